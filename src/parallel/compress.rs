//! The pipeline's compressing direction.

use super::engine::{self, Feed, Input, Spawn, Task};
use super::{Pipeline, Totals, release};
use crate::Options;
use crate::codec::{Need, Scratch};
use crate::frame::block::{self, Coded};
use crate::frame::record::{Record, Tally};
use crate::kernel::buffer::Buffer;
use crate::retry::read_some;
use crate::source::{Digest, Source};
use std::io::{self, Write};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Compresses `source` into one frame. With a `flush_timeout`, no input waits longer than that
/// for its block to fill.
pub fn run<'a, S: Source + Send + 'a>(
    pipeline: &Pipeline,
    spawn: impl Spawn<'a>,
    source: S,
    mut writer: impl Write,
    options: &Options,
    flush_timeout: Option<Duration>,
    mut progress: impl FnMut(Totals),
) -> io::Result<Totals> {
    let (hand_back, drained) = mpsc::channel::<S>();
    let cutter = Cutter {
        source: Some(source),
        hand_back,
        options: pipeline.fit(options),
        flush_timeout,
        offset: 0,
    };
    let mut frame = Frame::default();
    engine::run(pipeline.scheduler(), spawn, cutter, |task, output| {
        let start = frame.add(&task, output);
        // A frame gets its end only if the input is still what was read.
        if task.is_last
            && let Ok(mut source) = drained.try_recv()
        {
            source.confirm(Digest(frame.tally))?;
        }
        release(&mut writer, &output[start..])?;
        progress(frame.totals());
        Ok(())
    })?;
    Ok(frame.totals())
}

/// What has become of a frame's blocks so far.
#[derive(Default)]
pub struct Frame {
    tally: Tally,
    compressed: u64,
}

impl Frame {
    /// Counts the next task and ends the frame after the last. Returns where to write `output` from.
    pub fn add(&mut self, task: &Encode, output: &mut Buffer) -> usize {
        self.tally.add(task.length, task.coded.tally.checksum);
        if task.is_last {
            output.append(&Record::End(self.tally).to_bytes());
        }
        self.compressed += (output.len() - task.coded.start) as u64;
        task.coded.start
    }

    pub fn totals(&self) -> Totals {
        Totals {
            original: self.tally.total,
            compressed: self.compressed,
        }
    }
}

struct Cutter<S> {
    source: Option<S>,
    /// Takes the source at its end.
    hand_back: mpsc::Sender<S>,
    options: Options,
    flush_timeout: Option<Duration>,
    offset: u64,
}

impl<S: Source + Send> Feed for Cutter<S> {
    type Task = Encode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Encode>> {
        let Some(source) = &mut self.source else {
            return Ok(None);
        };
        let size = self.options.block_size();
        input.loan = source.lend(size)?.map(|loan| (size, loan));
        let is_last =
            input.loan.is_none() && fill(source, input, &self.options, self.flush_timeout)?;
        if let Some(source) = self.source.take_if(|_| is_last) {
            let _ = self.hand_back.send(source);
        }
        let length = if input.loan.is_some() {
            size
        } else {
            input.bytes().len()
        };
        let task = Encode::new(&self.options, self.offset, length, is_last);
        self.offset += length as u64;
        Ok(Some(task))
    }

    fn is_done(&self) -> bool {
        self.source.is_none()
    }
}

/// Reads until the block is full or has waited long enough, and says whether the input ended.
fn fill(
    source: &mut impl Source,
    input: &mut Input,
    options: &Options,
    timeout: Option<Duration>,
) -> io::Result<bool> {
    let size = options.block_size();
    // A short file must not take a whole block's memory. The extra byte is to find its end.
    let mut reserved = source.expected().map_or(size, |left| {
        left.saturating_add(1).min(size as u64) as usize
    });
    input.reserve_at_most(need(options, reserved))?;
    let mut deadline = None;
    while input.bytes().len() < size {
        if input.bytes().len() == reserved {
            reserved = size;
            input.reserve_at_most(need(options, reserved))?;
        }
        let block = input.bytes();
        if let Some(deadline) = deadline
            && (Instant::now() >= deadline || !source.wait(deadline)?)
        {
            break;
        }
        match read_some(source, block.room(reserved))? {
            0 => return Ok(true),
            count => block.advance(count),
        }
        deadline = deadline.or_else(|| Instant::now().checked_add(timeout?));
    }
    Ok(false)
}

/// What a block of this length takes.
pub fn need(options: &Options, length: usize) -> Need {
    Need::to_encode(options.chain(), options.method_level(), length)
}

/// A block to encode.
#[derive(Clone)]
pub struct Encode {
    options: Options,
    offset: u64,
    length: usize,
    is_last: bool,
    coded: Coded,
}

impl Encode {
    pub fn new(options: &Options, offset: u64, length: usize, is_last: bool) -> Self {
        Self {
            options: options.clone(),
            offset,
            length,
            is_last,
            coded: Coded::default(),
        }
    }
}

impl Task for Encode {
    fn length(&self) -> usize {
        self.length
    }

    fn need(&self) -> Need {
        need(&self.options, self.length)
    }

    fn run(&mut self, input: &[u8], scratch: &mut Scratch, output: &mut Buffer) -> io::Result<()> {
        self.coded = block::encode(input, self.offset, &self.options, scratch, output);
        Ok(())
    }
}
