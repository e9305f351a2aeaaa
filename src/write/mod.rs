//! Adapters that are written to, and pass the result on to another writer.
//!
//! The encoder and the decoder retry [`Interrupted`](io::ErrorKind::Interrupted). After any other error of the inner
//! writer, [`WouldBlock`](io::ErrorKind::WouldBlock) included, nothing is lost and the call can be
//! repeated.

mod timer;

use crate::retry::{already_finished, copy_some, retry, write_some};
use crate::watch::Watch;
use crate::{Options, frame};
use std::fs::File;
use std::io::{self, Write};

pub use timer::AutoFlush;

/// Compresses what is written to it into one frame.
///
/// Call [`finish`](Self::finish) at the end. Dropping the encoder loses what it holds, which is
/// up to a block, and does not end the frame, so an aborted stream never looks whole.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new());
/// encoder.write_all(b"one line\n")?;
/// let packed = encoder.finish()?;
/// assert_eq!(dcz::decompress(&packed, 100)?, b"one line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping an encoder loses up to a block; call `finish`"]
pub struct Encoder<W> {
    inner: W,
    state: frame::Encoder,
    watch: Option<Watch>,
}

impl Encoder<File> {
    /// Has the encoder start a new frame when it finds that the file was truncated, as by
    /// logrotate's `copytruncate`, or that another process has appended to it. Call it before the
    /// first write. It fails if the file's handle cannot be duplicated.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let file = tempfile::NamedTempFile::new()?;
    /// let mut log = dcz::write::Encoder::new(file.reopen()?, &dcz::Options::new()).watching()?;
    /// writeln!(log, "before")?;
    /// log.flush()?;
    /// file.as_file().set_len(0)?;
    /// writeln!(log, "after")?;
    /// log.finish()?;
    /// assert_eq!(dcz::decompress(&std::fs::read(&file)?, 100)?, b"after\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn watching(self) -> io::Result<Self> {
        let watch = Some(Watch::new(self.inner.try_clone()?));
        Ok(Self { watch, ..self })
    }
}

impl<W: Write> Encoder<W> {
    /// Writes nothing yet.
    pub fn new(inner: W, options: &Options) -> Self {
        Self {
            inner,
            state: frame::Encoder::new(options),
            watch: None,
        }
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The inner writer. Writing to it breaks the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Ends the frame and flushes the inner writer. It can be repeated, after an error or not.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.drain()?;
        self.state.finish(&mut self.watch);
        self.flush()
    }

    /// Ends the frame, and returns the inner writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.inner)
    }

    /// The inner writer as it is, such as after an error. Unless the frame was ended, what the
    /// encoder holds is lost.
    ///
    /// ```
    /// let full = std::io::Cursor::new([0; 4]);
    /// let mut encoder = dcz::write::Encoder::new(full, &dcz::Options::new());
    /// assert!(encoder.try_finish().is_err());
    /// assert_eq!(encoder.into_inner().position(), 4);
    /// ```
    pub fn into_inner(self) -> W {
        self.inner
    }

    /// An encoder that ends the frame when it is dropped, for use as a `Box<dyn Write>`.
    pub fn auto_finish(self) -> AutoFinish<W> {
        AutoFinish(Some(self))
    }

    fn drain(&mut self) -> io::Result<()> {
        while !self.state.output().is_empty() {
            let count = write_some(&mut self.inner, self.state.output())?;
            self.state.consume(count);
            self.watch.iter_mut().for_each(|watch| watch.count(count));
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.state.is_finished() {
            return Err(already_finished());
        }
        self.drain()?;
        let count = copy_some(bytes, self.state.room());
        self.state.commit(count, &mut self.watch);
        Ok(count)
    }

    /// Makes everything written so far decodable, and flushes the inner writer. Under `auto` and `log`,
    /// short flushes share a model and cost about 9 bytes each. Any other flush ends a block.
    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.state.flush(&mut self.watch);
        self.drain()?;
        retry(|| self.inner.flush())
    }
}

/// An [`Encoder`] that ends its frame when it is dropped, except during a panic.
///
/// An error at that point has nowhere to go, and leaves a truncated stream.
///
/// ```
/// use std::io::Write;
///
/// let mut packed = Vec::new();
/// let encoder = dcz::write::Encoder::new(&mut packed, &dcz::Options::new());
/// let mut log: Box<dyn Write> = Box::new(encoder.auto_finish());
/// writeln!(log, "started")?;
/// drop(log);
/// assert_eq!(dcz::decompress(&packed, 100)?, b"started\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct AutoFinish<W: Write>(Option<Encoder<W>>);

