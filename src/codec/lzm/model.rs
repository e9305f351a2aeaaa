//! What predicts each literal and match. Encoder and decoder run the same code.
//!
//! Rows of a table, glyphs of a font and pages of a database are near copies of recent ones. So the
//! strongest contexts are the *guess*, which is the byte at the last distance, and the *shapes* of
//! the last sequences, which tell where in a record we are.

use super::mixer::Mixer;
use crate::codec::entropy::Coder;
use crate::codec::matches::{FRESH, MIN_MATCH, Place};
use crate::kernel::math::bit_length;
use crate::kernel::simd::Simd;

/// A match's head is its choice among the recent distances, or from [`FRESH`] on the *class* of a
/// fresh one: half the number of its bits after the first four.
pub fn head_of_fresh(distance: u32) -> usize {
    FRESH + (bit_length(distance.into()) as usize).saturating_sub(3) / 2
}

/// Up to this class, all bits of a distance are modelled. Beyond it, only the first and last four.
const NEAR_CLASS: u32 = 4;
/// An excess of length has a first symbol. From each of these on, that leads one more symbol, two
/// more, and a width with plain bits.
const MEDIUM: usize = 12;
const LONG: usize = MEDIUM + 2 * 16;
const HUGE: usize = LONG + 16 * 16;

/// The context that has this number and value.
#[inline(always)]
fn key(number: u64, value: u64) -> u64 {
    // 2^64 divided by the golden ratio.
    (value << 5 | number).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The context for the symbol after this one.
#[inline(always)]
fn after(context: u64, symbol: usize) -> u64 {
    // The fraction of the square root of two, made odd.
    context.wrapping_add((symbol as u64 + 1).wrapping_mul(0x6a09_e667_f3bc_c909))
}

/// A `RICH` model uses all the contexts of each list, and a lean one only the first few.
pub struct Model<'a, const RICH: bool> {
    mixer: Mixer<'a>,
    pub place: Place,
    /// The sorts of the last literals and matches, in four bits each.
    sorts: u64,
    /// The shapes of the last two sequences, in 16 bits each: excess, run and choice.
    shapes: u64,
    /// The last four bytes or more, the latest lowest.
    bytes: u64,
    guess: u64,
}

impl<'a, const RICH: bool> Model<'a, RICH> {
    pub fn new(mixer: Mixer<'a>) -> Self {
        Self {
            mixer,
            place: Place::default(),
            sorts: 0,
            shapes: 0,
            bytes: 0,
            guess: 0,
        }
    }

    #[inline(always)]
    fn used(contexts: &[u64], lean: usize) -> &[u64] {
        if RICH { contexts } else { &contexts[..lean] }
    }

    /// The byte so far before the end of `past`, or 0.
    #[inline(always)]
    fn back(past: &[u8], distance: usize) -> u64 {
        past.get(past.len().wrapping_sub(distance))
            .map_or(0, |&byte| byte.into())
    }

    #[inline(always)]
    fn run(&self, most: u32) -> u64 {
        self.place.run.min(most).into()
    }

    /// The last shape and the run since: where in a record we seem to be.
    #[inline(always)]
    fn spot(&self) -> u64 {
        (self.shapes & 0xffff) << 4 | self.run(15)
    }

    #[inline(always)]
    fn long_spot(&self) -> u64 {
        self.shapes << 4 | self.run(15)
    }

    #[inline(always)]
    fn step_contexts(&self, at: u64) -> [u64; 6] {
        [
            key(0, (self.sorts & 0xfff) << 3 | at & 7),
            key(1, self.spot()),
            key(2, self.guess << 4 | self.sorts & 15),
            key(3, (self.bytes & 0xff) << 4 | self.sorts & 15),
            key(4, self.long_spot()),
            key(5, (self.bytes & 0xffff) << 1 | self.run(1)),
        ]
    }

    #[inline(always)]
    fn literal_contexts(&self, past: &[u8]) -> [u64; 8] {
        let (at, run) = (past.len() as u64, self.run(3));
        let twice = Self::back(past, 2 * self.place.recent.0[0] as usize);
        [
            key(6, run << 3 | at & 7),
            key(7, self.bytes & 0xff),
            key(8, self.guess << 2 | run),
            key(9, (self.bytes >> 24 & 0xff) << 2 | at & 3),
            key(10, (self.bytes >> 8 & 0xff) << 2 | at & 3),
            key(11, self.bytes & 0xffff),
            key(12, (2 * self.guess).wrapping_sub(twice) & 0xff),
            key(
                13,
                Self::back(past, self.place.recent.0[1] as usize) << 2 | run,
            ),
        ]
    }

    /// Codes whether a match comes after `past`. Each step starts with this.
    #[inline(always)]
    pub fn is_match(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        past: &[u8],
        is_match: bool,
    ) -> bool {
        self.guess = Self::back(past, self.place.recent.0[0] as usize);
        self.mixer
            .prefetch(simd, Self::used(&self.literal_contexts(past), 4));
        self.mixer.flag(
            coder,
            Self::used(&self.step_contexts(past.len() as u64), 4),
            is_match,
        )
    }

