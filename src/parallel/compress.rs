//! The pipeline's compressing direction.

use super::engine::{self, Feed, Input, Spawn, Task};
use super::source::Source;
use super::{Pipeline, Totals, release};
use crate::Options;
use crate::codec::{Need, Scratch};
use crate::frame::block::{self, Coded};
use crate::frame::record::{Record, Tally};
use crate::kernel::buffer::Buffer;
use crate::retry::read_some;
use std::io::{self, Write};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Compresses `source` into one frame. With a `flush_timeout`, no input waits longer than that
/// for its block to fill.
pub fn run<'a>(
    pipeline: &Pipeline,
    spawn: impl Spawn<'a>,
    source: impl Source + 'a,
    mut writer: impl Write,
    options: &Options,
    flush_timeout: Option<Duration>,
) -> io::Result<Totals> {
    let ((hand_back, drained), meter) = (mpsc::channel(), source.meter());
    let cutter = Cutter {
        source: Some(source),
        hand_back,
        options: pipeline.fit(options),
        flush_timeout,
        offset: 0,
    };
    let (mut tally, mut compressed) = (Tally::default(), 0);
    engine::run(
        pipeline.scheduler(),
        spawn,
        cutter,
        |task: Encode, output| {
            tally.add(task.length, task.coded.tally.checksum);
            if task.is_last {
                // A frame gets its end only if the input is still what was read.
                drained
                    .try_recv()
                    .map_or(Ok(()), |mut source| Source::confirm(&mut source, tally))?;
                output.append(&Record::End(tally).to_bytes());
            }
            let bytes = &output[task.coded.start..];
            compressed += bytes.len() as u64;
            meter(task.length as u64);
            release(&mut writer, bytes)
        },
    )?;
    Ok(Totals {
        original: tally.total,
        compressed,
    })
}

struct Cutter<S> {
    source: Option<S>,
    /// Takes the source at its end.
    hand_back: mpsc::Sender<S>,
    options: Options,
    flush_timeout: Option<Duration>,
    offset: u64,
}

impl<S: Source> Feed for Cutter<S> {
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
        let task = Encode {
            options: self.options.clone(),
            offset: self.offset,
            length,
            is_last,
            coded: Coded::default(),
        };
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

fn need(options: &Options, length: usize) -> Need {
    Need::to_encode(options.chain(), options.method_level(), length)
}

struct Encode {
    options: Options,
    offset: u64,
    length: usize,
    is_last: bool,
    coded: Coded,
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
