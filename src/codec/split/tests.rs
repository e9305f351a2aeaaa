use super::*;
use crate::samples::{self, Rng};

/// The payload, which has been checked to decode.
fn packed(input: &[u8], level: Level) -> Vec<u8> {
    let (scratch, mut out) = (&mut Scratch::default(), Buffer::default());
    let setting = Setting {
        parameter: 0,
        level,
        scratch,
    };
    encode(input, setting, &mut out);
    let mut back = vec![0; input.len()];
    decode(&out, scratch, &mut back).unwrap();
    assert!(back == input);
    out.to_vec()
}

/// The chain and the length of each part.
fn parts(input: &[u8], level: Level) -> Vec<(String, usize)> {
    let payload = packed(input, level);
    let parts = Layout::take(&payload, input.len()).unwrap().parts;
    Vec::from_iter(
        parts
            .iter()
            .map(|part| (part.chain.to_string(), part.length)),
    )
}

#[test]
fn each_kind_is_gathered_under_its_method() {
    const SIZE: usize = 256 << 10;
    let parts = parts(&samples::bundle(10 * SIZE), 6);
    let names = Vec::from_iter(parts.iter().map(|part| &part.0[..]));
    assert_eq!(names, ["bwt", "lzm", "arm64+lzm", "log", "store"]);
    assert!(
        parts
            .iter()
            .all(|part| part.1.abs_diff(2 * SIZE) < SIZE / 8),
        "{parts:?}"
    );
}

#[test]
fn compressed_members_cost_the_rest_nothing() {
    let (text, noise) = (samples::text(400_000), Rng::new(1).bytes(400_000));
    let in_turn = text.chunks(20_000).zip(noise.chunks(20_000));
    let mixed = Vec::from_iter(in_turn.flat_map(|(text, noise)| [text, noise].concat()));
    let apart = packed(&text, 6).len() + noise.len();
    assert!(packed(&mixed, 6).len() < apart + apart / 100);
}

#[test]
fn repeats_are_found_across_other_kinds() {
    let (noise, text) = (Rng::new(1).bytes(1 << 18), samples::text(1 << 18));
    let once = packed(&[&noise[..], &text].concat(), 6).len();
    assert!(packed(&[&noise[..], &text].concat().repeat(3), 6).len() < once + once / 50);
}

#[test]
fn any_mixture_comes_back() {
    let (mut rng, sorts) = (Rng::new(6), samples::all(90_000));
    for round in 0..24 {
        let mut input = Vec::new();
        for _ in 0..1 + rng.below(9) {
            let (bytes, length) = (&rng.pick(&sorts).1, 1 + (rng.below(80_000) >> rng.below(8)));
            input.extend(&bytes[rng.below(9000)..][..length]);
        }
        packed(&input, [6, 7, 9][round % 3]);
    }
}

#[test]
fn a_payload_may_not_ask_for_countless_parts() {
    let decoded = |count: usize| {
        let (mut payload, length) = (Buffer::default(), count);
        layout::put_runs(&[Run { group: 0, length }], &mut payload);
        payload.append(&[1, 1, 1, b'.'].repeat(count));
        decode(&payload, &mut Scratch::default(), &mut vec![0; count])
    };
    assert_eq!(decoded(1024), Ok(()));
    assert_eq!(decoded(1025), Err(Fault::Malformed));
}

#[test]
fn sources_stay_with_what_they_are_compiled_to() {
    let mut rng = Rng::new(7);
    let source = Vec::from_iter(rng.bytes(800_000).iter().map(|byte| b'a' + byte % 26));
    let pairs = source.chunks(40_000).flat_map(|file| {
        let compiled = file
            .chunks(40)
            .flat_map(|line| [line, &[1, 2, rng.below(6) as u8, 3]].concat());
        [file.to_vec(), compiled.collect()].concat()
    });
    let input = Vec::from_iter(pairs);
    assert!(kinds::survey(&input).len() >= INTERLEAVED);
    assert_eq!(plan(&input, 6, &mut Scratch::default()).groups.len(), 1);
}

#[test]
fn the_bright_parts_of_a_photo_stay_with_the_rest() {
    let mut rng = Rng::new(8);
    let photo = Vec::from_iter((0..600_000).map(|at: usize| {
        let floor = if at % 100_000 < 50_000 { 1 } else { 60 };
        (floor + (at % 300).abs_diff(150) + rng.below(3)) as u8
    }));
    assert_eq!(kinds::survey(&photo), [(Kind::Signal, photo.len())]);
}
