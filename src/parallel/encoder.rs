//! The adapter that compresses on all cores.

use super::compress::{Encode, Stream, need, planner};
use super::engine::{Input, Job, Queue};
use super::failure::Failure;
use super::{Pipeline, Totals};
use crate::Options;
use crate::frame::plan::{Cut, Planner, Way};
use crate::kernel::allocation::guarded;
use crate::retry::{already_finished, copy_some, retry, write_some};
use std::fmt;
use std::io::{self, Write};

/// Compresses what is written to it into one frame, on all cores.
///
/// It gives the same bytes as [`write::Encoder`](crate::write::Encoder). Only the calling thread
/// uses the inner writer, and after an error of that, the call can be repeated. A lack of memory or
/// a worker's panic, which is passed on, is final.
///
/// Call [`finish`](Self::finish) at the end. Dropping the encoder stops the work, loses the blocks
/// under way and does not end the frame, so an aborted stream never looks whole.
///
/// ```
/// let encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
/// let mut tarball = tar::Builder::new(encoder);
/// tarball.append_dir_all("docs", "docs")?;
/// let packed = tarball.into_inner()?.finish()?;
/// assert!(packed.starts_with(&dcz::MAGIC));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "dropping an encoder loses the blocks under way; call `finish`"]
pub struct Encoder<W> {
    inner: W,
    options: Options,
    block_size: usize,
    /// The block that is being filled.
    filling: Option<Input>,
    planner: Planner,
    queue: Queue<Encode>,
    /// The block that is being written, and how far that has got.
    writing: Option<(Job<Encode>, usize)>,
    stream: Stream,
    has_ended: bool,
    failure: Failure,
    /// Keeps the workers.
    pipeline: Pipeline,
}

