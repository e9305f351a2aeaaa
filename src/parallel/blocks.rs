//! Reading a stream block by block, without decoding.

use super::engine::{Input, Task};
use super::source::Source;
use crate::codec::{Need, Payload, Scratch};
use crate::frame::block::Block;
use crate::frame::{Event, Walker};
use crate::kernel::buffer::Buffer;
use crate::retry::read_some;
use std::io;
use std::ops::Range;

/// Enough for many small blocks, and little beside a large one.
const AHEAD: usize = 4 << 10;

/// The blocks of a source. After each header, its payload must be taken or skipped.
pub struct Blocks<S> {
    source: S,
    walker: Walker,
    ahead: Box<[u8; AHEAD]>,
    unread: Range<usize>,
}

impl<S: Source> Blocks<S> {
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
    #[cfg(feature = "cli")]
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

    fn take_ahead(&mut self, most: usize) -> &[u8] {
        let start = self.unread.start;
        self.unread.start += most.min(self.unread.len());
        &self.ahead[start..self.unread.start]
    }

    /// Lends the payload or reads it, once there is memory for it.
    pub(super) fn take_payload(&mut self, block: Block, input: &mut Input) -> io::Result<Decode> {
        let (length, worst) = (block.header.payload_length, Decode::unread(block));
        let ahead = self.unread.len().min(length);
        // How much memory pieces take is written in the payload, so such a payload must be seen.
        if worst.need.piece == 0 {
            input.loan = self
                .source
                .lend(length - ahead)?
                .map(|loan| (length - ahead, loan));
        }
        input.reserve(Need {
            input: if input.loan.is_some() { ahead } else { length },
            output: block.header.length,
            ..Need::default()
        })?;
        let is_lent = input.loan.is_some();
        let payload = input.bytes();
        payload.append(self.take_ahead(length));
        if is_lent {
            return Ok(worst);
        }
        self.read_payload(&block, payload)?;
        Ok(Decode::of(block, payload))
    }

    /// Appends to `payload` what it still lacks.
    pub(super) fn read_payload(&mut self, block: &Block, payload: &mut Buffer) -> io::Result<()> {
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
    #[cfg(feature = "cli")]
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

/// A block to decode, and what that takes.
#[derive(Clone, Copy)]
pub(super) struct Decode {
    pub block: Block,
    pub need: Need,
}

impl Decode {
    pub fn of(block: Block, payload: &[u8]) -> Self {
        Self::knowing(block, Payload::Bytes(&block.unmask(payload)))
    }

    fn unread(block: Block) -> Self {
        Self::knowing(block, Payload::Unread)
    }

    fn knowing(block: Block, payload: Payload) -> Self {
        let header = &block.header;
        let mut need = Need::to_decode(header.chain, header.length, header.payload_length, payload);
        if header.mask != 0 {
            need.scratch += header.payload_length;
        }
        Self { block, need }
    }
}

impl Task for Decode {
    fn length(&self) -> usize {
        self.block.header.length
    }

    fn need(&self) -> Need {
        self.need
    }

    fn run(
        &mut self,
        payload: &[u8],
        scratch: &mut Scratch,
        output: &mut Buffer,
    ) -> io::Result<()> {
        Ok(self.block.decode(payload, scratch, output)?)
    }
}
