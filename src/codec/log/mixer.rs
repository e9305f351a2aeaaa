//! The adaptive state that turns the model's symbols, flags and numbers into bits.

use crate::codec::entropy::{Coder, CountModel, Flag, HashedModel};
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::Simd;

/// Each use of flags has this many of its own.
const FLAGS: usize = 1024;

/// What a flag asks.
#[derive(Clone, Copy)]
pub enum Question {
    IsEcho,
    IsLastSlot,
    IsLastRule,
}

/// A range coder with the tables that predict for it. A `RICH` one mixes all the contexts that it
/// is given; a lean one counts under the first two.
pub struct Mixer<S, C, const RICH: bool> {
    simd: S,
    pub coder: C,
    scores: HashedModel,
    counts: CountModel,
    flags: Box<[[Flag; FLAGS]; 3]>,
}

impl<S: Simd, C: Coder, const RICH: bool> Mixer<S, C, RICH> {
    /// The table has 2^`bits` rows.
    pub fn new(simd: S, coder: C, bits: u32) -> Self {
        let (scores, counts) = if RICH { (bits, 1) } else { (1, bits) };
        Self {
            simd,
            coder,
            scores: HashedModel::new(scores),
            counts: CountModel::new(counts),
            flags: Box::new([[Flag::default(); _]; _]),
        }
    }

    #[inline(always)]
    pub fn symbol<const N: usize>(&mut self, contexts: [u64; N], symbol: usize) -> usize {
        if RICH {
            self.scores
                .symbol(self.simd, &mut self.coder, contexts, symbol)
        } else {
            self.counts.symbol(
                self.simd,
                &mut self.coder,
                [contexts[0], contexts[1]],
                symbol,
            )
        }
    }

    /// Codes the answer by the earlier ones in the same circumstances.
    #[inline(always)]
    pub fn flag(&mut self, question: Question, circumstances: usize, answer: bool) -> bool {
        self.flags[question as usize][circumstances % FLAGS].code(&mut self.coder, answer)
    }

    /// Codes a number as its class, then groups of four bits from the top, then plain bits.
    #[inline(always)]
    pub fn number<const N: usize>(&mut self, mut contexts: [u64; N], value: u64) -> u64 {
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
        // The low bits of a large number are noise.
        let plain = if left > 12 {
            left - 4
        } else if RICH {
            0
        } else {
            left.saturating_sub(8)
        };
        while left > plain {
            let width = left.min(4);
            left -= width;
            let mask = (1 << width) - 1;
            // The last context learns for all others which symbols a narrow group never uses.
            if RICH {
                contexts[N - 1] = mix(0, width.into());
            }
            let group = self.symbol(contexts, (value >> left & mask) as usize) as u64;
            contexts = contexts.map(|context| mix(context, group));
            result = result << width | group & mask;
        }
        result << left | self.coder.bits(left, value)
    }
}

/// How many times running the same has happened, and roughly how many it was the time before.
#[derive(Clone, Copy, Default)]
pub struct Streak {
    pub length: u16,
    before: u8,
}

impl Streak {
    #[inline(always)]
    pub fn note(&mut self, is_same: bool) {
        *self = match is_same {
            true => Self {
                length: self.length.saturating_add(1),
                ..*self
            },
            false => Self {
                length: 0,
                before: self.size() as u8 / 2,
            },
        };
    }

    /// The length's bits, at most 15.
    #[inline(always)]
    pub fn size(self) -> usize {
        bit_length(self.length.into()).min(15) as usize
    }

    /// A flag's circumstances, with three more bits.
    #[inline(always)]
    pub fn with(self, more: usize) -> usize {
        self.size() << 6 | usize::from(self.before) << 3 | more
    }
}
