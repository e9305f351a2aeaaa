//! Compressing and decompressing on several threads.

pub(crate) mod blocks;
pub(crate) mod compress;
pub(crate) mod decompress;
pub(crate) mod engine;
mod pool;
#[cfg(feature = "cli")]
pub(crate) mod range;
#[cfg(feature = "cli")]
pub(crate) mod recover;
pub(crate) mod source;

use crate::Options;
use crate::retry::retry;
use engine::{Detached, Resources};
use source::Plain;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::{fmt, thread};

/// Copies from a reader to a writer while compressing or decompressing, on all cores.
///
/// One thread reads and cuts blocks, workers code them, and the calling thread writes them in
/// order. The output is the same as that of the adapters. Threads start only once the input turns
/// out to be large, and memory is bounded whatever its length. A pipeline keeps its working memory
/// from call to call, and may be used by several threads at once, which then share its workers.
///
/// ```
/// use dcz::{Options, parallel::Pipeline};
/// use std::io::{Cursor, Read};
///
/// let pipeline = Pipeline::new().with_threads(4);
/// let mut packed = Vec::new();
/// pipeline.compress(std::io::repeat(b'a').take(1 << 20), &mut packed, &Options::new())?;
/// let totals = pipeline.decompress(Cursor::new(packed), std::io::sink())?;
/// assert_eq!(totals.original, 1 << 20);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
pub struct Pipeline(Arc<Resources>);

/// The lengths on both sides of a copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Bytes before compression.
    pub original: u64,
    /// Bytes after compression.
    pub compressed: u64,
}

impl Pipeline {
    /// A pipeline with a worker for each core that the process may use, and no memory limit.
    pub fn new() -> Self {
        Self(Arc::new(Resources::new(0, u64::MAX)))
    }

    /// Sets the most workers; 0 means one for each core.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self(Arc::new(Resources::new(threads, self.0.memory)))
    }

    /// Uses fewer workers where that keeps the estimated memory within `bytes`. If one is too many,
    /// the copy fails with [`OutOfMemory`](io::ErrorKind::OutOfMemory) and says what it needs.
    #[must_use]
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self(Arc::new(Resources::new(self.0.requested_threads, bytes)))
    }

    /// The most workers.
    pub fn threads(&self) -> usize {
        self.0.threads()
    }

    /// Fails if one worker with this need is beyond the limit on memory.
    #[cfg(feature = "cli")]
    pub(crate) fn admit(&self, need: crate::codec::Need) -> io::Result<()> {
        self.0.admit(need).map(drop)
    }

    /// Compresses all of `reader` into one frame.
    ///
    /// An error returns at once, even while `reader` waits for input: its thread is left to end
    /// with that read, which is why it cannot borrow.
    pub fn compress(
        &self,
        reader: impl Read + Send + 'static,
        writer: impl Write,
        options: &Options,
    ) -> io::Result<Totals> {
        compress::run(self, Detached, Plain(reader), writer, options, None)
    }

    /// Decompresses all frames of `reader`. On damage, all blocks before it have been written.
    pub fn decompress(
        &self,
        reader: impl Read + Send + 'static,
        writer: impl Write,
    ) -> io::Result<Totals> {
        decompress::run(self, Detached, Plain(reader), writer)
    }

    /// [`compress`](Self::compress) for a reader that borrows. An error returns only when the read
    /// in progress does.
    pub fn compress_borrowed(
        &self,
        reader: impl Read + Send,
        writer: impl Write,
        options: &Options,
    ) -> io::Result<Totals> {
        thread::scope(|scope| compress::run(self, scope, Plain(reader), writer, options, None))
    }

    /// [`decompress`](Self::decompress) for a reader that borrows. An error returns only when the
    /// read in progress does.
    pub fn decompress_borrowed(
        &self,
        reader: impl Read + Send,
        writer: impl Write,
    ) -> io::Result<Totals> {
        thread::scope(|scope| decompress::run(self, scope, Plain(reader), writer))
    }
}

impl Default for Pipeline {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Pipeline")
            .field("threads", &self.threads())
            .field("memory_limit", &self.0.memory)
            .finish()
    }
}

/// Writes and flushes, so that the reader of a live stream sees each block at once.
fn release(writer: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    writer.write_all(bytes)?;
    retry(|| writer.flush())
}
