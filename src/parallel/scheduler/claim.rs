//! Waiting for the memory that a block needs.

use super::ledger::Buffers;
use super::state::{Call, Entry, Locked, Scheduler, State};
use crate::codec::Need;
use std::io;
use std::sync::{Arc, PoisonError};

/// A block's buffers, which count against the limit until this is dropped.
pub struct Claim {
    pub buffers: Buffers,
    scheduler: Arc<Scheduler>,
    call: Arc<Call>,
    /// Its number and size in the ledger, once it is there.
    entry: Option<(u64, usize)>,
}

impl Claim {
    /// A claim on nothing yet.
    pub fn new(scheduler: &Arc<Scheduler>, call: &Arc<Call>) -> Self {
        Self {
            buffers: Buffers::default(),
            scheduler: scheduler.clone(),
            call: call.clone(),
            entry: None,
        }
    }

    /// Covers the need of a block that is known. Fails if it is too much even alone.
    pub fn cover(&mut self, need: Need) -> io::Result<()> {
        self.scheduler.limits.admit(need)?;
        self.cover_at_most(need)
    }

    /// Waits until there is room for a block that may turn out smaller, or until no wait would make
    /// more. Fails only if the call is over.
    pub fn cover_at_most(&mut self, need: Need) -> io::Result<()> {
        let is_covered = self.resize(need, true);
        is_covered
            .then_some(())
            .ok_or_else(|| io::ErrorKind::BrokenPipe.into())
    }

    /// The same for the thread that must itself end the call's other claims. It returns false
    /// rather than wait for those.
    pub fn try_cover(&mut self, need: Need) -> bool {
        self.resize(need, false)
    }

    fn resize(&mut self, need: Need, waits_for_own: bool) -> bool {
        let scheduler = &*self.scheduler;
        let mut state = scheduler.lock();
        let (number, held) = *self.entry.get_or_insert_with(|| {
            state.claims_made += 1;
            let number = state.claims_made;
            state.claims.push(Entry {
                number,
                call: self.call.clone(),
                desk: 0,
                is_waiting: false,
                is_starved: false,
            });
            (number, 0)
        });
        let desk_before = entry(&mut state, number).desk;
        let shrinks = held > 0 && need.buffers() <= held && need.working() <= desk_before;
        if !shrinks {
            match self.wait_for_room(state, number, held, need, waits_for_own) {
                Some(locked) => state = locked,
                None => return false,
            }
        }
        entry(&mut state, number).desk = need.working();
        let desk = state.largest_desk();
        let size = state.ledger.claim(held, &mut self.buffers, need, desk);
        self.entry = Some((number, size));
        if size < held || need.working() < desk_before {
            scheduler.announce(&state);
        }
        true
    }

    fn wait_for_room<'a>(
        &self,
        mut state: Locked<'a>,
        number: u64,
        held: usize,
        need: Need,
        waits_for_own: bool,
    ) -> Option<Locked<'a>> {
        let scheduler = &*self.scheduler;
        let is_ours = |entry: &&Entry| Arc::ptr_eq(&entry.call, &self.call);
        let (mut has_patience, mut was_starved) = (true, false);
        while !self.call.is_over() {
            let others = || state.claims.iter().filter(|entry| entry.number != number);
            let ahead = others().filter(is_ours).count();
            let desk = state.largest_desk().max(need.working());
            let fits = ahead < state.ledger.depth(need)
                && state
                    .ledger
                    .can_claim(need.buffers().saturating_sub(held), desk);
            let is_coding = state.ledger.seated > 0 || !state.queue.is_empty();
            // One thread may drive several adapters, and cannot attend to another while it waits.
            let driver = self.call.driver();
            let gets_on = |entry: &Entry| {
                !entry.is_waiting && !entry.call.is_over() && entry.call.driver() != driver
            };
            let is_hopeless = ahead == 0 && !is_coding && !(has_patience && others().any(gets_on));
            let yields =
                held == 0 && others().any(|entry| entry.is_starved && entry.number < number);
            if (fits || is_hopeless) && !yields {
                if was_starved {
                    scheduler.announce(&state);
                }
                return Some(state);
            } else if ahead > 0 && !waits_for_own {
                return None;
            }
            was_starved |= ahead == 0;
            let own = entry(&mut state, number);
            (own.is_waiting, own.is_starved) = (true, ahead == 0);
            state = match scheduler.limits.patience.filter(|_| ahead == 0) {
                None => scheduler.wait(state),
                Some(patience) => {
                    state.waiting += 1;
                    let waited = scheduler.has_changed.wait_timeout(state, patience);
                    let (mut state, outcome) = waited.unwrap_or_else(PoisonError::into_inner);
                    has_patience = !outcome.timed_out();
                    state.waiting -= 1;
                    state
                }
            };
            let own = entry(&mut state, number);
            (own.is_waiting, own.is_starved) = (false, false);
        }
        None
    }
}

fn entry(state: &mut State, number: u64) -> &mut Entry {
    let found = state.claims.iter_mut().find(|entry| entry.number == number);
    found.expect("only dropping a claim removes its entry")
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((number, held)) = self.entry {
            let mut state = self.scheduler.lock();
            state.claims.retain(|entry| entry.number != number);
            state
                .ledger
                .release(held, std::mem::take(&mut self.buffers));
            self.scheduler.announce(&state);
        }
    }
}
