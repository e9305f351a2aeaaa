//! The threads and the channels between them.
//!
//! ```text
//! reader --jobs--> workers --results--> calling thread
//!    ^---------------- spent buffers ----------'
//! ```
//!
//! The reader numbers the jobs, and takes a pair of buffers for each from a bounded supply. So
//! memory is bounded whatever the consumer's speed, and the job that is due next always has its
//! buffers. The calling thread delivers results in order, errors too. When it returns, its ends of
//! the channels close, and that stops the other threads.

use super::pool::Pool;
use super::source::Loan;
use crate::codec::bwt::PieceScratch;
use crate::codec::{Need, Scratch};
use crate::kernel::buffer::Buffer;
use crossbeam_channel::{Receiver, Sender, bounded, select_biased};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, OnceLock};
use std::{io, thread};

/// Until so many bytes have come, starting threads would cost more than it saves.
const SMALL: usize = 256 << 10;
/// More workers than this are never started.
const MAX_THREADS: usize = 1024;
/// The program, the stacks and the small tables.
const BASE_MEMORY: u64 = 4 << 20;

/// The work on one block.
pub trait Task: Send + 'static {
    /// The number of original bytes.
    fn length(&self) -> usize;
    fn need(&self) -> Need;
    fn run(&mut self, input: &[u8], scratch: &mut Scratch, output: &mut Buffer) -> io::Result<()>;
}

/// The bytes for a task: what was read, then what is yet to be fetched.
#[derive(Default)]
pub struct Input {
    pub bytes: Buffer,
    pub loan: Option<(usize, Loan)>,
}

impl Input {
    /// All the bytes. What was lent is fetched into the worker's `own` buffer, which is in its
    /// cache.
    fn complete<'a>(&'a mut self, own: &'a mut Buffer) -> io::Result<&'a [u8]> {
        let Some((length, fetch)) = self.loan.take() else {
            return Ok(&self.bytes);
        };
        let (read, lent) = own
            .reset(self.bytes.len() + length)
            .split_at_mut(self.bytes.len());
        read.copy_from_slice(&self.bytes);
        fetch(lent).map(|()| &own[..])
    }
}

/// What the reader thread runs.
pub trait Feed: Send {
    type Task: Task;
    /// Prepares the next task, and fills `input`, which is empty, for it.
    fn next(&mut self, input: &mut Input) -> io::Result<Option<Self::Task>>;
    /// Whether it is known that no task follows.
    fn is_done(&self) -> bool {
        false
    }
}

/// A way to start the reader thread.
pub trait Spawn<'a> {
    fn spawn(self, work: impl FnOnce() + Send + 'a) -> io::Result<()>;
}

/// Starts a thread that nobody waits for.
pub struct Detached;

impl Spawn<'static> for Detached {
    fn spawn(self, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
        thread::Builder::new()
            .spawn(work)
            .map(drop)
            .map_err(no_thread)
    }
}

impl<'scope> Spawn<'scope> for &'scope thread::Scope<'scope, '_> {
    fn spawn(self, work: impl FnOnce() + Send + 'scope) -> io::Result<()> {
        thread::Builder::new()
            .spawn_scoped(self, work)
            .map(drop)
            .map_err(no_thread)
    }
}

fn no_thread(error: io::Error) -> io::Error {
    io::Error::new(
        io::ErrorKind::OutOfMemory,
        format!("cannot start a thread, for lack of memory or processes: {error}"),
    )
}

/// What a pipeline keeps between calls.
pub struct Resources {
    pub requested_threads: usize,
    pub memory: u64,
    threads: OnceLock<usize>,
    scratches: Pool<Scratch>,
    crew: Arc<Pool<PieceScratch>>,
}

struct Job<T> {
    task: T,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    input: Input,
    output: Buffer,
}

/// A job's number, and the job done, the end of the input, an error or a panic.
type Outcome<T> = (u64, thread::Result<io::Result<Option<Job<T>>>>);

impl Resources {
    pub fn new(requested_threads: usize, memory: u64) -> Self {
        Self {
            requested_threads,
            memory,
            threads: OnceLock::new(),
            scratches: Pool::new(),
            crew: Arc::new(Pool::new()),
        }
    }

    pub fn threads(&self) -> usize {
        *self.threads.get_or_init(|| match self.requested_threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            threads => threads.min(MAX_THREADS),
        })
    }

    /// How many workers, and how many jobs in all, the memory allows for tasks with this need.
    pub fn admit(&self, need: Need) -> io::Result<(usize, usize)> {
        let (buffers, each) = (
            need.buffers as u64,
            (need.buffers + need.scratch).max(1) as u64,
        );
        let room = self.memory.saturating_sub(BASE_MEMORY);
        let workers = (room / each).min(self.threads() as u64);
        if workers == 0 {
            let (needed, limit) = ((BASE_MEMORY + each).div_ceil(1 << 20), self.memory >> 20);
            let message = format!("needs {needed} MiB of memory, and the limit is {limit} MiB");
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, message));
        }
        // One job more lets reading or writing overlap the work. Short jobs want a longer queue.
        let wanted = if need.buffers <= 8 * SMALL {
            workers
        } else {
            1
        };
        let queued = ((room - workers * each) / buffers.max(1)).min(wanted);
        self.scratches.set_limit(workers as usize);
        self.crew.set_limit(workers as usize);
        Ok((workers as usize, (workers + queued) as usize))
    }

    fn work<T: Task>(&self, mut job: Job<T>, own: &mut Buffer) -> io::Result<Job<T>> {
        let Buffers { input, output } = &mut job.buffers;
        let mut scratch = self.scratches.take(|| Scratch::new(self.crew.clone()));

        output.clear();
        job.task.run(input.complete(own)?, &mut scratch, output)?;
        Ok(job)
    }
}

