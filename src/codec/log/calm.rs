//! The short cut for a site that has long given the same token.
//!
//! In most logs that is every other token: the date, the host, the fixed words and numbers of a
//! message. One flag says that it comes again, and then it is copied from where it last stood.

use super::echo::Past;
use crate::kernel::math::bit_length;

/// A site is calm once its token has come again so many times running.
const LEAST_REPEATS: u16 = 16;

/// What a site remembers of its last token.
#[derive(Clone, Copy, Default)]
pub struct Calm {
    pub token: Past,
    /// The site after it.
    pub next: u32,
    /// Where in the block it was spelled, and in how many bytes.
    pub start: u32,
    pub length: u32,
    repeats: u16,
    /// Half the bits of the count of repeats before these.
    before: u8,
    pub kind: super::form::Kind,
}

impl Calm {
    #[inline(always)]
    pub fn is_calm(&self) -> bool {
        self.repeats >= LEAST_REPEATS
    }

    /// The flag's circumstances, with two more bits.
    #[inline(always)]
    pub fn with(&self, more: usize) -> usize {
        (bit_length(self.repeats.into()) as usize) << 5 | usize::from(self.before) << 2 | more
    }

    #[inline(always)]
    pub fn repeat(&mut self) {
        self.repeats = self.repeats.saturating_add(1);
    }

    #[inline(always)]
    pub fn note(&mut self, token: Past) {
        (self.repeats, self.before) = match self.token == token {
            true => (self.repeats.saturating_add(1), self.before),
            false => (0, (bit_length(self.repeats.into()) as u8 / 2).min(7)),
        };
        self.token = token;
    }
}
