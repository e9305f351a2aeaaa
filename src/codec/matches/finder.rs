//! Finding candidates for matches.
//!
//! A table holds, for each hash of a key's worth of bytes, the last position that had it. The
//! nearest place with `k` equal bytes is the cheapest match of that length, so a few tables with
//! keys of different lengths offer nearly all that a search through many candidates would.
//!
//! A large table misses the cache, so it may take only a *sample* of the positions, chosen by their
//! hash, and so the same in both copies of a match. What it finds is offered a little earlier too.
//!
//! A whole span of positions is hashed by vector and then looked up without a branch, so the cache
//! misses overlap. A slot holds its position plus eight more bits of the hash times 2^24. The
//! difference of two is their distance if those bits agree, and else is almost always too large
//! to be one. So most false candidates are dropped without a look at the text.

use crate::kernel::math::bit_length;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};

/// The positions that are looked up at once.
const SPAN: usize = 256;
/// The most tables of a finder.
pub const MAX_TABLES: usize = 11;
const MAX_KEY: usize = 64;
/// What a sampled table finds is offered at so many positions, up to its own.
const SPREAD: usize = 16;

/// One hash table.
#[derive(Clone, Copy)]
pub struct Table {
    /// How many bytes are hashed, from 3 to 64.
    pub(super) key: usize,
    /// The most slots, as a power of two.
    bits: u32,
    /// It takes one position in so many, which is a power of two.
    sample: u32,
}

impl Table {
    /// One that takes every position.
    pub const fn of_all(key: usize, bits: u32) -> Self {
        Self::of_some(key, bits, 1)
    }

    /// One that takes a sample.
    pub const fn of_some(key: usize, bits: u32, sample: u32) -> Self {
        Self { key, bits, sample }
    }

    /// A short input gets a short table, which is quicker to clear.
    pub(super) fn slots(&self, length: usize) -> usize {
        1 << self.bits.min(bit_length(length as u64) + 1)
    }
}

/// For each position of a span, a hash.
type Hashes = [u32; SPAN];
/// The four bytes at each position of a span, and of the keys that start in it.
type Words = [u32; SPAN + MAX_KEY];
/// After room to spread into, the distance to each position's candidate, or 0.
type Found = [u32; SPREAD + SPAN];

pub struct Finder<'a> {
    input: &'a [u8],
    tables: Vec<(Table, &'a mut [u32])>,
    /// What each table gave for the latest span, and where that ends.
    found: [Found; MAX_TABLES],
    end: usize,
    /// Not zero where a table has a candidate that it did not have one position earlier.
    news: [u32; SPAN],
}

impl<'a> Finder<'a> {
    /// Takes zeros for the slots of all tables.
    pub fn new(input: &'a [u8], tables: &[Table], mut slots: &'a mut [u32]) -> Self {
        let tables = tables.iter().map(|table| {
            let own = slots.split_off_mut(..table.slots(input.len()));
            (*table, own.expect("the slots of each table were counted"))
        });
        Self {
            input,
            tables: tables.collect(),
            found: [[0; _]; _],
            end: 0,
            news: [0; _],
        }
    }

    pub fn tables(&self) -> usize {
        self.tables.len()
    }

    /// Each table's distance for a position: 0, or one that is worth a try. The positions asked for
    /// must not go down.
    #[inline(always)]
    pub fn candidates(&mut self, at: usize) -> impl Iterator<Item = u32> {
        while at >= self.end {
            self.look_up(self.end.max(at.saturating_sub(SPAN)));
        }
        let index = SPREAD + (at + SPAN - self.end) % SPAN;
        self.found.iter().map(move |found| found[index])
    }

    /// Whether a position may have a candidate that the one before it has not.
    #[inline(always)]
    pub fn has_news(&self, at: usize) -> bool {
        at >= self.end || self.news[(at + SPAN - self.end) % SPAN] != 0
    }

    /// Goes on from `at`, and enters none of the positions before it that it has not yet.
    pub fn skip_to(&mut self, at: usize) {
        self.end = self.end.max(at);
    }

    #[inline(never)]
    fn look_up(&mut self, base: usize) {
        vectorised!(|simd| {
            let words = words(simd, &self.input[base..]);
            self.news.fill(0);
            for ((table, slots), found) in self.tables.iter_mut().zip(&mut self.found) {
                let hashes = hashes(&words, table.key);
                match table.sample {
                    1 => enter_all(slots, &hashes, base as u32, &mut found[SPREAD..]),
                    sample => {
                        enter_sample(simd, self.input, slots, &hashes, sample, base as u32, found)
                    }
                }
                for at in 0..SPAN {
                    let (before, here) = (found[SPREAD + at - 1], found[SPREAD + at]);
                    self.news[at] |= if here == before { 0 } else { here };
                }
            }
        });
        self.end = base + SPAN;
    }
}

