//! The pipeline's decompressing direction.

use super::blocks::Blocks;
use super::engine::{self, Feed, Input, Spawn, Task};
use super::source::Source;
use super::{Pipeline, Totals, release};
use crate::codec::{Need, Scratch};
use crate::frame::block::Block;
use crate::kernel::buffer::Buffer;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Decompresses all frames of `source`.
pub fn run<'a>(
    pipeline: &Pipeline,
    spawn: impl Spawn<'a>,
    source: impl Source + 'a,
    mut writer: impl Write,
) -> io::Result<Totals> {
    let (end, mut original) = (Arc::new(AtomicU64::new(0)), 0);
    let (meter, mut metered) = (source.meter(), 0);
    let feed = Whole {
        blocks: Blocks::new(source),
        end: end.clone(),
    };
    engine::run(&pipeline.0, spawn, feed, |block: Block, output| {
        meter(block.payload_end() - std::mem::replace(&mut metered, block.payload_end()));
        original += output.len() as u64;
        release(&mut writer, output)
    })?;
    meter(end.load(Relaxed) - metered);
    Ok(Totals {
        original,
        compressed: end.load(Relaxed),
    })
}

struct Whole<S> {
    blocks: Blocks<S>,
    /// Receives the length of the stream.
    end: Arc<AtomicU64>,
}

impl<S: Source> Feed for Whole<S> {
    type Task = Block;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Block>> {
        let block = self.blocks.next_header()?;
        match &block {
            Some(block) => self.blocks.take_payload(block, input)?,
            None => self.end.store(self.blocks.position(), Relaxed),
        }
        Ok(block)
    }
}

impl Task for Block {
    fn length(&self) -> usize {
        self.header.length
    }

    fn need(&self) -> Need {
        Need::to_decode(self.header.chain, self.header.length)
    }

    fn run(
        &mut self,
        payload: &[u8],
        scratch: &mut Scratch,
        output: &mut Buffer,
    ) -> io::Result<()> {
        Ok(self.decode(payload, scratch, output)?)
    }
}
