//! The Windows side: no signals, mapping, owners or timed waits.

mod metadata;

pub use metadata::*;

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, FileTimes};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, OwnedHandle};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Instant;

fn unsupported(what: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::Unsupported,
        format!("{what} works only on Unix"),
    )
}

pub fn start() {}

pub fn finish() {}

pub fn be_frugal() {}

pub fn die_of_broken_pipe(_: bool) {}

pub enum Live {}

impl Live {
    pub fn begin() -> io::Result<Self> {
        Err(unsupported("--flush-timeout"))
    }
}

pub fn stop_was_asked() -> bool {
    false
}

pub fn memory_bounds() -> super::MemoryBounds {
    super::MemoryBounds::default()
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
        .and_then(|file| metadata_of(&file))
        .is_ok_and(|metadata| metadata.is_pipe())
}

pub fn descriptor_named(_: &Path) -> Option<i32> {
    None
}

pub fn inherited(_: i32) -> io::Result<File> {
    Err(unsupported("a numbered descriptor"))
}

pub fn child(program: impl AsRef<OsStr>) -> Command {
    Command::new(program)
}

pub fn pipe() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    Ok((
        OwnedHandle::from(reader).into(),
        OwnedHandle::from(writer).into(),
    ))
}

pub fn share_broken_pipe(_: ExitStatus) {}

pub fn set_failure_status(_: u8) {}

pub fn create_private(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

pub fn hand_down(_: &mut Command, _: &File) -> io::Result<PathBuf> {
    Err(unsupported("reading patterns from a pipe"))
}

pub fn widen_pipe(_: &File, _: usize) {}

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

pub fn open_without_waiting(path: &Path, follow_link: bool) -> io::Result<File> {
    if !follow_link && path.is_symlink() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    File::options()
        .read(true)
        .custom_flags(FOLDERS_TOO)
        .open(path)
}

pub fn most_open_files() -> usize {
    usize::MAX
}

pub fn lacks_descriptors(_: &io::Error) -> bool {
    false
}

/// What a new file is to get: here, only a time.
#[derive(Default)]
pub struct Access(Option<FileTimes>);

impl Access {
    pub fn of_file(_: &File, before: &Metadata) -> io::Result<Self> {
        Ok(Self(
            before
                .modified
                .map(|time| FileTimes::new().set_modified(time)),
        ))
    }

    pub fn within(_: &Path, _: &Metadata) -> Self {
        Self(None)
    }

    pub fn of_replaced(_: &Path, _: &Metadata) -> Self {
        Self(None)
    }

    pub fn is_default(&self) -> bool {
        self.0.is_none()
    }

    pub fn give(&self, file: &File) -> io::Result<()> {
        self.0.map_or(Ok(()), |times| file.set_times(times))
    }

    pub fn give_owner(&self, _: &File) {}
}

pub fn close(_: File) -> io::Result<()> {
    Ok(())
}

pub fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn sync_folder(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

pub fn shared_disk(_: &File) -> Option<u64> {
    None
}

pub fn sync_disk(_: &File) -> io::Result<()> {
    Err(unsupported("syncing a file system"))
}

pub fn start_writing(_: &File) {}

pub fn was_written(_: &File) -> io::Result<()> {
    Ok(())
}

/// A file that is removed when this is dropped, unless it was given its name.
pub struct Temporary {
    file: File,
    name: Option<PathBuf>,
}

impl Temporary {
    pub fn create(_: &Path, _: &Access, names: impl Fn() -> PathBuf) -> io::Result<Self> {
        loop {
            let name = names();
            match File::create_new(&name) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => {
                    return created.map(|file| Self {
                        file,
                        name: Some(name),
                    });
                }
            }
        }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn put(
        &mut self,
        target: &Path,
        replace: bool,
        _: impl Fn() -> PathBuf,
    ) -> io::Result<bool> {
        let Some(name) = &self.name else {
            return Ok(true);
        };
        if !replace && link_metadata_at(target).is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        fs::rename(name, target)?;
        self.name = None;
        Ok(true)
    }

    /// Every file has a name here, so `put` never asks for this.
    pub fn copy(&self, _: &Access, _: impl Fn() -> PathBuf) -> io::Result<Self> {
        Err(unsupported("a file without a name"))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            let _ = fs::remove_file(name);
        }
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
