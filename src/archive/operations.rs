//! The way in to ranges and recovery.

use super::range;
use super::recover::{self, Loss};
use crate::parallel::Pipeline;
use crate::source::Source;
use std::fmt;
use std::io::{self, Write};
use std::ops::{Bound, RangeBounds};

/// A compressed stream, to be read once from its start, on a pipeline's workers and within its
/// limit on memory. It may be a pipe.
///
/// ```
/// use dcz::archive::{Archive, Loss};
/// use dcz::{Options, parallel::Pipeline};
///
/// let options = Options::from(dcz::Algorithm::STORE).with_block_size(4096)?;
/// let mut packed = dcz::compress(&[7; 3 * 4096], &options);
/// packed[6000..6500].fill(0);
///
/// let pipeline = Pipeline::new().with_memory_limit(32 << 20);
/// let (mut saved, mut losses) = (Vec::new(), Vec::new());
/// Archive::new(&pipeline, std::io::Cursor::new(packed))
///     .recover(&mut saved, |loss| losses.push(loss))?;
/// assert_eq!((saved.len(), losses), (2 * 4096, vec![Loss::Bytes(4096..8192)]));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "nothing is read until an operation is called"]
pub struct Archive {
    pipeline: Pipeline,
    source: Box<dyn Source + Send>,
    guesses: bool,
}

impl Archive {
    /// The stream starts where the source stands. It reads nothing yet.
    ///
    /// ```
    /// use dcz::{archive::Archive, parallel::Pipeline};
    ///
    /// let archive = Archive::new(&Pipeline::new(), std::fs::File::open("README.md")?);
    /// assert!(archive.extract(.., std::io::sink()).is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(pipeline: &Pipeline, source: impl Source + Send + 'static) -> Self {
        Self {
            pipeline: pipeline.clone(),
            source: Box::new(source),
            guesses: false,
        }
    }

    /// Whether [`recover`](Self::recover) also writes a block whose repair nothing confirms, and reports it as
    /// [`Loss::Guessed`]. It is wrong if more than one of its bytes had changed, and now and then if that
    /// byte had changed in several bits.
    ///
    /// ```
    /// use dcz::archive::{Archive, Loss};
    ///
    /// let mut packed = dcz::compress(&[7; 50_000], &dcz::Algorithm::STORE.into());
    /// packed[6000] = 0;
    /// let (mut saved, mut losses) = (Vec::new(), Vec::new());
    /// Archive::new(&dcz::parallel::Pipeline::new(), std::io::Cursor::new(packed))
    ///     .with_guesses(true)
    ///     .recover(&mut saved, |loss| losses.push(loss))?;
    /// assert_eq!((saved, losses), (vec![7; 50_000], vec![Loss::Guessed(0..50_000)]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_guesses(self, guesses: bool) -> Self {
        Self { guesses, ..self }
    }

    /// Writes what the original has of a range. Only the blocks that hold it are decoded.
    ///
    /// ```
    /// use dcz::{archive::Archive, parallel::Pipeline};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one two three", &dcz::Options::new()));
    /// let mut out = Vec::new();
    /// Archive::new(&Pipeline::new(), packed).extract(4..7, &mut out)?;
    /// assert_eq!(out, b"two");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn extract(self, range: impl RangeBounds<u64>, writer: impl Write) -> io::Result<()> {
        range::span(&self.pipeline, self.source, half_open(range), writer)
    }

    /// Writes the last `length` bytes of the original, as far as they lie `within` a range, which is
    /// `..` for all.
    ///
    /// The blocks that may hold them are kept in memory meanwhile, still compressed. If the stream
    /// ends badly, the tail of its whole blocks is written before the error is returned.
    ///
    /// ```
    /// use dcz::{archive::Archive, parallel::Pipeline};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one two three", &dcz::Options::new()));
    /// let mut out = Vec::new();
    /// Archive::new(&Pipeline::new(), packed).extract_tail(5, .., &mut out)?;
    /// assert_eq!(out, b"three");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn extract_tail(
        self,
        length: u64,
        within: impl RangeBounds<u64>,
        writer: impl Write,
    ) -> io::Result<()> {
        range::tail(
            &self.pipeline,
            self.source,
            length,
            half_open(within),
            writer,
        )
    }

    /// Mends what it can, writes every block that is then intact in order, and tells `report` of each loss and
    /// repair. That a frame has no end is told last, since its writer may have gone on after another.
    ///
    /// [Parity](crate::Options::with_parity) mends whole sectors. Without it, one changed byte is mended in
    /// each header and payload, except amid data that is stored as it is, where that would be a
    /// [guess](Self::with_guesses).
    /// Up to 58 MiB of the stream are held back for parity to come, or a good quarter of a limit on memory.
    ///
    /// Damage is no error here, so the original is whole only if every loss
    /// [is harmless](Loss::is_harmless). Input that holds nothing of dcz is an error.
    ///
    /// ```
    /// use dcz::{archive::Archive, parallel::Pipeline};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one two three", &dcz::Options::new()));
    /// let mut out = Vec::new();
    /// let mut is_whole = true;
    /// Archive::new(&Pipeline::new(), packed).recover(&mut out, |loss| is_whole &= loss.is_harmless())?;
    /// assert!(is_whole && out == b"one two three");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn recover(self, writer: impl Write, report: impl FnMut(Loss)) -> io::Result<()> {
        recover::run(&self.pipeline, self.source, self.guesses, writer, report)
    }
}

fn half_open(range: impl RangeBounds<u64>) -> std::ops::Range<u64> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => u64::MAX,
    };
    start..end
}

impl fmt::Debug for Archive {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Archive")
            .field("pipeline", &self.pipeline)
            .finish_non_exhaustive()
    }
}
