//! Pipes, and waiting for them.

use super::call::checked;
use super::inherited::stdout;
use super::signals;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileTypeExt;
use std::time::Instant;

pub fn stdout_is_pipe() -> bool {
    stdout()
        .and_then(|file| file.metadata())
        .is_ok_and(|metadata| metadata.file_type().is_fifo())
}

/// Does nothing to any other file.
pub fn widen_pipe(file: &File, size: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open. If the size is refused, the old one stays.
    unsafe {
        let (pipe, size) = (file.as_raw_fd(), size as libc::c_int);
        if (0..size).contains(&libc::fcntl(pipe, libc::F_GETPIPE_SZ)) {
            libc::fcntl(pipe, libc::F_SETPIPE_SZ, size);
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (file, size);
}

pub fn bytes_waiting(file: &File) -> usize {
    let mut count: libc::c_int = 0;
    // SAFETY: this request writes one `int`, or fails and leaves it.
    unsafe { libc::ioctl(file.as_raw_fd(), libc::FIONREAD, &mut count) };
    count.max(0) as usize
}

/// Returns false if the deadline comes first. With `or_stop`, a request to stop ends the wait too.
pub fn wait_to_read(file: &File, deadline: Option<Instant>, or_stop: bool) -> io::Result<bool> {
    let wake = signals::stop_descriptor().filter(|_| or_stop).unwrap_or(-1);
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
