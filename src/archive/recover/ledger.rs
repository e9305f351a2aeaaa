//! Working out from the intact records what is missing.
//!
//! A frame without its end stays open, since its writer may have been appending beside another. A record
//! belongs to the open frame that has got as far as its offset says.

use super::loss::Loss;
use super::scan::{Find, Gap, Payload};
use crate::error::{Cause, Error};
use crate::frame::block::{Block, Kind};
use crate::frame::layout::SECTOR;
use crate::frame::record::{BlockHeader, ParityHeader, Record, Tally};
use crate::frame::{FRAME_HEADER, Walker};
use std::ops::Range;

/// When more frames than this are open, the writer that has been silent longest is taken for dead.
const MOST_OPEN: usize = 64;

#[derive(Default)]
pub struct Ledger {
    /// The original bytes so far, saved or known to be lost.
    place: u64,
    /// By their last records, the latest last.
    open: Vec<Frame>,
    /// Whether the last record was of the last of those.
    is_in_frame: bool,
    is_interleaved: bool,
    has_records: bool,
    /// Whether bytes have been skipped since the last record that was no parity.
    has_skipped: bool,
    /// That record, if it was an intact block.
    last: Option<BlockHeader>,
    /// Where the latest parity is known to lie. Damage there costs nothing.
    parity: Range<u64>,
}

#[derive(Default)]
struct Frame {
    tally: Tally,
    /// Whether the tally's checksum may leave something out, or have a block of another frame.
    is_unsure: bool,
    has_parity: bool,
    /// The ledger's place after its last record.
    place: u64,
}

impl Ledger {
    /// Accounts for a record, and returns it if it is a block to decode.
    pub fn note(&mut self, find: &Find, losses: &mut Vec<Loss>) -> Option<Block> {
        self.has_records = true;
        self.has_skipped |= !find.gap.span.is_empty();
        let record = match find.record {
            Ok(Record::Parity(header)) => {
                self.note_parity(find, &header, losses);
                return None;
            }
            Ok(record) => record,
            Err(cause) => {
                losses.push(Loss::Record(cause.at(find.position)));
                return None;
            }
        };
        let offset = record.offset()?;
        let is_awaited =
            find.starts_frame || self.open.iter().any(|frame| frame.tally.total == offset);
        let is_repeat =
            |last: &BlockHeader| Record::Block(*last) == record && !is_awaited && !self.has_skipped;
        if let Some(last) = self.last.filter(is_repeat) {
            losses.push(Loss::Nothing(
                find.position..find.payload_position + last.payload_length as u64,
            ));
            return None;
        }

        let mut frame = self.take_frame(find, offset, losses);
        let (missing, unexplained) = (
            offset - frame.tally.total,
            find.gap.unexplained(&self.parity),
        );
        let lost_start = if find.starts_frame {
            0
        } else {
            FRAME_HEADER.len() as u64
        };
        if !self.is_in_frame && unexplained > lost_start && (find.starts_frame || missing == 0) {
            losses.push(Loss::Unreadable(find.gap.span.clone()));
        } else if missing == 0 && !find.gap.dirt.is_empty() {
            losses.push(Loss::Nothing(find.gap.span.clone()));
        }
        if missing > 0 {
            losses.push(Loss::Bytes(self.pass(missing)));
            (frame.tally.total, frame.is_unsure) = (offset, true);
        }
        (self.has_skipped, self.last) = (false, None);
        self.add(find, record, frame, losses)
    }

    /// Counts so many original bytes, and returns their place.
    fn pass(&mut self, length: u64) -> Range<u64> {
        let start = self.place;
        self.place = start.saturating_add(length);
        start..self.place
    }

    /// Takes out the frame that a record with this offset belongs to, or else makes a new one.
    fn take_frame(&mut self, find: &Find, offset: u64, losses: &mut Vec<Loss>) -> Frame {
        let total = |index: &usize| self.open[*index].tally.total;
        let all = || (0..self.open.len()).filter(|_| !find.starts_frame);
        let current = all().next_back().filter(|_| self.is_in_frame);
        let exact = Vec::from_iter(all().filter(|index| total(index) == offset));
        let before = current.filter(|index| total(index) <= offset);
        let chosen = if self.is_interleaved {
            all()
                .filter(|index| total(index) <= offset)
                .max_by_key(total)
        } else if self.has_skipped {
            // A writer that died at just this offset is less likely to go on than blocks are to be lost.
            before.or(exact.last().copied())
        } else {
            exact.last().copied().or(before)
        };
        let Some(index) = chosen else {
            if self.open.len() == MOST_OPEN {
                losses.push(Loss::Ending(self.open.remove(0).place));
            }
            return Frame::default();
        };
        if chosen != current && !std::mem::replace(&mut self.is_interleaved, true) {
            losses.push(Loss::Interleaved(find.position));
        }
        if exact.len() > 1 {
            exact
                .iter()
                .for_each(|&index| self.open[index].is_unsure = true);
        }
        self.open.remove(index)
    }

    /// Adds a record to its frame, which goes back among the open ones unless it has ended.
    fn add(
        &mut self,
        find: &Find,
        record: Record,
        mut frame: Frame,
        losses: &mut Vec<Loss>,
    ) -> Option<Block> {
        self.is_in_frame = !matches!(record, Record::End(_));
        let block = match record {
            Record::End(end) => {
                if !frame.is_unsure && end != frame.tally {
                    let cause = Cause::Damaged("the blocks are not those of this frame");
                    losses.push(Loss::Record(cause.at(find.position)));
                }
                if frame.has_parity {
                    // No encoder makes less, though no header of it may be left to say so.
                    self.parity = find.payload_position..find.payload_position + SECTOR as u64;
                }
                return None;
            }
            Record::Notice | Record::Parity(_) => {
                frame.has_parity = true;
                None
            }
            Record::Live { .. } => find.run,
            Record::Block(header) => {
                self.last = matches!(find.payload, Payload::Intact).then_some(header);
                Some(Block {
                    header,
                    position: find.position,
                    payload_position: find.payload_position,
                    start: 0,
                    kind: Kind::Plain,
                })
            }
        };
        let block = block.map(|block| {
            frame.tally.add(block.header.length, block.header.checksum);
            Block {
                start: self.pass(block.header.length as u64).start,
                ..block
            }
        });
        self.open.push(Frame {
            place: self.place,
            ..frame
        });
        let block = block?;
        if matches!(find.payload, Payload::Lost) {
            losses.push(Loss::Bytes(block.start..block.end()));
            return None;
        }
        Some(block)
    }

    fn note_parity(&mut self, find: &Find, header: &ParityHeader, losses: &mut Vec<Loss>) {
        let layout = header.layout;
        let start = find
            .position
            .saturating_sub((header.index * layout.record_size()) as u64);
        self.parity = start..start + layout.size() as u64;
        // A frame's end comes right before its last parity. So bytes there held a frame, zeros or not.
        let is_end_gone = find.gap.span.start < start;
        if !self.is_in_frame && is_end_gone {
            losses.push(Loss::Unreadable(find.gap.span.clone()));
        } else if !matches!(find.payload, Payload::Intact) {
            losses.push(Loss::Nothing(
                find.position..find.position + layout.record_size() as u64,
            ));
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
        losses.extend(self.open.drain(..).map(|frame| Loss::Ending(frame.place)));
        if !self.is_in_frame && rest.unexplained(&self.parity) > 0 {
            losses.push(Loss::Unreadable(rest.span.clone()));
        }
        Ok(())
    }
}
