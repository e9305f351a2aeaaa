//! The encoding state machine.

use super::block;
use super::record::{Record, Tally};
use crate::Options;
use crate::codec::Scratch;
use crate::kernel::buffer::Buffer;
use std::fmt;

/// Makes one frame. Its [`output`](Self::output) must be drained before any other step.
pub struct Encoder {
    options: Options,
    scratch: Scratch,
    pending: Buffer,
    coded: Buffer,
    /// How much of `coded` is gone.
    taken: usize,
    tally: Tally,
    finished: bool,
}

impl Encoder {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            scratch: Scratch::default(),
            pending: Buffer::default(),
            coded: Buffer::default(),
            taken: 0,
            tally: Tally::default(),
            finished: false,
        }
    }

    /// Room for at least one byte of input, to be followed by [`commit`](Self::commit).
    pub fn room(&mut self) -> &mut [u8] {
        self.pending.room(self.options.block_size())
    }

    /// Takes the first `count` bytes of the room as input.
    pub fn commit(&mut self, count: usize) {
        self.pending.advance(count);
        if self.pending.len() == self.options.block_size() {
            self.cut();
        }
    }

    /// Codes the input so far, if there is any.
    pub fn flush(&mut self) {
        if !self.pending.is_empty() {
            self.cut();
        }
    }

    /// Ends the frame, unless that is done.
    pub fn finish(&mut self) {
        if !self.finished {
            self.cut();
            self.coded.append(&Record::End(self.tally).to_bytes());
            self.finished = true;
        }
    }

    fn cut(&mut self) {
        debug_assert!(self.output().is_empty());
        let coded = block::encode(
            &self.pending,
            self.tally.total,
            &self.options,
            &mut self.scratch,
            &mut self.coded,
        );
        self.tally.add(self.pending.len(), coded.tally.checksum);
        self.taken = coded.start;
        self.pending.clear();
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    pub fn output(&self) -> &[u8] {
        &self.coded[self.taken..]
    }

    pub fn consume(&mut self, count: usize) {
        self.taken += count.min(self.output().len());
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("State")
            .field("options", &self.options)
            .field("finished", &self.finished)
            .finish_non_exhaustive()
    }
}
