//! What must be undone when the process ends abruptly: temporary names, and the terminal's state.
//!
//! Signal handlers and the allocator come here. So nothing allocates while it holds the lock, and
//! whoever holds it has all signals blocked.

use super::call::{all_signals, set_of};
use std::cell::UnsafeCell;
use std::ffi::CStr;
use std::os::fd::RawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::{mem, ptr};

/// More than can exist at once: one for each of the most workers, and two full batches to sync.
const MOST_NAMES: usize = 4096;

/// Leaves the alternate screen, and shows the cursor.
const LEAVE_SCREEN: &[u8] = b"\x1b[?25h\x1b[?1049l";

pub struct Leftovers {
    pub names: [Option<Arc<CStr>>; MOST_NAMES],
    /// The terminal that was taken over, and its settings before.
    pub terminal: Option<(RawFd, libc::termios)>,
}

/// A `Mutex` may not be used in a signal handler.
struct Guarded(AtomicBool, UnsafeCell<Leftovers>);

// SAFETY: only `with_leftovers` reaches the cell, and only while it has set the flag.
unsafe impl Sync for Guarded {}

static LEFTOVERS: Guarded = Guarded(
    AtomicBool::new(false),
    UnsafeCell::new(Leftovers {
        names: [const { None }; _],
        terminal: None,
    }),
);

/// Runs a step that the end of the process cannot cut in two. It must not allocate or panic.
pub fn with_leftovers<T>(step: impl FnOnce(&mut Leftovers) -> T) -> T {
    let mut mask = set_of([]);
    // SAFETY: the sets are valid, a `poll` of nothing only sleeps, and the flag makes the reference
    // the only one.
    unsafe {
        libc::pthread_sigmask(libc::SIG_BLOCK, &all_signals(), &mut mask);
        while LEFTOVERS.0.swap(true, Ordering::Acquire) {
            libc::poll(ptr::null_mut(), 0, 1);
        }
        let result = step(&mut *LEFTOVERS.1.get());
        LEFTOVERS.0.store(false, Ordering::Release);
        libc::pthread_sigmask(libc::SIG_SETMASK, &mask, ptr::null_mut());
        result
    }
}

impl Leftovers {
    pub fn restore_terminal(&mut self) {
        if let Some((terminal, settings)) = self.terminal.take() {
            write(terminal, LEAVE_SCREEN);
            // SAFETY: the settings came from this terminal.
            unsafe { libc::tcsetattr(terminal, libc::TCSANOW, &settings) };
        }
    }

    fn undo(&mut self) {
        self.names.iter().flatten().for_each(|name| unlink(name));
        self.restore_terminal();
    }
}

pub fn unlink(path: &CStr) {
    // SAFETY: the path ends with a zero byte.
    unsafe { libc::unlink(path.as_ptr()) };
}

pub fn write(descriptor: RawFd, bytes: &[u8]) {
    // SAFETY: the bytes are only read.
    unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
}

/// Cleans up, and ends the process as the signal would have.
pub fn die_of(signal: libc::c_int) -> ! {
    with_leftovers(|leftovers| {
        leftovers.undo();
        // SAFETY: zeros are the default action, which installs no code, and the set is valid.
        unsafe {
            libc::sigaction(signal, &mem::zeroed(), ptr::null_mut());
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &set_of([signal]), ptr::null_mut());
            libc::raise(signal);
            // The first process of a container cannot be killed so.
            libc::_exit(128 + signal)
        }
    })
}

static FAILURE_STATUS: AtomicU8 = AtomicU8::new(1);

/// For a program whose status 1 does not mean failure.
pub fn set_failure_status(status: u8) {
    FAILURE_STATUS.store(status, Ordering::Relaxed);
}

/// Cleans up, and exits with the status for failure after this line.
pub fn fail(line: &[u8]) -> ! {
    with_leftovers(|leftovers| {
        leftovers.undo();
        write(libc::STDERR_FILENO, line);
        // SAFETY: nothing is left to do.
        unsafe { libc::_exit(FAILURE_STATUS.load(Ordering::Relaxed).into()) }
    })
}
