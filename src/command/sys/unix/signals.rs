//! Signals that end the process. They are taken by a handler, as a thread may not be able to start.

use super::call::{all_signals, is_blocked, is_ignored};
use super::ending::{self, die_of};
use super::inherited;
use libc::c_int;
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsRawFd, RawFd};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::SeqCst};
use std::sync::{Once, OnceLock};
use std::{mem, ptr};

/// One event often sends its signal twice: `timeout` signals the process and then its group, and a
/// hangup comes from the shell and from the kernel. A repeat within this time is no person's.
const ECHO_MILLIS: u32 = 400;

/// Those by which a person may ask again.
const POLITE: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
/// Those that mean "now", or that the program cannot go on.
const ABRUPT: [c_int; 8] = [
    libc::SIGQUIT,
    libc::SIGABRT,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGSEGV,
    libc::SIGSYS,
    libc::SIGTRAP,
];

static IS_LIVE: AtomicBool = AtomicBool::new(false);
/// The signal that has asked a live stream to end, or 0.
static STOP: AtomicI32 = AtomicI32::new(0);
/// When each polite signal first came, in odd milliseconds, or 0.
static FIRST_SEEN: [AtomicU32; POLITE.len()] = [const { AtomicU32::new(0) }; _];
/// Becomes readable when a stop is asked for.
static WAKE: OnceLock<(PipeReader, PipeWriter)> = OnceLock::new();

pub(super) fn start() {
    // SAFETY: ignoring a signal installs no code. A limit on file size is then an ordinary error.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    // Without a handler, the first process of a container would not get these at all.
    POLITE.into_iter().chain([libc::SIGQUIT]).for_each(watch);
}

/// Has every signal that would end the process clean up first.
pub(super) fn watch_all() {
    static WATCHED: Once = Once::new();
    WATCHED.call_once(|| {
        let common = [
            libc::SIGALRM,
            libc::SIGPROF,
            libc::SIGUSR1,
            libc::SIGUSR2,
            libc::SIGVTALRM,
            libc::SIGXCPU,
        ];
        // `map` has its own handler for SIGBUS, which ends the same way.
        let abrupt = ABRUPT.into_iter().filter(|&signal| signal != libc::SIGBUS);
        common.into_iter().chain(abrupt).for_each(watch);
        super::map::is_guarded();
        #[cfg(target_os = "linux")]
        [libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT]
            .into_iter()
            .chain(libc::SIGRTMIN()..=libc::SIGRTMAX())
            .for_each(watch);
    });
}

/// A signal that was inherited as ignored stays so, and one that was blocked never comes.
fn watch(signal: c_int) {
    if !is_ignored(signal) {
        // SAFETY: zeros are a valid action, and the handler does only what is safe in one.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            action.sa_flags = libc::SA_RESTART | libc::SA_ONSTACK;
            action.sa_mask = all_signals();
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

/// If it returns, it has made no call that can fail, so `errno` is as it was.
extern "C" fn on_signal(signal: c_int) {
    let is_ending = IS_LIVE.load(SeqCst) || stop_was_asked();
    if !is_ending || ABRUPT.contains(&signal) || is_asked_again(signal) {
        die_of(signal);
    }
    if STOP.compare_exchange(0, signal, SeqCst, SeqCst).is_ok()
        && let Some((_, waker)) = WAKE.get()
    {
        ending::write(waker.as_raw_fd(), &[0]);
    }
}

/// A service manager may send SIGHUP right after SIGTERM, so each signal is timed on its own.
fn is_asked_again(signal: c_int) -> bool {
    let Some(index) = POLITE.iter().position(|&polite| polite == signal) else {
        return false;
    };
    // SAFETY: zeros are a valid time, and the call only writes to it.
    let time = unsafe {
        let mut time = mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
        time
    };
    let seconds = (time.tv_sec as u32).wrapping_mul(1000);
    let now = seconds.wrapping_add(time.tv_nsec as u32 / 1_000_000) | 1;
    // Another thread may have read the clock later and stored it sooner, hence the sign.
    FIRST_SEEN[index]
        .compare_exchange(0, now, SeqCst, SeqCst)
        .is_err_and(|first| now.wrapping_sub(first) as i32 >= ECHO_MILLIS as i32)
}

/// While this lives, a signal only asks the stream to stop.
pub struct Live(());

impl Live {
    pub fn begin() -> io::Result<Self> {
        if WAKE.get().is_none() {
            let _ = WAKE.set(io::pipe()?);
        }
        IS_LIVE.store(true, SeqCst);
        watch_all();
        Ok(Self(()))
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        IS_LIVE.store(false, SeqCst);
    }
}

pub fn stop_was_asked() -> bool {
    STOP.load(SeqCst) != 0
}

/// A descriptor that is readable once a stop is asked for.
pub(super) fn stop_descriptor() -> Option<RawFd> {
    WAKE.get().map(|(reader, _)| reader.as_raw_fd())
}

/// Dies of the signal that ended a live stream, if one did.
pub fn finish() {
    if let signal @ 1.. = STOP.load(SeqCst) {
        die_of(signal);
    }
}

/// Returns only if the caller of dcz wants a broken pipe to be an error, and `may_return`.
pub fn die_of_broken_pipe(may_return: bool) {
    if !(may_return && (inherited::was_sigpipe_ignored() || is_blocked(libc::SIGPIPE))) {
        die_of(libc::SIGPIPE);
    }
}
