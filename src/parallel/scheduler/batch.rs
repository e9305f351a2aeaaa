//! The pieces of one block, on offer to threads that outlive what the pieces borrow.

#![allow(unsafe_code)]

use crate::codec::Shelf;
use crate::codec::Task;
use crate::kernel::allocation::guarded;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

pub struct Batch {
    /// Helpers hold this for reading while they work. It is `None` once the borrow has ended.
    task: RwLock<Option<&'static Task<'static>>>,
    next: AtomicUsize,
    count: usize,
    /// Why a piece was given up.
    failure: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Batch {
    /// Offers `count` calls of `task` for as long as `owner` runs, which must see to it that all are
    /// taken. Returns when all have ended, and unwinds as any of them did.
    pub fn offer(count: usize, task: &Task, owner: impl FnOnce(&Arc<Self>)) {
        struct Withdraw(Arc<Batch>);
        impl Drop for Withdraw {
            fn drop(&mut self) {
                *self.0.task.write().unwrap_or_else(PoisonError::into_inner) = None;
            }
        }

        // SAFETY: the reference is used only under the read lock. `Withdraw` takes it out under the
        // write lock before this function returns or unwinds, so no use outlives the borrow.
        let task = unsafe { std::mem::transmute::<&Task, &'static Task<'static>>(task) };
        let offered = Withdraw(Arc::new(Self {
            task: RwLock::new(Some(task)),
            next: AtomicUsize::new(0),
            count,
            failure: Mutex::new(None),
        }));
        let batch = offered.0.clone();
        owner(&batch);
        drop(offered);
        let failure = batch
            .failure
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        if let Some(failure) = failure {
            resume_unwind(failure);
        }
    }

    /// How many pieces nobody has taken.
    pub fn left(&self) -> usize {
        self.count.saturating_sub(self.next.load(Relaxed))
    }

    /// Does up to `most` of the pieces that are left.
    pub fn work(&self, most: usize, scratch: &Mutex<Shelf>) {
        let task = self.task.read().unwrap_or_else(PoisonError::into_inner);
        let Some(task) = &*task else { return };
        let mut scratch = scratch.lock().unwrap_or_else(PoisonError::into_inner);
        let indices = std::iter::repeat_with(|| self.next.fetch_add(1, Relaxed))
            .take(most)
            .take_while(|&index| index < self.count);
        let work = || guarded(|| indices.for_each(|index| task(index, &mut scratch)));
        let failure: Box<dyn Any + Send> = match catch_unwind(AssertUnwindSafe(work)) {
            Ok(Ok(())) => return,
            Ok(Err(refused)) => Box::new(refused),
            Err(panic) => panic,
        };
        self.next.fetch_max(self.count, Relaxed);
        *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(failure);
    }
}
