//! Getting files onto the disk.

use super::call::{checked, is_unsupported, unless_unsupported};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

/// On macOS `sync_all` is `F_FULLFSYNC`, which SMB and others lack, so this tries the plain call too.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if is_unsupported(&error) => {
            // SAFETY: the descriptor is open.
            checked(unsafe { libc::fsync(file.as_raw_fd()) }).map(drop)
        }
        result => result,
    }
}

pub fn sync_file(file: &File) -> io::Result<()> {
    match sync(file) {
        Err(error) if is_unsupported(&error) => unless_unsupported(sync_disk(file)),
        result => result,
    }
}

/// Syncs the names in a folder that holds `file`. Only a failure of the disk is an error: a folder
/// may be closed to readers, or on a file system that cannot sync one.
pub fn sync_folder(path: &Path, file: &File) -> io::Result<()> {
    match File::open(path).and_then(|folder| sync(&folder)) {
        Err(error)
            if matches!(
                error.raw_os_error(),
                Some(libc::EIO | libc::ENOSPC | libc::EDQUOT)
            ) =>
        {
            Err(error)
        }
        Err(_) => unless_unsupported(sync_disk(file)),
        Ok(()) => Ok(()),
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;
    use std::os::unix::fs::MetadataExt;

    /// ext4, XFS, Btrfs, F2FS, ZFS, tmpfs and overlayfs. On others, such as those behind FUSE, a sync
    /// of the whole may not do what a sync of each file does.
    const LOCAL: [u32; 7] = [
        0xef53,
        0x5846_5342,
        0x9123_683e,
        0xf2f5_2010,
        0x2fc1_2fc1,
        0x0102_1994,
        0x794c_7630,
    ];

    /// The number of the file's file system, if [`sync_disk`] stands for syncing all its files.
    pub fn shared_disk(file: &File) -> Option<u64> {
        // SAFETY: zeros are a valid description, and the call only writes to it.
        let kind = unsafe {
            let mut system: libc::statfs64 = std::mem::zeroed();
            checked(libc::fstatfs64(file.as_raw_fd(), &mut system)).ok()?;
            system.f_type as u32
        };
        LOCAL.contains(&kind).then_some(file.metadata().ok()?.dev())
    }

    /// Syncs the whole file system that holds the file.
    pub fn sync_disk(file: &File) -> io::Result<()> {
        // SAFETY: the descriptor is open.
        checked(unsafe { libc::syncfs(file.as_raw_fd()) }).map(drop)
    }

    fn sync_range(file: &File, flags: libc::c_uint) -> io::Result<()> {
        // SAFETY: the descriptor is open.
        checked(unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, flags) }).map(drop)
    }

    /// Does not wait, so that the disk can take many files together.
    pub fn start_writing(file: &File) {
        let _ = sync_range(file, libc::SYNC_FILE_RANGE_WRITE);
    }

    /// Fails if the file's data could not be written. Before Linux 5.8, [`sync_disk`] does not say.
    pub fn was_written(file: &File) -> io::Result<()> {
        unless_unsupported(sync_range(file, libc::SYNC_FILE_RANGE_WAIT_BEFORE))
    }
}

#[cfg(not(target_os = "linux"))]
mod elsewhere {
    use super::*;

    pub fn shared_disk(_: &File) -> Option<u64> {
        None
    }

    pub fn sync_disk(_: &File) -> io::Result<()> {
        Err(io::Error::from_raw_os_error(libc::ENOSYS))
    }

    pub fn start_writing(_: &File) {}

    pub fn was_written(_: &File) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(not(target_os = "linux"))]
pub use elsewhere::*;
#[cfg(target_os = "linux")]
pub use linux::*;
