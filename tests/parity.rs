//! Streams with parity, and streams that are cut by content.

#![cfg(feature = "parallel")]

mod common;

use common::samples::{self, Rng};
use common::{Flushed, options, record, recover, small_blocks};
use dcz::archive::{Archive, Blocks, Loss};
use dcz::parallel::{self, Pipeline};
use dcz::{ErrorKind, Options, Shortage, compress, decompress, read};
use std::io::{self, Cursor, Read, Write};

const SECTOR: usize = 4096;
const MIB: usize = 1 << 20;

fn stored(percent: u32) -> Options {
    options("store").with_parity(percent).unwrap()
}

fn parity_length(stream: &[u8]) -> usize {
    let mut blocks = Blocks::new(stream);
    blocks.try_for_each(|block| block.map(drop)).unwrap();
    blocks.parity_length() as usize
}

/// Overwrites what there is of so many bytes, with zeros or with noise.
fn spoil(stream: &mut [u8], start: usize, length: usize, rng: &mut Rng) {
    let bytes = if rng.below(2) == 0 {
        vec![0; length]
    } else {
        rng.bytes(length)
    };
    stream[start..]
        .iter_mut()
        .zip(bytes)
        .for_each(|(byte, new)| *byte = new);
}

#[track_caller]
fn assert_mended(damaged: &[u8], original: &[u8], what: impl std::fmt::Debug) {
    let (saved, losses) = recover(damaged);
    assert!(losses.iter().all(Loss::is_harmless), "{what:?}: {losses:?}");
    assert!(saved == original, "{what:?}");
}

#[test]
fn a_burst_of_four_fifths_of_the_parity_is_mended_anywhere() {
    let mut rng = Rng::new(1);
    for length in [0, 1, 700, 9000, 100_000, 1_300_000] {
        for percent in [1, 5, 17, 50] {
            let input = rng.bytes(length);
            let stream = compress(&input, &stored(percent).with_block_size(30_000).unwrap());
            let parity = parity_length(&stream);
            let (burst, group) = (SECTOR.max(parity * 4 / 5), stream.len() - parity);
            let edges = [
                0,
                3,
                group - 1,
                group.saturating_sub(burst / 2),
                stream.len() - burst,
            ];
            for start in edges.into_iter().chain([(); 5].map(|()| rng.below(group))) {
                let mut damaged = stream.clone();
                spoil(&mut damaged, start, burst, &mut rng);
                assert_mended(&damaged, &input, (length, percent, start));
            }
        }
    }
}

#[test]
fn ten_sectors_of_ten_megabytes_are_mended_wherever_they_fall() {
    let (mut rng, input) = (Rng::new(2), samples::log(9_520_000));
    let stream = compress(&input, &stored(5));
    assert!(stream.len() <= input.len() * 106 / 100);
    let (last, parity) = (stream.len() - SECTOR, stream.len() - parity_length(&stream));
    let headers =
        Blocks::new(&stream[..]).map(|block| block.unwrap().compressed_range().start as usize);
    // A record's header gives the number of stripes. These steps then keep to one of them.
    let stripes = usize::from(stream[parity + 8]);
    let (row, check) = (
        parity / usize::from(stream[parity + 10]),
        (stream.len() - parity) / usize::from(stream[parity + 11]),
    );
    assert!(stripes > 2);
    for starts in [
        Vec::from_iter(headers.map(|start| start.saturating_sub(9))),
        Vec::from_iter((0..10).map(|index| 77 + index * row)),
        Vec::from_iter((0..9).map(|index| parity + 77 + index * check).chain([77])),
        Vec::from_iter(
            [0, parity - 99, last]
                .into_iter()
                .chain([(); 7].map(|()| rng.below(last))),
        ),
    ] {
        let mut damaged = stream.clone();
        starts
            .iter()
            .for_each(|&start| spoil(&mut damaged, start, SECTOR, &mut rng));
        assert_eq!(starts.len(), 10);
        assert_mended(&damaged, &input, starts);
    }
}

#[test]
fn frames_joined_by_cat_are_each_mended() {
    let (mut rng, input) = (Rng::new(3), samples::text(30_000));
    let plain = compress(&input, &small_blocks("huff"));
    let guarded = compress(&input, &small_blocks("huff").with_parity(5).unwrap());
    let stream = [&plain[..], &guarded, &[0; 100], &guarded, &guarded, &plain].concat();
    let original = input.repeat(5);
    assert!(decompress(&stream, usize::MAX).unwrap() == original);
    let last = stream.len() - plain.len() - SECTOR;
    for start in (plain.len()..last).step_by(499).chain([last]) {
        let mut damaged = stream.clone();
        spoil(&mut damaged, start, SECTOR, &mut rng);
        let (saved, losses) = recover(&damaged);
        // Noise in the padding could have been anything.
        let is_harmless = |loss: &Loss| {
            loss.is_harmless()
                || matches!(loss, Loss::Unreadable(gap) if gap.contains(&((plain.len() + guarded.len()) as u64)))
        };
        assert!(
            saved == original && losses.iter().all(is_harmless),
            "{start}: {losses:?}"
        );
    }
}

