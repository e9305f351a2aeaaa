//! Carrying out sequences.

use super::layout::BYTE_ESCAPE;
use crate::codec::matches::MIN_MATCH;
use crate::kernel::copy::{Cursor, Steps, copy_steps};
use crate::kernel::search::repeat;
use crate::kernel::varint;

pub struct Copier<'a> {
    pub out: &'a mut [u8],
    pub literals: &'a [u8],
    pub cursor: Cursor,
    pub varints: &'a [u8],
}

impl Copier<'_> {
    /// Carries out the first `count` steps, unless one reaches beyond the output or the literals.
    #[inline(always)]
    pub fn carry_out(&mut self, steps: &Steps, count: usize) -> Option<()> {
        let mut index = 0;
        loop {
            index = copy_steps::<MIN_MATCH>(
                steps,
                index..count,
                self.literals,
                self.out,
                &mut self.cursor,
            );
            if index == count {
                return Some(());
            }
            self.carefully(
                steps.runs[index],
                steps.excesses[index],
                steps.distances[index],
            )?;
            index += 1;
        }
    }

    /// Carries out any step, with exact copies.
    #[inline(never)]
    fn carefully(&mut self, run: u8, excess: u8, distance: u32) -> Option<()> {
        let mut whole = |byte: u8| match usize::from(byte) {
            BYTE_ESCAPE => {
                Some(BYTE_ESCAPE + varint::take_at_most(&mut self.varints, self.out.len())?)
            }
            value => Some(value),
        };
        let (run, length) = (whole(run)?, whole(excess)? + MIN_MATCH);
        let Cursor { filled, used } = self.cursor;
        let (target, distance) = (filled + run, distance as usize);
        (distance <= target && target + length <= self.out.len()).then_some(())?;
        self.out[filled..target].copy_from_slice(self.literals.get(used..used + run)?);
        repeat(self.out, target, distance, length);
        self.cursor = Cursor {
            filled: target + length,
            used: used + run,
        };
        Some(())
    }
}
