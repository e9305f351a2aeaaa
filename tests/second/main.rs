//! A second decoder, written from `docs/format.md` and sharing nothing with dcz. That it reads the
//! golden streams shows that the document is complete. Its names are those of the document.

mod adaptive;
mod bwt;
mod chains;
mod frames;
mod light;
mod live;
mod log;
mod lz;
mod lzm;
mod notation;
mod parity;
mod prefix;
mod range;

use std::fs;
use std::path::Path;

fn golden(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    fs::read(folder.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// The rows of `expected.tsv`: a stream's name, and what it gives.
fn rows() -> Vec<(String, String)> {
    let table = String::from_utf8(golden("expected.tsv")).unwrap();
    let rows = table
        .lines()
        .map(|row| row.split_once('\t').unwrap_or((row, "")));
    rows.map(|(name, expected)| (name.into(), expected.into()))
        .collect()
}

fn originals(list: &str) -> Vec<u8> {
    let copies = list.split_whitespace().map(|item| {
        let (name, count) = item.split_once('*').unwrap_or((item, "1"));
        golden(&format!("originals/{name}")).repeat(count.parse().unwrap())
    });
    copies.collect::<Vec<_>>().concat()
}

#[test]
fn good_streams_give_their_originals() {
    let mut failures = Vec::new();
    for (name, list) in rows().iter().filter(|row| row.0.starts_with("good-")) {
        let decoded = frames::decode(&golden(name));
        if let Some(fault) = decoded.fault {
            failures.push(format!("{name}: {fault:?}"));
        } else if decoded.original != originals(list) {
            failures.push(format!("{name}: other bytes"));
        } else if !decoded.broken_promises.is_empty() {
            failures.push(format!("{name}: {:?}", decoded.broken_promises));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn other_streams_are_refused() {
    let mut failures = Vec::new();
    for (name, expected) in rows().iter().filter(|row| !row.0.starts_with("good-")) {
        let fault = frames::decode(&golden(name)).fault;
        let found = fault.map(|(fault, at)| format!("{:?} at {at}", fault.kind));
        if found.as_ref() != Some(expected) {
            failures.push(format!("{name}: {fault:?}, not {expected}"));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn reading_goes_on_after_a_writer_has_died() {
    let log = originals("log");
    let lines: Vec<_> = log.split_inclusive(|&byte| byte == b'\n').collect();
    let interrupted = [lines[..2].concat(), lines[..3].concat()].concat();
    for (name, released) in [
        ("bad-live-open-then-frame.dcz", &interrupted[..]),
        ("bad-live-torn.dcz", &interrupted),
        ("bad-live-torn-header.dcz", b".."),
        ("bad-live-torn-block.dcz", b"."),
        ("bad-live-debris.dcz", b"."),
        ("bad-torn-first-header.dcz", b"."),
        ("bad-torn-start.dcz", b"."),
    ] {
        assert_eq!(frames::decode(&golden(name)).original, released, "{name}");
    }
}

#[test]
fn a_false_outline_is_noticed() {
    let bytes = b"1.2.3.4 word\n\n\0".to_vec();
    let pieces = vec![0..0, 7..10, 10..15];
    let mut fields = notation::Fields(&[2, 0, 1, 0, 1, 1, 0, 1, 1, 0, 1, 1, 0]);
    let outline = log::outline::Outline::read(&mut fields, bytes.len()).unwrap();
    assert_eq!(outline.check(&bytes), Ok(()));
    assert_eq!(
        outline
            .broken_promises(&log::model::Spelled { bytes, pieces })
            .len(),
        6
    );
}