#[test]
fn a_sector_from_another_archive_is_damage_like_any_other() {
    let (input, other) = (samples::log(60_000), samples::text(2000));
    let stream = compress(&input, &stored(10));
    let strangers = [
        compress(&other, &options("store")).repeat(3),
        compress(&other.repeat(10), &stored(5)),
    ];
    for (stranger, start) in strangers.iter().zip([20_000, 30_000]) {
        let mut damaged = stream.clone();
        damaged[start..][..SECTOR].copy_from_slice(&stranger[stranger.len() - SECTOR..]);
        assert_mended(&damaged, &input, start);
    }
}

#[test]
fn a_cut_in_the_parity_loses_nothing_and_every_cut_and_change_is_seen() {
    let input = samples::log(900);
    let stream = compress(&input, &Options::new().with_parity(5).unwrap());
    let group = stream.len() - parity_length(&stream);
    for at in (0..stream.len()).filter(|&at| at < group + 100 || at % 37 == 0) {
        let error = decompress(&stream[..at], 900).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset()),
            (ErrorKind::Truncated, at as u64)
        );
        let mut changed = stream.clone();
        changed[at] ^= 1 << (at % 8);
        assert!(decompress(&changed, 900).is_err(), "{at}");
        assert_mended(&changed, &input, at);
        if at >= group {
            assert_mended(&stream[..at], &input, at);
            assert_mended(&[&stream[..at], &stream].concat(), &input.repeat(2), at);
        }
    }
}

#[test]
fn damage_beyond_the_parity_costs_what_it_would_without() {
    let (mut rng, input) = (Rng::new(4), samples::log(100 * SECTOR));
    let stream = compress(&input, &small_blocks("huff").with_parity(3).unwrap());
    let blocks = Vec::from_iter(Blocks::new(&stream[..]).map(Result::unwrap));
    let (parity, end) = (
        parity_length(&stream),
        blocks[99].compressed_range().end as usize,
    );
    for _ in 0..60 {
        let (mut damaged, length) = (stream.clone(), parity + rng.below(3 * parity));
        let start = rng.below(end - length);
        spoil(&mut damaged, start, length, &mut rng);
        let (saved, losses) = recover(&damaged);
        let mut expected = input.clone();
        for loss in losses.iter().rev().filter(|loss| !loss.is_harmless()) {
            let Loss::Bytes(lost) = loss else {
                panic!("{loss}")
            };
            expected.drain(lost.start as usize..lost.end as usize);
        }
        let is_spared = |place: std::ops::Range<u64>| {
            place.end <= start as u64 || place.start >= (start + length) as u64
        };
        let spared = blocks
            .iter()
            .filter(|block| is_spared(block.compressed_range()))
            .count();
        assert!(saved == expected && (spared * SECTOR..input.len()).contains(&saved.len()));
    }
    // A frame that is all zeros is no padding, since its parity tells of it.
    let mut damaged = stream.clone();
    damaged[..stream.len() - parity].fill(0);
    assert!(matches!(recover(&damaged).1[..], [Loss::Unreadable(_)]));
}

#[test]
fn a_long_stream_has_groups_that_fit_a_limit() -> io::Result<()> {
    let (mut rng, limited) = (Rng::new(5), Pipeline::new().with_memory_limit(24 << 20));
    let (input, mut stream) = (rng.bytes(13 * MIB), Vec::new());
    limited.compress_borrowed(&input[..], &mut stream, &stored(5))?;
    for start in (0..stream.len()).step_by(MIB) {
        spoil(&mut stream, start, 5 * SECTOR, &mut rng);
    }
    let mut saved = Vec::new();
    Archive::new(&limited, Cursor::new(stream))
        .recover(&mut saved, |loss| assert!(loss.is_harmless()))?;
    assert!(saved == input);

    let one_group = Cursor::new(compress(&input, &stored(5)));
    let error = Archive::new(&limited, one_group)
        .recover(io::sink(), drop)
        .unwrap_err();
    assert!(matches!(
        Shortage::within(&error),
        Some(Shortage::Limit { .. })
    ));
    Ok(())
}

#[test]
fn a_block_that_is_longer_than_a_group_is_divided() {
    let (mut rng, input) = (Rng::new(6), samples::text(MIB).repeat(70));
    let mut stream = compress(&input, &stored(2).with_block_size(128 * MIB).unwrap());
    assert_eq!(Blocks::new(&stream[..]).map(Result::unwrap).count(), 3);
    for start in [0, 30 * MIB, 69 * MIB] {
        spoil(&mut stream, start, 300_000, &mut rng);
    }
    assert_mended(&stream, &input, ());
}

