//! Compressing and decompressing on several threads.
//!
//! A [`Pipeline`] holds the workers and the limit on memory. [`Encoder`] and [`Decoder`] are its
//! adapters, and its own methods and [`Transfer`] copy from a reader to a writer.

mod compress;
mod decoder;
pub(crate) mod decompress;
mod encoder;
pub(crate) mod engine;
mod failure;
mod limits;
mod scheduler;
mod transfer;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use limits::Limits;
pub use transfer::Transfer;

use crate::Options;
use crate::retry::retry;
use crate::source::Plain;
use compress::Live;
use engine::Detached;
use scheduler::Scheduler;
use std::io::{self, Read, Write};
use std::sync::{Arc, OnceLock};
use std::{fmt, thread};

/// More workers than this are never started.
const MAX_THREADS: usize = 1024;

/// Copies from a reader to a writer while compressing or decompressing, on all cores.
///
/// One thread reads and cuts blocks, workers code them, and the calling thread writes them in
/// order. The output is the same as that of the adapters. Threads start only once the input turns
/// out to be large, and memory is bounded whatever its length. A pipeline keeps its workers and their
/// memory until it is dropped. It may be used by several threads at once, which then share the
/// workers and the memory limit. Where no thread can start, the calling one does all the work.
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
pub struct Pipeline(Arc<Shared>);

/// What the clones of a pipeline share. The workers end with it.
struct Shared {
    /// 0 stands for the number of cores.
    threads: usize,
    limits: Limits,
    /// Made at its first use, because counting the cores takes a while.
    scheduler: OnceLock<Arc<Scheduler>>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(scheduler) = self.scheduler.get() {
            scheduler.close();
        }
    }
}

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
        Self::within(0, Limits::of(u64::MAX))
    }

    fn within(threads: usize, limits: Limits) -> Self {
        Self(Arc::new(Shared {
            threads,
            limits,
            scheduler: OnceLock::new(),
        }))
    }

    pub(crate) fn scheduler(&self) -> &Arc<Scheduler> {
        self.0.scheduler.get_or_init(|| {
            let threads = match self.0.threads {
                0 => thread::available_parallelism().map_or(1, usize::from),
                threads => threads,
            };
            Scheduler::new(threads.min(MAX_THREADS), self.0.limits)
        })
    }

    /// Sets the most workers; 0 means one for each core.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self::within(threads, self.0.limits)
    }

    /// Keeps the estimated memory within `bytes`, by using fewer workers. If one is too many and the
    /// [`Options`] set no block size, blocks are made smaller, so that they also decode within
    /// `bytes`; below 32 MiB, `auto` may keep to `bwt`. If nothing helps, the copy fails with [`OutOfMemory`](io::ErrorKind::OutOfMemory)
    /// and says what it needs.
    ///
    /// Calls at the same time take turns within the limit. One may be feeding another, so a call
    /// that finds all others stalled for a second goes ahead with one block regardless. So does an
    /// adapter, at once, if the others are used by its own thread.
    #[must_use]
    pub fn with_memory_limit(self, bytes: u64) -> Self {
        Self::within(self.0.threads, Limits::of(bytes))
    }

    /// Sets the limits on memory one by one, for a program that knows its system's.
    ///
    /// ```
    /// use dcz::parallel::{Limits, Pipeline};
    ///
    /// let mut limits = Limits::of(u64::MAX);
    /// limits.for_workers = 1;
    /// let pipeline = Pipeline::new().with_limits(limits);
    /// // The blocks take turns, and none is refused.
    /// pipeline.compress(&b"one line\n"[..], std::io::sink(), &dcz::Options::new())?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self::within(self.0.threads, limits)
    }

    /// The most workers.
    pub fn threads(&self) -> usize {
        self.scheduler().threads()
    }

    pub(crate) fn limits(&self) -> Limits {
        self.0.limits
    }

    /// Fails if one worker with this need is beyond the limit on memory.
    pub(crate) fn admit(&self, need: crate::codec::Need) -> io::Result<()> {
        Ok(self.0.limits.admit(need)?)
    }

    /// The options with the block size that the limit on memory allows.
    pub(crate) fn fit(&self, options: &Options) -> Options {
        self.0.limits.fit(options)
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
        compress::run(
            self,
            Detached,
            Plain(reader),
            writer,
            options,
            Live::default(),
            drop,
        )
    }

    /// Decompresses all frames of `reader`. On damage, all blocks before it have been written.
    pub fn decompress(
        &self,
        reader: impl Read + Send + 'static,
        writer: impl Write,
    ) -> io::Result<Totals> {
        decompress::run(self, Detached, Plain(reader), writer, drop)
    }

    /// [`compress`](Self::compress) for a reader that borrows. An error returns only when the read
    /// in progress does.
    pub fn compress_borrowed(
        &self,
        reader: impl Read + Send,
        writer: impl Write,
        options: &Options,
    ) -> io::Result<Totals> {
        thread::scope(|scope| {
            compress::run(
                self,
                scope,
                Plain(reader),
                writer,
                options,
                Live::default(),
                drop,
            )
        })
    }

    /// [`decompress`](Self::decompress) for a reader that borrows. An error returns only when the
    /// read in progress does.
    pub fn decompress_borrowed(
        &self,
        reader: impl Read + Send,
        writer: impl Write,
    ) -> io::Result<Totals> {
        thread::scope(|scope| decompress::run(self, scope, Plain(reader), writer, drop))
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
            .field("memory_limit", &self.0.limits.ceiling)
            .finish()
    }
}

/// Writes and flushes, so that the reader of a live stream sees each block at once.
pub(crate) fn release(writer: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    writer.write_all(bytes)?;
    retry(|| writer.flush())
}
