//! What literals and matches will cost, going by those before them.

use super::layout::*;
use super::write::Counts;
use crate::codec::matches::{FRESH, LONGEST_PRICED, MIN_MATCH, PRICE_UNIT, Place, Prices};
use crate::kernel::histogram::histogram;
use crate::kernel::math::log2;

/// What was counted so many symbols ago counts half as much.
const MEMORY: u32 = 2048;

pub struct Estimate {
    /// The counts so far, the older ones fading.
    counts: Counts,
    literals: [u16; 256],
    /// What one more literal adds to the price of a run.
    runs: [i16; 256],
    /// By run and choice.
    lengths: [[[u16; LONGEST_PRICED + 1]; FRESH + 1]; RUN_ESCAPE + 1],
    buckets: [u16; 256],
}

impl Estimate {
    /// Guesses from the start of the input.
    pub fn new(input: &[u8]) -> Self {
        let mut estimate = Self {
            counts: [[0; _]; _],
            literals: [0; _],
            runs: [0; _],
            lengths: [[[u16::MAX; _]; _]; _],
            buckets: [0; _],
        };
        if !input.is_empty() {
            let mut counts = [[0; 256]; ARRAYS];
            counts[LITERALS] = histogram(&input[..input.len().min(2048)]);
            #[allow(clippy::needless_range_loop, reason = "it indexes several arrays")]
            for value in 0..256 {
                let excess = value >> LENGTH_SHIFT & LENGTH_ESCAPE;
                let is_fresh = value >> CHOICE_SHIFT == FRESH;
                counts[TOKENS][value] = if is_fresh { 8 } else { 2 } >> (excess / 6);
                counts[RUNS][value] = 64 / (value as u32 + 1);
                counts[LENGTHS][value] = 64 / (value as u32 + 1);
            }
            estimate.learn(&counts);
        }
        estimate
    }

    /// Takes in the counts of the latest step.
    pub fn learn(&mut self, latest: &Counts) {
        for (counts, latest) in self.counts.iter_mut().zip(latest) {
            let total: u32 = latest.iter().sum();
            let kept = 256 * MEMORY / (MEMORY + total);
            for (count, new) in counts.iter_mut().zip(latest) {
                *count = *count * kept / 256 + 4 * new;
            }
        }
        let [literals, tokens, runs, lengths, buckets] = self.counts.each_ref().map(prices_of);
        self.literals = literals;
        for (bucket, price) in (0..=255).zip(&mut self.buckets) {
            *price = buckets[usize::from(bucket)] + (width(bucket) * PRICE_UNIT) as u16;
        }
        let run_price = |run: usize| {
            if run < RUN_ESCAPE {
                0
            } else {
                runs[run.min(BYTE_ESCAPE)] as i16
            }
        };
        self.runs = std::array::from_fn(|run| run_price(run + 1) - run_price(run));
        for (run, by_choice) in self.lengths.iter_mut().enumerate() {
            for (choice, prices) in by_choice.iter_mut().enumerate() {
                for (excess, price) in prices[MIN_MATCH..].iter_mut().enumerate() {
                    let rest = if excess < LENGTH_ESCAPE {
                        0
                    } else {
                        lengths[excess]
                    };
                    *price = tokens[usize::from(token(run, excess, choice))] + rest;
                }
            }
        }
    }
}

/// No prefix code is shorter than one bit, and a byte that has not come yet is not ruled out.
fn prices_of(counts: &[u32; 256]) -> [u16; 256] {
    let total = log2(counts.iter().map(|&count| u64::from(count) + 2).sum());
    counts.map(|count| {
        let price = (total - log2(u64::from(count) + 2)) as u32 * PRICE_UNIT / 256;
        price.clamp(PRICE_UNIT, 12 * PRICE_UNIT) as u16
    })
}

impl Prices for Estimate {
    #[inline(always)]
    fn literal(&self, input: &[u8], at: usize, place: &Place) -> u32 {
        let run = self.runs[place.run.min(255) as usize];
        (i32::from(self.literals[usize::from(input[at])]) + i32::from(run)).max(0) as u32
    }

    #[inline(always)]
    fn lengths(&self, _: usize, place: &Place, choice: usize) -> &[u16; LONGEST_PRICED + 1] {
        &self.lengths[RUN_ESCAPE.min(place.run as usize)][choice]
    }

    #[inline(always)]
    fn distance(&self, distance: u32, _: usize) -> u32 {
        self.buckets[usize::from(split(distance).0)].into()
    }
}
