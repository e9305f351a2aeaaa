//! "Live frames": the flushes of one run.

use crate::frames::{Stream, holds_a_start};
use crate::log::model::Model;
use crate::notation::{Fields, Kind, Result, crc, crc_after, little_endian, must, refuse, size};

pub struct Run {
    model: Model,
    checksum: u64,
    /// Its original bytes and the bytes of its flushes.
    bytes: usize,
}

impl Run {
    pub fn new() -> Self {
        Self {
            model: Model::live(),
            checksum: 0,
            bytes: 0,
        }
    }

    pub fn flush(&mut self, stream: &mut Stream) -> Result<Vec<u8>> {
        let b = u64::from(stream.take(1)?[0]);
        let payload_length = match b {
            0x01..=0xBF => b,
            0xC0..=0xD7 => 192 + 256 * (b - 0xC0) + little_endian(stream.take(1)?),
            0xE0..=0xE7 => 6336 + 65536 * (b - 0xE0) + little_endian(stream.take(2)?),
            _ => return refuse(Kind::Damaged, "no other byte starts a flush"),
        };
        let varint = stream.at;
        while stream.take(1)?[0] >= 128 && stream.at - varint < 3 {}
        let length = Fields(&stream.bytes[varint..stream.at]).varint()?;
        must(length <= 1 << 18, "a flush has at most 2**18 bytes")?;
        let most = if length == 0 {
            1 << 18
        } else {
            2 * length + 64
        };
        must(payload_length <= most, "a flush's payload is not too long")?;

        let payload = stream.take(size(payload_length))?;
        let checksum = little_endian(stream.take(4)?);
        let check = crc(stream.record_so_far()) & 0xFFFF;
        must(little_endian(stream.take(2)?) == check, "a flush's check")?;
        must(
            !holds_a_start(stream.record_so_far()),
            "no flush holds a start",
        )?;
        stream.is_intact = true;

        let original = match length {
            0 => payload.to_vec(),
            _ => self.model.decode(payload, size(length))?.bytes,
        };
        self.bytes += original.len() + stream.record_so_far().len();
        must(self.bytes <= 1 << 22, "a run has at most 2**22 bytes")?;
        self.checksum = crc_after(self.checksum, &original);
        must(self.checksum == checksum, "a flush's checksum")?;
        Ok(original)
    }
}
