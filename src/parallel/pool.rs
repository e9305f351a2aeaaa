//! Working memory that threads take turns with.

use crate::codec::bwt::PieceScratch;
use crate::codec::{Crew, Task};
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// Lends out at most `limit` items at a time, so it bounds both memory and busy threads. The item
/// returned last goes out first, which leaves those that are not needed unmade.
pub struct Pool<T> {
    state: Mutex<State<T>>,
    returned: Condvar,
}

struct State<T> {
    idle: Vec<T>,
    lent: usize,
    limit: usize,
}

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self {
            state: Mutex::new(State {
                idle: Vec::new(),
                lent: 0,
                limit: 1,
            }),
            returned: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_limit(&self, limit: usize) {
        let mut state = self.lock();
        if std::mem::replace(&mut state.limit, limit) != limit {
            let spare = limit.saturating_sub(state.lent);
            state.idle.truncate(spare);
            self.returned.notify_all();
        }
    }

    /// Waits for a turn, and makes an item if none is idle.
    pub fn take(&self, make: impl FnOnce() -> T) -> Lent<'_, T> {
        let waited = self
            .returned
            .wait_while(self.lock(), |state| state.lent >= state.limit);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        state.lent += 1;
        Lent {
            pool: self,
            item: Some(state.idle.pop().unwrap_or_else(make)),
        }
    }
}

/// An item that goes back to its pool when dropped.
pub struct Lent<'a, T> {
    pool: &'a Pool<T>,
    item: Option<T>,
}

impl<T> Deref for Lent<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.item.as_ref().expect("only dropping takes it")
    }
}

impl<T> DerefMut for Lent<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.item.as_mut().expect("only dropping takes it")
    }
}

impl<T> Drop for Lent<'_, T> {
    fn drop(&mut self) {
        let mut state = self.pool.lock();
        state.lent -= 1;
        if state.lent + state.idle.len() < state.limit {
            state.idle.extend(self.item.take());
        }
        self.pool.returned.notify_one();
    }
}

/// The pieces of all blocks compete for the pool, so a core that has no block of its own left
/// helps with another's.
impl Crew for Pool<PieceScratch> {
    fn run(&self, count: usize, task: &Task) {
        let next = AtomicUsize::new(0);
        let work = || {
            while next.load(Relaxed) < count {
                let mut scratch = self.take(PieceScratch::default);
                while let Some(index) =
                    Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count)
                {
                    task(index, &mut scratch);
                }
            }
        };
        let hands = count.min(self.lock().limit);
        thread::scope(|scope| {
            for _ in 1..hands {
                // Without a helper the work only takes longer.
                let _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }
}
