//! The targets for the records beyond blocks.

use crate::{LIMIT, edit, samples};
use dcz::Options;
use dcz::archive::Archive;
use dcz::internal::crc32c;
use dcz::parallel::Pipeline;
use std::io::{Cursor, Read, Write};
use std::sync::OnceLock;

/// A frame with a flush after each part, and where the flushes end in it.
fn flushed<'a>(parts: impl Iterator<Item = &'a [u8]>) -> (Vec<u8>, Vec<usize>) {
    let mut encoder = dcz::write::Encoder::new(Vec::new(), &Options::new());
    let mut flush = |part| {
        encoder.write_all(part).unwrap();
        encoder.flush().unwrap();
        encoder.get_ref().len()
    };
    let ends = parts.map(&mut flush).collect();
    (encoder.finish().unwrap(), ends)
}

/// Any data comes back from flushes of any size. Or else the data edits a live log that was cut and
/// begun again, perhaps with matching checks, and all the decoders agree on what comes of that.
pub fn live(data: &[u8]) {
    static REAL: OnceLock<(Vec<u8>, Vec<usize>)> = OnceLock::new();
    let &[choice, cut, ref rest @ ..] = data else {
        return;
    };
    if choice % 4 == 0 {
        let (stream, _) = flushed(rest.chunks(1 + usize::from(cut)));
        return assert_eq!(dcz::decompress(&stream, LIMIT).as_deref(), Ok(rest));
    }
    let (log, ends) = REAL.get_or_init(|| flushed(samples::log(600).chunks(60)));
    let mut stream = [&log[..log.len() - usize::from(cut) % log.len()], log].concat();
    edit(&mut stream, rest);
    for pair in ends.windows(2).filter(|_| choice % 4 == 1) {
        let (covered, check) = stream[pair[0]..pair[1]].split_last_chunk_mut().unwrap();
        *check = (crc32c::checksum(covered) as u16).to_le_bytes();
    }

    let drain = |reader: &mut dyn Read| {
        let mut out = Vec::new();
        let ending = reader.read_to_end(&mut out).map_err(|error| error.kind());
        (out, ending)
    };
    let (pipeline, source) = (Pipeline::new().with_threads(1), || {
        Cursor::new(stream.clone())
    });
    let expected = drain(&mut dcz::read::Decoder::new(source()));
    // A fresh model takes most of a run's time, so each run has one other decoder.
    match choice / 4 % 3 {
        0 => assert_eq!(drain(&mut dcz::read::SeekDecoder::new(source())), expected),
        1 => {
            let mut decoder = dcz::parallel::Decoder::with_pipeline(source(), &pipeline);
            assert_eq!(drain(&mut decoder), expected);
        }
        _ => {
            let mut saved = Vec::new();
            let _ = Archive::new(&pipeline, source()).recover(&mut saved, drop);
            assert!(saved.len() >= expected.0.len());
        }
    }
}

/// The data edits two frames with parity and one without. Recovery gives only blocks of the original, and all
/// of them unless it tells of a loss. Or else the parity records are given matching checksums, so that crafted
/// ones are used, and it must only end.
pub fn parity(data: &[u8]) {
    const BLOCK: usize = 4096;
    static REAL: OnceLock<(Vec<u8>, Vec<u8>)> = OnceLock::new();
    let (original, stream) = REAL.get_or_init(|| {
        let (log, options) = (
            samples::log(9 * BLOCK),
            Options::from(dcz::Algorithm::HUFF)
                .with_block_size(BLOCK)
                .unwrap(),
        );
        let frames = log.chunks(3 * BLOCK).zip([5, 0, 50]);
        let frames = frames.flat_map(|(part, percent)| {
            dcz::compress(part, &options.clone().with_parity(percent).unwrap())
        });
        let stream = frames.collect();
        (log, stream)
    });
    let &[choice, low, high, length, ref edits @ ..] = data else {
        return;
    };
    let mut stream = stream.clone();
    let start = usize::from(u16::from_le_bytes([low, high])) % stream.len();
    let burst = start..stream.len().min(start + 32 * usize::from(length));
    match choice % 4 {
        0 => drop(stream.drain(burst)),
        1 => stream.copy_within(burst, 0),
        _ => stream[burst].fill(choice),
    }
    edit(&mut stream, edits);
    let is_crafted = choice >= 128;
    if is_crafted {
        (0..stream.len()).for_each(|at| _ = seal(&mut stream[at..]));
    }

    let (mut saved, mut is_whole) = (Vec::new(), true);
    let archive = Archive::new(&Pipeline::new().with_threads(1), Cursor::new(stream));
    let result = archive.recover(&mut saved, |loss| is_whole &= loss.is_harmless());
    assert!(
        saved
            .chunks(BLOCK)
            .all(|block| original.chunks(BLOCK).any(|own| own == block))
    );
    assert!(is_crafted || choice % 4 < 2 || !is_whole || result.is_err() || saved == *original);
}

/// Gives the parity record that the bytes start with, if any, the checksums that its other fields call for.
fn seal(bytes: &mut [u8]) -> Option<()> {
    let (header, rest) = bytes
        .split_first_chunk_mut::<24>()
        .filter(|(header, _)| header.starts_with(&[0xf7, 0xdc, 0xd1]))?;
    let length = u32::from_le_bytes(*header[4..].first_chunk()?) as usize;
    let cells = usize::from(u16::from_le_bytes([header[8], header[9]])) * usize::from(header[10]);
    let payload = rest
        .get(..8 + length.div_ceil(cells.max(1)))
        .unwrap_or_default();
    header[16..20].copy_from_slice(&crc32c::checksum(payload).to_le_bytes());
    let (covered, check) = header.split_last_chunk_mut()?;
    *check = crc32c::checksum(covered).to_le_bytes();
    Some(())
}
