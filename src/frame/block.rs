//! Coding one block. Blocks are independent, so any thread can do this.

use super::FRAME_HEADER;
use super::record::{BlockHeader, MAX_HEADER, Record, Tally, find_header};
use crate::Options;
use crate::codec::{Chain, Fault, Level, Scratch, auto, log, split};
use crate::error::{Cause, Error};
use crate::kernel::allocation::{self, Refused};
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;
use std::borrow::Cow;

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
}

impl Block {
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
    pub(crate) fn decode(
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

/// Replaces the contents of `out` with the blocks for `input`, which starts at `offset` of its
/// frame. At offset 0 the frame's header comes first. Empty input has no block.
pub fn encode(
    input: &[u8],
    offset: u64,
    options: &Options,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Coded {
    let start = FRAME_HEADER.len() + MAX_HEADER;
    out.reset(start);
    let level = options.method_level();
    let mut writer = Writer {
        offset,
        level,
        scratch,
        out,
        coded: Coded {
            start,
            tally: Tally::default(),
        },
    };
    match options.chain() {
        _ if input.is_empty() => {}
        chain @ Some(_) => writer.put(input, chain),
        None => auto::plan(input, level, writer.scratch)
            .into_iter()
            .for_each(|(part, chain)| writer.put(part, chain)),
    }
    if offset == 0 {
        writer.prepend(&FRAME_HEADER);
    }
    writer.coded
}

struct Writer<'a> {
    offset: u64,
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
        let Some(mask) = hide_headers(&mut self.out[at..]) else {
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
    }
}

/// Applies the least mask under which the payload holds no intact header, so that recovery never
/// mistakes a stored `.dcz` file for the stream around it.
fn hide_headers(payload: &mut [u8]) -> Option<u8> {
    (0..=255u8).find(|&mask| {
        if let Some(previous) = mask.checked_sub(1) {
            payload.iter_mut().for_each(|byte| *byte ^= previous ^ mask);
        }
        find_header(payload).is_none()
    })
}
