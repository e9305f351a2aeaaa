//! The first byte of a payload, which says how the rest is coded.

use crate::codec::Fault;

#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub is_rich: bool,
    pub has_outline: bool,
}

impl Effort {
    pub fn byte(self) -> u8 {
        u8::from(self.is_rich) | u8::from(self.has_outline) << 1
    }

    pub fn take(payload: &mut &[u8]) -> Result<Self, Fault> {
        match *payload.split_off_first().ok_or(Fault::Malformed)? {
            byte @ 4.. => Err(Fault::Unknown("log effort", byte.into())),
            byte => Ok(Self {
                is_rich: byte & 1 != 0,
                has_outline: byte & 2 != 0,
            }),
        }
    }
}
