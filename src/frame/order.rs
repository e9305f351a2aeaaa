//! Which records may follow each other in a frame.

use super::block::{Block, Kind};
use super::flush::{Flush, MAX_RUN};
use super::record::{BlockHeader, ParityHeader, Record, Tally};
use super::{FRAME_HEADER, layout::Layout};
use crate::codec::Chain;
use crate::error::Cause;
use std::ops::Range;

/// The flushes since a live header.
#[derive(Clone, Copy)]
pub struct Run {
    /// Where that header starts in the stream.
    position: u64,
    /// Where the run starts in the frame's original.
    offset: u64,
    pub tally: Tally,
    /// The bytes of its original and of its records.
    weight: usize,
}

impl Run {
    pub fn new(position: u64, offset: u64) -> Self {
        Self {
            position,
            offset,
            tally: Tally::default(),
            weight: 0,
        }
    }

    /// Counts a record that lies at `position` in the stream and at `start` in the original of all
    /// frames, unless the run is then too long.
    pub fn add(&mut self, flush: &Flush, position: u64, start: u64) -> Option<Block> {
        let is_first = self.weight == 0;
        self.weight += flush.length + flush.size;
        let end = self.tally.total + flush.length as u64;
        if self.weight > MAX_RUN || self.offset.checked_add(end).is_none() {
            return None;
        }
        let header = BlockHeader {
            chain: Chain::LOG,
            offset: self.offset + self.tally.total,
            length: flush.length,
            payload_length: flush.size,
            mask: 0,
            checksum: flush.checksum,
            payload_checksum: 0,
        };
        self.tally = Tally {
            total: end,
            checksum: flush.checksum,
        };
        Some(Block {
            header,
            position: if is_first { self.position } else { position },
            payload_position: position,
            start,
            kind: Kind::Flushes { count: 1, is_first },
        })
    }
}

/// The bytes that the next parity is for.
#[derive(Clone, Copy)]
struct Group {
    /// Where they start in the stream.
    start: u64,
    /// Whether the frame's end is among them.
    is_last: bool,
    /// The record that is due, once the first has come.
    next: Option<(Layout, usize)>,
}

/// What the intact records of a frame have said.
#[derive(Clone, Default)]
pub struct Frame {
    /// All but the run.
    tally: Tally,
    /// It is there if the last record was a live header or a flush.
    pub run: Option<Run>,
    /// Whether there has been a live header.
    pub is_live: bool,
    has_blocks: bool,
    /// It is there if the frame has parity.
    group: Option<Group>,
}

impl Frame {
    /// Whether a later frame is looked for in a faulty record. Before the first record, nothing
    /// says that the writer was not that of a live log.
    pub fn may_be_torn(&self) -> bool {
        self.is_live || !self.has_blocks && self.group.is_none()
    }

    fn whole_tally(&self) -> Tally {
        let mut tally = self.tally;
        if let Some(run) = &self.run {
            tally.add(run.tally.total as usize, run.tally.checksum);
        }
        tally
    }

    /// Fails if the header does not belong at this place in the stream.
    pub fn check(&self, record: &Record, position: u64) -> Result<(), Cause> {
        let is_in_place = match (record, self.group) {
            (Record::Notice, group) => group.is_none() && !self.is_live && !self.has_blocks,
            (Record::Parity(header), Some(group)) => {
                header.group_start(position) == Some(group.start)
                    && (header.layout, header.index) == group.next.unwrap_or((header.layout, 0))
            }
            (Record::Parity(_), None) | (Record::Live { .. }, Some(_)) => false,
            (_, group) => group.is_none_or(|group| !group.is_last && group.next.is_none()),
        };
        if !is_in_place {
            return Err(Cause::Damaged(
                "the parity does not fit the records around it",
            ));
        }
        let tally = self.whole_tally();
        let field = match record {
            Record::Block(_) => "a block's place in the original",
            Record::Live { .. } => "a run's place in the original",
            _ => "the frame's total",
        };
        let (found, due) = (record.offset().unwrap_or(tally.total), tally.total);
        match record {
            _ if found != due => Err(Cause::Mismatch { field, found, due }),
            Record::End(end) if *end != tally => {
                Err(Cause::Damaged("the blocks are not those of this frame"))
            }
            _ => Ok(()),
        }
    }

    /// The block whose header lies `at` this place in the stream.
    pub fn block(&self, header: BlockHeader, at: Range<u64>, start: u64) -> Block {
        let is_watched = self.is_live && header.payload_length > 0;
        Block {
            header,
            position: at.start,
            payload_position: at.end,
            start,
            kind: if is_watched {
                Kind::Watched
            } else {
                Kind::Plain
            },
        }
    }

    pub fn add_block(&mut self, header: &BlockHeader) {
        self.tally = self.whole_tally();
        self.tally.add(header.length, header.checksum);
        (self.run, self.has_blocks) = (None, true);
    }

    /// Takes note of the notice at this place in the stream.
    pub fn expect_parity(&mut self, position: u64) {
        let start = position - FRAME_HEADER.len() as u64;
        self.group = Some(Group {
            start,
            is_last: false,
            next: None,
        });
    }

    /// Takes note of the end record, and returns whether nothing more belongs to the frame.
    pub fn add_end(&mut self) -> bool {
        self.group
            .as_mut()
            .map(|group| group.is_last = true)
            .is_none()
    }

    /// The same for a parity record, which `ends` at this place in the stream.
    pub fn add_parity(&mut self, header: &ParityHeader, ends: u64) -> bool {
        self.group.as_mut().is_some_and(|group| {
            group.next = Some((header.layout, header.index + 1))
                .filter(|(layout, next)| *next < layout.records());
            if group.next.is_none() {
                group.start = ends;
            }
            group.next.is_none() && group.is_last
        })
    }

    pub fn start_run(&mut self, position: u64) {
        self.tally = self.whole_tally();
        (self.run, self.is_live) = (Some(Run::new(position, self.tally.total)), true);
    }
}
