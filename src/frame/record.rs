//! Record headers.
//!
//! ```text
//! marker (2)  kind and size (1)  body (size)  CRC-32C of all before (4)
//! ```

use super::MAX_BLOCK;
use super::layout::Layout;
use crate::codec::Chain;
use crate::error::Cause;
use crate::kernel::search::find_pair;
use crate::kernel::simd::vectorised;
use crate::kernel::{crc32c, varint};

/// Rare in text and in UTF-8, where 0xf7 never occurs.
pub const MARKER: [u8; 2] = [0xf7, 0xdc];
/// The marker, and the byte that tells how much follows.
pub const LEAD: usize = 3;
const SIZE_BITS: u32 = 6;
const CHECK: usize = 4;
/// The longest header that the size field allows.
pub const MAX_HEADER: usize = LEAD + (1 << SIZE_BITS) - 1 + CHECK;

const BLOCK: u8 = 0;
const END: u8 = 1;
const LIVE: u8 = 2;
/// The kind whose body starts with a further number, and the two of those.
const OTHER: u8 = 3;
const NOTICE: u64 = 0;
const PARITY: u64 = 1;
/// The only model for flushes so far.
const MODEL: u64 = 0;

/// What a header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    Block(BlockHeader),
    End(Tally),
    /// It starts a run of flushes, at this place in the frame's original.
    Live {
        offset: u64,
    },
    /// It says that the frame has parity.
    Notice,
    Parity(ParityHeader),
}

/// What precedes two locators and a check of some cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParityHeader {
    pub layout: Layout,
    /// Which of the group's records it is.
    pub index: usize,
    /// The payload is stored XORed with these two bytes in turn, so that no header shows through.
    pub mask: u16,
    /// The CRC-32C of the payload as stored.
    pub checksum: u32,
}

impl ParityHeader {
    /// Where the group starts in the stream, if this record starts `at` that place.
    pub fn group_start(&self, at: u64) -> Option<u64> {
        at.checked_sub((self.layout.length + self.index * self.layout.record_size()) as u64)
    }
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
    /// How much of the frame's original comes before it. Parity does not say.
    pub fn offset(&self) -> Option<u64> {
        match *self {
            Self::Block(BlockHeader { offset, .. }) | Self::Live { offset } => Some(offset),
            Self::End(tally) => Some(tally.total),
            Self::Notice => Some(0),
            Self::Parity(_) => None,
        }
    }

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
            Self::Live { offset } => {
                varint::put(&mut bytes, MODEL);
                varint::put(&mut bytes, offset);
                LIVE
            }
            Self::Notice => {
                varint::put(&mut bytes, NOTICE);
                OTHER
            }
            Self::Parity(ParityHeader {
                layout,
                index,
                mask,
                checksum,
            }) => {
                varint::put(&mut bytes, PARITY);
                bytes.extend((layout.length as u32).to_le_bytes());
                bytes.extend((layout.stripes as u16).to_le_bytes());
                bytes.extend([layout.cells as u8, layout.checks as u8]);
                bytes.extend((index as u16).to_le_bytes());
                bytes.extend(mask.to_le_bytes());
                bytes.extend(checksum.to_le_bytes());
                OTHER
            }
        };
        bytes[LEAD - 1] = kind << SIZE_BITS | (bytes.len() - LEAD) as u8;
        bytes.extend(crc32c::checksum(&bytes).to_le_bytes());
        bytes
    }

    /// Reads a header of the length that [`header_length`] gave.
    pub(crate) fn parse(header: &[u8]) -> Result<Self, Cause> {
        if !is_whole(header) {
            return Err(Cause::Damaged("a header fails its checksum"));
        }
        let body = &mut &header[LEAD..header.len() - CHECK];
        let record = match header[LEAD - 1] >> SIZE_BITS {
            BLOCK => Self::Block(parse_block(body)?),
            END => Self::End(Tally {
                total: number(body)?,
                checksum: u32::from_le_bytes(field(body)?),
            }),
            LIVE => match number(body)? {
                MODEL => Self::Live {
                    offset: number(body)?,
                },
                model => return Err(Cause::Unknown("live model", model)),
            },
            _ => match number(body)? {
                NOTICE => Self::Notice,
                PARITY => Self::Parity(parse_parity(body)?),
                other => return Err(Cause::Unknown("record type", other)),
            },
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

fn parse_parity(body: &mut &[u8]) -> Result<ParityHeader, Cause> {
    let layout = Layout {
        length: u32::from_le_bytes(field(body)?) as usize,
        stripes: u16::from_le_bytes(field(body)?).into(),
        cells: u8::from_le_bytes(field(body)?).into(),
        checks: u8::from_le_bytes(field(body)?).into(),
    };
    let header = ParityHeader {
        layout,
        index: u16::from_le_bytes(field(body)?).into(),
        mask: u16::from_le_bytes(field(body)?),
        checksum: u32::from_le_bytes(field(body)?),
    };
    (layout.is_valid() && header.index < layout.records())
        .then_some(header)
        .ok_or(MALFORMED)
}

/// The length of the header that starts so, if the marker is there.
pub fn header_length(&[first, second, size]: &[u8; LEAD]) -> Option<usize> {
    ([first, second] == MARKER).then_some(LEAD + usize::from(size) % (1 << SIZE_BITS) + CHECK)
}

/// Whether the bytes are exactly one intact header.
pub fn is_whole(bytes: &[u8]) -> bool {
    bytes.first_chunk().and_then(header_length) == Some(bytes.len()) && is_intact(bytes)
}

/// The intact header that the bytes start with.
pub fn first_header(bytes: &[u8]) -> Option<&[u8]> {
    bytes
        .get(..header_length(bytes.first_chunk()?)?)
        .filter(|header| is_intact(header))
}

/// Whether the bytes are those of an intact header after its [`LEAD`].
pub fn is_whole_but_for_lead(bytes: &[u8]) -> bool {
    let size = bytes
        .len()
        .checked_sub(CHECK)
        .filter(|size| size >> SIZE_BITS == 0);
    let with_kind = |size, kind: u8| [&MARKER[..], &[kind << SIZE_BITS | size], bytes].concat();
    size.is_some_and(|size| {
        [END, LIVE]
            .iter()
            .any(|&kind| is_intact(&with_kind(size as u8, kind)))
    })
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
