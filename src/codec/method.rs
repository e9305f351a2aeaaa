//! What a row of the table of methods holds.

use super::scratch::Scratch;
use super::work::{self, Payload, Work};
use crate::kernel::buffer::Buffer;

/// Why a payload does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It breaks the rules of its method.
    Malformed,
    /// It asks for something, by this number, that only a later version may have.
    Unknown(&'static str, u64),
}

/// 1 (fastest) to 9 (smallest).
pub type Level = u8;

/// What an encoder is told besides its input.
pub struct Setting<'a> {
    /// The `N` of `name:N`, or 0 to choose from the data.
    pub parameter: u16,
    pub level: Level,
    pub scratch: &'a mut Scratch,
}

/// Appends the payload for a non-empty input, or returns false if it would not pay.
type Encode = fn(&[u8], Setting, &mut Buffer) -> bool;
/// Fills a non-empty output from any payload, without panicking.
type Decode = fn(&[u8], &mut Scratch, &mut [u8]) -> Result<(), Fault>;
/// Names the method and the parameter that suit an input.
type Settle = fn(&[u8]) -> (&'static str, u16);

/// One algorithm. `tests/memory.rs` holds each to the memory that its row declares.
#[cfg_attr(
    not(feature = "parallel"),
    allow(dead_code, reason = "only a pipeline has limits")
)]
pub struct Method {
    /// As the format numbers it, from 1 to 31.
    pub number: u8,
    /// As `-a` and `-l` spell it.
    pub name: &'static str,
    /// What it is for, as one short line of the help.
    pub summary: &'static str,
    /// The greatest `N` of `name:N`; 0 if it takes none.
    pub max_parameter: u16,
    pub(super) encode: Encode,
    pub(super) decode: Decode,
    /// The size of block that suits it, which is a power of two.
    pub(super) block_size: fn(Level) -> usize,
    /// Its working memory for a block of some length.
    pub(super) work_to_encode: fn(Level, usize) -> Work,
    pub(super) work_to_decode: fn(usize, Payload) -> Work,
    /// Whether it only prepares the data for the next stage.
    pub is_filter: bool,
    /// What it stands for when it is given no parameter, if that may be another method.
    pub(super) settle: Option<Settle>,
    /// The method to take where this one does not pay. Its memory counts as this one's.
    pub(super) fallback: Option<&'static str>,
}

impl Method {
    /// A light method: it has no parameter and needs no memory to speak of.
    pub(super) const fn new(
        number: u8,
        name: &'static str,
        encode: Encode,
        decode: Decode,
    ) -> Self {
        Self {
            number,
            name,
            summary: "",
            max_parameter: 0,
            encode,
            decode,
            // It would gain nothing from more; with less, handing blocks over would show.
            block_size: |_| 1 << 20,
            work_to_encode: |_, _| Work::default(),
            work_to_decode: work::none,
            is_filter: false,
            settle: None,
            fallback: None,
        }
    }

    pub(super) const fn good_for(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    pub(super) const fn taking(self, max_parameter: u16) -> Self {
        Self {
            max_parameter,
            ..self
        }
    }

    pub(super) const fn in_blocks_of(self, block_size: fn(Level) -> usize) -> Self {
        Self { block_size, ..self }
    }

    pub(super) const fn needing(
        self,
        work_to_encode: fn(Level, usize) -> Work,
        work_to_decode: fn(usize, Payload) -> Work,
    ) -> Self {
        Self {
            work_to_encode,
            work_to_decode,
            ..self
        }
    }

    pub(super) const fn filter(self) -> Self {
        Self {
            is_filter: true,
            ..self
        }
    }

    pub(super) const fn settled_by(self, settle: Settle) -> Self {
        Self {
            settle: Some(settle),
            ..self
        }
    }

    pub(super) const fn or_else(self, fallback: &'static str) -> Self {
        Self {
            fallback: Some(fallback),
            ..self
        }
    }
}
