//! What can be wrong with compressed data, with the memory for it, and with options.

use crate::kernel::allocation::Refused;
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
    /// There is no memory for a block, or it needs more than the limit. [`Shortage`] has the numbers.
    OutOfMemory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    NotDcz,
    Foreign(&'static str),
    /// Records without the start of their frame.
    Headless,
    Empty,
    Truncated,
    /// A frame stops after a flush.
    Open,
    /// A frame starts within a record, and so many more do after it.
    Torn(u64),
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
    MemoryLimit {
        needed: u64,
        limit: u64,
    },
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
            Cause::NotDcz | Cause::Foreign(_) | Cause::Headless => ErrorKind::NotDcz,
            Cause::Empty | Cause::Truncated | Cause::Open => ErrorKind::Truncated,
            Cause::Trailing => ErrorKind::TrailingData,
            Cause::Unknown(..) => ErrorKind::Unsupported,
            Cause::Damaged(_) | Cause::Torn(_) | Cause::Mismatch { .. } | Cause::BlockLength(_) => {
                ErrorKind::Damaged
            }
            Cause::Limit(_) => ErrorKind::LimitExceeded,
            Cause::Memory(_) | Cause::MemoryLimit { .. } => ErrorKind::OutOfMemory,
        }
    }

    /// Where in the compressed data the faulty record starts, or where the data was cut.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether all that is wrong is that a frame stops after a flush: it is a live log that is still
    /// being written, or whose writer died. The kind is [`Truncated`](ErrorKind::Truncated).
    ///
    /// A decoder reads on through the frames after such a one. So this error comes at the end of the
    /// stream, when all that was flushed has come out.
    ///
    /// ```
    /// use std::io::{Read, Write};
    ///
    /// let mut log = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new());
    /// log.write_all(b"before the crash\n")?;
    /// log.flush()?;
    /// let stream = [log.into_inner(), dcz::compress(b"after\n", &dcz::Options::new())].concat();
    ///
    /// let mut text = Vec::new();
    /// let error = dcz::read::Decoder::new(&stream[..]).read_to_end(&mut text).unwrap_err();
    /// assert!(dcz::Error::within(&error).is_some_and(dcz::Error::is_open));
    /// assert_eq!(text, b"before the crash\nafter\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn is_open(&self) -> bool {
        self.cause == Cause::Open
    }

    /// Whether the writer of a live log died within a record, and a later frame follows. The kind is
    /// [`Damaged`](ErrorKind::Damaged). As for [`is_open`](Self::is_open), the error comes at the end
    /// of the stream, when all but such records has come out.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut log = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new());
    /// log.write_all(b"lost\n")?;
    /// log.flush()?;
    /// let stream = [&log.get_ref()[..17], &dcz::compress(b"after\n", &dcz::Options::new())].concat();
    /// assert!(dcz::decompress(&stream, 100).unwrap_err().is_torn());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn is_torn(&self) -> bool {
        matches!(self.cause, Cause::Torn(_))
    }

    /// The error for a torn record, and for any that an `earlier` error tells of.
    pub(crate) fn add_torn(earlier: Option<Self>, offset: u64) -> Self {
        match earlier.map(|error| (error.cause, error.offset)) {
            Some((Cause::Torn(more), first)) => Cause::Torn(more + 1).at(first),
            _ => Cause::Torn(0).at(offset),
        }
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
            Cause::Headless => write!(f, "not in dcz format: the start of its frame is missing"),
            Cause::Open => write!(
                f,
                "an open frame is truncated at offset {offset}: it is still being written, or its writer died"
            ),
            Cause::Torn(0) => write!(
                f,
                "damaged at offset {offset}: a record is torn, and a new frame follows"
            ),
            Cause::Torn(more) => write!(
                f,
                "damaged at offset {offset}: a record is torn, as are {more} more, and a new frame follows each"
            ),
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
            Cause::MemoryLimit { needed, limit } => write!(
                f,
                "the block at offset {offset} {}",
                Shortage::Limit { needed, limit }
            ),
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

/// Why there is not enough memory. It travels inside an [`io::Error`] of the kind
/// [`OutOfMemory`](io::ErrorKind::OutOfMemory).
///
/// ```
/// use dcz::{Options, Shortage, read::Decoder};
///
/// let packed = dcz::compress(&[0; 1 << 20], &Options::new().with_level(1)?);
/// let decoder = Decoder::new(&packed[..]).with_memory_limit(1000);
/// let error = std::io::read_to_string(decoder).unwrap_err();
/// assert!(matches!(Shortage::within(&error), Some(Shortage::Limit { limit: 1000, .. })));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortage {
    /// One block needs more than the limit.
    #[non_exhaustive]
    Limit {
        /// The least limit with which the work gets further.
        needed: u64,
        /// The limit that was set.
        limit: u64,
    },
    /// The system refused so many bytes.
    Refused(usize),
}

impl Shortage {
    /// The shortage that an adapter's or a pipeline's error tells of, if any.
    ///
    /// ```
    /// assert_eq!(dcz::Shortage::within(&std::io::ErrorKind::BrokenPipe.into()), None);
    /// ```
    pub fn within(error: &io::Error) -> Option<Self> {
        match Error::within(error).map(|error| error.cause) {
            Some(Cause::Memory(bytes)) => Some(Self::Refused(bytes)),
            Some(Cause::MemoryLimit { needed, limit }) => Some(Self::Limit { needed, limit }),
            _ => error.get_ref()?.downcast_ref().copied(),
        }
    }
}

impl fmt::Display for Shortage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Limit { needed, limit } => write!(
                f,
                "needs {} MiB of memory, and the limit is {} MiB",
                needed.div_ceil(1 << 20),
                limit >> 20
            ),
            Self::Refused(bytes) => write!(f, "out of memory for {bytes} more bytes"),
        }
    }
}

impl std::error::Error for Shortage {}

impl From<Shortage> for io::Error {
    fn from(shortage: Shortage) -> Self {
        Self::new(io::ErrorKind::OutOfMemory, shortage)
    }
}

impl From<Refused> for io::Error {
    fn from(Refused(bytes): Refused) -> Self {
        Shortage::Refused(bytes).into()
    }
}

/// A level, block size or algorithm name that does not exist. Its text gives the valid choices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OptionError(pub(crate) String);

impl fmt::Display for OptionError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for OptionError {}

impl From<OptionError> for io::Error {
    fn from(error: OptionError) -> Self {
        Self::new(io::ErrorKind::InvalidInput, error)
    }
}
