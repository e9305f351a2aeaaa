//! The vector operations on x86-64 CPUs with AVX2, BMI2 and SSE4.2 (since 2013).
//!
//! Every `unsafe` block here rests on one check: an [`Avx2`] comes only from [`Avx2::detect`].
#![allow(unsafe_code)]

use super::{Batch, ByteSet, List, Multiples, Prediction, Row, SCALES, SHARED, Simd, window};
use std::arch::x86_64::*;
use std::mem::transmute;

/// Proof that the CPU has the instructions used in this file.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    /// Asks the CPU; the standard library caches its answers.
    #[inline]
    pub fn detect() -> Option<Self> {
        #[cfg(test)]
        if super::FORCE_PORTABLE.get() {
            return None;
        }
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("sse4.2");
        present.then_some(Self(()))
    }

    /// Calls `work`, letting the compiler use these instructions in all that it inlines there.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,sse4.2")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found each of the features that `enabled` names.
        unsafe { enabled(work) }
    }

    /// Advances a raw CRC-32C register by eight bytes.
    #[inline(always)]
    pub fn crc32c(self, register: u64, word: u64) -> u64 {
        // SAFETY: `detect` found SSE4.2.
        unsafe { _mm_crc32_u64(register, word) }
    }
}

#[inline(always)]
fn from_bytes(bytes: [u8; 32]) -> __m256i {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(bytes) }
}

#[inline(always)]
fn to_bytes(vector: __m256i) -> [u8; 32] {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(vector) }
}

#[inline(always)]
fn from_row(row: Row) -> __m256i {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(row) }
}

#[inline(always)]
fn to_row(vector: __m256i) -> Row {
    // SAFETY: both types are 32 bytes for which any bits are valid.
    unsafe { transmute(vector) }
}

const LANES: Row = Row([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
const BYTE_LANES: [u8; 32] = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25,
    26, 27, 28, 29, 30, 31,
];
/// The low and the high byte of 4096 >> i, as tables for byte shuffles.
const POWERS_LOW: [u8; 16] = [0, 0, 0, 0, 0, 128, 64, 32, 16, 8, 4, 2, 1, 0, 0, 0];
const POWERS_HIGH: [u8; 16] = [16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

impl Avx2 {
    /// The same 16 bytes in both halves, as a byte shuffle wants its table.
    #[inline(always)]
    fn table(self, bytes: &[u8; 16]) -> __m256i {
        // SAFETY: `detect` found AVX2, and the load reads the 16 bytes of the array.
        unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.as_ptr().cast())) }
    }
}