#[test]
fn crafted_parity_is_passed_over() {
    // Each record claims the longest group that lies before it, and has a right checksum.
    let plain = compress(&samples::log(MIB), &options("store"));
    let mut stream = [&[1; 9][..], &plain[9..]].concat();
    for _ in 0..30_000 {
        let (length, payload) = (stream.len().min(MIB) as u32, [0; 8 + 16]);
        let fields = [&[1][..], &length.to_le_bytes(), &[3, 1, 253, 1, 0, 0, 0, 0]];
        let checksum = common::crc32c(&payload).to_le_bytes();
        stream.extend(record(3, &[&fields.concat()[..], &checksum].concat()));
        stream.extend(payload);
    }
    let (saved, losses) = recover(&stream);
    assert!(saved.is_empty() && !losses.iter().any(|loss| matches!(loss, Loss::Mended(_))));
}

#[test]
fn all_adapters_agree() -> io::Result<()> {
    let input = samples::log(700_000);
    let base = options("lz").with_block_size(64 << 10)?;
    for (percent, is_rsyncable) in [(5, false), (0, true), (9, true)] {
        let options = base
            .clone()
            .with_parity(percent)?
            .with_rsyncable(is_rsyncable);
        let (stream, mut piped) = (compress(&input, &options), Vec::new());
        let uneven = (&input[..33_333]).chain(&input[33_333..]);
        Pipeline::new().compress_borrowed(uneven, &mut piped, &options)?;
        let mut encoder = parallel::Encoder::new(Vec::new(), &options);
        input
            .chunks(999)
            .try_for_each(|part| encoder.write_all(part))?;
        assert!(piped == stream && encoder.finish()? == stream);

        let text = |reader: &mut dyn Read| io::read_to_string(reader).map(String::into_bytes);
        assert!(text(&mut read::SeekDecoder::new(Cursor::new(&stream)))? == input);
        assert!(text(&mut parallel::Decoder::new(Cursor::new(stream.clone())))? == input);
        assert!(recover(&stream) == (input.clone(), Vec::new()));
        let mut rest = &stream[..];
        assert!(input.starts_with(&text(&mut read::Decoder::single_frame(&mut rest))?));
        assert!(if is_rsyncable {
            rest.starts_with(&dcz::MAGIC)
        } else {
            rest.is_empty()
        });

        let log = Flushed::new(input.chunks(50_000), &options);
        for &(end, length) in &log.flushes {
            let mut out = Vec::new();
            assert!(
                read::Decoder::new(&log.stream[..end])
                    .read_to_end(&mut out)
                    .is_err()
            );
            assert!(out == input[..length]);
        }
        assert!(decompress(&log.stream, usize::MAX)? == input);
    }
    Ok(())
}

fn rsyncable() -> Options {
    options("huff")
        .with_block_size(32 << 10)
        .unwrap()
        .with_rsyncable(true)
}

#[test]
fn a_change_in_the_input_stays_local() {
    let (mut rng, input) = (Rng::new(7), samples::log(MIB));
    let old = compress(&input, &rsyncable());
    let common =
        |pairs: &mut dyn Iterator<Item = (&u8, &u8)>| pairs.take_while(|(a, b)| a == b).count();
    for _ in 0..20 {
        let (mut changed, at) = (input.clone(), rng.below(MIB - 99));
        let added = rng.below(99);
        changed.splice(at..at + rng.below(99), rng.bytes(added));
        let new = compress(&changed, &rsyncable());
        let kept =
            common(&mut old.iter().zip(&new)) + common(&mut old.iter().rev().zip(new.iter().rev()));
        assert!(kept > old.len() / 10 * 9, "{at}");
    }
}

#[test]
fn data_without_cut_points_is_cut_at_the_block_size() {
    for input in [vec![0; MIB], b"ab".repeat(MIB / 2)] {
        let stream = compress(&input, &rsyncable());
        assert_eq!(Blocks::new(&stream[..]).map(Result::unwrap).count(), 32);
        assert!(decompress(&stream, MIB).unwrap() == input);
    }
}

#[test]
fn an_aborted_rsyncable_stream_never_looks_whole() {
    let mut encoder = dcz::write::Encoder::new(Vec::new(), &rsyncable());
    for part in samples::log(100_000).chunks(1000) {
        encoder.write_all(part).unwrap();
        assert!(decompress(encoder.get_ref(), usize::MAX).is_err());
    }
    assert!(Blocks::new(&encoder.get_ref()[..]).count() > 5);
}
