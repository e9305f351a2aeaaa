//! What many system calls have in common.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::{io, mem, ptr};

/// The result of a call that returns -1 and sets `errno`.
pub fn checked(result: libc::c_int) -> io::Result<libc::c_int> {
    if result == -1 {
        Err(io::Error::last_os_error())
    } else {
        Ok(result)
    }
}

/// Whether an error is one of the ways in which a kernel, a file system or a sandbox says that it
/// lacks a call.
pub fn is_unsupported(error: &io::Error) -> bool {
    /// Linux's own `ENOTSUPP`, which some file systems let out.
    const NOT_SUPPORTED: i32 = 524;
    let ways = [
        libc::EINVAL,
        libc::ENOSYS,
        libc::ENOTSUP,
        libc::EOPNOTSUPP,
        libc::ENOTTY,
        libc::EPERM,
        libc::EACCES,
        NOT_SUPPORTED,
    ];
    error
        .raw_os_error()
        .is_some_and(|code| ways.contains(&code))
}

/// Some file systems have no owners, modes, times or syncs, and that is no reason to lose the data.
pub fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if is_unsupported(&error) => Ok(()),
        result => result,
    }
}

pub fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}

pub fn set_of(signals: impl IntoIterator<Item = libc::c_int>) -> libc::sigset_t {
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

pub fn all_signals() -> libc::sigset_t {
    let mut set = set_of([]);
    // SAFETY: the set is valid.
    unsafe { libc::sigfillset(&mut set) };
    set
}

pub fn is_blocked(signal: libc::c_int) -> bool {
    let mut set = set_of([]);
    // SAFETY: without a new set, the mask is only read.
    unsafe {
        libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut set) == 0
            && libc::sigismember(&set, signal) == 1
    }
}

pub fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid action, and without a new one the present one is only read.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// The soft limit on a resource, if there is one.
macro_rules! soft_limit {
    ($resource:expr) => {{
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: 0,
        };
        // SAFETY: the call only writes to `limit`.
        unsafe { libc::getrlimit($resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as _)
    }};
}
// The type of a resource differs between systems, so no function could take one.
pub(super) use soft_limit;
