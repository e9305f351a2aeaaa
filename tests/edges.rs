//! The edges of the API: what the parallel adapters, frame loops and timers do when things go wrong.

#![cfg(feature = "parallel")]

mod common;

use common::samples::{self, Rng};
use common::{options, small_blocks};
use dcz::archive::{Archive, Blocks};
use dcz::parallel::{Decoder, Encoder, Pipeline};
use dcz::{Options, Shortage, read, write};
use std::io::{self, BufRead, Cursor, ErrorKind, Read, Write};
use std::sync::mpsc;
use std::time::Duration;

/// Passes on a few bytes at a time, and would often block.
struct Flaky<T>(T, Rng, usize);

impl<T> Flaky<T> {
    fn allowance(&mut self, wanted: usize) -> io::Result<usize> {
        match self.1.below(4) {
            0 => Err(ErrorKind::WouldBlock.into()),
            1 => Err(ErrorKind::Interrupted.into()),
            _ => Ok(wanted.min(1 + self.1.below(self.2))),
        }
    }
}

impl<W: Write> Write for Flaky<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.allowance(bytes.len())?;
        self.0.write(&bytes[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).map(drop)
    }
}

impl<R: Read> Read for Flaky<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let count = self.allowance(room.len())?;
        self.0.read(&mut room[..count])
    }
}

fn insist<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result.unwrap(),
        }
    }
}

