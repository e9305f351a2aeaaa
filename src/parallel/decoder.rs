//! The adapter that decompresses on all cores.

use super::decompress::{Decode, Decoding};
use super::engine::{Detached, Job};
use super::failure::Failure;
use super::{Pipeline, Totals};
use crate::retry::read_buffered;
use crate::source::{Plain, Source};
use std::fmt;
use std::io::{self, BufRead, Read};

/// Yields the original of a reader's frames, decoded on all cores.
///
/// A thread of its own reads ahead, so a block of a live stream is yielded as soon as it has come.
/// That is why the reader is not given back, and must be one that blocks. Dropping the decoder
/// stops the work, and that thread ends with the read that it is in.
///
/// Errors are those of [`read::Decoder`](crate::read::Decoder), and come after all that precedes
/// them. Each is final, so [`lines`](BufRead::lines) yields it for ever: stop at the first. A panic
/// of the reader or of a worker is passed on.
///
/// ```
/// use std::io::{BufRead, Cursor};
///
/// let packed = dcz::compress(b"one\ntwo\n", &dcz::Options::new());
/// let decoder = dcz::parallel::Decoder::new(Cursor::new(packed));
/// assert_eq!(decoder.lines().collect::<Result<Vec<_>, _>>()?, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder {
    /// The block that is being yielded, and how much of it is gone.
    block: Option<Job<Decode>>,
    taken: usize,
    /// `None` after the end or an error.
    decoding: Option<Decoding<Box<dyn Source + Send>, Detached>>,
    totals: Totals,
    failure: Failure,
    /// Keeps the workers.
    pipeline: Pipeline,
}

impl Decoder {
    /// A decoder with a worker for each core, and no memory limit. It reads nothing yet.
    ///
    /// ```
    /// let packed = std::io::Cursor::new(dcz::compress(b"one line\n", &dcz::Options::new()));
    /// assert_eq!(std::io::read_to_string(dcz::parallel::Decoder::new(packed))?, "one line\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(reader: impl Read + Send + 'static) -> Self {
        Self::with_pipeline(reader, &Pipeline::new())
    }

    /// A decoder that shares a pipeline's workers and its limit on memory.
    ///
    /// ```
    /// use dcz::parallel::{Decoder, Pipeline};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one line\n", &dcz::Options::new()));
    /// let decoder = Decoder::with_pipeline(packed, &Pipeline::new().with_memory_limit(32 << 20));
    /// assert_eq!(std::io::read_to_string(decoder)?, "one line\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_pipeline(reader: impl Read + Send + 'static, pipeline: &Pipeline) -> Self {
        Self::of(Box::new(Plain(reader)), pipeline)
    }

    fn of(source: Box<dyn Source + Send>, pipeline: &Pipeline) -> Self {
        Self {
            block: None,
            taken: 0,
            decoding: Some(Decoding::new(pipeline, Detached, source)),
            totals: Totals::default(),
            failure: Failure::default(),
            pipeline: pipeline.clone(),
        }
    }

    /// The lengths up to the end of the block that is being yielded, and at last of the stream.
    ///
    /// ```
    /// let packed = std::io::Cursor::new(dcz::compress(b"one line\n", &dcz::Options::new()));
    /// let mut decoder = dcz::parallel::Decoder::new(packed);
    /// std::io::copy(&mut decoder, &mut std::io::sink())?;
    /// assert_eq!(decoder.totals().original, 9);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn totals(&self) -> Totals {
        self.totals
    }

    fn rest(&mut self) -> &[u8] {
        self.block
            .as_mut()
            .map_or(&[], |job| &job.output()[self.taken..])
    }

    fn next_block(&mut self) -> io::Result<()> {
        (self.block, self.taken) = (None, 0);
        self.failure.check()?;
        // Unless it is put back, its threads and its memory go at once.
        if let Some(mut decoding) = self.decoding.take() {
            self.block = self.failure.guard(|| decoding.next())?;
            self.totals = decoding.totals;
            self.decoding = self.block.is_some().then_some(decoding);
        }
        Ok(())
    }
}

impl BufRead for Decoder {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.rest().is_empty() {
            self.next_block()?;
        }
        Ok(self.rest())
    }

    fn consume(&mut self, count: usize) {
        self.taken += count.min(self.rest().len());
    }
}

impl Read for Decoder {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, room)
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("totals", &self.totals)
            .field("pipeline", &self.pipeline)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Loan;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    /// Lends the second payload, with a loan that panics on the worker that calls it in.
    struct Trap(io::Cursor<Vec<u8>>, usize);

    impl Read for Trap {
        fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
            self.0.read(room)
        }
    }

    impl Source for Trap {
        fn lend(&mut self, length: usize) -> io::Result<Option<Loan>> {
            self.1 += 1;
            if self.1 != 2 {
                return Ok(None);
            }
            self.0.skip(length)?;
            Ok(Some(Box::new(|_| panic!("boom"))))
        }
    }

    #[test]
    fn nothing_is_yielded_after_a_workers_panic() {
        let input = crate::samples::text(4 << 20);
        let stream = crate::compress(&input, &crate::Algorithm::STORE.into());
        let mut decoder = Decoder::of(Box::new(Trap(io::Cursor::new(stream), 0)), &Pipeline::new());
        let mut out = Vec::new();
        let panic =
            catch_unwind(AssertUnwindSafe(|| io::copy(&mut decoder, &mut out))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"boom"));
        assert!(decoder.read_to_end(&mut out).is_err());
        assert!(out == input[..1 << 20]);
    }
}
