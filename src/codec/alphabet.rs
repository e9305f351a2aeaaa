//! The set of bytes in a block, as `pack` and `ahuff` send it: its size less one, then the bytes in
//! ascending order, or from [`BITMAP`] of them on one bit for each of the 256.

use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{ByteSet, Simd, set_bits, vectorised};

const BITMAP: usize = 32;

/// The distinct bytes of `input`, in ascending order.
pub fn of(input: &[u8]) -> Vec<u8> {
    let (mut seen, (chunks, tail)) = (ByteSet::default(), input.as_chunks::<32>());
    vectorised!(|simd| {
        for chunk in chunks {
            set_bits((!simd.members(chunk, &seen)).into())
                .for_each(|at| seen.insert(chunk[at % 32]));
        }
    });
    tail.iter().for_each(|&byte| seen.insert(byte));
    (0..=255).filter(|&byte| seen.contains(byte)).collect()
}

/// The rows that [`Simd::translate`] needs for these bytes.
#[inline]
pub fn rows_of(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0, |rows, byte| rows | 1 << (byte / 16))
}

pub fn put(alphabet: &[u8], out: &mut Buffer) {
    out.append(&[(alphabet.len() - 1) as u8]);
    if alphabet.len() < BITMAP {
        out.append(alphabet);
    } else {
        let mut map = [0; BITMAP];
        alphabet
            .iter()
            .for_each(|&byte| map[usize::from(byte / 8)] |= 1 << (byte % 8));
        out.append(&map);
    }
}

pub fn take(payload: &mut &[u8]) -> Option<Vec<u8>> {
    let size = usize::from(*payload.split_off_first()?) + 1;
    let bytes = payload.split_off(..size.min(BITMAP))?;
    let alphabet: Vec<u8> = if size < BITMAP {
        bytes.to_vec()
    } else {
        (0..=255)
            .filter(|byte| bytes[usize::from(byte / 8)] >> (byte % 8) & 1 == 1)
            .collect()
    };
    (alphabet.len() == size && alphabet.is_sorted_by(|a, b| a < b)).then_some(alphabet)
}
