//! Recovery without redundancy: one changed byte, and frames that are interleaved.

#![cfg(feature = "parallel")]

mod common;

use common::samples::{self, Rng};
use common::{crc32c, options, records, recover, small_blocks};
use dcz::archive::{Archive, Loss};
use dcz::parallel::Pipeline;
use dcz::{Algorithm, compress, decompress};
use std::io::Cursor;
use std::path::Path;

const BLOCK: usize = 4096;

fn mended(at: usize) -> Loss {
    Loss::Mended(at as u64..at as u64 + 1)
}

#[test]
fn any_one_byte_is_mended() {
    let (input, mut rng) = (
        [&[b'7'; 4000][..], &samples::log(300)].concat(),
        Rng::new(1),
    );
    for algorithm in ["auto", "rle", "huff", "log", "lz"] {
        let stored = compress(b"stored", &options("store"));
        let stream = [
            compress(&input, &small_blocks(algorithm)),
            vec![0; 3],
            stored,
        ]
        .concat();
        let (original, padding) = (decompress(&stream, usize::MAX).unwrap(), stream.len() - 46);
        assert_eq!(stream[padding..][..4], [0, 0, 0, 0xdc]);
        for at in (0..padding).chain(padding + 3..stream.len()) {
            for change in [
                1 << rng.below(8),
                stream[at].max(1),
                1 + rng.below(255) as u8,
            ] {
                let mut damaged = stream.clone();
                damaged[at] ^= change;
                let (saved, losses) = recover(&damaged);
                assert_eq!(losses, [mended(at)], "{algorithm}: {at} ^ {change}");
                assert!(saved == original);
            }
        }
    }
}

#[test]
fn a_byte_in_each_header_and_payload_is_mended_at_once() {
    let (input, mut rng) = (samples::log(20 * BLOCK), Rng::new(2));
    for algorithm in Algorithm::names() {
        let stream = compress(&input, &small_blocks(algorithm));
        let (mut damaged, mut start, mut expected) = (stream.clone(), 0, Vec::new());
        for record in records(&stream) {
            let header = if start == 0 {
                5
            } else {
                7 + usize::from(record[2] & 63)
            };
            for part in [0..header, header..record.len()]
                .into_iter()
                .filter(|part| !part.is_empty())
            {
                let at = start + part.start + rng.below(part.len());
                damaged[at] ^= 1 + rng.below(255) as u8;
                expected.push(mended(at));
            }
            start += record.len();
        }
        let (saved, losses) = recover(&damaged);
        assert_eq!(losses, expected, "{algorithm}");
        assert!(saved == input);
    }
}

#[test]
fn the_released_streams_are_mended() {
    let (folder, mut rng) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden"),
        Rng::new(3),
    );
    for name in [
        "good-bwt-text-6",
        "good-log-fields-6",
        "good-masked",
        "good-blocks",
    ] {
        let stream = std::fs::read(folder.join(name).with_extension("dcz")).unwrap();
        for _ in 0..20 {
            let (mut damaged, at) = (stream.clone(), rng.below(stream.len()));
            damaged[at] ^= 1 + rng.below(255) as u8;
            let expected = (decompress(&stream, usize::MAX).unwrap(), vec![mended(at)]);
            assert!(recover(&damaged) == expected, "{name} at {at}");
        }
    }
}

/// Changes five bytes from `at` on, so that the checksum is what `bits` in the byte at `decoy` would make it.
fn disguise(stream: &mut [u8], at: usize, decoy: usize, bits: u8) {
    let mut pattern = vec![0; at + 1 - decoy];
    let zeros = crc32c(&pattern);
    (pattern[0], pattern[at - decoy]) = (bits, 0x77);
    let rest = (crc32c(&pattern) ^ zeros).to_le_bytes();
    let changes = [0x77].into_iter().chain(rest);
    stream[at..]
        .iter_mut()
        .zip(changes)
        .for_each(|(byte, change)| *byte ^= change);
}

#[test]
fn damage_that_only_looks_like_one_byte_is_a_loss() {
    // In all but the first, both places lie in data that is copied as it is, and the original's checksum matches.
    let noise = Rng::new(4).bytes(400_000);
    let with_zeros = [&noise[..], &[0; 99_000]].concat();
    for (algorithm, input) in [
        ("huff", samples::text(400_000)),
        ("store", noise.clone()),
        ("rle", with_zeros),
        ("lz", noise[..20_000].repeat(9)),
    ] {
        for bits in [0x5a, 0x10]
            .into_iter()
            .take(if algorithm == "lz" { 1 } else { 2 })
        {
            let mut stream = compress(&input, &options(algorithm));
            disguise(&mut stream, 9000, 7000, bits);
            let lost = match algorithm {
                "huff" => Loss::Bytes(0..input.len() as u64),
                _ => Loss::Unconfirmed(0..input.len() as u64),
            };
            assert!(recover(&stream) == (Vec::new(), vec![lost]), "{algorithm}");
        }
    }
}

#[test]
fn a_bit_is_mended_in_longer_stored_data_than_a_byte() {
    let noise = Rng::new(5).bytes(100_000);
    let mut stream = compress(&noise, &options("store"));
    stream[50_000] ^= 4;
    assert!(recover(&stream) == (noise, vec![mended(50_000)]));
    stream[50_000] ^= 1;
    assert!(recover(&stream) == (Vec::new(), vec![Loss::Unconfirmed(0..100_000)]));
}

