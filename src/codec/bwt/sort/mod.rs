//! Suffix sorting by induction (SA-IS: Nong, Zhang and Chan, 2009).
//!
//! A suffix is *rising* if it is smaller than the next one, and *falling* otherwise. A *valley* is
//! a rising suffix after a falling one. Once the valleys are in order, two passes put all other
//! suffixes in order ([`induce`]). To order the valleys, each stretch of text from one valley to
//! the next gets a name ([`names`]), and the text of names, at most half as long, is sorted in the
//! same way. When most names are rare, prefix doubling finishes sooner ([`doubling`]).

mod doubling;
mod induce;
mod names;

use crate::kernel::buffer::reuse;
use crate::kernel::histogram::histogram;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};

/// Positions take 24 bits, which leaves 8 in an entry and 40 in a sort key.
pub const MAX_LENGTH: usize = 1 << 24;

/// A unit of text: a byte, or at deeper levels a name.
trait Symbol: Copy + Ord + Into<u32> {
    /// Whether the low byte of an entry holds the symbol before the suffix. Otherwise it holds
    /// 0, 1 or 2 as that symbol is less than, equal to or greater than the suffix's first.
    const IS_BYTE: bool;
    /// Masks of the 32 positions from `at` that are less than, and equal to, their successor.
    fn slopes(simd: impl Simd, text: &[Self], at: usize) -> (u32, u32);
    /// A hash of `text[start..end]`, and whether no other stretch has it.
    fn fingerprint(text: &[Self], start: usize, end: usize) -> (u64, bool);
    /// How often each symbol occurs.
    fn count(text: &[Self], alphabet: usize) -> Vec<u32>;

    /// For bytes, the eight from `at` on, the first highest.
    #[inline(always)]
    fn leading_word(_text: &[Self], _at: usize) -> Option<u64> {
        None
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.into() as usize
    }
}

impl Symbol for u8 {
    const IS_BYTE: bool = true;

    #[inline(always)]
    fn slopes(simd: impl Simd, text: &[u8], at: usize) -> (u32, u32) {
        let (here, next) = (window(text, at), window(text, at + 1));
        (simd.less(here, next), simd.equal(here, next))
    }

    #[inline(always)]
    fn fingerprint(text: &[u8], start: usize, end: usize) -> (u64, bool) {
        names::fingerprint_bytes(text, start, end)
    }

    #[inline(always)]
    fn leading_word(text: &[u8], at: usize) -> Option<u64> {
        text.get(at..)?
            .first_chunk()
            .copied()
            .map(u64::from_be_bytes)
    }

    fn count(text: &[u8], _: usize) -> Vec<u32> {
        histogram(text).to_vec()
    }
}

impl Symbol for u32 {
    const IS_BYTE: bool = false;

    #[inline(always)]
    fn slopes(_: impl Simd, text: &[u32], at: usize) -> (u32, u32) {
        let near = &text[at..at + 33];
        let (mut less, mut equal) = (0, 0);
        for i in 0..32 {
            less |= u32::from(near[i] < near[i + 1]) << i;
            equal |= u32::from(near[i] == near[i + 1]) << i;
        }
        (less, equal)
    }

    #[inline(always)]
    fn fingerprint(text: &[u32], start: usize, end: usize) -> (u64, bool) {
        names::fingerprint_names(text, start, end)
    }

    fn count(text: &[u32], alphabet: usize) -> Vec<u32> {
        let mut counts = vec![0; alphabet];
        text.iter().for_each(|&name| counts[name as usize] += 1);
        counts
    }
}

/// Working memory, reused from one text to the next.
#[derive(Default)]
pub struct Sorter {
    /// The valleys of each level that is not in use.
    valleys: Vec<Vec<u32>>,
    keys: Vec<u64>,
    cache: Vec<names::Seen>,
}

impl Sorter {
    /// Fills `entries` with the suffixes of `text` in ascending order, each as its position times
    /// 256 plus the byte before it (anything for position 0).
    pub fn sort(&mut self, text: &[u8], entries: &mut [u32]) {
        assert!(text.len() == entries.len() && text.len() <= MAX_LENGTH);
        if !text.is_empty() {
            self.sort_level(text, 256, entries);
        }
    }

