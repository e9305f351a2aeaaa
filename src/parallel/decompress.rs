//! The pipeline's decompressing direction.

use super::engine::{Feed, Input, Job, Run, Spawn, Task};
use super::{Pipeline, Totals, release};
use crate::Error;
use crate::codec::{Need, Scratch};
use crate::frame::block::{Block, Kind};
use crate::frame::flush::MAX_RUN;
use crate::frame::{Replay, need_to_decode};
use crate::headers::Headers;
use crate::kernel::buffer::Buffer;
use crate::source::Source;
use crossbeam_channel::{Receiver, Sender, bounded};
use std::io::{self, Write};
use std::ops::Range;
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
    /// What stopped the last block, after the flushes that it has.
    failure: Option<Error>,
    /// Up to the end of the last block that was handed out, and at last of the stream.
    pub totals: Totals,
}

impl<'a, S: Source + Send + 'a, P: Spawn<'a>> Decoding<S, P> {
    pub fn new(pipeline: &Pipeline, spawn: P, source: S) -> Self {
        let end = Arc::<AtomicU64>::default();
        let feed = Whole {
            tasks: Tasks::new(source),
            end: end.clone(),
        };
        Self {
            run: Run::new(pipeline.scheduler(), spawn, feed),
            end,
            failure: None,
            totals: Totals::default(),
        }
    }

    /// The last block must have been dropped, as the next may need its memory.
    pub fn next(&mut self) -> io::Result<Option<Job<Decode>>> {
        self.failure.take().map_or(Ok(()), Err)?;
        let Some(mut job) = self.run.next()? else {
            self.totals.compressed = self.end.load(Relaxed);
            return Ok(None);
        };
        self.failure = job.task.failure.take();
        self.totals = Totals {
            original: job.task.block.start + job.output().len() as u64,
            compressed: job.task.block.payload_end(),
        };
        Ok(Some(job))
    }
}

struct Whole<S> {
    tasks: Tasks<S>,
    /// Receives the length of the stream.
    end: Arc<AtomicU64>,
}

impl<S: Source + Send> Feed for Whole<S> {
    type Task = Decode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Decode>> {
        let task = self.tasks.next(0..u64::MAX, input)?;
        if task.is_none() {
            self.end.store(self.tasks.headers.position(), Relaxed);
        }
        Ok(task)
    }
}

/// Cuts a stream into work.
///
/// A run of flushes that is all there is one task, so runs go to different workers. Of one that is
/// still arriving, each task has what has come, and gets the model from the task before it.
pub struct Tasks<S> {
    headers: Headers<S>,
    /// Where the last task leaves its model.
    model: Option<Receiver<Replay>>,
}

impl<S: Source> Tasks<S> {
    pub fn new(source: S) -> Self {
        Self {
            headers: Headers::new(source),
            model: None,
        }
    }

    /// The next block that ends after the start of `wanted` in the original.
    pub fn next(&mut self, wanted: Range<u64>, input: &mut Input) -> io::Result<Option<Decode>> {
        while let Some(mut block) = self.headers.next_header()? {
            let earlier = self.model.take().filter(|_| block.continues_run());
            if block.flushes() == 0 && block.end() <= wanted.start {
                // An empty range at the end of a block needs nothing more.
                if self.headers.pass(&mut block, wanted.clone(), None)? && block.end() >= wanted.end
                {
                    break;
                }
            } else if let Some(mut task) = self.take(block, wanted.clone(), input)? {
                if task.block.flushes() > 0 {
                    let (sender, receiver) = bounded(1);
                    (task.earlier, task.later, self.model) =
                        (earlier, Some(sender), Some(receiver));
                }
                return Ok(Some(task));
            }
        }
        Ok(None)
    }

    /// Has the payload of the last header lent or read, once there is memory for it.
    fn take(
        &mut self,
        mut block: Block,
        wanted: Range<u64>,
        input: &mut Input,
    ) -> io::Result<Option<Decode>> {
        let headers = &mut self.headers;
        let (length, worst) = (block.header.payload_length, need_to_decode(&block, None));
        let ahead = headers.ahead().min(length);
        // How much memory pieces take is written in the payload, so such a payload must be seen.
        if worst.piece == 0 && block.kind == Kind::Plain {
            let loan = headers.source.lend(length - ahead)?;
            input.loan = loan.map(|loan| (length - ahead, loan));
        }
        let is_lent = input.loan.is_some();
        let need = Need {
            input: if is_lent { ahead } else { length },
            output: block.header.length,
            ..Need::default()
        };
        match block.flushes() {
            0 => input.reserve(need)?,
            _ => input.reserve_at_most(Need {
                output: MAX_RUN,
                ..need
            })?,
        }
        let payload = input.bytes();
        if is_lent {
            payload.append(headers.take_ahead(length));
            return Ok(Some(Decode::needing(block, worst)));
        }
        let is_wanted = |block: &Block| block.end() > wanted.start || block.end() >= wanted.end;
        if headers.pass(&mut block, wanted.clone(), Some(payload))? && is_wanted(&block) {
            return Ok(Some(Decode::of(block, payload)));
        }
        payload.clear();
        Ok(None)
    }
}

/// A block to decode, and what that takes.
pub struct Decode {
    pub block: Block,
    pub need: Need,
    /// The fault in a run, after the flushes that are in the output. Other faults fail the task.
    pub failure: Option<Error>,
    /// Where the model comes from, and where it goes.
    earlier: Option<Receiver<Replay>>,
    later: Option<Sender<Replay>>,
}

impl Decode {
    pub fn of(block: Block, payload: &[u8]) -> Self {
        Self::needing(block, need_to_decode(&block, Some(payload)))
    }

    fn needing(block: Block, need: Need) -> Self {
        Self {
            block,
            need,
            failure: None,
            earlier: None,
            later: None,
        }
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
        let later = self.later.take();
        // Workers take the oldest task first, so the earlier one is under way. If it fails, nobody
        // gets to see what became of this one.
        let mut replay = match self.earlier.take() {
            Some(earlier) => earlier.recv().map_err(io::Error::other)?,
            None => Replay::default(),
        };
        match (replay.decode(&self.block, payload, scratch, output), later) {
            (Err(error), _) if output.is_empty() => return Err(error.into()),
            (Err(error), _) => self.failure = Some(error),
            (Ok(()), Some(later)) => drop(later.send(replay)),
            (Ok(()), None) => {}
        }
        Ok(())
    }
}
