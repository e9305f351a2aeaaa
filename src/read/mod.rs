//! Adapters that are read from, and draw on another reader.
//!
//! All retry [`Interrupted`](io::ErrorKind::Interrupted). After any other error of the inner
//! reader, [`WouldBlock`](io::ErrorKind::WouldBlock) included, nothing is lost and the call can be
//! repeated.

mod seek;

use crate::kernel::buffer::Buffer;
use crate::retry::{read_buffered, read_some};
use crate::{Options, frame};
use std::io::{self, BufRead, Read};

pub use seek::SeekDecoder;

/// Yields the inner reader's bytes as one compressed frame.
///
/// ```
/// use std::io::Read;
///
/// let mut packed = Vec::new();
/// dcz::read::Encoder::new(&b"one line\n"[..], &dcz::Options::new()).read_to_end(&mut packed)?;
/// assert_eq!(dcz::decompress(&packed, 100)?, b"one line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Encoder<R> {
    inner: R,
    state: frame::Encoder,
}

impl<R: Read> Encoder<R> {
    /// Reads nothing yet.
    pub fn new(inner: R, options: &Options) -> Self {
        Self {
            inner,
            state: frame::Encoder::new(options),
        }
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The inner reader. What is read from it is missing from the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// The inner reader. What has been taken from it but not yet yielded is lost.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: Read> BufRead for Encoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.state.output().is_empty() && !self.state.is_finished() {
            match read_some(&mut self.inner, self.state.room())? {
                0 => self.state.finish(&mut ()),
                count => self.state.commit(count, &mut ()),
            }
        }
        Ok(self.state.output())
    }

    fn consume(&mut self, count: usize) {
        self.state.consume(count);
    }
}

impl<R: Read> Read for Encoder<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, room)
    }
}

/// Yields the original of the inner reader's frames.
///
/// No byte is yielded before its block's checksum matches. Damage is
/// [`InvalidData`](io::ErrorKind::InvalidData), and truncation is
/// [`UnexpectedEof`](io::ErrorKind::UnexpectedEof). Both hold an [`Error`](crate::Error) and repeat
/// on later reads, truncation until the inner reader has more. So [`lines`](BufRead::lines) yields
/// such an error for ever: stop at the first, and do not skip errors with `flatten` or `filter_map`.
///
/// A live log whose writer died is read on through the frames after it, and the error comes at the
/// end: see [`Error::is_open`](crate::Error::is_open).
///
/// ```
/// use std::io::BufRead;
///
/// let packed = dcz::compress(b"one\ntwo\n", &dcz::Options::new());
/// let decoder = dcz::read::Decoder::new(&packed[..]);
/// let lines: Vec<String> = decoder.lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Decoder<R> {
    inner: R,
    state: frame::Decoder,
    ahead: Buffer,
    /// How much of `ahead` has been fed.
    fed: usize,
    /// The number of frames passed, while `next_frame` has yet to find another.
    passed: Option<u64>,
}

impl<R: Read> Decoder<R> {
    /// A decoder of all frames up to the end of `inner`. It reads nothing yet.
    pub fn new(inner: R) -> Self {
        Self {
            inner,
            state: frame::Decoder::default(),
            ahead: Buffer::default(),
            fed: 0,
            passed: None,
        }
    }

    /// A decoder of one frame, which takes no byte after it from `inner`. Headers are then read in
    /// small parts, so give it a [`BufRead`].
    ///
    /// ```
    /// let mut stream = dcz::compress(b"packed", &dcz::Options::new());
    /// stream.extend(b"and the rest");
    /// let mut reader = &stream[..];
    /// let first = std::io::read_to_string(dcz::read::Decoder::single_frame(&mut reader))?;
    /// assert_eq!((&first[..], reader), ("packed", &b"and the rest"[..]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn single_frame(inner: R) -> Self {
        let mut decoder = Self::new(inner);
        decoder.state.single_frame = true;
        decoder
    }

    /// Keeps the decoder's estimated memory within `bytes`. Without a limit, a stream of a few bytes
    /// can ask for hundreds of MiB. A block that needs more is refused before it is decoded, with a
    /// [`Shortage`](crate::Shortage).
    ///
    /// ```
    /// let packed = dcz::compress(b"small", &dcz::Options::new());
    /// let decoder = dcz::read::Decoder::new(&packed[..]).with_memory_limit(32 << 20);
    /// assert_eq!(std::io::read_to_string(decoder)?, "small");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.state.workspace.limit = Some(bytes);
        self
    }

    /// Moves a [`single_frame`](Self::single_frame) decoder on to the next frame, past the rest of
    /// this one and any zeros after it. Returns false where the stream ends properly. A frame that was
    /// left [open](crate::Error::is_open) before another is passed too.
    ///
    /// ```
    /// let frame = |text: &str| dcz::compress(text.as_bytes(), &dcz::Options::new());
    /// let stream = [frame("one"), vec![0; 512], frame("two")].concat();
    /// let mut decoder = dcz::read::Decoder::single_frame(&stream[..]);
    /// let mut texts = vec![std::io::read_to_string(&mut decoder)?];
    /// while decoder.next_frame()? {
    ///     texts.push(std::io::read_to_string(&mut decoder)?);
    /// }
    /// assert_eq!(texts, ["one", "two"]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn next_frame(&mut self) -> io::Result<bool> {
        while self.passed.is_none() {
            match self.fill_buf().map(<[u8]>::len) {
                Ok(0) => self.passed = Some(self.state.frames()),
                Ok(count) => self.consume(count),
                Err(_) if self.state.has_left_open() => self.passed = Some(self.state.frames() - 1),
                Err(error) => return Err(error),
            }
        }
        self.state.resume();
        while self.passed == Some(self.state.frames()) {
            if !self.advance()? {
                return Ok(false);
            }
        }
        self.passed = None;
        Ok(true)
    }

    /// Feeds the state some input, and returns false where that ends properly.
    fn advance(&mut self) -> io::Result<bool> {
        const AHEAD: usize = 64 << 10;
        self.state.check()?;
        if self.state.wanted() == 0 {
            return Ok(self.state.finish().map(|()| false)?);
        }
        if self.fed == self.ahead.len() {
            let wanted = if self.state.single_frame {
                self.state.wanted().min(AHEAD)
            } else {
                AHEAD
            };
            self.ahead.clear();
            self.fed = 0;
            let count = read_some(&mut self.inner, self.ahead.spare(wanted))?;
            if count == 0 {
                self.state.finish()?;
                return Ok(false);
            }
            self.ahead.advance(count);
        }
        let mut rest = &self.ahead[self.fed..];
        self.state.feed(&mut rest)?;
        self.fed = self.ahead.len() - rest.len();
        Ok(true)
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.inner
    }

    /// The inner reader. Reading from it breaks the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.inner
    }

    /// The inner reader. What has been taken from it but not yet yielded is lost.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.passed = None;
        while self.state.output().is_empty() && self.advance()? {}
        Ok(self.state.output())
    }

    fn consume(&mut self, count: usize) {
        self.state.consume(count);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, room)
    }
}
