//! Following a stream from record to record.
//!
//! The writer of a live log may die at any byte, and another append a frame. So in a frame with a
//! live header, every byte passes through here, and is searched for the start of a frame. The walk
//! goes on from there, and tells of the open frame or the torn record only when the stream ends.

use super::block::{Block, Kind};
use super::flush::{self, Flush};
use super::lookout::{Lookout, after_frame_start};
use super::order::Frame;
use super::record::{self, LEAD, MARKER, ParityHeader, Record};
use super::{FRAME_HEADER, MAGIC, sniff};
use crate::error::{Cause, Error};
use crate::kernel::crc32c;

const NO_HEADER: Cause = Cause::Damaged("no header is there");

/// What was passed.
pub enum Event<'a> {
    /// A header or a flush. The block's [`Kind`] says how to get its payload.
    Block(Block),
    /// Some of the payload of a watched block, and whether it is now whole.
    Payload(&'a [u8], bool),
    FrameEnd,
    /// A frame has begun before the last had ended. Any payload under way is void.
    Abandoned,
}

#[derive(Clone, Default)]
enum Phase {
    /// A frame's header, a record's header or a flush is due.
    #[default]
    Record,
    /// A watched block's payload is due, of which the bytes so far have this checksum.
    Payload(Block, u32),
    /// The same for the parity record whose header lies at this place.
    Parity(ParityHeader, u64, u32),
    /// The error stands unless a frame starts here, or after zeros. Where the last record was whole,
    /// the place is clean.
    Doubt {
        error: Error,
        is_clean: bool,
    },
    Failed(Error),
}

/// Checks all of a stream that can be checked without decoding.
#[derive(Clone, Default)]
pub struct Walker {
    phase: Phase,
    /// What has come of the next header or flush, and where that starts.
    record: Vec<u8>,
    position: u64,
    /// The last flush.
    flush: Vec<u8>,
    lookout: Lookout,
    /// `None` between frames.
    frame: Option<Frame>,
    /// The first torn record that was passed, or else the first open frame.
    pub blemish: Option<Error>,
    /// The frames begun.
    pub frames: u64,
    /// The original bytes in all blocks so far.
    pub total: u64,
    /// The bytes in all parity records so far.
    pub parity: u64,
}

impl Walker {
    /// The offset of the byte to feed next.
    pub fn position(&self) -> u64 {
        self.position + self.record.len() as u64
    }

    /// The record of the flush that was passed last.
    pub fn flush(&self) -> &[u8] {
        &self.flush
    }

    /// Whether the last intact record was a live header or a flush.
    pub fn is_in_run(&self) -> bool {
        self.frame.as_ref().is_some_and(|frame| frame.run.is_some())
    }

    /// Whether much is due that cannot be skipped, so that it pays to read far ahead.
    pub fn is_dense(&self) -> bool {
        self.is_in_run() || matches!(self.phase, Phase::Payload(..) | Phase::Parity(..))
    }

    /// How many more bytes belong to the frame for certain. It is never 0.
    pub fn wanted(&self) -> usize {
        match &self.phase {
            Phase::Record => self.missing(),
            Phase::Payload(block, _) => (block.payload_end() - self.position) as usize,
            Phase::Parity(header, start, _) => {
                header.layout.record_size() - (self.position - start) as usize
            }
            Phase::Doubt { .. } | Phase::Failed(_) => 1,
        }
    }

    fn missing(&self) -> usize {
        let length = match self.frame {
            None => FRAME_HEADER.len(),
            Some(_) if self.is_in_run() && self.record.first() != Some(&MARKER[0]) => {
                return flush::wanted(&self.record);
            }
            Some(_) => (self.record.first_chunk())
                .and_then(record::header_length)
                .unwrap_or(LEAD),
        };
        length.saturating_sub(self.record.len())
    }

