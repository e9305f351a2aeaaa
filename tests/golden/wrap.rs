//! Putting a payload into a frame.

use crate::common::{crc32c, record};

pub const HEADER: &[u8] = b"\xdcdcz\x01";

pub fn varint(value: usize) -> Vec<u8> {
    if value < 0x80 {
        vec![value as u8]
    } else {
        [vec![value as u8 | 0x80], varint(value >> 7)].concat()
    }
}

/// A frame of one block, with right checksums whatever the payload.
pub fn frame(chain: usize, original: &[u8], payload: &[u8]) -> Vec<u8> {
    let [checksum, payload_checksum] =
        [original, payload].map(|bytes| crc32c(bytes).to_le_bytes().to_vec());
    let block = [
        varint(chain),
        vec![0],
        varint(original.len()),
        varint(payload.len()),
        vec![0],
        checksum.clone(),
        payload_checksum,
    ]
    .concat();
    [
        HEADER,
        &record(0, &block),
        payload,
        &record(1, &[varint(original.len()), checksum].concat()),
    ]
    .concat()
}
