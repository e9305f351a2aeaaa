//! Decoding the flushes of a run, whose model lasts from one to the next.

use super::block::{Block, Kind};
use super::flush::Flush;
use crate::codec::Scratch;
use crate::codec::log::live;
use crate::error::{Cause, Error};
use crate::kernel::allocation::{Refused, guarded};
use crate::kernel::buffer::Buffer;
use crate::kernel::crc32c;

/// Decodes the blocks of a stream in order. A fresh one takes any but the later part of a run.
#[derive(Default)]
pub struct Replay {
    model: Box<live::Decoder>,
    /// Of the run so far.
    checksum: u32,
}

impl Replay {
    /// Frees the model, unless the block needs it.
    pub fn prepare(&mut self, block: &Block) {
        if !block.continues_run() {
            (*self.model, self.checksum) = Default::default();
        }
    }

    /// Replaces the contents of `out` with the original bytes. After an error it holds those of the
    /// flushes before the faulty one, which have been checked.
    pub fn decode(
        &mut self,
        block: &Block,
        payload: &[u8],
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Result<(), Error> {
        self.prepare(block);
        if !matches!(block.kind, Kind::Flushes { .. }) {
            return block.decode(payload, scratch, out);
        }
        out.clear();
        let mut rest = payload;
        let decoded = guarded(|| {
            out.spare(block.header.length);
            while !rest.is_empty() {
                rest = &rest[self.decode_flush(rest, out)?..];
            }
            Ok(())
        });
        decoded
            .unwrap_or_else(|Refused(bytes)| Err(Cause::Memory(bytes)))
            .map_err(|cause| cause.at(block.payload_end() - rest.len() as u64))
    }

    /// Whether these records, which are the next of a run, decode and match their checksums.
    #[cfg(feature = "parallel")]
    pub fn can_decode(&mut self, mut records: &[u8]) -> bool {
        let mut out = Buffer::default();
        out.spare(live::MAX_FLUSH);
        while let Ok(size) = self.decode_flush(records, &mut out) {
            records = &records[size..];
            out.clear();
        }
        records.is_empty()
    }

    /// Appends the original of the first record, and returns that record's size.
    fn decode_flush(&mut self, records: &[u8], out: &mut Buffer) -> Result<usize, Cause> {
        // A file may have changed since the walk through it.
        let flush = Flush::parse(records)
            .filter(|flush| out.len() + flush.length <= out.capacity())
            .ok_or(Cause::Damaged("a flush fails its checksum"))?;
        let room = out.spare(flush.length);
        if flush.is_stored {
            room.copy_from_slice(flush.payload);
        } else if self.model.decode(flush.payload, room).is_err() {
            return Err(Cause::Damaged("a flush does not decode"));
        }
        self.checksum = crc32c::extend(self.checksum, room);
        if self.checksum != flush.checksum {
            return Err(Cause::Damaged("a flush decodes to other bytes"));
        }
        out.advance(flush.length);
        Ok(flush.size)
    }
}
