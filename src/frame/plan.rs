//! Deciding how each stretch of input is coded, where it is cut off.

use crate::codec::log::live::MAX_FLUSH;
use crate::{Algorithm, Options};

/// At the levels that are chosen for speed, only this much goes through the model, which is slow.
const MOST_AT_FAST_LEVELS: usize = 16 << 10;

/// Why a stretch ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    Full,
    Flush,
    End,
}

/// What a stretch becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// Blocks, in a frame without flushes so far.
    Plain,
    /// Blocks in which no frame seems to start.
    Watched,
    /// Such blocks, each with a live header after it, so that the frame may be left open there.
    Marked,
    /// A flush record, or only a live header if it is empty.
    Modelled,
}

#[derive(Clone, Copy)]
pub struct Stretch {
    /// Where it starts in the input.
    pub offset: u64,
    pub length: usize,
    pub way: Way,
    pub is_last: bool,
}

pub struct Planner {
    /// The longest flush that goes through the model.
    pub most_modelled: usize,
    /// Whether full blocks are marked too after the first flush, as suits a log that is followed.
    pub marks_all: bool,
    offset: u64,
    last: Way,
}

impl Planner {
    pub fn new(options: &Options) -> Self {
        Self {
            most_modelled: match options.algorithm() {
                Algorithm::AUTO if options.chain().is_some() => MOST_AT_FAST_LEVELS,
                Algorithm::AUTO | Algorithm::LOG => MAX_FLUSH,
                _ => 0,
            },
            marks_all: false,
            offset: 0,
            last: Way::Plain,
        }
    }

    fn is_marked(&self) -> bool {
        matches!(self.last, Way::Marked | Way::Modelled)
    }

    /// Whether a flush has something to write though no input waits, since a block has just filled.
    pub fn owes_mark(&self) -> bool {
        self.offset > 0 && !self.is_marked()
    }

    pub fn next(&mut self, length: usize, cut: Cut) -> Stretch {
        let is_short = length <= self.most_modelled;
        self.last = match cut {
            Cut::Flush if is_short => Way::Modelled,
            Cut::Flush => Way::Marked,
            Cut::End if is_short && length > 0 && self.is_marked() => Way::Modelled,
            _ if self.last == Way::Plain => Way::Plain,
            Cut::Full if self.marks_all => Way::Marked,
            _ => Way::Watched,
        };
        self.offset += length as u64;
        Stretch {
            offset: self.offset - length as u64,
            length,
            way: self.last,
            is_last: cut == Cut::End,
        }
    }
}