impl Simd for Avx2 {
    #[inline(always)]
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: `detect` found AVX2.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(from_bytes(*a), from_bytes(*b))) as u32 }
    }

    #[inline(always)]
    fn less(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        let (a, b) = (from_bytes(*a), from_bytes(*b));
        // SAFETY: `detect` found AVX2.
        unsafe { !_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(a, b), a)) as u32 }
    }

    #[inline(always)]
    fn members(self, bytes: &[u8; 32], set: &ByteSet) -> u32 {
        const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
        // SAFETY: `detect` found AVX2.
        unsafe {
            // A shuffle gives zero where the index has its top bit set.
            let bytes = from_bytes(*bytes);
            let low = _mm256_shuffle_epi8(self.table(&set.0[0]), bytes);
            let high = _mm256_shuffle_epi8(
                self.table(&set.0[1]),
                _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN)),
            );
            let upper_four = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
            let bit = _mm256_shuffle_epi8(self.table(&BITS), upper_four);
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(
                _mm256_and_si256(_mm256_or_si256(low, high), bit),
                bit,
            )) as u32
        }
    }

    #[inline(always)]
    fn prefetch<T>(self, slice: &[T], index: usize) {
        // SAFETY: a prefetch never faults and reads nothing, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(slice.as_ptr().wrapping_add(index).cast()) }
    }

    /// Each 32 bytes shift up by one and take the last byte of those before, up to the match.
    #[inline(always)]
    fn raise(self, list: &mut List, byte: u8) -> u8 {
        // SAFETY: `detect` found AVX2.
        unsafe {
            let wanted = _mm256_set1_epi8(byte as i8);
            let mut before = wanted;
            for (index, chunk) in list.0.as_chunks_mut::<32>().0.iter_mut().enumerate() {
                let old = from_bytes(*chunk);
                let carried = _mm256_permute2x128_si256::<0x21>(before, old);
                let shifted = _mm256_alignr_epi8::<15>(old, carried);
                let found = _mm256_movemask_epi8(_mm256_cmpeq_epi8(old, wanted));
                if found != 0 {
                    let at = found.trailing_zeros();
                    let keep =
                        _mm256_cmpgt_epi8(from_bytes(BYTE_LANES), _mm256_set1_epi8(at as i8));
                    *chunk = to_bytes(_mm256_blendv_epi8(shifted, old, keep));
                    return (index * 32) as u8 + at as u8;
                }
                *chunk = to_bytes(shifted);
                before = old;
            }
            255
        }
    }

    /// The front of the list stays in a register, and a shuffle chosen by the rank reorders it.
    #[inline(always)]
    fn promote(self, list: &mut List, ranks: &mut [u8]) {
        /// For each rank, where the first 32 bytes come from.
        static SOURCES: [[u8; 32]; 32] = {
            let (mut sources, mut rank) = ([BYTE_LANES; 32], 1);
            while rank < 32 {
                sources[rank] = sources[rank - 1];
                (sources[rank][0], sources[rank][rank]) = (rank as u8, rank as u8 - 1);
                rank += 1;
            }
            sources
        };
        // SAFETY: `detect` found AVX2.
        unsafe {
            // Shuffles do not cross halves, so each half of the front first fills a whole register.
            let halves = |front| {
                (
                    _mm256_permute2x128_si256::<0>(front, front),
                    _mm256_permute2x128_si256::<0x11>(front, front),
                )
            };
            let mut front = from_bytes(*window(&list.0, 0));
            for rank in ranks {
                if let Some(&sources) = SOURCES.get(usize::from(*rank)) {
                    let (sources, (low, high)) = (from_bytes(sources), halves(front));
                    let from_low =
                        _mm256_shuffle_epi8(low, _mm256_add_epi8(sources, _mm256_set1_epi8(0x70)));
                    front = _mm256_or_si256(
                        from_low,
                        _mm256_shuffle_epi8(high, _mm256_sub_epi8(sources, _mm256_set1_epi8(16))),
                    );
                } else {
                    list.0[..32].copy_from_slice(&to_bytes(front));
                    self.raise(list, list.0[usize::from(*rank)]);
                    front = from_bytes(*window(&list.0, 0));
                }
                *rank = _mm256_cvtsi256_si32(front) as u8;
            }
            list.0[..32].copy_from_slice(&to_bytes(front));
        }
    }

    /// Each 32 bytes shift down by one and take the first byte of those after, up to the rank.
    #[inline(always)]
    fn sink(self, list: &mut List, rank: u8) {
        let chunks = list.0.as_chunks_mut::<32>().0;
        let last = usize::from(rank / 32);
        // SAFETY: `detect` found AVX2.
        unsafe {
            let mut old = from_bytes(chunks[0]);
            let front = _mm256_broadcastb_epi8(_mm256_castsi256_si128(old));
            for index in 0..last {
                let after = from_bytes(chunks[index + 1]);
                let carried = _mm256_permute2x128_si256::<0x21>(old, after);
                chunks[index] = to_bytes(_mm256_alignr_epi8::<1>(carried, old));
                old = after;
            }
            let shifted = _mm256_alignr_epi8::<1>(_mm256_permute2x128_si256::<0x21>(old, old), old);
            let (lanes, at) = (from_bytes(BYTE_LANES), _mm256_set1_epi8((rank % 32) as i8));
            let moved = _mm256_blendv_epi8(old, shifted, _mm256_cmpgt_epi8(at, lanes));
            chunks[last] = to_bytes(_mm256_blendv_epi8(
                moved,
                front,
                _mm256_cmpeq_epi8(at, lanes),
            ));
        }
    }

    /// One byte shuffle per row in use. Bytes of other rows saturate to an index that yields zero.
    #[inline(always)]
    fn translate(self, bytes: &[u8; 32], table: &[u8; 256], rows: u16) -> [u8; 32] {
        // SAFETY: `detect` found AVX2.
        unsafe {
            let mut result = _mm256_setzero_si256();
            for row in super::set_bits(rows.into()) {
                let local =
                    _mm256_xor_si256(from_bytes(*bytes), _mm256_set1_epi8((row * 16) as i8));
                let index = _mm256_adds_epu8(local, _mm256_set1_epi8(0x70));
                let entries = self.table(&table.as_chunks().0[row % 16]);
                result = _mm256_or_si256(result, _mm256_shuffle_epi8(entries, index));
            }
            to_bytes(result)
        }
    }

    #[inline(always)]
    fn add_product(self, sum: &mut [u8; 32], bytes: &[u8; 32], [low, high]: &Multiples) {
        // SAFETY: `detect` found AVX2.
        unsafe {
            let (bytes, half) = (from_bytes(*bytes), _mm256_set1_epi8(15));
            let low = _mm256_shuffle_epi8(self.table(low), _mm256_and_si256(bytes, half));
            let upper_four = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), half);
            let product = _mm256_xor_si256(low, _mm256_shuffle_epi8(self.table(high), upper_four));
            *sum = to_bytes(_mm256_xor_si256(from_bytes(*sum), product));
        }
    }

    #[inline(always)]
    fn pack(self, bytes: u64, width: u32) -> u64 {
        // SAFETY: `detect` found BMI2.
        unsafe { _pext_u64(bytes, ((1 << width) - 1) * 0x0101_0101_0101_0101) }
    }

    #[inline(always)]
    fn unpack(self, bits: u64, width: u32) -> u64 {
        // SAFETY: `detect` found BMI2.
        unsafe { _pdep_u64(bits, ((1 << width) - 1) * 0x0101_0101_0101_0101) }
    }

    #[inline(always)]
    fn deal(self, bytes: u64, mask: u64) -> u64 {
        // SAFETY: `detect` found BMI2.
        unsafe { _pdep_u64(bytes, mask) }
    }

    #[inline(always)]
    fn words(self, bytes: &[u8; 16]) -> [u32; 8] {
        const SOURCES: [u8; 32] = [
            0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6, 4, 5, 6, 7, 5, 6, 7, 8, 6, 7, 8, 9, 7,
            8, 9, 10,
        ];
        // SAFETY: `detect` found AVX2, and both types are 32 bytes for which any bits are valid.
        unsafe { transmute(_mm256_shuffle_epi8(self.table(bytes), from_bytes(SOURCES))) }
    }

    #[inline(always)]
    fn nonzero(self, words: &[u32; 8]) -> u32 {
        // SAFETY: `detect` found AVX2, and the load reads the 32 bytes of the array.
        unsafe {
            let words = _mm256_loadu_si256(words.as_ptr().cast());
            let zeros = _mm256_cmpeq_epi32(words, _mm256_setzero_si256());
            _mm256_movemask_ps(_mm256_castsi256_ps(zeros)) as u32 ^ 0xff
        }
    }

    /// The three words stay in a register. The next fresh one joins them, and a shuffle picks.
    #[inline(always)]
    fn recall(self, recent: &mut [u32; 3], choices: &[u8], fresh: &Batch, picked: &mut Batch) {
        /// For each choice, the bytes that the four words come from.
        static ORDERS: [[u32; 4]; 4] = {
            let [a, b, c, d] = [0x0302_0100, 0x0706_0504, 0x0b0a_0908, 0x0f0e_0d0c];
            [[a, b, c, d], [b, a, c, d], [c, a, b, d], [d, a, b, d]]
        };
        // SAFETY: `detect` found AVX2, the load reads the 16 bytes of an array, and any bits are
        // valid for the types that are transmuted.
        unsafe {
            let (mut words, mut next) = (
                transmute::<[u32; 4], __m128i>([recent[0], recent[1], recent[2], 0]),
                0,
            );
            for (&choice, picked) in choices.iter().zip(picked) {
                let offered = _mm_set1_epi32(fresh[next % fresh.len()] as i32);
                let order = _mm_loadu_si128(ORDERS[usize::from(choice >> 6)].as_ptr().cast());
                words = _mm_shuffle_epi8(_mm_blend_epi32::<8>(words, offered), order);
                *picked = _mm_cvtsi128_si32(words) as u32;
                next += usize::from(choice >= 3 << 6);
            }
            let [first, second, third, _] = transmute::<__m128i, [u32; 4]>(words);
            *recent = [first, second, third];
        }
    }

    #[inline(always)]
    fn add(self, a: Row, b: Row) -> Row {
        // SAFETY: `detect` found AVX2.
        to_row(unsafe { _mm256_adds_epi16(from_row(a), from_row(b)) })
    }

    #[inline(always)]
    fn softmax(self, scores: Row) -> Prediction {
        // SAFETY: `detect` found AVX2, which includes SSE4.1.
        unsafe {
            // The CPU finds an unsigned minimum; flipping the low 15 bits makes that the peak.
            let flip = _mm256_set1_epi16(0x7fff);
            let flipped = _mm256_xor_si256(from_row(scores), flip);
            let halves = _mm_min_epu16(
                _mm256_castsi256_si128(flipped),
                _mm256_extracti128_si256::<1>(flipped),
            );
            let least = _mm256_broadcastw_epi16(_mm_minpos_epu16(halves));
            let gap = _mm256_sub_epi16(flipped, least);

            let whole = _mm256_min_epu16(_mm256_srli_epi16::<10>(gap), _mm256_set1_epi16(15));
            let low = _mm256_shuffle_epi8(
                self.table(&POWERS_LOW),
                _mm256_or_si256(whole, _mm256_set1_epi16(i16::MIN)),
            );
            let high = _mm256_slli_epi16::<8>(_mm256_shuffle_epi8(self.table(&POWERS_HIGH), whole));
            let fraction = _mm256_and_si256(_mm256_slli_epi16::<5>(gap), flip);
            let line = _mm256_xor_si256(fraction, _mm256_set1_epi16(-1));
            let weights = _mm256_mulhi_epu16(line, _mm256_or_si256(low, high));

            let mut sums = _mm256_add_epi16(weights, _mm256_slli_si256::<2>(weights));
            sums = _mm256_add_epi16(sums, _mm256_slli_si256::<4>(sums));
            sums = _mm256_add_epi16(sums, _mm256_slli_si256::<8>(sums));
            let ends = _mm256_shuffle_epi8(sums, _mm256_set1_epi16(0x0f0e));
            let both = _mm_add_epi16(
                _mm256_castsi256_si128(ends),
                _mm256_extracti128_si256::<1>(ends),
            );
            sums = _mm256_add_epi16(sums, _mm256_permute2x128_si256::<0x08>(ends, ends));

            let total = _mm_cvtsi128_si32(both) as u32;
            // Both halves of `total` are the same, so its high half can be shifted to the top.
            let shift = total.leading_zeros();
            let scale = SCALES[(total.wrapping_shl(shift) >> 20) as usize % SCALES.len()];
            let (shift, scale) = (
                _mm_cvtsi32_si128(shift as i32),
                _mm256_set1_epi16(scale as i16),
            );
            let below = _mm256_sll_epi16(_mm256_sub_epi16(sums, weights), shift);
            Prediction {
                starts: to_row(_mm256_add_epi16(
                    _mm256_mulhi_epu16(below, scale),
                    from_row(LANES),
                )),
                shares: to_row(_mm256_mulhi_epu16(_mm256_sll_epi16(weights, shift), scale)),
                peak: to_row(_mm256_xor_si256(least, flip)),
            }
        }
    }

    #[inline(always)]
    fn error(self, prediction: &Prediction, symbol: usize) -> Row {
        // SAFETY: `detect` found AVX2.
        unsafe {
            let pull = _mm256_srai_epi16::<7>(from_row(prediction.peak));
            let aim = _mm256_subs_epi16(_mm256_set1_epi16(SHARED), pull);
            let hit = _mm256_cmpeq_epi16(from_row(LANES), _mm256_set1_epi16(symbol as i16));
            to_row(_mm256_sub_epi16(
                _mm256_and_si256(hit, aim),
                from_row(prediction.shares),
            ))
        }
    }

    #[inline(always)]
    fn step(self, error: Row, rate: i16, dither: i16) -> Row {
        // SAFETY: `detect` found AVX2.
        unsafe {
            let scaled = _mm256_mulhrs_epi16(from_row(error), _mm256_set1_epi16(rate));
            to_row(_mm256_srai_epi16::<5>(_mm256_adds_epi16(
                scaled,
                _mm256_set1_epi16(dither),
            )))
        }
    }

    #[inline(always)]
    fn blend(self, a: Row, b: Row) -> Row {
        // SAFETY: `detect` found AVX2.
        to_row(unsafe {
            _mm256_add_epi16(_mm256_avg_epu16(from_row(a), from_row(b)), from_row(LANES))
        })
    }

    #[inline(always)]
    fn adapt(self, cumulative: Row, symbol: usize, shift: u32) -> Row {
        // SAFETY: `detect` found AVX2.
        unsafe {
            let above = _mm256_cmpgt_epi16(from_row(LANES), _mm256_set1_epi16(symbol as i16));
            let aim = _mm256_and_si256(above, _mm256_set1_epi16(SHARED));
            let gap = _mm256_sub_epi16(aim, from_row(cumulative));
            let moved = _mm256_sra_epi16(gap, _mm_cvtsi32_si128(shift as i32));
            to_row(_mm256_add_epi16(from_row(cumulative), moved))
        }
    }

    #[inline(always)]
    fn locate(self, starts: Row, slot: i16) -> usize {
        // SAFETY: `detect` found AVX2.
        let above = unsafe {
            _mm256_movemask_epi8(_mm256_cmpgt_epi16(
                from_row(starts),
                _mm256_set1_epi16(slot),
            ))
        };
        (above as u32 >> 2 | 1 << 30).trailing_zeros() as usize / 2
    }
}
