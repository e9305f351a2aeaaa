//! The loop that copies literals and matches.
//!
//! Most are short, so a fixed [`WIDTH`] is copied, and what was too much is overwritten next. A
//! step's counts are bytes, so one check for each buffer covers all that it can touch.
#![allow(unsafe_code)]

use super::simd::Batch;
use std::ops::Range;

/// The bytes of one copy.
const WIDTH: usize = 32;
/// How far a run or a match can reach, with its last copy. For the loop to take a step, so many
/// literals must be left, and twice as much room.
pub const REACH: usize = 256 + 2 * WIDTH;

/// A batch of steps: each is a run of literals, and then a match.
pub struct Steps {
    pub runs: [u8; 256],
    /// The lengths of the matches above the least.
    pub excesses: [u8; 256],
    pub distances: Batch,
}

impl Default for Steps {
    fn default() -> Self {
        Self {
            runs: [0; _],
            excesses: [0; _],
            distances: [0; _],
        }
    }
}

/// How much of the output is filled, and how many literals are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub filled: usize,
    pub used: usize,
}

/// Carries out a range of steps, and returns the index of the first that it leaves to the caller:
/// one near the end of a buffer, with a count of 255, or with a distance that is 0 or reaches
/// before the start. Output beyond the cursor may be changed.
#[inline(always)]
pub fn copy_steps<const LEAST: usize>(
    steps: &Steps,
    range: Range<usize>,
    literals: &[u8],
    out: &mut [u8],
    cursor: &mut Cursor,
) -> usize {
    const { assert!(LEAST >= 1 && LEAST <= WIDTH) };
    let (mut index, end) = (range.start, range.end.min(steps.runs.len()));
    let (Some(last), Some(last_literal)) = (
        out.len().checked_sub(2 * REACH),
        literals.len().checked_sub(REACH),
    ) else {
        return index;
    };
    let Cursor {
        mut filled,
        mut used,
    } = *cursor;
    let (literals, out) = (literals.as_ptr(), out.as_mut_ptr());
    while index < end && filled <= last && used <= last_literal {
        let run = usize::from(steps.runs[index]);
        let length = usize::from(steps.excesses[index]) + LEAST;
        let (distance, target) = (steps.distances[index] as usize, filled + run);
        if distance > target {
            break;
        }
        // SAFETY: the run is at most 255 and the match at most 255 + `WIDTH`, so with its last copy
        // each stays within `REACH`. The loop's condition leaves that many literals after `used`,
        // and twice that room after `filled`. A match's source starts between the start of `out`
        // and `target`, as checked above, so it ends no later than its copy does.
        unsafe {
            copy(literals.add(used), out.add(filled));
            if run > WIDTH {
                std::hint::cold_path();
                if run == 255 {
                    break;
                }
                copy_on(literals.add(used), out.add(filled), run);
            }
            let (from, to) = (out.add(target - distance), out.add(target));
            copy(from, to);
            if length > distance.min(WIDTH) {
                if length == 255 + LEAST || distance == 0 {
                    break;
                } else if distance >= WIDTH {
                    copy_on(from, to, length);
                } else {
                    // Only the first `distance` bytes of a copy are right, so each makes the
                    // stretch that can be copied from twice as long.
                    let mut done = distance;
                    while done < length && done + distance < WIDTH {
                        copy(from, to.add(done));
                        done = 2 * done + distance;
                    }
                    if done < length {
                        copy(from, to.add(done));
                        copy_on(from, to.add(done), length - done);
                    }
                }
            }
        }
        (filled, used, index) = (target + length, used + run, index + 1);
    }
    *cursor = Cursor { filled, used };
    index
}

/// Reads [`WIDTH`] bytes and then writes them.
///
/// # Safety
///
/// Both places must have that many.
#[inline(always)]
unsafe fn copy(from: *const u8, to: *mut u8) {
    // SAFETY: as the caller promises.
    unsafe { std::ptr::copy(from, to, WIDTH) }
}

/// Goes on copying after the first copy, at least once, until `length` bytes are covered.
///
/// # Safety
///
/// Both places must have [`WIDTH`] bytes more than `length`, and twice as many at least.
#[inline(always)]
unsafe fn copy_on(from: *const u8, to: *mut u8, length: usize) {
    let mut done = WIDTH;
    loop {
        // SAFETY: `done` is `WIDTH`, or below `length`.
        unsafe { copy(from.add(done), to.add(done)) };
        done += WIDTH;
        if done >= length {
            return;
        }
    }
}
