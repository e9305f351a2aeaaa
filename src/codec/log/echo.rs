//! Following an earlier stretch of tokens that the present ones repeat.

use crate::kernel::math::mix;

/// The tokens remembered. A table entry is a place among them below 12 bits of a hash.
const HISTORY: usize = 1 << 20;
/// An echo that has been right this often is not given up for another.
const TRUSTED: u32 = 2;

/// A token in the history.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Past {
    pub value: u64,
    /// Three numbers of [`BITS`] bits, which keeps the history small.
    place: u64,
}

const BITS: u32 = 21;

impl Past {
    /// The token was choice `slot` of `site`, which is piece `id`.
    #[inline(always)]
    pub fn new(site: usize, slot: usize, id: u32, value: u64) -> Self {
        Self {
            value,
            place: ((site as u64) << BITS | slot as u64) << BITS | u64::from(id),
        }
    }

    #[inline(always)]
    pub fn id(self) -> u32 {
        self.place as u32 % (1 << BITS)
    }

    /// Its slot, if it came at this site.
    #[inline(always)]
    pub fn slot_at(self, site: usize) -> Option<usize> {
        (self.place >> (2 * BITS) == site as u64)
            .then_some((self.place >> BITS) as usize % (1 << BITS))
    }
}

/// The tokens to make room for. Even in a table of single digits, each has two bytes.
pub fn capacity(length: usize) -> usize {
    HISTORY.min(length / 2)
}

pub struct Echo {
    pub history: Vec<Past>,
    /// Where the next token goes.
    end: usize,
    /// The token that the next is expected to repeat.
    source: Option<usize>,
    /// How many tokens running have repeated theirs exactly.
    pub length: u32,
    /// How many running have had another piece.
    strays: u32,
    /// The hashes of the last tokens, overlapping.
    recent: u64,
    /// By a hash of some tokens, the one that last followed them.
    followers: Vec<u32>,
    shift: u32,
}

impl Echo {
    /// An echo with 2^`bits` followers. Only the memory of `history` is used.
    pub fn new(mut history: Vec<Past>, bits: u32) -> Self {
        history.clear();
        Self {
            history,
            end: 0,
            source: None,
            length: 0,
            strays: 0,
            recent: 0,
            followers: vec![0; 1 << bits],
            shift: 64 - bits,
        }
    }

    #[inline(always)]
    pub fn expected(&self) -> Option<Past> {
        self.history.get(self.source?).copied()
    }

    /// Adds a token. The echo goes on whatever the values, and through one piece that differs.
    #[inline(always)]
    pub fn pass(&mut self, token: Past, expected: Option<Past>) {
        match self.history.get_mut(self.end) {
            Some(place) => *place = token,
            None => self.history.push(token),
        }
        self.end = (self.end + 1) % HISTORY;
        let aligned = expected.filter(|past| past.id() == token.id());
        self.length = if aligned.is_some_and(|past| past.value == token.value) {
            self.length + 1
        } else {
            0
        };
        self.strays = if aligned.is_some() {
            0
        } else {
            self.strays + 1
        };
        self.source = self
            .source
            .filter(|_| self.strays <= 1)
            .map(|source| (source + 1) % HISTORY);
    }

    /// Looks for a better echo after the token that has just passed. Unless it `is_eager`, that is only
    /// done after a token without a field.
    #[inline(always)]
    pub fn seek(&mut self, token: Past, is_eager: bool, has_field: bool) {
        let hash = mix(mix(0, token.id().into()), token.value);
        // The last two tokens count for an eager search, and otherwise the last four.
        self.recent = self.recent << if is_eager { 32 } else { 16 } ^ hash >> 32;
        if is_eager || !has_field {
            let hash = mix(0, self.recent);
            let entry = ((hash >> 32) as u32) << HISTORY.ilog2() | self.end as u32;
            let found =
                std::mem::replace(&mut self.followers[(hash >> self.shift) as usize], entry);
            if self.length < TRUSTED && ((found ^ entry) as usize) < HISTORY {
                (self.source, self.strays) = (Some(found as usize % HISTORY), 0);
            }
        }
    }
}
