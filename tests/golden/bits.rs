//! Writing bit streams.

use crate::notation::bits;

#[derive(Clone, Default)]
pub struct Bits {
    bytes: Vec<u8>,
    count: u64,
}

impl Bits {
    pub fn field(mut self, width: u64, value: u64) -> Self {
        for place in 0..width {
            if self.count.is_multiple_of(8) {
                self.bytes.push(0);
            }
            *self.bytes.last_mut().unwrap() |= ((value >> place & 1) as u8) << (self.count % 8);
            self.count += 1;
        }
        self
    }

    pub fn fields(self, width: u64, values: &[u64]) -> Self {
        values.iter().fold(self, |all, &v| all.field(width, v))
    }

    pub fn gamma(self, value: u64) -> Self {
        let w = bits(value) - 1;
        self.field(w, 0).field(1, 1).field(w, value)
    }

    pub fn gammas(self, values: &[u64]) -> Self {
        values.iter().copied().fold(self, Self::gamma)
    }

    /// A prefix code in which these bytes, which ascend and are a power of two, are equally long.
    pub fn flat_code(mut self, bytes: &[u64]) -> Self {
        let (mut covered, mut g) = (0, 2 * u64::from(bytes.len().ilog2()) + 1);
        for &byte in bytes {
            self = self.gammas(&[byte - covered + 1, 1, g]);
            (covered, g) = (byte + 1, 1);
        }
        match covered {
            256 => self,
            _ => self.gamma(257 - covered),
        }
    }

    /// A byte in such a code.
    pub fn flat(self, bytes: &[u64], byte: u64) -> Self {
        let index = bytes.binary_search(&byte).unwrap() as u64;
        (0..bytes.len().ilog2()).rfold(self, |all, place| all.field(1, index >> place))
    }

    pub fn bytes(self) -> Vec<u8> {
        self.bytes
    }
}
