//! Noticing the start of a frame inside a record, where a writer died and another began.

use super::FRAME_HEADER;
use crate::kernel::search::find_pair;
use crate::kernel::simd::vectorised;

/// Looks for [`FRAME_HEADER`] in bytes that come in parts.
#[derive(Clone, Copy, Default)]
pub struct Lookout {
    /// How much of it the bytes so far end with.
    pub matched: usize,
}

impl Lookout {
    /// Passes over `bytes`. If a frame's header ends among them, it stops and says after how many.
    pub fn pass(&mut self, bytes: &[u8]) -> Option<usize> {
        let (mut at, pair) = (0, [FRAME_HEADER[0], FRAME_HEADER[1]]);
        while at < bytes.len() {
            if self.matched == 0 {
                let found = vectorised!(|simd| find_pair(simd, bytes, at, pair));
                at = found.unwrap_or(bytes.len() - 1);
            }
            // Its first byte occurs in it only once, so a failed match leaves at most that.
            self.matched = match bytes[at] {
                byte if byte == FRAME_HEADER[self.matched] => self.matched + 1,
                byte => usize::from(byte == FRAME_HEADER[0]),
            };
            at += 1;
            if self.matched == FRAME_HEADER.len() {
                self.matched = 0;
                return Some(at);
            }
        }
        None
    }
}

pub fn holds_frame_start(bytes: &[u8]) -> bool {
    Lookout::default().pass(bytes).is_some()
}

/// What follows the last frame header among a few bytes.
pub fn after_frame_start(bytes: &[u8]) -> Option<&[u8]> {
    let mut windows = bytes.windows(FRAME_HEADER.len());
    let at = windows.rposition(|window| window == FRAME_HEADER)?;
    Some(&bytes[at + FRAME_HEADER.len()..])
}
