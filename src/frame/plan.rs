//! Deciding how each stretch of input is coded, where it is cut off.

use super::divider::Divider;
use crate::codec::log::live::MAX_FLUSH;
use crate::{Algorithm, Options};

/// At the levels that are chosen for speed, only this much goes through the model, which is slow.
const MOST_AT_FAST_LEVELS: usize = 16 << 10;

/// Why a stretch ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    /// Where [`Planner::find_cut`] said.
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
    /// Whether the frame so far is to end before it. Until then, an aborted stream does not look whole.
    pub starts_frame: bool,
    pub is_last: bool,
}

pub struct Planner {
    /// The longest flush that goes through the model.
    pub most_modelled: usize,
    /// Whether full blocks are marked too after the first flush, as suits a log that is followed.
    pub marks_all: bool,
    /// Whether a flush may leave the frame open, which one with parity cannot be.
    may_be_live: bool,
    block_size: usize,
    divider: Option<Divider>,
    /// Whether the last stretch ended a piece that is to be a frame.
    has_divided: bool,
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
            may_be_live: options.parity() == 0,
            block_size: options.block_size(),
            divider: options
                .is_rsyncable()
                .then(|| Divider::new(options.block_size())),
            has_divided: false,
            offset: 0,
            last: Way::Plain,
        }
    }

    /// As much of the room for input as may be filled before the next [`find_cut`](Self::find_cut). What
    /// lies beyond a cut is then too short to hold another.
    pub fn limit<'a>(&self, room: &'a mut [u8]) -> &'a mut [u8] {
        let most = self
            .divider
            .as_ref()
            .map_or(usize::MAX, |divider| divider.least);
        room.split_at_mut(most.min(room.len())).0
    }

    /// How much of the input that has come is a full stretch, if any.
    pub fn find_cut(&mut self, input: &[u8]) -> Option<usize> {
        let found = self
            .divider
            .as_mut()
            .and_then(|divider| divider.find(input));
        found.or((input.len() == self.block_size).then_some(input.len()))
    }

    fn is_marked(&self) -> bool {
        matches!(self.last, Way::Marked | Way::Modelled)
    }

    /// Whether a flush has something to write though no input waits, since a block has just filled.
    pub fn owes_mark(&self) -> bool {
        self.may_be_live && self.offset > 0 && !self.is_marked()
    }

    pub fn next(&mut self, length: usize, cut: Cut) -> Stretch {
        let is_short = length <= self.most_modelled;
        self.last = match cut {
            _ if !self.may_be_live => Way::Plain,
            Cut::Flush if is_short => Way::Modelled,
            Cut::Flush => Way::Marked,
            Cut::End if is_short && length > 0 && self.is_marked() => Way::Modelled,
            _ if self.last == Way::Plain => Way::Plain,
            Cut::Full if self.marks_all => Way::Marked,
            _ => Way::Watched,
        };
        self.offset += length as u64;
        let starts_frame = length > 0 && std::mem::take(&mut self.has_divided);
        if let Some(divider) = &mut self.divider {
            divider.start_piece();
            self.has_divided |= cut == Cut::Full;
        }
        Stretch {
            offset: self.offset - length as u64,
            length,
            way: self.last,
            starts_frame,
            is_last: cut == Cut::End,
        }
    }
}
