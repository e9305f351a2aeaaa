//! The field of 256 bytes: polynomials over the bits, modulo x^8 + x^4 + x^3 + x^2 + 1.
//!
//! Adding is exclusive or. So a product is the sum of those with a byte's two halves, and each of them
//! is a lookup in 16 entries, which a vector shuffle does for 32 bytes at once.

use super::simd::{Multiples, Simd, vectorised};

const fn slow_product(mut a: u8, mut b: u8) -> u8 {
    let mut product = 0;
    while b != 0 {
        product ^= a * (b & 1);
        (a, b) = (a << 1 ^ (0x1d * (a >> 7)), b >> 1);
    }
    product
}

static MULTIPLES: [Multiples; 256] = {
    let (mut all, mut index) = ([[[0; 16]; 2]; 256], 0);
    while index < 256 * 16 {
        let (factor, half) = (index / 16, index % 16);
        all[factor][0][half] = slow_product(factor as u8, half as u8);
        all[factor][1][half] = slow_product(factor as u8, (half << 4) as u8);
        index += 1;
    }
    all
};

static INVERSES: [u8; 256] = {
    // The powers of x are all bytes but 0, and x times 0x8e is 1.
    let (mut inverses, mut power, mut inverse) = ([0; 256], 1, 1);
    while inverses[power as usize] == 0 {
        inverses[power as usize] = inverse;
        (power, inverse) = (slow_product(power, 2), slow_product(inverse, 0x8e));
    }
    inverses
};

pub fn multiply(a: u8, b: u8) -> u8 {
    let [low, high] = &MULTIPLES[usize::from(a)];
    low[usize::from(b % 16)] ^ high[usize::from(b / 16)]
}

/// `b` must not be 0.
pub fn divide(a: u8, b: u8) -> u8 {
    multiply(a, INVERSES[usize::from(b)])
}

/// So many rows are taken at once, which saves loading and storing the sums for each.
const BATCH: usize = 4;

/// Makes `count` sums of `width` bytes. In sum `s`, row `r` counts `weight(r, s)` times. A row that is
/// shorter than the width has zeros after it.
pub fn combine(
    rows: &[&[u8]],
    width: usize,
    count: usize,
    weight: impl Fn(usize, usize) -> u8,
) -> Vec<Vec<u8>> {
    let vectors = width.div_ceil(32);
    // The first 32 bytes of each sum, then the next 32 of each, and so on.
    let mut sums = vec![[0; 32]; vectors * count];
    let mut padded = [(); BATCH].map(|()| vec![[0; 32]; vectors]);
    let mut factors = vec![[Multiples::default(); BATCH]; count];
    for first in (0..rows.len()).step_by(BATCH).filter(|_| count > 0) {
        for (lane, padded) in padded.iter_mut().enumerate() {
            let row = rows.get(first + lane).copied().unwrap_or_default();
            let (bytes, zeros) = padded.as_flattened_mut().split_at_mut(row.len());
            bytes.copy_from_slice(row);
            zeros.fill(0);
            for (sum, factors) in factors.iter_mut().enumerate().filter(|_| !row.is_empty()) {
                factors[lane] = MULTIPLES[usize::from(weight(first + lane, sum))];
            }
        }
        vectorised!(|simd| add_batch(simd, &mut sums, &padded, &factors));
    }
    let gather = |sum: usize| {
        let vectors: Vec<_> = sums[sum..].iter().step_by(count).copied().collect();
        let mut bytes = vectors.into_flattened();
        bytes.truncate(width);
        bytes
    };
    (0..count).map(gather).collect()
}

#[inline(always)]
fn add_batch(
    simd: impl Simd,
    sums: &mut [[u8; 32]],
    rows: &[Vec<[u8; 32]>; BATCH],
    factors: &[[Multiples; BATCH]],
) {
    for (at, sums) in sums.chunks_exact_mut(factors.len()).enumerate() {
        let vectors = [rows[0][at], rows[1][at], rows[2][at], rows[3][at]];
        for (sum, factors) in sums.iter_mut().zip(factors) {
            for (bytes, factor) in vectors.iter().zip(factors) {
                simd.add_product(sum, bytes, factor);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::simd::portably;
    use crate::samples::Rng;

    #[test]
    fn dividing_undoes_multiplying() {
        assert_eq!(multiply(0x80, 2), 0x1d);
        for (a, b) in (0..=255).flat_map(|a| (1..=255).map(move |b| (a, b))) {
            assert_eq!(multiply(a, b), slow_product(b, a));
            assert_eq!(divide(multiply(a, b), b), a);
        }
    }

    #[test]
    fn sums_are_those_made_byte_by_byte() {
        let mut rng = Rng::new(1);
        for width in 1..100 {
            let (count, weights) = (rng.below(5), rng.bytes(50));
            let lengths = Vec::from_iter((0..rng.below(10)).map(|_| width - rng.below(2)));
            let rows = Vec::from_iter(lengths.into_iter().map(|length| rng.bytes(length)));
            let rows = Vec::from_iter(rows.iter().map(Vec::as_slice));
            let weight = |row: usize, sum: usize| weights[5 * row + sum];
            let mut expected = vec![vec![0; width]; count];
            for (row, sum) in (0..rows.len()).flat_map(|row| (0..count).map(move |sum| (row, sum)))
            {
                let pairs = expected[sum].iter_mut().zip(rows[row]);
                pairs.for_each(|(total, &byte)| *total ^= multiply(weight(row, sum), byte));
            }
            assert_eq!(combine(&rows, width, count, weight), expected);
            assert_eq!(portably(|| combine(&rows, width, count, weight)), expected);
        }
    }
}
