//! Working out from the intact records what is missing.

use super::scan::{Find, Gap};
use crate::error::{Cause, Error};
use crate::frame::block::{Block, Kind};
use crate::frame::record::{BlockHeader, Record, Tally};
use crate::frame::{FRAME_HEADER, Walker};
use std::fmt;
use std::ops::Range;

/// Something that recovery could not use. Places in the original count from the start of the first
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
    /// Whatever followed this place in a frame whose end is missing.
    Ending(u64),
    /// These bytes of the stream, which may have held frames.
    Unreadable(Range<u64>),
    /// A record that is intact but cannot be followed, or an end that does not fit its blocks.
    Record(Error),
    /// These bytes of the stream, where no original byte is missing.
    Nothing(Range<u64>),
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
        matches!(self, Self::Nothing(_))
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
        }
    }
}

#[derive(Default)]
pub struct Ledger {
    /// The original bytes of the frames before this one.
    base: u64,
    frame: Option<Frame>,
    has_records: bool,
}

#[derive(Default)]
struct Frame {
    tally: Tally,
    /// Whether the tally's checksum leaves something out.
    has_holes: bool,
    last: Option<BlockHeader>,
}

impl Ledger {
    /// Accounts for a record, and returns it if it is a block to decode.
    pub fn note(&mut self, find: &Find, losses: &mut Vec<Loss>) -> Option<Block> {
        self.has_records = true;
        let (record, offset) = match find.record {
            Ok(record) => (record, record.offset()),
            Err(cause) => {
                losses.push(Loss::Record(cause.at(find.position)));
                return None;
            }
        };
        if let Some(frame) = &self.frame {
            if !find.starts_frame
                && find.gap.span.is_empty()
                && frame.last.map(Record::Block) == Some(record)
            {
                losses.push(Loss::Nothing(
                    find.position..find.payload_position + frame.last?.payload_length as u64,
                ));
                return None;
            }
            if find.starts_frame || offset < frame.tally.total {
                self.abandon(losses);
            }
        } else if find.gap.unexplained
            > if find.starts_frame {
                0
            } else {
                FRAME_HEADER.len() as u64
            }
            && (find.starts_frame || offset == 0)
        {
            losses.push(Loss::Unreadable(find.gap.span.clone()));
        }

        let place = |offset: u64| self.base.saturating_add(offset);
        let frame = self.frame.get_or_insert_default();
        if offset > frame.tally.total {
            losses.push(Loss::Bytes(place(frame.tally.total)..place(offset)));
            (frame.tally.total, frame.has_holes) = (offset, true);
        } else if losses.is_empty() && find.gap.unexplained > 0 {
            losses.push(Loss::Nothing(find.gap.span.clone()));
        }
        match record {
            Record::End(end) => {
                if !frame.has_holes && end != frame.tally {
                    losses.push(Loss::Record(
                        Cause::Damaged("the blocks are not those of this frame").at(find.position),
                    ));
                }
                (self.base, self.frame) = (place(offset), None);
                None
            }
            Record::Live { .. } => {
                frame.last = None;
                let run = find.run?;
                frame.tally.add(run.header.length, run.header.checksum);
                Some(Block {
                    start: place(offset),
                    ..run
                })
            }
            Record::Block(header) => {
                let block = Block {
                    header,
                    position: find.position,
                    payload_position: find.payload_position,
                    start: place(offset),
                    kind: Kind::Plain,
                };
                frame.tally.add(header.length, header.checksum);
                frame.last = find.is_whole.then_some(header);
                if !find.is_whole {
                    losses.push(Loss::Bytes(block.start..block.end()));
                }
                find.is_whole.then_some(block)
            }
        }
    }

    fn abandon(&mut self, losses: &mut Vec<Loss>) {
        if let Some(frame) = self.frame.take() {
            self.base = self.base.saturating_add(frame.tally.total);
            losses.push(Loss::Ending(self.base));
        }
    }

    /// Accounts for the end of the stream. It is an error if nothing in it was dcz.
    pub fn close(&mut self, rest: &Gap, losses: &mut Vec<Loss>) -> Result<(), Error> {
        if !self.has_records && rest.opening != FRAME_HEADER {
            let mut walker = Walker::default();
            let is_zeros = rest.opening.is_empty() && !rest.span.is_empty();
            walker.feed(&mut if is_zeros { &[0][..] } else { &rest.opening })?;
            walker.finish()?;
        }
        if self.frame.is_some() {
            self.abandon(losses);
        } else if rest.unexplained > 0 {
            losses.push(Loss::Unreadable(rest.span.clone()));
        }
        Ok(())
    }
}
