//! Numbering the lines, and joining those that cross the edges of blocks.

use super::context::{Context, Place};
use super::sieve::Sieve;
use super::skipped::Skipped;
use std::io;

/// A line is gathered from its blocks up to this length.
const LONGEST_GATHERED: usize = 1 << 20;

/// Takes the original in order: the parts of lines at the edges, and the runs of whole ones between.
pub struct Lines<'a> {
    sieve: &'a Sieve,
    context: Context<'a>,
    /// Of the line in hand, or of what is gathered of it.
    place: Place,
    gathered: Vec<u8>,
    /// Whether that line is too long to gather.
    is_long: bool,
}

impl<'a> Lines<'a> {
    pub fn new(sieve: &'a Sieve, context: Context<'a>) -> Self {
        Self {
            sieve,
            context,
            place: Place {
                number: 1,
                offset: 0,
            },
            gathered: Vec::new(),
            is_long: false,
        }
    }

    /// Takes more of the line in hand, which may be its end.
    pub fn edge(&mut self, part: &[u8]) -> io::Result<()> {
        if self.is_long || self.gathered.len() + part.len() > LONGEST_GATHERED {
            let gathered = std::mem::take(&mut self.gathered);
            self.found(&gathered)?;
            self.is_long = !part.ends_with(b"\n");
            return self.found(part);
        }
        self.gathered.extend_from_slice(part);
        if part.ends_with(b"\n") {
            self.finish()?;
        }
        Ok(())
    }

    /// Ends the line in hand.
    pub fn finish(&mut self) -> io::Result<()> {
        match &std::mem::take(&mut self.gathered)[..] {
            [] => Ok(()),
            line if self.sieve.is_in(line) => self.found(line),
            line => self.pass(line, 1),
        }
    }

    /// Takes a line that is to be reported, or a part of one.
    pub fn found(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !bytes.is_empty() {
            self.context.found(self.place, bytes)?;
            self.place
                .advance(bytes.ends_with(b"\n").into(), bytes.len());
        }
        Ok(())
    }

    /// Takes so many lines without a literal.
    pub fn pass(&mut self, text: &[u8], lines: u64) -> io::Result<()> {
        self.context.pass(self.place, text, lines)?;
        self.place.advance(lines, text.len());
        Ok(())
    }

    pub fn skip(&mut self, block: Skipped) -> io::Result<()> {
        self.edge(&block.head)?;
        let (place, tail) = (self.place, block.tail.clone());
        self.place.advance(block.lines, block.length());
        self.context.skip(place, block)?;
        self.edge(&tail)
    }

    pub fn end_block(&mut self, was_decoded: bool) -> io::Result<()> {
        self.context.end_block(self.place.offset, was_decoded)
    }
}
