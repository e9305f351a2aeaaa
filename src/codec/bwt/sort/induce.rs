//! Ordering all suffixes from the ordered valleys.
//!
//! Suffixes that start with one symbol form a bucket: the falling ones, then the rising ones. An
//! ascending pass appends to each bucket the falling suffixes that precede those it visits, and a
//! descending pass does the same for the rising ones. Both go in batches: first pick the entries
//! that have work, then do it. So no branch depends on the data, and the cache misses overlap.

use super::Symbol;
use crate::kernel::simd::Simd;
use std::ops::Range;

/// The low byte of a name's entry when the name before it is greater.
pub const GREATER: u32 = 2;
const EQUAL: u32 = 1;
const BATCH: usize = 1024;
/// How many entries ahead the text is prefetched.
const AHEAD: usize = 32;

/// `entries` starts with the ordered valleys, and ends up with all suffixes.
#[inline(always)]
pub fn from_valleys<S: Symbol>(
    simd: impl Simd,
    text: &[S],
    counts: &[u32],
    valleys: &[u32],
    entries: &mut [u32],
) {
    let mut bounds = vec![0; counts.len() + 1];
    for (symbol, count) in counts.iter().enumerate() {
        bounds[symbol + 1] = bounds[symbol] + count;
    }
    let mut unplaced = valleys.iter().sum::<u32>() as usize;
    for (&count, &end) in valleys
        .iter()
        .zip(&bounds[1..])
        .rev()
        .filter(|pair| *pair.0 > 0)
    {
        let count = count as usize;
        unplaced -= count;
        entries.copy_within(unplaced..unplaced + count, end as usize - count);
    }

    let mut pass = Pass {
        simd,
        text,
        entries,
        cursors: bounds[..counts.len()].to_vec(),
        batch: [0; BATCH],
    };
    let last = text[text.len() - 1];
    pass.place::<true>(text.len() - 1, last.index());
    for symbol in (0..counts.len()).filter(|&symbol| counts[symbol] > 0) {
        let own = if S::IS_BYTE { symbol as u32 } else { EQUAL };
        let (mut at, end) = (bounds[symbol] as usize, bounds[symbol + 1] as usize);
        while at < pass.cursors[symbol] as usize {
            let next = (at + BATCH).min(pass.cursors[symbol] as usize);
            pass.visit::<true>(at..next, |before| before >= own);
            at = next;
        }
        for at in end - valleys[symbol] as usize..end {
            pass.prefetch(pass.entries.get(at + AHEAD).copied().unwrap_or(0));
            pass.precede::<true>(pass.entries[at]);
        }
    }

    pass.cursors.copy_from_slice(&bounds[1..]);
    for symbol in (0..counts.len()).rev().filter(|&symbol| counts[symbol] > 0) {
        let own = if S::IS_BYTE { symbol as u32 } else { EQUAL };
        let (start, mut at) = (bounds[symbol] as usize, bounds[symbol + 1] as usize);
        while at > start {
            let rising = at > pass.cursors[symbol] as usize;
            let floor = if rising {
                pass.cursors[symbol] as usize
            } else {
                start
            };
            let next = at.saturating_sub(BATCH).max(floor);
            pass.visit::<false>(next..at, |before| before < own + u32::from(rising));
            at = next;
        }
    }
}

struct Pass<'a, S, V> {
    simd: V,
    text: &'a [S],
    entries: &'a mut [u32],
    /// The edge of the filled part of each bucket.
    cursors: Vec<u32>,
    batch: [u32; BATCH],
}

impl<S: Symbol, V: Simd> Pass<'_, S, V> {
    #[inline(always)]
    fn visit<const UP: bool>(&mut self, range: Range<usize>, wanted: impl Fn(u32) -> bool) {
        let mut count = 0;
        for &entry in &self.entries[range] {
            self.batch[count % BATCH] = entry;
            count += usize::from(wanted(entry & 255));
        }
        let nth = |index: usize| if UP { index } else { count.wrapping_sub(index + 1) } % BATCH;
        for index in 0..count.min(AHEAD) {
            self.prefetch(self.batch[nth(index)]);
        }
        for index in 0..count {
            self.prefetch(self.batch[nth(index + AHEAD)]);
            self.precede::<UP>(self.batch[nth(index)]);
        }
    }

    #[inline(always)]
    fn prefetch(&self, entry: u32) {
        self.simd
            .prefetch(self.text, (entry as usize >> 8).wrapping_sub(2));
    }

    /// Places the suffix that starts one symbol before this entry's.
    #[inline(always)]
    fn precede<const UP: bool>(&mut self, entry: u32) {
        if let Some(position) = (entry as usize >> 8).checked_sub(1) {
            let bucket = if S::IS_BYTE {
                entry as usize & 255
            } else {
                self.text[position].index()
            };
            self.place::<UP>(position, bucket);
        }
    }

    #[inline(always)]
    fn place<const UP: bool>(&mut self, position: usize, bucket: usize) {
        let before = self
            .text
            .get(position.wrapping_sub(1))
            .map_or(0, |&symbol| symbol.index());
        let low = if S::IS_BYTE {
            before
        } else {
            usize::from(before >= bucket) + usize::from(before > bucket)
        };
        let cursor = &mut self.cursors[bucket];
        let at = if UP { *cursor } else { *cursor - 1 };
        *cursor = at + u32::from(UP);
        self.entries[at as usize] = (position << 8 | low) as u32;
    }
}
