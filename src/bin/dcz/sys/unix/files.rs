//! Identity, metadata and durability of files.

use super::checked;
use std::ffi::{OsStr, OsString};
use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::OnceLock;

pub fn name_from_bytes(bytes: &[u8]) -> OsString {
    OsStr::from_bytes(bytes).to_owned()
}

pub fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
        .open(path)
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Whether nothing was written in between. The time of the last change cannot be set back, but it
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

/// Gives `file` the owner, mode and times of `like` as far as allowed, or else a new file's mode.
pub fn copy_metadata(like: Option<&Metadata>, file: &File) -> io::Result<()> {
    // Some file systems have no owners, modes or times, and that is no reason to lose the data.
    let unless_unsupported = |result: io::Result<()>| match result {
        Err(error)
            if matches!(
                error.raw_os_error(),
                Some(libc::EPERM | libc::EACCES | libc::EINVAL | libc::ENOSYS | libc::EOPNOTSUPP)
            ) =>
        {
            Ok(())
        }
        result => result,
    };
    let Some(like) = like else {
        return unless_unsupported(file.set_permissions(Permissions::from_mode(0o666 & !umask())));
    };
    let mut mode = like.mode() & 0o7777;
    if fchown(file, Some(like.uid()), Some(like.gid())).is_err() {
        mode &= 0o777;
        if fchown(file, None, Some(like.gid())).is_err() {
            // Another group gets no more than both the old group and everyone else had.
            let shared = mode >> 3 & mode & 7;
            mode = mode & 0o700 | shared << 3 | shared;
        }
    }
    unless_unsupported(file.set_permissions(Permissions::from_mode(mode)))?;
    unless_unsupported(
        file.set_times(
            FileTimes::new()
                .set_accessed(like.accessed()?)
                .set_modified(like.modified()?),
        ),
    )
}

fn umask() -> u32 {
    static MASK: OnceLock<libc::mode_t> = OnceLock::new();
    // SAFETY: `umask` cannot fail. Files made meanwhile are private in any case.
    let mask = *MASK.get_or_init(|| unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        mask
    });
    mask as _
}

/// Dropping a file would hide an error that the file system has put off until now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is owned, and is not used again.
    checked(unsafe { libc::close(file.into_raw_fd()) }).map(drop)
}

pub fn sync_folder(path: &Path) -> io::Result<()> {
    match File::open(path)?.sync_all() {
        Err(error) if error.raw_os_error() == Some(libc::EINVAL) => Ok(()),
        result => result,
    }
}
