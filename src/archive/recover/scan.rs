//! Searching a stream for intact records. Where one is due and has a changed byte, that is mended.

use super::mend::{self, Fix, RunMender};
use crate::codec::Need;
use crate::codec::log::live;
use crate::error::Cause;
use crate::frame::FRAME_HEADER;
use crate::frame::block::Block;
use crate::frame::flush::{Flush, MAX_RUN};
use crate::frame::layout;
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
    /// Those from the first to the last that is not zero.
    pub dirt: Range<u64>,
    /// The first of those.
    pub opening: Vec<u8>,
}

impl Gap {
    fn at(position: u64) -> Self {
        Self {
            span: position..position,
            ..Self::default()
        }
    }

    fn extend(&mut self, bytes: &[u8]) {
        let mut zeros = 0;
        if self.dirt.is_empty() {
            zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
            self.dirt = self.span.end + zeros as u64..0;
        }
        let wanted = FRAME_HEADER.len() - self.opening.len();
        self.opening.extend(bytes[zeros..].iter().take(wanted));
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            self.dirt.end = self.span.end + last as u64 + 1;
        }
        self.span.end += bytes.len() as u64;
    }

    /// How much of the dirt lies outside the place of some parity.
    pub fn unexplained(&self, parity: &Range<u64>) -> u64 {
        let Range { start, end } = self.dirt;
        let explained = end.min(parity.end).saturating_sub(start.max(parity.start));
        end.saturating_sub(start) - explained
    }
}

/// What was found after a header.
pub enum Payload {
    Intact,
    /// It is all there, and any one of these changes would make it match its checksum.
    Suspect(Vec<Fix>),
    Lost,
}

/// An intact header.
pub struct Find {
    pub gap: Gap,
    /// Whether a frame header came between the gap and the record.
    pub starts_frame: bool,
    pub position: u64,
    pub payload_position: u64,
    pub record: Result<Record, Cause>,
    pub payload: Payload,
    /// The intact flushes after a live header, as a block that is yet to get its `start`.
    pub run: Option<Block>,
}

pub struct Scanner<R> {
    pub reader: R,
    /// The offsets of the bytes that were mended, until the caller takes them.
    pub mended: Vec<u64>,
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
            mended: Vec::new(),
            window: Vec::new(),
            used: 0,
            position: 0,
            is_drained: false,
            gap: Gap::default(),
        }
    }

    /// The next intact header. What there is of its payload is put in `input`.
    pub fn next(&mut self, input: &mut Input) -> io::Result<Option<Find>> {
        self.mend_start()?;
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
        let (payload, run) = match record {
            Ok(Record::Block(block)) => (
                self.take_checked(block.payload_length, block.payload_checksum, input)?,
                None,
            ),
            Ok(Record::Parity(header)) => {
                let length = header.layout.record_size() - layout::HEADER;
                (self.take_checked(length, header.checksum, input)?, None)
            }
            Ok(Record::Live { offset }) => (
                Payload::Intact,
                self.take_run(Run::new(position, offset), input)?,
            ),
            _ => (Payload::Intact, None),
        };
        Ok(Some(Find {
            gap: std::mem::replace(&mut self.gap, Gap::at(self.position)),
            starts_frame,
            position,
            payload_position,
            record,
            payload,
            run,
        }))
    }

    /// Mends the header or the frame's start that is due here, or after zeros. Elsewhere, what is almost a
    /// header may be a part of a payload.
    fn mend_start(&mut self) -> io::Result<()> {
        loop {
            // The last zero may be a first byte that has changed.
            let zeros = self.unused().iter().take_while(|&&byte| byte == 0).count();
            self.pass_over(zeros.saturating_sub(1));
            if self.is_drained || self.unused().len() > UNDECIDED {
                break;
            }
            self.refill()?;
        }
        let zero = usize::from(self.unused().first() == Some(&0));
        let found = |skipped| Some((skipped, mend::start(&self.unused()[skipped..])?));
        if let Some((skipped, fixes)) = (0..=zero).rev().find_map(found) {
            for fix in fixes {
                fix.apply(&mut self.window[self.used + skipped..]);
                self.mended.push(self.position + (skipped + fix.at) as u64);
            }
        }
        Ok(())
    }

    /// Puts what there is of a payload in `input`.
    fn take_checked(
        &mut self,
        length: usize,
        checksum: u32,
        input: &mut Input,
    ) -> io::Result<Payload> {
        input.reserve(Need {
            input: length,
            ..Need::default()
        })?;
        let payload = input.bytes();
        payload.spare(length);
        self.take_payload(length, payload)?;
        let found = crc32c::checksum(payload);
        if payload.len() + FRAME_HEADER.len() == length
            && self.unused().starts_with(&FRAME_HEADER)
            && crc32c::extend(found, &FRAME_HEADER) == checksum
        {
            // It only ends as a frame starts.
            payload.append(&FRAME_HEADER);
            self.advance(FRAME_HEADER.len());
            return Ok(Payload::Intact);
        }
        Ok(match payload.len() == length {
            true if found == checksum => Payload::Intact,
            true => Payload::Suspect(mend::suspects(payload, checksum)),
            false => Payload::Lost,
        })
    }

    /// Puts the records of a run in `input`, up to the first that is faulty and cannot be mended.
    fn take_run(&mut self, mut run: Run, input: &mut Input) -> io::Result<Option<Block>> {
        let need = |input| Need {
            input,
            ..Need::default()
        };
        input.reserve_at_most(need(MAX_RUN))?;
        let first = self.position;
        self.take_payload(MAX_RUN, input.bytes())?;
        let (mut whole, mut used, mut mender) = (None::<Block>, 0, RunMender::default());
        let length = input.bytes().len();
        while used < length {
            if Flush::parse(&input.bytes()[used..]).is_none() {
                input.reserve(need(length + live::MEMORY))?;
                let mended = mender.mend(input.bytes(), used);
                self.mended.extend(mended.map(|at| first + at as u64));
            }
            let flush = Flush::parse(&input.bytes()[used..]);
            let Some(next) = flush.and_then(|flush| run.add(&flush, first + used as u64, 0)) else {
                break;
            };
            used += next.header.payload_length;
            match &mut whole {
                Some(whole) => whole.join(&next),
                None => whole = Some(next),
            }
        }
        self.put_back(&input.bytes()[used..]);
        input.bytes().truncate(used);
        Ok(whole)
    }

    /// Undoes taking these bytes, which were the last.
    fn put_back(&mut self, bytes: &[u8]) {
        self.position -= bytes.len() as u64;
        if bytes.len() > self.used {
            self.window.splice(..self.used, bytes.iter().copied());
        }
        self.used = self.used.saturating_sub(bytes.len());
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
