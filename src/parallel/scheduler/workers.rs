//! Running blocks and pieces.

use super::batch::Batch;
use super::ledger::Desk;
use super::state::{Job, Locked, Offer, Scheduler};
use crate::codec::Shelf;
use crate::codec::{Crew, Need, Scratch, Task};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;

/// Codecs keep only small tables on the stack, and recurse a few levels at most.
pub const STACK: usize = 1 << 20;
/// What a thread touches of its stack and its heap.
const TOUCHED: usize = 128 << 10;

impl Scheduler {
    /// Has a worker do `work`, or does it now if there can be none. It must not unwind.
    pub fn submit(self: &Arc<Self>, need: Need, work: impl FnOnce(&mut Desk) + Send + 'static) {
        let mut state = self.lock();
        if state.idle <= state.queue.len() {
            self.start_worker(&mut state);
        }
        if state.workers == 0 || state.is_closed {
            drop(state);
            return self.run_here(need, work);
        }
        let work = Box::new(work);
        state.queue.push_back(Job { need, work });
        let has_sleeper = state.idle > 0;
        // A worker that was woken under the lock would go straight back to sleep on that.
        drop(state);
        if has_sleeper {
            self.has_work.notify_one();
        }
    }

    /// Does `work` on this thread, in a worker's place. It must not unwind.
    pub fn run_here<T>(self: &Arc<Self>, need: Need, work: impl FnOnce(&mut Desk) -> T) -> T {
        let mut state = self.lock();
        state.seeking += 1;
        while !state.ledger.can_seat(need.working()) {
            state = self.wait(state);
        }
        state.seeking -= 1;
        let (state, result) = self.code(state, need, work);
        self.announce(&state);
        result
    }

    /// Counts the stack of a thread other than a worker until the result is dropped, if it fits.
    pub fn count_thread(self: &Arc<Self>) -> Option<impl Send + use<>> {
        struct Counted(Arc<Scheduler>);
        impl Drop for Counted {
            fn drop(&mut self) {
                self.0.lock().ledger.remove_stack(self.0.thread_cost());
            }
        }
        self.add_stack(&mut self.lock())
            .then(|| Counted(self.clone()))
    }

    fn thread_cost(&self) -> usize {
        TOUCHED
            + if self.limits.counts_untouched {
                STACK
            } else {
                0
            }
    }

    fn add_stack(&self, state: &mut Locked) -> bool {
        let desk = state.largest_desk();
        state.ledger.add_stack(self.thread_cost(), desk)
    }

    /// Without one more worker the work only takes longer.
    fn start_worker(self: &Arc<Self>, state: &mut Locked) {
        if state.workers < self.threads() && self.add_stack(state) {
            let scheduler = self.clone();
            let builder = thread::Builder::new().stack_size(STACK);
            match builder.spawn(move || scheduler.serve()) {
                Ok(_) => state.workers += 1,
                Err(_) => state.ledger.remove_stack(self.thread_cost()),
            }
        }
    }

    /// A worker's life. Blocks come first, because only part of a block's work can be shared.
    fn serve(self: &Arc<Self>) {
        let mut state = self.lock();
        loop {
            state = if state.has_block()
                && let Some(Job { need, work }) = state.queue.pop_front()
            {
                self.code(state, need, work).0
            } else if let Some(index) = state.open_offer() {
                let bytes = state.offers[index].piece;
                let desk = state.ledger.seat(bytes, || self.new_desk());
                let mut state = self.help(state, index, usize::MAX, &desk.piece);
                state.ledger.unseat(desk);
                state
            } else if state.is_closed && state.queue.is_empty() {
                return self.has_work.notify_all();
            } else {
                self.announce(&state);
                state.idle += 1;
                state = self
                    .has_work
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner);
                state.idle -= 1;
                state
            };
        }
    }

    /// Does a block's work at a desk, without the lock.
    fn code<'a, T>(
        self: &'a Arc<Self>,
        mut state: Locked<'a>,
        need: Need,
        work: impl FnOnce(&mut Desk) -> T,
    ) -> (Locked<'a>, T) {
        let (mut desk, owner) = (
            state.ledger.seat(need.working(), || self.new_desk()),
            thread::current().id(),
        );
        state.owners.push((owner, need.piece));
        if state.idle > 0 && (state.has_block() || state.open_offer().is_some()) {
            self.has_work.notify_one();
        }
        drop(state);
        let result = work(&mut desk);
        let mut state = self.lock();
        state.owners.retain(|&(thread, _)| thread != owner);
        state.ledger.unseat(desk);
        (state, result)
    }

    /// Does up to `most` pieces of an offer, without the lock.
    fn help<'a>(
        &'a self,
        mut state: Locked<'a>,
        index: usize,
        most: usize,
        scratch: &Mutex<Shelf>,
    ) -> Locked<'a> {
        state.offers[index].helpers += 1;
        let batch = state.offers[index].batch.clone();
        self.announce(&state);
        drop(state);
        batch.work(most, scratch);
        let mut state = self.lock();
        if let Some(offer) = state.offer_of(&batch) {
            offer.helpers -= 1;
        }
        self.announce(&state);
        state
    }

    fn new_desk(self: &Arc<Self>) -> Desk {
        let piece = Arc::<Mutex<Shelf>>::default();
        let crew = DeskCrew {
            scheduler: Arc::downgrade(self),
            piece: piece.clone(),
        };
        Desk::new(Scratch::new(Arc::new(crew)), piece)
    }

    /// Does the pieces of this thread's block, with whoever is free.
    fn share(self: &Arc<Self>, batch: &Arc<Batch>, scratch: &Mutex<Shelf>) {
        let (mut state, owner) = (self.lock(), thread::current().id());
        let own = state.owners.iter().find(|(thread, _)| *thread == owner);
        let piece = own.map_or(0, |&(_, piece)| piece);
        state.offers.push(Offer {
            batch: batch.clone(),
            piece,
            helpers: 0,
        });
        let free_seats = self.threads() - state.ledger.seated;
        for helpers in state.idle..free_seats.min(batch.left() - 1) {
            if state.ledger.can_seat(piece.saturating_mul(helpers + 1)) {
                self.start_worker(&mut state);
            }
        }
        self.announce(&state);
        drop(state);
        batch.work(usize::MAX, scratch);

        // While the helpers finish, this thread can do pieces of other blocks that fit its desk.
        let mut state = self.lock();
        while state.offer_of(batch).is_some_and(|offer| offer.helpers > 0) {
            let suits = |offer: &Offer| {
                offer.batch.left() > 0
                    && (offer.piece <= piece || state.ledger.is_slight(offer.piece))
            };
            state = match state.offers.iter().position(suits) {
                Some(index) => self.help(state, index, 1, scratch),
                None => self.wait(state),
            };
        }
        state
            .offers
            .retain(|offer| !Arc::ptr_eq(&offer.batch, batch));
    }
}

/// How the codecs at one desk reach the other workers.
struct DeskCrew {
    scheduler: Weak<Scheduler>,
    piece: Arc<Mutex<Shelf>>,
}

impl Crew for DeskCrew {
    fn run(&self, count: usize, task: &Task) {
        Batch::offer(count, task, |batch| match self.scheduler.upgrade() {
            Some(scheduler) if count > 1 => scheduler.share(batch, &self.piece),
            _ => batch.work(count, &self.piece),
        });
    }
}
