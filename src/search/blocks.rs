//! Deciding which blocks to decode, and going through those on the workers.
//!
//! The reader passes over blocks itself. As tasks of their own they would take up places in the
//! queue, and two blocks that lie far apart would not be decoded side by side. Where the outline
//! leaves a doubt, a worker looks at the block's wording before it decodes the values.

use super::lines::Lines;
use super::sieve::{Cursor, Hit, Sieve};
use super::skipped::Skipped;
use crate::codec::{Need, Outline, Scratch};
use crate::kernel::buffer::Buffer;
use crate::parallel::decompress::{Decode, Tasks};
use crate::parallel::engine::{Feed, Input, Task};
use crate::source::Source;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

/// A worker notes so many lines of a block, and leaves the rest to the calling thread.
const MOST_HITS: usize = 32 << 10;
/// A batch ends once its skipped blocks take so many bytes.
const MOST_SKIPPED: usize = 512 << 10;

/// A source that lends nothing, since the reader must see each payload.
struct Unlent(Box<dyn Source + Send>);

impl Read for Unlent {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.read(room)
    }
}

impl Source for Unlent {
    fn expected(&self) -> Option<u64> {
        self.0.expected()
    }
}

pub struct Blocks {
    tasks: Tasks<Unlent>,
    sieve: Arc<Sieve>,
    /// Whether a read may wait, so that nothing should be held back meanwhile.
    is_pipe: bool,
    has_context: bool,
    /// Whether the next block is known to start a line.
    starts_line: bool,
    is_done: bool,
}

impl Blocks {
    pub fn new(source: Box<dyn Source + Send>, sieve: Arc<Sieve>, has_context: bool) -> Self {
        Self {
            is_pipe: source.expected().is_none(),
            tasks: Tasks::new(Unlent(source)),
            sieve,
            has_context,
            starts_line: true,
            is_done: false,
        }
    }

    fn fill(&mut self, batch: &mut Batch, input: &mut Input) -> io::Result<()> {
        let mut bytes = 0;
        while let Some(decode) = self.tasks.next(0..u64::MAX, input)? {
            let starts_line = std::mem::take(&mut self.starts_line);
            let is_ruled_out = |outline: &Outline| {
                self.starts_line = outline.tail.is_empty();
                // Without its head, a literal could lie across the edge unseen.
                batch.is_outlined = starts_line || !outline.head.is_empty();
                batch.is_outlined && self.sieve.rules_out(outline, |part| outline.may_hold(part))
            };
            let Some(skipped) =
                Skipped::of(&decode.block, input.bytes(), self.has_context, is_ruled_out)
            else {
                batch.decode = Some(decode);
                return Ok(());
            };
            batch.is_outlined = false;
            input.bytes().clear();
            bytes += skipped.memory();
            batch.skipped.push(skipped);
            if self.is_pipe || bytes >= MOST_SKIPPED {
                return Ok(());
            }
        }
        self.is_done = true;
        Ok(())
    }
}

impl Feed for Blocks {
    type Task = Batch;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Batch>> {
        if self.is_done {
            return Ok(None);
        }
        let mut batch = Batch {
            sieve: self.sieve.clone(),
            skipped: Vec::new(),
            decode: None,
            is_outlined: false,
            has_context: self.has_context,
            failure: None,
            whole: 0..0,
            hits: Vec::new(),
            cursor: Cursor::default(),
        };
        batch.failure = self.fill(&mut batch, input).err();
        self.is_done |= batch.failure.is_some();
        Ok(Some(batch))
    }

    fn is_done(&self) -> bool {
        self.is_done
    }
}

/// Blocks that are skipped, then perhaps one that is decoded, then perhaps an error.
pub struct Batch {
    sieve: Arc<Sieve>,
    skipped: Vec<Skipped>,
    decode: Option<Decode>,
    /// Whether that block has an outline that could stand for it.
    is_outlined: bool,
    has_context: bool,
    pub failure: Option<io::Error>,
    /// What was decoded, between its first newline and its last.
    whole: Range<usize>,
    hits: Vec<Hit>,
    cursor: Cursor,
}

impl Task for Batch {
    fn length(&self) -> usize {
        self.decode.as_ref().map_or(0, Task::length)
    }

    fn need(&self) -> Need {
        let mut need = self.decode.as_ref().map(Task::need).unwrap_or_default();
        need.scratch += MOST_HITS.min(self.length()) * size_of::<Hit>();
        need
    }

    fn run(
        &mut self,
        payload: &[u8],
        scratch: &mut Scratch,
        output: &mut Buffer,
    ) -> io::Result<()> {
        let Some(decode) = &mut self.decode else {
            return Ok(());
        };
        let is_ruled_out = |outline: &Outline| {
            outline.wording(scratch).is_some_and(|wording| {
                self.sieve.rules_out(outline, |part| {
                    outline.may_hold(part) && wording.may_hold(part)
                })
            })
        };
        if self.is_outlined
            && let Some(skipped) =
                Skipped::of(&decode.block, payload, self.has_context, is_ruled_out)
        {
            self.skipped.push(skipped);
            self.decode = None;
            return Ok(());
        }
        // Failing here would lose the lines of the skipped blocks.
        if let Err(error) = decode.run(payload, scratch, output) {
            (self.decode, self.failure) = (None, Some(error));
            return Ok(());
        }
        self.failure = decode.failure.take().map(io::Error::from);
        let is_newline = |byte: &u8| *byte == b'\n';
        let after = |place: Option<usize>| place.map_or(output.len(), |at| at + 1);
        self.whole =
            after(output.iter().position(is_newline))..after(output.iter().rposition(is_newline));
        let next_hit = || {
            self.sieve
                .next_hit(&output[self.whole.clone()], &mut self.cursor)
        };
        self.hits = std::iter::from_fn(next_hit).take(MOST_HITS).collect();
        Ok(())
    }
}

impl Batch {
    pub fn deliver(&mut self, decoded: &[u8], lines: &mut Lines) -> io::Result<()> {
        for skipped in self.skipped.drain(..) {
            lines.skip(skipped)?;
            lines.end_block(false)?;
        }
        if self.decode.is_none() {
            return Ok(());
        }
        let run = &decoded[self.whole.clone()];
        lines.edge(&decoded[..self.whole.start])?;
        let rest = std::iter::from_fn(|| self.sieve.next_hit(run, &mut self.cursor));
        let (mut at, mut count) = (0, 0);
        for Hit {
            lines_before,
            range,
        } in self.hits.drain(..).chain(rest)
        {
            lines.pass(&run[at..range.start], lines_before - count)?;
            (at, count) = (range.end, lines_before + 1);
            lines.found(&run[range])?;
        }
        lines.pass(&run[at..], self.cursor.lines - count)?;
        lines.edge(&decoded[self.whole.end..])?;
        lines.end_block(true)
    }
}
