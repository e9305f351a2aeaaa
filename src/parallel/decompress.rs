//! The pipeline's decompressing direction.

use super::blocks::{Blocks, Decode};
use super::engine::{self, Feed, Input, Spawn};
use super::source::Source;
use super::{Pipeline, Totals, release};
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
    engine::run(
        pipeline.scheduler(),
        spawn,
        feed,
        |Decode { block, .. }, output| {
            meter(block.payload_end() - std::mem::replace(&mut metered, block.payload_end()));
            original += output.len() as u64;
            release(&mut writer, output)
        },
    )?;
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
    type Task = Decode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Decode>> {
        let Some(block) = self.blocks.next_header()? else {
            self.end.store(self.blocks.position(), Relaxed);
            return Ok(None);
        };
        self.blocks.take_payload(block, input).map(Some)
    }
}
