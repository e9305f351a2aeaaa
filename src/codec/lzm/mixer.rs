//! Predicting symbols and flags from several contexts at once.
//!
//! Each context owns a row of scores, or for a flag just one. The scores are added and turned into
//! chances, and then each moves a step along the error. Binary data changes its habits often, so
//! the steps do not shrink with time as those of a `HashedModel` do. That also halves the work.

use crate::codec::entropy::Coder;
use crate::kernel::buffer::cleared;
use crate::kernel::math::bit_length;
use crate::kernel::simd::{Row, Simd};

/// The step sizes of the broad contexts, which come first, and of the narrow ones. A rich model has
/// more rows to a sum, so each takes smaller steps.
const RATES: [[i16; 2]; 2] = [[6000, 11000], [4000, 5500]];
const BROAD: usize = 2;
/// The most rows, as a power of two. Those of a lean model stay near the L2 cache.
const MOST_BITS: [u32; 2] = [15, 18];

/// A flag's score counts in 1/2048 of a bit. A sum keeps 64 steps of each, and up to 12 bits.
const SCORE_SHIFT: u32 = 5;
const STEPS: i32 = 64;
const LIMIT: i32 = 12 * STEPS;

/// The chance out of 32768 for each sum from `-LIMIT` up. Between powers of two, the odds follow a
/// straight line.
static CHANCES: [u16; 2 * LIMIT as usize + 1] = {
    let (mut chances, mut sum) = ([0; _], 0);
    while sum <= LIMIT {
        let odds = (STEPS + sum % STEPS) << (sum / STEPS);
        let against = 32768 * STEPS / (STEPS + odds);
        chances[(LIMIT - sum) as usize] = against as u16;
        chances[(LIMIT + sum) as usize] = (32768 - against) as u16;
        sum += 1;
    }
    chances
};

/// The memory of a [`Mixer`].
#[derive(Default)]
pub struct Tables {
    rows: Vec<Row>,
    scores: Vec<i16>,
}

impl Tables {
    fn bits(is_rich: bool, length: usize) -> u32 {
        bit_length(length as u64).clamp(10, MOST_BITS[usize::from(is_rich)])
    }

    pub fn memory(is_rich: bool, length: usize) -> usize {
        (size_of::<Row>() + size_of::<i16>()) << Self::bits(is_rich, length)
    }

    /// A mixer that knows nothing, for `length` bytes.
    pub fn start(&mut self, is_rich: bool, length: usize) -> Mixer<'_> {
        let bits = Self::bits(is_rich, length);
        Mixer {
            rows: cleared(&mut self.rows, 1 << bits),
            scores: cleared(&mut self.scores, 1 << bits),
            shift: 64 - bits,
            rates: RATES[usize::from(is_rich)],
            dither: 0,
        }
    }
}

/// A context is a hash, whose high bits select its row or its score.
pub struct Mixer<'a> {
    rows: &'a mut [Row],
    scores: &'a mut [i16],
    shift: u32,
    rates: [i16; 2],
    dither: i16,
}

impl Mixer<'_> {
    /// Hints that the rows of these contexts will soon be used.
    #[inline(always)]
    pub fn prefetch(&self, simd: impl Simd, contexts: &[u64]) {
        for context in contexts {
            simd.prefetch(self.rows, (context >> self.shift) as usize);
        }
    }

    /// Codes a symbol below 16.
    #[inline(always)]
    pub fn symbol(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: &[u64],
        symbol: usize,
    ) -> usize {
        let mut sum = Row::default();
        for context in contexts {
            sum = simd.add(sum, self.rows[(context >> self.shift) as usize]);
        }
        let prediction = simd.softmax(sum);
        let symbol = coder.symbol(simd, prediction.starts, symbol);
        let error = simd.error(&prediction, symbol);
        self.dither = (self.dither + 13) & 31;
        let steps = [
            simd.step(error, self.rates[0], self.dither),
            simd.step(error, self.rates[1], self.dither),
        ];
        for (index, context) in contexts.iter().enumerate() {
            let row = &mut self.rows[(context >> self.shift) as usize];
            *row = simd.add(*row, steps[usize::from(index >= BROAD)]);
        }
        symbol
    }

    #[inline(always)]
    pub fn flag(&mut self, coder: &mut impl Coder, contexts: &[u64], flag: bool) -> bool {
        let mut sum = 0;
        for context in contexts {
            sum += i32::from(self.scores[(context >> self.shift) as usize]);
        }
        let chance = CHANCES[((sum >> SCORE_SHIFT).clamp(-LIMIT, LIMIT) + LIMIT) as usize];
        let flag = coder.flag(chance, flag);
        let step = ((i32::from(flag) << 15) - i32::from(chance) + 64) >> 7;
        for context in contexts {
            let score = &mut self.scores[(context >> self.shift) as usize];
            *score = score.saturating_add(step as i16);
        }
        flag
    }
}
