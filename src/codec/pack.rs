//! Fixed-width bit packing.
//!
//! The payload is the block's [`alphabet`], then each byte's index in it, in as few bits as tell
//! the indexes apart, lowest bit first. Eight indexes fill whole bytes, so they are packed
//! together.

use super::{Fault, Scratch, Setting, alphabet};
use crate::kernel::buffer::Buffer;
use crate::kernel::math::bit_length;
use crate::kernel::simd::{Simd, vectorised, word};

/// The bits per byte for an alphabet of this size. The entropy is never more.
pub fn width(distinct: usize) -> u32 {
    bit_length(distinct.saturating_sub(1) as u64)
}

/// The 32 indexes of a group take up to 28 bytes, and the last word moved reaches a little further.
type Packed = [u8; 40];

pub fn encode(input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    let alphabet = alphabet::of(input);
    let width = width(alphabet.len()) as usize;
    if width == 8 {
        return false;
    }
    alphabet::put(&alphabet, out);
    // If the low four bits tell the bytes apart, as in DNA and digits, one shuffle maps them all.
    let nibbles = alphabet
        .iter()
        .fold(0u16, |seen, byte| seen | 1 << (byte % 16));
    let mask = if nibbles.count_ones() as usize == alphabet.len() {
        15
    } else {
        255
    };
    let mut indexes = [0; 256];
    (0..)
        .zip(&alphabet)
        .for_each(|(index, &byte)| indexes[usize::from(byte & mask)] = index);

    let (groups, tail) = input.as_chunks::<32>();
    let mut last = [alphabet[0]; 32];
    last[..tail.len()].copy_from_slice(tail);
    let (size, rows) = (
        (input.len() * width).div_ceil(8),
        alphabet::rows_of(&alphabet),
    );
    let room = out.spare(size + size_of::<Packed>());
    for (groups, start) in [(groups, 0), (&[last], groups.len() * 4 * width)] {
        let room = &mut room[start..];
        match mask {
            15 => vectorised!(|simd| pack(simd, groups, (&indexes, 15, 1), width, room)),
            _ => vectorised!(|simd| pack(simd, groups, (&indexes, 255, rows), width, room)),
        }
    }
    out.advance(size);
    true
}

/// Looks up each byte's masked bits among these rows of `indexes`, and packs the results.
#[inline(always)]
fn pack(
    simd: impl Simd,
    groups: &[[u8; 32]],
    (indexes, mask, rows): (&[u8; 256], u8, u16),
    width: usize,
    room: &mut [u8],
) {
    for (number, group) in groups.iter().enumerate() {
        let mut masked = *group;
        masked.iter_mut().for_each(|byte| *byte &= mask);
        let group = simd.translate(&masked, indexes, rows);
        let packed = &mut room[number * 4 * width..][..size_of::<Packed>()];
        for part in 0..4 {
            let bits = simd.pack(word(&group, 8 * part), width as u32);
            packed[part * (width % 8)..][..8].copy_from_slice(&bits.to_le_bytes());
        }
    }
}

pub fn decode(mut payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let alphabet = alphabet::take(&mut payload).ok_or(Fault::Malformed)?;
    let width = width(alphabet.len()) as usize;
    let bits = out.len() * width;
    let padding = payload
        .last()
        .map_or(0, |last| u16::from(*last) >> ((bits + 7) % 8 + 1));
    if width == 8 || payload.len() != bits.div_ceil(8) || padding != 0 {
        return Err(Fault::Malformed);
    }
    let mut bytes = [0; 256];
    bytes[..alphabet.len()].copy_from_slice(&alphabet);
    let rows = (1 << alphabet.len().div_ceil(16)) - 1;

    let valid = vectorised!(|simd| {
        let mut valid = u32::MAX;
        for (number, group) in out.chunks_mut(32).enumerate() {
            let rest = &payload[number * 4 * width..];
            let indexes = match rest.first_chunk() {
                Some(packed) => unpack(simd, packed, width),
                None => unpack(
                    simd,
                    &std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)),
                    width,
                ),
            };
            valid &= simd.less(&indexes, &[alphabet.len() as u8; 32]);
            let plain = simd.translate(&indexes, &bytes, rows);
            match group.first_chunk_mut() {
                Some(whole) => *whole = plain,
                None => group.copy_from_slice(&plain[..group.len()]),
            }
        }
        valid
    });
    (valid == u32::MAX).then_some(()).ok_or(Fault::Malformed)
}

#[inline(always)]
fn unpack(simd: impl Simd, packed: &Packed, width: usize) -> [u8; 32] {
    let mut indexes = [0; 32];
    for (part, eight) in indexes.as_chunks_mut().0.iter_mut().enumerate() {
        *eight = simd
            .unpack(word(packed, part * (width % 8)), width as u32)
            .to_le_bytes();
    }
    indexes
}
