//! Searching a stream for intact records. Each byte is searched once.

use crate::codec::Need;
use crate::error::Cause;
use crate::frame::FRAME_HEADER;
use crate::frame::block::Block;
use crate::frame::flush::{Flush, MAX_RUN};
use crate::frame::order::Run;
use crate::frame::record::{MAX_HEADER, Record, find_header};
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;
use crate::parallel::engine::Input;
use crate::retry::read_some;
use std::io::{self, Read};
use std::ops::Range;

const CHUNK: usize = 256 << 10;
/// What may be the start of a frame header and a record's, and must wait for more input.
const UNDECIDED: usize = FRAME_HEADER.len() + MAX_HEADER;

/// Bytes that belong to no intact record.
#[derive(Clone, Debug, Default)]
pub struct Gap {
    /// Their offsets in the stream.
    pub span: Range<u64>,
    /// How many there are from the first that is not zero.
    pub unexplained: u64,
    /// The first of those.
    pub opening: Vec<u8>,
}

impl Gap {
    fn extend(&mut self, bytes: &[u8]) {
        let zeros = if self.unexplained > 0 {
            0
        } else {
            bytes.iter().take_while(|&&byte| byte == 0).count()
        };
        let wanted = FRAME_HEADER.len() - self.opening.len();
        self.opening.extend(bytes[zeros..].iter().take(wanted));
        self.unexplained += (bytes.len() - zeros) as u64;
        self.span.end += bytes.len() as u64;
    }
}

/// An intact header.
pub struct Find {
    pub gap: Gap,
    /// Whether a frame header came between the gap and the record.
    pub starts_frame: bool,
    pub position: u64,
    pub payload_position: u64,
    pub record: Result<Record, Cause>,
    /// Whether a block's payload is all there, and matches its checksum.
    pub is_whole: bool,
    /// The intact flushes after a live header, as a block that is yet to get its `start`.
    pub run: Option<Block>,
}

pub struct Scanner<R> {
    reader: R,
    window: Vec<u8>,
    /// How much of the window is dealt with, and where that ends in the stream.
    used: usize,
    position: u64,
    is_drained: bool,
    gap: Gap,
}

impl<R: Read> Scanner<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            window: Vec::new(),
            used: 0,
            position: 0,
            is_drained: false,
            gap: Gap::default(),
        }
    }

    /// The next intact header. What there is of its payload is put in `input`.
    pub fn next(&mut self, input: &mut Input) -> io::Result<Option<Find>> {
        let header = loop {
            if let Some(header) = find_header(self.unused()) {
                break header;
            }
            self.pass_over(self.decided());
            if self.is_drained {
                return Ok(None);
            }
            self.refill()?;
        };
        let starts_frame = self.unused()[..header.start].ends_with(&FRAME_HEADER);
        let (record, position) = (
            Record::parse(&self.unused()[header.clone()]),
            self.position + header.start as u64,
        );
        let skipped = header.start - if starts_frame { FRAME_HEADER.len() } else { 0 };
        self.pass_over(skipped);
        self.advance(header.end - skipped);
        let payload_position = self.position;
        let is_whole = match record {
            Ok(Record::Block(block)) => {
                input.reserve(Need {
                    input: block.payload_length,
                    ..Need::default()
                })?;
                let payload = input.bytes();
                payload.spare(block.payload_length);
                self.take_payload(block.payload_length, payload)?;
                payload.len() == block.payload_length
                    && crc32c::checksum(payload) == block.payload_checksum
            }
            _ => true,
        };
        let gap = std::mem::replace(
            &mut self.gap,
            Gap {
                span: self.position..self.position,
                ..Gap::default()
            },
        );
        let run = match record {
            Ok(Record::Live { offset }) => self.take_run(Run::new(position, offset), input)?,
            _ => None,
        };
        Ok(Some(Find {
            run,
            gap,
            starts_frame,
            position,
            payload_position,
            record,
            is_whole,
        }))
    }

    /// Puts the records of a run in `input`, up to the first that is faulty. There the gap starts.
    fn take_run(&mut self, mut run: Run, input: &mut Input) -> io::Result<Option<Block>> {
        input.reserve_at_most(Need {
            input: MAX_RUN,
            ..Need::default()
        })?;
        let (records, first) = (input.bytes(), self.position);
        self.take_payload(MAX_RUN, records)?;
        let (mut whole, mut used) = (None::<Block>, 0);
        while let Some(flush) = Flush::parse(&records[used..])
            && let Some(next) = run.add(&flush, first + used as u64, 0)
        {
            used += flush.size;
            match &mut whole {
                Some(whole) => whole.join(&next),
                None => whole = Some(next),
            }
        }
        self.gap.span = first + used as u64..first + used as u64;
        self.gap.extend(&records[used..]);
        records.truncate(used);
        Ok(whole)
    }

    /// What followed the last record.
    pub fn rest(&self) -> &Gap {
        &self.gap
    }

    /// Takes `length` bytes, or those before a header that starts among them.
    fn take_payload(&mut self, length: usize, payload: &mut Buffer) -> io::Result<()> {
        loop {
            let (missing, unused) = (length - payload.len(), self.unused());
            let near = &unused[..unused.len().min(missing + UNDECIDED)];
            let next = find_header(near).map(|header| {
                near[..header.start]
                    .strip_suffix(&FRAME_HEADER)
                    .map_or(header.start, <[u8]>::len)
            });
            let count = next.unwrap_or(self.decided()).min(missing);
            payload.append(&unused[..count]);
            self.advance(count);
            if next.is_some() || count == missing || self.is_drained {
                return Ok(());
            }
            self.refill()?;
        }
    }

    fn unused(&self) -> &[u8] {
        &self.window[self.used..]
    }

    fn decided(&self) -> usize {
        self.unused()
            .len()
            .saturating_sub(if self.is_drained { 0 } else { UNDECIDED })
    }

    fn advance(&mut self, count: usize) {
        self.used += count;
        self.position += count as u64;
    }

    fn pass_over(&mut self, count: usize) {
        self.gap.extend(&self.window[self.used..][..count]);
        self.advance(count);
    }

    fn refill(&mut self) -> io::Result<()> {
        self.window.drain(..std::mem::take(&mut self.used));
        let kept = self.window.len();
        self.window.resize(kept + CHUNK, 0);
        let count = read_some(&mut self.reader, &mut self.window[kept..])?;
        self.window.truncate(kept + count);
        self.is_drained = count == 0;
        Ok(())
    }
}
