//! Reading a file, a pipe or a terminal.
//!
//! A regular file's size is only a hint. Whole blocks that lie within it are lent to the workers,
//! which fetch them side by side, from a mapping where that pays; another process may write to
//! mapped bytes, so no codec sees them directly. Everything else is read.

use crate::command::message::Problem;
use crate::command::outcome::{Outcome, Skip};
use crate::command::pipe::Flow;
use crate::command::sys::{Access, Metadata};
use crate::command::walk::Entry;
use crate::command::{progress, sys};
use dcz::source::{Digest, Loan, Source};
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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
    flow: Flow,
    seen: Option<Seen>,
}

/// The length and checksum of all that was read from an input.
#[derive(Clone, Default)]
pub struct Seen(Arc<Mutex<Digest>>);

impl Seen {
    fn digest(&self) -> MutexGuard<'_, Digest> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, bytes: &[u8]) {
        self.digest().update(bytes);
    }

    /// Whether the rest of `reader` is just that.
    pub fn is_all_of(&self, reader: impl Read) -> io::Result<bool> {
        let seen = *self.digest();
        Ok(digest_of(reader, seen.length() + 1)? == seen)
    }
}

/// Of up to `most` more bytes of the reader.
fn digest_of(reader: impl Read, most: u64) -> io::Result<Digest> {
    const CHUNK: u64 = 256 << 10;
    let (mut rest, mut digest) = (reader.take(most), Digest::default());
    let mut buffer = vec![0; most.min(CHUNK) as usize];
    while let count @ 1.. = rest.read(&mut buffer)? {
        digest.update(&buffer[..count]);
    }
    Ok(digest)
}

impl Input {
    pub fn new(file: File, may_map: bool) -> Outcome<Self> {
        let metadata = sys::metadata_of(&file)?;
        if metadata.is_dir() {
            return Err(Skip::Folder.into());
        }
        Ok(Self::with_metadata(file, metadata, may_map))
    }

    /// For a file that is known to be no folder.
    pub fn with_metadata(mut file: File, metadata: Metadata, may_map: bool) -> Self {
        let start = if metadata.is_file() {
            file.stream_position().ok()
        } else {
            None
        };
        let may_map = may_map
            && sys::CAN_MAP
            && start.is_some_and(|start| metadata.len() >= start + LARGE_FILE);
        let start = start.unwrap_or(0);
        Self {
            file: Arc::new(file),
            metadata,
            start,
            position: start,
            may_map,
            halves: 2,
            peeked: Vec::new(),
            stops_on_signal: false,
            last_bytes: None,
            flow: Flow::new(),
            seen: None,
        }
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
            return Err(Problem::ReadsFromTerminal.into());
        }
        Ok(())
    }

    /// Whether it has a size, which files in `/proc` do not.
    pub fn is_seekable(&self) -> bool {
        self.metadata.is_file() && self.metadata.len() > 0
    }

    /// Goes back to where reading began.
    pub fn rewind(&mut self) -> io::Result<()> {
        self.peeked.clear();
        self.position = (&*self.file).seek(SeekFrom::Start(self.start))?;
        Ok(())
    }

    /// Makes the input end, after what is waiting in it, when a signal asks the process to stop.
    pub fn stop_on_signal(&mut self) -> io::Result<sys::Live> {
        self.stops_on_signal = true;
        sys::Live::begin()
    }

    /// Keeps a digest of what is read from now on, so nothing is lent any more.
    pub fn keep_digest(&mut self) -> Seen {
        self.may_map = false;
        self.seen.insert(Seen::default()).clone()
    }

    /// Who may use a file that is made from this input, which was opened from `entry`.
    pub fn access(&self, entry: &Entry) -> io::Result<Access> {
        if self.metadata.is_file() && !entry.is_stdin() {
            Access::of_file(&self.file, &self.metadata)
        } else if entry.is_inherited() {
            Ok(Access::default())
        } else {
            Ok(Access::within(&entry.path, &self.metadata))
        }
    }

    /// Reads ahead, byte by byte, while more is wanted and there is more. Returns all that is ahead.
    pub fn peek_while(&mut self, wants_more: impl Fn(&[u8]) -> bool) -> io::Result<&[u8]> {
        let mut byte = [0];
        while wants_more(&self.peeked) && self.read_file(&mut byte)? == 1 {
            self.peeked.push(byte[0]);
        }
        Ok(&self.peeked)
    }

    /// Whether bytes that were read ahead are waiting.
    pub fn has_peeked(&self) -> bool {
        !self.peeked.is_empty()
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
        self.flow.note(&self.file, count);
        if let Some(seen) = &self.seen {
            seen.note(&room[..count]);
        }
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
                    Problem::Shrank.into()
                } else {
                    error
                }
            };
            sys::copy_mapped(&file, offset, room).map_err(cut)
        })))
    }

    fn expected(&self) -> Option<u64> {
        self.is_seekable().then(|| self.remaining())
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

    /// A log that only grew is fine, so a file that was written to is read again and compared.
    fn confirm(&mut self, read: Digest) -> io::Result<()> {
        if !self.is_seekable() {
            return Ok(());
        }
        let now = sys::metadata_of(&self.file)?;
        if now.len() < self.metadata.len() {
            return Err(Problem::Shrank.into());
        } else if sys::is_unchanged(&self.metadata, &now) {
            return Ok(());
        }
        self.rewind()?;
        let is_same = digest_of(&*self.file, read.length())? == read;
        is_same
            .then_some(())
            .ok_or_else(|| Problem::Rewritten.into())
    }
}
