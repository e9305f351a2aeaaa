//! No compression: the payload is the output.

use super::{Fault, Scratch, Setting};
use crate::kernel::buffer::Buffer;

/// It never pays, and a chain in which nothing pays is stored.
pub fn encode(_: &[u8], _: Setting, _: &mut Buffer) -> bool {
    false
}

pub fn decode(payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    (payload.len() == out.len())
        .then(|| out.copy_from_slice(payload))
        .ok_or(Fault::Malformed)
}
