//! The terms in which a method declares its memory.

#![cfg_attr(
    not(feature = "parallel"),
    allow(dead_code, reason = "only a pipeline has limits")
)]

/// What is known of a payload that is to be decoded.
#[derive(Clone, Copy)]
pub enum Payload<'a> {
    /// Nothing, so the estimate holds for the worst that the format allows.
    Unread,
    /// That this encoder makes it at this level.
    MadeAt(u8),
    /// Its bytes, unmasked. They may be malformed.
    Bytes(&'a [u8]),
}

/// The working memory of a method, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Work {
    /// What it holds while the block is coded, and may leave in the `Scratch`.
    pub kept: usize,
    /// What each call from the `Crew` takes.
    pub piece: usize,
    /// What it takes only while it holds no piece's memory, and frees again.
    pub passing: usize,
}

/// For a decoder that needs no memory to speak of.
pub fn none(_: usize, _: Payload) -> Work {
    Work::default()
}

/// An encoder finds that it does not pay only after it has written a little more than it read.
pub fn with_slack(length: usize) -> usize {
    length + length / 16 + 256
}

impl Work {
    /// For a method without pieces.
    pub fn keeping(kept: usize) -> Self {
        Self {
            kept,
            ..Self::default()
        }
    }

    /// For a method whose scratch is cleared before another starts.
    pub fn then_cleared(self, other: Self) -> Self {
        let own = |work: Self| work.kept + work.passing.saturating_sub(work.piece);
        Self {
            kept: own(self).max(own(other)),
            piece: self.piece.max(other.piece),
            passing: 0,
        }
    }

    /// For two methods that run one after the other. What the first leaves is still there.
    pub fn and(self, next: Self) -> Self {
        Self {
            // With 32 bits the sum can pass all that a process can have, and more is added to it.
            kept: self.kept.saturating_add(next.kept).min(isize::MAX as usize),
            piece: self.piece.max(next.piece),
            passing: self.passing.max(next.passing + self.piece),
        }
    }

    /// For one method or the other.
    pub fn or(self, other: Self) -> Self {
        let total = |work: Self| work.kept + work.piece.max(work.passing);
        let piece = self.piece.max(other.piece);
        Self {
            kept: total(self).max(total(other)) - piece,
            piece,
            passing: 0,
        }
    }
}
