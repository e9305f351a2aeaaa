//! The part of encoding that must be done in order: the ends of a frame, the flushes and the parity.

use super::FRAME_HEADER;
use super::block::{self, Coded};
use super::flush::{self, MAX_RUN};
use super::lookout::holds_frame_start;
use super::parity::Protector;
use super::plan::{Stretch, Way};
use super::record::{MAX_HEADER, Record, Tally, find_header};
use crate::codec::Scratch;
use crate::codec::log::live::{self, Outcome};
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;
use crate::{Algorithm, Options};

/// Turns coded stretches into a stream. That is one frame, unless the output is disturbed or rsyncable.
pub struct Assembler {
    frame: Frame,
    protector: Option<Protector>,
    /// Of all frames.
    pub tally: Tally,
}

#[derive(Default)]
struct Frame {
    /// What is yet to be written before its first block or run.
    opening: Vec<u8>,
    tally: Tally,
    /// Whether the last record is a live header or a flush.
    is_marked: bool,
    /// It is there if more flushes can follow that record.
    run: Option<Box<Run>>,
}

#[derive(Default)]
struct Run {
    model: live::Encoder,
    checksum: u32,
    /// The bytes of its original and of its records.
    weight: usize,
    /// The last bytes written, in which a false header could start.
    tail: Vec<u8>,
}

impl Assembler {
    pub fn new(options: &Options) -> Self {
        let percent = Some(options.parity() as usize).filter(|&percent| percent > 0);
        let mut assembler = Self {
            frame: Frame::default(),
            protector: percent.map(|percent| Protector::new(percent, options.group_size)),
            tally: Tally::default(),
        };
        assembler.begin_frame(Vec::new());
        assembler
    }

    /// Begins a frame, which is to be written after these bytes.
    fn begin_frame(&mut self, mut opening: Vec<u8>) {
        opening.extend(FRAME_HEADER);
        if self.protector.is_some() {
            opening.extend(Record::Notice.to_bytes());
        }
        self.frame = Frame {
            opening,
            ..Frame::default()
        };
    }

    /// Begins a frame, and leaves the last without its end.
    fn start_over(&mut self) {
        self.protector.iter_mut().for_each(Protector::abandon);
        self.begin_frame(Vec::new());
    }

    /// Frees the model before blocks are coded. They end its run in any case.
    pub fn release_model(&mut self) {
        self.frame.run = None;
    }

    /// Makes `data`, as [`block::encode`] left it for the next stretch, into what is to be written,
    /// and returns where in it that starts.
    ///
    /// `is_disturbed` is asked as late as can be whether the bytes would not come right after the
    /// last. They then start a new frame.
    pub fn put(
        &mut self,
        stretch: &Stretch,
        coded: Coded,
        data: &mut Buffer,
        is_disturbed: impl FnOnce() -> bool,
    ) -> usize {
        let mut start = 0;
        if stretch.starts_frame {
            self.begin_frame(Record::End(self.frame.tally).to_bytes());
        }
        if stretch.way == Way::Modelled {
            let mut records = self.frame.flush(data);
            if is_disturbed() {
                self.start_over();
                records = self.frame.flush(data);
            }
            data.clear();
            data.append(&records);
        } else {
            if is_disturbed() {
                self.start_over();
            }
            start = self.frame.blocks(stretch, coded.start, data);
        }
        self.tally.add(stretch.length, coded.tally.checksum);
        self.frame.tally.add(stretch.length, coded.tally.checksum);
        if stretch.is_last {
            data.append(&Record::End(self.frame.tally).to_bytes());
            self.release_model();
        }
        if let Some(protector) = &mut self.protector {
            protector.protect(data, start);
        }
        start
    }
}

impl Frame {
    fn start_run(&mut self, out: &mut Vec<u8>) -> &mut Run {
        let offset = self.tally.total;
        out.extend(Record::Live { offset }.to_bytes());
        self.is_marked = true;
        self.run.insert(Box::default())
    }

    /// Puts what must come first in the room before the blocks, and returns where that starts.
    fn blocks(&mut self, stretch: &Stretch, start: usize, data: &mut Buffer) -> usize {
        if stretch.offset != self.tally.total {
            block::move_back(data, start, stretch.offset - self.tally.total);
        }
        let mut opening = std::mem::take(&mut self.opening);
        let is_marked = stretch.way == Way::Marked;
        if is_marked && !self.is_marked {
            // Otherwise, being torn would hide the frames after it.
            self.start_run(&mut opening);
        }
        (self.is_marked, self.run) = (is_marked, is_marked.then(Box::default));
        data[start - opening.len()..start].copy_from_slice(&opening);
        start - opening.len()
    }

    /// The records for up to [`live::MAX_FLUSH`] bytes.
    fn flush(&mut self, input: &[u8]) -> Vec<u8> {
        let mut out = std::mem::take(&mut self.opening);
        let most = input.len() + flush::most_size(input.len());
        let run = self.run.as_mut().filter(|run| run.weight + most <= MAX_RUN);
        let record = run.and_then(|run| run.record(input)).unwrap_or_else(|| {
            let record = self.start_run(&mut out).record(input);
            record.expect("a fresh model is not full")
        });
        if self.run.as_mut().is_some_and(|run| run.admits(&record)) {
            out.extend(record);
        } else {
            out.extend(self.masked(input));
        }
        out
    }

    /// A stored block in place of a flush record, which has no mask to hide what it holds.
    fn masked(&mut self, input: &[u8]) -> Vec<u8> {
        let stretch = Stretch {
            offset: self.tally.total,
            length: input.len(),
            way: Way::Marked,
            starts_frame: false,
            is_last: false,
        };
        let (options, mut out) = (Algorithm::STORE.into(), Buffer::default());
        let coded = block::encode(input, &stretch, &options, &mut Scratch::default(), &mut out);
        self.run = Some(Box::default());
        out[coded.start..].to_vec()
    }
}

impl Run {
    /// `None` if the model is full. Empty input has no record.
    fn record(&mut self, input: &[u8]) -> Option<Vec<u8>> {
        let (mut payload, mut record) = (Vec::new(), Vec::new());
        if !input.is_empty() {
            let (payload, length) = match self.model.encode(input, &mut payload) {
                Outcome::Coded => (&payload[..], input.len()),
                Outcome::Noise => (input, 0),
                Outcome::Full => return None,
            };
            self.checksum = crc32c::extend(self.checksum, input);
            flush::put(&mut record, payload, length, self.checksum);
            self.weight += input.len() + record.len();
        }
        Some(record)
    }

    /// Whether the record can be written without a reader finding a false header or frame in it.
    fn admits(&mut self, record: &[u8]) -> bool {
        self.tail.extend(record);
        let shows_header = find_header(&self.tail).is_some();
        self.tail
            .drain(..self.tail.len().saturating_sub(MAX_HEADER));
        !shows_header && !holds_frame_start(record)
    }
}
