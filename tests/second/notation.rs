//! "Notation": the fields that payloads are made of, and the ways to refuse a stream.

/// Why a stream is refused, under the names of `expected.tsv`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    NotDcz,
    Unsupported,
    Truncated,
    Damaged,
    TrailingData,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub kind: Kind,
    /// The rule that was broken.
    pub rule: &'static str,
}

pub type Result<T> = std::result::Result<T, Fault>;

pub fn refuse<T>(kind: Kind, rule: &'static str) -> Result<T> {
    Err(Fault { kind, rule })
}

pub fn must(holds: bool, rule: &'static str) -> Result<()> {
    exists(holds.then_some(()), rule)
}

pub fn exists<T>(thing: Option<T>, rule: &'static str) -> Result<T> {
    thing.map_or(refuse(Kind::Damaged, rule), Ok)
}

pub fn bits(v: u64) -> u64 {
    u64::from(64 - v.leading_zeros())
}

/// A number as a length or an index. One that is too large for that fails every bound.
pub fn size(v: u64) -> usize {
    usize::try_from(v).unwrap_or(usize::MAX)
}

pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |v, &byte| v << 8 | u64::from(byte))
}

/// Removes the entry at `index`, and puts `value` in at the front.
pub fn promote<T>(list: &mut [T], index: usize, value: T) {
    list[..=index].rotate_right(1);
    list[0] = value;
}

const CRC_OF_BYTE: [u32; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut c, mut bit) = (byte as u32, 0);
        while bit < 8 {
            c = c >> 1 ^ ((c & 1) * 0x82F6_3B78);
            bit += 1;
        }
        table[byte] = c;
        byte += 1;
    }
    table
};

pub fn crc(bytes: &[u8]) -> u64 {
    crc_after(0, bytes)
}

/// The CRC of some bytes whose own is `before`, followed by `bytes`.
pub fn crc_after(before: u64, bytes: &[u8]) -> u64 {
    let step = |c: u32, &byte: &u8| c >> 8 ^ CRC_OF_BYTE[usize::from(c as u8 ^ byte)];
    u64::from(!bytes.iter().fold(!(before as u32), step))
}

/// The bytes of a payload or a body that are still to be read.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        exists(self.0.split_off(..count), "no field is cut short")
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    pub fn number(&mut self, bytes: usize) -> Result<u64> {
        self.bytes(bytes).map(little_endian)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let (mut value, mut shift) = (0, 0);
        loop {
            let byte = self.byte()?;
            must(shift < 63 || byte <= 1, "a varint is below 2**64")?;
            value |= u64::from(byte & 127) << shift;
            if byte < 128 {
                must(shift == 0 || byte != 0, "a varint does not end with 0")?;
                return Ok(value);
            }
            shift += 7;
        }
    }

    pub fn section(&mut self) -> Result<&'a [u8]> {
        let length = self.varint()?;
        self.bytes(size(length))
    }

    pub fn rest(&mut self) -> &'a [u8] {
        std::mem::take(&mut self.0)
    }

    pub fn finish(self) -> Result<()> {
        must(self.is_empty(), "all bytes are used")
    }
}

pub struct BitStream<'a> {
    bytes: &'a [u8],
    taken: u64,
}

impl<'a> BitStream<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, taken: 0 }
    }

    pub fn bit(&mut self) -> Result<u64> {
        let byte = exists(self.bytes.get(size(self.taken / 8)), "no bit is missing")?;
        let bit = byte >> (self.taken % 8) & 1;
        self.taken += 1;
        Ok(u64::from(bit))
    }

    pub fn field(&mut self, width: u64) -> Result<u64> {
        (0..width).try_fold(0, |v, place| Ok(v | self.bit()? << place))
    }

    pub fn gamma(&mut self) -> Result<u64> {
        let mut w = 0;
        while self.bit()? == 0 {
            w += 1;
            must(w <= 31, "a gamma has at most 31 zeros")?;
        }
        Ok((1 << w) + self.field(w)?)
    }

    /// Ends the stream at the next whole byte, and gives what follows.
    pub fn rest(mut self) -> Result<Fields<'a>> {
        while !self.taken.is_multiple_of(8) {
            must(self.bit()? == 0, "the last byte is padded with zeros")?;
        }
        Ok(Fields(&self.bytes[size(self.taken / 8)..]))
    }

    pub fn finish(self) -> Result<()> {
        self.rest()?.finish()
    }
}

/// An output that must come to exactly `n` bytes.
pub struct Output {
    pub bytes: Vec<u8>,
    n: usize,
}

impl Output {
    pub fn new(n: usize) -> Self {
        let bytes = Vec::new();
        Self { bytes, n }
    }

    pub fn at(&self) -> usize {
        self.bytes.len()
    }

    pub fn left(&self) -> usize {
        self.n - self.at()
    }

    fn must_fit(&self, count: u64) -> Result<()> {
        must(size(count) <= self.left(), "the bytes fit the output")
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.must_fit(bytes.len() as u64)?;
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    pub fn fill(&mut self, byte: u8, count: u64) -> Result<()> {
        self.must_fit(count)?;
        self.bytes.resize(self.at() + size(count), byte);
        Ok(())
    }

    /// Puts `count` bytes, each equal to the one `distance` before it.
    pub fn copy(&mut self, distance: u64, count: u64) -> Result<()> {
        self.must_fit(count)?;
        for _ in 0..count {
            let source = self.at().checked_sub(size(distance));
            let source = exists(source, "the source of a copy exists")?;
            self.bytes.push(self.bytes[source]);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        must(self.left() == 0, "the output is filled")?;
        Ok(self.bytes)
    }
}
