//! What the pipeline asks of its input beyond `Read`.

use crate::frame::record::Tally;
use std::io::{self, Read};
use std::time::Instant;

/// Fills a slice with bytes that the reader passed over, on whichever thread needs them.
pub type Loan = Box<dyn FnOnce(&mut [u8]) -> io::Result<()> + Send>;

/// A reader that may know better ways.
pub trait Source: Read + Send {
    /// Passes over the next `length` bytes, if all are there and can be fetched later.
    fn lend(&mut self, _length: usize) -> io::Result<Option<Loan>> {
        Ok(None)
    }

    /// About how many bytes are left, if that is known.
    fn expected(&self) -> Option<u64> {
        None
    }

    /// Passes over up to `length` bytes without reading them, and returns how many.
    #[cfg(feature = "cli")]
    fn skip(&mut self, _length: usize) -> io::Result<usize> {
        Ok(0)
    }

    /// Waits until a read would not block, and returns false if the deadline comes first.
    fn wait(&mut self, _deadline: Instant) -> io::Result<bool> {
        Ok(true)
    }

    /// What to tell, in bytes of this source, how far the output has got.
    fn meter(&self) -> fn(u64) {
        drop
    }

    /// Fails if what was read, which has this length and checksum, is not what the input holds.
    fn confirm(&mut self, _read: Tally) -> io::Result<()> {
        Ok(())
    }
}

/// Any reader as a [`Source`].
pub struct Plain<R>(pub R);

impl<R: Read> Read for Plain<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.read(room)
    }
}

impl<R: Read + Send> Source for Plain<R> {}

/// For a pass over the headers that leaves the source to its owner.
#[cfg(feature = "cli")]
impl<S: Source> Source for &mut S {
    fn skip(&mut self, length: usize) -> io::Result<usize> {
        S::skip(self, length)
    }
}
