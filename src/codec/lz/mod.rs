//! Literals and matches, laid out for the speed of decoding.
//!
//! A payload is a series of chunks. A chunk keeps each sort of value in an [`array`] of its own,
//! which is entropy-decoded whole, so that the loop which copies bytes reads no bits:
//!
//! | Array | Holds |
//! |---|---|
//! | literals | The bytes that no match covers |
//! | tokens | For each sequence: its run of literals, its length and its choice of distance |
//! | runs, lengths | Those that are too large for their token |
//! | buckets | For each fresh distance, its width and its lowest bits |
//!
//! Two sections follow: the other bits of the distances, and what exceeds a byte in runs and
//! lengths.

mod array;
mod copy;
mod layout;
mod levels;
mod prices;
mod read;
#[cfg(test)]
mod tests;
mod write;

use super::matches::{Parser, Search, Sequence};
use super::need::work::Work;
use super::{Fault, Level, Scratch, Setting};
use crate::kernel::buffer::Buffer;
pub use levels::block_size;
use levels::search;

/// The parser's tables, and the sequences and arrays of a step and of a chunk, with room to grow.
pub(super) fn work_to_encode(level: Level, length: usize) -> Work {
    Work {
        kept: search(level).memory(length) + (24 * length).min(3 << 20),
        ..Work::default()
    }
}

/// The arrays of a chunk.
pub(super) fn work_to_decode(length: usize) -> Work {
    Work {
        kept: layout::ARRAYS * (length.min(layout::MAX_ARRAY) + 1024),
        ..Work::default()
    }
}

/// Working memory for a block.
#[derive(Default)]
pub struct LzScratch {
    writer: write::Writer,
    arrays: [Buffer; layout::ARRAYS],
}

/// Appends the payload for `input`.
pub fn encode(input: &[u8], Setting { level, scratch, .. }: Setting, out: &mut Buffer) -> bool {
    parse(input, level, scratch, out, |_| {});
    true
}

/// Encodes, and shows the sequences to `watch` as they are chosen.
pub fn parse(
    input: &[u8],
    level: Level,
    scratch: &mut Scratch,
    out: &mut Buffer,
    mut watch: impl FnMut(&[Sequence]),
) {
    /// After so many bytes, a new chunk may start, and prices are renewed.
    const GREEDY_STEP: usize = 64 << 10;
    const PRICED_STEP: usize = 32 << 10;
    let mut parser = Parser::new(input, search(level), &mut scratch.matches);
    let (writer, mut sequences) = (&mut scratch.lz.writer, Vec::new());
    let is_priced = matches!(search(level), Search::Priced(..));
    let mut prices = prices::Estimate::new(if is_priced { input } else { &[] });
    writer.start();
    while parser.position() < input.len() {
        let step = if is_priced {
            // The first prices are guesses, so they are soon renewed.
            PRICED_STEP.min(parser.position() + PRICED_STEP / 16)
        } else {
            GREEDY_STEP
        };
        sequences.clear();
        parser.advance(step, &prices, &mut sequences);
        watch(&sequences);
        let counts = writer.put(input, parser.position(), &sequences, out);
        if is_priced {
            prices.learn(counts);
        }
    }
}

/// Fills `out` from a payload.
pub fn decode(payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    read::take_chunks(payload, &mut scratch.lz.arrays, out).ok_or(Fault::Malformed)
}
