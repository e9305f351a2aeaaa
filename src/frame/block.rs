//! Coding one block. Blocks are independent, so any thread can do this.

use super::FRAME_HEADER;
use super::lookout::holds_frame_start;
use super::plan::{Stretch, Way};
use super::record::{BlockHeader, MAX_HEADER, Record, Tally, find_header, header_length};
use crate::Options;
use crate::codec::{Chain, Fault, Level, Scratch, auto, log, split};
use crate::error::{Cause, Error};
use crate::kernel::allocation::{self, Refused};
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;
use std::borrow::Cow;

/// What may come before a stretch's first payload. The longest header that the format allows is longer than
/// a block's and a live one or a notice, and than the end of the last frame.
const ROOM: usize = FRAME_HEADER.len() + 2 * MAX_HEADER;

/// A block as it was found in a stream.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// What its header says.
    pub header: BlockHeader,
    /// Where the header starts in the stream.
    pub position: u64,
    /// Where the payload starts in the stream.
    pub payload_position: u64,
    /// Where the block starts in the original of all frames.
    pub start: u64,
    pub kind: Kind,
}

/// What a block is, and so how a [`Walker`](super::Walker)'s caller gets its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The payload comes next, and is for the caller to read or skip.
    Plain,
    /// A block in a live frame, whose payload must be fed to the walker.
    Watched,
    /// Flushes in a row, whose records count as the payload. Its header is made up from them, and has
    /// the checksum of the run so far.
    Flushes { count: u32, is_first: bool },
}

impl Block {
    /// Whether it needs the model that the flushes before it have left.
    pub fn continues_run(&self) -> bool {
        matches!(
            self.kind,
            Kind::Flushes {
                is_first: false,
                ..
            }
        )
    }

    /// The number of flush records.
    pub fn flushes(&self) -> u32 {
        match self.kind {
            Kind::Flushes { count, .. } => count,
            _ => 0,
        }
    }

    /// Takes in the next flushes of its run.
    pub fn join(&mut self, next: &Self) {
        if let Kind::Flushes { count, .. } = &mut self.kind {
            *count += next.flushes();
        }
        self.header.length += next.header.length;
        self.header.payload_length += next.header.payload_length;
        self.header.checksum = next.header.checksum;
    }

    /// What a run has gained since it was as `earlier`.
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            header: BlockHeader {
                length: (self.end() - earlier.end()) as usize,
                payload_length: (self.payload_end() - earlier.payload_end()) as usize,
                offset: earlier.header.offset + earlier.header.length as u64,
                ..self.header
            },
            position: earlier.payload_end(),
            payload_position: earlier.payload_end(),
            start: earlier.end(),
            kind: Kind::Flushes {
                count: self.flushes() - earlier.flushes(),
                is_first: false,
            },
        }
    }

    /// Where the block ends in the original of all frames.
    pub fn end(&self) -> u64 {
        self.start.saturating_add(self.header.length as u64)
    }

    /// Where the payload ends in the stream.
    pub fn payload_end(&self) -> u64 {
        self.payload_position + self.header.payload_length as u64
    }

    /// The error for a stream that ends after so many bytes of the payload.
    pub(crate) fn cut_after(&self, bytes: usize) -> Error {
        Cause::Truncated.at(self.payload_position + bytes as u64)
    }

    /// Replaces the contents of `out` with the original bytes, or with nothing if a check fails.
    pub(super) fn decode(
        &self,
        payload: &[u8],
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Result<(), Error> {
        let verified = allocation::guarded(|| self.verify(payload, scratch, out))
            .unwrap_or_else(|Refused(bytes)| Err(Cause::Memory(bytes)));
        verified.map_err(|cause| {
            out.clear();
            cause.at(self.position)
        })
    }

    /// The payload as its methods made it.
    pub(crate) fn unmask<'a>(&self, payload: &'a [u8]) -> Cow<'a, [u8]> {
        match self.header.mask {
            0 => payload.into(),
            mask => payload.iter().map(|byte| byte ^ mask).collect(),
        }
    }

    fn verify(&self, payload: &[u8], scratch: &mut Scratch, out: &mut Buffer) -> Result<(), Cause> {
        let header = &self.header;
        if crc32c::checksum(payload) != header.payload_checksum {
            return Err(Cause::Damaged("a block fails its checksum"));
        }
        let payload = &*self.unmask(payload);
        let out = out.reset(header.length);
        header
            .chain
            .decode(payload, scratch, out)
            .map_err(|fault| match fault {
                Fault::Malformed => Cause::Damaged("a block does not decode"),
                Fault::Unknown(what, number) => Cause::Unknown(what, number),
            })?;
        let is_plain = header.chain == Chain::STORE && header.mask == 0;
        let checksum = if is_plain {
            header.payload_checksum
        } else {
            crc32c::checksum(out)
        };
        (checksum == header.checksum)
            .then_some(())
            .ok_or(Cause::Damaged("a block decodes to other bytes"))
    }
}

/// A stretch of input as records, ready to be written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coded {
    /// Where they start in the buffer. A header's length is known only after its payload is, so
    /// the first has room left for it, and its payload need not move.
    pub start: usize,
    /// The length and checksum of the stretch.
    pub tally: Tally,
}

