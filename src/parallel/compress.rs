//! The pipeline's compressing direction.

use super::engine::{self, Feed, Input, Spawn, Task};
use super::limits::need_beside;
use super::{Pipeline, Totals, release};
use crate::Options;
use crate::codec::log::live;
use crate::codec::{Need, Scratch};
use crate::frame::block::{self, Coded};
use crate::frame::flush::{MAX_RUN, most_size};
use crate::frame::plan::{Cut, Planner, Stretch, Way};
use crate::frame::{Assembler, Outlet};
use crate::kernel::allocation::guarded;
use crate::kernel::buffer::Buffer;
use crate::retry::read_some;
use crate::source::{Digest, Source};
use crate::watch::Watch;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

/// What makes the output a live log.
#[derive(Debug, Default)]
pub struct Live {
    /// No input waits longer than this for its block to fill.
    pub flush_timeout: Option<Duration>,
    pub watch: Option<Watch>,
}

/// Compresses `source` into one frame, and into another each time that a watched file is disturbed.
pub fn run<'a, S: Source + Send + 'a>(
    pipeline: &Pipeline,
    spawn: impl Spawn<'a>,
    source: S,
    mut writer: impl Write,
    options: &Options,
    Live {
        flush_timeout,
        mut watch,
    }: Live,
    mut progress: impl FnMut(Totals),
) -> io::Result<Totals> {
    let (hand_back, drained) = mpsc::channel::<S>();
    let options = pipeline.fit(options);
    let stream = Arc::new(Mutex::new(Stream::new(&options)));
    let mut planner = planner(pipeline, &options);
    planner.marks_all = true;
    let cutter = Cutter {
        source: Some(source),
        hand_back,
        options,
        flush_timeout,
        planner,
        stream: stream.clone(),
        flushes: None,
        beyond: Vec::new(),
    };
    let mut totals = Totals::default();
    engine::run(pipeline.scheduler(), spawn, cutter, |task, output| {
        let mut stream = lock(&stream);
        let start = stream.add(&task, output, &mut watch)?;
        // A frame gets its end only if the input is still what was read.
        if task.stretch.is_last
            && let Ok(mut source) = drained.try_recv()
        {
            source.confirm(Digest(stream.assembler.tally))?;
        }
        totals = stream.totals();
        drop(stream);
        release(&mut writer, &output[start..])?;
        watch
            .iter_mut()
            .for_each(|watch| watch.count(output.len() - start));
        progress(totals);
        Ok(())
    })?;
    Ok(totals)
}

/// A planner that uses the model only if its runs can be made and decoded within the limit.
pub fn planner(pipeline: &Pipeline, options: &Options) -> Planner {
    let mut planner = Planner::new(options);
    let run = Need {
        output: MAX_RUN,
        scratch: live::MEMORY,
        ..Need::default()
    };
    if pipeline.admit(run).is_err() {
        planner.most_modelled = 0;
    }
    planner
}

/// What has become of the stretches so far.
pub struct Stream {
    pub assembler: Assembler,
    compressed: u64,
}

impl Stream {
    pub fn new(options: &Options) -> Self {
        Self {
            assembler: Assembler::new(options),
            compressed: 0,
        }
    }

    /// Makes a task's `output` ready, and returns where to write it from.
    pub fn add(
        &mut self,
        task: &Encode,
        output: &mut Buffer,
        outlet: &mut impl Outlet,
    ) -> io::Result<usize> {
        let is_disturbed = || outlet.is_disturbed();
        let start = guarded(|| {
            self.assembler
                .put(&task.stretch, task.coded, output, is_disturbed)
        })?;
        self.compressed += (output.len() - start) as u64;
        Ok(start)
    }

    pub fn totals(&self) -> Totals {
        Totals {
            original: self.assembler.tally.total,
            compressed: self.compressed,
        }
    }
}

fn lock(stream: &Mutex<Stream>) -> MutexGuard<'_, Stream> {
    stream.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Cutter<S> {
    source: Option<S>,
    /// Takes the source at its end.
    hand_back: mpsc::Sender<S>,
    options: Options,
    flush_timeout: Option<Duration>,
    planner: Planner,
    stream: Arc<Mutex<Stream>>,
    /// Nothing is sent here. Each flush since the last block holds a sender until it is written.
    flushes: Option<(mpsc::Sender<()>, mpsc::Receiver<()>)>,
    /// What was read beyond the last cut.
    beyond: Vec<u8>,
}

