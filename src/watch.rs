//! Noticing that someone else has changed the length of a log that is being written.

use crate::frame::Outlet;
use crate::regular;
use std::fs::File;
use std::io::{Seek, SeekFrom};

/// Follows the writes to a file. For anything but a regular file, it notices nothing.
#[derive(Debug)]
pub struct Watch {
    /// It shares its position with the handle that is written to.
    file: File,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    /// No write has reached the end of the file, which had this length.
    Within(u64),
    /// The last write ended the file, here.
    AtEnd(u64),
}

impl Watch {
    pub fn new(file: File) -> Self {
        let state = State::Within(u64::MAX);
        Self { file, state }
    }

    /// Whether the file no longer ends with the last write. If so, the next goes to its new end,
    /// so that it leaves no hole and overwrites nothing.
    fn is_disturbed(&mut self) -> bool {
        match (self.state, regular::length(&self.file)) {
            (State::Within(_), Some(length)) => self.state = State::Within(length),
            (State::AtEnd(expected), Some(length)) if length != expected => {
                self.state = State::AtEnd(self.file.seek(SeekFrom::End(0)).unwrap_or(length));
                return true;
            }
            _ => {}
        }
        false
    }

    pub fn count(&mut self, written: usize) {
        self.state = match self.state {
            State::AtEnd(end) => State::AtEnd(end + written as u64),
            State::Within(length) => match self.file.stream_position() {
                Ok(position) if position >= length => State::AtEnd(position),
                _ => self.state,
            },
        };
    }
}

impl Outlet for Option<Watch> {
    fn is_disturbed(&mut self) -> bool {
        self.as_mut().is_some_and(Watch::is_disturbed)
    }
}