/// Replaces the contents of `out` with the blocks for a stretch, and leaves room before them for
/// the headers that start a frame. Empty input has no block, and a flush is only copied.
pub fn encode(
    input: &[u8],
    stretch: &Stretch,
    options: &Options,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Coded {
    let mut coded = Coded::default();
    if stretch.way == Way::Modelled {
        out.reset(input.len()).copy_from_slice(input);
        coded.tally.add(input.len(), crc32c::checksum(input));
        return coded;
    }
    coded.start = ROOM;
    out.reset(coded.start);
    let level = options.method_level();
    let mut writer = Writer {
        offset: stretch.offset,
        way: stretch.way,
        longest: match options.parity() {
            0 => usize::MAX,
            _ => options.group_size - ROOM,
        },
        level,
        scratch,
        out,
        coded,
    };
    match options.chain() {
        _ if input.is_empty() => {}
        chain @ Some(_) => writer.put(input, chain),
        None => auto::plan(input, level, writer.scratch)
            .into_iter()
            .for_each(|(part, chain)| writer.put(part, chain)),
    }
    writer.coded
}

/// Lowers the offsets in the records that [`encode`] made, for a frame that began later than was
/// planned. No header gets longer by that.
pub fn move_back(records: &mut Buffer, start: usize, distance: u64) {
    let (mut from, mut to) = (start, start);
    while let Some(size) = records[from..].first_chunk().and_then(header_length) {
        let (record, length) = match Record::parse(&records[from..from + size]) {
            Ok(Record::Block(header)) => {
                let offset = header.offset - distance;
                let moved = BlockHeader { offset, ..header };
                (Record::Block(moved), header.payload_length)
            }
            Ok(Record::Live { offset }) => (
                Record::Live {
                    offset: offset - distance,
                },
                0,
            ),
            _ => unreachable!("a stretch has only blocks and live headers"),
        };
        let header = record.to_bytes();
        records[to..][..header.len()].copy_from_slice(&header);
        (from, to) = (from + size, to + header.len());
        records.copy_within(from..from + length, to);
        (from, to) = (from + length, to + length);
    }
    records.truncate(to);
}

struct Writer<'a> {
    offset: u64,
    way: Way,
    /// The most bytes in a payload, since a block must fit in a group.
    longest: usize,
    level: Level,
    scratch: &'a mut Scratch,
    out: &'a mut Buffer,
    coded: Coded,
}

impl Writer<'_> {
    fn prepend(&mut self, bytes: &[u8]) {
        self.coded.start -= bytes.len();
        self.out[self.coded.start..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Takes back what was written from `at` on, and makes `count` blocks in its place.
    fn put_in_parts(&mut self, at: usize, input: &[u8], count: usize, wanted: Option<Chain>) {
        self.out.truncate(at);
        let parts = input.chunks(input.len().div_ceil(count));
        parts.for_each(|part| self.put(part, wanted));
    }

    fn put(&mut self, input: &[u8], wanted: Option<Chain>) {
        let (at, checksum) = (self.out.len(), crc32c::checksum(input));
        let encoded = match wanted {
            Some(chain) => log::encode_or_cut(chain, input, self.level, self.scratch, self.out),
            None => Ok(split::encode_simplest(
                input,
                self.level,
                self.scratch,
                self.out,
            )),
        };
        let chain = match encoded {
            Ok(chain) => chain,
            Err(most) => return self.put_in_parts(at, input, input.len().div_ceil(most), wanted),
        };
        if let count @ 2.. = (self.out.len() - at).div_ceil(self.longest) {
            return self.put_in_parts(at, input, count, wanted);
        }
        let Some(mask) = hide_headers(&mut self.out[at..], self.way != Way::Plain) else {
            // Only data made for the purpose shows a header under every mask, and no short data
            // can.
            return self.put_in_parts(at, input, 2, wanted);
        };
        let payload = &self.out[at..];
        let is_plain = chain == Chain::STORE && mask == 0;
        let header = Record::Block(BlockHeader {
            chain,
            offset: self.offset + self.coded.tally.total,
            length: input.len(),
            payload_length: payload.len(),
            mask,
            checksum,
            payload_checksum: if is_plain {
                checksum
            } else {
                crc32c::checksum(payload)
            },
        })
        .to_bytes();
        if at == self.coded.start {
            self.prepend(&header);
        } else {
            self.out.append(&header);
            self.out[at..].rotate_right(header.len());
        }
        self.coded.tally.add(input.len(), checksum);
        if self.way == Way::Marked {
            let offset = self.offset + self.coded.tally.total;
            self.out.append(&Record::Live { offset }.to_bytes());
        }
    }
}

/// Applies the least mask under which the payload holds no intact header, so that recovery never
/// mistakes a stored `.dcz` file for the stream around it. In a live frame, no frame may seem to
/// start in it either.
fn hide_headers(payload: &mut [u8], is_live: bool) -> Option<u8> {
    (0..=255u8).find(|&mask| {
        if let Some(previous) = mask.checked_sub(1) {
            payload.iter_mut().for_each(|byte| *byte ^= previous ^ mask);
        }
        find_header(payload).is_none() && !(is_live && holds_frame_start(payload))
    })
}
