//! Block sorting: the main general-purpose method.
//!
//! Long repeats go first ([`repeats`]), as sorting them is slow and coding them is dear. What is
//! left is cut into pieces that fit the cache. Each is sorted ([`transform`]), which gathers bytes
//! that come before similar text into runs, and the runs are entropy-coded ([`runs`]).
//!
//! The payload is the number of the run model, the repeats, the number of pieces, and the pieces.

mod calls;
mod memory;
mod repeats;
mod runs;
mod sort;
#[cfg(feature = "cli")]
pub mod trace;
mod transform;

use super::{Fault, Level, Scratch, Setting};
use crate::kernel::buffer::{Buffer, reuse};
use crate::kernel::varint;
pub(super) use memory::{work_to_decode, work_to_encode};
use runs::RunCoder;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// What a level means here.
struct Settings {
    model: RunCoder,
    piece_size: usize,
}

pub fn block_size(level: Level) -> usize {
    match level {
        1..=2 => 8 << 20,
        3..=7 => 16 << 20,
        _ => 32 << 20,
    }
}

fn settings(level: Level) -> Settings {
    const MIB: usize = 1 << 20;
    let (model, piece_size) = match level {
        1 => (RunCoder::Tabled, MIB),
        2 => (RunCoder::Tabled, 2 * MIB),
        3 => (RunCoder::Tabled, 3 * MIB),
        4 => (RunCoder::Counts, MIB),
        5 => (RunCoder::Counts, 3 * MIB / 2),
        6 => (RunCoder::Counts, 2 * MIB),
        7 => (RunCoder::Full, 4 * MIB),
        8 => (RunCoder::Full, 6 * MIB),
        _ => (RunCoder::Full, 16 * MIB),
    };
    Settings { model, piece_size }
}

/// Working memory for a block.
#[derive(Default)]
pub struct BlockScratch {
    literals: Buffer,
    table: Vec<u32>,
}

/// Working memory for a piece.
#[derive(Default)]
pub struct PieceScratch {
    sorter: sort::Sorter,
    entries: Vec<u32>,
    runs: runs::RunScratch,
}

/// Appends the payload for `input`.
pub fn encode(input: &[u8], Setting { level, scratch, .. }: Setting, out: &mut Buffer) -> bool {
    let settings = settings(level);
    let BlockScratch { literals, table } = &mut scratch.bwt;
    out.append(&[settings.model as u8]);
    let literals = repeats::remove(input, settings.piece_size, table, literals, out);
    let count = literals.len().div_ceil(settings.piece_size);
    varint::put(out, count as u64);
    // A piece is appended as soon as it is due, so that the block is not held twice.
    let queue = Mutex::new((0, BTreeMap::new(), out));
    scratch.crew.map(
        literals.chunks(literals.len().div_ceil(count)).enumerate(),
        |(index, text), scratch| {
            let entries = reuse(&mut scratch.entries, text.len());
            let starts = transform::forward(&mut scratch.sorter, text, entries);
            let piece = runs::encode(settings.model, entries, &starts, &mut scratch.runs);
            let (due, early, out) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
            early.insert(index, piece);
            while let Some(piece) = early.remove(due) {
                *due += 1;
                if *due < count {
                    varint::put(*out, piece.len() as u64);
                }
                out.append(&piece);
            }
        },
    );
    true
}

/// The size of the payload for `input`, as a yardstick for other methods.
pub fn trial(input: &[u8], level: Level, scratch: &mut Scratch) -> usize {
    let mut out = Buffer::default();
    encode(
        input,
        Setting {
            parameter: 0,
            level,
            scratch,
        },
        &mut out,
    );
    out.len()
}

/// What a payload says before its pieces.
struct Layout<'a> {
    model: RunCoder,
    repeats: Option<repeats::Header<'a>>,
    /// The number of pieces, and the length of each but the last.
    count: usize,
    size: usize,
}

impl<'a> Layout<'a> {
    fn take(payload: &mut &'a [u8], length: usize) -> Result<Self, Fault> {
        /// Each piece costs some setting up, so a small payload must not ask for very many.
        const MAX_PIECES: usize = 256;
        let model = RunCoder::from_id(*payload.split_off_first().ok_or(Fault::Malformed)?)?;
        let repeats = repeats::Header::take(payload, length)?;
        let literals = repeats
            .as_ref()
            .map_or(length, |header| header.literal_count);
        let count = varint::take_at_most(payload, MAX_PIECES).ok_or(Fault::Malformed)?;
        let size = literals.div_ceil(count.max(1));
        if !(1..=sort::MAX_LENGTH).contains(&size) || literals.div_ceil(size) != count {
            return Err(Fault::Malformed);
        }
        Ok(Self {
            model,
            repeats,
            count,
            size,
        })
    }
}

/// Fills `out` from a payload.
pub fn decode(mut payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let Layout {
        model,
        repeats,
        count,
        size,
    } = Layout::take(&mut payload, out.len())?;
    let literals = match &repeats {
        Some(header) => scratch.bwt.literals.reset(header.literal_count),
        None => &mut *out,
    };
    let pieces: Option<Vec<_>> = (1..count)
        .map(|_| varint::take_section(&mut payload))
        .collect();
    let pieces = pieces.ok_or(Fault::Malformed)?.into_iter().chain([payload]);
    let results = scratch.crew.map(
        pieces.zip(literals.chunks_mut(size)),
        |(piece, text), scratch| {
            let links = reuse(&mut scratch.entries, text.len() + runs::SLACK);
            let (counts, starts) = runs::decode(model, piece, links, &mut scratch.runs)?;
            transform::inverse(&links[..text.len()], &counts, &starts, text);
            Ok(())
        },
    );
    results.into_iter().collect::<Result<(), Fault>>()?;
    repeats.map_or(Ok(()), |header| header.restore(&scratch.bwt.literals, out))
}
