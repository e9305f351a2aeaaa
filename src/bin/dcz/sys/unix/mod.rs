//! The Unix side.

#![allow(unsafe_code)]

mod allocator;
mod files;
mod map;
mod memory;
mod signals;
mod streams;
mod temporary;
mod terminal;

pub use files::*;
pub use map::copy_mapped;
pub use memory::default_memory;
pub use signals::{die_of_broken_pipe, finish, start, stop_was_asked, watch_signals};
pub use streams::{
    bytes_waiting, stdin, stdout, stdout_is_pipe, wait_to_read, wait_to_write, widen_pipe,
};
pub use temporary::Temporary;
pub use terminal::{Screen, terminal_size};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Whether [`copy_mapped`] can be used.
pub const CAN_MAP: bool = true;

/// The result of a call that returns -1 and sets `errno`.
fn checked(result: libc::c_int) -> std::io::Result<libc::c_int> {
    if result == -1 {
        Err(std::io::Error::last_os_error())
    } else {
        Ok(result)
    }
}

/// Cleaning up must go on after a panic elsewhere.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
