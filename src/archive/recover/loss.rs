//! What recovery has to say.

use crate::error::Error;
use std::fmt;
use std::ops::Range;

/// Something that recovery could not use as it was. Places in the original count from the start of the first
/// frame, and leave out any earlier loss of unknown length.
///
/// ```
/// let loss = dcz::archive::Loss::Bytes(4096..8192);
/// assert_eq!(loss.to_string(), "lost bytes 4096:8192 of the original (4096 bytes)");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// These original bytes.
    Bytes(Range<u64>),
    /// These original bytes, whose block is intact but does not decode.
    Undecodable(Range<u64>, Error),
    /// These original bytes. One changed byte would explain their block's damage, but it lies amid data that is
    /// stored as it is, where other damage can look the same.
    /// [`with_guesses`](crate::archive::Archive::with_guesses) has them written.
    Unconfirmed(Range<u64>),
    /// These original bytes have been written on such a guess, and some may be wrong.
    Guessed(Range<u64>),
    /// Whatever followed this place in a frame whose end is missing.
    Ending(u64),
    /// These bytes of the stream, which may have held frames.
    Unreadable(Range<u64>),
    /// A record that is intact but cannot be followed, or an end that does not fit its blocks.
    Record(Error),
    /// These bytes of the stream, where no original byte is missing.
    Nothing(Range<u64>),
    /// These bytes of the stream, which were wrong and have been put right.
    Mended(Range<u64>),
    /// From this offset in the stream, the blocks of several frames are mixed, since their writers appended at
    /// the same time. They come out in the order in which they lie there. This is told once.
    Interleaved(u64),
}

impl Loss {
    /// Whether the original is known to lack nothing for it.
    ///
    /// ```
    /// use dcz::archive::Loss;
    ///
    /// assert!(Loss::Nothing(0..5).is_harmless() && !Loss::Ending(100).is_harmless());
    /// ```
    pub fn is_harmless(&self) -> bool {
        matches!(
            self,
            Self::Nothing(_) | Self::Mended(_) | Self::Interleaved(_)
        )
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bytes(Range { start, end }) => write!(
                f,
                "lost bytes {start}:{end} of the original ({} bytes)",
                end - start
            ),
            Self::Undecodable(range, error) => write!(f, "{}: {error}", Self::Bytes(range.clone())),
            Self::Unconfirmed(range) => write!(
                f,
                "{}: one changed byte would explain the damage, but nothing can confirm that",
                Self::Bytes(range.clone())
            ),
            Self::Guessed(Range { start, end }) => write!(
                f,
                "guessed at bytes {start}:{end} of the original: nothing confirms the repair, so check them"
            ),
            Self::Ending(start) => write!(
                f,
                "lost bytes {start}: of the original, if their frame had any: its end is missing"
            ),
            Self::Unreadable(Range { start, end }) => write!(
                f,
                "lost whatever offsets {start}:{end} held: no record there is intact"
            ),
            Self::Record(error) => error.fmt(f),
            Self::Nothing(Range { start, end }) => {
                write!(f, "skipped offsets {start}:{end}; nothing is lost there")
            }
            Self::Mended(Range { start, end }) if start.checked_add(1) == Some(*end) => {
                write!(f, "mended the byte at offset {start}")
            }
            Self::Mended(Range { start, end }) => write!(f, "mended offsets {start}:{end}"),
            Self::Interleaved(offset) => write!(
                f,
                "frames are interleaved at offset {offset}; their blocks come out in the order in which they were appended"
            ),
        }
    }
}