/// Enters a span into a table, and gives what the table held for it.
#[inline(always)]
fn enter_all(slots: &mut [u32], hashes: &Hashes, base: u32, found: &mut [u32]) {
    let (bits, found) = (slots.len().ilog2(), &mut found[..SPAN]);
    let (mut places, mut entries) = ([0; SPAN], [0; SPAN]);
    for at in 0..SPAN {
        places[at] = hashes[at] >> (32 - bits);
        entries[at] = entry(hashes[at], bits, base + at as u32);
    }
    for at in 0..SPAN {
        found[at] = std::mem::replace(&mut slots[places[at] as usize], entries[at]);
    }
    for at in 0..SPAN {
        found[at] = distance(entries[at], found[at], base + at as u32);
    }
}

/// The same for a sample of its positions.
#[inline(always)]
fn enter_sample(
    simd: impl Simd,
    input: &[u8],
    slots: &mut [u32],
    hashes: &Hashes,
    sample: u32,
    base: u32,
    found: &mut Found,
) {
    let (bits, mut spurned) = (slots.len().ilog2(), [0; SPAN]);
    for at in 0..SPAN {
        spurned[at] = (hashes[at] ^ hashes[at] >> 15) & (sample - 1);
    }
    let (mut chosen, mut count) = ([0u8; SPAN], 0);
    for (part, spurned) in spurned.as_chunks().0.iter().enumerate() {
        for at in set_bits(!nonzero(simd, spurned)).map(|bit| 64 * part + bit) {
            simd.prefetch(slots, (hashes[at % SPAN] >> (32 - bits)) as usize);
            chosen[count % SPAN] = at as u8;
            count += 1;
        }
    }
    let (chosen, mut distances) = (&chosen[..count], [0; SPAN]);
    for (&at, found) in chosen.iter().zip(&mut distances) {
        let (hash, position) = (hashes[usize::from(at)], base + u32::from(at));
        let entry = entry(hash, bits, position);
        let older = std::mem::replace(&mut slots[(hash >> (32 - bits)) as usize], entry);
        *found = distance(entry, older, position);
        simd.prefetch(input, (position - *found) as usize);
    }
    found.fill(0);
    for (&at, &distance) in chosen.iter().zip(&distances).rev() {
        found[usize::from(at) + 1..][..SPREAD].fill(distance);
    }
}

/// The words at the start of `bytes`, which zeros follow.
#[inline(always)]
fn words(simd: impl Simd, bytes: &[u8]) -> Words {
    let mut padded = None;
    let bytes: &[u8; SPAN + MAX_KEY + 8] = bytes.first_chunk().unwrap_or_else(|| {
        let padded = padded.insert([0; _]);
        padded[..bytes.len()].copy_from_slice(bytes);
        padded
    });
    let mut words = [0; _];
    for (index, eight) in words.as_chunks_mut().0.iter_mut().enumerate() {
        *eight = simd.words(window(bytes, 8 * index));
    }
    words
}

/// Bit `i` is set where `words[i]` is not zero.
#[inline(always)]
fn nonzero(simd: impl Simd, words: &[u32; 64]) -> u64 {
    let mut mask = 0;
    for (index, eight) in words.as_chunks().0.iter().enumerate() {
        mask |= u64::from(simd.nonzero(eight)) << (8 * index);
    }
    mask
}

#[inline(always)]
fn entry(hash: u32, bits: u32, position: u32) -> u32 {
    (hash << bits & 0xff00_0000).wrapping_add(position)
}

#[inline(always)]
fn distance(entry: u32, older: u32, position: u32) -> u32 {
    let distance = entry.wrapping_sub(older);
    std::hint::select_unpredictable(distance <= position, distance, 0)
}

/// The hash of the `key` bytes at each position. Its high bits are the best mixed.
#[inline(always)]
fn hashes(words: &Words, key: usize) -> [u32; SPAN] {
    // Primes near 2^32 divided by the golden ratio and by the square root of two.
    const FIRST: u32 = 0x9e37_79b1;
    const LATER: u32 = 0xb504_f32d;
    let mut hashes = [0; SPAN];
    let first = FIRST << (8 * 4usize.saturating_sub(key));
    for at in 0..SPAN {
        hashes[at] = words[at].wrapping_mul(first);
    }
    let mut done = 4;
    while done < key {
        // The last word may overlap the one before.
        let next = &words[done.min(key - 4)..][..SPAN];
        for at in 0..SPAN {
            hashes[at] = (hashes[at].rotate_left(16) ^ next[at]).wrapping_mul(LATER);
        }
        done += 4;
    }
    hashes
}
