//! The vector operations on ARM64.
//!
//! A NEON register has 16 bytes, so 32 bytes or a [`Row`] are a pair of registers. NEON is part of
//! what the compiler assumes for ARM64, so no function has to enable it.
//!
//! Every instruction here rests on one check: a [`Neon`] comes only from [`Neon::detect`].
#![allow(unsafe_code)]

use super::{Batch, ByteSet, List, Multiples, Prediction, Row, SCALES, SHARED, Simd, window};
use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};
use std::mem::transmute;

/// Proof that the CPU has NEON, and keeps the lowest byte of a word first.
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

impl Neon {
    /// The answer is known when compiling, for every target that has an operating system.
    #[inline]
    pub fn detect() -> Option<Self> {
        #[cfg(test)]
        if super::FORCE_PORTABLE.get() {
            return None;
        }
        let present = cfg!(target_endian = "little") && is_aarch64_feature_detected!("neon");
        present.then_some(Self(()))
    }
}

#[inline(always)]
fn from_bytes(bytes: [u8; 16]) -> uint8x16_t {
    // SAFETY: both types are 16 bytes for which any bits are valid.
    unsafe { transmute(bytes) }
}

#[inline(always)]
fn to_bytes(vector: uint8x16_t) -> [u8; 16] {
    // SAFETY: both types are 16 bytes for which any bits are valid.
    unsafe { transmute(vector) }
}

#[inline(always)]
fn to_halves(bytes: &[u8; 32]) -> [uint8x16_t; 2] {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(*bytes) }
}

#[inline(always)]
fn from_halves(halves: [uint8x16_t; 2]) -> [u8; 32] {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(halves) }
}

#[inline(always)]
fn from_row(row: Row) -> [int16x8_t; 2] {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(row) }
}

#[inline(always)]
fn to_row(halves: [int16x8_t; 2]) -> Row {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(halves) }
}

/// Does the same to each half of a pair.
#[inline(always)]
fn each<A, R>([low, high]: [A; 2], work: impl Fn(A) -> R) -> [R; 2] {
    [work(low), work(high)]
}

/// Combines the low halves of two pairs, and the high ones.
#[inline(always)]
fn both<A: Copy, B: Copy, R>(a: [A; 2], b: [B; 2], work: impl Fn(A, B) -> R) -> [R; 2] {
    [work(a[0], b[0]), work(a[1], b[1])]
}

