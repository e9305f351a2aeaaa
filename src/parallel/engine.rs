//! One run through a stream.
//!
//! ```text
//! reader --blocks--> workers --outcomes--> calling thread
//!    '------ where each outcome will come, in order ---^
//! ```
//!
//! The reader claims a block's memory from the [scheduler](super::scheduler) before it reads, and
//! the claim ends when the block is written. So memory is bounded whatever the consumer's speed,
//! and the block that is due next always has its buffers. The calling thread delivers outcomes in
//! order, errors too. While the input is short, or if no thread can start, it does all three jobs.

use super::limits::Shortage;
use super::scheduler::{Call, Claim, Desk, STACK, Scheduler};
use super::source::Loan;
use crate::codec::{Need, Scratch};
use crate::kernel::allocation::guarded;
use crate::kernel::buffer::Buffer;
use crossbeam_channel::{Receiver, Sender, bounded};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::{io, thread};

/// Until so many bytes have come, starting threads would cost more than it saves.
const SMALL: usize = 256 << 10;

/// The work on one block.
pub trait Task: Send + 'static {
    /// The number of original bytes.
    fn length(&self) -> usize;
    /// Its `input` is the length of all the input, whether that was read or lent.
    fn need(&self) -> Need;
    fn run(&mut self, input: &[u8], scratch: &mut Scratch, output: &mut Buffer) -> io::Result<()>;
}

/// The bytes for a task: what was read, then what is yet to be fetched.
pub struct Input {
    claim: Claim,
    pub loan: Option<(usize, Loan)>,
}

impl Input {
    /// Where to read to, once there is a reservation for that.
    pub fn bytes(&mut self) -> &mut Buffer {
        &mut self.claim.buffers.input
    }

    /// Waits for the memory for a block that needs at least this, or fails if it is too much.
    pub fn reserve(&mut self, need: Need) -> io::Result<()> {
        self.claim.cover(need)
    }

    /// Waits for the memory for a block that may turn out to need less.
    pub fn reserve_at_most(&mut self, need: Need) -> io::Result<()> {
        self.claim.cover_at_most(need)
    }

    /// A need with what is lent counted where it will be: at the worker's desk.
    fn place(&self, need: Need) -> Need {
        let lent = self.loan.as_ref().map_or(0, |&(length, _)| length);
        Need {
            input: need.input - lent,
            scratch: need.scratch + lent,
            ..need
        }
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
    fn spawn(self, builder: thread::Builder, work: impl FnOnce() + Send + 'a) -> io::Result<()>;
}

/// Starts a thread that nobody waits for.
pub struct Detached;

impl Spawn<'static> for Detached {
    fn spawn(
        self,
        builder: thread::Builder,
        work: impl FnOnce() + Send + 'static,
    ) -> io::Result<()> {
        builder.spawn(work).map(drop)
    }
}

impl<'scope> Spawn<'scope> for &'scope thread::Scope<'scope, '_> {
    fn spawn(
        self,
        builder: thread::Builder,
        work: impl FnOnce() + Send + 'scope,
    ) -> io::Result<()> {
        builder.spawn_scoped(self, work).map(drop)
    }
}

struct Job<T> {
    task: T,
    need: Need,
    input: Input,
}

/// A job done, or else the end of the input, an error or a panic.
type Outcome<T> = thread::Result<io::Result<Option<Job<T>>>>;

/// Runs a step, so that however it ends can be passed to the calling thread.
fn attempt<T>(step: impl FnOnce() -> io::Result<Option<Job<T>>>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(|| guarded(step)?))
}

impl<T: Task> Job<T> {
    fn work(mut self, desk: &mut Desk) -> Outcome<T> {
        attempt(|| {
            let buffers = &mut self.input.claim.buffers;
            let mut input = &buffers.input[..];
            if let Some((length, fetch)) = self.input.loan.take() {
                let whole = desk.fetched.reset(input.len() + length);
                let (read, lent) = whole.split_at_mut(input.len());
                read.copy_from_slice(input);
                fetch(lent)?;
                input = whole;
            }
            // Growing by steps would take more than was claimed.
            buffers.output.spare(self.need.output);
            self.task
                .run(input, &mut desk.scratch, &mut buffers.output)?;
            Ok(Some(self))
        })
    }
}

/// The side of a run that cuts the input into jobs.
struct Reader<F> {
    feed: F,
    scheduler: Arc<Scheduler>,
    call: Arc<Call>,
}

impl<F: Feed> Reader<F> {
    fn cut(&mut self) -> Outcome<F::Task> {
        attempt(|| {
            let claim = Claim::new(&self.scheduler, &self.call);
            let mut input = Input { claim, loan: None };
            let Some(task) = self.feed.next(&mut input)? else {
                return Ok(None);
            };
            let need = input.place(task.need());
            input.reserve(need)?;
            Ok(Some(Job { task, need, input }))
        })
    }

