use super::*;
use crate::{Algorithm, ErrorKind, Options, samples};
use std::io::Cursor;

const BLOCK: usize = 300_000;

#[derive(Default)]
struct Found {
    lines: Vec<(u64, u64, Vec<u8>)>,
    decoded: Vec<bool>,
}

fn search(query: &Query, packed: &[u8]) -> (Found, io::Result<()>) {
    let (mut found, pipeline) = (Found::default(), Pipeline::new().with_threads(2));
    let ending = query.search(&pipeline, Cursor::new(packed.to_vec()), |event| {
        match event {
            Event::Line {
                number,
                offset,
                bytes,
            } => found.lines.push((number, offset, bytes.to_vec())),
            Event::Block { was_decoded, .. } => found.decoded.push(was_decoded),
        }
        Ok(())
    });
    (found, ending)
}

fn lines_with(literal: &[u8], text: &[u8]) -> Vec<(u64, u64, Vec<u8>)> {
    let mut end = 0;
    let lines = (1..).zip(text.split_inclusive(|&byte| byte == b'\n'));
    let placed = lines.map(|(number, line)| {
        end += line.len();
        (number, (end - line.len()) as u64, line.to_vec())
    });
    placed
        .filter(|(.., line)| {
            literal.is_empty() || line.windows(literal.len()).any(|part| part == literal)
        })
        .collect()
}

/// A log of five blocks, with these words written over it.
fn log_with(words: &[(usize, &str)]) -> (Vec<u8>, Vec<u8>) {
    let mut text = samples::log(5 * BLOCK);
    for (at, word) in words {
        text[*at..][..word.len()].copy_from_slice(word.as_bytes());
    }
    let options = Options::from(Algorithm::LOG)
        .with_block_size(BLOCK)
        .unwrap();
    let packed = crate::compress(&text, &options);
    (text, packed)
}

#[test]
fn only_the_blocks_that_may_hold_a_literal_are_decoded() {
    let word = "OutOfMemoryError";
    let places = [BLOCK - 5, 5 * BLOCK / 2, 4 * BLOCK - 9];
    let (text, packed) = log_with(&places.map(|at| (at, word)));
    let (found, ending) = search(&Query::any_of([word, "\0"]), &packed);
    ending.unwrap();
    assert_eq!(found.lines.len(), places.len());
    assert_eq!(found.lines, lines_with(word.as_bytes(), &text));
    assert_eq!(found.decoded, [false, false, true, false, false]);
}

#[test]
fn a_block_without_its_head_is_skipped_only_where_it_starts_a_line() {
    // So long a first line is not repeated in the outline.
    let first = [
        &b"MemoryError "[..],
        &b"of a long line ".repeat(1000),
        b"\n",
    ]
    .concat();
    let text = [first, samples::log(BLOCK), b"\n".to_vec()].concat();
    let headless = crate::compress(&text, &Algorithm::LOG.into());
    let query = Query::any_of(["OutOfMemoryError"]);
    assert_eq!(search(&query, &headless.repeat(2)).0.decoded, [false; 2]);
    for start in [
        b"OutOf".to_vec(),
        [samples::log(BLOCK), b"OutOf".to_vec()].concat(),
    ] {
        let packed = [
            crate::compress(&start, &Algorithm::LOG.into()),
            headless.clone(),
        ]
        .concat();
        let (found, _) = search(&query, &packed);
        assert_eq!((found.lines.len(), found.decoded[1]), (1, true));
        assert_eq!(
            found.lines,
            lines_with(b"OutOfMemoryError", &[start, text.clone()].concat())
        );
    }
}

#[test]
fn context_comes_out_of_skipped_blocks_too() {
    let word = "OutOfMemoryError";
    let (text, packed) = log_with(&[
        (2 * BLOCK + 200, word),
        (2 * BLOCK + 400, word),
        (4 * BLOCK - 5, word),
    ]);
    let (all, hits) = (lines_with(b"", &text), lines_with(word.as_bytes(), &text));
    for (before, after) in [
        (1, 0),
        (0, 1),
        (9, 2),
        (7000, 0),
        (0, 9000),
        (u64::MAX, u64::MAX),
    ] {
        let is_near = |(number, ..): &&(u64, _, _)| {
            hits.iter().any(|(hit, ..)| {
                (hit.saturating_sub(before)..=hit.saturating_add(after)).contains(number)
            })
        };
        let (found, _) = search(&Query::any_of([word]).with_context(before, after), &packed);
        assert!(
            found.lines.iter().eq(all.iter().filter(is_near)),
            "{before} {after}"
        );
        assert_eq!(found.decoded, [false, false, true, false, false]);
    }
}

#[test]
fn a_letter_that_folds_to_ascii_is_not_missed() {
    let (_, packed) = log_with(&[(BLOCK / 2, "wor\u{212a}er gone"), (3 * BLOCK / 2, "größer")]);
    let (found, _) = search(&Query::any_of(["WORKER GONE"]).ignoring_case(), &packed);
    assert_eq!(found.lines.len(), 1);
    assert_eq!(found.decoded, [true, false, false, false, false]);
}

#[test]
fn a_skipped_block_is_checked_and_what_precedes_damage_is_searched() {
    let (_, mut packed) = log_with(&[(BLOCK - 5, "OutOfMemoryError")]);
    let (query, middle) = (Query::any_of(["OutOfMemoryError"]), packed.len() / 2);
    let cut = search(&query, &packed[..middle]);
    packed[middle] ^= 1;
    for ((found, ending), kind) in [
        (cut, ErrorKind::Truncated),
        (search(&query, &packed), ErrorKind::Damaged),
    ] {
        assert_eq!(
            crate::Error::within(&ending.unwrap_err()).unwrap().kind(),
            kind
        );
        assert_eq!((found.lines.len(), found.decoded), (1, vec![false; 2]));
    }
}

#[test]
fn more_lines_than_a_worker_notes_are_all_found() {
    let text = b"a\nb\n".repeat(100_000);
    let (found, _) = search(
        &Query::any_of(["b"]),
        &crate::compress(&text, &Algorithm::STORE.into()),
    );
    assert!(found.lines == lines_with(b"b", &text));
}

#[test]
fn a_line_too_long_to_gather_comes_in_parts() {
    let long = [&vec![b'a'; 3 << 20][..], b"\n"].concat();
    let text = [b"x\n", &long[..], b"no\nx"].concat();
    let options = Options::from(Algorithm::STORE)
        .with_block_size(BLOCK)
        .unwrap();
    let (Found { lines, .. }, _) = search(&Query::any_of(["x"]), &crate::compress(&text, &options));
    let parts = lines.iter().filter(|(number, ..)| *number == 2);
    assert!(parts.clone().all(|(.., part)| part.len() <= 1 << 20));
    assert!(Vec::from_iter(parts.flat_map(|(.., part)| part.clone())) == long);
    assert_eq!(
        lines.last(),
        Some(&(4, text.len() as u64 - 1, b"x".to_vec()))
    );
}

#[test]
fn an_error_of_the_caller_ends_the_search() {
    let (packed, mut calls) = (crate::compress(b"a\na\na", &Options::new()), 0);
    let ending = Query::any_of(["a"]).search(&Pipeline::new(), Cursor::new(packed), |_| {
        calls += 1;
        Err(io::ErrorKind::BrokenPipe.into())
    });
    assert_eq!(
        (ending.unwrap_err().kind(), calls),
        (io::ErrorKind::BrokenPipe, 1)
    );
}
