//! Decompressing part of the original. Blocks outside it are passed over by their headers.

use crate::codec::Need;
use crate::frame::block::Block;
use crate::headers::{Headers, WHOLE_RUN};
use crate::kernel::buffer::Buffer;
use crate::parallel::decompress::{Decode, Tasks};
use crate::parallel::engine::{self, Detached, Feed, Input};
use crate::parallel::{Pipeline, release};
use crate::source::Source;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Writes what the original has of `range`.
pub fn span(
    pipeline: &Pipeline,
    source: impl Source + Send + 'static,
    range: Range<u64>,
    mut writer: impl Write,
) -> io::Result<()> {
    let feed = Span {
        tasks: Tasks::new(source),
        range: range.clone(),
        is_done: false,
    };
    engine::run(pipeline.scheduler(), Detached, feed, |task, output| {
        write_overlap(task, output, &range, &mut writer)
    })
}

/// Writes the last `length` bytes of the original, as far as they lie `within`. The source is
/// read once, and the blocks that may hold them are kept meanwhile, still compressed.
pub fn tail(
    pipeline: &Pipeline,
    source: impl Source + Send + 'static,
    length: u64,
    within: Range<u64>,
    mut writer: impl Write,
) -> io::Result<()> {
    let start = Arc::new(OnceLock::new());
    let feed = Tail {
        headers: Headers::new(source),
        length,
        kept: VecDeque::new(),
        kept_bytes: 0,
        start: start.clone(),
        failure: None,
    };
    engine::run(pipeline.scheduler(), Detached, feed, |task, output| {
        let start = start.get().copied().unwrap_or(0).max(within.start);
        write_overlap(task, output, &(start..within.end), &mut writer)
    })
}

/// Writes what a task's output has of the range, and fails if it should have had more.
fn write_overlap(
    task: Decode,
    bytes: &[u8],
    range: &Range<u64>,
    writer: &mut impl Write,
) -> io::Result<()> {
    let (start, length) = (task.block.start, bytes.len() as u64);
    let index = |position: u64| position.saturating_sub(start).min(length) as usize;
    let overlap = bytes.get(index(range.start)..index(range.end));
    release(writer, overlap.unwrap_or_default())?;
    let failure = task.failure.filter(|_| start + length < range.end);
    failure.map_or(Ok(()), |error| Err(error.into()))
}

struct Span<S> {
    tasks: Tasks<S>,
    range: Range<u64>,
    is_done: bool,
}

impl<S: Source + Send> Feed for Span<S> {
    type Task = Decode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Decode>> {
        if self.is_done {
            return Ok(None);
        }
        let task = self.tasks.next(self.range.clone(), input)?;
        self.is_done = task
            .as_ref()
            .is_none_or(|task| task.block.end() >= self.range.end);
        Ok(task)
    }

    fn is_done(&self) -> bool {
        self.is_done
    }
}

struct Tail<S> {
    headers: Headers<S>,
    length: u64,
    kept: VecDeque<(Block, Buffer)>,
    /// The length of their payloads.
    kept_bytes: usize,
    /// Where the tail starts, once the stream has ended.
    start: Arc<OnceLock<u64>>,
    /// How the stream ended, if badly. The tail of what came before is still of use.
    failure: Option<io::Error>,
}

impl<S: Source> Tail<S> {
    fn start(&self) -> u64 {
        self.kept
            .back()
            .map_or(0, |(last, _)| last.end().saturating_sub(self.length))
    }

    fn gather(&mut self, input: &mut Input) -> io::Result<()> {
        while let Some(mut block) = self.headers.next_header()? {
            input.reserve(Need {
                input: self.kept_bytes + block.header.payload_length,
                ..Need::default()
            })?;
            let mut payload = Buffer::default();
            if !self
                .headers
                .pass(&mut block, WHOLE_RUN, Some(&mut payload))?
            {
                continue;
            }
            self.kept_bytes += payload.len();
            self.kept.push_back((block, payload));
            let start = self.start();
            while self.kept.len() > 1
                && let Some((_, payload)) =
                    self.kept.pop_front_if(|(first, _)| first.end() <= start)
            {
                self.kept_bytes -= payload.len();
            }
        }
        Ok(())
    }
}

impl<S: Source + Send> Feed for Tail<S> {
    type Task = Decode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Decode>> {
        if self.start.get().is_none() {
            self.failure = match self.gather(input) {
                // The stream goes on, so what was kept is not its tail.
                Err(error) if error.kind() == io::ErrorKind::OutOfMemory => return Err(error),
                ending => ending.err(),
            };
            let _ = self.start.set(self.start());
        }
        let Some((block, payload)) = self.kept.pop_front() else {
            return self.failure.take().map_or(Ok(None), Err);
        };
        self.kept_bytes -= payload.len();
        let mut task = Decode::of(block, &payload);
        task.need.input += self.kept_bytes;
        *input.bytes() = payload;
        Ok(Some(task))
    }
}
