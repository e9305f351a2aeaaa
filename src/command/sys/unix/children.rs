//! Starting other programs.

use super::call::{checked, set_of};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

/// A program that starts with no signal blocked, and without those ignored that dcz itself ignores.
pub fn child(program: impl AsRef<OsStr>) -> Command {
    let (mut command, none) = (Command::new(program), set_of([]));
    // SAFETY: the default actions install no code, and these calls may follow a `fork`.
    unsafe {
        // If this was inherited as ignored, the system would discard the child's exit status.
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        command.pre_exec(move || {
            for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
                libc::signal(signal, libc::SIG_DFL);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
            Ok(())
        });
    }
    command
}

/// The end to read from, and the one to write to.
pub fn pipe() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    Ok((OwnedFd::from(reader).into(), OwnedFd::from(writer).into()))
}

/// Dies of a broken pipe if a program that wrote to the same stdout did.
pub fn share_broken_pipe(status: ExitStatus) {
    if status.signal() == Some(libc::SIGPIPE) {
        super::signals::die_of_broken_pipe(false);
    }
}

/// Lets the program read a file that has no name, from its start, and returns the path for that.
pub fn hand_down(command: &mut Command, file: &File) -> io::Result<PathBuf> {
    let mut copy = file.try_clone()?;
    copy.rewind()?;
    let path = format!("/dev/fd/{}", copy.as_raw_fd());
    // SAFETY: the closure keeps the descriptor open, and the call may follow a `fork`.
    unsafe {
        command
            .pre_exec(move || checked(libc::fcntl(copy.as_raw_fd(), libc::F_SETFD, 0)).map(drop));
    }
    Ok(path.into())
}