    fn sort_level<S: Symbol>(&mut self, text: &[S], alphabet: usize, entries: &mut [u32]) {
        let mut storage = self.valleys.pop().unwrap_or_default();
        let room = reuse(&mut storage, text.len() / 2 + 1);
        let mut per_symbol = vec![0; alphabet];
        let valleys = vectorised!(|simd| find_valleys(simd, text, room, &mut per_symbol));

        let (order, rest) = entries.split_at_mut(valleys.len());
        if !valleys.is_empty() {
            let reduced = &mut rest[..valleys.len()];
            let names = names::assign(
                text,
                alphabet,
                valleys,
                reduced,
                &mut self.keys,
                &mut self.cache,
            );
            // The bound also keeps names within 20 bits, as `names` needs.
            if names * 8 < reduced.len() {
                self.sort_level(reduced, names, order);
                order
                    .iter_mut()
                    .for_each(|entry| *entry = valleys[*entry as usize >> 8]);
            } else {
                doubling::sort(reduced, names, order, &mut self.keys);
                order
                    .iter_mut()
                    .for_each(|entry| *entry = valleys[*entry as usize]);
            }
        }
        let counts = S::count(text, alphabet);
        vectorised!(|simd| induce::from_valleys(simd, text, &counts, &per_symbol, entries));
        self.valleys.push(storage);
    }
}

/// Writes the valleys' entries, in text order, to the end of `room`, and counts them by symbol.
#[inline(always)]
fn find_valleys<'a, S: Symbol>(
    simd: impl Simd,
    text: &[S],
    room: &'a mut [u32],
    per_symbol: &mut [u32],
) -> &'a [u32] {
    let mut first = room.len();
    let mut found = |position: usize| {
        first -= 1;
        let before = if S::IS_BYTE {
            text[position - 1].into()
        } else {
            induce::GREATER
        };
        room[first] = (position as u32) << 8 | before;
        per_symbol[text[position].index()] += 1;
    };
    // Going backwards, `rises` is the slope of the suffix at `at`. The last suffix falls.
    let (mut at, mut rises) = (text.len() - 1, false);
    while at >= 64 {
        at -= 64;
        let (low, high) = (S::slopes(simd, text, at), S::slopes(simd, text, at + 32));
        let less = (u64::from(high.0) << 32 | u64::from(low.0)).reverse_bits();
        let equal = (u64::from(high.1) << 32 | u64::from(low.1)).reverse_bits();
        // Equal symbols pass a slope on as an addition passes on its carry.
        let next_rises = (less | equal).wrapping_add(less).wrapping_add(rises.into()) ^ equal;
        let rising = less | equal & next_rises;
        for bit in set_bits(next_rises & !rising) {
            found(at + 64 - bit);
        }
        rises = rising >> 63 == 1;
    }
    for at in (0..at).rev() {
        let next_rises = rises;
        rises = text[at] < text[at + 1] || text[at] == text[at + 1] && next_rises;
        if next_rises && !rises {
            found(at + 1);
        }
    }
    &room[first..]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{self, Rng};

    fn check(sorter: &mut Sorter, text: &[u8]) {
        let mut entries = vec![0; text.len()];
        sorter.sort(text, &mut entries);
        let mut expected: Vec<usize> = (0..text.len()).collect();
        expected.sort_by_key(|&at| &text[at..]);
        for (entry, at) in entries.into_iter().zip(expected) {
            assert_eq!(entry as usize >> 8, at, "{text:?}");
            assert!(at == 0 || entry as u8 == text[at - 1]);
        }
    }

    #[test]
    fn agrees_with_comparing_suffixes() {
        let (mut sorter, mut rng) = (Sorter::default(), Rng::new(2));
        for length in (0..400).chain([3000, 20_000]) {
            for alphabet in [&[0, 1][..], &[0, 254, 255], b"aaaaaaaaaaaab", b"abcdefgh"] {
                let text: Vec<u8> = (0..length).map(|_| *rng.pick(alphabet)).collect();
                check(&mut sorter, &text);
            }
        }
        for (_, text) in samples::all(6000) {
            check(&mut sorter, &text);
        }
    }
}
