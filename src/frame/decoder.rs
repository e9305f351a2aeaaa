//! The decoding state machine.

use super::block::{Block, Kind};
use super::{Event, Walker, Workspace};
use crate::error::{Cause, Error};
use std::fmt;

/// Decodes frames. Its [`output`](Self::output) must be drained before it takes more input.
#[derive(Default)]
pub struct Decoder {
    /// Whether to stop at the end of the first frame.
    pub single_frame: bool,
    /// The most original bytes to accept.
    pub limit: Option<usize>,
    pub workspace: Workspace,
    walker: Walker,
    /// The block whose payload is coming.
    block: Option<Block>,
    /// How much of the output is gone.
    taken: usize,
    stopped: bool,
    /// Why a single frame stopped without its end.
    unfinished: Option<Error>,
    failure: Option<Error>,
}

impl Decoder {
    /// Takes bytes off `input` until there is output or no more is wanted. An error repeats.
    pub fn feed(&mut self, input: &mut &[u8]) -> Result<(), Error> {
        while self.failure.is_none()
            && !input.is_empty()
            && self.output().is_empty()
            && !self.stopped
        {
            self.failure = self.step(input).err();
        }
        self.check()
    }

    fn step(&mut self, input: &mut &[u8]) -> Result<(), Error> {
        if let Some(block) = self.plain_block() {
            return self.take_payload(block, input);
        }
        let event = self.walker.feed(input)?;
        if self.single_frame && self.walker.blemish.is_some() {
            (self.stopped, self.unfinished) = (true, self.walker.blemish.take());
        }
        match event {
            Some(Event::Block(block)) => return self.begin(block),
            Some(Event::Payload(bytes, is_whole)) => {
                self.workspace.payload.append(bytes);
                if let Some(block) = self.block.take_if(|_| is_whole) {
                    self.workspace.decode(&block, None)?;
                }
            }
            Some(Event::FrameEnd) => self.stopped = self.single_frame,
            Some(Event::Abandoned) => self.block = None,
            None => {}
        }
        Ok(())
    }

    /// The block whose payload is coming, unless that goes through the walker.
    fn plain_block(&self) -> Option<Block> {
        self.block.filter(|block| block.kind == Kind::Plain)
    }

    fn begin(&mut self, block: Block) -> Result<(), Error> {
        if let Some(limit) = self.limit.filter(|&limit| block.end() > limit as u64) {
            return Err(Cause::Limit(limit).at(block.position));
        }
        self.taken = 0;
        self.workspace.begin(&block)?;
        if block.flushes() > 0 {
            self.workspace.decode(&block, Some(self.walker.flush()))
        } else if block.header.payload_length == 0 {
            self.workspace.decode(&block, None)
        } else {
            self.block = Some(block);
            Ok(())
        }
    }

    fn take_payload(&mut self, block: Block, input: &mut &[u8]) -> Result<(), Error> {
        let length = block.header.payload_length;
        let arrived = input
            .split_off(..self.wanted().min(input.len()))
            .unwrap_or_default();
        // A payload that comes in one piece is not copied.
        let whole = (arrived.len() == length).then_some(arrived);
        if whole.is_none() {
            self.workspace.payload.append(arrived);
        }
        if whole.is_some() || self.workspace.payload.len() == length {
            self.workspace.decode(&block, whole)?;
            self.block = None;
        }
        Ok(())
    }

    /// How many more bytes belong to the frame for certain; 0 once a single frame has ended.
    pub fn wanted(&self) -> usize {
        match self.plain_block() {
            _ if self.stopped => 0,
            Some(block) => block.header.payload_length - self.workspace.payload.len(),
            None => self.walker.wanted(),
        }
    }

    /// Goes on after a single frame has ended.
    pub fn resume(&mut self) {
        (self.stopped, self.unfinished) = (false, None);
    }

    /// Whether a single frame was left open, and the next has begun.
    pub fn has_left_open(&self) -> bool {
        self.unfinished.as_ref().is_some_and(Error::is_open)
    }

    /// The number of frames begun.
    pub fn frames(&self) -> u64 {
        self.walker.frames
    }

    /// The error that stopped the decoder, if one has.
    pub fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Whether the input may end here. More may still be fed, as when a file is growing.
    pub fn finish(&self) -> Result<(), Error> {
        self.check()?;
        self.unfinished.clone().map_or(Ok(()), Err)?;
        self.plain_block().map_or_else(
            || self.walker.finish(),
            |block| Err(block.cut_after(self.workspace.payload.len())),
        )
    }

    pub fn output(&self) -> &[u8] {
        &self.workspace.plain[self.taken..]
    }

    pub fn consume(&mut self, count: usize) {
        self.taken += count.min(self.output().len());
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("State")
            .field("total", &self.walker.total)
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
