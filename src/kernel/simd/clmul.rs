//! Carry-less multiplication of 256-bit vectors on x86-64, for CRC-32C.
#![allow(unsafe_code)]

use super::avx2::Avx2;
use std::arch::x86_64::*;
use std::mem::transmute;

/// Proof that the CPU has the instructions. It comes only from [`Clmul::detect`].
#[derive(Clone, Copy, Debug)]
pub struct Clmul(());

impl Clmul {
    /// Some CPUs with AVX-512 start several CRC instructions in a cycle, and would lose by this.
    #[inline]
    pub fn detect(_: Avx2) -> Option<Self> {
        let pays = is_x86_feature_detected!("vpclmulqdq") && !is_x86_feature_detected!("avx512f");
        pays.then_some(Self(()))
    }

    /// Calls `work`, letting the compiler use the instructions in all that it inlines there.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,sse4.2,vpclmulqdq")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found VPCLMULQDQ, and was given the proof of the other two.
        unsafe { enabled(work) }
    }

    /// In each half of `sum`, multiplies the two words by their `factors`, and adds the products to `next`.
    #[inline(always)]
    pub fn fold(self, sum: [u8; 32], [low, high]: [u32; 2], next: [u8; 32]) -> [u8; 32] {
        // SAFETY: `detect` found VPCLMULQDQ, and was given the proof of AVX2. Any 32 bytes are a
        // vector, and the reverse.
        unsafe {
            let [sum, next] = transmute::<[[u8; 32]; 2], [__m256i; 2]>([sum, next]);
            let factors = _mm256_set_epi64x(high.into(), low.into(), high.into(), low.into());
            let products = _mm256_xor_si256(
                _mm256_clmulepi64_epi128::<0x00>(sum, factors),
                _mm256_clmulepi64_epi128::<0x11>(sum, factors),
            );
            transmute(_mm256_xor_si256(products, next))
        }
    }
}
