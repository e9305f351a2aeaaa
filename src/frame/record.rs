//! Record headers.
//!
//! ```text
//! marker (2)  kind and size (1)  body (size)  CRC-32C of all before (4)
//! ```

use super::MAX_BLOCK;
use crate::codec::Chain;
use crate::error::Cause;
use crate::kernel::search::find_pair;
use crate::kernel::simd::vectorised;
use crate::kernel::{crc32c, varint};

/// Rare in text and in UTF-8, where 0xf7 never occurs.
const MARKER: [u8; 2] = [0xf7, 0xdc];
/// The marker, and the byte that tells how much follows.
pub const LEAD: usize = 3;
const SIZE_BITS: u32 = 6;
const CHECK: usize = 4;
/// The longest header that the size field allows.
pub const MAX_HEADER: usize = LEAD + (1 << SIZE_BITS) - 1 + CHECK;

const BLOCK: u8 = 0;
const END: u8 = 1;

/// What a header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    Block(BlockHeader),
    End(Tally),
}

/// What precedes a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockHeader {
    /// The methods that made the payload.
    pub chain: Chain,
    /// Where the block starts in the frame's original.
    pub offset: u64,
    /// The number of original bytes.
    pub length: usize,
    /// The number of bytes after the header.
    pub payload_length: usize,
    /// Each payload byte is stored XORed with this, so that no header shows through.
    pub mask: u8,
    /// The CRC-32C of the original bytes.
    pub checksum: u32,
    /// The CRC-32C of the payload as stored.
    pub payload_checksum: u32,
}

/// The length and the CRC-32C of a frame's original so far. The end record holds the final ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The number of bytes.
    pub total: u64,
    /// Their CRC-32C.
    pub checksum: u32,
}

impl Tally {
    /// Counts `length` more bytes, which have this checksum.
    pub fn add(&mut self, length: usize, checksum: u32) {
        self.total += length as u64;
        self.checksum = crc32c::join(self.checksum, checksum, length as u64);
    }
}

impl Record {
    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(MAX_HEADER);
        bytes.extend([MARKER[0], MARKER[1], 0]);
        let kind = match self {
            Self::Block(block) => {
                for number in [
                    block.chain.number(),
                    block.offset,
                    block.length as u64,
                    block.payload_length as u64,
                ] {
                    varint::put(&mut bytes, number);
                }
                bytes.push(block.mask);
                bytes.extend(block.checksum.to_le_bytes());
                bytes.extend(block.payload_checksum.to_le_bytes());
                BLOCK
            }
            Self::End(tally) => {
                varint::put(&mut bytes, tally.total);
                bytes.extend(tally.checksum.to_le_bytes());
                END
            }
        };
        bytes[LEAD - 1] = kind << SIZE_BITS | (bytes.len() - LEAD) as u8;
        bytes.extend(crc32c::checksum(&bytes).to_le_bytes());
        bytes
    }

    /// Reads a header of the length that [`header_length`] gave.
    pub(crate) fn parse(header: &[u8]) -> Result<Self, Cause> {
        if !is_intact(header) {
            return Err(Cause::Damaged("a header fails its checksum"));
        }
        let body = &mut &header[LEAD..header.len() - CHECK];
        let record = match header[LEAD - 1] >> SIZE_BITS {
            BLOCK => Self::Block(parse_block(body)?),
            END => Self::End(Tally {
                total: number(body)?,
                checksum: u32::from_le_bytes(field(body)?),
            }),
            kind => return Err(Cause::Unknown("record kind", kind.into())),
        };
        body.is_empty().then_some(record).ok_or(MALFORMED)
    }
}

const MALFORMED: Cause = Cause::Damaged("a header is malformed");

fn number(body: &mut &[u8]) -> Result<u64, Cause> {
    varint::take(body).ok_or(MALFORMED)
}

fn field<const N: usize>(body: &mut &[u8]) -> Result<[u8; N], Cause> {
    body.split_off(..N)
        .and_then(|bytes| bytes.try_into().ok())
        .ok_or(MALFORMED)
}

fn parse_block(body: &mut &[u8]) -> Result<BlockHeader, Cause> {
    let (chain, offset, length, payload_length) =
        (number(body)?, number(body)?, number(body)?, number(body)?);
    let chain = Chain::from_number(chain).ok_or(Cause::Unknown("method chain", chain))?;
    if !(1..=MAX_BLOCK as u64).contains(&length) {
        return Err(Cause::BlockLength(length));
    }
    if payload_length > length || offset.checked_add(length).is_none() {
        return Err(MALFORMED);
    }
    Ok(BlockHeader {
        chain,
        offset,
        length: length as usize,
        payload_length: payload_length as usize,
        mask: u8::from_le_bytes(field(body)?),
        checksum: u32::from_le_bytes(field(body)?),
        payload_checksum: u32::from_le_bytes(field(body)?),
    })
}

/// The length of the header that starts so, if the marker is there.
pub fn header_length(&[first, second, size]: &[u8; LEAD]) -> Option<usize> {
    ([first, second] == MARKER).then_some(LEAD + usize::from(size) % (1 << SIZE_BITS) + CHECK)
}

fn is_intact(header: &[u8]) -> bool {
    header
        .split_last_chunk()
        .is_some_and(|(covered, check)| crc32c::checksum(covered) == u32::from_le_bytes(*check))
}

/// The place of the first header that lies wholly in `bytes` and passes its check.
pub fn find_header(bytes: &[u8]) -> Option<std::ops::Range<usize>> {
    let mut from = 0;
    loop {
        let at = vectorised!(|simd| find_pair(simd, bytes, from, MARKER))?;
        let end = at + header_length(bytes[at..].first_chunk()?)?;
        if bytes.get(at..end).is_some_and(is_intact) {
            return Some(at..end);
        }
        from = at + 1;
    }
}
