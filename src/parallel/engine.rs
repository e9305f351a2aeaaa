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
//!
//! That is a [`Run`]. A [`Queue`] is the same for input that is written to it, so that the calling
//! thread is the reader too.

use super::scheduler::{Call, Claim, Desk, STACK, Scheduler};
use crate::Shortage;
use crate::codec::{Need, Scratch};
use crate::kernel::allocation::guarded;
use crate::kernel::buffer::Buffer;
use crate::source::Loan;
use crossbeam_channel::{Receiver, Sender, bounded};
use std::collections::VecDeque;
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

/// A task with its memory, which counts against the limit until this is dropped.
pub struct Job<T> {
    pub task: T,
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
    /// What the task has made.
    pub fn output(&mut self) -> &mut Buffer {
        &mut self.input.claim.buffers.output
    }

    /// Has a worker do the job and send its outcome, unless the call is over by then.
    fn submit(self, scheduler: &Arc<Scheduler>, call: &Arc<Call>, sender: Sender<Outcome<T>>) {
        let call = call.clone();
        scheduler.submit(self.need, move |desk| {
            if !call.is_over() {
                let _ = sender.send(self.work(desk));
            }
        });
    }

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
            job.submit(&self.scheduler, &self.call, sender);
            next = self.cut();
        }
    }
}

/// Passes a panic on to the calling thread, and frees what can be if the system refused memory.
fn open<T>(scheduler: &Scheduler, outcome: Outcome<T>) -> io::Result<Option<Job<T>>> {
    let result = outcome.unwrap_or_else(|panic| resume_unwind(panic));
    if let Err(error) = &result
        && let Some(Shortage::Refused(_)) = Shortage::within(error)
    {
        scheduler.clear_spares();
    }
    result
}

/// The finished jobs of a feed, in order. Dropping it stops the reader and the workers.
pub struct Run<F: Feed, P> {
    scheduler: Arc<Scheduler>,
    call: Arc<Call>,
    /// The reader and the way to its thread, while the calling thread does its job.
    reader: Option<Reader<F>>,
    spawn: Option<P>,
    bytes: usize,
    /// Where the outcomes will come, once there is a reader thread.
    order: Option<Receiver<Receiver<Outcome<F::Task>>>>,
}

impl<'a, F: Feed + 'a, P: Spawn<'a>> Run<F, P> {
    pub fn new(scheduler: &Arc<Scheduler>, spawn: P, feed: F) -> Self {
        let call = Call::new();
        Self {
            reader: Some(Reader {
                feed,
                scheduler: scheduler.clone(),
                call: call.clone(),
            }),
            scheduler: scheduler.clone(),
            call,
            spawn: Some(spawn),
            bytes: 0,
            order: None,
        }
    }

    /// Must not be called again after the end, an error or a panic.
    pub fn next(&mut self) -> io::Result<Option<Job<F::Task>>> {
        self.call.drive();
        let scheduler = &self.scheduler;
        if let Some(mut reader) = self.reader.take() {
            let Some(job) = open(scheduler, reader.cut())? else {
                return Ok(None);
            };
            self.bytes = self.bytes.saturating_add(job.task.length());
            let spawn = self
                .spawn
                .take_if(|_| self.bytes >= SMALL && !reader.feed.is_done());
            let Some((start, order)) = spawn.and_then(|spawn| start_reader(scheduler, spawn))
            else {
                self.reader = Some(reader);
                return open(
                    scheduler,
                    scheduler.run_here(job.need, |desk| job.work(desk)),
                );
            };
            let _ = start.send((reader, job));
            self.order = Some(order);
        }
        let place = self.order.as_ref().and_then(|order| order.recv().ok());
        let outcome = place.and_then(|place| place.recv().ok());
        open(
            scheduler,
            outcome.expect("each job and the end have an outcome"),
        )
    }
}

impl<F: Feed, P> Drop for Run<F, P> {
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
    let mut run = Run::new(scheduler, spawn, feed);
    while let Some(mut job) = run.next()? {
        deliver(job.task, &mut job.input.claim.buffers.output)?;
    }
    Ok(())
}

/// Jobs that the calling thread both hands in and takes out, in order. Dropping it stops the work.
pub struct Queue<T> {
    scheduler: Arc<Scheduler>,
    call: Arc<Call>,
    bytes: usize,
    order: VecDeque<Receiver<Outcome<T>>>,
}

impl<T: Task> Queue<T> {
    pub fn new(scheduler: &Arc<Scheduler>) -> Self {
        Self {
            scheduler: scheduler.clone(),
            call: Call::new(),
            bytes: 0,
            order: VecDeque::new(),
        }
    }

    /// The memory for a block that needs at most this, or `None` if a job must be taken out first.
    pub fn reserve(&self, need: Need) -> Option<Input> {
        self.call.drive();
        let mut claim = Claim::new(&self.scheduler, &self.call);
        claim.try_cover(need).then_some(Input { claim, loan: None })
    }

    /// Starts a task. If it is `awaited` at once and has no company, this thread does it.
    pub fn push(&mut self, task: T, mut input: Input, awaited: bool) {
        let ((sender, receiver), need) = (bounded(1), task.need());
        self.bytes = self.bytes.saturating_add(task.length());
        let stays = self.bytes < SMALL || awaited && self.order.is_empty();
        self.order.push_back(receiver);
        if let Err(shortage) = self.scheduler.limits.admit(need) {
            let _ = sender.send(Ok(Err(shortage.into())));
            return;
        }
        // A short block gives back what it does not need.
        input.claim.try_cover(need);
        let job = Job { task, need, input };
        if stays {
            let _ = sender.send(self.scheduler.run_here(need, |desk| job.work(desk)));
        } else {
            job.submit(&self.scheduler, &self.call, sender);
        }
    }

    /// Whether [`pop`](Self::pop) would give a job without waiting.
    pub fn is_ready(&self) -> bool {
        self.order.front().is_some_and(|place| !place.is_empty())
    }

    /// Waits for the oldest job, if there is one.
    pub fn pop(&mut self) -> io::Result<Option<Job<T>>> {
        self.order.pop_front().map_or(Ok(None), |place| {
            open(
                &self.scheduler,
                place.recv().expect("each job has an outcome"),
            )
        })
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        self.scheduler.end(&self.call);
    }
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
    fn a_workers_panic_comes_out_of_a_queue() {
        let pipeline = Pipeline::new().with_threads(2);
        let mut queue = Queue::new(pipeline.scheduler());
        let input = queue.reserve(Need::default()).unwrap();
        queue.push(Bomb(None, true), input, false);
        let panic = catch_unwind(AssertUnwindSafe(|| queue.pop().map(drop))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"boom"));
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
