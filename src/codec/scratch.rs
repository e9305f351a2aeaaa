//! Working memory that outlives a block, and the means to share a block's work.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// At most one value of each type. A method keeps its working memory here, in a type of its own.
#[derive(Default)]
pub struct Shelf(Vec<Box<dyn Any + Send + Sync>>);

impl Shelf {
    fn take<T: Any + Default>(&mut self) -> Box<T> {
        let found = self.0.iter().position(|item| item.is::<T>());
        let item = found.and_then(|index| self.0.swap_remove(index).downcast().ok());
        item.unwrap_or_default()
    }

    /// Lends `work` the value of its type, which is made if there is none.
    pub fn with<T: Any + Default + Send + Sync, R>(&mut self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut item = self.take();
        let result = work(&mut item);
        self.0.push(item);
        result
    }
}

/// One numbered part of a block's work.
pub type Task<'a> = dyn Fn(usize, &mut Shelf) + Sync + 'a;

/// Whoever runs the independent parts of a block. Codecs start no threads of their own.
pub trait Crew: Send + Sync {
    /// Calls `task` once with each number below `count`, in any order, and waits for all.
    fn run(&self, count: usize, task: &Task);
}

impl dyn Crew {
    /// Calls `work` on every item, with its thread's working memory, and returns the results in
    /// order.
    pub fn map<T: Send, M: Any + Default + Send + Sync, R: Send>(
        &self,
        items: impl Iterator<Item = T>,
        work: impl Fn(T, &mut M) -> R + Sync,
    ) -> Vec<R> {
        let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
        self.run(slots.len(), &|index, shelf| {
            let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            slot.1 = slot
                .0
                .take()
                .map(|item| shelf.with(|memory| work(item, memory)));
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
struct Solo(Mutex<Shelf>);

impl Crew for Solo {
    fn run(&self, count: usize, task: &Task) {
        let mut shelf = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (0..count).for_each(|index| task(index, &mut shelf));
    }
}

/// What one thread keeps from block to block. Nothing in it affects the output.
pub struct Scratch {
    pub(super) crew: Arc<dyn Crew>,
    shelf: Shelf,
}

impl Scratch {
    /// Allocates nothing large until it is used.
    pub fn new(crew: Arc<dyn Crew>) -> Self {
        Self {
            crew,
            shelf: Shelf::default(),
        }
    }

    /// As [`Shelf::with`], for work that may need the rest of the scratch too.
    pub(super) fn with<T: Any + Default + Send + Sync, R>(
        &mut self,
        work: impl FnOnce(&mut T, &mut Self) -> R,
    ) -> R {
        let mut item = self.shelf.take();
        let result = work(&mut item, self);
        self.shelf.0.push(item);
        result
    }

    /// Frees all that is not lent out, so that the next method does not stand beside the last.
    pub(super) fn clear(&mut self) {
        self.shelf.0.clear();
    }

    /// As [`clear`](Self::clear), before the method whose memory is of this type.
    pub(super) fn clear_all_but<T: Any>(&mut self) {
        self.shelf.0.retain(|item| item.is::<T>());
    }
}

impl Default for Scratch {
    fn default() -> Self {
        Self::new(Arc::new(Solo::default()))
    }
}
