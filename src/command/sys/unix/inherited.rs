//! The descriptors that the process was started with.

use super::call::{checked, is_ignored};
use std::fs::{self, File};
use std::io;
use std::os::fd::{FromRawFd, RawFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static WAS_CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; _];
static WAS_SIGPIPE_IGNORED: AtomicBool = AtomicBool::new(false);

/// Before `main`, Rust opens `/dev/null` in place of closed streams and ignores SIGPIPE. A program
/// has the loader run this earlier still.
pub extern "C" fn note_inheritance() {
    for (descriptor, closed) in (0..).zip(&WAS_CLOSED) {
        // SAFETY: asking for the flags of any number is harmless.
        let flags = unsafe { libc::fcntl(descriptor, libc::F_GETFD) };
        closed.store(flags == -1, Relaxed);
    }
    WAS_SIGPIPE_IGNORED.store(is_ignored(libc::SIGPIPE), Relaxed);
}

pub(super) fn was_sigpipe_ignored() -> bool {
    WAS_SIGPIPE_IGNORED.load(Relaxed)
}

/// A copy of a descriptor, unless it was closed at the start. Its number may then be one of dcz's.
pub fn inherited(descriptor: RawFd) -> io::Result<File> {
    let was_closed = WAS_CLOSED
        .get(descriptor as usize)
        .is_some_and(|closed| closed.load(Relaxed));
    // SAFETY: both requests are harmless for any number, and the copy has no other owner.
    unsafe {
        // All that dcz opens is closed on `exec`, and nothing that has come through one is.
        if was_closed || checked(libc::fcntl(descriptor, libc::F_GETFD))? & libc::FD_CLOEXEC != 0 {
            return Err(io::Error::from_raw_os_error(libc::EBADF));
        }
        let copy = checked(libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0))?;
        Ok(File::from_raw_fd(copy))
    }
}

pub fn stdin() -> io::Result<File> {
    inherited(libc::STDIN_FILENO)
}

pub fn stdout() -> io::Result<File> {
    inherited(libc::STDOUT_FILENO)
}

/// The descriptor that a path such as `/dev/fd/3` or `/dev/stdin` leads to.
pub fn descriptor_named(path: &Path) -> Option<RawFd> {
    /// As many as any system follows.
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = path.parent()?;
        if let Ok(number @ 0..) = path.file_name()?.to_string_lossy().parse()
            && lists_descriptors(folder)
        {
            return Some(number);
        }
        path = folder.join(fs::read_link(&path).ok()?);
    }
    None
}

fn lists_descriptors(folder: &Path) -> bool {
    let lists = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(Path::new);
    let is_list = |real| {
        lists
            .iter()
            .any(|list| list.canonicalize().is_ok_and(|list| list == real))
    };
    lists.contains(&folder) || folder.canonicalize().is_ok_and(is_list)
}
