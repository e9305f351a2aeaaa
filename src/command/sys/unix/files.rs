//! Opening files, and telling them apart.

use super::call::{checked, soft_limit};
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirEntry, File};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;

pub use std::fs::Metadata;

pub fn metadata_of(file: &File) -> io::Result<Metadata> {
    file.metadata()
}

/// Of what a path leads to.
pub fn metadata_at(path: &Path) -> io::Result<Metadata> {
    fs::metadata(path)
}

/// Of a link itself, if the path is one.
pub fn link_metadata_at(path: &Path) -> io::Result<Metadata> {
    fs::symlink_metadata(path)
}

/// The same for an entry of a folder.
pub fn link_metadata_in(entry: &DirEntry) -> io::Result<Metadata> {
    entry.metadata()
}

pub fn name_from_bytes(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

/// Opening a FIFO would wait for a writer.
pub fn open_without_waiting(path: &Path, follow_link: bool) -> io::Result<File> {
    let links = if follow_link { 0 } else { libc::O_NOFOLLOW };
    File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY | links)
        .open(path)
}

/// A new file to write and to read, for its owner alone.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::options()
        .read(true)
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path)
}

/// What tells a file or a folder from all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity(u64, u64);

pub fn identity(file: &Metadata) -> Identity {
    Identity(file.dev(), file.ino())
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    identity(a) == identity(b)
}

/// Whether the time stamps show no write in between. The time of the last change cannot be set back, but it
/// also moves when a link comes or goes.
pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    let written = |file: &Metadata| (file.len(), file.mtime(), file.mtime_nsec());
    let changed = |file: &Metadata| (file.ctime(), file.ctime_nsec());
    written(before) == written(now)
        && (changed(before) == changed(now) || before.nlink() != now.nlink())
}

pub fn link_count(file: &Metadata) -> u64 {
    file.nlink()
}

/// How many files may be open at once.
pub fn most_open_files() -> usize {
    soft_limit!(libc::RLIMIT_NOFILE).unwrap_or(usize::MAX)
}

/// Whether the process or the system has too many files open.
pub fn lacks_descriptors(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
}

/// Dropping a file would hide an error that the file system has put off until now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is owned, and is not used again.
    checked(unsafe { libc::close(file.into_raw_fd()) }).map(drop)
}
