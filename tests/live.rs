//! Live logs in the library: what a cut, a crash, a rotation and damage can cost.

#![cfg(feature = "parallel")]

mod common;

use common::samples::{self, Rng};
use common::{Flushed, options, recover};
use dcz::archive::{Archive, Block, Blocks, Loss};
use dcz::parallel::{self, Pipeline, Transfer};
use dcz::{Error, ErrorKind, Options, compress, read, write};
use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::time::Duration;

const MIB: usize = 1 << 20;

/// What comes out, and how it ends. All the decoders must agree on both.
#[track_caller]
fn decoded(stream: &[u8]) -> (Vec<u8>, Option<Error>) {
    let verdict = |result: io::Result<()>| Some(Error::within(&result.err()?).unwrap().clone());
    let drain = |reader: &mut dyn Read| {
        let mut out = Vec::new();
        let ending = verdict(reader.read_to_end(&mut out).map(drop));
        (out, ending)
    };
    let plain = drain(&mut read::Decoder::new(stream));
    let mut writer = write::Decoder::new(Vec::new());
    let written = stream.chunks(3).try_for_each(|part| writer.write_all(part));
    let ending = verdict(written.and_then(|()| writer.try_finish()));
    for (name, other) in [
        ("write", (writer.into_inner(), ending)),
        (
            "seek",
            drain(&mut read::SeekDecoder::new(Cursor::new(stream))),
        ),
        (
            "parallel",
            drain(&mut parallel::Decoder::new(Cursor::new(stream.to_vec()))),
        ),
    ] {
        assert!(other == plain, "{name}: {:?} and {:?}", other.1, plain.1);
    }
    plain
}

/// Lines, a stored flush, one that has to be masked, and a full block among them.
fn short_log() -> Flushed {
    let (lines, archive) = (samples::log(500), compress(b"inside", &options("store")));
    let (noise, block) = (Rng::new(1).bytes(40), vec![b'-'; 4100]);
    let mut parts: Vec<&[u8]> = lines.split_inclusive(|&byte| byte == b'\n').collect();
    parts.splice(2..2, [&noise[..], &archive]);
    parts.insert(6, &block[..4096]);
    Flushed::new(parts, &Options::new().with_block_size(4096).unwrap())
}

#[test]
fn a_log_that_is_cut_at_any_byte_gives_all_that_was_flushed() {
    let log = short_log();
    assert!(decoded(&log.stream) == (log.original.clone(), None));
    for cut in 0..log.stream.len() {
        let (out, error) = decoded(&log.stream[..cut]);
        let error = error.unwrap();
        assert!(
            log.original.starts_with(&out) && out.len() >= log.before(cut),
            "{cut}"
        );
        assert_eq!(
            (error.kind(), error.offset()),
            (ErrorKind::Truncated, cut as u64)
        );
        assert!(error.is_open() || !log.is_at_flush(cut), "{cut}: {error}");
    }
}

#[test]
fn a_changed_byte_is_named_and_costs_nothing_before_it() {
    let (log, mut rng) = (short_log(), Rng::new(2));
    for at in 0..log.stream.len() {
        for change in [
            1 << rng.below(8),
            log.stream[at].max(1),
            1 + rng.below(255) as u8,
        ] {
            let mut stream = log.stream.clone();
            stream[at] ^= change;
            let (out, error) = decoded(&stream);
            let error = error.unwrap();
            assert!(
                log.original.starts_with(&out) && out.len() >= log.before(at),
                "{at}"
            );
            assert!(
                !error.is_open() && error.offset() <= at as u64,
                "{at} ^ {change}: {error}"
            );
        }
    }
}

#[test]
fn a_changed_byte_is_mended() {
    let (log, mut rng) = (short_log(), Rng::new(3));
    for at in 0..log.stream.len() {
        let mut stream = log.stream.clone();
        stream[at] ^= 1 + rng.below(255) as u8;
        let (saved, losses) = recover(&stream);
        assert_eq!(losses, [Loss::Mended(at as u64..at as u64 + 1)]);
        assert!(saved == log.original, "{at}");
    }
    let mut stream = log.stream.clone();
    log.flushes
        .iter()
        .for_each(|flush| stream[flush.0 - 8] ^= 0x5a);
    let (saved, losses) = recover(&stream);
    assert!(saved == log.original && losses.len() == log.flushes.len());
}

#[test]
fn what_is_appended_after_a_crash_at_any_byte_is_read() {
    let log = short_log();
    let restart = Flushed::new([&b"started again\n"[..]], &Options::new());
    for cut in 1..log.stream.len() {
        // A power cut can leave zeros where the last writes should be.
        for zeros in [0, 30] {
            let stream = [&log.stream[..cut], &vec![0; zeros], &restart.stream].concat();
            let (out, error) = decoded(&stream);
            let error = error.unwrap();
            let before = out.strip_suffix(&restart.original[..]);
            let before = before.unwrap_or_else(|| panic!("{cut} and {zeros}: {error}"));
            assert!(log.original.starts_with(before) && before.len() >= log.before(cut));
            assert!(error.is_open() || error.is_torn(), "{cut}: {error}");
            assert!(zeros > 0 || recover(&stream).0 == out, "{cut}");
            assert!(error.is_open() || !log.is_at_flush(cut), "{cut}: {error}");
        }
    }
}

