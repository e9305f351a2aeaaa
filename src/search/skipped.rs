//! Blocks that need not be decoded.

use super::sieve::Sieve;
use crate::codec::Outline;
use crate::frame::Workspace;
use crate::frame::block::Block;
use crate::kernel::crc32c;
use std::io;

/// An intact block whose whole lines hold no literal.
pub struct Skipped {
    /// The bytes through its first newline, and those after its last.
    pub head: Vec<u8>,
    pub tail: Vec<u8>,
    /// The number of lines between them.
    pub lines: u64,
    block: Block,
    /// Empty unless those lines may be wanted as context.
    payload: Vec<u8>,
}

impl Skipped {
    /// `None` if it must be decoded. That is also how damage comes to be named.
    pub fn of(block: &Block, payload: &[u8], sieve: &Sieve, keeps_payload: bool) -> Option<Self> {
        let (header, unmasked) = (&block.header, block.unmask(payload));
        let outline = Outline::of(header.chain, &unmasked, header.length)?;
        let is_skipped = block.flushes() == 0
            && sieve.rules_out(&outline)
            && crc32c::checksum(payload) == header.payload_checksum;
        is_skipped.then(|| Self {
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
