//! The keys by which an [outline](super::outline) knows what a block holds, and bitmaps of them.

use crate::kernel::buffer::Buffer;
use crate::kernel::math::mix;
use crate::kernel::simd::set_bits;
use crate::kernel::varint;

/// The bytes of a gram.
pub const GRAM: usize = 4;
/// Keys are hashes of so many bits.
const KEY_BITS: u32 = 18;
/// A bitmap of so many bytes has a bit for each key.
const WIDEST: usize = (1 << KEY_BITS) / 8;

fn key(bytes: u64) -> usize {
    (mix(0, bytes) >> (64 - KEY_BITS)) as usize
}

/// Calls `take` with the key of each gram. No gram has three letters in a row that could be part of a
/// hexadecimal number, as those would fill the bitmap.
#[inline]
pub fn each_gram(bytes: &[u8], mut take: impl FnMut(usize)) {
    // The last four bytes, and for each a bit that says whether it is of that sort.
    let (mut gram, mut wordy, mut hexadecimal) = (0u32, 0u32, 0u32);
    for byte in bytes.iter().map(u8::to_ascii_lowercase) {
        gram = gram >> 8 | u32::from(byte) << 24;
        wordy = wordy << 1 | u32::from(matches!(byte, b'a'..=b'z' | b' ' | b'_' | 0x80..));
        hexadecimal = hexadecimal << 1 | u32::from(matches!(byte, b'a'..=b'f'));
        if !wordy & 0b1111 == 0 && !hexadecimal & 0b0111 != 0 && !hexadecimal & 0b1110 != 0 {
            take(key(gram.into()));
        }
    }
}

/// The key of `2.3` in `1.2.3.4`, if the dot at this place is the first of such three.
pub fn address_at(bytes: &[u8], dot: usize) -> Option<usize> {
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let next_dot = |dot: usize| {
        let end = (dot + 1..dot + 5).find(|&at| !is_digit(at))?;
        (end > dot + 1 && bytes.get(end) == Some(&b'.')).then_some(end)
    };
    let last = next_dot(next_dot(dot)?)?;
    let middle = bytes[dot + 1..last].iter().rev();
    (is_digit(dot.wrapping_sub(1)) && is_digit(last + 1))
        .then(|| key(middle.fold(0, |word, &byte| word << 8 | u64::from(byte))))
}

/// Each key has one bit, which it may share.
///
/// A bit tells most when half of them are set. So where room is short, the keys are still spread as
/// widely, and only the first bytes are kept. The other keys are then never ruled out.
#[derive(Clone, Copy, Debug)]
pub struct Bitmap<'a> {
    /// In bytes.
    width: usize,
    kept: &'a [u8],
}

fn place(key: usize, width: usize) -> usize {
    ((key as u64 * 8 * width as u64) >> KEY_BITS) as usize
}

impl<'a> Bitmap<'a> {
    pub fn take(payload: &mut &'a [u8]) -> Option<Self> {
        let width = varint::take_at_most(payload, WIDEST)?;
        let kept = varint::take_section(payload).filter(|kept| kept.len() <= width)?;
        Some(Self { width, kept })
    }

    pub fn may_have(self, key: usize) -> bool {
        let bit = place(key, self.width);
        let byte = self.kept.get(bit / 8);
        byte.is_none_or(|byte| byte >> (bit % 8) & 1 == 1)
    }
}

/// A set of keys.
#[derive(Clone)]
pub struct Keys(Vec<u64>);

impl Keys {
    pub fn new() -> Self {
        Self(vec![0; WIDEST / 8])
    }

    #[inline(always)]
    pub fn insert(&mut self, key: usize) {
        self.0[key / 64] |= 1 << (key % 64);
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Appends a bitmap that keeps about so many bytes.
    pub fn put(&self, length: usize, out: &mut Buffer) {
        let length = length.clamp(1, WIDEST);
        // With ten bits to seven keys, half are set.
        let width = (self.count() * 10 / 7 / 8).clamp(length, WIDEST);
        let mut bitmap = vec![0; width];
        for (index, &word) in self.0.iter().enumerate() {
            for bit in set_bits(word).map(|bit| place(64 * index + bit, width)) {
                bitmap[bit / 8] |= 1 << (bit % 8);
            }
        }
        varint::put(out, width as u64);
        varint::put(out, length as u64);
        out.append(&bitmap[..length]);
    }
}
