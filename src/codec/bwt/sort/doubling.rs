//! Suffix sorting by prefix doubling (Larsson and Sadakane, 2007), for texts of rare symbols.
//!
//! Suffixes that agree in their first `depth` symbols form a group. Sorting a group by the ranks of
//! the suffixes `depth` further on doubles the depth; where two ranks fit in a key, it triples.

use super::Symbol;
use crate::kernel::buffer::reuse;
use crate::kernel::math::bit_length;

/// Keys are fetched for about this many suffixes at once, so that the cache misses overlap.
const BATCH: usize = 2048;

/// Fills `order` with the positions of the suffixes of `text`, whose last symbol occurs only there.
/// The text is overwritten with ranks.
pub fn sort(text: &mut [u32], alphabet: usize, order: &mut [u32], keys: &mut Vec<u64>) {
    let mut groups = group_by_symbol(text, alphabet, order);
    let ranks = text;
    let last = ranks.len() - 1;
    let bits = bit_length(last as u64);
    let triple = 3 * bits <= 64;
    let keys = reuse(keys, ranks.len());
    let (mut depth, mut unsettled) = (1, Vec::new());
    while !groups.is_empty() {
        let mut rest = &groups[..];
        while !rest.is_empty() {
            let (mut taken, mut filled) = (0, 0);
            while taken < rest.len() && filled < BATCH {
                let (start, length) = (rest[taken].0 as usize, rest[taken].1 as usize);
                for (key, &position) in keys[filled..filled + length]
                    .iter_mut()
                    .zip(&order[start..])
                {
                    // The last symbol settles any suffix that reaches it, so clamping is harmless.
                    let rank =
                        |ahead: usize| u64::from(ranks[(position as usize + ahead).min(last)]);
                    let ahead = if triple {
                        rank(depth) << bits | rank(2 * depth)
                    } else {
                        rank(depth)
                    };
                    *key = ahead << bits | u64::from(position);
                }
                taken += 1;
                filled += length;
            }
            let mut keys = &mut keys[..filled];
            for &(start, length) in rest.split_off(..taken).unwrap_or_default() {
                let group = keys.split_off_mut(..length as usize).unwrap_or_default();
                split(group, bits, start, ranks, order, &mut unsettled);
            }
        }
        std::mem::swap(&mut groups, &mut unsettled);
        unsettled.clear();
        depth *= if triple { 3 } else { 2 };
    }
}

/// Orders the suffixes by their first symbol, and replaces each symbol with its group's start.
fn group_by_symbol(text: &mut [u32], alphabet: usize, order: &mut [u32]) -> Vec<(u32, u32)> {
    let (mut groups, mut start) = (Vec::new(), 0);
    let mut buckets = Vec::with_capacity(alphabet);
    for count in u32::count(text, alphabet) {
        buckets.push((start, start));
        if count > 1 {
            groups.push((start, count));
        }
        start += count;
    }
    for (position, symbol) in text.iter_mut().enumerate() {
        let (start, next) = &mut buckets[*symbol as usize];
        order[*next as usize] = position as u32;
        *next += 1;
        *symbol = *start;
    }
    groups
}

/// Sorts one group by its keys, and notes the parts that still agree.
#[inline(always)]
fn split(
    keys: &mut [u64],
    bits: u32,
    start: u32,
    ranks: &mut [u32],
    order: &mut [u32],
    unsettled: &mut Vec<(u32, u32)>,
) {
    if let [a, b] = keys {
        (*a, *b) = ((*a).min(*b), (*a).max(*b));
    } else {
        keys.sort_unstable();
    }
    let (mut head, mut previous) = (start, keys[0]);
    for (at, &key) in (start..).zip(&*keys) {
        let differs = (key ^ previous) >> bits != 0;
        if differs & (at - head > 1) {
            unsettled.push((head, at - head));
        }
        head = if differs { at } else { head };
        previous = key;
        let position = key as u32 & ((1 << bits) - 1);
        order[at as usize] = position;
        ranks[position as usize] = head;
    }
    let end = start + keys.len() as u32;
    if end - head > 1 {
        unsettled.push((head, end - head));
    }
}
