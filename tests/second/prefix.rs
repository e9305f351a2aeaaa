//! The prefix codes of `huff`, which `lz` and `bwt` use too.

use crate::notation::{BitStream, Fields, Result, must, size};

pub struct PrefixCode {
    /// The bytes whose codes have 1 to 11 bits, each list in ascending order.
    by_length: [Vec<u8>; 11],
}

impl PrefixCode {
    pub fn read(stream: &mut BitStream) -> Result<Self> {
        let mut by_length: [Vec<u8>; 11] = Default::default();
        let (mut covered, mut length, mut sum) = (0, 0, 0);
        while covered < 256 {
            covered += stream.gamma()? - 1;
            must(covered <= 256, "the bytes without a code are among the 256")?;
            if covered == 256 {
                break;
            }
            let end = covered + stream.gamma()?;
            must(end <= 256, "the bytes with a code are among the 256")?;
            for byte in covered..end {
                let g = stream.gamma()? as i64;
                length += if g % 2 == 1 { g / 2 } else { -(g / 2) };
                must((1..=11).contains(&length), "a code has 1 to 11 bits")?;
                by_length[length as usize - 1].push(byte as u8);
                sum += 2048 >> length;
            }
            covered = end;
        }
        must(sum == 2048, "a prefix code is complete")?;
        Ok(Self { by_length })
    }

    /// Reads one that is a bit stream of its own, up to the next whole byte.
    pub fn read_whole_bytes(fields: &mut Fields) -> Result<Self> {
        let mut stream = BitStream::new(fields.rest());
        let code = Self::read(&mut stream)?;
        *fields = stream.rest()?;
        Ok(code)
    }

    pub fn decode(&self, stream: &mut BitStream) -> Result<u8> {
        // How far the bits so far are beyond the first code of their length.
        let mut beyond = 0;
        for bytes in &self.by_length {
            beyond = 2 * beyond + size(stream.bit()?);
            match bytes.get(beyond) {
                Some(&byte) => return Ok(byte),
                None => beyond -= bytes.len(),
            }
        }
        unreachable!("the code is complete")
    }
}
