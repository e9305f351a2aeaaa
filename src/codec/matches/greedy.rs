//! The parser that takes the first match that will do.
//!
//! It has one table, whose slots are like the [`finder`](super::finder)'s. A wrong guess of a branch
//! costs more than a few lookups do, so it looks up a [`GROUP`] of positions at a time, and weighs
//! the first candidate against the last distance without a branch.

use super::{Progress, Sequence, finder::Table};
use crate::kernel::search::common_prefix;
use crate::kernel::simd::{Simd, window, word};
use std::hint::select_unpredictable as select;

const GROUP: usize = 4;
/// A shorter match would cost more than its bytes.
const LEAST: u32 = 4;
/// The last distance is so cheap that its match may start this much later than a candidate's, and
/// end half as much earlier.
const FAVOUR: u32 = 4;

/// A table with keys of up to eight bytes.
pub struct Slots<'a> {
    slots: &'a mut [u32],
    /// Multiplying by it hashes the key, and drops the bytes after that.
    factor: u64,
    shift: u32,
}

impl<'a> Slots<'a> {
    pub fn new(table: Table, slots: &'a mut [u32]) -> Self {
        Self {
            // 2^64 divided by the golden ratio.
            factor: 0x9e37_79b9_7f4a_7c15 << (64 - 8 * table.key),
            shift: 64 - slots.len().ilog2(),
            slots,
        }
    }

    /// Enters a group of positions, and returns for each the distance to what its slot held. A
    /// false candidate's is almost always beyond the start.
    #[inline(always)]
    fn enter(&mut self, input: &[u8], at: u32) -> [u32; GROUP] {
        let (rest, mut padded) = (&input[at as usize..], None);
        let near: &[u8; GROUP + 7] = rest.first_chunk().unwrap_or_else(|| {
            let padded = padded.insert([0; _]);
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        let mut distances = [0; GROUP];
        for (index, distance) in distances.iter_mut().enumerate() {
            let hash = word(near, index).wrapping_mul(self.factor);
            let entry = ((hash >> 16) as u32 & 0xff00_0000).wrapping_add(at + index as u32);
            let slot = &mut self.slots[(hash >> self.shift) as usize];
            *distance = entry.wrapping_sub(std::mem::replace(slot, entry));
        }
        distances
    }
}

/// A match that was measured over the 32 bytes from `compared` on.
#[derive(Clone, Copy)]
struct Offer {
    start: u32,
    end: u32,
    distance: u32,
    compared: u32,
}

#[inline(always)]
pub(super) fn parse(
    simd: impl Simd,
    input: &[u8],
    slots: &mut Slots,
    progress: &mut Progress,
    end: usize,
    out: &mut Vec<Sequence>,
) {
    let mut slots = Slots {
        slots: &mut *slots.slots,
        ..*slots
    };
    let (mut covered, mut last) = (progress.covered as u32, progress.recent.0[0]);
    // No match may start before `free`.
    let (mut at, mut free) = (progress.at as u32, progress.at as u32);
    while (at as usize) < end {
        let (mut first, mut distance) = (GROUP as u32, 0);
        for (index, found) in slots.enter(input, at).into_iter().enumerate().rev() {
            let is_candidate = found.wrapping_sub(1) < at + index as u32;
            (first, distance) = select(is_candidate, (index as u32, found), (first, distance));
        }
        if distance == 0 {
            // Noise goes by ever faster.
            at += GROUP as u32 + ((at - covered) / 64).min(509);
            continue;
        }
        let here = at + first;
        let fresh = Offer {
            start: here - behind(input, here, distance).min(here - free),
            end: here + agreement(simd, input, here, distance).trailing_ones(),
            distance,
            compared: here,
        };
        let again = resumption(simd, input, free, last);
        let is_found = (again.start < free + 32) & (again.start <= here + FAVOUR);
        let is_long = (again.end + FAVOUR / 2 >= fresh.end) | (again.end == free + 32);
        let is_early = again.start + FAVOUR / 2 <= here;
        let mut offer = select(is_found & (is_long | is_early), again, fresh);
        if offer.end == offer.compared + 32 {
            let (here, there) = (offer.end as usize, (offer.end - offer.distance) as usize);
            offer.end += common_prefix(simd, &input[here..], &input[there..]) as u32;
        } else if offer.end < offer.compared + LEAST {
            at += GROUP as u32;
            continue;
        }
        out.push(Sequence {
            run: offer.start - covered,
            length: offer.end - offer.start,
            distance: offer.distance,
        });
        (at, free, covered, last) = (offer.end, offer.end, offer.end, offer.distance);
        slots.enter(input, at - GROUP as u32);
    }
    progress.at = end.max(free as usize);
    (progress.covered, progress.recent.0[0]) = (covered as usize, last);
}

/// The first match of [`LEAST`] bytes at this distance. Without one, it starts 32 bytes on.
#[inline(always)]
fn resumption(simd: impl Simd, input: &[u8], at: u32, distance: u32) -> Offer {
    let same = agreement(simd, input, at, distance);
    let pairs = same & same >> 1;
    let gap = (pairs & pairs >> 2).trailing_zeros();
    Offer {
        start: at + gap,
        end: at + (!same & u32::MAX.wrapping_shl(gap)).trailing_zeros(),
        distance,
        compared: at,
    }
}

/// How many of the eight bytes before `at` match too.
#[inline(always)]
fn behind(input: &[u8], at: u32, distance: u32) -> u32 {
    let before = |at: u32| {
        let start = (at as usize).checked_sub(8)?;
        input.get(start..start + 8).map(|bytes| word(bytes, 0))
    };
    match (before(at), before(at - distance)) {
        (Some(here), Some(there)) => (here ^ there).leading_zeros() / 8,
        _ => 0,
    }
}

/// Bit `i` is set where the byte at `at + i` equals the one `distance` before it, and both exist.
#[inline(always)]
fn agreement(simd: impl Simd, input: &[u8], at: u32, distance: u32) -> u32 {
    #[cold]
    fn near_an_end(input: &[u8], at: usize, source: usize) -> u32 {
        let pairs = input.iter().skip(at).zip(input.iter().skip(source));
        (0..32)
            .zip(pairs)
            .fold(0, |mask, (bit, (a, b))| mask | u32::from(a == b) << bit)
    }
    let (at, source) = (at as usize, at.wrapping_sub(distance) as usize);
    if at as u64 + 32 <= input.len() as u64 && source <= at {
        simd.equal(window(input, at), window(input, source))
    } else {
        near_an_end(input, at, source)
    }
}
