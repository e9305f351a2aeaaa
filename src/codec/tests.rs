use super::*;
use crate::Algorithm;
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::portably;
use crate::samples::{self, Rng};

const CHAINS: [&str; 20] = [
    "rle",
    "rle:2",
    "rle:3",
    "rle:4",
    "pack",
    "huff",
    "ahuff",
    "mtf",
    "bwt",
    "log",
    "lz",
    "lzm",
    "arm64+lzm",
    "split",
    "delta+lz+huff",
    "delta+huff",
    "delta:5+rle",
    "delta16:2+bwt",
    "rle+huff",
    "delta+rle+mtf+ahuff",
];
/// One level for each run coder of `bwt`.
const LEVELS: [Level; 3] = [1, 6, 9];

fn encode(name: &str, level: Level, input: &[u8]) -> (Chain, Vec<u8>) {
    let (chain, mut out) = (
        name.parse::<Algorithm>().unwrap().0.unwrap(),
        Buffer::default(),
    );
    (
        chain.encode(input, level, &mut Scratch::default(), &mut out),
        out.to_vec(),
    )
}

fn decode(chain: Chain, payload: &[u8], length: usize) -> Result<Vec<u8>, Fault> {
    let mut out = vec![0x55; length];
    chain
        .decode(payload, &mut Scratch::default(), &mut out)
        .map(|()| out)
}

/// The size of a payload that has been checked to decode.
fn size(name: &str, level: Level, input: &[u8]) -> usize {
    let (chain, payload) = encode(name, level, input);
    assert!(
        decode(chain, &payload, input.len()).as_deref() == Ok(input),
        "{name} -{level} on {} bytes",
        input.len()
    );
    assert!(payload.len() <= input.len());
    payload.len()
}

#[test]
fn payloads_are_as_small_as_promised() {
    for (name, most) in [("rle", 3), ("huff", 37), ("ahuff", 34)] {
        assert!(size(name, 6, &[b'd'; 255]) <= most, "{name}");
    }
    // Each has the count of distinct bytes and those bytes.
    assert_eq!(size("pack", 6, &b"ACGT".repeat(1000)), 1 + 4 + 4000 * 2 / 8);
    assert_eq!(size("pack", 6, &[b'd'; 255]), 1 + 1);
    assert_eq!(
        encode("pack", 6, &Vec::from_iter(0..=128).repeat(9)).0,
        Chain::STORE
    );
}

#[test]
fn every_chain_gives_back_every_length_up_to_300() {
    for length in 1..=300 {
        for (_, input) in samples::all(length).iter().skip(length % 3).step_by(3) {
            for name in CHAINS {
                size(name, 6, input);
            }
        }
    }
}

#[test]
fn vector_and_portable_code_agree() {
    for (sample, input) in [4095, 4097, 8260, 140_001]
        .into_iter()
        .flat_map(samples::all)
    {
        for (name, level) in CHAINS.map(|name| (name, 6)).into_iter().chain([
            ("bwt", 1),
            ("bwt", 9),
            ("lz", 1),
            ("lz", 9),
            ("lzm", 9),
        ]) {
            let (chain, payload) = encode(name, level, &input);
            assert!(
                portably(|| encode(name, level, &input)) == (chain, payload.clone()),
                "{name} on {sample}"
            );
            assert!(
                portably(|| decode(chain, &payload, input.len())).as_ref() == Ok(&input),
                "{name} on {sample}"
            );
            assert!(
                decode(chain, &payload, input.len()).as_ref() == Ok(&input),
                "{name} on {sample}"
            );
        }
    }
}

#[test]
fn blocks_of_several_pieces_come_back() {
    for (_, input) in samples::all(2_300_000) {
        size("bwt", 1, &input);
        size("log", 1, &input);
    }
}

#[test]
fn huff_codes_a_byte_that_its_sample_missed() {
    let mut input = vec![b'd'; 600_000];
    input[300] = b'e';
    assert!(size("huff", 6, &input) < input.len() / 16);
}

#[test]
fn weights_do_not_overflow_in_the_largest_block() {
    let input = samples::skewed(crate::frame::MAX_BLOCK);
    for name in ["huff", "ahuff"] {
        assert!(size(name, 6, &input) < input.len() / 2, "{name}");
    }
}

#[test]
fn long_repeats_and_calls_are_removed() {
    assert!(size("bwt", 6, &samples::versions(400_000)) < 104_000);
    assert!(size("bwt", 6, &samples::program(200_000)) < 25_000);
}

#[test]
fn the_filter_and_the_mixing_model_pay_on_their_data() {
    let (code, rows) = (samples::arm_program(100_000), samples::rows(100_000));
    assert!(size("arm64+lzm", 6, &code) < size("lzm", 6, &code) * 3 / 4);
    assert!(size("lzm", 6, &rows) < size("lz", 9, &rows) * 9 / 10);
}

#[test]
fn decoders_survive_changed_and_arbitrary_payloads() {
    let (mut rng, mut refused, mut tried) = (Rng::new(4), 0, 0);
    let short = samples::all(900)
        .into_iter()
        .flat_map(|(_, input)| CHAINS.map(|name| (name, 6, input.clone())));
    let long = LEVELS.into_iter().flat_map(|level| {
        [samples::text, samples::versions, samples::program]
            .map(|make| ("bwt", level, make(40_000)))
    });
    let matched = samples::all(40_000)
        .into_iter()
        .map(|(_, input)| ("lz", 1, input));
    for (name, level, input) in short.chain(long).chain(matched).chain([
        ("log", 1, samples::log(600_000)),
        ("lzm", 9, samples::rows(40_000)),
        ("split", 6, samples::bundle(200_000)),
    ]) {
        let (chain, payload) = encode(name, level, &input);
        for _ in 0..60 {
            let (mut changed, at) = (payload.clone(), rng.below(payload.len()) >> rng.below(6));
            match rng.below(4) {
                0 => changed.truncate(at),
                1 => changed[at] ^= 1 << rng.below(8),
                2 => changed[at] = *rng.pick(&[0, 0x7f, 0x80, 0xff]),
                _ => drop(changed.splice(at.., rng.bytes(200))),
            }
            refused +=
                usize::from(decode(chain, &changed, input.len() + rng.below(9) / 8).is_err());
            tried += 1;
        }
    }
    assert!(refused > tried / 2, "{refused} of {tried}");
}
