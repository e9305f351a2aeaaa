//! The standard streams, pipes, and waiting for them.

use super::{checked, signals};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::FileTypeExt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

static WAS_CLOSED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
static WAS_SIGPIPE_IGNORED: AtomicBool = AtomicBool::new(false);

/// Before `main`, Rust opens `/dev/null` in place of closed streams and ignores SIGPIPE. The loader
/// runs this earlier still.
#[used]
#[cfg_attr(
    target_vendor = "apple",
    unsafe(link_section = "__DATA,__mod_init_func")
)]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static NOTE_INHERITANCE: extern "C" fn() = {
    extern "C" fn note() {
        for (descriptor, closed) in (0..).zip(&WAS_CLOSED) {
            // SAFETY: asking for the flags of any number is harmless.
            closed.store(
                unsafe { libc::fcntl(descriptor, libc::F_GETFD) } == -1,
                Relaxed,
            );
        }
        WAS_SIGPIPE_IGNORED.store(signals::is_ignored(libc::SIGPIPE), Relaxed);
    }
    note
};

pub(super) fn was_sigpipe_ignored() -> bool {
    WAS_SIGPIPE_IGNORED.load(Relaxed)
}

fn duplicate(stream: BorrowedFd) -> io::Result<File> {
    if WAS_CLOSED[stream.as_raw_fd() as usize].load(Relaxed) {
        return Err(io::Error::from_raw_os_error(libc::EBADF));
    }
    stream.try_clone_to_owned().map(File::from)
}

pub fn stdin() -> io::Result<File> {
    duplicate(io::stdin().as_fd())
}

pub fn stdout() -> io::Result<File> {
    duplicate(io::stdout().as_fd())
}

pub fn stdout_is_pipe() -> bool {
    stdout()
        .and_then(|file| file.metadata())
        .is_ok_and(|metadata| metadata.file_type().is_fifo())
}

/// A pipe's usual 64 KiB make both of its ends wait far more often than they need to.
pub fn widen_pipe(file: &File, metadata: &Metadata) {
    #[cfg(target_os = "linux")]
    if metadata.file_type().is_fifo() {
        // SAFETY: the descriptor is open. If the size is refused, the old one stays.
        unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, metadata);
}

pub fn bytes_waiting(file: &File) -> usize {
    let mut count: libc::c_int = 0;
    // SAFETY: this request writes one `int`, or fails and leaves it.
    unsafe { libc::ioctl(file.as_raw_fd(), libc::FIONREAD, &mut count) };
    count.max(0) as usize
}

/// Returns false if the deadline comes first. With `or_stop`, a request to stop ends the wait too.
pub fn wait_to_read(file: &File, deadline: Option<Instant>, or_stop: bool) -> io::Result<bool> {
    let wake = signals::WAKE
        .get()
        .filter(|_| or_stop)
        .map_or(-1, AsRawFd::as_raw_fd);
    poll([file.as_raw_fd(), wake], libc::POLLIN, deadline)
}

pub fn wait_to_write(file: &File) -> io::Result<()> {
    poll([file.as_raw_fd()], libc::POLLOUT, None).map(drop)
}

fn poll<const N: usize>(
    descriptors: [libc::c_int; N],
    events: libc::c_short,
    deadline: Option<Instant>,
) -> io::Result<bool> {
    let mut watched = descriptors.map(|fd| libc::pollfd {
        fd,
        events,
        revents: 0,
    });
    loop {
        let left = deadline.map(|deadline| {
            deadline
                .saturating_duration_since(Instant::now())
                .as_micros()
                .div_ceil(1000)
        });
        let timeout = left.map_or(-1, |millis| millis.try_into().unwrap_or(libc::c_int::MAX));
        // SAFETY: the array has `N` entries.
        match checked(unsafe { libc::poll(watched.as_mut_ptr(), N as _, timeout) }) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            ready => return ready.map(|count| count > 0),
        }
    }
}
