//! Deciding which blocks to decode, and going through those on the workers.
//!
//! The reader passes over blocks itself. As tasks of their own they would take up places in the
//! queue, and two blocks that lie far apart would not be decoded side by side.

use super::lines::Lines;
use super::sieve::{Cursor, Hit, Sieve};
use crate::codec::{Need, Outline, Scratch};
use crate::frame::block::Block;
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;
use crate::parallel::decompress::{Decode, Tasks};
use crate::parallel::engine::{Feed, Input, Task};
use crate::source::Source;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

/// A worker notes so many lines of a block, and leaves the rest to the calling thread.
const MOST_HITS: usize = 32 << 10;
/// A batch ends once its skipped blocks take so many bytes.
const MOST_SKIPPED: usize = 64 << 10;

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

/// What a search needs of a block that is not decoded.
struct Skipped {
    head: Vec<u8>,
    lines: u64,
    length: usize,
    tail: Vec<u8>,
}

impl Skipped {
    /// `None` if it must be decoded. That is also how damage comes to be named.
    fn of(block: &Block, payload: &[u8], sieve: &Sieve) -> Option<Self> {
        let (header, unmasked) = (&block.header, block.unmask(payload));
        let outline = Outline::of(header.chain, &unmasked, header.length)?;
        let is_skipped = block.flushes() == 0
            && sieve.rules_out(&outline)
            && crc32c::checksum(payload) == header.payload_checksum;
        is_skipped.then(|| Self {
            head: outline.head.to_vec(),
            lines: outline.lines,
            length: header.length - outline.head.len() - outline.tail.len(),
            tail: outline.tail.to_vec(),
        })
    }
}

pub struct Blocks {
    tasks: Tasks<Unlent>,
    sieve: Arc<Sieve>,
    /// Whether a read may wait, so that nothing should be held back meanwhile.
    is_pipe: bool,
    is_done: bool,
}

impl Blocks {
    pub fn new(source: Box<dyn Source + Send>, sieve: Arc<Sieve>) -> Self {
        Self {
            is_pipe: source.expected().is_none(),
            tasks: Tasks::new(Unlent(source)),
            sieve,
            is_done: false,
        }
    }

    fn fill(&mut self, batch: &mut Batch, input: &mut Input) -> io::Result<()> {
        let mut bytes = 0;
        while let Some(decode) = self.tasks.next(0..u64::MAX, input)? {
            let Some(skipped) = Skipped::of(&decode.block, input.bytes(), &self.sieve) else {
                batch.decode = Some(decode);
                return Ok(());
            };
            input.bytes().clear();
            bytes += size_of::<Skipped>() + skipped.head.len() + skipped.tail.len();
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
        for skipped in &self.skipped {
            lines.edge(&skipped.head)?;
            lines.pass(skipped.lines, skipped.length);
            lines.edge(&skipped.tail)?;
            lines.end_block(false)?;
        }
        if self.decode.is_none() {
            return Ok(());
        }
        let run = &decoded[self.whole.clone()];
        lines.edge(&decoded[..self.whole.start])?;
        let rest = std::iter::from_fn(|| self.sieve.next_hit(run, &mut self.cursor));
        for hit in self.hits.drain(..).chain(rest) {
            lines.hit(run, hit)?;
        }
        lines.pass(self.cursor.lines, run.len());
        lines.edge(&decoded[self.whole.end..])?;
        lines.end_block(true)
    }
}
