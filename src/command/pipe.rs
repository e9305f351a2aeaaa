//! Widening a pipe once much flows through it.
//!
//! The usual 64 KiB make both ends of a busy pipe wait far more often than they need to. But a wide
//! pipe counts against its user's quota even when idle, and beyond that quota every new pipe of that
//! user gets 8 KiB. So a log that trickles for days must not get one.

use crate::command::sys;
use std::fs::File;
use std::time::{Duration, Instant};

const WIDE: usize = 1 << 20;
/// So many bytes within so long a time are much.
const MUCH: usize = 2 << 20;
const PERIOD: Duration = Duration::from_secs(1);

/// Watches the flow through one file, which need not be a pipe.
pub struct Flow {
    /// When the period began and the bytes since, until the pipe is widened.
    counted: Option<(Instant, usize)>,
}

impl Flow {
    pub fn new() -> Self {
        Self {
            counted: Some((Instant::now(), 0)),
        }
    }

    pub fn note(&mut self, file: &File, bytes: usize) {
        let Some((start, count)) = &mut self.counted else {
            return;
        };
        if start.elapsed() > PERIOD {
            (*start, *count) = (Instant::now(), 0);
        }
        *count += bytes;
        if *count >= MUCH {
            sys::widen_pipe(file, WIDE);
            self.counted = None;
        }
    }
}
