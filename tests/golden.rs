//! Streams that every release must treat alike. `golden/expected.tsv` says how.

#![cfg(feature = "cli")]

mod common;

use std::fs;
use std::path::{Path, PathBuf};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden")
}

/// Joins files of `golden/originals`, named as in `text noise*3`.
fn original(recipe: &str) -> Vec<u8> {
    let part = |part: &str| {
        let (name, copies) = part.split_once('*').unwrap_or((part, "1"));
        fs::read(folder().join("originals").join(name))
            .unwrap()
            .repeat(copies.parse().unwrap())
    };
    recipe.split_whitespace().flat_map(part).collect()
}

#[test]
fn each_stream_gives_what_it_always_has() {
    let table = fs::read_to_string(folder().join("expected.tsv")).unwrap();
    for (name, expected) in table
        .lines()
        .map(|line| line.split_once('\t').unwrap_or((line, "")))
    {
        let result = dcz::decompress(&fs::read(folder().join(name)).unwrap(), usize::MAX);
        if name.starts_with("good-") {
            assert!(
                result == Ok(original(expected)),
                "{name}: {:?}",
                result.err()
            );
        } else {
            assert_eq!(
                result.map_err(|error| format!("{:?} at {}", error.kind(), error.offset())),
                Err(expected.to_owned()),
                "{name}"
            );
        }
    }
    let streams = fs::read_dir(folder())
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().extension() == Some("dcz".as_ref()));
    assert_eq!(streams.count(), table.lines().count());
}

#[test]
fn the_annotated_example_is_what_it_says() {
    let page = include_str!("../docs/format.md");
    let listing = page
        .split_once("### An example")
        .unwrap()
        .1
        .split("```")
        .nth(1)
        .unwrap();
    let bytes = listing
        .lines()
        .skip(1)
        .flat_map(|line| line.split("  ").next().unwrap().split(' '));
    let stream: Vec<u8> = bytes
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect();
    assert_eq!(dcz::decompress(&stream, 10).unwrap(), b"aaaaaaaaab");
}

#[path = "golden/bits.rs"]
mod bits;
#[path = "golden/edges.rs"]
mod edges;
#[path = "golden/frames.rs"]
mod frames;
#[path = "golden/live.rs"]
mod live;
#[path = "golden/logs.rs"]
mod logs;
#[path = "golden/make.rs"]
mod make;
#[path = "golden/matches.rs"]
mod matches;
#[path = "golden/range.rs"]
mod range;
#[path = "golden/sorted.rs"]
mod sorted;
#[path = "golden/tokens.rs"]
mod tokens;
#[path = "golden/wrap.rs"]
mod wrap;

// The models of the second decoder, which write streams through `golden/range.rs`.
#[path = "second/adaptive.rs"]
mod adaptive;
#[path = "second/bwt/mod.rs"]
mod bwt;
#[path = "second/log/mod.rs"]
#[allow(dead_code)]
mod log;
#[path = "second/lzm.rs"]
mod lzm;
#[path = "second/notation.rs"]
#[allow(dead_code)]
mod notation;
#[path = "second/prefix.rs"]
#[allow(dead_code)]
mod prefix;
