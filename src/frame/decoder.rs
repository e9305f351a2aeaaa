//! The decoding state machine.

use super::block::Block;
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
        if self.block.is_none() {
            match (self.walker.feed(input)?, self.limit) {
                (Some(Event::Block(block)), Some(limit)) if block.end() > limit as u64 => {
                    return Err(Cause::Limit(limit).at(block.position));
                }
                (Some(Event::Block(block)), _) => {
                    self.taken = 0;
                    self.workspace.begin(&block)?;
                    self.block = Some(block);
                }
                (Some(Event::FrameEnd), _) => self.stopped = self.single_frame,
                (None, _) => {}
            }
        }
        let Some(block) = self.block else {
            return Ok(());
        };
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
        match self.block {
            _ if self.stopped => 0,
            Some(block) => block.header.payload_length - self.workspace.payload.len(),
            None => self.walker.wanted(),
        }
    }

    /// Goes on after a single frame has ended.
    pub fn resume(&mut self) {
        self.stopped = false;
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
        self.block.map_or_else(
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
