//! The promises of the stream format.

mod common;

use common::samples::{self, Rng};
use common::{options, record, records, small_blocks};
use dcz::{ErrorKind, Options, compress, decompress};
use std::io::Read;

const ALGORITHMS: [&str; 10] = [
    "auto",
    "store",
    "rle",
    "pack",
    "huff",
    "ahuff",
    "mtf",
    "delta+huff",
    "bwt",
    "log",
];

/// What a decoder yields before it fails, and how it fails.
fn failure(stream: &[u8]) -> (Vec<u8>, dcz::Error) {
    let mut out = Vec::new();
    let error = dcz::read::Decoder::new(stream)
        .read_to_end(&mut out)
        .expect_err("the stream is not sound");
    (out, dcz::Error::within(&error).unwrap().clone())
}

#[test]
fn lengths_to_300_and_around_block_boundaries_come_back() {
    let input = samples::log(3 * 4096 + 2);
    for algorithm in ALGORITHMS {
        for length in
            (0..=300).chain((1..=3).flat_map(|blocks| blocks * 4096 - 2..=blocks * 4096 + 2))
        {
            let stream = compress(&input[..length], &small_blocks(algorithm));
            assert_eq!(
                decompress(&stream, length).as_deref(),
                Ok(&input[..length]),
                "{algorithm} on {length} bytes"
            );
        }
    }
}

#[test]
fn random_mixtures_and_options_come_back() {
    let mut rng = Rng::new(9);
    let parts = samples::all(30_000);
    for _ in 0..150 {
        let input: Vec<u8> = (0..rng.below(6))
            .flat_map(|_| rng.pick(&parts).1[rng.below(30_000)..].to_vec())
            .collect();
        let last = *rng.pick(&["bwt", "log", "delta16"]);
        let chain = (0..1 + rng.below(3))
            .map(|_| *rng.pick(&ALGORITHMS[1..7]))
            .chain([last]);
        let options = options(&chain.collect::<Vec<_>>().join("+"))
            .with_level(1 + rng.below(9) as u32)
            .unwrap()
            .with_block_size(4096 + rng.below(90_000))
            .unwrap();
        assert!(
            decompress(&compress(&input, &options), usize::MAX) == Ok(input),
            "{options:?}"
        );
    }
}

#[test]
fn the_frame_costs_little() {
    assert!(compress(b"", &Options::new()).len() <= 24);
    let noise = Rng::new(1).bytes(1 << 20);
    for algorithm in ALGORITHMS {
        assert!(
            compress(&noise, &options(algorithm)).len() <= noise.len() + 48,
            "{algorithm}"
        );
    }
    let bitmap = [
        &b"BM"[..],
        &noise[..52],
        &[0x20, 0x80, 0xe0].repeat(245_000 / 3),
    ]
    .concat();
    assert!(compress(&bitmap, &options("rle")).len() <= 160);
}

#[test]
fn every_prefix_is_truncated_and_every_changed_bit_is_an_error() {
    let input = [&[b'7'; 4000][..], &samples::log(400)].concat();
    for algorithm in ALGORITHMS
        .into_iter()
        .filter(|&name| name != "store")
        .chain(["rle+store"])
    {
        let stream = compress(&input, &small_blocks(algorithm));
        for length in 0..stream.len() {
            let (out, error) = failure(&stream[..length]);
            assert_eq!(
                (error.kind(), error.offset()),
                (ErrorKind::Truncated, length as u64),
                "{algorithm}"
            );
            assert!(input.starts_with(&out));
        }
        for bit in 0..8 * stream.len() {
            let mut changed = stream.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert!(
                input.starts_with(&failure(&changed).0),
                "{algorithm}, bit {bit}"
            );
        }
    }
}

#[test]
fn dropped_repeated_swapped_and_foreign_blocks_are_errors() {
    let [stream, other] = [samples::text(3 * 4096), samples::log(3 * 4096)]
        .map(|input| compress(&input, &small_blocks("huff")));
    let parts = [records(&stream), records(&other)].concat();
    for order in [
        &[0, 2, 3, 4][..],
        &[0, 1, 3, 4],
        &[0, 1, 2, 4],
        &[0, 1, 1, 2, 3, 4],
        &[0, 2, 1, 3, 4],
        &[0, 1, 7, 3, 4],
        &[0, 1, 0, 1, 2, 3, 4],
    ] {
        let changed: Vec<u8> = order
            .iter()
            .flat_map(|&index| parts[index])
            .copied()
            .collect();
        assert_eq!(failure(&changed).1.kind(), ErrorKind::Damaged, "{order:?}");
    }
}

#[test]
fn frames_concatenate_and_only_zeros_may_follow() {
    let [one, two] = [b"one", b"two"].map(|input| compress(input, &Options::new()));
    let stream = [
        &one[..],
        &[0; 7],
        &two,
        &compress(b"", &Options::new()),
        &[0; 600],
    ]
    .concat();
    assert_eq!(decompress(&stream, 6).unwrap(), b"onetwo");
    assert_eq!(
        decompress(&stream, 5).unwrap_err().kind(),
        ErrorKind::LimitExceeded
    );
    let (out, error) = failure(&[&stream[..], b"x"].concat());
    assert_eq!(
        (&out[..], error.kind(), error.offset()),
        (&b"onetwo"[..], ErrorKind::TrailingData, stream.len() as u64)
    );
}

#[test]
fn errors_say_what_is_wrong() {
    let block =
        |fields: &[u8]| [&b"\xdcdcz\x01"[..], &record(0, &[fields, &[0; 9]].concat())].concat();
    for (stream, message) in [
        (b"plain text".to_vec(), "not in dcz format"),
        (b"\x1f\x8b\x08\0\0".to_vec(), "in gzip format"),
        (b"\xfd7zXZ\0".to_vec(), "in xz format"),
        (b"\x28\xb5\x2f\xfd\0".to_vec(), "in zstd format"),
        (b"BZh91".to_vec(), "in bzip2 format"),
        (
            b"\xdcdcz\x02".to_vec(),
            "needs a newer dcz: unknown format version 2",
        ),
        (
            block(&[31, 0, 1, 1]),
            "needs a newer dcz: unknown method chain 31 at offset 5",
        ),
        (
            block(&[1, 0, 0x81, 0x80, 0x80, 0x40, 1]),
            "a block claims 134217729 bytes",
        ),
        (block(&[1, 9, 1, 1]), "place in the original is 9, not 0"),
        (block(&[1, 0, 1, 2]), "malformed"),
    ] {
        let error = failure(&stream).1.to_string();
        assert!(error.contains(message), "{error}");
    }
}
