//! Writing to stdout, a device or a file.

use crate::message::{blame, escape};
use crate::replace::Replacement;
use crate::{progress, sys};
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

/// A writer whose errors name it, and that waits where a write would block.
pub struct Output {
    file: File,
    name: String,
    is_terminal: bool,
    /// If the file is to take the place of its target once it is whole.
    replacement: Option<Replacement>,
}

impl Output {
    fn direct(file: File, name: String) -> Self {
        if let Ok(metadata) = file.metadata() {
            sys::widen_pipe(&file, &metadata);
        }
        Self {
            is_terminal: file.is_terminal(),
            file,
            name,
            replacement: None,
        }
    }

    pub fn stdout() -> io::Result<Self> {
        Ok(Self::direct(
            sys::stdout().map_err(|error| blame("stdout", error))?,
            "stdout".to_owned(),
        ))
    }

    /// A regular file that appears at `path` on [`finish`](Self::finish).
    pub fn file(path: &Path, input: Option<&Metadata>, force: bool) -> io::Result<Self> {
        let (replacement, file) =
            Replacement::begin(path, input, force).map_err(|error| blame(path, error))?;
        Ok(Self {
            file,
            name: escape(path),
            is_terminal: false,
            replacement: Some(replacement),
        })
    }

    /// Where `-o` points: a device or a pipe is written to as it is.
    pub fn named(path: &Path, input: Option<&Metadata>, force: bool) -> io::Result<Self> {
        let is_link = path.is_symlink();
        match fs::metadata(path) {
            Ok(target) if !target.is_file() => {
                let file = File::options()
                    .write(true)
                    .open(path)
                    .map_err(|error| blame(path, error))?;
                Ok(Self::direct(file, escape(path)))
            }
            Ok(target)
                if is_link
                    && let Ok(stdout) = Self::stdout()
                    && stdout.is(&target) =>
            {
                Ok(stdout)
            }
            _ => Self::file(path, input, force),
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn is_replacement(&self) -> bool {
        self.replacement.is_some()
    }

    /// Whether it writes straight into this regular file.
    pub fn is(&self, other: &Metadata) -> bool {
        other.is_file()
            && !self.is_replacement()
            && self
                .file
                .metadata()
                .is_ok_and(|own| sys::is_same_file(&own, other))
    }

    /// Puts the file in its place now, so that it can be followed while it grows.
    pub fn publish(&mut self) -> io::Result<()> {
        let Some(replacement) = self.replacement.take() else {
            return Ok(());
        };
        sys::copy_metadata(None, &self.file)
            .and_then(|()| replacement.commit(false))
            .map_err(|error| blame(&self.name, error))
    }

    /// Closes it, and puts a file in its place with the owner, mode and times of `like`. If it is
    /// to be `durable`, it is on the disk when this returns.
    pub fn finish(self, like: Option<&Metadata>, durable: bool) -> io::Result<()> {
        let Self {
            file,
            name,
            replacement,
            ..
        } = self;
        let finish = || {
            let Some(replacement) = replacement else {
                return sys::close(file);
            };
            sys::copy_metadata(like, &file)?;
            if durable {
                file.sync_all()?;
            }
            sys::close(file)?;
            replacement.commit(durable)
        };
        finish().map_err(|error| blame(name, error))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _hidden = self.is_terminal.then(progress::hide);
        loop {
            match self.file.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    sys::wait_to_write(&self.file)?
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    if error.kind() == io::ErrorKind::BrokenPipe {
                        sys::die_of_broken_pipe();
                    }
                    return Err(blame(&self.name, error));
                }
                written => return written,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
