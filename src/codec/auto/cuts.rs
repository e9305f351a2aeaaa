//! The quick way to choose methods, which makes only what dcz 1.0.0 can read.
//!
//! Each [`CELL`] of the input is judged by a sample. Long stretches of one kind become blocks of
//! their own, so the logs, photos and archives inside a tar are each treated as they would be
//! alone.

use crate::codec::sample::sample;
use crate::codec::work::{Payload, Work};
use crate::codec::{Chain, Level, Scratch, Stage, bwt, delta};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::histogram;
use crate::kernel::math::{entropy_bits, mix};
use crate::kernel::search::find_byte;
use crate::kernel::simd::{vectorised, word};
use std::cell::LazyCell;

const CELL: usize = 256 << 10;
/// Fewer cells of one kind than this join their neighbours: a cut costs the repeats across it.
const LEAST_CELLS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Text with numbers in it.
    Records,
    /// Measurements that change little from one to the next.
    Signal,
    /// All bytes are about equally frequent.
    Noise,
    General,
}

const BWT: Stage = Stage::named("bwt");
const FILTERED: Chain = Chain::of(&[Stage::named("delta"), BWT]);

pub fn work_to_encode(level: Level, length: usize) -> Work {
    /// The log model tries sorting on at least so much of a long block.
    const LEAST_TRIAL: usize = 64 << 10;
    let modelled = Chain::LOG.work_to_encode(level, length);
    // The model's tables may stand beside what sorting another part has left.
    let sorted = bwt::work_to_encode(level, length.saturating_sub(LEAST_CELLS * CELL));
    // The model's own trial sorts in that same memory.
    let trial = bwt::work_to_encode(level, LEAST_TRIAL);
    let passing = modelled.passing + sorted.piece.saturating_sub(trial.piece);
    FILTERED.work_to_encode(level, length).or(Work {
        passing,
        ..modelled
    })
}

pub fn work_to_decode(level: Level, length: usize) -> Work {
    let [modelled, filtered] =
        [Chain::LOG, FILTERED].map(|chain| chain.work_to_decode(length, Payload::MadeAt(level)));
    modelled.or(filtered)
}

/// Cuts `input` into blocks, each with the chain that suits it.
pub fn plan<'a>(mut input: &'a [u8], scratch: &mut Scratch) -> Vec<(&'a [u8], Chain)> {
    let kinds: Vec<Kind> = input.chunks(CELL).map(judge).collect();
    let stretches = smooth(&kinds);
    let mut blocks: Vec<(usize, Chain)> = Vec::new();
    let (whole, mut rest) = (input, input);
    let repeats = LazyCell::new(|| has_repeats(whole));
    for (kind, cells) in stretches {
        let stretch = rest
            .split_off(..rest.len().min(cells * CELL))
            .unwrap_or_default();
        let chain = match kind {
            Kind::Records => Chain::LOG,
            Kind::Signal if let Some(filter) = best_filter(stretch, scratch) => {
                Chain::of(&[filter, BWT])
            }
            Kind::Noise if !*repeats => Chain::STORE,
            _ => Chain::of(&[BWT]),
        };
        match blocks.last_mut() {
            Some((length, last)) if *last == chain => *length += stretch.len(),
            _ => blocks.push((stretch.len(), chain)),
        }
    }
    blocks
        .into_iter()
        .map(|(length, chain)| (input.split_off(..length).unwrap_or_default(), chain))
        .collect()
}

/// Stretches of cells by kind. Short ones are gathered, and go by their commonest kind.
fn smooth(kinds: &[Kind]) -> Vec<(Kind, usize)> {
    let (mut stretches, mut start, mut at) = (Vec::new(), 0, 0);
    let commonest = |cells: &[Kind]| {
        let count = |kind: Kind| cells.iter().filter(|&&other| other == kind).count();
        let is_most =
            |&kind: &Kind| 4 * count(kind) >= if kind == Kind::Noise { 4 } else { 3 } * cells.len();
        [Kind::Records, Kind::Signal, Kind::Noise]
            .into_iter()
            .find(is_most)
            .unwrap_or(Kind::General)
    };
    for run in kinds.chunk_by(|a, b| a == b) {
        if run.len() >= LEAST_CELLS {
            if at - start >= LEAST_CELLS || at > start && run[0] == Kind::Noise {
                stretches.push((commonest(&kinds[start..at]), at - start));
                start = at;
            }
            stretches.push((run[0], at + run.len() - start));
            start = at + run.len();
        }
        at += run.len();
    }
    match stretches.last_mut() {
        _ if at == start => {}
        Some((kind, cells)) if at - start < LEAST_CELLS && *kind != Kind::Noise => {
            *cells += at - start
        }
        _ => stretches.push((commonest(&kinds[start..]), at - start)),
    }
    stretches
}

fn judge(cell: &[u8]) -> Kind {
    let sample = sample(cell, 8, 504);
    let counts = histogram(&sample);
    let count = |wanted: fn(&u8) -> bool| {
        (0..=255)
            .filter(wanted)
            .map(|byte| counts[usize::from(byte)] as usize)
            .sum::<usize>()
    };
    // Text has hardly any controls but white space and escape, and some ASCII in any language.
    if count(|byte| matches!(byte, 0..7 | 14..27)) <= sample.len() / 256
        && count(u8::is_ascii) >= sample.len() / 4
    {
        return if count(u8::is_ascii_digit) >= sample.len() / 128 {
            Kind::Records
        } else {
            Kind::General
        };
    }
    let (_, filtered, plain) = delta::choose(&sample, &[1, 2]);
    // Noise has all but a sixteenth of 8 bits a byte, less the 192 bits that any sample falls short
    // by.
    if filtered < plain - plain / 32 {
        Kind::Signal
    } else if 16 * entropy_bits(&counts)
        >= 127 * sample.len() as u64 - 16 * 256.min(sample.len() as u64) / 4 * 3
    {
        Kind::Noise
    } else {
        Kind::General
    }
}

/// The filter that makes a sample sort smaller, if one does.
fn best_filter(input: &[u8], scratch: &mut Scratch) -> Option<Stage> {
    let ((name, distance), sample) = (delta::settle(input), sample(input, 4, 12 << 10));
    let filter = Stage::named(name).with(distance);
    let (plain, mut filtered) = (bwt::trial(&sample, 6, scratch), Buffer::default());
    Chain::of(&[filter, BWT]).encode(&sample, 6, scratch, &mut filtered);
    // The whole has more to learn from than a sample, which favours the unfiltered bytes.
    (filtered.len() < plain - plain / 10).then_some(filter)
}

/// Whether a noticeable part of the input occurs twice, as copies of a compressed file do.
fn has_repeats(input: &[u8]) -> bool {
    // In noise, one place in 256 holds this byte, and it is the same place in each copy.
    const ANCHOR: u8 = 0x9d;
    let mut table = vec![0u32; (input.len() / 256).next_power_of_two()];
    let (mask, mut at, mut hits) = (table.len() - 1, 0, 0);
    vectorised!(|simd| {
        while let Some(anchor) =
            find_byte(simd, input, at, ANCHOR).filter(|anchor| anchor + 16 <= input.len())
        {
            let hash = mix(word(input, anchor), word(input, anchor + 8));
            hits += usize::from(
                std::mem::replace(&mut table[(hash >> 40) as usize & mask], (hash >> 8) as u32)
                    == (hash >> 8) as u32,
            );
            at = anchor + 16;
        }
    });
    hits > input.len() >> 16
}
