//! The memory in which one thread decodes block after block, and its limit.

use super::block::Block;
use super::replay::Replay;
use crate::codec::log::live;
use crate::codec::{Need, Payload, Scratch};
use crate::error::{Cause, Error};
use crate::kernel::allocation::{Refused, guarded};
use crate::kernel::buffer::Buffer;

/// What an adapter reads ahead, and the small tables that no estimate counts.
const OVERHEAD: usize = 256 << 10;

/// What decoding a block takes. Without its payload, that is the worst that the format allows.
pub fn need_to_decode(block: &Block, payload: Option<&[u8]>) -> Need {
    if block.flushes() > 0 {
        return Need {
            input: block.header.payload_length,
            output: block.header.length,
            scratch: live::MEMORY,
            piece: 0,
        };
    }
    let (header, unmasked) = (&block.header, payload.map(|bytes| block.unmask(bytes)));
    let payload = unmasked.as_deref().map_or(Payload::Unread, Payload::Bytes);
    let mut need = Need::to_decode(header.chain, header.length, header.payload_length, payload);
    if header.mask != 0 {
        need.scratch += header.payload_length;
    }
    need
}

#[derive(Default)]
pub struct Workspace {
    /// The most bytes of memory.
    pub limit: Option<u64>,
    /// What the owner holds besides, which counts too.
    pub beside: usize,
    /// What has come of the block's payload.
    pub payload: Buffer,
    /// The block decoded last.
    pub plain: Buffer,
    scratch: Scratch,
    replay: Replay,
    /// The sum of the needs that the scratch has served, as each method leaves its own behind.
    charge: usize,
}

impl Workspace {
    /// Fails if the limit does not allow so many bytes for the block at this place in the stream.
    pub fn admit(&self, bytes: usize, position: u64) -> Result<(), Error> {
        let needed = (OVERHEAD + self.beside) as u64 + bytes as u64;
        match self.limit {
            Some(limit) if needed > limit => Err(Cause::MemoryLimit { needed, limit }.at(position)),
            _ => Ok(()),
        }
    }

    /// Frees what is kept for reuse, unless so many more bytes fit beside it.
    pub fn make_room(&mut self, bytes: usize) {
        let kept = self.charge + self.plain.capacity();
        if self.admit(kept.saturating_add(bytes), 0).is_err() {
            (self.scratch, self.charge, self.plain) = Default::default();
        }
    }

    /// Gets ready for a block's payload, unless its header alone shows that it needs too much.
    pub fn begin(&mut self, block: &Block) -> Result<(), Error> {
        self.payload.clear();
        self.plain.clear();
        self.replay.prepare(block);
        if self.limit.is_none() {
            return Ok(());
        }
        let header = &block.header;
        self.admit(header.payload_length + header.length, block.position)?;
        // Growing by steps, or keeping a longer payload's memory, would take more than is counted.
        self.payload = Buffer::default();
        self.make_room(2 * header.payload_length);
        guarded(|| _ = self.payload.spare(header.payload_length))
            .map_err(|Refused(bytes)| Cause::Memory(bytes).at(block.position))
    }

    /// Fills `plain` from the payload: the one that is `given`, or else the one gathered here.
    pub fn decode(&mut self, block: &Block, given: Option<&[u8]>) -> Result<(), Error> {
        if self.limit.is_some() {
            let need = need_to_decode(block, Some(given.unwrap_or(&self.payload)));
            self.admit(need.total(), block.position)?;
            self.make_room(need.total() - need.output.min(self.plain.capacity()));
            // A run's model is no part of the scratch, and goes when the run ends.
            let left_behind = if block.flushes() > 0 {
                0
            } else {
                need.working()
            };
            self.charge = self
                .charge
                .saturating_add(left_behind)
                .min(isize::MAX as usize / 2);
        }
        self.replay.decode(
            block,
            given.unwrap_or(&self.payload),
            &mut self.scratch,
            &mut self.plain,
        )
    }
}
