//! Pipes, and waiting for them.

use super::call::checked;
use super::inherited::stdout;
use super::signals;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileTypeExt;
use std::time::Instant;
use std::{io, mem, ptr};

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
        let mut ready = checked(unsafe { libc::poll(watched.as_mut_ptr(), N as _, timeout) });
        // The `poll` of macOS says this at once of terminals and other devices.
        let is_refused = |entry: &libc::pollfd| entry.revents & libc::POLLNVAL != 0;
        if ready.is_ok() && watched.iter().any(is_refused) {
            ready = select(&descriptors, events, timeout);
        }
        match ready {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            ready => return ready.map(|count| count > 0),
        }
    }
}

/// As `poll`, for reading or for writing. A descriptor that is too high for a set counts as ready.
fn select(
    descriptors: &[libc::c_int],
    events: libc::c_short,
    millis: libc::c_int,
) -> io::Result<libc::c_int> {
    let end = descriptors.iter().max().map_or(0, |highest| highest + 1);
    if end as usize > libc::FD_SETSIZE {
        return Ok(1);
    }
    let mut time = libc::timeval {
        tv_sec: (millis / 1000) as _,
        tv_usec: (millis % 1000 * 1000) as _,
    };
    let none = ptr::null_mut();
    let timeout = if millis < 0 {
        ptr::null_mut()
    } else {
        &raw mut time
    };
    // SAFETY: zeros are an empty set, which has room for each descriptor as checked above. The
    // pointers are null, or lead to variables that outlive the call.
    checked(unsafe {
        let mut set: libc::fd_set = mem::zeroed();
        for &descriptor in descriptors.iter().filter(|&&descriptor| descriptor >= 0) {
            libc::FD_SET(descriptor, &mut set);
        }
        if events == libc::POLLIN {
            libc::select(end, &mut set, none, none, timeout)
        } else {
            libc::select(end, none, &mut set, none, timeout)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;
    use std::time::Duration;

    #[test]
    fn select_waits_as_poll_does() {
        let (reader, mut writer) = io::pipe().unwrap();
        let (input, start) = ([reader.as_raw_fd(), -1], Instant::now());
        assert_eq!(select(&input, libc::POLLIN, 30).unwrap(), 0);
        assert!(start.elapsed() >= Duration::from_millis(30));
        assert_eq!(select(&[writer.as_raw_fd()], libc::POLLOUT, -1).unwrap(), 1);
        writer.write_all(b"x").unwrap();
        assert_eq!(select(&input, libc::POLLIN, -1).unwrap(), 1);
    }

    /// Linux says `POLLNVAL` only of a closed descriptor, and that shows what follows on it.
    #[test]
    #[cfg(target_os = "linux")]
    fn a_descriptor_that_poll_refuses_is_not_ready() {
        let closed = libc::FD_SETSIZE as libc::c_int - 1;
        assert!(!poll([closed], libc::POLLIN, Some(Instant::now())).unwrap_or(false));
    }
}
