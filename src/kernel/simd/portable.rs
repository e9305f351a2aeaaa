//! The vector operations in plain Rust: their definition, and the path of CPUs with no back end.

use super::{Batch, ByteSet, List, Multiples, Prediction, Row, SCALES, SHARED, Simd, window};
use std::array::from_fn;

/// The back end that runs anywhere.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Simd for Portable {
    #[inline]
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        (0..32).fold(0, |mask, i| mask | u32::from(a[i] == b[i]) << i)
    }

    #[inline]
    fn less(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        (0..32).fold(0, |mask, i| mask | u32::from(a[i] < b[i]) << i)
    }

    #[inline]
    fn members(self, bytes: &[u8; 32], set: &ByteSet) -> u32 {
        (0..32).fold(0, |mask, i| mask | u32::from(set.contains(bytes[i])) << i)
    }

    #[inline]
    fn prefetch<T>(self, _: &[T], _: usize) {}

    #[inline]
    fn raise(self, list: &mut List, byte: u8) -> u8 {
        let rank = list.0.iter().position(|&b| b == byte).unwrap_or(255);
        list.0.copy_within(..rank, 1);
        list.0[0] = byte;
        rank as u8
    }

    #[inline]
    fn promote(self, list: &mut List, ranks: &mut [u8]) {
        for rank in ranks {
            list.0[..=usize::from(*rank)].rotate_right(1);
            *rank = list.0[0];
        }
    }

    #[inline]
    fn sink(self, list: &mut List, rank: u8) {
        let (front, rank) = (list.0[0], usize::from(rank));
        list.0.copy_within(1..=rank, 0);
        list.0[rank] = front;
    }

    #[inline]
    fn translate(self, bytes: &[u8; 32], table: &[u8; 256], _: u16) -> [u8; 32] {
        bytes.map(|byte| table[usize::from(byte)])
    }

    #[inline]
    fn add_product(self, sum: &mut [u8; 32], bytes: &[u8; 32], [low, high]: &Multiples) {
        for (sum, &byte) in sum.iter_mut().zip(bytes) {
            *sum ^= low[usize::from(byte % 16)] ^ high[usize::from(byte / 16)];
        }
    }

    #[inline]
    fn pack(self, bytes: u64, width: u32) -> u64 {
        let mask = (1 << width) - 1;
        (0..8).fold(0, |bits, i| bits | (bytes >> (8 * i) & mask) << (width * i))
    }

    #[inline]
    fn unpack(self, bits: u64, width: u32) -> u64 {
        let mask = (1 << width) - 1;
        (0..8).fold(0, |bytes, i| {
            bytes | (bits >> (width * i) & mask) << (8 * i)
        })
    }

    #[inline]
    fn deal(self, mut bytes: u64, mask: u64) -> u64 {
        (0..8).fold(0, |dealt, i| {
            let place = mask >> (8 * i) & 0xff;
            let byte = bytes & place;
            bytes >>= place & 8;
            dealt | byte << (8 * i)
        })
    }

    #[inline]
    fn words(self, bytes: &[u8; 16]) -> [u32; 8] {
        from_fn(|i| u32::from_le_bytes(*window(bytes, i)))
    }

    #[inline]
    fn nonzero(self, words: &[u32; 8]) -> u32 {
        (0..8).fold(0, |mask, i| mask | u32::from(words[i] != 0) << i)
    }

    #[inline]
    fn recall(self, recent: &mut [u32; 3], choices: &[u8], fresh: &Batch, picked: &mut Batch) {
        let mut next = 0u8;
        for (choice, picked) in choices.iter().map(|byte| byte >> 6).zip(picked) {
            let [first, second, third] = *recent;
            *picked = [first, second, third, fresh[usize::from(next)]][usize::from(choice)];
            *recent = [
                *picked,
                if choice < 1 { second } else { first },
                if choice < 2 { third } else { second },
            ];
            next = next.wrapping_add((choice == 3).into());
        }
    }

    #[inline]
    fn add(self, a: Row, b: Row) -> Row {
        Row(from_fn(|i| a.0[i].saturating_add(b.0[i])))
    }

    #[inline]
    fn softmax(self, scores: Row) -> Prediction {
        let peak = scores.0.into_iter().fold(i16::MIN, i16::max);
        // 4095 * 2^-gap, with a straight line between whole powers of two.
        let weights = scores.0.map(|score| {
            let gap = u32::from(peak.abs_diff(score));
            (65535 - (gap & 1023) * 32) >> (4 + (gap >> 10).min(12))
        });
        let total: u32 = weights.iter().sum();
        let shift = total.leading_zeros() - 16;
        let scale = u32::from(SCALES[(total << shift) as usize / 16 - SCALES.len()]);
        let share = |weight: u32| (((weight << shift) * scale) >> 16) as i16;
        let mut below = 0;
        Prediction {
            starts: Row(from_fn(|i| {
                below += weights[i];
                share(below - weights[i]) + i as i16
            })),
            shares: Row(weights.map(share)),
            peak: Row([peak; 16]),
        }
    }

    #[inline]
    fn error(self, prediction: &Prediction, symbol: usize) -> Row {
        // Only differences between scores matter, so rounding would let them all drift until they
        // saturate. Aiming a little lower when the peak is high pulls them back to zero.
        let aim = SHARED.saturating_sub(prediction.peak.0[0] >> 7);
        Row(from_fn(
            |i| if i == symbol { aim } else { 0 } - prediction.shares.0[i],
        ))
    }

    #[inline]
    fn step(self, error: Row, rate: i16, dither: i16) -> Row {
        Row(error.0.map(|lane| {
            let scaled = ((i32::from(lane) * i32::from(rate) + 16384) >> 15) as i16;
            scaled.saturating_add(dither) >> 5
        }))
    }

    #[inline]
    fn blend(self, a: Row, b: Row) -> Row {
        Row(from_fn(|i| {
            ((a.0[i] as u16 + b.0[i] as u16).div_ceil(2) + i as u16) as i16
        }))
    }

    #[inline]
    fn adapt(self, cumulative: Row, symbol: usize, shift: u32) -> Row {
        Row(from_fn(|i| {
            let aim = if i > symbol { SHARED } else { 0 };
            cumulative.0[i] + ((aim - cumulative.0[i]) >> shift)
        }))
    }

    #[inline]
    fn locate(self, starts: Row, slot: i16) -> usize {
        starts.0[1..].iter().filter(|&&start| start <= slot).count()
    }
}
