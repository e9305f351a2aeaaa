//! Making a file appear whole or not at all.
//!
//! It is written in its target's folder, without a name where the system allows and under a hidden
//! one elsewhere, and gets its name at the end. These races remain:
//!
//! - Without `-f`, taking the name refuses an existing target, except on a file system that has
//!   neither `renameat2` nor links, and on Windows. With `-f` the target is checked to be a regular
//!   file just before the rename; another process could still swap it in between.
//! - After SIGKILL or a power cut a hidden name may stay. The target is untouched.

use crate::command::message::{Problem, blame};
use crate::command::sys::{self, Access, Metadata, Temporary};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A hidden name is these around the number of the process and a count.
const HIDDEN: (&str, &str) = (".dcz-", ".tmp");

/// Whether this may be the name of a file that a dcz is writing.
pub fn is_temporary(name: &OsStr) -> bool {
    let numbers = || {
        name.to_str()?
            .strip_prefix(HIDDEN.0)?
            .strip_suffix(HIDDEN.1)?
            .split_once('-')
    };
    numbers()
        .is_some_and(|(process, count)| process.parse::<u32>().and(count.parse::<u32>()).is_ok())
}

fn hidden_names(target: &Path) -> impl Fn() -> PathBuf {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    || {
        let (process, count) = (std::process::id(), COUNT.fetch_add(1, Relaxed));
        folder_of(target).join(format!("{}{process}-{count}{}", HIDDEN.0, HIDDEN.1))
    }
}

/// A new file, which is gone when this is dropped unless it was placed. Errors name the target.
pub struct Replacement {
    temporary: Temporary,
    target: PathBuf,
    access: Access,
    force: bool,
    /// Whether an older file was there when it began.
    pub replaces: bool,
}

/// What is at `target`, unless that must not be replaced.
fn check(target: &Path, input: Option<&Metadata>, force: bool) -> io::Result<Option<Metadata>> {
    let found = match sys::link_metadata_at(target) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        found => found?,
    };
    if input.is_some_and(|input| {
        sys::metadata_at(target).is_ok_and(|target| sys::is_same_file(input, &target))
    }) {
        Err(Problem::IsTheInput.into())
    } else if !found.is_file() {
        Err(Problem::NotReplaceable.into())
    } else if force {
        Ok(Some(found))
    } else {
        Err(Problem::Exists.into())
    }
}

/// Names the target, and the remedy if its folder is what stands in the way.
fn explain(target: &Path, replaces: bool, error: io::Error) -> io::Error {
    use io::ErrorKind::*;
    let error = match error.kind() {
        AlreadyExists => Problem::Exists.into(),
        // A file that is mounted on its own is busy, and may be on another device.
        PermissionDenied | ReadOnlyFilesystem | ResourceBusy | CrossesDevices
            if replaces && File::options().append(true).open(target).is_ok() =>
        {
            let (folder, target) = (folder_of(target).to_owned(), target.to_owned());
            Problem::FolderRefuses {
                folder,
                target,
                error,
            }
            .into()
        }
        _ => error,
    };
    blame(target, error)
}

impl Replacement {
    pub fn begin(
        target: &Path,
        input: Option<&Metadata>,
        access: Access,
        force: bool,
    ) -> io::Result<Self> {
        let old = check(target, input, force).map_err(|error| blame(target, error))?;
        let access = match &old {
            Some(old) if access.is_default() => Access::of_replaced(target, old),
            _ => access,
        };
        let temporary = Temporary::create(folder_of(target), &access, hidden_names(target))
            .map_err(|error| explain(target, old.is_some(), error))?;
        Ok(Self {
            temporary,
            target: target.to_owned(),
            access,
            force,
            replaces: old.is_some(),
        })
    }

    pub fn file(&self) -> &File {
        self.temporary.file()
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    /// For an input whose permissions may have changed while it was read.
    pub fn set_access(&mut self, access: Access) {
        self.access = access;
    }

    /// Ends the writing, and gives the file all its metadata but the owner.
    pub fn seal(&self) -> io::Result<()> {
        // A file without a name must stay open, but closing a copy brings out the same errors.
        let close = || sys::close(self.file().try_clone()?);
        let sealed = close().and_then(|()| self.access.give(self.file()));
        sealed.map_err(|error| blame(&self.target, error))
    }

    /// Gives the sealed file its name and its owner. If it `was_synced`, it stays so.
    pub fn place(&mut self, was_synced: bool) -> io::Result<()> {
        self.take_name(was_synced)
            .map_err(|error| explain(&self.target, self.replaces, error))?;
        self.access.give_owner(self.file());
        Ok(())
    }

    fn take_name(&mut self, was_synced: bool) -> io::Result<()> {
        let names = || hidden_names(&self.target);
        let replace = self.force && check(&self.target, None, true)?.is_some();
        if replace && !self.replaces && !was_synced {
            // The target has appeared meanwhile, so nobody knew that this would be needed.
            sys::sync_file(self.temporary.file())?;
        }
        self.replaces = replace;
        while !self.temporary.put(&self.target, replace, names())? {
            self.temporary = self.temporary.copy(&self.access, names())?;
            self.seal()?;
            if was_synced {
                sys::sync_file(self.temporary.file())?;
            }
        }
        Ok(())
    }

    /// Removes a placed file again, unless it is all that is left of an older one.
    pub fn withdraw(&self) {
        let both = sys::metadata_of(self.file())
            .and_then(|own| Ok((own, sys::link_metadata_at(&self.target)?)));
        if !self.replaces && both.is_ok_and(|(own, named)| sys::is_same_file(&own, &named)) {
            let _ = fs::remove_file(&self.target);
        }
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| *parent != Path::new(""))
        .unwrap_or(Path::new("."))
}
