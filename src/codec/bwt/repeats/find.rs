//! Finding long repeats.
//!
//! Only *anchors* are looked up: positions that the bytes there select, about one in eight, so that
//! both copies of a repeat have them in the same places.

use super::PATCH;
use crate::kernel::buffer::reuse;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::search::{common_prefix, common_suffix};
use crate::kernel::simd::{Simd, set_bits, window, word};

/// The bytes that an anchor's hash covers.
const KEY: usize = 32;
/// Anchors are hashed for this many bytes at once, so that the cache misses overlap.
const SPAN: usize = 512;
/// A slot is a position below five bits of the hash, which spare most visits to the text.
const POSITION_BITS: u32 = 27;

/// The table's 2^19 slots stay in the cache.
const MOST_SLOT_BITS: u32 = 19;

/// The sort copes well with text that has many near twins, and badly with text that has one. The
/// anchors of the latter all point the same distance back; each that does is a *vote*. These are
/// the votes and the gain in bytes that a repeat needs if the sort would see both copies, and if
/// not.
const NEAR: (u32, usize) = (12, 128);
const FAR: (u32, usize) = (2, 80);
/// Votes further apart than this are for different repeats.
const VOTE_GAP: usize = 128;
/// What a patch costs, in bytes of text: a known one, a small one, and any other.
const PATCH_COSTS: [isize; 3] = [10, 20, 24];
/// Patching stops when it has lost this much.
const HOPE: isize = 48;

/// Bytes that equal those `distance` before them.
#[derive(Clone, Copy)]
pub struct Repeat {
    pub start: usize,
    pub length: usize,
    pub distance: usize,
    /// Whether it resumes the last repeat after [`PATCH`] bytes that differ, as a moved address or
    /// a counter does.
    pub patched: bool,
}

impl Repeat {
    pub fn end(self) -> usize {
        self.start + self.length
    }
}

/// What must be added to the word `distance` before `at` to get that at `at`.
#[inline(always)]
pub fn patch_at(input: &[u8], at: usize, distance: usize) -> u32 {
    u32::from_le_bytes(*window(input, at))
        .wrapping_sub(u32::from_le_bytes(*window(input, at - distance)))
}

#[inline(always)]
fn anchors(simd: impl Simd, near: &[u8; 32 + 8]) -> u32 {
    let mut mixed = [0u8; 32];
    for i in 0..32 {
        mixed[i] = (near[i].wrapping_add(near[i + 2])
            ^ near[i + 1].wrapping_add(near[i + 5]).wrapping_mul(2))
        .wrapping_add(near[i + 7])
            & 7;
    }
    let chosen = simd.equal(&mixed, &[1; 32]);
    // Periodic text may choose none, or all.
    let apart = chosen & !(chosen << 1);
    apart | u32::from(apart == 0)
}

/// The repeats of `input`, in order and without overlap.
#[inline(always)]
pub fn find(simd: impl Simd, input: &[u8], reach: usize, table: &mut Vec<u32>) -> Vec<Repeat> {
    let bits = bit_length(input.len() as u64 / 16).clamp(4, MOST_SLOT_BITS);
    let table = reuse(table, 1 << bits);
    table.fill(0);
    let mut finder = Finder {
        input,
        reach,
        repeats: Vec::new(),
        covered: 0,
        removed: 0,
        marks: Vec::new(),
        polls: [Poll::default(); 1024],
        patches: [0; 256],
    };
    let mut batch = [(0, 0); SPAN / 2];
    let mut at = 0;
    while at + 32 + KEY <= input.len() {
        let (mut count, end) = (0, (at + SPAN).min(input.len() - 31 - KEY));
        while at < end {
            let near = window::<{ 32 + KEY }>(input, at);
            for bit in set_bits(anchors(simd, window(near, 0)).into()) {
                let part = |offset| word(near, bit % 32 + offset);
                let hash = mix(
                    mix(0, part(0) ^ part(16).rotate_left(29)),
                    part(8) ^ part(24).rotate_left(29),
                );
                let slot = (hash >> (64 - bits)) as usize;
                simd.prefetch(table, slot);
                batch[count % batch.len()] = (
                    slot,
                    ((hash >> 32) as u32) << POSITION_BITS | (at + bit) as u32,
                );
                count += 1;
            }
            at += 32;
        }
        for &(slot, anchor) in &batch[..count] {
            let position = (anchor % (1 << POSITION_BITS)) as usize;
            let older = std::mem::replace(&mut table[slot], anchor);
            if (older ^ anchor) >> POSITION_BITS == 0
                && position >= finder.covered
                && older != anchor
            {
                finder.vote(simd, position, (anchor - older) as usize);
            }
        }
        // The inside of a very long repeat is in the table already, from its first copy.
        at = at.max(finder.covered.saturating_sub(8 * SPAN));
    }
    finder.repeats
}

