//! Following a stream from header to header.

use super::block::Block;
use super::record::{self, LEAD, Record, Tally};
use super::{FRAME_HEADER, MAGIC};
use crate::error::{Cause, Error};

/// Other compressors' magic numbers, and the programs that read them.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"\x1f\x8b", "gzip"),
    (b"\xfd7zXZ", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    // The HTTP content encoding that is also called dcz (RFC 9842).
    (b"\x5e\x2a\x4d\x18", "zstd"),
    (b"\x50\x2a\x4d\x18", "zstd"),
    (b"BZh", "bzip2"),
    (b"BZ3v1", "bzip3"),
    (b"\x04\x22\x4d\x18", "lz4"),
];

/// A header that was passed.
pub enum Event {
    /// Its payload comes next, and is for the caller to read or skip.
    Block(Block),
    FrameEnd,
}

/// Checks all of a stream but its payloads.
#[derive(Clone, Default)]
pub struct Walker {
    /// What has come of the next header.
    header: Vec<u8>,
    /// Where that header starts.
    position: u64,
    /// `None` between frames.
    frame: Option<Tally>,
    /// The frames begun.
    pub frames: u64,
    /// The original bytes in all blocks so far.
    pub total: u64,
}

impl Walker {
    /// The offset of the byte to feed next.
    pub fn position(&self) -> u64 {
        self.position + self.header.len() as u64
    }

    /// How many more bytes belong to the next header for certain.
    pub fn wanted(&self) -> usize {
        let length = match self.frame {
            None => FRAME_HEADER.len(),
            Some(_) => self
                .header
                .first_chunk()
                .and_then(record::header_length)
                .unwrap_or(LEAD),
        };
        length - self.header.len()
    }

    /// Takes bytes off `input` up to the end of the next record's header. An error repeats.
    pub fn feed(&mut self, input: &mut &[u8]) -> Result<Option<Event>, Error> {
        loop {
            if self.frame.is_none() && self.frames > 0 && self.header.is_empty() {
                let padding = input.iter().take_while(|&&byte| byte == 0).count();
                self.position += padding as u64;
                *input = &input[padding..];
            }
            if self.wanted() > 0 {
                let Some(bytes) = input.split_off(..self.wanted().min(input.len()).max(1)) else {
                    return Ok(None);
                };
                self.header.extend_from_slice(bytes);
                continue;
            }
            let event = self.accept().map_err(|cause| cause.at(self.position))?;
            self.position += self.header.len() as u64;
            self.header.clear();
            if let Some(Event::Block(block)) = &event {
                self.position += block.header.payload_length as u64;
            }
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn accept(&mut self) -> Result<Option<Event>, Cause> {
        let Some(tally) = &mut self.frame else {
            self.check_magic()?;
            if self.header != FRAME_HEADER {
                return Err(Cause::Unknown(
                    "format version",
                    self.header[MAGIC.len()].into(),
                ));
            }
            self.frame = Some(Tally::default());
            self.frames += 1;
            return Ok(None);
        };
        if self.header.len() == LEAD {
            let restarts = MAGIC.starts_with(&self.header);
            return Err(Cause::Damaged(if restarts {
                "a frame starts before the last has ended"
            } else {
                "no header is there"
            }));
        }
        let due = tally.total;
        match Record::parse(&self.header)? {
            Record::Block(header) if header.offset != due => Err(Cause::Mismatch {
                field: "a block's place in the original",
                found: header.offset,
                due,
            }),
            Record::End(end) if end.total != due => Err(Cause::Mismatch {
                field: "the frame's total",
                found: end.total,
                due,
            }),
            Record::End(end) if end != *tally => {
                Err(Cause::Damaged("the blocks are not those of this frame"))
            }
            Record::End(_) => {
                self.frame = None;
                Ok(Some(Event::FrameEnd))
            }
            Record::Block(header) => {
                let payload_position = self.position + self.header.len() as u64;
                let block = Block {
                    header,
                    position: self.position,
                    payload_position,
                    start: self.total,
                };
                tally.add(header.length, header.checksum);
                self.total += header.length as u64;
                Ok(Some(Event::Block(block)))
            }
        }
    }

    fn check_magic(&self) -> Result<(), Cause> {
        if self
            .header
            .iter()
            .zip(MAGIC)
            .all(|(&found, due)| found == due)
        {
            return Ok(());
        }
        Err(
            match FOREIGN
                .iter()
                .find(|(magic, _)| self.header.starts_with(magic))
            {
                _ if self.frames > 0 => Cause::Trailing,
                Some((_, tool)) => Cause::Foreign(tool),
                None => Cause::NotDcz,
            },
        )
    }

    /// Whether the stream may end here.
    pub fn finish(&self) -> Result<(), Error> {
        if self.frame.is_none() {
            self.check_magic()
                .map_err(|cause| cause.at(self.position))?;
            if self.header.is_empty() {
                return if self.frames > 0 {
                    Ok(())
                } else {
                    Err(Cause::Empty.at(0))
                };
            }
        }
        Err(Cause::Truncated.at(self.position()))
    }
}
