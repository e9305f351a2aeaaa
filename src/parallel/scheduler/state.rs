//! What the threads of a pipeline share, behind one lock.

use super::batch::Batch;
use super::ledger::{Desk, Ledger};
use crate::codec::Need;
use crate::parallel::limits::Limits;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

pub struct Scheduler {
    pub limits: Limits,
    threads: usize,
    state: Mutex<State>,
    /// Wakes a worker.
    pub(super) has_work: Condvar,
    /// Wakes all that wait for memory, for a seat or for their helpers.
    pub(super) has_changed: Condvar,
}

pub(super) struct State {
    pub ledger: Ledger,
    pub claims: Vec<Entry>,
    pub queue: VecDeque<Job>,
    pub offers: Vec<Offer>,
    /// The threads that are coding a block, each with what it has for a piece.
    pub owners: Vec<(ThreadId, usize)>,
    /// The number of workers, and of threads that wait on each condition.
    pub workers: usize,
    pub idle: usize,
    pub waiting: usize,
    /// The number of calling threads that wait for a seat. Workers let them go first.
    pub seeking: usize,
    pub claims_made: u64,
    pub is_closed: bool,
}

/// What others need to know of a claim.
pub(super) struct Entry {
    pub number: u64,
    pub call: Arc<Call>,
    /// The size of the desk that its block will want.
    pub desk: usize,
    pub is_waiting: bool,
    /// Whether it waits though its call has nothing else under way. Later claims let it go first.
    pub is_starved: bool,
}

pub(super) struct Job {
    pub need: Need,
    pub work: Box<dyn FnOnce(&mut Desk) + Send>,
}

pub(super) struct Offer {
    pub batch: Arc<Batch>,
    /// The memory for a piece, and the number of threads at work besides the owner.
    pub piece: usize,
    pub helpers: usize,
}

/// One run through a stream.
pub struct Call {
    is_over: AtomicBool,
    /// The thread that last asked for its output. An adapter may move between threads.
    driver: Mutex<ThreadId>,
}

impl Call {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            is_over: AtomicBool::new(false),
            driver: Mutex::new(thread::current().id()),
        })
    }

    /// Notes that the call gets on only when this thread attends to it.
    pub fn drive(&self) {
        *self.driver.lock().unwrap_or_else(PoisonError::into_inner) = thread::current().id();
    }

    pub(super) fn driver(&self) -> ThreadId {
        *self.driver.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_over(&self) -> bool {
        self.is_over.load(Relaxed)
    }
}

pub(super) type Locked<'a> = MutexGuard<'a, State>;

impl Scheduler {
    pub fn new(threads: usize, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            limits,
            threads,
            state: Mutex::new(State {
                ledger: Ledger::new(limits.room(), threads),
                claims: Vec::new(),
                queue: VecDeque::new(),
                offers: Vec::new(),
                owners: Vec::new(),
                workers: 0,
                idle: 0,
                waiting: 0,
                seeking: 0,
                claims_made: 0,
                is_closed: false,
            }),
            has_work: Condvar::new(),
            has_changed: Condvar::new(),
        })
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Lets the workers end once the queue is empty.
    pub fn close(&self) {
        let mut state = self.lock();
        state.is_closed = true;
        state.ledger.clear_spares();
        self.has_work.notify_all();
    }

    /// Stops a call's reader from waiting for memory, and others from waiting for that reader.
    pub fn end(&self, call: &Call) {
        let state = self.lock();
        call.is_over.store(true, Relaxed);
        self.announce(&state);
    }

    /// For when the system has refused memory.
    pub fn clear_spares(&self) {
        self.lock().ledger.clear_spares();
    }

    pub(super) fn lock(&self) -> Locked<'_> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn wait<'a>(&self, mut state: Locked<'a>) -> Locked<'a> {
        state.waiting += 1;
        state = self
            .has_changed
            .wait(state)
            .unwrap_or_else(PoisonError::into_inner);
        state.waiting -= 1;
        state
    }

    /// Wakes whoever may now get on. A worker that does wakes the next.
    pub(super) fn announce(&self, state: &State) {
        if state.waiting > 0 {
            self.has_changed.notify_all();
        }
        if state.idle > 0 && (state.has_block() || state.open_offer().is_some()) {
            self.has_work.notify_one();
        }
    }
}

impl State {
    /// Whether a worker could start on the oldest block.
    pub(super) fn has_block(&self) -> bool {
        let oldest = self.queue.front().filter(|_| self.seeking == 0);
        oldest.is_some_and(|job| self.ledger.can_seat(job.need.working()))
    }

    /// The oldest offer that a worker could help with.
    pub(super) fn open_offer(&self) -> Option<usize> {
        let is_open = |offer: &Offer| offer.batch.left() > 0 && self.ledger.can_seat(offer.piece);
        self.offers.iter().position(is_open)
    }

    /// The largest desk that a claimed block will want.
    pub(super) fn largest_desk(&self) -> usize {
        self.claims
            .iter()
            .map(|entry| entry.desk)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn offer_of(&mut self, batch: &Arc<Batch>) -> Option<&mut Offer> {
        self.offers
            .iter_mut()
            .find(|offer| Arc::ptr_eq(&offer.batch, batch))
    }
}