const LANES: Row = Row([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
const BYTE_LANES: [u8; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

/// The lowest bit of each part of a word, for parts of 8, 16 and 32 bits.
const EACH_8: u64 = 0x0101_0101_0101_0101;
const EACH_16: u64 = 0x0001_0001_0001_0001;
const EACH_32: u64 = 0x0000_0001_0000_0001;

impl Neon {
    /// One bit for each byte of a comparison. Each byte keeps its own bit, and neighbours are
    /// added until eight have become one.
    #[inline(always)]
    fn mask(self, answers: [uint8x16_t; 2]) -> u32 {
        // SAFETY: `detect` found NEON.
        unsafe {
            let [low, high] = each(answers, |half| vandq_u8(half, from_bytes(BITS)));
            let twos = vpaddq_u8(low, high);
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }

    /// The sum of each lane and all before it.
    #[inline(always)]
    fn running_sums(self, lanes: [uint16x8_t; 2]) -> [uint16x8_t; 2] {
        // SAFETY: `detect` found NEON.
        unsafe {
            let zero = vdupq_n_u16(0);
            let [low, high] = each(lanes, |half| {
                let twos = vaddq_u16(half, vextq_u16::<7>(zero, half));
                let fours = vaddq_u16(twos, vextq_u16::<6>(zero, twos));
                vaddq_u16(fours, vextq_u16::<4>(zero, fours))
            });
            [low, vaddq_u16(high, vdupq_laneq_u16::<7>(low))]
        }
    }
}

impl Simd for Neon {
    #[inline(always)]
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: `detect` found NEON.
        self.mask(unsafe { both(to_halves(a), to_halves(b), |a, b| vceqq_u8(a, b)) })
    }

    #[inline(always)]
    fn less(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: `detect` found NEON.
        self.mask(unsafe { both(to_halves(a), to_halves(b), |a, b| vcltq_u8(a, b)) })
    }

    #[inline(always)]
    fn members(self, bytes: &[u8; 32], set: &ByteSet) -> u32 {
        let table = uint8x16x2_t(from_bytes(set.0[0]), from_bytes(set.0[1]));
        // SAFETY: `detect` found NEON.
        self.mask(each(to_halves(bytes), |half| unsafe {
            // The top bit, above the low four.
            let place = vbslq_u8(vdupq_n_u8(15), half, vshlq_n_u8::<4>(vshrq_n_u8::<7>(half)));
            let bit = vqtbl1q_u8(from_bytes(BITS), vshrq_n_u8::<4>(half));
            vtstq_u8(vqtbl2q_u8(table, place), bit)
        }))
    }

    #[inline(always)]
    fn prefetch<T>(self, slice: &[T], index: usize) {
        // SAFETY: a prefetch never faults and changes nothing, whatever the address.
        unsafe {
            asm!(
                "prfm pldl1keep, [{}]",
                in(reg) slice.as_ptr().wrapping_add(index).addr(),
                options(nomem, nostack, preserves_flags),
            );
        }
    }

    /// Each 16 bytes shift up by one and take the last byte of those before, up to the match.
    #[inline(always)]
    fn raise(self, list: &mut List, byte: u8) -> u8 {
        // SAFETY: `detect` found NEON.
        unsafe {
            let wanted = vdupq_n_u8(byte);
            let mut before = wanted;
            for (index, chunk) in list.0.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                let old = from_bytes(*chunk);
                let shifted = vextq_u8::<15>(before, old);
                // Narrowing leaves four bits of each byte's answer, so that all fit in a word.
                let answers = vshrn_n_u16::<4>(vreinterpretq_u16_u8(vceqq_u8(old, wanted)));
                let found = vget_lane_u64::<0>(vreinterpret_u64_u8(answers));
                if found != 0 {
                    let at = (found.trailing_zeros() / 4) as u8;
                    let keep = vcgtq_u8(from_bytes(BYTE_LANES), vdupq_n_u8(at));
                    *chunk = to_bytes(vbslq_u8(keep, old, shifted));
                    return (index * 16) as u8 + at;
                }
                *chunk = to_bytes(shifted);
                before = old;
            }
            255
        }
    }

    /// The first 32 bytes stay in registers, and a look-up made from the rank reorders them.
    #[inline(always)]
    fn promote(self, list: &mut List, ranks: &mut [u8]) {
        // SAFETY: `detect` found NEON.
        unsafe {
            let first = from_bytes(BYTE_LANES);
            let lanes = [first, vaddq_u8(first, vdupq_n_u8(16))];
            let mut front = to_halves(window(&list.0, 0));
            for rank in ranks {
                if *rank < 32 {
                    // A true answer is -1, so each lane up to the rank takes the one before it.
                    let [low, high] = each(lanes, |lanes| {
                        vaddq_u8(lanes, vcleq_u8(lanes, vdupq_n_u8(*rank)))
                    });
                    let table = uint8x16x2_t(front[0], front[1]);
                    let sources = [vsetq_lane_u8::<0>(*rank, low), high];
                    front = each(sources, |sources| vqtbl2q_u8(table, sources));
                } else {
                    list.0[..32].copy_from_slice(&from_halves(front));
                    self.raise(list, list.0[usize::from(*rank)]);
                    front = to_halves(window(&list.0, 0));
                }
                *rank = vgetq_lane_u8::<0>(front[0]);
            }
            list.0[..32].copy_from_slice(&from_halves(front));
        }
    }

    /// Each 16 bytes shift down by one and take the first byte of those after, up to the rank.
    #[inline(always)]
    fn sink(self, list: &mut List, rank: u8) {
        let chunks = list.0.as_chunks_mut::<16>().0;
        let last = usize::from(rank / 16);
        // SAFETY: `detect` found NEON.
        unsafe {
            let mut old = from_bytes(chunks[0]);
            let front = vdupq_laneq_u8::<0>(old);
            for index in 0..last {
                let after = from_bytes(chunks[index + 1]);
                chunks[index] = to_bytes(vextq_u8::<1>(old, after));
                old = after;
            }
            let (lanes, at) = (from_bytes(BYTE_LANES), vdupq_n_u8(rank % 16));
            let moved = vbslq_u8(vcltq_u8(lanes, at), vextq_u8::<1>(old, old), old);
            chunks[last] = to_bytes(vbslq_u8(vceqq_u8(lanes, at), front, moved));
        }
    }

    /// One look-up for each quarter of the table in use. It leaves the bytes of other quarters.
    #[inline(always)]
    fn translate(self, bytes: &[u8; 32], table: &[u8; 256], rows: u16) -> [u8; 32] {
        let bytes = to_halves(bytes);
        // SAFETY: `detect` found NEON, and the load reads the 64 bytes of an array.
        from_halves(unsafe {
            let mut result = [vdupq_n_u8(0); 2];
            for (index, quarter) in table.as_chunks::<64>().0.iter().enumerate() {
                if rows >> (4 * index) & 15 != 0 {
                    let (entries, start) = (vld1q_u8_x4(quarter.as_ptr()), 64 * index as u8);
                    result = both(result, bytes, |result, bytes| {
                        vqtbx4q_u8(result, entries, vsubq_u8(bytes, vdupq_n_u8(start)))
                    });
                }
            }
            result
        })
    }

    #[inline(always)]
    fn add_product(self, sum: &mut [u8; 32], bytes: &[u8; 32], [low, high]: &Multiples) {
        // SAFETY: `detect` found NEON.
        *sum = from_halves(both(
            to_halves(sum),
            to_halves(bytes),
            |sum, bytes| unsafe {
                let low = vqtbl1q_u8(from_bytes(*low), vandq_u8(bytes, vdupq_n_u8(15)));
                let high = vqtbl1q_u8(from_bytes(*high), vshrq_n_u8::<4>(bytes));
                veorq_u8(sum, veorq_u8(low, high))
            },
        ));
    }

    /// No instruction gathers bits, so neighbours are joined: bytes, then pairs, then fours.
    #[inline(always)]
    fn pack(self, bytes: u64, width: u32) -> u64 {
        let join = |parts: u64, size: u32, each: u64| {
            let bits = width * size / 8;
            let mask = ((1 << bits) - 1) * each;
            parts & mask | (parts >> size & mask) << bits
        };
        join(join(join(bytes, 8, EACH_16), 16, EACH_32), 32, 1)
    }

    #[inline(always)]
    fn unpack(self, bits: u64, width: u32) -> u64 {
        let part = |joined: u64, size: u32, each: u64| {
            let bits = width * size / 8;
            let mask = ((1 << bits) - 1) * each;
            joined & mask | (joined >> bits & mask) << size
        };
        part(part(part(bits, 32, 1), 16, EACH_32), 8, EACH_16)
    }

    /// A product counts the places before each one, and that is the byte to look up for it.
    #[inline(always)]
    fn deal(self, bytes: u64, mask: u64) -> u64 {
        let sources = (mask & EACH_8).wrapping_mul(EACH_8 << 8);
        // SAFETY: `detect` found NEON.
        unsafe {
            let dealt = vtbl1_u8(vcreate_u8(bytes), vcreate_u8(sources));
            vget_lane_u64::<0>(vreinterpret_u64_u8(dealt)) & mask
        }
    }

    #[inline(always)]
    fn words(self, bytes: &[u8; 16]) -> [u32; 8] {
        const SOURCES: [u8; 32] = [
            0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6, 4, 5, 6, 7, 5, 6, 7, 8, 6, 7, 8, 9, 7,
            8, 9, 10,
        ];
        // SAFETY: `detect` found NEON, and both types are 32 bytes for which any bits are valid.
        unsafe {
            transmute(each(to_halves(&SOURCES), |sources| {
                vqtbl1q_u8(from_bytes(*bytes), sources)
            }))
        }
    }

    #[inline(always)]
    fn nonzero(self, words: &[u32; 8]) -> u32 {
        // SAFETY: `detect` found NEON, and the transmuted types are 32 bytes for which any bits are
        // valid.
        unsafe {
            let halves = transmute::<[u32; 8], [uint32x4_t; 2]>;
            let bits = halves([1, 2, 4, 8, 16, 32, 64, 128]);
            let [low, high] = both(halves(*words), bits, |words, bits| {
                vandq_u32(vtstq_u32(words, words), bits)
            });
            vaddvq_u32(vorrq_u32(low, high))
        }
    }

    /// The three words stay in a register. The next fresh one joins them, and a look-up picks.
    #[inline(always)]
    fn recall(self, recent: &mut [u32; 3], choices: &[u8], fresh: &Batch, picked: &mut Batch) {
        /// For each choice, the bytes that the four words come from.
        static ORDERS: [[u32; 4]; 4] = {
            let [a, b, c, d] = [0x0302_0100, 0x0706_0504, 0x0b0a_0908, 0x0f0e_0d0c];
            [[a, b, c, d], [b, a, c, d], [c, a, b, d], [d, a, b, d]]
        };
        // SAFETY: `detect` found NEON, and the transmuted types are 16 bytes for which any bits are
        // valid.
        unsafe {
            let mut words = transmute::<[u32; 4], uint32x4_t>([recent[0], recent[1], recent[2], 0]);
            let mut next = 0;
            for (&choice, picked) in choices.iter().zip(picked) {
                let offered = vsetq_lane_u32::<3>(fresh[next % fresh.len()], words);
                let order = transmute::<[u32; 4], uint8x16_t>(ORDERS[usize::from(choice >> 6)]);
                words = vreinterpretq_u32_u8(vqtbl1q_u8(vreinterpretq_u8_u32(offered), order));
                *picked = vgetq_lane_u32::<0>(words);
                next += usize::from(choice >= 3 << 6);
            }
            let [first, second, third, _] = transmute::<uint32x4_t, [u32; 4]>(words);
            *recent = [first, second, third];
        }
    }

    #[inline(always)]
    fn add(self, a: Row, b: Row) -> Row {
        // SAFETY: `detect` found NEON.
        to_row(unsafe { both(from_row(a), from_row(b), |a, b| vqaddq_s16(a, b)) })
    }

    #[inline(always)]
    fn softmax(self, scores: Row) -> Prediction {
        let scores = from_row(scores);
        // SAFETY: `detect` found NEON.
        unsafe {
            let peak = vdupq_n_s16(vmaxvq_s16(vmaxq_s16(scores[0], scores[1])));
            let weights = each(scores, |scores| {
                let gap = vreinterpretq_u16_s16(vsubq_s16(peak, scores));
                let line = vmvnq_u16(vshlq_n_u16::<5>(vandq_u16(gap, vdupq_n_u16(1023))));
                // A negative count shifts to the right, and one of 16 or more leaves zero.
                let whole = vreinterpretq_s16_u16(vshrq_n_u16::<10>(gap));
                vshlq_u16(line, vsubq_s16(vdupq_n_s16(-4), whole))
            });
            let sums = self.running_sums(weights);
            let total = vgetq_lane_u16::<7>(sums[1]);
            let shift = total.leading_zeros();
            let scale = SCALES[usize::from(total.wrapping_shl(shift) / 16) % SCALES.len()];
            let share = |weights| {
                let raised = vshlq_u16(weights, vdupq_n_s16(shift as i16));
                let low = vreinterpretq_s16_u32(vmull_n_u16(vget_low_u16(raised), scale));
                let high = vreinterpretq_s16_u32(vmull_high_n_u16(raised, scale));
                // The upper 16 bits of each product.
                vuzp2q_s16(low, high)
            };
            let below = both(sums, weights, |sums, weights| vsubq_u16(sums, weights));
            Prediction {
                starts: to_row(both(below, from_row(LANES), |below, lanes| {
                    vaddq_s16(share(below), lanes)
                })),
                shares: to_row(each(weights, share)),
                peak: to_row([peak; 2]),
            }
        }
    }

    #[inline(always)]
    fn error(self, prediction: &Prediction, symbol: usize) -> Row {
        let ([peak, _], shares) = (from_row(prediction.peak), from_row(prediction.shares));
        // SAFETY: `detect` found NEON.
        to_row(both(from_row(LANES), shares, |lanes, shares| unsafe {
            let aim = vqsubq_s16(vdupq_n_s16(SHARED), vshrq_n_s16::<7>(peak));
            let hit = vreinterpretq_s16_u16(vceqq_s16(lanes, vdupq_n_s16(symbol as i16)));
            vsubq_s16(vandq_s16(hit, aim), shares)
        }))
    }

    #[inline(always)]
    fn step(self, error: Row, rate: i16, dither: i16) -> Row {
        // SAFETY: `detect` found NEON.
        to_row(each(from_row(error), |error| unsafe {
            let scaled = vqrdmulhq_n_s16(error, rate);
            vshrq_n_s16::<5>(vqaddq_s16(scaled, vdupq_n_s16(dither)))
        }))
    }

    #[inline(always)]
    fn blend(self, a: Row, b: Row) -> Row {
        // SAFETY: `detect` found NEON.
        to_row(unsafe {
            let means = both(from_row(a), from_row(b), |a, b| vrhaddq_s16(a, b));
            both(means, from_row(LANES), |means, lanes| {
                vaddq_s16(means, lanes)
            })
        })
    }

    #[inline(always)]
    fn adapt(self, cumulative: Row, symbol: usize, shift: u32) -> Row {
        let cumulative = from_row(cumulative);
        // SAFETY: `detect` found NEON.
        to_row(both(from_row(LANES), cumulative, |lanes, old| unsafe {
            let above = vreinterpretq_s16_u16(vcgtq_s16(lanes, vdupq_n_s16(symbol as i16)));
            let gap = vsubq_s16(vandq_s16(above, vdupq_n_s16(SHARED)), old);
            vaddq_s16(old, vshlq_s16(gap, vdupq_n_s16(-(shift as i16))))
        }))
    }

    #[inline(always)]
    fn locate(self, starts: Row, slot: i16) -> usize {
        // SAFETY: `detect` found NEON.
        let sum = unsafe {
            let [low, high] = each(from_row(starts), |starts| {
                vcleq_s16(starts, vdupq_n_s16(slot))
            });
            vaddvq_u16(vaddq_u16(vsetq_lane_u16::<0>(0, low), high))
        };
        // Each true answer is -1.
        usize::from(sum.wrapping_neg() % 16)
    }
}
