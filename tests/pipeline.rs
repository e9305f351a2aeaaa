//! The threaded copy.

#![cfg(feature = "parallel")]

mod common;

use common::options;
use common::samples::{self, Rng};
use dcz::parallel::Pipeline;
use std::io::{self, Cursor, ErrorKind, Read, Write};

/// Reads in parts of any size up to a limit.
struct Choppy<'a>(&'a [u8], Rng, usize);

impl Read for Choppy<'_> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        (&mut self.0)
            .take(1 + self.1.below(self.2) as u64)
            .read(room)
    }
}

#[test]
fn output_is_the_same_for_any_threads_and_read_sizes() {
    let (input, mut rng) = (
        samples::all(260_000)
            .into_iter()
            .flat_map(|(_, bytes)| bytes)
            .collect::<Vec<_>>(),
        Rng::new(3),
    );
    for (algorithm, block_size) in [
        ("rle", 4096),
        ("huff", 65_000),
        ("auto", 300_000),
        ("bwt", 3_000_000),
    ] {
        let options = options(algorithm)
            .with_level(1)
            .unwrap()
            .with_block_size(block_size)
            .unwrap();
        let expected = dcz::compress(&input, &options);
        for threads in [1, 2, 3, 16] {
            let (pipeline, mut stream, mut back) = (
                Pipeline::new().with_threads(threads),
                Vec::new(),
                Vec::new(),
            );
            let totals = pipeline
                .compress_borrowed(
                    Choppy(&input, Rng::new(rng.word()), 9 << rng.below(16)),
                    &mut stream,
                    &options,
                )
                .unwrap();
            assert!(stream == expected, "{algorithm} on {threads} threads");
            assert_eq!(
                (totals.original, totals.compressed),
                (input.len() as u64, stream.len() as u64)
            );
            assert_eq!(
                pipeline
                    .decompress_borrowed(
                        Choppy(&stream, Rng::new(1), 9 << rng.below(16)),
                        &mut back
                    )
                    .unwrap(),
                totals
            );
            assert!(back == input, "{algorithm} on {threads} threads");
        }
    }
}

#[test]
fn a_write_error_returns_while_the_reader_waits() {
    let (silent, mut open) = io::pipe().unwrap();
    let feeder = std::thread::spawn(move || open.write_all(&[7; 3 << 20]).map(|()| open));
    let error = Pipeline::new()
        .compress(silent, &mut [0; 60][..], &options("rle"))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WriteZero);
    drop(feeder.join());
}

#[test]
fn all_before_damage_is_written_and_nothing_after() {
    let input = samples::text(1 << 20);
    let mut stream = dcz::compress(&input, &common::small_blocks("huff"));
    let place: usize = common::records(&stream)[..=200]
        .iter()
        .map(|record| record.len())
        .sum();
    stream[place + 99] ^= 1;
    let mut out = Vec::new();
    let error = Pipeline::new()
        .with_threads(4)
        .decompress(Cursor::new(stream), &mut out)
        .unwrap_err();
    assert_eq!(dcz::Error::within(&error).unwrap().offset(), place as u64);
    assert!(out == input[..200 * 4096]);
}

#[test]
fn too_low_a_memory_limit_says_what_is_needed() {
    let error = Pipeline::new()
        .with_memory_limit(8 << 20)
        .compress(Cursor::new(vec![0; 4 << 20]), io::sink(), &options("bwt"))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory);
    assert!(
        error
            .to_string()
            .contains("MiB of memory, and the limit is 8 MiB"),
        "{error}"
    );
}

#[test]
fn a_low_limit_makes_blocks_that_decode_within_it() {
    let (input, mut stream, mut back) = (samples::log(5 << 20), Vec::new(), Vec::new());
    let pipeline = Pipeline::new().with_memory_limit(32 << 20);
    pipeline
        .compress_borrowed(&input[..], &mut stream, &options("auto"))
        .unwrap();
    pipeline
        .decompress_borrowed(&stream[..], &mut back)
        .unwrap();
    assert!(back == input);

    let fixed = options("auto").with_block_size(16 << 20).unwrap();
    let error = pipeline
        .compress_borrowed(&input[..], io::sink(), &fixed)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory);
}

#[test]
fn one_call_can_feed_another_under_a_limit_that_is_enough_for_one() {
    let (input, mut back) = (samples::text(2 << 20), Vec::new());
    let pipeline = Pipeline::new().with_threads(1).with_memory_limit(7 << 20);
    let (reader, writer) = io::pipe().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            pipeline
                .compress_borrowed(
                    &input[..],
                    writer,
                    &options("store").with_block_size(1 << 20).unwrap(),
                )
                .unwrap()
        });
        pipeline.decompress(reader, &mut back).unwrap();
    });
    assert!(back == input);
}

#[test]
fn an_endless_call_lets_others_have_their_turn() {
    for limit in [7 << 20, u64::MAX] {
        let pipeline = Pipeline::new().with_threads(1).with_memory_limit(limit);
        let options = options("huff").with_block_size(1 << 20).unwrap();
        let (mut drain, writer) = io::pipe().unwrap();
        let (stop, stopped) = std::sync::mpsc::channel::<()>();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                pipeline
                    .compress(io::repeat(7), writer, &options)
                    .unwrap_err()
            });
            drain.read_exact(&mut [0; 100]).unwrap();
            scope.spawn(move || {
                while stopped.try_recv().is_err() {
                    drain.read_exact(&mut [0; 16]).unwrap();
                }
            });
            for length in [100, 3 << 20] {
                let totals = pipeline.compress(io::repeat(1).take(length), io::sink(), &options);
                assert_eq!(totals.unwrap().original, length);
            }
            stop.send(()).unwrap();
        });
    }
}
