//! Where the output for an input goes. That is decided here, once, before anything is opened.

use crate::command::args::{Args, Mode};
use crate::command::sys;
use crate::command::walk::Entry;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// The input is only tested.
    Nowhere,
    Stream(Stream),
    /// A new file named after the input, which appears when it is whole.
    Beside,
    /// A new file, which appears when it is whole.
    File(PathBuf),
    /// A new file that appears at once, because its input cannot be read a second time.
    Growing(PathBuf),
}

/// Something that exists, and is written to as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stream {
    Stdout,
    /// One that dcz was started with, and what it was called.
    Descriptor(i32, PathBuf),
    /// A device or a named pipe.
    Node(PathBuf),
}

impl Destination {
    pub fn of(args: &Args, entry: &Entry) -> Self {
        let is_named_file = entry.length.is_some() && !entry.is_inherited();
        match args.output.as_deref().map(Self::named) {
            _ if args.mode == Mode::Test => Self::Nowhere,
            Some(Self::File(path)) if args.flush_timeout.is_some() && !is_named_file => {
                Self::Growing(path)
            }
            Some(named) => named,
            None if args.stdout || args.range.is_some() || entry.is_stdin() => {
                Self::Stream(Stream::Stdout)
            }
            None => Self::Beside,
        }
    }

    /// Where `-o` points.
    pub fn named(path: &Path) -> Self {
        const STDOUT: i32 = 1;
        let is_stdout = |target| {
            let stdout = sys::stdout().and_then(|stdout| sys::metadata_of(&stdout));
            stdout.is_ok_and(|stdout| sys::is_same_file(&stdout, target))
        };
        Self::Stream(
            match (sys::descriptor_named(path), &sys::metadata_at(path)) {
                (Some(STDOUT), _) => Stream::Stdout,
                (Some(number), _) => Stream::Descriptor(number, path.to_owned()),
                (None, Ok(target)) if !target.is_file() => Stream::Node(path.to_owned()),
                (None, Ok(target)) if path.is_symlink() && is_stdout(target) => Stream::Stdout,
                (None, _) => return Self::File(path.to_owned()),
            },
        )
    }

    /// Whether nobody sees the output before it is whole.
    pub fn is_atomic(&self) -> bool {
        matches!(self, Self::Beside | Self::File(_))
    }
}
