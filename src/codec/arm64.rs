//! A filter for ARM64 machine code.
//!
//! A call (`BL`) holds the distance to its target, and so does a load of a page's address (`ADRP`).
//! With the target's position in that place, those of one target are alike. Plain branches are left
//! alone, as their distances repeat more often than their targets do.
//!
//! The payload is the filtered bytes. An instruction stays what it is, so the way back is known.

use super::{Fault, Scratch, Setting, store};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::vectorised;

/// The bits that tell an instruction, and their value.
const CALL: (u32, u32) = (0xfc00_0000, 0x9400_0000);
const PAGE: (u32, u32) = (0x9f00_0000, 0x9000_0000);

/// Adds its position, times `sign`, to the distance of each such instruction.
#[inline(always)]
fn shift(bytes: &mut [u8], sign: u32) {
    for (index, bytes) in (0u32..).zip(bytes.as_chunks_mut().0) {
        let word = u32::from_le_bytes(*bytes);
        let call = CALL.1 | word.wrapping_add(index.wrapping_mul(sign)) & !CALL.0;
        // The lowest two bits of a number of pages stand apart from the other 19.
        let pages = word >> 29 & 3 | word >> 3 & 0x1f_fffc;
        let pages = pages.wrapping_add((index >> 10).wrapping_mul(sign));
        let page = word & 0x9000_001f | (pages & 3) << 29 | (pages & 0x1f_fffc) << 3;
        let shifted = match (word & CALL.0 == CALL.1, word & PAGE.0 == PAGE.1) {
            (true, _) => call,
            (_, true) => page,
            _ => word,
        };
        *bytes = shifted.to_le_bytes();
    }
}

pub fn encode(input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    let start = out.len();
    out.append(input);
    vectorised!(|_simd| shift(&mut out[start..], 1));
    true
}

pub fn decode(payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    store::decode(payload, scratch, out)?;
    vectorised!(|_simd| shift(out, u32::MAX));
    Ok(())
}
