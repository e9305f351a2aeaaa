//! `--rm` removes only what the output holds.
//!
//! A write through a shared mapping changes no time stamp, so the input is read again and compared
//! just before it goes. A write that comes after that comparison is lost, as with any `rm`.

use crate::command::input::{Input, Seen};
use crate::command::message::Problem;
use crate::command::sys::{self, Metadata};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// An input that is to be removed. It holds no descriptor, as many may wait for one sync.
pub struct Removal {
    path: PathBuf,
    before: Metadata,
    seen: Seen,
    /// Whether it goes by the output taking its name.
    pub is_replaced: bool,
}

impl Removal {
    /// Must come before any of the input is read.
    pub fn watch(path: &Path, input: &mut Input) -> Self {
        Self {
            path: path.to_owned(),
            before: input.metadata.clone(),
            seen: input.keep_digest(),
            is_replaced: false,
        }
    }

    pub fn length(&self) -> u64 {
        self.before.len()
    }

    /// Whether the name still leads to the file that was read.
    pub fn is_still_there(&self) -> bool {
        sys::metadata_at(&self.path).is_ok_and(|now| sys::is_same_file(&self.before, &now))
    }

    /// Fails if the name has gone to another file, or the time stamps show a change.
    pub fn check_stamps(&self) -> io::Result<()> {
        let is_same = |now: Metadata| {
            sys::is_same_file(&self.before, &now) && sys::is_unchanged(&self.before, &now)
        };
        unchanged(sys::metadata_at(&self.path).is_ok_and(is_same))
    }

    /// Fails unless the input is what was read, byte for byte.
    pub fn check_content(&self) -> io::Result<()> {
        let file: File = sys::open_without_waiting(&self.path, true)
            .or_else(|error| self.check_stamps().and(Err(error)))?;
        unchanged(
            sys::is_same_file(&self.before, &sys::metadata_of(&file)?)
                && self.seen.is_all_of(&file)?,
        )?;
        self.check_stamps()
    }

    pub fn remove(&self) -> io::Result<()> {
        fs::remove_file(&self.path).map_err(|error| Problem::NotRemoved(error).into())
    }
}

fn unchanged(is_unchanged: bool) -> io::Result<()> {
    is_unchanged
        .then_some(())
        .ok_or_else(|| Problem::Changed.into())
}
