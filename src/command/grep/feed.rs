//! Writing an original into grep's pipe, whole or as the lines that may match.
//!
//! Lines that are left out are replaced by ones that cannot match, where grep is to count them.
//!
//! GNU grep reads a file in windows of 96 KiB, and takes it for binary from the first window with a
//! zero byte on. So that it decides the same on a pipe, a window is held back until it is complete,
//! and the first with a zero byte is written only when grep has read all before it.

use crate::command::pipe::Flow;
use crate::command::sys;
use dcz::search::Event;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

const WINDOW: u64 = 96 << 10;
/// Less is written only at the end of a block.
const LEAST_WRITE: usize = 64 << 10;
/// What the replaced lines are made of. No literal may hold it.
pub const FILLER: u8 = 1;

/// What grep must get to see as it is in the original.
#[derive(Clone, Copy)]
pub struct Kept {
    pub line_numbers: bool,
    pub offsets: bool,
    /// The lines after a match, which it prints even if the file has turned binary since.
    pub context: bool,
    /// Where the file turns binary.
    pub first_zero: bool,
}

/// What the two sides of the pipe tell each other.
#[derive(Default)]
pub struct Signs {
    pub has_left: AtomicBool,
    pub is_binary: AtomicBool,
}

pub struct Feed {
    pipe: File,
    flow: Flow,
    kept: Kept,
    signs: Arc<Signs>,
    /// Whether the input may pause, so that nothing is held back.
    is_prompt: bool,
    pending: Vec<u8>,
    /// So much of that belongs to windows before this one.
    settled: usize,
    window: u64,
    is_within_line: bool,
    /// The bytes and the newlines of the original that are accounted for.
    offset: u64,
    lines: u64,
}

impl Feed {
    pub fn new(pipe: File, kept: Kept, is_prompt: bool, signs: Arc<Signs>) -> Self {
        if !is_prompt {
            sys::widen_pipe(&pipe, 2 * WINDOW as usize);
        }
        Self {
            pipe,
            flow: Flow::new(),
            kept,
            signs,
            is_prompt,
            pending: Vec::new(),
            settled: 0,
            window: 0,
            is_within_line: false,
            offset: 0,
            lines: 0,
        }
    }

    /// Takes what a search reports.
    pub fn take(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::Line {
                number,
                offset,
                bytes,
                ..
            } => self.line(number - 1, offset, bytes),
            Event::Block { searched, .. } => {
                self.reach(searched)?;
                self.flush()
            }
            #[allow(unreachable_patterns, reason = "outside the crate, it is reachable")]
            _ => Ok(()),
        }
    }

    /// Writes all that is held back.
    pub fn finish(&mut self) -> io::Result<()> {
        self.settled = self.pending.len();
        self.send()
    }

    fn line(&mut self, lines_before: u64, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let zero = self.first_zero(bytes);
        // grep comes to a line with its end, and sees a zero byte as soon as it is read.
        let place = offset + zero.unwrap_or(bytes.len() - 1) as u64;
        self.replace(lines_before - self.lines, offset - self.offset, place)?;
        self.reach(place)?;
        if zero.is_some() {
            self.turn_binary()?;
            // With lines left out, grep's reads are not the windows. This one's start must show it.
            if cfg!(target_os = "linux") && !self.is_within_line && !self.kept.context {
                self.pending.insert(0, 0);
            }
        }
        self.pending.extend_from_slice(bytes);
        self.lines = lines_before + u64::from(bytes.ends_with(b"\n"));
        self.offset = offset + bytes.len() as u64;
        Ok(())
    }

    /// Stands in for so many lines of such a length in all, which come before this `place`.
    fn replace(&mut self, lines: u64, mut length: u64, place: u64) -> io::Result<()> {
        if !self.kept.line_numbers && !self.kept.offsets {
            return Ok(());
        }
        // They may be written at once, unless a line before them must still be held back.
        let is_free = place / WINDOW > self.window || self.settled == self.pending.len();
        let mut left = lines;
        while left > 0 {
            let (count, byte) = match self.kept.offsets {
                true => (length / left, FILLER),
                false => (left.min(WINDOW), b'\n'),
            };
            self.pending
                .resize(self.pending.len() + count as usize - 1, byte);
            self.pending.push(b'\n');
            length -= count;
            left -= if self.kept.offsets { 1 } else { count };
            if is_free {
                self.settle()?;
            }
        }
        Ok(())
    }

    fn first_zero(&self, bytes: &[u8]) -> Option<usize> {
        let is_awaited = self.kept.first_zero && !self.signs.is_binary.load(Relaxed);
        (is_awaited && bytes.contains(&0)).then(|| bytes.iter().position(|&byte| byte == 0))?
    }

    /// Notes that nothing before this offset is still to come.
    fn reach(&mut self, offset: u64) -> io::Result<()> {
        if offset / WINDOW > self.window {
            self.window = offset / WINDOW;
            self.settle()?;
        }
        Ok(())
    }

    fn settle(&mut self) -> io::Result<()> {
        self.settled = self.pending.len();
        if self.settled >= LEAST_WRITE {
            self.send()?;
        }
        Ok(())
    }

    fn turn_binary(&mut self) -> io::Result<()> {
        self.signs.is_binary.store(true, Relaxed);
        self.send()?;
        while sys::bytes_waiting(&self.pipe) > 0 && !self.signs.has_left.load(Relaxed) {
            std::thread::sleep(Duration::from_micros(200));
        }
        Ok(())
    }

    fn send(&mut self) -> io::Result<()> {
        if self.signs.has_left.load(Relaxed) {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        let bytes = &self.pending[..self.settled];
        self.flow.note(&self.pipe, bytes.len());
        self.pipe.write_all(bytes)?;
        self.is_within_line = bytes
            .last()
            .map_or(self.is_within_line, |&last| last != b'\n');
        self.pending.drain(..std::mem::take(&mut self.settled));
        Ok(())
    }
}

/// Takes all of the original.
impl Write for Feed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = &bytes[..bytes.len().min((WINDOW - self.offset % WINDOW) as usize)];
        if self.first_zero(part).is_some() {
            self.turn_binary()?;
        }
        self.pending.extend_from_slice(part);
        self.offset += part.len() as u64;
        self.reach(self.offset)?;
        self.flush().map(|()| part.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_prompt {
            self.finish()
        } else {
            self.send()
        }
    }
}
