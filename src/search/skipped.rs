//! Blocks that need not be decoded.

use crate::codec::Outline;
use crate::frame::Workspace;
use crate::frame::block::Block;
use crate::kernel::crc32c;
use std::io;

/// An intact block whose whole lines hold no literal.
pub struct Skipped {
    /// The bytes through its first newline unless it starts a line, and those after its last.
    pub head: Vec<u8>,
    pub tail: Vec<u8>,
    /// The number of lines between them.
    pub lines: u64,
    block: Block,
    /// Empty unless those lines may be wanted as context.
    payload: Vec<u8>,
}

impl Skipped {
    /// For a block whose outline passes the test, and whose payload is intact. Any other must be
    /// decoded, which is also how damage comes to be named.
    pub fn of(
        block: &Block,
        payload: &[u8],
        keeps_payload: bool,
        is_ruled_out: impl FnOnce(&Outline) -> bool,
    ) -> Option<Self> {
        (block.flushes() == 0).then_some(())?;
        let (header, unmasked) = (&block.header, block.unmask(payload));
        let outline = Outline::of(header.chain, &unmasked, header.length)?;
        let is_intact = crc32c::checksum(payload) == header.payload_checksum;
        (is_intact && is_ruled_out(&outline)).then(|| Self {
            head: outline.head.to_vec(),
            tail: outline.tail.to_vec(),
            lines: outline.lines,
            block: *block,
            payload: if keeps_payload {
                payload.to_vec()
            } else {
                Vec::new()
            },
        })
    }

    /// The length of its whole lines.
    pub fn length(&self) -> usize {
        self.block.header.length - self.head.len() - self.tail.len()
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.head.len() + self.tail.len() + self.payload.len()
    }

    /// Its whole lines.
    pub fn decode<'a>(&self, workspace: &'a mut Workspace) -> io::Result<&'a [u8]> {
        workspace.decode(&self.block, Some(&self.payload))?;
        Ok(&workspace.plain[self.head.len()..][..self.length()])
    }
}