fn guess(stream: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    Archive::new(&Pipeline::new(), Cursor::new(stream.to_vec()))
        .with_guesses(true)
        .recover(&mut saved, |loss| losses.push(loss))
        .unwrap();
    (saved, losses)
}

#[test]
fn a_guess_is_never_harmless_and_never_among_equals() {
    let (noise, mut rng) = (Rng::new(6).bytes(4 << 20), Rng::new(7));
    let options = options("store").with_block_size(noise.len()).unwrap();
    let (stream, all) = (compress(&noise, &options), 0..noise.len() as u64);
    assert!(!Loss::Guessed(all.clone()).is_harmless());
    // At this length many a change has a rival, which is seldom a single bit.
    let (mut refused, mut misled) = (0, 0);
    for round in 0..60 {
        let is_one_bit = round % 2 == 0;
        let bits = [1 << rng.below(8), 0x81 | rng.word() as u8][round % 2];
        let (mut damaged, at) = (stream.clone(), 100 + rng.below(noise.len() - 100));
        damaged[at] ^= bits;
        let (saved, losses) = guess(&damaged);
        if saved.is_empty() {
            assert!(!is_one_bit && losses == [Loss::Bytes(all.clone())]);
            refused += 1;
            continue;
        }
        assert_eq!(losses, [Loss::Guessed(all.clone())]);
        if saved != noise {
            // The damage is still there, and so is the rival that was taken for it.
            let changes = saved.iter().zip(&noise).map(|(got, due)| got ^ due);
            let mut weights = Vec::from_iter(changes.filter(|&b| b != 0).map(u8::count_ones));
            weights.sort_unstable();
            assert!(!is_one_bit && weights == [1, bits.count_ones()]);
            misled += 1;
        }
    }
    assert!(
        (1..15).contains(&refused) && misled < 3,
        "{refused}, {misled}"
    );
}

#[test]
fn a_payload_may_end_as_a_frame_starts() {
    let input = b"this is no frame: \xdcdcz\x01";
    assert_eq!(
        recover(&compress(input, &options("store"))),
        (input.to_vec(), Vec::new())
    );
}

/// What a writer appends at once, and the original of that.
type Append = (Vec<u8>, Vec<u8>);

/// The appends of several writers, in a random order.
fn interleave(inputs: &[Vec<u8>], rng: &mut Rng) -> Vec<Append> {
    let appends_of = |input: &Vec<u8>| {
        let stream = compress(input, &small_blocks("huff"));
        let mut appends =
            Vec::from_iter(records(&stream)[1..].iter().map(|record| record.to_vec()));
        appends[0].splice(..0, stream[..5].iter().copied());
        let originals = input.chunks(BLOCK).map(<[u8]>::to_vec).chain([Vec::new()]);
        Vec::from_iter(appends.into_iter().zip(originals)).into_iter()
    };
    let (mut writers, mut all) = (Vec::from_iter(inputs.iter().map(appends_of)), Vec::new());
    while !writers.is_empty() {
        let index = rng.below(writers.len());
        match writers[index].next() {
            Some(append) => all.push(append),
            None => drop(writers.remove(index)),
        }
    }
    all
}

fn join(appends: Vec<Append>) -> (Vec<u8>, Vec<u8>) {
    let (stream, original): (Vec<_>, Vec<_>) = appends.into_iter().unzip();
    (stream.concat(), original.concat())
}

#[test]
fn every_block_of_interleaved_frames_comes_out() {
    let (mut rng, text, log) = (
        Rng::new(6),
        samples::text(5 * BLOCK),
        samples::log(5 * BLOCK),
    );
    let inputs = [text.clone(), text, log[..3 * BLOCK + 7].to_vec(), log];
    for round in 0..200 {
        let (stream, original) = join(interleave(
            &inputs[round % 3..][..2 + round % 2 * (2 - round % 3)],
            &mut rng,
        ));
        let (saved, losses) = recover(&stream);
        assert!(saved == original, "round {round}");
        assert!(
            matches!(losses[..], [] | [Loss::Interleaved(_)]),
            "{losses:?}"
        );
        assert!(!losses.is_empty() || decompress(&stream, usize::MAX).is_ok());
    }
}

#[test]
fn only_what_interleaved_frames_have_lost_is_named() {
    let mut rng = Rng::new(7);
    let inputs = [samples::text(6 * BLOCK), samples::log(6 * BLOCK)];
    for round in 0..100 {
        let mut appends = interleave(&inputs, &mut rng);
        let blocks =
            Vec::from_iter((0..appends.len()).filter(|&index| !appends[index].1.is_empty()));
        let (record, original) = &mut appends[*rng.pick(&blocks)];
        record[100..700].fill(0);
        original.clear();
        let (stream, original) = join(appends);
        let (saved, mut losses) = recover(&stream);
        losses.retain(|loss| !loss.is_harmless());
        assert!(saved == original, "round {round}");
        assert!(
            matches!(&losses[..], [Loss::Bytes(lost)] if lost.end - lost.start == BLOCK as u64),
            "{losses:?}"
        );
    }
}
