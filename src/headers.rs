//! Reading a stream block by block, without decoding.

use crate::frame::block::Block;
use crate::frame::{Event, Walker};
#[cfg(feature = "parallel")]
use crate::kernel::buffer::Buffer;
use crate::retry::read_some;
use crate::source::Source;
use std::io;
use std::ops::Range;

/// Enough for many small blocks, and little beside a large one.
const AHEAD: usize = 4 << 10;

/// The blocks of a source. After each header, its payload must be taken or skipped.
pub struct Headers<S> {
    pub source: S,
    walker: Walker,
    ahead: Box<[u8; AHEAD]>,
    unread: Range<usize>,
}

impl<S: Source> Headers<S> {
    /// Reads nothing yet.
    pub fn new(source: S) -> Self {
        Self {
            source,
            walker: Walker::default(),
            ahead: Box::new([0; AHEAD]),
            unread: 0..0,
        }
    }

    /// The offset in the stream of what comes next.
    pub fn position(&self) -> u64 {
        self.walker.position()
    }

    /// The number of frames begun.
    pub fn frames(&self) -> u64 {
        self.walker.frames
    }

    /// The next header, or `None` where the stream ends properly.
    pub fn next_header(&mut self) -> io::Result<Option<Block>> {
        loop {
            if self.unread.is_empty() {
                self.unread = 0..read_some(&mut self.source, &mut self.ahead[..])?;
                if self.unread.is_empty() {
                    return Ok(self.walker.finish().map(|()| None)?);
                }
            }
            let mut rest = &self.ahead[self.unread.clone()];
            let event = self.walker.feed(&mut rest)?;
            self.unread.start = self.unread.end - rest.len();
            if let Some(Event::Block(block)) = event {
                return Ok(Some(block));
            }
        }
    }

    pub fn take_ahead(&mut self, most: usize) -> &[u8] {
        let start = self.unread.start;
        self.unread.start += most.min(self.unread.len());
        &self.ahead[start..self.unread.start]
    }

    /// How many bytes have been read beyond the last header.
    #[cfg(feature = "parallel")]
    pub fn ahead(&self) -> usize {
        self.unread.len()
    }

    /// Appends to `payload` what it still lacks.
    #[cfg(feature = "parallel")]
    pub fn read_payload(&mut self, block: &Block, payload: &mut Buffer) -> io::Result<()> {
        let length = block.header.payload_length;
        payload.append(self.take_ahead(length - payload.len()));
        while payload.len() < length {
            match read_some(&mut self.source, payload.room(length))? {
                0 => return Err(block.cut_after(payload.len()).into()),
                count => payload.advance(count),
            }
        }
        Ok(())
    }

    /// Passes over the payload, which must be all there.
    pub fn skip_payload(&mut self, block: &Block) -> io::Result<()> {
        let length = block.header.payload_length;
        let mut passed = self.take_ahead(length).len();
        passed += self.source.skip(length - passed)?;
        let mut rest = io::Read::take(&mut self.source, (length - passed) as u64);
        passed += io::copy(&mut rest, &mut io::sink())? as usize;
        if passed < length {
            Err(block.cut_after(passed).into())
        } else {
            Ok(())
        }
    }
}
