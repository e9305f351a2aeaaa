//! Coding symbols and numbers under hashed contexts.

use super::Coder;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::Simd;

/// A table of rows that predict symbols. A context, which is a result of [`mix`], selects a row by
/// its high bits; contexts that collide share one.
pub trait Predictor {
    /// Whether it uses all the contexts that it is given, and not just the first two.
    const MIXES: bool;

    /// A table of 2^`bits` rows.
    fn new(bits: u32) -> Self;

    /// Codes a symbol below 16.
    fn symbol<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: [u64; N],
        symbol: usize,
    ) -> usize;

    /// Codes any number as its class, then groups of four bits from the top, then plain bits.
    #[inline(always)]
    fn number<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: [u64; N],
        value: u64,
    ) -> u64 {
        self.number_to_depth(
            simd,
            coder,
            contexts,
            if Self::MIXES { 12 } else { 8 },
            value,
        )
    }

    /// As [`number`](Self::number), with at most so many bits in groups.
    #[inline(always)]
    fn number_to_depth<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        mut contexts: [u64; N],
        most_predicted: u32,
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
            let symbol = self.symbol(simd, coder, contexts, wanted.saturating_sub(class).min(15));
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
        // The low bits of a large number are noise.
        let plain = left.saturating_sub(if left > 12 { 4 } else { most_predicted });
        while left > plain {
            let width = left.min(4);
            left -= width;
            let mask = (1 << width) - 1;
            // The last context learns for all others which symbols a narrow group never uses.
            if Self::MIXES {
                contexts[N - 1] = mix(0, width.into());
            }
            let group = self.symbol(simd, coder, contexts, (value >> left & mask) as usize) as u64;
            contexts = contexts.map(|context| mix(context, group));
            result = result << width | group & mask;
        }
        result << left | coder.bits(left, value)
    }
}
