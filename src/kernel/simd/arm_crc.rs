//! ARM64's CRC-32C instructions. Unlike NEON, they are optional before ARMv8.1.
#![allow(unsafe_code)]

use std::arch::aarch64::__crc32cd;
use std::arch::is_aarch64_feature_detected;

/// Proof that the CPU has the instructions. It comes only from [`ArmCrc::detect`].
#[derive(Clone, Copy, Debug)]
pub struct ArmCrc(());

impl ArmCrc {
    /// Asks the system; the standard library caches its answer.
    #[inline]
    pub fn detect() -> Option<Self> {
        #[cfg(test)]
        if super::FORCE_PORTABLE.get() {
            return None;
        }
        is_aarch64_feature_detected!("crc").then_some(Self(()))
    }

    /// Calls `work`, letting the compiler use the instructions in all that it inlines there.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "crc")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found the feature that `enabled` names.
        unsafe { enabled(work) }
    }

    /// Advances a raw CRC-32C register by eight bytes.
    #[inline(always)]
    pub fn crc32c(self, register: u64, word: u64) -> u64 {
        // The intrinsic is inlined only into a function that names the feature itself.
        #[inline]
        #[target_feature(enable = "crc")]
        fn enabled(register: u32, word: u64) -> u32 {
            __crc32cd(register, word)
        }
        // SAFETY: `detect` found the feature that `enabled` names.
        unsafe { enabled(register as u32, word) }.into()
    }
}
