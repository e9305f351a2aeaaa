//! The adaptive state that turns the model's symbols, flags and numbers into bits.

use crate::codec::entropy::{Coder, Flag, HashedModel};
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::Simd;
use crate::tune::t;

/// A range coder with the tables that predict for it.
pub struct Mixer<S, C> {
    pub simd: S,
    pub coder: C,
    rows: HashedModel,
    flags: Box<[Flag; 1 << FLAG_BITS]>,
}

const FLAG_BITS: u32 = 12;

impl<S: Simd, C: Coder> Mixer<S, C> {
    pub fn new(simd: S, coder: C, bits: u32) -> Self {
        Self {
            simd,
            coder,
            rows: HashedModel::new(bits),
            flags: Box::new([Flag::default(); _]),
        }
    }

    #[inline(always)]
    pub fn symbol<const N: usize>(&mut self, contexts: [u64; N], symbol: usize) -> usize {
        self.rows
            .symbol(self.simd, &mut self.coder, contexts, symbol)
    }

    /// Codes a flag by the past of those with the same index.
    #[inline(always)]
    pub fn flag(&mut self, index: usize, flag: bool) -> bool {
        self.flags[index % (1 << FLAG_BITS)].code(&mut self.coder, flag)
    }

    /// Codes a number as its class, then groups of four bits from the top, then plain bits.
    #[inline(always)]
    pub fn number<const N: usize>(
        &mut self,
        mut contexts: [u64; N],
        groups: u32,
        value: u64,
    ) -> u64 {
        // Classes 0 to 3 are those values, and class 4 and up holds the values of one bit less.
        let wanted = if value < 4 {
            value as usize
        } else {
            bit_length(value) as usize + 1
        };
        let mut class = 0;
        loop {
            let symbol = self.symbol(contexts, wanted.saturating_sub(class).min(15));
            class += symbol;
            contexts = contexts.map(|context| mix(context, symbol as u64));
            if symbol < 15 || class > 60 {
                break;
            }
        }
        if class < 4 {
            return class as u64;
        }
        let (mut left, mut result) = (class.min(65) as u32 - 2, 1);
        for _ in 0..if left <= t(33, 12) as u32 { groups } else { 1 } {
            let width = left.min(4);
            if width == 0 {
                break;
            }
            left -= width;
            let (mask, mut all) = ((1 << width) - 1, [0; 4]);
            let wanted = (value >> left & mask) as usize;
            all[..N].copy_from_slice(&contexts);
            all[N] = mix(0, width.into());
            let digit = if N == 1 {
                self.symbol([all[0], all[1]], wanted)
            } else if N == 2 {
                self.symbol([all[0], all[1], all[2]], wanted)
            } else {
                self.symbol(all, wanted)
            } as u64;
            contexts = contexts.map(|context| mix(context, digit));
            result = result << width | digit & mask;
        }
        result << left | self.coder.bits(left, value)
    }
}
