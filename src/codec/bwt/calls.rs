//! A filter for x86 machine code.
//!
//! A call holds the distance to its target, so calls of one function all differ. With the target's
//! position in that place, they are alike. The same goes for loads relative to the instruction.

use crate::kernel::math::mix;
use crate::kernel::simd::{Simd, window};

/// The filter is on or off for each so many bytes of a block.
pub const REGION: usize = 1 << 16;

const CALL: u8 = 0xe8;
/// `mov` to and from a register, and `lea`.
const LOADS: [u8; 3] = [0x89, 0x8b, 0x8d];

/// Whether a 32-bit distance follows these two bytes.
#[inline(always)]
fn leads_to_distance(first: u8, second: u8) -> bool {
    second == CALL || second & 0xc7 == 5 && LOADS.contains(&first)
}

/// The next position from `from` on where a distance starts, and ends within `bytes`.
#[inline(always)]
fn next_distance(simd: impl Simd, bytes: &[u8], mut from: usize) -> Option<usize> {
    while from + 35 <= bytes.len() {
        let (first, second) = (window(bytes, from - 2), window::<32>(bytes, from - 1));
        let mut modes = *second;
        modes.iter_mut().for_each(|byte| *byte &= 0xc7);
        let loads = simd.equal(first, &[LOADS[0]; 32])
            | simd.equal(first, &[LOADS[1]; 32])
            | simd.equal(first, &[LOADS[2]; 32]);
        let found = simd.equal(second, &[CALL; 32]) | loads & simd.equal(&modes, &[5; 32]);
        if found != 0 {
            return Some(from + found.trailing_zeros() as usize);
        }
        from += 32;
    }
    (from..bytes.len().saturating_sub(3))
        .find(|&at| leads_to_distance(bytes[at - 2], bytes[at - 1]))
}

/// The next distance starts at least this far after the last, so that its two leading bytes are
/// ones that the filter leaves alone.
const SPACING: usize = 6;

/// Whether the targets in `region` repeat clearly more often than the distances do.
#[inline(always)]
pub fn pays(simd: impl Simd, region: &[u8]) -> bool {
    let mut seen = [[0u32; 256]; 2];
    let (mut repeats, mut from) = ([0, 0], 2);
    while let Some(at) = next_distance(simd, region, from) {
        from = at + SPACING;
        let distance = u32::from_le_bytes(*window(region, at));
        if is_near(distance) {
            for (kind, value) in [distance, distance.wrapping_add(at as u32)]
                .into_iter()
                .enumerate()
            {
                let slot = &mut seen[kind][(mix(0, value.into()) >> 56) as usize];
                repeats[kind] += u32::from(*slot == value);
                *slot = value;
            }
        }
    }
    repeats[1] > repeats[0] + 16
}

/// Within 16 MiB either way. Other values are left alone, and the filter keeps that property.
#[inline(always)]
fn is_near(distance: u32) -> bool {
    matches!(distance >> 24, 0 | 0xff)
}

/// Filters `bytes`, which start at `position` in the block, in the regions whose bit is set.
#[inline(always)]
pub fn filter<const UNDO: bool>(
    simd: impl Simd,
    regions: &[u8],
    mut position: usize,
    mut bytes: &mut [u8],
) {
    while !regions.is_empty() && !bytes.is_empty() {
        let region = position / REGION;
        let length = bytes.len().min(REGION - position % REGION);
        let part = bytes.split_off_mut(..length).unwrap_or_default();
        let mut from = if regions[region / 8] >> (region % 8) & 1 == 1 {
            2
        } else {
            length
        };
        while let Some(at) = next_distance(simd, part, from) {
            from = at + SPACING;
            let value = u32::from_le_bytes(*window(part, at));
            if is_near(value) {
                let here = (position + at) as u32;
                let moved = if UNDO {
                    value.wrapping_sub(here)
                } else {
                    value.wrapping_add(here)
                };
                let moved = ((moved << 7) as i32 >> 7) as u32;
                part[at..at + 4].copy_from_slice(&moved.to_le_bytes());
            }
        }
        position += length;
    }
}
