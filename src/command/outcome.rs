//! What became of an input.

use crate::command::args::Args;
use crate::command::message::{self, escape, name_of};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why an input was not done in full.
#[derive(Debug)]
pub enum Failure {
    /// It was left alone. `-q` hides this.
    Skipped(Skip),
    /// Parts of it are lost or unfinished, and that has been said.
    Lossy,
    /// A signal came before its turn.
    Stopped,
    Error(io::Error),
}

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Skip {
    Folder,
    Special,
    Linked,
    /// A link or another folder has taken its place since the walk.
    Swapped,
    HasSuffix(OsString),
    LacksSuffix(OsString),
    /// Its suffix is that of a format that only `--any` reads.
    ForeignSuffix(OsString),
    /// Its suffix is none of those that `--any` knows.
    UnknownSuffix,
    /// Recompressing would take its parity away.
    HasParity,
    /// This earlier input has the same output.
    Rival(PathBuf),
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Folder => write!(
                f,
                "is a folder; use -r for its files, or tar to make it one"
            ),
            Self::Special => write!(
                f,
                "is not a regular file, so it is skipped; name it with -c to read it"
            ),
            Self::Linked => write!(
                f,
                "is a symbolic link or has other hard links; use -f to remove it all the same"
            ),
            Self::Swapped => write!(
                f,
                "leads elsewhere than when it was found, so it is skipped; name it to read it"
            ),
            Self::HasSuffix(suffix) => write!(
                f,
                "already has the suffix {}, so it is skipped; use -f to compress it",
                escape(suffix)
            ),
            Self::LacksSuffix(suffix) => write!(
                f,
                "does not end in {}, so it is skipped; use -c, -o or -S",
                escape(suffix)
            ),
            Self::ForeignSuffix(suffix) => write!(
                f,
                "does not end in {}, so it is skipped; use --any to read other formats",
                escape(suffix)
            ),
            Self::UnknownSuffix => write!(
                f,
                "has no suffix of a compressed file, so it is skipped; use -c, -o or -S"
            ),
            Self::HasParity => write!(
                f,
                "has parity, so it is skipped; add --parity to keep some, or -f to drop it"
            ),
            Self::Rival(other) => write!(
                f,
                "would have the same output as {}, so it is skipped; name another with -o",
                escape(other)
            ),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Error(error)
    }
}

impl From<Skip> for Failure {
    fn from(skip: Skip) -> Self {
        Self::Skipped(skip)
    }
}

/// Reports a failure, and returns whether there was none.
pub fn report(args: &Args, path: &Path, outcome: Outcome) -> bool {
    match &outcome {
        Err(Failure::Error(error)) => message::complain(Some(&name_of(path)), error),
        Err(Failure::Skipped(skip)) if !args.quiet => {
            message::say(format_args!("dcz: {}: {skip}", name_of(path)))
        }
        _ => {}
    }
    outcome.is_ok()
}