    /// Takes bytes off `input` until there is something to tell. An error repeats.
    pub fn feed<'a>(&mut self, input: &mut &'a [u8]) -> Result<Option<Event<'a>>, Error> {
        loop {
            let event = match &self.phase {
                Phase::Failed(error) => return Err(error.clone()),
                _ if input.is_empty() => return Ok(None),
                Phase::Record => self.gather(input),
                &Phase::Payload(block, checksum) => self.pass_payload(block, checksum, input),
                &Phase::Parity(header, start, checksum) => {
                    self.pass_parity(header, start, checksum, input)
                }
                Phase::Doubt { error, is_clean } => self.look_on(error.clone(), *is_clean, input),
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn gather(&mut self, input: &mut &[u8]) -> Option<Event<'static>> {
        let first = *self.record.first().unwrap_or(&input[0]);
        if self.frame.is_none() && self.frames > 0 && first == 0 {
            let padding = input.iter().take_while(|&&byte| byte == 0).count();
            self.position += take(input, padding).len() as u64;
            None
        } else if !self.is_in_run() || first == MARKER[0] {
            self.gather_header(input)
        } else if first == 0 || first == MAGIC[0] {
            self.lookout = Lookout::default();
            self.doubt(NO_HEADER.at(self.position), true)
        } else {
            self.gather_flush(input)
        }
    }

    fn gather_header(&mut self, input: &mut &[u8]) -> Option<Event<'static>> {
        // A torn header may claim the whole first header of the next frame, and more.
        let may_be_torn = self.frame.as_ref().is_some_and(Frame::may_be_torn);
        let count = if may_be_torn { 1 } else { self.missing() };
        self.record.extend(take(input, count));
        if may_be_torn
            && let Some(rest) = after_frame_start(&self.record)
            && record::is_whole(rest)
        {
            return self.restart(rest.len(), Some(self.position));
        }
        (self.missing() == 0).then(|| self.end_header())?
    }

    fn end_header(&mut self) -> Option<Event<'static>> {
        let cause = match self.accept_header() {
            Ok(event) => return event,
            Err(cause) => cause,
        };
        self.lookout = Lookout::default();
        self.lookout.pass(&self.record);
        let may_be_torn = match &self.frame {
            Some(frame) => frame.may_be_torn() && !record::is_whole(&self.record),
            None => {
                let before = &self.record[..self.record.len() - self.lookout.matched];
                // A power cut may have left zeros after what was stored.
                let last = before.iter().rposition(|&byte| byte != 0);
                FRAME_HEADER.starts_with(last.map_or(before, |last| &before[..=last]))
            }
        };
        match after_frame_start(&self.record) {
            _ if !may_be_torn => self.fail(cause.at(self.position)),
            Some(rest) => self.restart(rest.len(), Some(self.position)),
            None => self.doubt(cause.at(self.position), false),
        }
    }

    fn accept_header(&mut self) -> Result<Option<Event<'static>>, Cause> {
        let at = self.position..self.position();
        let Some(frame) = &mut self.frame else {
            sniff::check_frame_start(&self.record, self.frames == 0)?;
            self.begin_frame(0);
            return Ok(None);
        };
        if !self.record.starts_with(&MARKER) {
            return Err(match MAGIC.starts_with(&self.record) {
                true => Cause::Damaged("a frame starts before the last has ended"),
                false => NO_HEADER,
            });
        }
        let record = Record::parse(&self.record)?;
        frame.check(&record, at.start)?;
        self.position = at.end;
        self.record.clear();
        Ok(match record {
            Record::End(_) => self.frame.take_if(Frame::add_end).map(|_| Event::FrameEnd),
            Record::Notice => {
                frame.expect_parity(at.start);
                None
            }
            Record::Parity(header) => {
                self.phase = Phase::Parity(header, at.start, 0);
                None
            }
            Record::Live { .. } => {
                frame.start_run(at.start);
                None
            }
            Record::Block(header) => {
                let block = frame.block(header, at, self.total);
                if block.kind == Kind::Watched {
                    (self.phase, self.lookout) = (Phase::Payload(block, 0), Lookout::default());
                } else {
                    self.count(&block);
                }
                Some(Event::Block(block))
            }
        })
    }

    fn count(&mut self, block: &Block) {
        if let Some(frame) = &mut self.frame {
            frame.add_block(&block.header);
        }
        (self.total, self.position) = (block.end(), block.payload_end());
    }

    /// Takes up to so many bytes, but none after the header of a frame, and says if one ends them.
    fn watch<'a>(&mut self, input: &mut &'a [u8], most: usize) -> (&'a [u8], bool) {
        let found = self.lookout.pass(&input[..most.min(input.len())]);
        (take(input, found.unwrap_or(most)), found.is_some())
    }

    fn gather_flush(&mut self, input: &mut &[u8]) -> Option<Event<'static>> {
        if self.record.is_empty() {
            self.lookout = Lookout::default();
        }
        let (bytes, is_torn) = self.watch(input, self.missing());
        self.record.extend(bytes);
        if is_torn {
            return self.restart(0, Some(self.position));
        } else if self.missing() > 0 {
            return None;
        }
        let Some(flush) = Flush::parse(&self.record) else {
            let cause = Cause::Damaged("a flush fails its checksum");
            return self.doubt(cause.at(self.position), false);
        };
        let run = self.frame.as_mut().and_then(|frame| frame.run.as_mut());
        let Some(block) = run?.add(&flush, self.position, self.total) else {
            return self.fail(Cause::Damaged("a run of flushes is too long").at(self.position));
        };
        (self.total, self.position) = (block.end(), block.payload_end());
        std::mem::swap(&mut self.flush, &mut self.record);
        self.record.clear();
        Some(Event::Block(block))
    }

    fn pass_payload<'a>(
        &mut self,
        block: Block,
        checksum: u32,
        input: &mut &'a [u8],
    ) -> Option<Event<'a>> {
        let (bytes, is_torn) = self.watch(input, self.wanted());
        let checksum = crc32c::extend(checksum, bytes);
        self.position += bytes.len() as u64;
        if is_torn {
            self.restart(0, Some(block.position))
        } else if self.position < block.payload_end() {
            self.phase = Phase::Payload(block, checksum);
            Some(Event::Payload(bytes, false))
        } else if checksum == block.header.payload_checksum {
            self.phase = Phase::Record;
            self.count(&block);
            Some(Event::Payload(bytes, true))
        } else {
            let cause = Cause::Damaged("a block fails its checksum");
            self.doubt(cause.at(block.position), false)
        }
    }

    fn pass_parity(
        &mut self,
        header: ParityHeader,
        start: u64,
        checksum: u32,
        input: &mut &[u8],
    ) -> Option<Event<'static>> {
        let bytes = take(input, self.wanted());
        let checksum = crc32c::extend(checksum, bytes);
        self.position += bytes.len() as u64;
        self.phase = Phase::Parity(header, start, checksum);
        if self.wanted() > 0 {
            return None;
        } else if checksum != header.checksum {
            return self.fail(Cause::Damaged("a parity record fails its checksum").at(start));
        }
        (self.phase, self.parity) = (Phase::Record, self.parity + self.position - start);
        let ended = self
            .frame
            .take_if(|frame| frame.add_parity(&header, self.position));
        ended.map(|_| Event::FrameEnd)
    }

    fn look_on(
        &mut self,
        error: Error,
        is_clean: bool,
        input: &mut &[u8],
    ) -> Option<Event<'static>> {
        let (before, zeros) = (
            self.lookout.matched,
            input.iter().take_while(|&&byte| byte == 0).count(),
        );
        let (bytes, has_begun) = self.watch(input, zeros.max(1));
        self.position += bytes.len() as u64;
        let is_clean = is_clean && (has_begun || before == 0 || self.lookout.matched > before);
        if has_begun && is_clean {
            self.blemish.get_or_insert(Cause::Open.at(error.offset()));
            self.restart(0, None)
        } else if has_begun {
            self.restart(0, Some(error.offset()))
        } else if zeros > 0 || self.lookout.matched > 0 {
            self.doubt(error, is_clean)
        } else {
            self.fail(error)
        }
    }

    fn doubt(&mut self, error: Error, is_clean: bool) -> Option<Event<'static>> {
        self.position = self.position();
        self.record.clear();
        self.phase = Phase::Doubt { error, is_clean };
        None
    }

    fn fail(&mut self, error: Error) -> Option<Event<'static>> {
        self.phase = Phase::Failed(error);
        None
    }

    /// Begins a frame whose header is passed, and of which the last `kept` bytes have come.
    fn begin_frame(&mut self, kept: usize) {
        self.position += self.record.drain(..self.record.len() - kept).len() as u64;
        (self.frame, self.phase) = (Some(Frame::default()), Phase::Record);
        self.frames += 1;
    }

    /// The same where the last frame has no end, and may have a record that is `torn` at some offset.
    fn restart(&mut self, kept: usize, torn: Option<u64>) -> Option<Event<'static>> {
        if let Some(offset) = torn {
            self.blemish = Some(Error::add_torn(self.blemish.take(), offset));
        }
        self.begin_frame(kept);
        match self.missing() {
            0 => self.end_header(),
            _ => Some(Event::Abandoned),
        }
    }

    /// Whether the stream may end here, and all its frames had their ends.
    pub fn finish(&self) -> Result<(), Error> {
        match (self.ending(), &self.blemish) {
            (Ok(()), Some(blemish)) => Err(blemish.clone()),
            (Err(error), Some(blemish)) if error.is_open() && blemish.is_torn() => {
                Err(blemish.clone())
            }
            (ending, _) => ending,
        }
    }

    fn ending(&self) -> Result<(), Error> {
        if let Phase::Failed(error)
        | Phase::Doubt {
            error,
            is_clean: false,
        } = &self.phase
        {
            return Err(error.clone());
        }
        if self.frame.is_none() {
            sniff::check_frame_start(&self.record, self.frames == 0)
                .map_err(|cause| cause.at(self.position))?;
        }
        Err(match self.frame {
            None if self.record.is_empty() && self.frames > 0 => return Ok(()),
            None if self.record.is_empty() => Cause::Empty.at(0),
            _ if !self.is_in_run() => Cause::Truncated.at(self.position()),
            _ if sniff::is_overlong(&self.record) => {
                Cause::Damaged("a record claims more bytes than it has").at(self.position)
            }
            _ => Cause::Open.at(self.position()),
        })
    }
}

/// Takes up to `most` bytes off the input.
fn take<'a>(input: &mut &'a [u8], most: usize) -> &'a [u8] {
    input.split_off(..most.min(input.len())).unwrap_or_default()
}
