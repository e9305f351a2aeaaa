//! Naming the stretches between valleys, so that names compare as the stretches do.
//!
//! Few stretches are distinct, so a small cache drops most repeats in one pass over the text, and
//! only the rest are sorted. A repeat that the cache misses meets its twin in the sort.

use super::Symbol;
use crate::kernel::buffer::reuse;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::word;

/// A sort key is 40 bits of symbols above the number of a valley.
const INDEX_BITS: u32 = 24;
const INDEX_MASK: u64 = (1 << INDEX_BITS) - 1;

/// The cache takes half a megabyte at most, so it stays in a core's own.
const CACHE_BITS: u32 = 15;

/// A slot of the cache.
#[derive(Clone, Copy, Default)]
pub struct Seen {
    fingerprint: u64,
    valley: u32,
    length: u32,
}

#[inline(always)]
pub fn fingerprint_bytes(text: &[u8], start: usize, end: usize) -> (u64, bool) {
    let length = end - start;
    if length > 8 {
        (mix(mix(0, word(text, start)), word(text, end - 8)), false)
    } else if start + 8 <= text.len() {
        (word(text, start) << (64 - 8 * length), true)
    } else {
        (
            text[start..end]
                .iter()
                .fold(0, |bits, &byte| bits >> 8 | u64::from(byte) << 56),
            true,
        )
    }
}

#[inline(always)]
pub fn fingerprint_names(text: &[u32], start: usize, end: usize) -> (u64, bool) {
    // A stretch has at least three symbols.
    let pair = |at: usize| u64::from(text[at]) << 32 | u64::from(text[at + 1]);
    (mix(mix(0, pair(start)), pair(end - 2)), false)
}

/// Writes each valley's name to `reduced`, and returns the number of names.
pub fn assign<S: Symbol>(
    text: &[S],
    alphabet: usize,
    valleys: &[u32],
    reduced: &mut [u32],
    keys: &mut Vec<u64>,
    cache: &mut Vec<Seen>,
) -> usize {
    let stretches = Stretches {
        text,
        valleys,
        width: bit_length(alphabet as u64 - 1).max(1),
    };
    let bits = bit_length(valleys.len() as u64 / 4).clamp(1, CACHE_BITS);
    let cache = reuse(cache, 1 << bits);
    cache.fill(Seen::default());

    // First each valley points to the one that stands for it.
    let last = valleys.len() - 1;
    let keys = reuse(keys, valleys.len());
    let mut count = 0;
    for (valley, (pair, twin)) in valleys.windows(2).zip(&mut *reduced).enumerate() {
        let (start, end) = (pair[0] as usize >> 8, (pair[1] as usize >> 8) + 1);
        let (fingerprint, exact) = S::fingerprint(text, start, end);
        let length = (end - start) as u32;
        let seen = &mut cache[(mix(0, fingerprint ^ fingerprint >> 32) >> (64 - bits)) as usize];
        let known = seen.fingerprint == fingerprint
            && seen.length == length
            && (exact || same(stretches.get(seen.valley as usize), &text[start..end]));
        if !known {
            *seen = Seen {
                fingerprint,
                valley: valley as u32,
                length,
            };
            keys[count] = stretches.key(valley, 0);
            count += 1;
        }
        *twin = seen.valley;
    }
    let keys = &mut keys[..count];
    stretches.sort(keys);

    // The last stretch runs into the end of the text, so it is like no other.
    let suffix = |valley: usize| &text[valleys[valley] as usize >> 8..];
    let below = keys.partition_point(|&key| suffix((key & INDEX_MASK) as usize) < suffix(last));
    const NAMED: u32 = 1 << 31;
    let mut names = 0;
    let sorted = keys[..below]
        .iter()
        .copied()
        .chain([last as u64])
        .chain(keys[below..].iter().copied());
    for key in sorted {
        names += u32::from(key <= INDEX_MASK);
        reduced[(key & INDEX_MASK) as usize] = NAMED | (names - 1);
    }
    for valley in 0..reduced.len() {
        let entry = reduced[valley];
        let twin = if entry & NAMED == 0 {
            entry as usize
        } else {
            valley
        };
        reduced[valley] = reduced[twin] & !NAMED;
    }
    names as usize
}

/// Stretches are too short for a call to `memcmp` to pay.
#[inline(always)]
fn same<S: Symbol>(a: &[S], b: &[S]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

struct Stretches<'a, S> {
    text: &'a [S],
    valleys: &'a [u32],
    /// Bits per symbol.
    width: u32,
}

impl<S: Symbol> Stretches<'_, S> {
    /// The symbols from this valley up to and including the next.
    #[inline(always)]
    fn get(&self, valley: usize) -> &[S] {
        &self.text[self.valleys[valley] as usize >> 8..=self.valleys[valley + 1] as usize >> 8]
    }

    #[inline(always)]
    fn symbols_per_key(&self) -> usize {
        if S::IS_BYTE {
            5
        } else {
            (40 / self.width) as usize
        }
    }

    /// A stretch that is a prefix of another rises where that one falls, so it is the greater:
    /// pad it with the greatest symbol, which cannot follow at that place in the other.
    #[inline(always)]
    fn key(&self, valley: usize, depth: usize) -> u64 {
        let (stretch, mut key) = (self.get(valley), 0);
        if let Some(symbols) =
            S::leading_word(self.text, (self.valleys[valley] as usize >> 8) + depth)
        {
            let padding = u64::MAX >> (8 * (stretch.len() - depth).min(5));
            return (symbols | padding) & !INDEX_MASK | valley as u64;
        }
        for at in depth..depth + self.symbols_per_key() {
            let symbol = stretch[at.min(stretch.len() - 1)].into();
            let padding = if at < stretch.len() {
                0
            } else {
                (1 << self.width) - 1
            };
            key = key << self.width | u64::from(symbol | padding);
        }
        key << INDEX_BITS | valley as u64
    }

    /// Sorts the keys. Afterwards their upper bits are zero unless they equal the stretch before.
    fn sort(&self, keys: &mut [u64]) {
        let mut pending = vec![(0, keys.len(), 0)];
        while let Some((mut start, end, depth)) = pending.pop() {
            let range = &mut keys[start..end];
            if depth > 0 {
                range
                    .iter_mut()
                    .for_each(|key| *key = self.key((*key & INDEX_MASK) as usize, depth));
            }
            range.sort_unstable();
            let depth = depth + self.symbols_per_key();
            for group in range.chunk_by_mut(|a, b| a ^ b <= INDEX_MASK) {
                group[0] &= INDEX_MASK;
                if group.len() > 1 && self.get(group[0] as usize).len() >= depth {
                    pending.push((start, start + group.len(), depth));
                } else {
                    group[1..].iter_mut().for_each(|key| *key |= !INDEX_MASK);
                }
                start += group.len();
            }
        }
    }
}
