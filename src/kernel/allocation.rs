//! Large allocations whose failure ends one block's work, and not the process.
//!
//! Codecs get their large memory from [`zeroed`], through `Buffer` and `reuse`. Within [`guarded`],
//! a refusal unwinds to there. So no codec has to pass on an error that it can do nothing about.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A process that cannot get less than this cannot go on in any case.
const LARGE: usize = 1 << 20;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    static IS_TRYING: Cell<bool> = const { Cell::new(false) };
}

/// The system refused so many bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refused(pub usize);

/// Runs `work`, which ends early if a large allocation is refused.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Refused> {
    let before = IS_GUARDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(before);
    outcome.map_err(|panic| {
        *panic
            .downcast()
            .unwrap_or_else(|panic| resume_unwind(panic))
    })
}

/// Whether this thread is in an allocation whose refusal dcz turns into an error.
///
/// It is for a global allocator that ends the process when memory runs out, and should then return
/// null instead. It allocates nothing.
///
/// ```
/// fn checked(pointer: *mut u8) -> *mut u8 {
///     if pointer.is_null() && !dcz::allocation_may_fail() {
///         std::process::exit(1);
///     }
///     pointer
/// }
/// assert!(!checked(&mut 0).is_null());
/// ```
pub fn allocation_may_fail() -> bool {
    IS_TRYING.get()
}

/// Default values. Zeros take up no memory until they are written to.
pub fn zeroed<T: Copy + Default>(length: usize) -> Vec<T> {
    let bytes = length.saturating_mul(size_of::<T>());
    if bytes >= LARGE && IS_GUARDED.get() {
        // No zeroed allocation can fail politely, so try a plain one of that size first.
        let mut trial = Vec::<T>::new();
        IS_TRYING.set(true);
        let outcome = trial.try_reserve_exact(length);
        drop(std::hint::black_box(trial));
        IS_TRYING.set(false);
        if outcome.is_err() {
            resume_unwind(Box::new(Refused(bytes)));
        }
    }
    vec![T::default(); length]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_is_a_value_and_a_panic_stays_one() {
        // With 32 bits, half of the address space can be had.
        let absurd = usize::MAX >> u32::from(usize::BITS > 32);
        assert_eq!(guarded(|| zeroed::<u8>(absurd)), Err(Refused(absurd)));
        assert!(catch_unwind(|| guarded(|| panic!("boom"))).is_err());
    }
}
