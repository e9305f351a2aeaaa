//! Finding the lines of an archive that hold some text, without decoding what cannot hold it.
//!
//! Most blocks of a log have an outline, which tells of most literals that they are absent. Such a
//! block is passed over once its checksum matches. The others are decoded on all cores. For a regular
//! expression, search for text that every match must hold, and run the expression on those lines.
//!
//! ```
//! use dcz::parallel::Pipeline;
//! use dcz::search::{Event, Query};
//!
//! let log = b"started\nKernel panic\nstopped\n";
//! let packed = std::io::Cursor::new(dcz::compress(log, &dcz::Options::new()));
//! let mut found = Vec::new();
//! Query::any_of(["kernel panic"]).ignoring_case().search(&Pipeline::new(), packed, |event| {
//!     if let Event::Line { number, bytes, .. } = event {
//!         found.push((number, bytes.to_vec()));
//!     }
//!     Ok(())
//! })?;
//! assert_eq!(found, [(2, b"Kernel panic\n".to_vec())]);
//! # Ok::<(), std::io::Error>(())
//! ```

mod blocks;
mod context;
mod lines;
mod sieve;
mod skipped;
#[cfg(test)]
mod tests;

use crate::parallel::Pipeline;
use crate::parallel::engine::{self, Detached};
use crate::source::Source;
use blocks::Blocks;
use context::Context;
pub use context::Event;
use lines::Lines;
use sieve::Sieve;
use std::io;
use std::sync::Arc;

/// The literals of which a line must hold one.
///
/// ```
/// let query = dcz::search::Query::any_of(["timed out", "refused"]).ignoring_case();
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    literals: Vec<Vec<u8>>,
    ignores_case: bool,
    /// So many lines before and after.
    context: (u64, u64),
}

impl Query {
    /// The time to go through a decoded block grows with the number of literals.
    ///
    /// ```
    /// let query = dcz::search::Query::any_of([b"10.0.0.7", b"10.0.0.9"]);
    /// ```
    pub fn any_of(literals: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let owned = literals
            .into_iter()
            .map(|literal| literal.as_ref().to_vec());
        Self {
            literals: owned.collect(),
            ignores_case: false,
            context: (0, 0),
        }
    }

    /// Lets an ASCII letter stand for itself in either case, and for what Unicode maps to it in UTF-8:
    /// `İ` and `ı`, the Kelvin sign, and `ſ`. Other letters of a literal must be there as they are.
    ///
    /// ```
    /// let query = dcz::search::Query::any_of(["error"]).ignoring_case();
    /// ```
    #[must_use]
    pub fn ignoring_case(self) -> Self {
        Self {
            ignores_case: true,
            ..self
        }
    }

    /// Has so many lines before and after each reported one come too.
    ///
    /// Where they lie in a block that was passed over, the calling thread decodes it after all. That
    /// block and the lines that are held meanwhile come on top of the pipeline's limit on memory.
    ///
    /// ```
    /// let query = dcz::search::Query::any_of(["Traceback"]).with_context(0, 20);
    /// ```
    #[must_use]
    pub fn with_context(self, before: u64, after: u64) -> Self {
        Self {
            context: (before, after),
            ..self
        }
    }

    /// Tells `report` of every line that holds a literal, in order, on the calling thread. A few other
    /// lines may come too. An error from `report` ends the search, and is returned.
    ///
    /// Memory does not grow with the archive or with its lines. If the archive is damaged or cut, what
    /// comes before that has been searched. As for a decoder, the error may only say that a live log
    /// [is open](crate::Error::is_open).
    ///
    /// ```
    /// use dcz::search::{Event, Query};
    ///
    /// let packed = std::io::Cursor::new(dcz::compress(b"one\ntwo\nthree", &dcz::Options::new()));
    /// let mut offsets = Vec::new();
    /// Query::any_of(["t"]).search(&dcz::parallel::Pipeline::new(), packed, |event| {
    ///     if let Event::Line { offset, .. } = event {
    ///         offsets.push(offset);
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!(offsets, [4, 8]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn search(
        &self,
        pipeline: &Pipeline,
        source: impl Source + Send + 'static,
        mut report: impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<()> {
        let sieve = Arc::new(Sieve::new(&self.literals, self.ignores_case));
        let mut lines = Lines::new(&sieve, Context::new(&mut report, self.context));
        let mut is_stopped = false;
        let blocks = Blocks::new(Box::new(source), sieve.clone(), self.context != (0, 0));
        let ending = engine::run(
            pipeline.scheduler(),
            Detached,
            blocks,
            |mut batch, decoded| {
                let delivered = batch.deliver(decoded, &mut lines);
                is_stopped = delivered.is_err();
                delivered.and(batch.failure.map_or(Ok(()), Err))
            },
        );
        if !is_stopped {
            lines.finish()?;
        }
        ending
    }
}