#[test]
fn the_parallel_encoder_writes_what_the_plain_one_does() {
    let (log, mut rng) = (samples::log(1 << 20), Rng::new(13));
    for round in 0..40 {
        let (level, block_size) = (1 + round % 4, 4096 << rng.below(7));
        let options = Options::new()
            .with_level(level)
            .unwrap()
            .with_block_size(block_size)
            .unwrap();
        let length = [0, 4 * block_size, rng.below(log.len()), log.len()][rng.below(4)];
        let pipeline = Pipeline::new().with_threads(1 + rng.below(5));
        let flaky = Flaky(Vec::new(), Rng::new(rng.word()), 9000);
        let mut encoder = Encoder::with_pipeline(flaky, &options, &pipeline);
        let mut plain = write::Encoder::new(Vec::new(), &options);
        let mut rest = &log[..length];
        while !rest.is_empty() {
            let part = &rest[..rest.len().min(rng.below(50_000))];
            let count = insist(|| encoder.write(part));
            plain.write_all(rest.split_off(..count).unwrap()).unwrap();
            if rng.below(30) == 0 {
                insist(|| encoder.flush());
                plain.flush().unwrap();
                assert!(encoder.get_ref().0 == *plain.get_ref());
            }
        }
        insist(|| encoder.try_finish());
        assert_eq!(
            encoder.write(b"late").unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
        let (totals, stream) = (encoder.totals(), encoder.into_inner().0);
        assert!(stream == plain.finish().unwrap(), "round {round}");

        let (mut decoder, mut back) = (
            Decoder::with_pipeline(Cursor::new(stream), &pipeline),
            Vec::new(),
        );
        decoder.read_to_end(&mut back).unwrap();
        assert!(back == log[..length] && decoder.totals() == totals);
        assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn the_fast_levels_reach_the_plain_adapters() {
    let input = samples::text(300_000);
    for level in 1..=3 {
        let (options, mut stream) = (Options::new().with_level(level).unwrap(), Vec::new());
        read::Encoder::new(&input[..], &options)
            .read_to_end(&mut stream)
            .unwrap();
        let mut encoder = write::Encoder::new(Vec::new(), &options);
        encoder.write_all(&input).unwrap();
        assert!(encoder.finish().unwrap() == stream && stream.len() < input.len() / 2);
        assert!(
            Blocks::new(&stream[..]).all(|block| block.unwrap().algorithm() == dcz::Algorithm::LZ)
        );
        let mut decoder = write::Decoder::new(Vec::new());
        decoder.write_all(&stream).unwrap();
        assert!(decoder.finish().unwrap() == input);
    }
}

#[test]
fn an_encoder_that_lacks_memory_never_ends_its_frame() {
    let pipeline = Pipeline::new().with_memory_limit(8 << 20);
    let options = options("bwt").with_block_size(1 << 20).unwrap();
    let mut encoder = Encoder::with_pipeline(Vec::new(), &options, &pipeline);
    let first = encoder.write_all(&vec![0; 3 << 20]).unwrap_err();
    for error in [
        first,
        encoder.flush().unwrap_err(),
        encoder.try_finish().unwrap_err(),
    ] {
        assert!(matches!(
            Shortage::within(&error),
            Some(Shortage::Limit { .. })
        ));
    }
    assert!(encoder.into_inner().is_empty());
}

#[test]
fn the_parallel_decoder_repeats_its_error_after_all_that_precedes_it() {
    let input = samples::text(1 << 20);
    let mut stream = dcz::compress(&input, &small_blocks("huff"));
    let place = common::records(&stream)[..=200].concat().len();
    stream[place + 99] ^= 1;
    let (mut decoder, mut out) = (Decoder::new(Cursor::new(stream)), Vec::new());
    for _ in 0..2 {
        let error = decoder.read_to_end(&mut out).unwrap_err();
        assert_eq!(dcz::Error::within(&error).unwrap().offset(), place as u64);
        assert!(out == input[..200 * 4096]);
    }
}

#[test]
fn the_parallel_decoder_does_not_wait_for_a_silent_pipe() {
    let (input, (reader, mut writer)) = (samples::text(1 << 20), io::pipe().unwrap());
    let stream = dcz::compress(&input, &small_blocks("huff"));
    let feeder = std::thread::spawn(move || writer.write_all(&stream).map(|()| writer));
    let mut out = vec![0; input.len()];
    Decoder::new(reader).read_exact(&mut out).unwrap();
    assert!(out == input && feeder.join().unwrap().is_ok());
}

fn frame(text: &str) -> Vec<u8> {
    dcz::compress(text.as_bytes(), &Options::new())
}

#[test]
fn frames_are_looped_over_whatever_the_padding_and_the_reads() {
    for padding in 0..12 {
        let texts = ["one", "", "skipped", "four"];
        let stream = texts
            .map(|text| [frame(text), vec![0; padding]].concat())
            .concat();
        let mut decoder =
            read::Decoder::single_frame(Flaky(&stream[..], Rng::new(padding as u64 + 1), 7));
        for text in texts {
            if text != "skipped" {
                let mut out = Vec::new();
                insist(|| decoder.read_to_end(&mut out));
                assert_eq!(out, text.as_bytes());
            }
            assert_eq!(insist(|| decoder.next_frame()), text != "four");
        }
        assert!(!insist(|| decoder.next_frame()));
    }
}

#[test]
fn a_loop_over_frames_ends_cleanly_only_at_a_clean_end() {
    use dcz::ErrorKind::{TrailingData, Truncated};
    for (rest, kind) in [(&b"\0\0junk!"[..], TrailingData), (&dcz::MAGIC, Truncated)] {
        let stream = [&frame("one"), rest].concat();
        let error = read::Decoder::single_frame(&stream[..])
            .next_frame()
            .unwrap_err();
        assert_eq!(dcz::Error::within(&error).unwrap().kind(), kind);
    }
}

#[test]
fn every_cut_is_told_from_a_whole_stream() {
    let stream = dcz::compress(&samples::text(5000), &small_blocks("bwt"));
    for length in 0..=stream.len() {
        let (part, is_whole) = (&stream[..length], length == stream.len());
        assert_eq!(Blocks::new(part).all(|block| block.is_ok()), is_whole);
        assert_eq!(
            read::SeekDecoder::new(Cursor::new(part))
                .is_complete()
                .unwrap(),
            is_whole
        );
    }
}

#[test]
fn ranges_take_every_kind_of_bound() {
    let (input, pipeline) = (samples::text(10_000), Pipeline::new());
    let stream = dcz::compress(&input, &small_blocks("huff"));
    let archive = || Archive::new(&pipeline, Cursor::new(stream.clone()));
    let mut out = Vec::new();
    archive().extract(4095..=4096, &mut out).unwrap();
    archive().extract(9990.., &mut out).unwrap();
    archive().extract(20_000.., &mut out).unwrap();
    archive().extract_tail(5000, 8000..8200, &mut out).unwrap();
    assert!(out == [&input[4095..=4096], &input[9990..], &input[8000..8200]].concat());
}

/// Fails its first flush, and tells of each.
struct Watched(mpsc::Sender<()>, bool);

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.send(()).unwrap();
        match std::mem::replace(&mut self.1, true) {
            true => Ok(()),
            false => Err(ErrorKind::StorageFull.into()),
        }
    }
}

#[test]
fn the_next_call_hears_of_the_timers_failure() {
    let (sender, flushes) = mpsc::channel();
    let mut log = write::AutoFlush::new(Watched(sender, false), Duration::from_millis(1)).unwrap();
    log.write_all(b"one").unwrap();
    flushes.recv().unwrap();
    assert_eq!(
        log.write(b"two").unwrap_err().kind(),
        ErrorKind::StorageFull
    );
    // What the failed flush left is tried again.
    flushes.recv().unwrap();
    drop(log);
    assert_eq!(flushes.iter().count(), 0);
}

#[test]
fn dropping_the_timer_flushes() {
    let (reader, writer) = io::pipe().unwrap();
    let mut log =
        write::AutoFlush::new(Encoder::new(writer, &Options::new()), Duration::MAX).unwrap();
    writeln!(log, "last words").unwrap();
    drop(log);
    assert_eq!(
        read::Decoder::new(reader).lines().next().unwrap().unwrap(),
        "last words"
    );
}