impl<W: Write> Encoder<W> {
    /// An encoder with a worker for each core. It writes nothing yet.
    ///
    /// ```
    /// let encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
    /// assert!(encoder.get_ref().is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(inner: W, options: &Options) -> Self {
        Self::with_pipeline(inner, options, &Pipeline::new())
    }

    /// An encoder that shares a pipeline's workers and its limit on memory.
    ///
    /// ```
    /// use dcz::parallel::{Encoder, Pipeline};
    ///
    /// let pipeline = Pipeline::new().with_threads(2).with_memory_limit(64 << 20);
    /// let packed = Encoder::with_pipeline(Vec::new(), &dcz::Options::new(), &pipeline).finish()?;
    /// assert_eq!(dcz::decompress(&packed, 0)?, b"");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_pipeline(inner: W, options: &Options, pipeline: &Pipeline) -> Self {
        let options = pipeline.fit(options);
        Self {
            inner,
            block_size: options.block_size(),
            planner: planner(pipeline, &options),
            stream: Stream::new(&options),
            options,
            filling: None,
            queue: Queue::new(pipeline.scheduler()),
            writing: None,
            has_ended: false,
            failure: Failure::default(),
            pipeline: pipeline.clone(),
        }
    }

    /// The inner writer.
    ///
    /// ```
    /// let mut encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
    /// encoder.try_finish()?;
    /// assert!(encoder.get_ref().starts_with(&dcz::MAGIC));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_ref(&self) -> &W {
        &self.inner
    }

    /// The inner writer. Writing to it breaks the stream.
    ///
    /// ```
    /// let mut encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
    /// encoder.try_finish()?;
    /// let packed = std::mem::take(encoder.get_mut());
    /// assert!(packed.starts_with(&dcz::MAGIC));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.inner
    }

    /// The lengths of the blocks that have been coded and passed on.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
    /// encoder.write_all(b"one line\n")?;
    /// encoder.flush()?;
    /// assert_eq!(encoder.totals().original, 9);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn totals(&self) -> Totals {
        self.stream.totals()
    }

    /// Ends the frame and flushes the inner writer. It can be repeated, after an error or not.
    ///
    /// ```
    /// let mut encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
    /// encoder.try_finish()?;
    /// encoder.try_finish()?;
    /// assert_eq!(dcz::decompress(encoder.get_ref(), 0)?, b"");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn try_finish(&mut self) -> io::Result<()> {
        if !self.has_ended {
            self.begin_block(0)?;
            self.has_ended = true;
            self.cut(Cut::End);
        }
        self.flush()
    }

    /// Ends the frame, and returns the inner writer.
    ///
    /// ```
    /// let mut encoder = dcz::parallel::Encoder::new(Vec::new(), &dcz::Options::new());
    /// std::io::copy(&mut &b"one line\n"[..], &mut encoder)?;
    /// assert_eq!(dcz::decompress(&encoder.finish()?, 100)?, b"one line\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.inner)
    }

    /// The inner writer as it is, such as after an error. Unless the frame was ended, the blocks
    /// under way are lost.
    ///
    /// ```
    /// let full = std::io::Cursor::new([0; 4]);
    /// let mut encoder = dcz::parallel::Encoder::new(full, &dcz::Options::new());
    /// assert!(encoder.try_finish().is_err());
    /// assert_eq!(encoder.into_inner().position(), 4);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn into_inner(self) -> W {
        self.inner
    }

    /// Gets the memory for a block of up to `length` bytes, unless one is being filled.
    fn begin_block(&mut self, length: usize) -> io::Result<()> {
        self.failure.check()?;
        while self.filling.is_none() {
            if self.writing.is_none() && !self.queue.is_ready() {
                self.filling = self.queue.reserve(need(&self.options, length));
            }
            if self.filling.is_none() {
                self.write_oldest()?;
            }
        }
        Ok(())
    }

    /// Hands over the block that is being filled, if there is one.
    fn cut(&mut self, cut: Cut) {
        if let Some(mut input) = self.filling.take() {
            let stretch = self.planner.next(input.bytes().len(), cut);
            if stretch.way != Way::Modelled {
                self.stream.assembler.release_model();
            }
            let task = Encode::new(&self.options, stretch);
            self.queue.push(task, input, cut != Cut::Full);
        }
    }

    /// Waits for the oldest block and writes it. Returns false if there is none.
    fn write_oldest(&mut self) -> io::Result<bool> {
        if self.writing.is_none() {
            self.writing = self.failure.guard(|| {
                let Some(mut job) = self.queue.pop()? else {
                    return Ok(None);
                };
                let start = self.stream.add(&job.task.clone(), job.output(), &mut ())?;
                Ok(Some((job, start)))
            })?;
        }
        let Some((job, written)) = &mut self.writing else {
            return Ok(false);
        };
        while *written < job.output().len() {
            *written += write_some(&mut self.inner, &job.output()[*written..])?;
        }
        self.writing = None;
        Ok(true)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_ended {
            return Err(already_finished());
        } else if bytes.is_empty() {
            return Ok(0);
        }
        let size = self.block_size;
        self.begin_block(size)?;
        let block = self.filling.as_mut().expect("a block was begun").bytes();
        let (before, planner) = (block.len(), &mut self.planner);
        let mut count = self.failure.guard(|| {
            Ok(guarded(|| {
                copy_some(bytes, planner.limit(block.room(size)))
            })?)
        })?;
        block.advance(count);
        if let Some(length) = planner.find_cut(block) {
            // The caller offers the rest again.
            block.truncate(length);
            count = length - before;
            self.cut(Cut::Full);
        }
        Ok(count)
    }

    /// Makes everything written so far decodable, and flushes the inner writer. This waits for
    /// all blocks, and costs what a flush of [`write::Encoder`](crate::write::Encoder) does.
    fn flush(&mut self) -> io::Result<()> {
        self.failure.check()?;
        if !self.has_ended && self.planner.owes_mark() {
            self.begin_block(0)?;
        }
        self.cut(Cut::Flush);
        while self.write_oldest()? {}
        retry(|| self.inner.flush())
    }
}

impl<W: fmt::Debug> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("inner", &self.inner)
            .field("options", &self.options)
            .field("pipeline", &self.pipeline)
            .finish_non_exhaustive()
    }
}
