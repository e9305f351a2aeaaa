//! Building blocks that know nothing of any algorithm: checksums, bit I/O and vector routines.

pub mod allocation;
pub mod bits;
pub mod buffer;
pub mod copy;
pub mod crc32c;
pub mod field;
pub mod histogram;
pub mod lanes;
pub mod math;
pub mod reed_solomon;
pub mod search;
pub mod simd;
pub mod varint;

#[cfg(any(test, feature = "cli"))]
pub use simd::portable;
