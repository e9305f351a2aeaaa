//! Vector searches through slices.

use super::simd::{Simd, window};

/// The first position at or after `from` that holds `byte`.
#[inline(always)]
pub fn find_byte(simd: impl Simd, bytes: &[u8], mut from: usize, byte: u8) -> Option<usize> {
    while from + 32 <= bytes.len() {
        let found = simd.equal(window(bytes, from), &[byte; 32]);
        if found != 0 {
            return Some(from + found.trailing_zeros() as usize);
        }
        from += 32;
    }
    (from..bytes.len()).find(|&at| bytes[at] == byte)
}

/// The first position at or after `from` that holds these two bytes.
#[inline(always)]
pub fn find_pair(simd: impl Simd, bytes: &[u8], mut from: usize, pair: [u8; 2]) -> Option<usize> {
    while let Some(near) = bytes.get(from..).and_then(<[u8]>::first_chunk::<65>) {
        let low = simd.equal(window(near, 0), &[pair[0]; 32])
            & simd.equal(window(near, 1), &[pair[1]; 32]);
        let high = simd.equal(window(near, 32), &[pair[0]; 32])
            & simd.equal(window(near, 33), &[pair[1]; 32]);
        if low | high != 0 {
            return Some(from + (u64::from(high) << 32 | u64::from(low)).trailing_zeros() as usize);
        }
        from += 64;
    }
    (from..bytes.len()).find(|&at| bytes[at..].starts_with(&pair))
}

/// How many leading bytes the two have in common.
#[inline(always)]
pub fn common_prefix(simd: impl Simd, a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0) {
        let same = simd.equal(a, b);
        if same != u32::MAX {
            return length + same.trailing_ones() as usize;
        }
        length += 32;
    }
    length
        + a[length..]
            .iter()
            .zip(&b[length..])
            .take_while(|(a, b)| a == b)
            .count()
}

/// How many trailing bytes the two have in common.
#[inline(always)]
pub fn common_suffix(simd: impl Simd, a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in a
        .as_rchunks::<32>()
        .1
        .iter()
        .rev()
        .zip(b.as_rchunks::<32>().1.iter().rev())
    {
        let same = simd.equal(a, b);
        if same != u32::MAX {
            return length + same.leading_ones() as usize;
        }
        length += 32;
    }
    let rest = a.iter().rev().zip(b.iter().rev()).skip(length);
    length + rest.take_while(|(a, b)| a == b).count()
}

/// Fills `bytes[at..at + length]` so that each byte equals the one `distance` before it.
#[inline]
pub fn repeat(bytes: &mut [u8], at: usize, distance: usize, length: usize) {
    // Each copy doubles the stretch that can be copied from.
    let (source, mut done) = (at - distance, 0);
    while done < length {
        let count = (distance + done).min(length - done);
        bytes.copy_within(source..source + count, at + done);
        done += count;
    }
}
