//! Numbering the lines, and joining those that cross the edges of blocks.

use super::sieve::{Hit, Sieve};
use std::io;

/// A line is gathered from its blocks up to this length.
const LONGEST_GATHERED: usize = 1 << 20;

/// What a search reports.
///
/// ```
/// use dcz::search::{Event, Query};
///
/// let packed = std::io::Cursor::new(dcz::compress(b"one\ntwo\n", &dcz::Options::new()));
/// let (mut text, mut done) = (Vec::new(), 0);
/// Query::any_of(["two"]).search(&dcz::parallel::Pipeline::new(), packed, |event| {
///     match event {
///         Event::Line { bytes, .. } => text.extend_from_slice(bytes),
///         Event::Block { searched, .. } => done = searched,
///         _ => {}
///     }
///     Ok(())
/// })?;
/// assert_eq!((&text[..], done), (&b"two\n"[..], 8));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A line. One of more than 1 MiB may come in parts with the same number, whatever it holds.
    #[non_exhaustive]
    Line {
        /// The first line is 1.
        number: u64,
        /// Where the bytes start in the original.
        offset: u64,
        /// They end with the newline, if the line has one.
        bytes: &'a [u8],
    },
    /// A block is done.
    #[non_exhaustive]
    Block {
        /// Nothing before this offset in the original is still to come.
        searched: u64,
        /// False if it was passed over.
        was_decoded: bool,
    },
}

/// Takes the original in order: the parts of lines at the edges, and the runs of whole ones between.
pub struct Lines<'a> {
    sieve: &'a Sieve,
    report: &'a mut dyn FnMut(Event) -> io::Result<()>,
    /// The number of the line in hand, and the offset of what is gathered of it.
    number: u64,
    offset: u64,
    gathered: Vec<u8>,
    /// Whether that line is too long to gather.
    is_long: bool,
}

impl<'a> Lines<'a> {
    pub fn new(sieve: &'a Sieve, report: &'a mut dyn FnMut(Event) -> io::Result<()>) -> Self {
        Self {
            sieve,
            report,
            number: 1,
            offset: 0,
            gathered: Vec::new(),
            is_long: false,
        }
    }

    /// Takes more of the line in hand, which may be its end.
    pub fn edge(&mut self, part: &[u8]) -> io::Result<()> {
        if self.is_long || self.gathered.len() + part.len() > LONGEST_GATHERED {
            self.is_long = true;
            let gathered = std::mem::take(&mut self.gathered);
            for bytes in [&gathered, part] {
                self.tell(0, 0, bytes)?;
                self.offset += bytes.len() as u64;
            }
        } else {
            self.gathered.extend_from_slice(part);
        }
        if part.ends_with(b"\n") {
            self.finish()?;
        }
        Ok(())
    }

    /// Ends the line in hand.
    pub fn finish(&mut self) -> io::Result<()> {
        let mut line = std::mem::take(&mut self.gathered);
        if self.sieve.is_in(&line) {
            self.tell(0, 0, &line)?;
        }
        self.pass(1, line.len());
        line.clear();
        (self.gathered, self.is_long) = (line, false);
        Ok(())
    }

    /// Reports one of a run of whole lines that is yet to be passed.
    pub fn hit(&mut self, run: &[u8], hit: Hit) -> io::Result<()> {
        self.tell(hit.lines_before, hit.range.start, &run[hit.range])
    }

    pub fn pass(&mut self, lines: u64, length: usize) {
        self.number += lines;
        self.offset += length as u64;
    }

    pub fn end_block(&mut self, was_decoded: bool) -> io::Result<()> {
        (self.report)(Event::Block {
            searched: self.offset,
            was_decoded,
        })
    }

    fn tell(&mut self, lines_on: u64, bytes_on: usize, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        (self.report)(Event::Line {
            number: self.number + lines_on,
            offset: self.offset + bytes_on as u64,
            bytes,
        })
    }
}
