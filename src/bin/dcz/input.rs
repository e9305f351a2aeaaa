//! Reading a file, a pipe or a terminal.
//!
//! A regular file's size is only a hint. Whole blocks that lie within it are lent to the workers,
//! which fetch them side by side, from a mapping where that pays; another process may write to
//! mapped bytes, so no codec sees them directly. Everything else is read.

use crate::{progress, sys};
use dcz::internal::{Loan, Source, Tally, crc32c};
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// Lending pays for files and for loans from these sizes on.
const LARGE_FILE: u64 = 1 << 20;
const LEAST_LOAN: usize = 32 << 10;

pub struct Input {
    file: Arc<File>,
    /// As it was when opened.
    pub metadata: Metadata,
    /// In a regular file, where reading began and where it stands.
    start: u64,
    position: u64,
    may_map: bool,
    /// How many halves of progress a byte counts for when it is read.
    halves: u64,
    /// Bytes that were read to have a look at them.
    peeked: Vec<u8>,
    /// Whether a signal ends the input early, and once one has come, how much is still to be read.
    stops_on_signal: bool,
    last_bytes: Option<usize>,
}

impl Input {
    /// Opens anything that can be read; `-` is stdin.
    pub fn open(path: &Path, may_map: bool) -> io::Result<Self> {
        Self::new(
            if path == Path::new("-") {
                sys::stdin()?
            } else {
                File::open(path)?
            },
            may_map,
        )
    }

    pub fn new(mut file: File, may_map: bool) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(crate::message::skipped(
                "is a folder; use -r for its files, or tar to make it one",
            ));
        }
        let start = if metadata.is_file() {
            file.stream_position().ok()
        } else {
            None
        };
        sys::widen_pipe(&file, &metadata);
        let may_map = may_map
            && sys::CAN_MAP
            && start.is_some_and(|start| metadata.len() >= start + LARGE_FILE);
        let start = start.unwrap_or(0);
        Ok(Self {
            file: Arc::new(file),
            metadata,
            start,
            position: start,
            may_map,
            halves: 2,
            peeked: Vec::new(),
            stops_on_signal: false,
            last_bytes: None,
        })
    }

    /// For a caller that counts the rest of the progress once the work is done.
    pub fn counting(self, halves: u64) -> Self {
        Self { halves, ..self }
    }

    pub fn file(&self) -> Arc<File> {
        self.file.clone()
    }

    /// Fails if compressed data would have to be typed in, unless that is forced.
    pub fn refuse_terminal(&self, force: bool) -> io::Result<()> {
        if !force && !self.metadata.is_file() && self.file.is_terminal() {
            return Err(io::Error::other(
                "compressed data is not read from a terminal; name a file, or use -f",
            ));
        }
        Ok(())
    }

    /// Whether it has a size, which files in `/proc` do not.
    pub fn is_seekable(&self) -> bool {
        self.metadata.is_file() && self.metadata.len() > 0
    }

    /// Goes back to where reading began.
    pub fn rewind(&mut self) -> io::Result<()> {
        self.position = (&*self.file).seek(SeekFrom::Start(self.start))?;
        Ok(())
    }

    /// Makes the input end, after what is waiting in it, when a signal asks the process to stop.
    pub fn stop_on_signal(&mut self) {
        self.stops_on_signal = true;
    }

    /// Reads ahead as far as it takes to tell whether the input starts with `wanted`. Returns how
    /// many bytes that was, and whether they all agree.
    pub fn peek_prefix(&mut self, wanted: &[u8]) -> io::Result<(usize, bool)> {
        let mut byte = [0];
        while self.peeked.len() < wanted.len()
            && wanted.starts_with(&self.peeked)
            && self.read_file(&mut byte)? == 1
        {
            self.peeked.push(byte[0]);
        }
        Ok((self.peeked.len(), wanted.starts_with(&self.peeked)))
    }

    fn read_file(&mut self, mut room: &mut [u8]) -> io::Result<usize> {
        if self.stops_on_signal {
            sys::wait_to_read(&self.file, None, true)?;
            if sys::stop_was_asked() {
                let waiting = || {
                    if self.metadata.is_file() {
                        0
                    } else {
                        sys::bytes_waiting(&self.file)
                    }
                };
                let most = self.last_bytes.unwrap_or_else(waiting);
                self.last_bytes = Some(most);
                room = room.split_at_mut(most.min(room.len())).0;
            }
        }
        let count = loop {
            match if room.is_empty() {
                Ok(0)
            } else {
                (&*self.file).read(room)
            } {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    sys::wait_to_read(&self.file, None, false)?;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.last_bytes = self.last_bytes.map(|left| left - count);
        self.position += count as u64;
        progress::count_half(self.halves * count as u64);
        Ok(count)
    }

    fn pass_over(&mut self, length: usize) -> io::Result<()> {
        self.position = (&*self.file).seek(SeekFrom::Start(self.position + length as u64))?;
        Ok(())
    }

    /// How much the file had left when it was opened.
    fn remaining(&self) -> u64 {
        if self.metadata.is_file() && self.peeked.is_empty() {
            self.metadata.len().saturating_sub(self.position)
        } else {
            0
        }
    }
}

impl Read for Input {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        if self.peeked.is_empty() {
            return self.read_file(room);
        }
        let count = self.peeked.as_slice().read(room)?;
        self.peeked.drain(..count);
        Ok(count)
    }
}

fn shrank() -> io::Error {
    io::Error::other("the file shrank while it was read")
}

impl Source for Input {
    fn lend(&mut self, length: usize) -> io::Result<Option<Loan>> {
        if !self.may_map
            || self.stops_on_signal
            || length < LEAST_LOAN
            || self.remaining() < length as u64
        {
            return Ok(None);
        }
        let (file, offset, halves) = (self.file(), self.position, self.halves);
        self.pass_over(length)?;
        Ok(Some(Box::new(move |room| {
            progress::count_half(halves * room.len() as u64);
            let cut = |error: io::Error| {
                if error.kind() == io::ErrorKind::UnexpectedEof {
                    shrank()
                } else {
                    error
                }
            };
            sys::copy_mapped(&file, offset, room).map_err(cut)
        })))
    }

    fn skip(&mut self, length: usize) -> io::Result<usize> {
        let count = self.remaining().min(length as u64) as usize;
        if count > 0 {
            self.pass_over(count)?;
        }
        Ok(count)
    }

    fn wait(&mut self, deadline: Instant) -> io::Result<bool> {
        sys::wait_to_read(&self.file, Some(deadline), self.stops_on_signal)
    }

    fn meter(&self) -> fn(u64) {
        if self.halves == 1 {
            progress::count_half
        } else {
            drop
        }
    }

    /// A log that only grew is fine, so a file that was written to is read again and compared.
    fn confirm(&mut self, read: Tally) -> io::Result<()> {
        if !self.is_seekable() {
            return Ok(());
        }
        let now = self.file.metadata()?;
        if now.len() < self.metadata.len() {
            return Err(shrank());
        } else if sys::is_unchanged(&self.metadata, &now) {
            return Ok(());
        }
        self.rewind()?;
        let (mut rest, mut again, mut buffer) = (
            (&*self.file).take(read.total),
            Tally::default(),
            vec![0; 256 << 10],
        );
        while let count @ 1.. = rest.read(&mut buffer)? {
            again.add(count, crc32c::checksum(&buffer[..count]));
        }
        if again == read {
            Ok(())
        } else {
            Err(io::Error::other("the file was rewritten while it was read"))
        }
    }
}
