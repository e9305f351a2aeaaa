//! Making a file appear whole or not at all.
//!
//! It is written under a temporary name beside its target, and renamed at the end. Without `-f`
//! the rename itself refuses an existing target, so there is no race. With `-f` the target is
//! checked to be a regular file just before; another process could still swap it in between.
//! After SIGKILL or a power cut the temporary file stays, and the target is untouched.

use crate::sys;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Removes its temporary file unless it is committed.
pub struct Replacement {
    temporary: sys::Temporary,
    target: PathBuf,
    force: bool,
}

fn exists() -> io::Error {
    io::Error::new(
        io::ErrorKind::AlreadyExists,
        "already exists; use -f to replace it",
    )
}

/// Fails if `target` is there and must not be replaced.
fn check(target: &Path, input: Option<&Metadata>, force: bool) -> io::Result<()> {
    let found = match fs::symlink_metadata(target) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        found => found?,
    };
    if input.is_some_and(|input| {
        fs::metadata(target).is_ok_and(|target| sys::is_same_file(input, &target))
    }) {
        Err(io::Error::other("is the same file as the input"))
    } else if !found.is_file() {
        Err(io::Error::other(
            "exists and is not a regular file, so it is not replaced",
        ))
    } else if force {
        Ok(())
    } else {
        Err(exists())
    }
}

impl Replacement {
    pub fn begin(target: &Path, input: Option<&Metadata>, force: bool) -> io::Result<(Self, File)> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        check(target, input, force)?;
        loop {
            let name = format!(
                ".dcz-{}-{}.tmp",
                std::process::id(),
                COUNT.fetch_add(1, Relaxed)
            );
            match sys::Temporary::create(&folder_of(target).join(name)) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => {
                    return created.map(|(temporary, file)| {
                        (
                            Self {
                                temporary,
                                target: target.to_owned(),
                                force,
                            },
                            file,
                        )
                    });
                }
            }
        }
    }

    /// Renames the file. If that is to be `durable`, the folder is synced too.
    pub fn commit(self, durable: bool) -> io::Result<()> {
        if self.force {
            check(&self.target, None, true)?;
        }
        let taken = |error: io::Error| {
            if error.kind() == io::ErrorKind::AlreadyExists {
                exists()
            } else {
                error
            }
        };
        self.temporary
            .rename(&self.target, self.force)
            .map_err(taken)?;
        if durable {
            sys::sync_folder(folder_of(&self.target))
        } else {
            Ok(())
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."))
}
