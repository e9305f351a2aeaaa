//! The encoding state machine.

use super::assembler::Assembler;
use super::block;
use super::plan::{Cut, Planner, Way};
use crate::Options;
use crate::codec::Scratch;
use crate::kernel::buffer::Buffer;
use std::fmt;

/// Where the output goes.
pub trait Outlet {
    /// Whether the next bytes would not come right after the last, and must start a new frame.
    fn is_disturbed(&mut self) -> bool;
}

/// One that nobody else writes to.
impl Outlet for () {
    fn is_disturbed(&mut self) -> bool {
        false
    }
}

/// Makes a stream. Its [`output`](Self::output) must be drained before any other step.
///
/// A step that may have output takes an [`Outlet`].
pub struct Encoder {
    options: Options,
    scratch: Scratch,
    pending: Buffer,
    coded: Buffer,
    /// How much of `coded` is gone.
    taken: usize,
    planner: Planner,
    assembler: Assembler,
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
            planner: Planner::new(options),
            assembler: Assembler::new(options),
            finished: false,
        }
    }

    /// Room for at least one byte of input, to be followed by [`commit`](Self::commit).
    pub fn room(&mut self) -> &mut [u8] {
        self.planner
            .limit(self.pending.room(self.options.block_size()))
    }

    /// Takes the first `count` bytes of the room as input.
    pub fn commit(&mut self, count: usize, outlet: &mut impl Outlet) {
        self.pending.advance(count);
        if let Some(length) = self.planner.find_cut(&self.pending) {
            self.cut(length, Cut::Full, outlet);
        }
    }

    /// Codes the input so far, so that the frame may be left open after it.
    pub fn flush(&mut self, outlet: &mut impl Outlet) {
        if !self.finished && (!self.pending.is_empty() || self.planner.owes_mark()) {
            self.cut(self.pending.len(), Cut::Flush, outlet);
        }
    }

    /// Ends the frame, unless that is done.
    pub fn finish(&mut self, outlet: &mut impl Outlet) {
        if !self.finished {
            self.cut(self.pending.len(), Cut::End, outlet);
            self.finished = true;
        }
    }

    fn cut(&mut self, length: usize, cut: Cut, outlet: &mut impl Outlet) {
        debug_assert!(self.output().is_empty());
        let stretch = self.planner.next(length, cut);
        if stretch.way != Way::Modelled {
            self.assembler.release_model();
        }
        let (scratch, out) = (&mut self.scratch, &mut self.coded);
        let coded = block::encode(
            &self.pending[..length],
            &stretch,
            &self.options,
            scratch,
            out,
        );
        self.taken = self
            .assembler
            .put(&stretch, coded, out, || outlet.is_disturbed());
        self.pending.remove_start(length);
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
