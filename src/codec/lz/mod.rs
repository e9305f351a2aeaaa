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
mod prices;
mod read;
mod write;

use super::matches::{Breadth, Parser, Search, Sequence, Table};
#[cfg(feature = "parallel")]
use super::need::Work;
use super::{Fault, Level, Scratch, Setting};
use crate::kernel::buffer::Buffer;

/// The size of a block, and the search, at each level.
const LEVELS: [(usize, Search); 9] = {
    const MIB: usize = 1 << 20;
    const fn all(key: usize, bits: u32) -> Table {
        Table {
            key,
            bits,
            sample: 1,
        }
    }
    const fn some(key: usize, bits: u32, sample: u32) -> Table {
        Table { key, bits, sample }
    }
    const fn priced(tables: &'static [Table], slack: i32, cuts: usize) -> Search {
        Search::Priced(tables, Breadth { slack, cuts })
    }
    [
        (2 * MIB, Search::Greedy(all(7, 15))),
        (4 * MIB, Search::Greedy(all(6, 16))),
        (4 * MIB, Search::Greedy(all(6, 18))),
        (8 * MIB, priced(&[all(5, 16), some(12, 18, 8)], -8, 0)),
        (16 * MIB, priced(&[all(5, 17), some(12, 19, 8)], -4, 0)),
        (
            16 * MIB,
            priced(&[all(4, 16), some(6, 18, 2), some(12, 19, 8)], -6, 0),
        ),
        (
            16 * MIB,
            priced(
                &[all(4, 17), all(6, 19), all(10, 20), some(24, 20, 8)],
                2,
                0,
            ),
        ),
        (
            32 * MIB,
            priced(
                &[all(4, 18), all(6, 20), all(10, 21), some(24, 21, 2)],
                8,
                4,
            ),
        ),
        (
            32 * MIB,
            priced(
                &[
                    all(3, 16),
                    all(4, 19),
                    all(5, 20),
                    all(6, 21),
                    all(8, 21),
                    all(11, 21),
                    all(16, 21),
                    all(32, 21),
                ],
                16,
                16,
            ),
        ),
    ]
};

fn search(level: Level) -> Search {
    LEVELS[usize::from(level) - 1].1
}

pub fn block_size(level: Level) -> usize {
    LEVELS[usize::from(level) - 1].0
}

/// The parser's tables, and the sequences and arrays of a step and of a chunk, with room to grow.
#[cfg(feature = "parallel")]
pub(super) fn work_to_encode(level: Level, length: usize) -> Work {
    Work {
        kept: search(level).memory(length) + (24 * length).min(3 << 20),
        ..Work::default()
    }
}

/// The arrays of a chunk.
#[cfg(feature = "parallel")]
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
    const PRICED_STEP: usize = 16 << 10;
    let mut parser = Parser::new(input, search(level), &mut scratch.matches);
    let (writer, mut sequences) = (&mut scratch.lz.writer, Vec::new());
    let is_priced = matches!(search(level), Search::Priced(..));
    let mut prices = prices::Estimate::new(if is_priced { input } else { &[] });
    writer.start();
    while parser.position() < input.len() {
        let step = if is_priced {
            // The first prices are guesses, so they are soon renewed.
            PRICED_STEP.min(parser.position() + PRICED_STEP / 8)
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
