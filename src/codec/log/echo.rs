//! Following an earlier stretch of tokens that the present ones repeat.

use crate::kernel::math::mix;
use crate::tune::t;

/// The tokens remembered. A table entry is a place among them below 12 bits of a hash.
const HISTORY: usize = 1 << 20;
/// An echo that has been right this often is not given up for another.
const TRUSTED: u32 = 4;

/// A token in the history.
#[derive(Clone, Copy, Default)]
pub struct Past {
    pub value: u64,
    /// The site before it, and which of its choices came.
    pub site: u32,
    pub slot: u32,
}

pub struct Echo<'a> {
    history: &'a mut Vec<Past>,
    /// Where the next token goes.
    end: usize,
    /// The token that the next is expected to repeat.
    source: Option<usize>,
    /// How many tokens running have repeated theirs exactly.
    pub length: u32,
    /// The hashes of the last tokens, overlapping.
    recent: u64,
    /// By a hash of some tokens, the one that last followed them.
    followers: Vec<u32>,
    shift: u32,
}

impl<'a> Echo<'a> {
    pub fn new(history: &'a mut Vec<Past>, bits: u32) -> Self {
        history.clear();
        Self {
            history,
            end: 0,
            source: None,
            length: 0,
            recent: 0,
            followers: vec![0; 1 << bits],
            shift: 64 - bits,
        }
    }

    /// The token expected, if it came at this site.
    #[inline(always)]
    pub fn expected(&self, site: usize) -> Option<Past> {
        self.history
            .get(self.source?)
            .copied()
            .filter(|past| past.site as usize == site)
    }

    /// Adds a token. The echo goes on as long as the pieces agree, whatever the values. A new one is
    /// sought after each token if `RICH`, and otherwise after those that have no field.
    #[inline(always)]
    pub fn note<const RICH: bool>(&mut self, token: Past, expected: Option<Past>, has_field: bool) {
        match self.history.get_mut(self.end) {
            Some(place) => *place = token,
            None => self.history.push(token),
        }
        self.end = (self.end + 1) % HISTORY;
        let aligned = expected.filter(|past| past.slot == token.slot);
        self.length = if aligned.is_some_and(|past| past.value == token.value) {
            self.length + 1
        } else {
            0
        };
        self.source = aligned
            .and(self.source)
            .map(|source| (source + 1) % HISTORY);
        let hash = mix(
            u64::from(token.site) << 32 | u64::from(token.slot),
            token.value,
        );
        self.recent = self.recent << if RICH { t(37, 32) } else { 16 } ^ hash >> 32;
        if RICH || !has_field {
            let hash = mix(0, self.recent);
            let entry = ((hash >> 32) as u32) << HISTORY.ilog2() | self.end as u32;
            let found =
                std::mem::replace(&mut self.followers[(hash >> self.shift) as usize], entry);
            if self.length < t(38, TRUSTED as usize) as u32 && ((found ^ entry) as usize) < HISTORY
            {
                self.source = Some(found as usize % HISTORY);
            }
        }
    }
}
