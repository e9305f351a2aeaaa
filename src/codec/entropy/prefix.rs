//! Canonical prefix codes for bytes.
//!
//! Only the lengths are sent. Shorter codes come first, and equally long ones go by byte value. A
//! code's first bit is the lowest in the stream, so the next [`MAX_LENGTH`] bits index a table.

use super::tree::code_lengths;
use crate::kernel::bits::{BitCursor, BitReader, BitWriter};
pub use crate::kernel::lanes::{DecodeTable, GROUP, MAX_LENGTH};
use crate::kernel::simd::{Simd, set_bits, vectorised};

/// A complete code.
pub struct PrefixCode {
    /// Zero for a byte without a code.
    pub lengths: [u8; 256],
    /// The bits as they go into the stream.
    pub codes: [u16; 256],
}

impl PrefixCode {
    /// A Huffman code for these counts. It has two codes even if fewer bytes occur.
    pub fn for_counts(counts: &[u32; 256]) -> Self {
        let mut counts = *counts;
        for filler in 0..2 {
            if counts.iter().filter(|&&count| count > 0).count() < 2 {
                counts[filler] = counts[filler].max(1);
            }
        }
        Self::from_lengths(code_lengths(&counts, MAX_LENGTH as u8))
            .expect("Huffman codes are complete")
    }

    fn from_lengths(lengths: [u8; 256]) -> Option<Self> {
        vectorised!(|simd| Self::count_codes(simd, lengths))
    }

    #[inline(always)]
    fn count_codes(simd: impl Simd, lengths: [u8; 256]) -> Option<Self> {
        let (mut codes, mut next) = ([0; 256], 0u32);
        // Codes are counted here as if all had the greatest length.
        for length in 1..=MAX_LENGTH {
            for byte in bytes_of_length(simd, &lengths, length as u8) {
                codes[byte] = REVERSED[next as usize % REVERSED.len()];
                next += 1 << (MAX_LENGTH - length);
            }
        }
        (next == 1 << MAX_LENGTH).then_some(Self { lengths, codes })
    }

    /// The bits that bytes with these counts take.
    pub fn bits(&self, counts: &[u32; 256]) -> usize {
        let each = counts.iter().zip(self.lengths);
        each.map(|(&count, length)| count as usize * usize::from(length))
            .sum()
    }

    /// The code in the form that writes it.
    pub fn entries(&self) -> Entries {
        Entries(std::array::from_fn(|byte| {
            u64::from(self.codes[byte]).rotate_right(self.lengths[byte].into())
                | u64::from(self.lengths[byte])
        }))
    }

    /// Writes the lengths: gamma codes of alternate runs of bytes without and with a code, the
    /// latter followed by each length's difference from the one before.
    pub fn put(&self, bits: &mut BitWriter) {
        let (mut rest, mut previous) = (&self.lengths[..], 0);
        while !rest.is_empty() {
            let absent = rest.iter().take_while(|&&length| length == 0).count();
            let present = rest[absent..]
                .iter()
                .take_while(|&&length| length > 0)
                .count();
            bits.put_gamma(absent as u32 + 1);
            if present > 0 {
                bits.put_gamma(present as u32);
            }
            for &length in &rest[absent..absent + present] {
                let change = u32::from(length.abs_diff(previous));
                bits.put_gamma(2 * change + u32::from(length >= previous));
                previous = length;
            }
            rest = &rest[absent + present..];
        }
    }

    /// Reads the lengths, which must make a complete code.
    pub fn take(bits: &mut BitReader) -> Option<Self> {
        let (mut lengths, mut previous) = ([0; 256], 0u32);
        let mut rest = &mut lengths[..];
        while !rest.is_empty() {
            rest.split_off_mut(..bits.take_gamma()? as usize - 1)?;
            let present = if rest.is_empty() {
                0
            } else {
                bits.take_gamma()? as usize
            };
            for length in rest.split_off_mut(..present)? {
                let code = bits.take_gamma()?;
                previous = if code % 2 == 1 {
                    previous + code / 2
                } else {
                    previous.checked_sub(code / 2)?
                };
                *length = (1..=MAX_LENGTH)
                    .contains(&previous)
                    .then_some(previous as u8)?;
            }
        }
        Self::from_lengths(lengths)
    }

    /// Overwrites every entry of `table`.
    pub fn fill(&self, table: &mut DecodeTable) {
        // A table for codes up to one length, repeated, is the start of that for the next.
        vectorised!(|simd| {
            for length in 1..=MAX_LENGTH as u8 {
                table.copy_within(..1 << (length - 1), 1 << (length - 1));
                for byte in bytes_of_length(simd, &self.lengths, length) {
                    let code = usize::from(self.codes[byte]) % table.len();
                    table[code] = (byte as u16) << 8 | u16::from(length);
                }
            }
        });
    }
}

/// Each number of [`MAX_LENGTH`] bits, with those in reverse order.
static REVERSED: [u16; 1 << MAX_LENGTH] = {
    let (mut reversed, mut index) = ([0; _], 0);
    while index < reversed.len() {
        reversed[index] = (index as u16).reverse_bits() >> (16 - MAX_LENGTH);
        index += 1;
    }
    reversed
};

/// The bytes whose code has this length, in ascending order.
#[inline(always)]
fn bytes_of_length(
    simd: impl Simd,
    lengths: &[u8; 256],
    length: u8,
) -> impl Iterator<Item = usize> {
    let mut masks = [0; 4];
    for (index, lengths) in lengths.as_chunks().0.iter().enumerate() {
        masks[index / 2] |= u64::from(simd.equal(lengths, &[length; 32])) << (index % 2 * 32);
    }
    (0..4).flat_map(move |part| set_bits(masks[part]).map(move |bit| (64 * part + bit) % 256))
}

/// For each byte, its code in the top bits and its length in the lowest. One load serves for both:
/// a shift ignores the former, and the latter never reaches the bits that are kept.
pub struct Entries([u64; 256]);

impl Entries {
    /// Writes the code of every `STEP`th byte, and returns the size. `out` needs room for the
    /// longest codes, and 16 bytes more.
    pub fn put_every<const STEP: usize>(&self, bytes: &[u8], out: &mut [u8]) -> usize {
        vectorised!(|_simd| self.put_groups::<STEP>(bytes, out))
    }

    #[inline(always)]
    fn put_groups<const STEP: usize>(&self, bytes: &[u8], out: &mut [u8]) -> usize {
        let (mut bits, mut groups) = (BitCursor::new(out), bytes.chunks_exact(GROUP * STEP));
        for group in &mut groups {
            self.put_group::<STEP>(group, &mut bits);
        }
        self.put_group::<STEP>(groups.remainder(), &mut bits);
        bits.size()
    }

    /// Joining a group first keeps its codes off the chain through the cursor.
    #[inline(always)]
    fn put_group<const STEP: usize>(&self, group: &[u8], bits: &mut BitCursor) {
        let (mut top, mut sum) = (0u64, 0u64);
        for index in 0..group.len().div_ceil(STEP) {
            let entry = self.0[usize::from(group[index * STEP])];
            top = top.wrapping_shr(entry as u32) | entry;
            sum = sum.wrapping_add(entry);
        }
        bits.put(top.wrapping_shr((sum as u32).wrapping_neg()), sum as u32);
    }
}

/// Reads one code.
#[inline(always)]
pub fn take_symbol(bits: &mut BitReader, table: &DecodeTable) -> u8 {
    let entry = table[bits.peek() as usize % table.len()];
    bits.skip(u32::from(entry & 255));
    (entry >> 8) as u8
}