    /// Hands `first` and all later jobs to the workers, and tells `order` where each will come out.
    fn read(mut self, first: Job<F::Task>, order: &Sender<Receiver<Outcome<F::Task>>>) {
        let mut next = Ok(Ok(Some(first)));
        loop {
            let (sender, receiver) = bounded(1);
            if order.send(receiver).is_err() || self.call.is_over() {
                return;
            }
            let Ok(Ok(Some(job))) = next else {
                let _ = sender.send(next);
                return;
            };
            let call = self.call.clone();
            self.scheduler.submit(job.need, move |desk| {
                if !call.is_over() {
                    let _ = sender.send(job.work(desk));
                }
            });
            next = self.cut();
        }
    }
}

/// The side of a run that delivers. However it ends, the reader and the workers stop.
struct Writer<'a, T> {
    scheduler: &'a Scheduler,
    call: Arc<Call>,
    /// Where the outcomes will come, once there is a reader thread.
    order: Option<Receiver<Receiver<Outcome<T>>>>,
}

impl<T> Writer<'_, T> {
    fn open(&self, outcome: Outcome<T>) -> io::Result<Option<Job<T>>> {
        let is_refusal = |error: &io::Error| {
            let shortage = error.get_ref().and_then(|inner| inner.downcast_ref());
            error.kind() == io::ErrorKind::OutOfMemory
                && !matches!(shortage, Some(Shortage::Limit { .. }))
        };
        let result = outcome.unwrap_or_else(|panic| resume_unwind(panic));
        if result.as_ref().is_err_and(is_refusal) {
            self.scheduler.clear_spares();
        }
        result
    }
}

impl<T> Drop for Writer<'_, T> {
    fn drop(&mut self) {
        self.scheduler.end(&self.call);
        // A reader that is stuck on a silent pipe keeps the channel alive, and so all that is in it.
        self.order
            .iter()
            .flat_map(Receiver::try_iter)
            .for_each(drop);
    }
}

/// Runs all tasks of `feed`, and hands each with its output to `deliver`, in order.
pub fn run<'a, F: Feed + 'a>(
    scheduler: &Arc<Scheduler>,
    spawn: impl Spawn<'a>,
    feed: F,
    mut deliver: impl FnMut(F::Task, &mut Buffer) -> io::Result<()>,
) -> io::Result<()> {
    let mut deliver =
        |mut job: Job<F::Task>| deliver(job.task, &mut job.input.claim.buffers.output);
    let mut writer = Writer {
        scheduler,
        call: Arc::default(),
        order: None,
    };
    let mut reader = Reader {
        feed,
        scheduler: scheduler.clone(),
        call: writer.call.clone(),
    };
    let (mut spawn, mut bytes) = (Some(spawn), 0usize);
    while let Some(job) = writer.open(reader.cut())? {
        bytes = bytes.saturating_add(job.task.length());
        if let Some(spawn) = spawn.take_if(|_| bytes >= SMALL && !reader.feed.is_done())
            && let Some((start, order)) = start_reader(scheduler, spawn)
        {
            let _ = start.send((reader, job));
            writer.order = Some(order.clone());
            for place in order {
                let outcome = place.recv().expect("each job has an outcome");
                let Some(job) = writer.open(outcome)? else {
                    break;
                };
                deliver(job)?;
            }
            break;
        }
        let outcome = scheduler.run_here(job.need, |desk| job.work(desk));
        writer.open(outcome)?.map(&mut deliver).transpose()?;
    }
    Ok(())
}

/// What a reader thread starts from, and what it sends back.
type Ends<F, T> = (Sender<(Reader<F>, Job<T>)>, Receiver<Receiver<Outcome<T>>>);

/// The thread gets its work only once it exists, so that nothing is lost if it cannot start.
fn start_reader<'a, F: Feed + 'a>(
    scheduler: &Arc<Scheduler>,
    spawn: impl Spawn<'a>,
) -> Option<Ends<F, F::Task>> {
    let counted = scheduler.count_thread()?;
    let (start, started) = bounded::<(Reader<F>, _)>(1);
    // Claims allow two jobs for each worker, and then comes the reader's last word.
    let (order_sender, order) = bounded(2 * scheduler.threads() + 1);
    let read = move || {
        let _counted = counted;
        if let Ok((reader, first)) = started.recv() {
            reader.read(first, &order_sender);
        }
    };
    spawn
        .spawn(thread::Builder::new().stack_size(STACK), read)
        .ok()?;
    Some((start, order))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::Pipeline;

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
        let pipeline = Pipeline::new().with_threads(2);
        let call = || {
            run(
                pipeline.scheduler(),
                Detached,
                Bomb(Some(silence), false),
                |_, _| Ok(()),
            )
        };
        let panic = catch_unwind(AssertUnwindSafe(call)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"boom"));
    }
}
