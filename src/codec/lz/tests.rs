use super::*;
use crate::kernel::simd::portably;
use crate::kernel::varint;
use crate::samples::{self, Rng};

fn packed(input: &[u8], level: Level, scratch: &mut Scratch) -> Vec<u8> {
    let mut payload = Buffer::default();
    parse(input, level, scratch, &mut payload, |_| {});
    assert!(
        unpacked(&payload, input.len()).as_deref() == Ok(input),
        "-{level} on {} bytes",
        input.len()
    );
    payload.to_vec()
}

fn unpacked(payload: &[u8], length: usize) -> Result<Vec<u8>, Fault> {
    let mut out = vec![0x55; length];
    decode(payload, &mut Scratch::default(), &mut out).map(|()| out)
}

/// Literals and copies whose counts and distances lie around each limit of the format.
fn patchwork(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0];
    let size = |rng: &mut Rng| {
        let edge =
            *rng.pick(&[1, 3, 8, 17, 32, 32, 64, 255, 257, 400]) << (rng.below(200) / 199 * 8);
        (edge + rng.below(5)).saturating_sub(2)
    };
    let mask = *rng.pick(&[1, 15, 255]);
    while bytes.len() < length {
        let run = size(rng) * rng.below(2);
        bytes.extend(rng.bytes(run).iter().map(|byte| byte & mask));
        let distance = if rng.below(2) == 0 {
            size(rng)
        } else {
            rng.below(bytes.len())
        };
        for _ in 0..size(rng) {
            bytes.push(bytes[bytes.len() - distance.clamp(1, bytes.len())]);
        }
    }
    bytes.truncate(length);
    bytes
}

#[test]
fn any_literals_and_matches_come_back_at_every_level() {
    let (mut rng, mut scratch) = (Rng::new(11), Scratch::default());
    for case in 0..450 {
        let length = 1 + (rng.below(400_000) >> rng.below(14));
        let (input, level) = (patchwork(&mut rng, length), 1 + (case % 9) as Level);
        // Neither what the scratch held nor the CPU may change a byte.
        let payload = packed(&input, level, &mut scratch);
        assert!(
            portably(|| packed(&input, level, &mut Scratch::default())) == payload,
            "case {case}"
        );
    }
}

#[test]
fn blocks_of_many_chunks_come_back() {
    let input: Vec<u8> = samples::all(300_000)
        .into_iter()
        .flat_map(|(_, bytes)| bytes)
        .collect();
    let sizes = [1, 3, 6, 9].map(|level| packed(&input, level, &mut Scratch::default()).len());
    assert!(
        sizes.is_sorted_by(|lower, higher| lower > higher),
        "{sizes:?}"
    );
}

#[test]
fn noise_is_not_coded_and_its_copy_is_found() {
    let noise = Rng::new(2).bytes(500_000);
    for level in 1..=9 {
        let size = packed(&noise.repeat(2), level, &mut Scratch::default()).len();
        assert!(size < noise.len() + noise.len() / 10, "-{level}: {size}");
    }
}

#[test]
fn the_longest_distance_comes_back() {
    let mut input = vec![0; crate::frame::MAX_BLOCK];
    let noise = Rng::new(3).bytes(1000);
    input[..1000].copy_from_slice(&noise);
    input[crate::frame::MAX_BLOCK - 1000..].copy_from_slice(&noise);
    for level in [1, 6] {
        assert!(packed(&input, level, &mut Scratch::default()).len() < 1200);
    }
}

/// A chunk of raw arrays, and its two sections.
fn chunk(arrays: [&[u8]; 5], middles: &[u8], varints: &[u8]) -> Vec<u8> {
    let mut out = Buffer::default();
    arrays
        .iter()
        .for_each(|bytes| array::put_raw(bytes, &mut out));
    let mut out = out.to_vec();
    varint::put_section(&mut out, middles);
    varint::put_section(&mut out, varints);
    out
}

#[test]
fn each_broken_rule_is_refused() {
    // Two literals, and then four bytes from a fresh distance, which bucket 1 makes 2.
    let token = &[layout::token(2, 2, 3)];
    let long = &[layout::token(2, 15, 3)];
    let good = chunk([b"abc", token, &[], &[], &[1]], &[], &[]);
    assert_eq!(unpacked(&good, 7).unwrap(), b"abababc");
    // The quick loop needs room, so each case also comes with a long run after it.
    let filler = chunk(
        [b".", &[layout::token(1, 15, 3)], &[], &[255], &[0]],
        &[],
        &[0xe8, 7],
    );
    let both = [good.clone(), filler.clone()].concat();
    assert_eq!(unpacked(&both, 7 + 1258).unwrap()[7..], [b'.'; 1258]);
    for (what, payload) in [
        (
            "a distance before the start",
            chunk([b"abc", token, &[], &[], &[2]], &[], &[]),
        ),
        (
            "a bucket that is too wide",
            chunk([b"abc", token, &[], &[], &[200]], &[0; 4], &[]),
        ),
        (
            "a length past the end",
            chunk([b"ab", long, &[], &[255], &[1]], &[], &[0xff, 0x7f]),
        ),
        (
            "too few literals",
            chunk([b"a", long, &[], &[3], &[1]], &[], &[]),
        ),
        (
            "a missing length",
            chunk([b"abcde", long, &[], &[], &[1]], &[], &[]),
        ),
        (
            "a missing bucket",
            chunk([b"abc", token, &[], &[], &[]], &[], &[]),
        ),
        (
            "a missing varint",
            chunk([b"ab", long, &[], &[255], &[1]], &[], &[]),
        ),
        (
            "a spare run",
            chunk([b"abc", token, &[1], &[], &[1]], &[], &[]),
        ),
        (
            "a spare length",
            chunk([b"abc", token, &[], &[1], &[1]], &[], &[]),
        ),
        (
            "a spare bucket",
            chunk([b"abc", token, &[], &[], &[1, 1]], &[], &[]),
        ),
        (
            "spare bits",
            chunk([b"abc", token, &[], &[], &[1]], &[0], &[]),
        ),
        (
            "a spare varint",
            chunk([b"abc", token, &[], &[], &[1]], &[], &[0]),
        ),
        ("an empty chunk", [&[0, 0], &good[..]].concat()),
        (
            "an unknown kind of array",
            [&[good[0] + 3], &good[1..]].concat(),
        ),
    ] {
        assert_eq!(unpacked(&payload, 7), Err(Fault::Malformed), "{what}");
        let padded = [payload, filler.clone()].concat();
        assert_eq!(
            unpacked(&padded, 7 + 1258),
            Err(Fault::Malformed),
            "{what}, with room"
        );
    }
    assert_eq!(
        unpacked(&[good, vec![0]].concat(), 7),
        Err(Fault::Malformed)
    );
}

#[test]
fn every_cut_is_refused() {
    let input = samples::text(20_000);
    let payload = packed(&input, 3, &mut Scratch::default());
    for cut in 0..payload.len() {
        assert_eq!(
            unpacked(&payload[..cut], input.len()),
            Err(Fault::Malformed),
            "{cut}"
        );
    }
}
