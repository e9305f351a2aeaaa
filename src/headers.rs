//! Reading a stream block by block, without decoding.

use crate::frame::block::{Block, Kind};
use crate::frame::{Event, Walker};
use crate::kernel::buffer::Buffer;
use crate::retry::read_some;
use crate::source::Source;
use std::io;
use std::ops::Range;

/// Enough for many small blocks, and little beside a large one.
const AHEAD: usize = 4 << 10;
/// Of a live frame and of parity nothing is skipped, so it pays to read more at once.
const AHEAD_IF_DENSE: usize = 64 << 10;

/// The reach that takes all of a run, however long that has to be waited for.
pub const WHOLE_RUN: Range<u64> = u64::MAX..u64::MAX;

/// The blocks of a source. After each header, its payload must be [passed](Self::pass).
pub struct Headers<S> {
    pub source: S,
    walker: Walker,
    ahead: Vec<u8>,
    unread: Range<usize>,
    /// What was met in looking for more of a run.
    met: Option<io::Result<Option<Block>>>,
}

impl<S: Source> Headers<S> {
    /// Reads nothing yet.
    pub fn new(source: S) -> Self {
        Self {
            source,
            walker: Walker::default(),
            ahead: Vec::new(),
            unread: 0..0,
            met: None,
        }
    }

    /// The offset in the stream up to which it has been walked.
    pub fn position(&self) -> u64 {
        self.walker.position()
    }

    /// The number of frames begun.
    pub fn frames(&self) -> u64 {
        self.walker.frames
    }

    /// The bytes in the parity records that have been passed.
    pub fn parity(&self) -> u64 {
        self.walker.parity
    }

    /// The next header or flush, or `None` where the stream ends properly.
    pub fn next_header(&mut self) -> io::Result<Option<Block>> {
        if let Some(met) = self.met.take() {
            return met;
        }
        while self.fill()? {
            if let Some(Event::Block(block)) = self.feed()? {
                return Ok(Some(block));
            }
        }
        Ok(None)
    }

    /// Makes sure of some unread bytes, and returns false where the stream ends properly.
    fn fill(&mut self) -> io::Result<bool> {
        if self.unread.is_empty() {
            let size = if self.walker.is_dense() {
                AHEAD_IF_DENSE
            } else {
                AHEAD
            };
            self.ahead.resize(size.max(self.ahead.len()), 0);
            self.unread = 0..read_some(&mut self.source, &mut self.ahead[..size])?;
            if self.unread.is_empty() {
                return Ok(self.walker.finish().map(|()| false)?);
            }
        }
        Ok(true)
    }

    fn feed(&mut self) -> io::Result<Option<Event<'_>>> {
        let mut rest = &self.ahead[self.unread.clone()];
        let event = self.walker.feed(&mut rest)?;
        self.unread.start = self.unread.end - rest.len();
        Ok(event)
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

    /// Passes the payload of the last header, and puts it in an empty buffer if one is given.
    /// Returns false if a later frame starts in it, and the block is void.
    ///
    /// A flush is joined by the next of its run: up to the start of `reach` in the original by all,
    /// and up to its end by those that have arrived.
    pub fn pass(
        &mut self,
        block: &mut Block,
        reach: Range<u64>,
        payload: Option<&mut Buffer>,
    ) -> io::Result<bool> {
        match (block.kind, payload) {
            (Kind::Plain, Some(payload)) => self.read_payload(block, payload)?,
            (Kind::Plain, None) => self.skip_payload(block)?,
            (Kind::Watched, payload) => return self.watch_payload(block, payload),
            (Kind::Flushes { .. }, payload) => self.follow_run(block, reach, payload),
        }
        Ok(true)
    }

    fn read_payload(&mut self, block: &Block, payload: &mut Buffer) -> io::Result<()> {
        let length = block.header.payload_length;
        payload.append(self.take_ahead(length));
        while payload.len() < length {
            match read_some(&mut self.source, payload.room(length))? {
                0 => return Err(block.cut_after(payload.len()).into()),
                count => payload.advance(count),
            }
        }
        Ok(())
    }

    fn skip_payload(&mut self, block: &Block) -> io::Result<()> {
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

    fn watch_payload(
        &mut self,
        block: &Block,
        mut payload: Option<&mut Buffer>,
    ) -> io::Result<bool> {
        if let Some(payload) = &mut payload {
            payload.spare(block.header.payload_length);
        }
        while self.fill()? {
            match (self.feed()?, &mut payload) {
                (None, _) => {}
                (Some(Event::Payload(bytes, is_whole)), payload) => {
                    payload.iter_mut().for_each(|payload| payload.append(bytes));
                    if is_whole {
                        return Ok(true);
                    }
                }
                (Some(_), _) => break,
            }
        }
        payload.into_iter().for_each(Buffer::clear);
        Ok(false)
    }

    /// An error is kept for later, since the flushes before it are good.
    fn follow_run(&mut self, run: &mut Block, reach: Range<u64>, mut records: Option<&mut Buffer>) {
        loop {
            if let Some(records) = &mut records {
                records.append(self.walker.flush());
            }
            if run.end() >= reach.end {
                return;
            }
            match self.next_in_run(run.end() <= reach.start) {
                Ok(Some(next)) if next.continues_run() => run.join(&next),
                Ok(None) => return,
                other => return self.met = Some(other),
            }
        }
    }

    /// The next block, if the run goes on up to it, and it has arrived or is `awaited`.
    fn next_in_run(&mut self, awaited: bool) -> io::Result<Option<Block>> {
        while self.walker.is_in_run()
            && (awaited || !self.unread.is_empty() || self.source.expected() > Some(0))
            && self.fill()?
        {
            if let Some(Event::Block(block)) = self.feed()? {
                return Ok(Some(block));
            }
        }
        Ok(None)
    }
}
