//! Signals. Those that end the process are blocked and taken by a thread, which may do anything.

use super::{streams, temporary, terminal};
use std::io::{self, PipeReader, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::{mem, ptr, thread};

/// The signal that has asked a live stream to end, or 0.
static STOP: AtomicI32 = AtomicI32::new(0);
/// Becomes readable when that happens.
pub(super) static WAKE: OnceLock<PipeReader> = OnceLock::new();

/// Makes a limit on file size an error like any other.
pub fn start() {
    // SAFETY: ignoring a signal installs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// Dies of the signal that ended a live stream, if one did.
pub fn finish() {
    if let signal @ 1.. = STOP.load(SeqCst) {
        die_of(signal);
    }
}

pub fn stop_was_asked() -> bool {
    STOP.load(SeqCst) != 0
}

fn set_of(signals: impl IntoIterator<Item = libc::c_int>) -> libc::sigset_t {
    // SAFETY: the set is made empty before anything is added.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in signals {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

pub(super) fn is_blocked(signal: libc::c_int) -> bool {
    let mut set = set_of([]);
    // SAFETY: without a new set, the mask is only read.
    unsafe {
        libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut set) == 0
            && libc::sigismember(&set, signal) == 1
    }
}

pub(super) fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid action, and without a new one the present one is only read.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Has the ending signals clean up first. If the stream `is_live`, the first only asks it to stop.
/// It must be called before any other thread starts.
pub fn watch_signals(is_live: bool) -> io::Result<()> {
    let ending = [
        libc::SIGINT,
        libc::SIGTERM,
        libc::SIGHUP,
        libc::SIGQUIT,
        libc::SIGXCPU,
    ];
    let watched = set_of(
        ending
            .into_iter()
            .filter(|&signal| !is_ignored(signal) && !is_blocked(signal)),
    );
    let mut waker = is_live.then(io::pipe).transpose()?.map(|(reader, writer)| {
        let _ = WAKE.set(reader);
        writer
    });
    // SAFETY: the set is valid.
    unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, &watched, ptr::null_mut()) };
    let watch = move || {
        let mut signal = 0;
        // SAFETY: the set is valid, and the call only writes to `signal`.
        while unsafe { libc::sigwait(&watched, &mut signal) } == 0 {
            // A service manager may send SIGHUP right after SIGTERM, so only a repeat means "now".
            let is_polite = ending[..3].contains(&signal) && STOP.load(SeqCst) != signal;
            let Some(waker) = waker.as_mut().filter(|_| is_polite) else {
                die_of(signal)
            };
            let _ = STOP.compare_exchange(0, signal, SeqCst, SeqCst);
            let _ = waker.write(&[0]);
        }
    };
    let no_thread = |error| {
        io::Error::other(format!(
            "cannot start a thread, for lack of memory or processes: {error}"
        ))
    };
    thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(watch)
        .map(drop)
        .map_err(no_thread)
}

/// Returns only if the caller of dcz wants a broken pipe to be an error instead.
pub fn die_of_broken_pipe() {
    if !streams::was_sigpipe_ignored() && !is_blocked(libc::SIGPIPE) {
        die_of(libc::SIGPIPE);
    }
}

fn die_of(signal: libc::c_int) -> ! {
    let _held = temporary::remove_all();
    terminal::restore();
    // SAFETY: the default action installs no code, and the set is valid.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set_of([signal]), ptr::null_mut());
        libc::raise(signal);
        // The first process of a container cannot be killed so.
        libc::_exit(128 + signal)
    }
}
