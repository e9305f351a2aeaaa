//! Flush records, which follow a live header and have no marker.
//!
//! ```text
//! payload length (1 to 3)  length (varint, 0 = stored)  payload  CRC of the run (4)  check (2)
//! ```
//!
//! The check covers the record's own bytes, so a run can be listed and passed without decoding it.

use crate::codec::log::live::{MAX_FLUSH, MAX_LENGTH};
use crate::kernel::{crc32c, varint};

/// The most that a run's original and its records may take together.
pub const MAX_RUN: usize = MAX_LENGTH;

/// For payload lengths of one, two and three bytes: the first value of the first byte, how many
/// values it has, and the least length. No first byte is 0 or starts a header or a frame.
const FORMS: [(u8, u8, usize); 3] = [(0x01, 191, 1), (0xc0, 24, 192), (0xe0, 8, 6336)];
const MAX_VARINT: usize = 3;
/// The most bytes before the payload.
pub const MAX_LEAD: usize = FORMS.len() + MAX_VARINT;
const TRAILER: usize = 6;

/// An intact record.
pub struct Flush<'a> {
    pub payload: &'a [u8],
    pub is_stored: bool,
    /// The number of original bytes.
    pub length: usize,
    /// The CRC-32C of the run's original, up to the end of these.
    pub checksum: u32,
    /// The number of bytes in the record.
    pub size: usize,
}

/// The most bytes in the record for so many original ones.
pub const fn most_size(length: usize) -> usize {
    MAX_LEAD + most_payload(length) + TRAILER
}

const fn most_payload(length: usize) -> usize {
    2 * length + 64
}

/// Appends a record. Its `length` is 0 if the payload is the original.
pub fn put(out: &mut Vec<u8>, payload: &[u8], length: usize, checksum: u32) {
    let start = out.len();
    let more = FORMS.partition_point(|form| form.2 <= payload.len()) - 1;
    let (first, _, least) = FORMS[more];
    let excess = payload.len() - least;
    out.push(first + (excess >> (8 * more)) as u8);
    out.extend(&excess.to_le_bytes()[..more]);
    varint::put(out, length as u64);
    out.extend(payload);
    out.extend(checksum.to_le_bytes());
    let check = crc32c::checksum(&out[start..]) as u16;
    out.extend(check.to_le_bytes());
}

/// What comes before the payload.
enum Lead {
    Incomplete,
    Malformed,
    Whole {
        size: usize,
        payload_length: usize,
        length: usize,
    },
}

fn lead(bytes: &[u8]) -> Lead {
    let Some(&byte) = bytes.first() else {
        return Lead::Incomplete;
    };
    let has_form = |&(first, count, _): &(u8, u8, usize)| byte.wrapping_sub(first) < count;
    let Some(more) = FORMS.iter().position(has_form) else {
        return Lead::Malformed;
    };
    let Some((low, mut rest)) = bytes[1..].split_at_checked(more) else {
        return Lead::Incomplete;
    };
    if rest.len() < MAX_VARINT && rest.iter().all(|&byte| byte >= 0x80) {
        return Lead::Incomplete;
    }
    let (first, _, least) = FORMS[more];
    let shift_in = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
    let payload_length = least + low.iter().rfold(usize::from(byte - first), shift_in);
    let most = |length| match length {
        0 => MAX_FLUSH,
        _ => most_payload(length),
    };
    match varint::take_at_most(&mut rest, MAX_FLUSH) {
        Some(length) if payload_length <= most(length) => Lead::Whole {
            size: bytes.len() - rest.len(),
            payload_length,
            length,
        },
        _ => Lead::Malformed,
    }
}

/// The size of the record that starts so, as it says itself.
pub fn size(bytes: &[u8]) -> Option<usize> {
    match lead(bytes) {
        Lead::Whole {
            size,
            payload_length,
            ..
        } => Some(size + payload_length + TRAILER),
        _ => None,
    }
}

/// How many bytes the record that starts so lacks for certain; 0 if it can be judged.
pub fn wanted(bytes: &[u8]) -> usize {
    match size(bytes) {
        Some(size) => size.saturating_sub(bytes.len()),
        None => matches!(lead(bytes), Lead::Incomplete).into(),
    }
}

impl<'a> Flush<'a> {
    /// The record at the start of `bytes`, if it is all there and passes its check.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let Lead::Whole {
            size,
            payload_length,
            length,
        } = lead(bytes)
        else {
            return None;
        };
        let record = bytes.get(..size + payload_length + TRAILER)?;
        let (covered, check) = record.split_last_chunk()?;
        let (payload, checksum) = covered[size..].split_last_chunk()?;
        (crc32c::checksum(covered) as u16 == u16::from_le_bytes(*check)).then(|| Self {
            payload,
            is_stored: length == 0,
            length: if length == 0 { payload_length } else { length },
            checksum: u32::from_le_bytes(*checksum),
            size: record.len(),
        })
    }
}

/// Whether an intact record starts after the first byte, and ends with the last.
pub fn ends_in_one(bytes: &[u8]) -> bool {
    let fills = |rest: &&[u8]| wanted(&rest[..rest.len() - 1]) == 1;
    let rests = (1..bytes.len()).map(|start| &bytes[start..]);
    // Data made for the purpose could offer a long record at every step.
    let mut candidates = rests.rev().filter(fills).take(64);
    candidates.any(|rest| Flush::parse(rest).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_of_the_length_meets_the_next() {
        let longest = most_payload(MAX_FLUSH);
        for (payload_length, first_bytes) in [
            (1, &[0x01][..]),
            (191, &[0xbf]),
            (192, &[0xc0, 0]),
            (6335, &[0xd7, 0xff]),
            (6336, &[0xe0, 0, 0]),
            (longest, &[0xe7, 0x80, 0xe7]),
        ] {
            let mut record = Vec::new();
            put(&mut record, &vec![7; payload_length], MAX_FLUSH, 99);
            assert!(record.starts_with(first_bytes), "{payload_length}");
            let flush = Flush::parse(&record).unwrap();
            assert_eq!(
                (flush.payload.len(), flush.checksum, flush.size),
                (payload_length, 99, record.len())
            );
            assert!(record.len() <= most_size(MAX_FLUSH));
            for cut in 0..9 {
                assert!((1..=record.len() - cut).contains(&wanted(&record[..cut])));
            }
        }
    }

    #[test]
    fn lengths_beyond_the_limits_are_refused() {
        for (payload_length, length) in [(67, 1), (1, MAX_FLUSH + 1), (MAX_FLUSH + 1, 0)] {
            let mut record = Vec::new();
            put(&mut record, &vec![7; payload_length], length, 0);
            assert!(Flush::parse(&record).is_none() && wanted(&record[..6]) == 0);
        }
    }
}