fn blocks(stream: &[u8]) -> Vec<Block> {
    Blocks::new(stream).map_while(Result::ok).collect()
}

#[test]
fn a_long_log_has_runs_that_are_listed_sought_and_recovered() -> io::Result<()> {
    let log = Flushed::new(samples::log(9 * MIB).chunks(3000), &Options::new());
    let open = &log.stream[..log.flushes.last().unwrap().0];
    let runs = blocks(open);
    let span = |run: &Block| run.original_range().start as usize..run.original_range().end as usize;
    assert!(runs.len() == 3 && runs.iter().all(|run| span(run).len() <= 4 * MIB));
    assert_eq!(
        runs.iter().map(Block::flushes).sum::<u64>(),
        log.flushes.len() as u64
    );
    assert!(log.stream.len() < log.original.len() / 10);

    let edge = span(&runs[1]).end;
    let (mut seeker, mut out) = (read::SeekDecoder::new(Cursor::new(open)), vec![0; 5000]);
    assert_eq!(seeker.seek(SeekFrom::End(0))?, 9 * MIB as u64);
    for start in [edge - 2000, 17, 9 * MIB - 5000] {
        let (expected, range) = (
            &log.original[start..][..5000],
            start as u64..start as u64 + 5000,
        );
        seeker.seek(SeekFrom::Start(range.start))?;
        seeker.read_exact(&mut out)?;
        assert!(out == expected);
        out.clear();
        Archive::new(&Pipeline::new(), Cursor::new(open.to_vec())).extract(range, &mut out)?;
        assert!(out == expected);
    }

    let (mut damaged, at) = (
        log.stream.clone(),
        runs[1].compressed_range().start as usize + 9000,
    );
    damaged[at..at + 512].fill(0);
    let (saved, losses) = recover(&damaged);
    assert!(saved == [&log.original[..log.before(at)], &log.original[edge..]].concat());
    assert_eq!(losses, [Loss::Bytes(log.before(at) as u64..edge as u64)]);
    Ok(())
}

#[test]
fn a_growing_log_is_followed_by_seeking() -> io::Result<()> {
    let log = short_log();
    let (mut seeker, mut out) = (read::SeekDecoder::new(Cursor::new(Vec::new())), Vec::new());
    for &(end, length) in &log.flushes {
        *seeker.get_mut().get_mut() = log.stream[..end].to_vec();
        assert!(seeker.read_to_end(&mut out).is_err() && !seeker.is_complete()?);
        assert!(out == log.original[..length]);
    }
    Ok(())
}

#[test]
fn both_encoders_flush_alike_and_little_is_added_to_any_data() {
    for (name, input) in samples::all(20_000) {
        let log = Flushed::new(input.chunks(200), &Options::new());
        // A sync flush of gzip adds 10 bytes to data that it must store.
        assert!(
            log.stream.len() <= input.len() + 10 * log.flushes.len(),
            "{name}"
        );
        assert!(decoded(&log.stream) == (input.clone(), None), "{name}");
        let mut encoder = parallel::Encoder::new(Vec::new(), &Options::new());
        for part in input.chunks(200) {
            encoder
                .write_all(part)
                .and_then(|()| encoder.flush())
                .unwrap();
        }
        assert!(encoder.finish().unwrap() == log.stream, "{name}");
    }
}

#[test]
fn input_that_comes_fast_goes_through_full_blocks() -> io::Result<()> {
    let (input, mut stream) = (samples::log(3 * MIB), Vec::new());
    let options = Options::new().with_block_size(MIB)?;
    Transfer::new(&Pipeline::new(), Cursor::new(input.clone()))
        .with_flush_timeout(Duration::from_secs(3600))
        .compress(&mut stream, &options)?;
    assert!(stream == compress(&input, &options));

    // Nor does a flood go through the model once it is in use.
    let log = Flushed::new([&input[..100], &input[100..2 * MIB + 900]], &options);
    let flushes: Vec<u64> = blocks(&log.stream).iter().map(Block::flushes).collect();
    assert!(
        flushes.iter().sum::<u64>() == 2 && flushes.len() >= 4,
        "{flushes:?}"
    );
    Ok(())
}

#[test]
fn a_watched_file_can_be_truncated_and_appended_to() -> io::Result<()> {
    for appends in [true, false] {
        let path = tempfile::NamedTempFile::new()?.into_temp_path();
        let open = |appends| File::options().write(true).append(appends).open(&path);
        let mut log = write::Encoder::new(open(appends)?, &Options::new()).watching()?;
        let mut say = |line: &str| log.write_all(line.as_bytes()).and_then(|()| log.flush());
        say("one\n")?;
        let rotated = fs::read(&path)?;
        open(false)?.set_len(0)?;
        say("two\n")?;
        open(true)?.write_all(&compress(b"three\n", &Options::new()))?;
        say("four\n")?;
        log.finish()?;
        for (stream, text) in [(rotated, "one\n"), (fs::read(&path)?, "two\nthree\nfour\n")] {
            let (out, error) = decoded(&stream);
            assert!(out == text.as_bytes() && error.unwrap().is_open());
        }
    }
    Ok(())
}
