//! The pipeline stays within its limit, so every method stays within its estimate.
//!
//! The allocator counts for the whole process, so this program has a single test.

#![cfg(feature = "cli")]

mod common;
#[path = "common/counting.rs"]
mod counting;

use common::samples::{self, Rng};
use dcz::Options;
use dcz::Shortage;
use dcz::parallel::Pipeline;
use std::io;

/// What a limit sets aside for the program's code and stacks, which the allocator does not see.
const UNSEEN: u64 = 3 << 20;

/// Runs `work` under a limit, and returns by how many bytes it went beyond that.
fn excess(limit: u64, work: impl FnOnce(&Pipeline) -> io::Result<()>) -> io::Result<u64> {
    let (result, peak) =
        counting::peak(|| work(&Pipeline::new().with_threads(4).with_memory_limit(limit)));
    result.map(|()| (peak + UNSEEN).saturating_sub(limit))
}

/// Raises the limit to what `work` says that it needs, and returns that and the excess.
fn at_least_limit(mut work: impl FnMut(&Pipeline) -> io::Result<()>) -> (u64, u64) {
    let mut limit = 0;
    loop {
        match excess(limit, &mut work).map_err(io::Error::downcast) {
            Ok(excess) => return (limit, excess),
            Err(Ok(Shortage::Limit { needed, .. })) => limit = needed,
            Err(error) => panic!("{error:?}"),
        }
    }
}

/// Lines that each have an identifier in base64, which fill the log model's tables.
fn novel_lines(length: usize) -> Vec<u8> {
    let (digits, mut line) = (
        b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
        0,
    );
    samples::build(length, |rng| {
        let name: String = (0..16).map(|_| char::from(*rng.pick(digits))).collect();
        line += 1;
        let time = format!(
            "10:{:02}:{:02}.{:03}",
            line / 6000 % 60,
            line / 100 % 60,
            line % 100 * 10
        );
        format!(
            "2024-01-01T{time} INFO request id={name} user={line} took {} ms\n",
            line % 977
        )
        .into_bytes()
    })
}

/// That holds too for the data that takes the most.
fn the_default_decodes_within_96_mib() {
    let length = Options::new().block_size();
    for input in [novel_lines(length), samples::sound(length)] {
        let stream = dcz::compress(&input, &Options::new());
        let over = excess(96 << 20, |pipeline| {
            pipeline
                .decompress_borrowed(&stream[..], io::sink())
                .map(drop)
        });
        assert_eq!(over.unwrap(), 0);
        assert!(dcz::decompress(&stream, length) == Ok(input));
    }
}

fn every_method_keeps_to_its_estimate() {
    let mut faults = Vec::new();
    for length in [300_000, 2 << 20] {
        let inputs = [
            ("log", samples::log(length)),
            ("novel lines", novel_lines(length)),
            ("text", samples::text(length)),
            ("sound", samples::sound(length)),
            ("noise", Rng::new(1).bytes(length)),
            ("fibonacci", samples::fibonacci(length)),
        ];
        let names = dcz::Algorithm::names().chain(["delta+bwt", "bwt+mtf+huff"]);
        for (name, level) in names.flat_map(|name| [1, 6, 9].map(|level| (name, level))) {
            let options = common::options(name);
            let has_levels =
                [1, 9].map(|level| options.clone().with_level(level).unwrap().block_size());
            if level != 6 && has_levels[0] == has_levels[1] {
                continue;
            }
            let options = options
                .with_level(level)
                .unwrap()
                .with_block_size(length)
                .unwrap();
            for (kind, input) in &inputs {
                let mut stream = Vec::with_capacity(2 * length);
                let encoding = at_least_limit(|pipeline| {
                    stream.clear();
                    pipeline
                        .compress_borrowed(&input[..], &mut stream, &options)
                        .map(drop)
                });
                let decoding = at_least_limit(|pipeline| {
                    pipeline
                        .decompress_borrowed(&stream[..], io::sink())
                        .map(drop)
                });
                for (side, (limit, excess)) in [("encoding", encoding), ("decoding", decoding)] {
                    if excess > 0 {
                        faults.push(format!(
                            "{side} {length} of {kind} with {name} -{level}: {excess} over {limit}"
                        ));
                    }
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Each kind of block leaves its own scratch behind, and each caller has blocks of its own.
fn callers_and_kinds_of_blocks_share_one_limit() {
    const LIMIT: u64 = 32 << 20;
    let input: Vec<u8> = samples::all(1 << 20)
        .into_iter()
        .flat_map(|(_, bytes)| bytes)
        .collect();
    let mut streams = [(); 3].map(|()| Vec::with_capacity(input.len()));
    let over = excess(LIMIT, |pipeline| {
        std::thread::scope(|scope| {
            for stream in &mut streams {
                scope.spawn(|| {
                    pipeline
                        .compress_borrowed(&input[..], &mut *stream, &Options::new())
                        .unwrap();
                    pipeline
                        .decompress_borrowed(&stream[..], io::sink())
                        .unwrap();
                });
            }
        });
        Ok(())
    });
    assert_eq!(over.unwrap(), 0);
    assert!(
        streams
            .iter()
            .all(|stream| dcz::decompress(stream, usize::MAX).unwrap() == input)
    );
}

#[test]
fn the_peak_is_within_the_limit() {
    every_method_keeps_to_its_estimate();
    the_default_decodes_within_96_mib();
    callers_and_kinds_of_blocks_share_one_limit();
}
