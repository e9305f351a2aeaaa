//! The pipeline's decompressing direction.

use super::engine::{Feed, Input, Job, Run, Spawn, Task};
use super::{Pipeline, Totals, release};
use crate::codec::{Need, Scratch};
use crate::frame::block::Block;
use crate::frame::need_to_decode;
use crate::headers::Headers;
use crate::kernel::buffer::Buffer;
use crate::source::Source;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Decompresses all frames of `source`.
pub fn run<'a>(
    pipeline: &Pipeline,
    spawn: impl Spawn<'a>,
    source: impl Source + Send + 'a,
    mut writer: impl Write,
    mut progress: impl FnMut(Totals),
) -> io::Result<Totals> {
    let mut decoding = Decoding::new(pipeline, spawn, source);
    while let Some(mut job) = decoding.next()? {
        release(&mut writer, job.output())?;
        progress(decoding.totals);
    }
    progress(decoding.totals);
    Ok(decoding.totals)
}

/// The decoded blocks of a whole stream.
pub struct Decoding<S: Source + Send, P> {
    run: Run<Whole<S>, P>,
    end: Arc<AtomicU64>,
    /// Up to the end of the last block that was handed out, and at last of the stream.
    pub totals: Totals,
}

impl<'a, S: Source + Send + 'a, P: Spawn<'a>> Decoding<S, P> {
    pub fn new(pipeline: &Pipeline, spawn: P, source: S) -> Self {
        let end = Arc::<AtomicU64>::default();
        let feed = Whole {
            headers: Headers::new(source),
            end: end.clone(),
        };
        Self {
            run: Run::new(pipeline.scheduler(), spawn, feed),
            end,
            totals: Totals::default(),
        }
    }

    /// The last block must have been dropped, as the next may need its memory.
    pub fn next(&mut self) -> io::Result<Option<Job<Decode>>> {
        let job = self.run.next()?;
        match &job {
            Some(Job {
                task: Decode { block, .. },
                ..
            }) => {
                self.totals = Totals {
                    original: block.end(),
                    compressed: block.payload_end(),
                }
            }
            None => self.totals.compressed = self.end.load(Relaxed),
        }
        Ok(job)
    }
}

struct Whole<S> {
    headers: Headers<S>,
    /// Receives the length of the stream.
    end: Arc<AtomicU64>,
}

impl<S: Source + Send> Feed for Whole<S> {
    type Task = Decode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Decode>> {
        let Some(block) = self.headers.next_header()? else {
            self.end.store(self.headers.position(), Relaxed);
            return Ok(None);
        };
        Decode::take(&mut self.headers, block, input).map(Some)
    }
}

/// A block to decode, and what that takes.
#[derive(Clone, Copy)]
pub struct Decode {
    pub block: Block,
    pub need: Need,
}

impl Decode {
    pub fn of(block: Block, payload: &[u8]) -> Self {
        Self {
            block,
            need: need_to_decode(&block, Some(payload)),
        }
    }

    /// Has the payload of the last header lent or read, once there is memory for it.
    pub fn take(
        headers: &mut Headers<impl Source>,
        block: Block,
        input: &mut Input,
    ) -> io::Result<Self> {
        let (length, worst) = (block.header.payload_length, need_to_decode(&block, None));
        let ahead = headers.ahead().min(length);
        // How much memory pieces take is written in the payload, so such a payload must be seen.
        if worst.piece == 0 {
            let loan = headers.source.lend(length - ahead)?;
            input.loan = loan.map(|loan| (length - ahead, loan));
        }
        let is_lent = input.loan.is_some();
        input.reserve(Need {
            input: if is_lent { ahead } else { length },
            output: block.header.length,
            ..Need::default()
        })?;
        let payload = input.bytes();
        if is_lent {
            payload.append(headers.take_ahead(length));
            return Ok(Self { block, need: worst });
        }
        headers.read_payload(&block, payload)?;
        Ok(Self::of(block, payload))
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