    #[inline(always)]
    pub fn literal(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        past: &[u8],
        byte: u8,
    ) -> u8 {
        let mut contexts = self.literal_contexts(past);
        let high = self
            .mixer
            .symbol(simd, coder, Self::used(&contexts, 4), (byte >> 4).into());
        for context in &mut contexts {
            *context = after(*context, high);
        }
        let low = self
            .mixer
            .symbol(simd, coder, Self::used(&contexts, 4), (byte & 15).into());
        let byte = (high << 4 | low) as u64;
        self.sorts = self.sorts << 4 | (u64::from(byte == self.guess) * 15);
        self.bytes = self.bytes << 8 | byte;
        self.place.run += 1;
        byte as u8
    }

    #[inline(always)]
    pub fn head(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        past: &[u8],
        head: usize,
    ) -> usize {
        let contexts = self.step_contexts(past.len() as u64);
        self.mixer
            .symbol(simd, coder, Self::used(&contexts, 3), head)
    }

    /// Codes what the head leaves open of a distance. A decoder may get 0.
    #[inline(always)]
    pub fn distance(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        head: usize,
        distance: u32,
    ) -> u32 {
        let distance = match head.checked_sub(FRESH) {
            None => self.place.recent.0[head],
            Some(class) => self.fresh(simd, coder, class as u32, distance),
        };
        self.place.recent.raise(distance);
        distance
    }

    #[inline(always)]
    fn fresh(&mut self, simd: impl Simd, coder: &mut impl Coder, class: u32, distance: u32) -> u32 {
        let (mut left, last) = (2 * class, u64::from(self.place.recent.0[0]));
        let contexts = [
            key(14, class.into()),
            key(15, self.spot() << 4 | u64::from(class)),
        ];
        let mut value =
            self.mixer
                .symbol(simd, coder, &contexts, (distance >> left) as usize) as u32;
        if class > NEAR_CLASS {
            value = value << (left - 4) | coder.bits(left - 4, (distance >> 4).into()) as u32;
            left = 4;
        }
        while left > 0 {
            let width = if left % 4 == 0 { 4 } else { 2 };
            left -= width;
            let known = if class > NEAR_CLASS { 0 } else { value };
            let place = u64::from(left << 4 | class);
            let contexts = [
                key(16, (last >> left & 15) << 8 | place),
                key(17, u64::from(known) << 8 | place),
            ];
            let mask = (1 << width) - 1;
            let group =
                self.mixer
                    .symbol(simd, coder, &contexts, (distance >> left & mask) as usize);
            value = value << width | group as u32 & mask;
        }
        value
    }

    /// Codes the length of the match whose distance was just coded.
    #[inline(always)]
    pub fn length(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        past: &[u8],
        head: usize,
        length: usize,
    ) -> usize {
        let (choice, distance) = (head.min(FRESH) as u64, self.place.recent.0[0] as usize);
        let first = Self::back(past, distance);
        let mut contexts = [
            key(
                18,
                ((head as u64) << 2 | self.run(3)) << 3 | past.len() as u64 & 7,
            ),
            key(19, self.spot() << 2 | choice),
            key(20, first << 2 | choice),
            key(21, self.long_spot() << 2 | choice),
        ];
        let wanted = length.wrapping_sub(MIN_MATCH);
        let mut symbol = match wanted {
            ..MEDIUM => wanted,
            MEDIUM..LONG => MEDIUM + (wanted - MEDIUM) / 16,
            LONG..HUGE => 14,
            HUGE.. => 15,
        };
        symbol = self
            .mixer
            .symbol(simd, coder, Self::used(&contexts, 3), symbol);
        let excess = match symbol {
            ..MEDIUM => symbol,
            15 => {
                let rest = wanted.wrapping_sub(HUGE - 1) as u64;
                let pairs = self.mixer.symbol(
                    simd,
                    coder,
                    &[key(22, 0)],
                    (bit_length(rest) as usize / 2).min(15),
                );
                HUGE - 1 + coder.bits(2 * pairs as u32 + 1, rest).min(1 << 30) as usize
            }
            _ => {
                let (base, symbols) = if symbol == 14 {
                    (LONG, 2)
                } else {
                    (MEDIUM + (symbol - MEDIUM) * 16, 1)
                };
                let mut rest = 0;
                for index in (0..symbols).rev() {
                    for context in &mut contexts {
                        *context = after(*context, symbol + 16 * (symbols - 1 - index));
                    }
                    symbol = self.mixer.symbol(
                        simd,
                        coder,
                        Self::used(&contexts, 3),
                        wanted.wrapping_sub(base) >> (4 * index) & 15,
                    );
                    rest = rest << 4 | symbol;
                }
                base + rest
            }
        };
        let shape = ((excess.min(1023) as u64) << 4 | self.run(15)) << 2 | choice;
        self.shapes = (self.shapes & 0xffff) << 16 | shape;
        self.sorts = self.sorts << 4 | (1 + choice + 4 * u64::from(excess >= 6));
        self.place.run = 0;
        excess + MIN_MATCH
    }

    /// Takes note of the bytes that a match has added to `past`.
    #[inline(always)]
    pub fn copied(&mut self, past: &[u8]) {
        self.bytes = match past.last_chunk() {
            Some(&last) => u32::from_be_bytes(last).into(),
            None => past
                .iter()
                .fold(0, |bytes, &byte| bytes << 8 | u64::from(byte)),
        };
    }
}
