//! Telling a regular file from a pipe or a device.

use std::fs::File;

/// The length of a regular file. Nothing else has one, or can seek.
pub fn length(file: &File) -> Option<u64> {
    #[cfg(windows)]
    is_on_disk(file).then_some(())?;
    let metadata = file.metadata().ok()?;
    metadata.is_file().then_some(metadata.len())
}

/// On Windows a pipe passes for a file as long as what waits in it, and seeks succeed in vain.
#[cfg(windows)]
#[allow(unsafe_code)]
fn is_on_disk(file: &File) -> bool {
    use std::os::windows::io::{AsHandle, BorrowedHandle};
    const FILE_TYPE_DISK: u32 = 1;
    // SAFETY: this is the signature in `fileapi.h`, and a borrowed handle is an open one.
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetFileType(file: BorrowedHandle) -> u32;
    }
    GetFileType(file.as_handle()) == FILE_TYPE_DISK
}
