//! Context mixing over hashed contexts.
//!
//! Each context owns a row of 16 scores, one per symbol. The rows of a symbol's contexts are added
//! and turned into probabilities by a softmax; then each moves a step along the error. A row
//! takes large steps while it is new, so a context is of use from its second occurrence.

use super::Coder;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::{Row, Simd};
use crate::tune::t;

/// The step size of a row by the number of times that it was used.
const fn rates(a: usize, b: usize, c: usize) -> [i16; 256] {
    let mut rates = [0; 256];
    let mut uses = 0;
    while uses < 256 {
        rates[uses] = (c + (a - c) * b / (uses + b)) as i16;
        uses += 1;
    }
    rates
}

/// A table of rows. Contexts that collide share one.
pub struct HashedModel {
    rows: Vec<Row>,
    uses: Vec<u8>,
    shift: u32,
    dither: i16,
    rates: [i16; 256],
}

impl HashedModel {
    /// A table of 2^`bits` rows.
    pub fn new(bits: u32) -> Self {
        Self {
            rows: vec![Row::default(); 1 << bits],
            uses: vec![0; 1 << bits],
            shift: 64 - bits,
            dither: 0,
            rates: rates(t(20, 32000), t(21, 12), t(22, 1500)),
        }
    }

    /// Codes a symbol below 16. The contexts are results of [`mix`].
    #[inline(always)]
    pub fn symbol<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: [u64; N],
        symbol: usize,
    ) -> usize {
        let (rows, mut slots) = (&mut self.rows[..], [0; N]);
        let uses = &mut self.uses[..rows.len()];
        let mut scores = Row::default();
        for index in 0..N {
            slots[index] = (contexts[index] >> self.shift) as usize;
            scores = simd.add(scores, rows[slots[index]]);
        }
        let prediction = simd.softmax(scores);
        let symbol = coder.symbol(simd, prediction.starts, symbol);
        let error = simd.error(&prediction, symbol);
        self.dither = (self.dither + 13) & 31;
        for slot in slots {
            let step = simd.step(error, self.rates[usize::from(uses[slot])], self.dither);
            rows[slot] = simd.add(rows[slot], step);
            uses[slot] = uses[slot].saturating_add(1);
        }
        symbol
    }

    /// Codes any number as its length in bits and then the bits below its highest, of which only
    /// the upper ones are worth predicting. Those go by the first context alone.
    #[inline(always)]
    pub fn number<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: [u64; N],
        value: u64,
    ) -> u64 {
        // Classes 0 to 3 are those values, and class 4 and up holds the values of one bit less.
        let wanted = if value < 4 {
            value as usize
        } else {
            bit_length(value) as usize + 1
        };
        let (mut class, mut tiers) = (0, contexts);
        loop {
            let symbol = self.symbol(simd, coder, tiers, wanted.saturating_sub(class).min(15));
            class += symbol;
            if symbol < 15 || class > 60 {
                break;
            }
            for tier in &mut tiers {
                *tier = mix(*tier, 0);
            }
        }
        if class < 4 {
            return class as u64;
        }
        let mut left = class.min(65) as u32 - 2;
        let mut result = 1;
        for _ in 0..if left <= t(23, 8) as u32 { 2 } else { 1 } {
            let width = left.min(4);
            if width > 0 {
                left -= width;
                let mask = (1 << width) - 1;
                let place = result << 8 | class as u64;
                let contexts = [mix(contexts[0], place), mix(width.into(), 0)];
                let digit = self.symbol(simd, coder, contexts, (value >> left & mask) as usize);
                result = result << width | digit as u64 & mask;
            }
        }
        result << left | coder.bits(left, value)
    }
}

/// The chance of a flag, learned from its past.
#[derive(Clone, Copy)]
pub struct Flag {
    /// Out of 65536.
    chance: u16,
    uses: u8,
}

impl Default for Flag {
    fn default() -> Self {
        Self {
            chance: 1 << 15,
            uses: 0,
        }
    }
}

impl Flag {
    /// Codes the flag. The chance follows the mean at first, and the last 128 or so later.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl Coder, flag: bool) -> bool {
        let flag = coder.flag((self.chance >> 1).max(1), flag);
        let shift = (u32::from(self.uses) + 2).ilog2();
        if flag {
            self.chance += (u16::MAX - self.chance).div_ceil(1 << shift);
        } else {
            self.chance -= self.chance.div_ceil(1 << shift);
        }
        self.uses = self.uses.saturating_add(1);
        flag
    }
}