const PRESENT: &str = "only `into_inner` takes the encoder";

impl<W: Write> AutoFinish<W> {
    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        self.0.as_ref().expect(PRESENT).get_ref()
    }

    /// The inner writer. Writing to it breaks the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.encoder().get_mut()
    }

    /// Ends the frame now, so that an error can be seen.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.encoder().try_finish()
    }

    /// The encoder, which then no longer ends its frame by itself. It has the inner writer.
    ///
    /// ```
    /// let encoder = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new()).auto_finish();
    /// let packed = encoder.into_inner().finish()?;
    /// assert_eq!(dcz::decompress(&packed, 0)?, b"");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn into_inner(mut self) -> Encoder<W> {
        self.0.take().expect(PRESENT)
    }

    fn encoder(&mut self) -> &mut Encoder<W> {
        self.0.as_mut().expect(PRESENT)
    }
}

impl<W: Write> Write for AutoFinish<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.encoder().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encoder().flush()
    }
}

impl<W: Write> Drop for AutoFinish<W> {
    fn drop(&mut self) {
        if let Some(encoder) = self.0.as_mut().filter(|_| !std::thread::panicking()) {
            let _ = encoder.try_finish();
        }
    }
}

/// Decompresses the frames that are written to it.
///
/// A block or a flush is passed on as soon as it is whole and its checksum matches. Only
/// [`finish`](Self::finish) can tell that the stream was cut short.
///
/// ```
/// use std::io::Write;
///
/// let mut decoder = dcz::write::Decoder::new(Vec::new());
/// decoder.write_all(&dcz::compress(b"one line\n", &dcz::Options::new()))?;
/// assert_eq!(decoder.finish()?, b"one line\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "only `finish` tells whether the stream was whole"]
pub struct Decoder<W> {
    inner: W,
    state: frame::Decoder,
    /// An error of the inner writer that came after input had been taken.
    delayed: Option<io::Error>,
    finished: bool,
}

impl<W: Write> Decoder<W> {
    /// Writes nothing yet.
    pub fn new(inner: W) -> Self {
        Self {
            inner,
            state: frame::Decoder::default(),
            delayed: None,
            finished: false,
        }
    }

    /// Keeps the estimated memory within `bytes`, as
    /// [`read::Decoder::with_memory_limit`](crate::read::Decoder::with_memory_limit) does.
    ///
    /// ```
    /// use std::io::{ErrorKind, Write};
    ///
    /// let packed = dcz::compress(&[0; 1 << 20], &dcz::Options::new());
    /// let mut decoder = dcz::write::Decoder::new(Vec::new()).with_memory_limit(1 << 19);
    /// assert_eq!(decoder.write_all(&packed).unwrap_err().kind(), ErrorKind::OutOfMemory);
    /// ```
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.state.workspace.limit = Some(bytes);
        self
    }

    /// The inner writer as it is, such as after an error, with no check that the stream is whole.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let packed = dcz::compress(b"cut short", &dcz::Options::new());
    /// let mut decoder = dcz::write::Decoder::new(Vec::new());
    /// decoder.write_all(&packed[..packed.len() - 1])?;
    /// assert!(decoder.try_finish().is_err());
    /// assert_eq!(decoder.into_inner(), b"cut short");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn into_inner(self) -> W {
        self.inner
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The inner writer.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// Flushes, and checks that the stream is whole. It can be repeated, after an error or not.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.flush()?;
        self.state.finish()?;
        self.finished = true;
        Ok(())
    }

    /// Checks that the stream is whole, and returns the inner writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.inner)
    }

    fn drain(&mut self) -> io::Result<()> {
        self.delayed.take().map_or(Ok(()), Err)?;
        while !self.state.output().is_empty() {
            let count = write_some(&mut self.inner, self.state.output())?;
            self.state.consume(count);
        }
        Ok(())
    }
}

impl<W: Write> Write for Decoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.finished {
            return Err(already_finished());
        }
        self.drain()?;
        let mut rest = bytes;
        self.state.feed(&mut rest)?;
        // An error from here would claim that no input was taken.
        self.delayed = self
            .drain()
            .err()
            .filter(|error| error.kind() != io::ErrorKind::WouldBlock);
        Ok(bytes.len() - rest.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        retry(|| self.inner.flush())
    }
}
