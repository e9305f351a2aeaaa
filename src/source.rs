//! Inputs that can do more than be read.
//!
//! Listing, ranges, recovery and `parallel::Transfer` take a [`Source`]. Files, slices and cursors
//! are sources, and [`Plain`] makes one of any other reader.

use crate::frame::record::Tally;
use crate::kernel::crc32c;
use std::fs::File;
use std::io::{self, BufRead, Cursor, Read, Seek};
use std::time::Instant;

/// Fills a slice with the bytes that [`Source::lend`] passed over, on whichever thread needs them.
///
/// ```
/// let loan: dcz::source::Loan = Box::new(|room| Ok(room.fill(b'x')));
/// let mut room = [0; 3];
/// loan(&mut room)?;
/// assert_eq!(&room, b"xxx");
/// # Ok::<(), std::io::Error>(())
/// ```
pub type Loan = Box<dyn FnOnce(&mut [u8]) -> io::Result<()> + Send>;

/// A reader that may know better ways. Every method has a default that leaves the work to `read`.
///
/// ```
/// use dcz::source::{Digest, Loan, Source};
/// use std::io::{self, Read};
/// use std::time::Instant;
///
/// /// So many zeros.
/// struct Hole(u64);
///
/// impl Read for Hole {
///     fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
///         let count = self.skip(room.len())?;
///         room[..count].fill(0);
///         Ok(count)
///     }
/// }
///
/// impl Source for Hole {
///     fn skip(&mut self, length: usize) -> io::Result<usize> {
///         let count = self.0.min(length as u64);
///         self.0 -= count;
///         Ok(count as usize)
///     }
///
///     fn expected(&self) -> Option<u64> {
///         Some(self.0)
///     }
///
///     fn lend(&mut self, length: usize) -> io::Result<Option<Loan>> {
///         if self.0 < length as u64 {
///             return Ok(None);
///         }
///         self.skip(length)?;
///         Ok(Some(Box::new(|room| Ok(room.fill(0)))))
///     }
/// }
///
/// let mut hole = Hole(100);
/// assert!(hole.wait(Instant::now())? && hole.lend(60)?.is_some());
/// assert_eq!(hole.expected(), Some(40));
/// hole.confirm(Digest::default())?;
/// # Ok::<(), io::Error>(())
/// ```
pub trait Source: Read {
    /// Passes over up to `length` bytes that are there, without reading them, and returns how many.
    fn skip(&mut self, _length: usize) -> io::Result<usize> {
        Ok(0)
    }

    /// About how many bytes are left, if that is known. A short input then claims less memory.
    fn expected(&self) -> Option<u64> {
        None
    }

    /// Passes over the next `length` bytes, if all are there and can be fetched later. Workers then
    /// fetch their blocks side by side.
    fn lend(&mut self, _length: usize) -> io::Result<Option<Loan>> {
        Ok(None)
    }

    /// Waits until a read would not block, and returns false if the deadline comes first.
    fn wait(&mut self, _deadline: Instant) -> io::Result<bool> {
        Ok(true)
    }

    /// Fails if what was read is not what the input holds now. It is asked before a compressed frame
    /// gets its end.
    fn confirm(&mut self, _read: Digest) -> io::Result<()> {
        Ok(())
    }
}

/// The length and the checksum of some bytes, to compare them with others.
///
/// ```
/// use dcz::source::Digest;
///
/// let (mut whole, mut parts) = (Digest::default(), Digest::default());
/// whole.update(b"one two");
/// parts.update(b"one ");
/// parts.update(b"two");
/// assert_eq!((whole, whole.length()), (parts, 7));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest(pub(crate) Tally);

impl Digest {
    /// Counts more bytes.
    ///
    /// ```
    /// let mut digest = dcz::source::Digest::default();
    /// digest.update(b"one");
    /// assert_ne!(digest, Default::default());
    /// ```
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.add(bytes.len(), crc32c::checksum(bytes));
    }

    /// How many have been counted.
    ///
    /// ```
    /// assert_eq!(dcz::source::Digest::default().length(), 0);
    /// ```
    pub fn length(&self) -> u64 {
        self.0.total
    }
}

/// Any reader as a [`Source`].
///
/// ```
/// use dcz::{archive::Blocks, source::Plain};
///
/// let packing = dcz::read::Encoder::new(&b"one line\n"[..], &dcz::Options::new());
/// assert_eq!(Blocks::new(Plain(packing)).count(), 1);
/// ```
#[derive(Debug)]
pub struct Plain<R>(pub R);

impl<R: Read> Read for Plain<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.read(room)
    }
}

impl<R: Read> Source for Plain<R> {}

impl Source for &[u8] {
    fn skip(&mut self, length: usize) -> io::Result<usize> {
        let count = length.min(self.len());
        self.consume(count);
        Ok(count)
    }

    fn expected(&self) -> Option<u64> {
        Some(self.len() as u64)
    }
}

impl<T: AsRef<[u8]>> Source for Cursor<T> {
    fn skip(&mut self, length: usize) -> io::Result<usize> {
        let count = length.min(self.fill_buf()?.len());
        self.consume(count);
        Ok(count)
    }

    fn expected(&self) -> Option<u64> {
        Some((self.get_ref().as_ref().len() as u64).saturating_sub(self.position()))
    }
}

impl Source for File {
    fn skip(&mut self, length: usize) -> io::Result<usize> {
        let count = self.expected().unwrap_or(0).min(length as u64);
        if count > 0 {
            self.seek_relative(count as i64)?;
        }
        Ok(count as usize)
    }

    /// Pipes and devices have no length.
    fn expected(&self) -> Option<u64> {
        let length = crate::regular::length(self)?;
        Some(length.saturating_sub((&*self).stream_position().ok()?))
    }
}

macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl<S: Source + ?Sized> Source for $pointer {
            fn skip(&mut self, length: usize) -> io::Result<usize> {
                S::skip(self, length)
            }

            fn expected(&self) -> Option<u64> {
                S::expected(self)
            }

            fn lend(&mut self, length: usize) -> io::Result<Option<Loan>> {
                S::lend(self, length)
            }

            fn wait(&mut self, deadline: Instant) -> io::Result<bool> {
                S::wait(self, deadline)
            }

            fn confirm(&mut self, read: Digest) -> io::Result<()> {
                S::confirm(self, read)
            }
        }
    )*};
}

forward!(&mut S, Box<S>);
