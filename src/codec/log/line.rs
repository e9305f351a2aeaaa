//! What the pieces and the values of a line tell each other.

use crate::kernel::math::mix;

/// Hashes of the line so far, for contexts.
#[derive(Clone, Copy, Default)]
pub struct Line {
    /// Its pieces.
    pub template: u64,
    /// Its pieces, and those values that look like names of things rather than counts or times.
    pub subject: u64,
    /// The last value, leaving out those that a single flag coded as a repeat.
    pub value: u64,
    /// The template of the line before.
    pub before: u64,
}

impl Line {
    #[inline(always)]
    pub fn add_piece(&mut self, id: u32) {
        self.template = mix(self.template, id.into());
        self.subject = mix(self.subject, id.into());
    }

    #[inline(always)]
    pub fn start_next(&mut self) {
        (self.before, self.template, self.subject) = (self.template, 0, 0);
    }
}
