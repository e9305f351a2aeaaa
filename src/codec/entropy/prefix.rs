//! Canonical prefix codes for bytes.
//!
//! Only the lengths are sent. Shorter codes come first, and equally long ones go by byte value. A
//! code's first bit is the lowest in the stream, so the next [`MAX_LENGTH`] bits index a table.

use super::tree::code_lengths;
use crate::kernel::bits::{BitReader, BitWriter};

/// Five codes fit in one refill, and the decoding table in 4 KiB.
pub const MAX_LENGTH: u32 = 11;

/// For each value of the next bits, the code's length plus 256 times its byte.
pub type DecodeTable = [u16; 1 << MAX_LENGTH];

/// A complete code.
pub struct PrefixCode {
    /// Zero for a byte without a code.
    pub lengths: [u8; 256],
    /// The bits as they go into the stream.
    pub codes: [u16; 256],
}

impl PrefixCode {
    /// The cheapest code for these counts. It has two codes even if fewer bytes occur.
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
        // Codes are counted here as if all had the greatest length.
        let mut next = [0u32; MAX_LENGTH as usize + 2];
        for &length in lengths.iter().filter(|&&length| length > 0) {
            next[usize::from(length) + 1] += 1 << (MAX_LENGTH - u32::from(length));
        }
        for length in 1..next.len() {
            next[length] += next[length - 1];
        }
        (next[next.len() - 1] == 1 << MAX_LENGTH).then(|| {
            let codes = lengths.map(|length| {
                let code = next[usize::from(length)] as u16;
                next[usize::from(length)] +=
                    u32::from(length > 0) << (MAX_LENGTH - u32::from(length));
                code.reverse_bits() >> (16 - MAX_LENGTH)
            });
            Self { lengths, codes }
        })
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
        let mut order: Vec<usize> = (0..256).filter(|&byte| self.lengths[byte] > 0).collect();
        order.sort_unstable_by_key(|&byte| self.lengths[byte]);
        let mut order = order.into_iter().peekable();
        for length in 1..=MAX_LENGTH as u8 {
            table.copy_within(..1 << (length - 1), 1 << (length - 1));
            while let Some(byte) = order.next_if(|&byte| self.lengths[byte] == length) {
                table[usize::from(self.codes[byte])] = (byte as u16) << 8 | u16::from(length);
            }
        }
    }
}

/// Reads one code.
#[inline(always)]
pub fn take_symbol(bits: &mut BitReader, table: &DecodeTable) -> u8 {
    let entry = table[bits.peek() as usize % table.len()];
    bits.skip(u32::from(entry & 255));
    (entry >> 8) as u8
}