struct Finder<'a> {
    input: &'a [u8],
    /// How many bytes the sort sees at once.
    reach: usize,
    repeats: Vec<Repeat>,
    /// Where the last repeat ends.
    covered: usize,
    /// The sum of the repeats' lengths.
    removed: usize,
    /// That sum as it was at each 64 KiB of the input.
    marks: Vec<usize>,
    polls: [Poll; 1024],
    /// Patches seen lately, by their hash. They are cheap to use again.
    patches: [u32; 256],
}

/// The votes for one distance.
#[derive(Clone, Copy, Default)]
struct Poll {
    distance: u32,
    /// Where the last vote was, or the end of what was measured and found wanting.
    position: u32,
    votes: u32,
}

impl Finder<'_> {
    #[inline(always)]
    fn vote(&mut self, simd: impl Simd, position: usize, distance: usize) {
        let slot = (mix(0, distance as u64) >> 54) as usize;
        let poll = self.polls[slot];
        let same =
            poll.distance as usize == distance && position < poll.position as usize + VOTE_GAP;
        if same && position < poll.position as usize {
            return;
        }
        let votes = if same { poll.votes + 1 } else { 1 };
        self.polls[slot] = Poll {
            distance: distance as u32,
            position: position as u32,
            votes,
        };
        if votes >= NEAR.0
            || distance > self.reach / 2 && votes >= FAR.0 && self.is_far(position, distance)
        {
            let least = if votes >= NEAR.0 { NEAR.1 } else { FAR.1 };
            self.polls[slot].position = self.measure(simd, position, distance, least) as u32;
        }
    }

    /// Whether the two copies would probably be sorted apart.
    #[inline(always)]
    fn is_far(&mut self, position: usize, distance: usize) -> bool {
        self.marks.resize((position >> 16) + 1, self.removed);
        let removed_between = self
            .removed
            .saturating_sub(self.marks[(position - distance) >> 16]);
        distance.saturating_sub(removed_between) > self.reach / 2
    }

    /// Keeps the repeat around `position` if it gains `least` bytes, and returns its end.
    #[inline(always)]
    fn measure(
        &mut self,
        simd: impl Simd,
        position: usize,
        distance: usize,
        least: usize,
    ) -> usize {
        let input = self.input;
        let agreeing = |from: usize| common_prefix(simd, &input[from..], &input[from - distance..]);
        let start = position
            - common_suffix(
                simd,
                &input[self.covered..position],
                &input[..position - distance],
            );
        let mut end = position + agreeing(position);
        let first = self.repeats.len();
        self.repeats.push(Repeat {
            start,
            length: end - start,
            distance,
            patched: false,
        });

        // Go on through patches while there is hope, then fall back to where the gain was greatest.
        let mut gain = (end - start) as isize;
        let mut best = (gain, end, first + 1);
        while gain > best.0 - HOPE && end + PATCH <= input.len() && distance >= PATCH {
            let patch = patch_at(input, end, distance);
            let seen = std::mem::replace(
                &mut self.patches[(mix(0, patch.into()) >> 56) as usize],
                patch,
            );
            let length = agreeing(end + PATCH);
            self.repeats.push(Repeat {
                start: end + PATCH,
                length,
                distance,
                patched: true,
            });
            end += PATCH + length;
            gain += (PATCH + length) as isize
                - PATCH_COSTS[if seen == patch {
                    0
                } else {
                    1 + usize::from(patch >= 256)
                }];
            if gain > best.0 {
                best = (gain, end, self.repeats.len());
            }
        }
        let (gain, end, count) = best;
        let kept = gain >= least as isize;
        self.repeats.truncate(if kept { count } else { first });
        if kept {
            self.marks.resize((position >> 16) + 1, self.removed);
            self.removed += end - start;
            self.covered = end;
        }
        end
    }
}
