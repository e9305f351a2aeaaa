//! The adaptive state that turns the model's symbols, flags and numbers into bits.

use super::grade::Graded;
use crate::codec::entropy::{Coder, Flag, Predictor};
use crate::kernel::math::bit_length;
use crate::kernel::simd::Simd;

/// Each use of flags has this many of its own.
const FLAGS: usize = 1024;

/// What a flag asks about: whether this has come again.
#[derive(Clone, Copy)]
pub enum Question {
    Echo,
    LastSlot,
    LastRule,
    Calm,
}

/// A range coder with the tables that predict for it.
pub struct Mixer<S, C, G: Graded> {
    pub simd: S,
    pub coder: C,
    predictor: G::Predictor,
    flags: Box<[[Flag; FLAGS]; 4]>,
}

impl<G: Graded> Mixer<(), (), G> {
    /// The predictor has 2^`bits` rows.
    pub fn new(bits: u32) -> Self {
        Self {
            simd: (),
            coder: (),
            predictor: G::Predictor::new(bits),
            flags: Box::new([[Flag::default(); _]; _]),
        }
    }
}

impl<S, C, G: Graded> Mixer<S, C, G> {
    /// The same tables with another coder, and the old coder.
    #[inline(always)]
    pub fn swap_coder<T, D>(self, simd: T, coder: D) -> (Mixer<T, D, G>, C) {
        let mixer = Mixer {
            simd,
            coder,
            predictor: self.predictor,
            flags: self.flags,
        };
        (mixer, self.coder)
    }
}

impl<S: Simd, C: Coder, G: Graded> Mixer<S, C, G> {
    #[inline(always)]
    pub fn symbol<const N: usize>(&mut self, contexts: [u64; N], symbol: usize) -> usize {
        self.predictor
            .symbol(self.simd, &mut self.coder, contexts, symbol)
    }

    /// As [`symbol`](Self::symbol), but a keen model takes only the contexts at the `few` places.
    #[inline(always)]
    pub fn graded_symbol<const N: usize, const FEW: usize>(
        &mut self,
        contexts: [u64; N],
        few: [usize; FEW],
        symbol: usize,
    ) -> usize {
        if G::IS_KEEN {
            let mut chosen = [0; FEW];
            for (context, place) in chosen.iter_mut().zip(few) {
                *context = contexts[place];
            }
            self.symbol(chosen, symbol)
        } else {
            self.symbol(contexts, symbol)
        }
    }

    #[inline(always)]
    pub fn number<const N: usize>(&mut self, contexts: [u64; N], value: u64) -> u64 {
        self.predictor.number_to_depth(
            self.simd,
            &mut self.coder,
            contexts,
            G::PREDICTED_BITS,
            value,
        )
    }

    /// Codes the answer by the earlier ones in the same circumstances.
    #[inline(always)]
    pub fn flag(&mut self, question: Question, circumstances: usize, answer: bool) -> bool {
        self.flags[question as usize][circumstances % FLAGS].code(&mut self.coder, answer)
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
