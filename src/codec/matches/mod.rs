//! Cutting input into literals and matches, for any format that codes those.
//!
//! [`greedy`] takes the first match that will do. [`priced`] gets several candidates for each
//! position from the [`finder`], and looks for the path that a format's [`Prices`] make cheapest.

mod finder;
mod graph;
mod greedy;
mod priced;

use crate::kernel::buffer::reuse;
use crate::kernel::simd::vectorised;
use finder::Finder;
pub use finder::Table;
use graph::Graph;
pub use graph::{LONGEST_PRICED, PRICE_UNIT, Place, Prices};
pub use priced::Breadth;
use priced::Explorer;
use std::hint::select_unpredictable as select;

/// No parser gives a shorter match.
pub const MIN_MATCH: usize = 2;

/// Some literals, and then bytes that equal those `distance` before them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub run: u32,
    pub length: u32,
    pub distance: u32,
}

/// The last three distances, latest first. Using one again is cheap in every format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Recent(pub [u32; 3]);

/// The choice that stands for a distance which is not among the [`Recent`] ones.
pub const FRESH: usize = 3;

impl Default for Recent {
    fn default() -> Self {
        Self([1, 4, 8])
    }
}

impl Recent {
    /// Moves `distance` to the front, and returns where it was, or [`FRESH`].
    #[inline(always)]
    pub fn raise(&mut self, distance: u32) -> usize {
        let [first, second, third] = self.0;
        let past_first = distance != first;
        let past_second = past_first & (distance != second);
        let past_third = past_second & (distance != third);
        self.0 = [
            distance,
            select(past_first, first, second),
            select(past_second, second, third),
        ];
        usize::from(past_first) + usize::from(past_second) + usize::from(past_third)
    }
}

/// How hard to look for matches.
#[derive(Clone, Copy)]
pub enum Search {
    Greedy(Table),
    /// The tables go by rising length of key.
    Priced(&'static [Table], Breadth),
}

impl Search {
    fn slots(&self, length: usize) -> usize {
        match self {
            Self::Greedy(table) => table.slots(length),
            Self::Priced(tables, _) => tables.iter().map(|table| table.slots(length)).sum(),
        }
    }

    /// The bytes of working memory for an input of this length.
    pub fn memory(&self, length: usize) -> usize {
        4 * self.slots(length) + size_of::<Graph>()
    }
}

/// Working memory for a [`Parser`].
#[derive(Default)]
pub struct MatchScratch {
    slots: Vec<u32>,
    graph: Option<Box<Graph>>,
}

/// Goes through one input, a stretch at a time.
pub struct Parser<'a> {
    input: &'a [u8],
    progress: Progress,
    way: Way<'a>,
}

enum Way<'a> {
    Greedy(greedy::Slots<'a>),
    Priced(Box<Explorer<'a>>),
}

#[derive(Default)]
struct Progress {
    /// How far the input has been decided.
    at: usize,
    /// Where the last match ends.
    covered: usize,
    recent: Recent,
}

impl<'a> Parser<'a> {
    pub fn new(input: &'a [u8], search: Search, scratch: &'a mut MatchScratch) -> Self {
        let count = search.slots(input.len());
        // Memory that is new is zero already.
        if let Some(old) = scratch.slots.get_mut(..count) {
            old.fill(0);
        }
        let slots = reuse(&mut scratch.slots, count);
        let way = match search {
            Search::Greedy(table) => Way::Greedy(greedy::Slots::new(table, slots)),
            Search::Priced(tables, breadth) => Way::Priced(Box::new(Explorer {
                finder: Finder::new(input, tables, slots),
                graph: scratch.graph.get_or_insert_default(),
                breadth,
            })),
        };
        Self {
            input,
            progress: Progress::default(),
            way,
        }
    }

    /// How far the input has been decided. What no sequence covers of that is literals.
    pub fn position(&self) -> usize {
        self.progress.at
    }

    /// Appends the sequences whose matches start in the next `length` bytes, or less than
    /// [`LONGEST_PRICED`] after them. None starts before an earlier [`position`](Self::position).
    pub fn advance(&mut self, length: usize, prices: &impl Prices, out: &mut Vec<Sequence>) {
        let (input, progress) = (self.input, &mut self.progress);
        let end = input.len().min(progress.at + length);
        match &mut self.way {
            Way::Greedy(slots) => {
                vectorised!(|simd| greedy::parse(simd, input, slots, progress, end, out))
            }
            Way::Priced(explorer) => explorer.parse(input, progress, end, prices, out),
        }
    }
}