impl<S: Source + Send> Feed for Cutter<S> {
    type Task = Encode;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Encode>> {
        let Some(mut source) = self.source.take() else {
            return Ok(None);
        };
        let size = self.options.block_size();
        if !self.options.is_rsyncable() {
            input.loan = source.lend(size)?.map(|loan| (size, loan));
        }
        let (cut, length) = match input.loan {
            Some(_) => (Cut::Full, size),
            None => (self.fill(&mut source, input)?, input.bytes().len()),
        };
        self.source = Some(source);
        if let Some(source) = self.source.take_if(|_| cut == Cut::End) {
            let _ = self.hand_back.send(source);
        }
        let mut task = Encode::new(&self.options, self.planner.next(length, cut));
        if task.stretch.way == Way::Modelled {
            task.unwritten = Some(self.flushes.get_or_insert_with(mpsc::channel).0.clone());
        } else if let Some((sender, all_written)) = self.flushes.take() {
            // The limit on memory does not allow for a block's work beside the model.
            drop(sender);
            let _ = all_written.recv();
            lock(&self.stream).assembler.release_model();
        }
        Ok(Some(task))
    }

    fn is_done(&self) -> bool {
        self.source.is_none()
    }
}

impl<S: Source> Cutter<S> {
    /// Reads until the stretch is full, has waited long enough, or the input ends. The time counts from its
    /// first byte, or from now if something is waiting for a flush already.
    fn fill(&mut self, source: &mut S, input: &mut Input) -> io::Result<Cut> {
        let (options, size) = (&self.options, self.options.block_size());
        // A short file must not take a whole block's memory. The extra byte is to find its end.
        let mut reserved = source.expected().map_or(size, |left| {
            left.saturating_add(self.beyond.len() as u64 + 1)
                .min(size as u64) as usize
        });
        input.reserve_at_most(need(options, reserved))?;
        input.bytes().append(&self.beyond);
        let due = || Instant::now().checked_add(self.flush_timeout?);
        let mut deadline = due().filter(|_| self.planner.owes_mark() || !self.beyond.is_empty());
        self.beyond.clear();
        loop {
            if let Some(length) = self.planner.find_cut(input.bytes()) {
                self.beyond.extend(&input.bytes()[length..]);
                input.bytes().truncate(length);
                return Ok(Cut::Full);
            } else if input.bytes().len() == reserved {
                reserved = size;
                input.reserve_at_most(need(options, reserved))?;
            }
            let block = input.bytes();
            if let Some(deadline) = deadline
                && (Instant::now() >= deadline || !source.wait(deadline)?)
            {
                return Ok(Cut::Flush);
            }
            match read_some(source, self.planner.limit(block.room(reserved)))? {
                0 => return Ok(Cut::End),
                count => block.advance(count),
            }
            deadline = deadline.or_else(due);
        }
    }
}

/// What a block of this length takes.
pub fn need(options: &Options, length: usize) -> Need {
    let mut need = Need::to_encode(options.chain(), options.method_level(), length);
    need.input += need_beside(options, length);
    need
}

/// A stretch to encode.
#[derive(Clone)]
pub struct Encode {
    options: Options,
    stretch: Stretch,
    coded: Coded,
    unwritten: Option<mpsc::Sender<()>>,
}

impl Encode {
    pub fn new(options: &Options, stretch: Stretch) -> Self {
        Self {
            options: options.clone(),
            stretch,
            coded: Coded::default(),
            unwritten: None,
        }
    }
}

impl Task for Encode {
    fn length(&self) -> usize {
        self.stretch.length
    }

    fn need(&self) -> Need {
        match self.stretch {
            // The thread that writes has the model, so the claim that lasts until then covers it.
            Stretch {
                way: Way::Modelled,
                length: length @ 1..,
                ..
            } => Need {
                input: length + live::MEMORY,
                output: most_size(length),
                ..Need::default()
            },
            Stretch { length, .. } => need(&self.options, length),
        }
    }

    fn run(&mut self, input: &[u8], scratch: &mut Scratch, output: &mut Buffer) -> io::Result<()> {
        self.coded = block::encode(input, &self.stretch, &self.options, scratch, output);
        Ok(())
    }
}
