//! A copy with more settings than the pipeline's own methods take.

use super::compress::Live;
use super::engine::Detached;
use super::{Pipeline, Totals, compress, decompress};
use crate::Options;
use crate::source::Source;
use crate::watch::Watch;
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::time::Duration;

/// One copy from a [`Source`] to a writer, as the `dcz` command makes it.
///
/// It behaves as [`Pipeline::compress`] and [`Pipeline::decompress`] do.
///
/// ```
/// use dcz::parallel::{Pipeline, Transfer};
///
/// let (file, mut done) = (std::fs::File::open("README.md")?, 0);
/// let length = file.metadata()?.len();
/// Transfer::new(&Pipeline::new(), file)
///     .with_progress(|totals| done = totals.original)
///     .compress(std::io::sink(), &dcz::Options::new())?;
/// assert_eq!(done, length);
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "nothing is copied until `compress` or `decompress` is called"]
pub struct Transfer<'a> {
    pipeline: Pipeline,
    source: Box<dyn Source + Send>,
    live: Live,
    progress: Box<dyn FnMut(Totals) + 'a>,
}

impl<'a> Transfer<'a> {
    /// A copy on this pipeline's workers. It reads nothing yet.
    ///
    /// ```
    /// use dcz::parallel::{Pipeline, Transfer};
    ///
    /// let transfer = Transfer::new(&Pipeline::new(), dcz::source::Plain(std::io::empty()));
    /// assert!(transfer.decompress(std::io::sink()).is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(pipeline: &Pipeline, source: impl Source + Send + 'static) -> Self {
        Self {
            pipeline: pipeline.clone(),
            source: Box::new(source),
            live: Live::default(),
            progress: Box::new(drop),
        }
    }

    /// Has the calling thread tell `progress` the lengths so far, after each block that it writes.
    ///
    /// ```
    /// use dcz::parallel::{Pipeline, Transfer};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one line\n", &dcz::Options::new()));
    /// let (length, mut done) = (packed.get_ref().len() as u64, 0);
    /// Transfer::new(&Pipeline::new(), packed)
    ///     .with_progress(|totals| done = totals.compressed)
    ///     .decompress(std::io::sink())?;
    /// assert_eq!(done, length);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_progress(self, progress: impl FnMut(Totals) + 'a) -> Self {
        Self {
            progress: Box::new(progress),
            ..self
        }
    }

    /// When compressing, flushes once a byte has waited so long. To do that while no
    /// input comes, the source needs [`wait`](Source::wait). A program that writes its own log wants
    /// [`AutoFlush`](crate::write::AutoFlush).
    ///
    /// ```
    /// use dcz::parallel::{Pipeline, Transfer};
    /// use std::io::Read;
    ///
    /// let (slow, mut packed) = (dcz::source::Plain(b"one\n".chain(&b"two\n"[..])), Vec::new());
    /// Transfer::new(&Pipeline::new(), slow)
    ///     .with_flush_timeout(std::time::Duration::ZERO)
    ///     .compress(&mut packed, &dcz::Options::new())?;
    /// assert_eq!(dcz::archive::Blocks::new(&packed[..]).next().unwrap()?.flushes(), 2);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_flush_timeout(mut self, timeout: Duration) -> Self {
        self.live.flush_timeout = Some(timeout);
        self
    }

    /// When compressing, starts a new frame if the output file was truncated or another process has
    /// appended to it, as [`Encoder::watching`](crate::write::Encoder::watching) does. `file` must be
    /// a [clone](File::try_clone) of the handle that the writer writes to.
    ///
    /// ```
    /// use dcz::parallel::{Pipeline, Transfer};
    ///
    /// let file = tempfile::tempfile()?;
    /// let totals = Transfer::new(&Pipeline::new(), &b"one line\n"[..])
    ///     .with_watched_file(file.try_clone()?)
    ///     .compress(&file, &dcz::Options::new())?;
    /// assert_eq!(totals.compressed, file.metadata()?.len());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_watched_file(mut self, file: File) -> Self {
        self.live.watch = Some(Watch::new(file));
        self
    }

    /// Compresses all of the source into one frame.
    ///
    /// ```
    /// use dcz::parallel::{Pipeline, Transfer};
    ///
    /// let transfer = Transfer::new(&Pipeline::new(), &b"one line\n"[..]);
    /// assert_eq!(transfer.compress(Vec::new(), &dcz::Options::new())?.original, 9);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn compress(self, writer: impl Write, options: &Options) -> io::Result<Totals> {
        compress::run(
            &self.pipeline,
            Detached,
            self.source,
            writer,
            options,
            self.live,
            self.progress,
        )
    }

    /// Decompresses all frames of the source.
    ///
    /// ```
    /// use dcz::parallel::{Pipeline, Transfer};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one line\n", &dcz::Options::new()));
    /// assert_eq!(Transfer::new(&Pipeline::new(), packed).decompress(Vec::new())?.original, 9);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn decompress(self, writer: impl Write) -> io::Result<Totals> {
        decompress::run(&self.pipeline, Detached, self.source, writer, self.progress)
    }
}

impl fmt::Debug for Transfer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Transfer")
            .field("pipeline", &self.pipeline)
            .field("flush_timeout", &self.live.flush_timeout)
            .finish_non_exhaustive()
    }
}
