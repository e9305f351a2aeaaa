//! The first byte of a payload, which says how the rest is coded.

use super::grade::Grade;
use crate::codec::Fault;

const HAS_OUTLINE: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub grade: Grade,
    pub has_outline: bool,
}

impl Effort {
    pub fn byte(self) -> u8 {
        self.grade as u8 | if self.has_outline { HAS_OUTLINE } else { 0 }
    }

    pub fn take(payload: &mut &[u8]) -> Result<Self, Fault> {
        let byte = *payload.split_off_first().ok_or(Fault::Malformed)?;
        let grade = [Grade::Lean, Grade::Rich, Grade::Keen]
            .get(usize::from(byte & !HAS_OUTLINE))
            .ok_or(Fault::Unknown("log effort", byte.into()))?;
        Ok(Self {
            grade: *grade,
            has_outline: byte & HAS_OUTLINE != 0,
        })
    }
}
