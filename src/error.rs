//! What can be wrong with compressed data.

use std::{fmt, io};

/// Why compressed data could not be decoded, and where.
///
/// The adapters return it inside an [`io::Error`], from which [`Error::within`] gets it back.
///
/// ```
/// use dcz::{ErrorKind, Options};
///
/// let packed = dcz::compress(b"hello", &Options::new());
/// let error = dcz::decompress(&packed[..10], 1000).unwrap_err();
/// assert_eq!((error.kind(), error.offset()), (ErrorKind::Truncated, 10));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    cause: Cause,
    offset: u64,
}

/// The kinds of [`Error`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input does not start as a dcz stream does.
    NotDcz,
    /// The input is empty, or ends inside a frame.
    Truncated,
    /// A check failed, or a field has a value that no encoder writes.
    Damaged,
    /// The stream needs a newer version of dcz.
    Unsupported,
    /// Something other than a frame or zeros follows a frame.
    TrailingData,
    /// The original is longer than the caller allowed.
    LimitExceeded,
    /// There is no memory for a block.
    OutOfMemory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    NotDcz,
    Foreign(&'static str),
    Empty,
    Truncated,
    Trailing,
    /// Something that a later version may define, and its number.
    Unknown(&'static str, u64),
    /// What is wrong, in words.
    Damaged(&'static str),
    /// A number that is not the one due.
    Mismatch {
        field: &'static str,
        found: u64,
        due: u64,
    },
    BlockLength(u64),
    Limit(usize),
    Memory(usize),
}

impl Cause {
    pub(crate) fn at(self, offset: u64) -> Error {
        Error {
            cause: self,
            offset,
        }
    }
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        match self.cause {
            Cause::NotDcz | Cause::Foreign(_) => ErrorKind::NotDcz,
            Cause::Empty | Cause::Truncated => ErrorKind::Truncated,
            Cause::Trailing => ErrorKind::TrailingData,
            Cause::Unknown(..) => ErrorKind::Unsupported,
            Cause::Damaged(_) | Cause::Mismatch { .. } | Cause::BlockLength(_) => {
                ErrorKind::Damaged
            }
            Cause::Limit(_) => ErrorKind::LimitExceeded,
            Cause::Memory(_) => ErrorKind::OutOfMemory,
        }
    }

    /// Where in the compressed data the faulty record starts, or where the data was cut.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The error of this type inside one that an adapter returned. `None` means that the failure
    /// was not the data's.
    pub fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let offset = self.offset;
        match self.cause {
            Cause::NotDcz => write!(f, "not in dcz format"),
            Cause::Foreign(tool) => write!(f, "in {tool} format, not dcz; use {tool} -d"),
            Cause::Empty => write!(f, "empty, so not in dcz format"),
            Cause::Truncated => write!(f, "truncated at offset {offset}"),
            Cause::Trailing => write!(f, "trailing data at offset {offset} is not in dcz format"),
            Cause::Unknown(what, number) => write!(
                f,
                "needs a newer dcz: unknown {what} {number} at offset {offset}"
            ),
            Cause::Damaged(what) => write!(f, "damaged at offset {offset}: {what}"),
            Cause::Mismatch { field, found, due } => write!(
                f,
                "damaged at offset {offset}: {field} is {found}, not {due}"
            ),
            Cause::BlockLength(length) => write!(
                f,
                "damaged at offset {offset}: a block claims {length} bytes"
            ),
            Cause::Limit(limit) => {
                write!(f, "the original is longer than the limit of {limit} bytes")
            }
            Cause::Memory(bytes) => write!(
                f,
                "out of memory: the block at offset {offset} needs {bytes} bytes"
            ),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Truncated => io::ErrorKind::UnexpectedEof,
            ErrorKind::OutOfMemory => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
