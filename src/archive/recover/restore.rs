//! Mending a stream from its parity, before anything else looks at it.
//!
//! Any one record tells where its group lies, and the frame's start may be lost. So bytes are held back for
//! as long as they could belong to a group whose records are yet to come. Only the unbroken start of a frame
//! without parity passes at once.

use super::stripes;
use crate::Shortage;
use crate::frame::FRAME_HEADER;
use crate::frame::layout::{Layout, MAX_GROUP, most_size};
use crate::frame::record::{MAX_HEADER, ParityHeader, Record, find_header};
use crate::kernel::buffer::Buffer;
use crate::parallel::Limits;
use crate::retry::{copy_some, read_some};
use std::io::{self, Read};
use std::ops::Range;

const CHUNK: usize = 256 << 10;
/// Parity that fits no group may cause this much work for each byte of the stream.
const MOST_WASTE: u64 = 4;

/// Yields a stream as its parity says that it was. All places are offsets in it.
pub struct Restorer<R> {
    reader: R,
    limits: Limits,
    window: Buffer,
    /// Where the window starts, how far it has been yielded, and how far it has been searched.
    base: u64,
    given: u64,
    searched: u64,
    /// No group that is yet to be mended starts before this.
    settled: u64,
    /// The end of the furthest parity that has been heard of.
    horizon: u64,
    /// Where the next header is due in a frame without parity.
    due: Option<u64>,
    has_parity: bool,
    /// The group that was tried last, and the bytes of those that were tried in vain.
    tried: Option<(u64, Layout)>,
    waste: u64,
    is_drained: bool,
    longest_window: usize,
    /// What has been changed, until the caller takes it.
    pub mended: Vec<Range<u64>>,
}

impl<R: Read> Restorer<R> {
    pub fn new(reader: R, limits: Limits) -> Self {
        Self {
            reader,
            limits,
            window: Buffer::default(),
            base: 0,
            given: 0,
            searched: 0,
            settled: 0,
            horizon: 0,
            due: None,
            has_parity: false,
            tried: None,
            waste: 0,
            is_drained: false,
            longest_window: 0,
            mended: Vec::new(),
        }
    }

    /// The bytes that count against the limit.
    pub fn memory(&self) -> usize {
        match self.limits.counts_untouched {
            true => self.window.capacity(),
            false => self.longest_window,
        }
    }

    /// The most bytes that are held back.
    fn most(&self) -> usize {
        let largest = MAX_GROUP + most_size(MAX_GROUP);
        (self.limits.ceiling / Limits::PER_GROUP).min(largest as u64) as usize
    }

    fn end(&self) -> u64 {
        self.base + self.window.len() as u64
    }

    fn index(&self, offset: u64) -> usize {
        (offset - self.base) as usize
    }

    fn has_ended(&self) -> bool {
        self.is_drained && self.searched == self.end()
    }

    /// How far the stream may be yielded.
    fn ready(&self) -> u64 {
        if self.has_ended() {
            return self.end();
        }
        let too_old = self
            .horizon
            .max(self.searched)
            .saturating_sub(self.most() as u64);
        let may_start_frame = self.searched.saturating_sub(FRAME_HEADER.len() as u64);
        self.settled.max(too_old).min(may_start_frame)
    }

    /// Deals with the next header, or reads more.
    fn advance(&mut self) -> io::Result<()> {
        let rest = &self.window[self.index(self.searched)..];
        let Some(header) = find_header(rest) else {
            let undecided = if self.is_drained { 0 } else { MAX_HEADER };
            self.searched += rest.len().saturating_sub(undecided) as u64;
            return self.refill();
        };
        let at = self.searched + header.start as u64;
        let record = Record::parse(&rest[header.clone()]);
        self.searched += header.end as u64;
        let starts_frame = self.window[..self.index(at)].ends_with(&FRAME_HEADER);
        let is_due = self.due.take() == Some(at)
            || starts_frame && record.is_ok_and(|r| r.offset() == Some(0));
        self.has_parity |= matches!(record, Ok(Record::Notice | Record::Parity(_)));
        // A block that was cut claims bytes that are not its own.
        self.settled = self
            .settled
            .min(at.saturating_sub(FRAME_HEADER.len() as u64));
        match record {
            Ok(Record::Parity(header)) => return self.restore(at, &header),
            _ if self.has_parity => {}
            Ok(Record::Block(block)) if is_due => {
                self.due = Some(self.searched + block.payload_length as u64)
            }
            Ok(Record::Live { .. }) => self.due = Some(self.searched),
            Ok(Record::End(_)) if is_due => self.settled = self.searched,
            _ => {}
        }
        self.settled = self.due.unwrap_or(self.settled);
        Ok(())
    }

    /// Mends the group of the record `at` this place.
    fn restore(&mut self, at: u64, header: &ParityHeader) -> io::Result<()> {
        let (layout, size) = (header.layout, header.layout.length + header.layout.size());
        let is_new =
            |&start: &u64| self.tried != Some((start, layout)) && self.waste <= MOST_WASTE * at;
        let Some(start) = header.group_start(at).filter(is_new) else {
            return Ok(());
        };
        if size > self.most() {
            let (needed, limit) = (Limits::PER_GROUP * size as u64, self.limits.ceiling);
            return Err(Shortage::Limit { needed, limit }.into());
        } else if start < self.given {
            return Ok(());
        }
        let (end, searched) = (start + size as u64, self.searched);
        (self.horizon, self.searched) = (self.horizon.max(end), at);
        if self.ready() > self.given {
            // The window needs the room of what is older, so the record is met again after that has gone.
            return Ok(());
        }
        while self.end() < end && !self.is_drained {
            self.refill()?;
        }
        let place = self.index(start)..self.index(end.min(self.end()));
        let mended = stripes::mend(&layout, &mut self.window[place]);
        let offset = |index: usize| start + index as u64;
        let changes = mended
            .changes
            .iter()
            .map(|change| offset(change.start)..offset(change.end));
        self.mended.extend(changes);
        (self.tried, self.searched) = (Some((start, layout)), searched);
        if mended.is_recognised {
            self.settled = offset(mended.end);
            self.searched = searched.max(self.settled);
        } else {
            self.waste += size as u64;
        }
        Ok(())
    }

    fn refill(&mut self) -> io::Result<()> {
        if self.is_drained {
            return Ok(());
        }
        // The eighth keeps a window that slides from being moved for each chunk.
        let (gone, largest) = (self.index(self.given), self.most() / 8 * 9 + 3 * CHUNK);
        let kept = self.window.len() - gone;
        if gone >= kept || self.window.len() + CHUNK > largest {
            self.window.remove_start(gone);
            self.base = self.given;
        }
        let length = self.window.len();
        let size = if length < 2 * CHUNK {
            3 * CHUNK
        } else {
            largest
        };
        let room = self.window.spare(size.saturating_sub(length).max(CHUNK));
        let count = read_some(&mut self.reader, &mut room[..CHUNK])?;
        self.window.advance(count);
        self.longest_window = self.longest_window.max(self.window.len());
        self.is_drained = count == 0;
        Ok(())
    }
}

impl<R: Read> Read for Restorer<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        while self.ready() <= self.given && !self.has_ended() {
            self.advance()?;
        }
        let ready = &self.window[self.index(self.given)..self.index(self.ready())];
        let count = copy_some(ready, room);
        self.given += count as u64;
        Ok(count)
    }
}