fn cut<F: Feed>(feed: &mut F, mut buffers: Buffers) -> io::Result<Option<Job<F::Task>>> {
    buffers.input.bytes.clear();
    Ok(feed
        .next(&mut buffers.input)?
        .map(|task| Job { task, buffers }))
}

/// Runs all tasks of `feed`, and hands each with its output to `deliver`, in order.
pub fn run<'a, F: Feed + 'a>(
    resources: &Arc<Resources>,
    spawn: impl Spawn<'a>,
    mut feed: F,
    mut deliver: impl FnMut(F::Task, &mut Buffer) -> io::Result<()>,
) -> io::Result<()> {
    let (mut buffers, mut bytes) = (Buffers::default(), 0);
    let first = loop {
        let Some(job) = cut(&mut feed, buffers)? else {
            return Ok(());
        };
        bytes += job.task.length();
        if bytes >= SMALL && !feed.is_done() {
            break job;
        }
        resources.admit(job.task.need())?;
        let Job {
            task,
            buffers: mut spent,
        } = resources.work(job, &mut Buffer::default())?;
        deliver(task, &mut spent.output)?;
        buffers = spent;
    };

    // No channel ever holds more than the jobs in flight and the reader's last word.
    let capacity = 4 * resources.threads() + 3;
    let (result_sender, results) = bounded(capacity);
    let (spent_sender, spent) = bounded(capacity);
    let (_running, stopped) = bounded(0);
    let mut reader = Reader {
        resources: resources.clone(),
        jobs: bounded(capacity),
        results: result_sender,
        spent,
        stopped,
        number: 0,
    };
    spawn.spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| reader.read(feed, first).map(|()| None)));
        let _ = reader.results.send((reader.number, outcome));
    })?;

    let mut early = BTreeMap::new();
    for number in 0.. {
        while !early.contains_key(&number) {
            let (number, outcome) = results
                .recv()
                .expect("the reader and each job send an outcome");
            early.insert(number, outcome.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        let Some(Job { task, mut buffers }) = early.remove(&number).transpose()?.flatten() else {
            break;
        };
        deliver(task, &mut buffers.output)?;
        let _ = spent_sender.send(buffers);
    }
    Ok(())
}

type Numbered<T> = (u64, Job<T>);

struct Reader<T> {
    resources: Arc<Resources>,
    jobs: (Sender<Numbered<T>>, Receiver<Numbered<T>>),
    results: Sender<Outcome<T>>,
    spent: Receiver<Buffers>,
    /// Closes when the calling thread returns.
    stopped: Receiver<()>,
    /// The number of the next job.
    number: u64,
}

impl<T: Task> Reader<T> {
    fn read(&mut self, mut feed: impl Feed<Task = T>, mut job: Job<T>) -> io::Result<()> {
        let (mut workers, mut in_flight) = (0, 0);
        loop {
            let (most_workers, most_jobs) = self.resources.admit(job.task.need())?;
            // If blocks have grown, there may be more buffers about than they leave room for.
            while in_flight >= most_jobs && self.spent.recv().is_ok() {
                in_flight -= 1;
            }
            if workers < most_workers {
                self.start_worker()?;
                workers += 1;
            }
            let _ = self.jobs.0.send((self.number, job));
            self.number += 1;
            in_flight += 1;
            let buffers = if in_flight < most_jobs
                && self.stopped.try_recv().is_err_and(|error| error.is_empty())
            {
                Buffers::default()
            } else {
                in_flight -= 1;
                let Ok(buffers) = self.spent.recv() else {
                    return Ok(());
                };
                buffers
            };
            let Some(next) = cut(&mut feed, buffers)? else {
                return Ok(());
            };
            job = next;
        }
    }

    fn start_worker(&self) -> io::Result<()> {
        let (resources, jobs) = (self.resources.clone(), self.jobs.1.clone());
        let (results, stopped) = (self.results.clone(), self.stopped.clone());
        Detached.spawn(move || {
            let mut own = Buffer::default();
            while let Some((number, job)) =
                select_biased! { recv(stopped) -> _ => None, recv(jobs) -> job => job.ok() }
            {
                let outcome =
                    catch_unwind(AssertUnwindSafe(|| resources.work(job, &mut own).map(Some)));
                let _ = results.send((number, outcome));
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Yields one large task that panics, and then waits as a silent pipe would.
    struct Bomb(Option<Receiver<()>>, bool);

    impl Feed for Bomb {
        type Task = Bomb;

        fn next(&mut self, _: &mut Input) -> io::Result<Option<Bomb>> {
            if std::mem::replace(&mut self.1, true) {
                let _ = self.0.take().map(|silence| silence.recv());
                return Ok(None);
            }
            Ok(Some(Bomb(None, true)))
        }
    }

    impl Task for Bomb {
        fn length(&self) -> usize {
            SMALL
        }

        fn need(&self) -> Need {
            Need::default()
        }

        fn run(&mut self, _: &[u8], _: &mut Scratch, _: &mut Buffer) -> io::Result<()> {
            panic!("boom")
        }
    }

    #[test]
    fn a_workers_panic_reaches_the_caller_while_the_reader_waits() {
        let (_open, silence) = bounded(0);
        let resources = Arc::new(Resources::new(2, u64::MAX));
        let call = || {
            run(&resources, Detached, Bomb(Some(silence), false), |_, _| {
                Ok(())
            })
        };
        let panic = catch_unwind(AssertUnwindSafe(call)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"boom"));
    }
}
