//! Windows, with the standard library alone: no signals, mapping, owners or timed waits.

use std::ffi::OsString;
use std::fs::{self, File, FileTimes, Metadata};
use std::io;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};
use std::time::Instant;

fn unsupported(what: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::Unsupported,
        format!("{what} works only on Unix"),
    )
}

pub fn start() {}

pub fn finish() {}

pub fn die_of_broken_pipe() {}

pub fn watch_signals(is_live: bool) -> io::Result<()> {
    if is_live {
        Err(unsupported("--flush-timeout"))
    } else {
        Ok(())
    }
}

pub fn stop_was_asked() -> bool {
    false
}

pub fn default_memory() -> u64 {
    u64::MAX
}

pub fn terminal_size() -> (usize, usize) {
    (80, 24)
}

pub fn stdin() -> io::Result<File> {
    io::stdin().as_handle().try_clone_to_owned().map(File::from)
}

pub fn stdout() -> io::Result<File> {
    io::stdout()
        .as_handle()
        .try_clone_to_owned()
        .map(File::from)
}

pub fn stdout_is_pipe() -> bool {
    stdout()
        .and_then(|file| file.metadata())
        .is_ok_and(|metadata| !metadata.is_file())
}

pub fn widen_pipe(_: &File, _: &Metadata) {}

pub fn bytes_waiting(_: &File) -> usize {
    0
}

pub fn wait_to_read(_: &File, _: Option<Instant>, _: bool) -> io::Result<bool> {
    Ok(true)
}

pub fn wait_to_write(_: &File) -> io::Result<()> {
    Ok(())
}

/// Whether [`copy_mapped`] can be used.
pub const CAN_MAP: bool = false;

pub fn copy_mapped(_: &File, _: u64, _: &mut [u8]) -> io::Result<()> {
    Err(unsupported("mapping"))
}

pub fn name_from_bytes(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub fn open_without_waiting(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Files have no numbers here, so this goes by the times, which count in 100 ns.
pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    a.created().ok() == b.created().ok() && is_unchanged(a, b)
}

pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    (before.len(), before.modified().ok()) == (now.len(), now.modified().ok())
}

pub fn link_count(_: &Metadata) -> u64 {
    1
}

pub fn copy_metadata(like: Option<&Metadata>, file: &File) -> io::Result<()> {
    like.map_or(Ok(()), |like| {
        file.set_times(FileTimes::new().set_modified(like.modified()?))
    })
}

pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

/// A file that is removed when this is dropped, unless it was renamed.
pub struct Temporary(PathBuf);

impl Temporary {
    pub fn create(path: &Path) -> io::Result<(Self, File)> {
        File::create_new(path).map(|file| (Self(path.to_owned()), file))
    }

    pub fn rename(self, target: &Path, replace: bool) -> io::Result<()> {
        if !replace && target.exists() {
            Err(io::ErrorKind::AlreadyExists.into())
        } else {
            fs::rename(&self.0, target)
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

pub enum Screen {}

impl Screen {
    pub fn take() -> io::Result<Self> {
        Err(unsupported("--animate"))
    }

    pub fn give_back(self) {}

    pub fn draw(&mut self, _: &str) -> io::Result<()> {
        match *self {}
    }

    pub fn keys(&mut self, _: Option<Instant>) -> io::Result<Vec<u8>> {
        match *self {}
    }
}
