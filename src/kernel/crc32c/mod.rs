//! CRC-32C (Castagnoli), the checksum of iSCSI and ext4.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod hardware;

use super::simd::{set_bits, word};

const POLYNOMIAL: u32 = 0x82f6_3b78;

const fn times_x(value: u32) -> u32 {
    value >> 1 ^ if value & 1 == 1 { POLYNOMIAL } else { 0 }
}

#[cfg(target_arch = "x86_64")]
const fn x_to_the(mut power: u32) -> u32 {
    let mut value = 1 << 31;
    while power > 0 {
        (value, power) = (times_x(value), power - 1);
    }
    value
}

/// `TABLES[k][b]` is the register that byte `b` leaves after `k` more zero bytes.
static TABLES: [[u32; 256]; 8] = after_zeros(0);

const fn after_zeros<const N: usize>(zeros: usize) -> [[u32; 256]; N] {
    let mut tables = [[0; 256]; N];
    let mut bit = 0;
    while bit < 8 {
        let (mut register, mut steps) = (1 << bit, 0);
        while steps < 8 * (zeros + N) {
            register = times_x(register);
            steps += 1;
            if steps % 8 == 0 && steps / 8 > zeros {
                // The checksum is linear: each entry is the sum of those of its bits.
                let (table, mut lower) = (steps / 8 - zeros - 1, 0);
                while lower < 1 << bit {
                    tables[table][lower | 1 << bit] = tables[table][lower] ^ register;
                    lower += 1;
                }
            }
        }
        bit += 1;
    }
    tables
}

/// The checksum of `bytes`.
pub fn checksum(bytes: &[u8]) -> u32 {
    extend(0, bytes)
}

/// The checksum of what `checksum` covers, followed by `bytes`.
pub fn extend(checksum: u32, bytes: &[u8]) -> u32 {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if let Some(register) = hardware::advance(!checksum, bytes) {
        return !register;
    }
    !portable(!checksum, bytes)
}

/// The checksum of two stretches of bytes in a row, from theirs and the length of the second.
pub fn join(first: u32, second: u32, length: u64) -> u32 {
    /// x to the power of 8 * 2^i: what 2^i more bytes multiply a checksum by.
    static POWERS: [u32; 64] = {
        let (mut powers, mut index) = ([1 << 23; 64], 1);
        while index < 64 {
            powers[index] = multiply(powers[index - 1], powers[index - 1]);
            index += 1;
        }
        powers
    };
    set_bits(length).fold(first, |shifted, bit| multiply(shifted, POWERS[bit])) ^ second
}

/// What flipping these bits does to a checksum: in the last byte, in the one before it, and so on.
#[cfg(feature = "parallel")]
pub fn effects(bits: u8) -> impl Iterator<Item = u32> {
    let first = TABLES[0][usize::from(bits)];
    std::iter::successors(Some(first), |&effect| {
        Some(effect >> 8 ^ TABLES[0][effect as usize % 256])
    })
}

/// Each change to one of `length` bytes that makes this difference to their checksum, as its place and bits.
#[cfg(feature = "parallel")]
pub fn explain(mut difference: u32, length: usize) -> impl Iterator<Item = (usize, u8)> {
    /// Takes a zero byte back. No two entries of the table have the same top byte.
    static BACK: [u32; 256] = {
        let (mut back, mut byte) = ([0; 256], 0);
        while byte < 256 {
            back[(TABLES[0][byte] >> 24) as usize] = TABLES[0][byte] << 8 | byte as u32;
            byte += 1;
        }
        back
    };
    (0..length).rev().filter_map(move |at| {
        difference = difference << 8 ^ BACK[(difference >> 24) as usize];
        (1..256)
            .contains(&difference)
            .then_some((at, difference as u8))
    })
}

const fn multiply(mut a: u32, mut b: u32) -> u32 {
    let mut product = 0;
    while a != 0 {
        product ^= if a >> 31 == 1 { b } else { 0 };
        (a, b) = (a << 1, times_x(b));
    }
    product
}

fn portable(register: u32, bytes: &[u8]) -> u32 {
    let (words, tail) = bytes.as_chunks::<8>();
    let register = words.iter().fold(register, |register, bytes| {
        let mixed = (word(bytes, 0) ^ u64::from(register)).to_le_bytes();
        (0..8).fold(0, |sum, i| sum ^ TABLES[7 - i][usize::from(mixed[i])])
    });
    tail.iter().fold(register, |register, &byte| {
        register >> 8 ^ TABLES[0][usize::from(register as u8 ^ byte)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::simd::portably;
    use crate::samples::Rng;

    #[test]
    fn known_values() {
        assert_eq!(checksum(b""), 0);
        assert_eq!(checksum(b"123456789"), 0xe306_9283);
        assert_eq!(checksum(&[0; 32]), 0x8a91_36aa);
    }

    #[test]
    fn hardware_matches_portable_and_splits_anywhere() {
        let bytes = Rng::new(1).bytes(33_100);
        for length in (0..100)
            .chain((100..12_900).step_by(61))
            .chain([10_751, 10_752, 10_753, 32_999])
        {
            let bytes = &bytes[length % 9..][..length];
            let (head, tail) = bytes.split_at(length / 3);
            assert_eq!(checksum(bytes), portably(|| checksum(bytes)), "{length}");
            assert_eq!(checksum(bytes), extend(checksum(head), tail), "{length}");
            assert_eq!(
                checksum(bytes),
                join(checksum(head), checksum(tail), tail.len() as u64)
            );
        }
    }
}
