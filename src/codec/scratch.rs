//! Working memory that outlives a block, and the means to share a block's work.

use super::bwt::{BlockScratch, PieceScratch};
use super::log::LogScratch;
use super::lz::LzScratch;
use super::matches::MatchScratch;
use crate::kernel::buffer::Buffer;
use std::sync::{Arc, Mutex, PoisonError};

/// One numbered part of a block's work.
pub type Task<'a> = dyn Fn(usize, &mut PieceScratch) + Sync + 'a;

/// Whoever runs the independent parts of a block. Codecs start no threads of their own.
pub trait Crew: Send + Sync {
    /// Calls `task` once with each number below `count`, in any order, and waits for all.
    fn run(&self, count: usize, task: &Task);
}

impl dyn Crew {
    /// Calls `work` on every item and returns the results in order.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl Iterator<Item = T>,
        work: impl Fn(T, &mut PieceScratch) -> R + Sync,
    ) -> Vec<R> {
        let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
        self.run(slots.len(), &|index, scratch| {
            let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot.0.take().map(|item| work(item, scratch));
        });
        let result = |slot: Mutex<(_, Option<R>)>| slot.into_inner().ok()?.1;
        slots
            .into_iter()
            .map(|slot| result(slot).expect("the crew runs every task"))
            .collect()
    }
}

/// The crew that is just the calling thread.
#[derive(Default)]
struct Solo(Mutex<PieceScratch>);

impl Crew for Solo {
    fn run(&self, count: usize, task: &Task) {
        let mut scratch = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (0..count).for_each(|index| task(index, &mut scratch));
    }
}

/// What one thread keeps from block to block. Nothing in it affects the output.
pub struct Scratch {
    pub(super) crew: Arc<dyn Crew>,
    /// What passes between the stages of a chain.
    pub(super) stages: [Buffer; 2],
    pub(super) bwt: BlockScratch,
    pub(super) log: LogScratch,
    pub(super) lz: LzScratch,
    pub(super) matches: MatchScratch,
}

impl Scratch {
    /// Allocates nothing large until it is used.
    pub fn new(crew: Arc<dyn Crew>) -> Self {
        Self {
            crew,
            stages: Default::default(),
            bwt: Default::default(),
            log: Default::default(),
            lz: Default::default(),
            matches: Default::default(),
        }
    }
}

impl Default for Scratch {
    fn default() -> Self {
        Self::new(Arc::new(Solo::default()))
    }
}
