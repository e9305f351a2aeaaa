//! Bit streams, lowest bit first.

use super::buffer::Buffer;
use super::simd::word;

/// The most bits that one call may write or read.
pub const MAX_BITS: u32 = 56;

/// Appends bits to a buffer.
pub struct BitWriter<'a> {
    out: &'a mut Buffer,
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    /// Starts at the end of `out`.
    pub fn new(out: &'a mut Buffer) -> Self {
        Self {
            out,
            pending: 0,
            count: 0,
        }
    }

    /// Writes `value`, which must fit in `width` bits.
    #[inline(always)]
    pub fn put(&mut self, value: u64, width: u32) {
        debug_assert!(width <= MAX_BITS && value >> width == 0);
        self.pending |= value << self.count;
        self.count += width;
        self.out
            .spare(8)
            .copy_from_slice(&self.pending.to_le_bytes());
        self.out.advance(self.count as usize / 8);
        self.pending >>= self.count & 56;
        self.count %= 8;
    }

    /// Writes a value of at least 1 as a zero for each bit below its highest, a one, and those
    /// bits.
    #[inline(always)]
    pub fn put_gamma(&mut self, value: u32) {
        let width = value.ilog2();
        self.put(1 << width, width + 1);
        self.put((value ^ 1 << width).into(), width);
    }

    /// Pads the last byte with zeros.
    pub fn finish(mut self) {
        self.put(0, (8 - self.count) % 8);
    }
}

/// Writes bits to a slice that has eight bytes to spare. Unlike a [`BitWriter`], it stays in
/// registers.
pub struct BitCursor<'a> {
    out: &'a mut [u8],
    written: usize,
    pending: u64,
    count: u32,
}

impl<'a> BitCursor<'a> {
    /// Starts at the first bit of `out`.
    #[inline(always)]
    pub fn new(out: &'a mut [u8]) -> Self {
        Self {
            out,
            written: 0,
            pending: 0,
            count: 0,
        }
    }

    /// Writes `value`, which must fit in `width` bits, and zeros up to the next whole byte.
    #[inline(always)]
    pub fn put(&mut self, value: u64, width: u32) {
        self.pending |= value << self.count;
        self.count += width;
        self.out[self.written..self.written + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.written += self.count as usize / 8;
        self.pending >>= self.count & 56;
        self.count %= 8;
    }

    /// The bytes written to.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.written + usize::from(self.count > 0)
    }
}

/// Reads bits from a slice. Past its end there are zeros, which [`finish`](Self::finish) notices.
#[derive(Clone)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// At least the next [`MAX_BITS`] bits.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let at = self.position / 8;
        let bits = if at + 8 <= self.bytes.len() {
            word(self.bytes, at)
        } else {
            tail(self.bytes, at)
        };
        bits >> (self.position % 8)
    }

    /// Passes over `width` bits.
    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.position += width as usize;
    }

    /// Reads `width` bits.
    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u64 {
        let value = self.peek() & ((1 << width) - 1);
        self.skip(width);
        value
    }

    /// Reads what [`BitWriter::put_gamma`] wrote.
    #[inline(always)]
    pub fn take_gamma(&mut self) -> Option<u32> {
        let width = self.peek().trailing_zeros();
        (width < 32).then(|| {
            self.skip(width + 1);
            1 << width | self.take(width) as u32
        })
    }

    /// The bytes after the last one read from, if no bit was missing and the padding is zero.
    pub fn finish(mut self) -> Option<&'a [u8]> {
        let padding = self.take((self.position.wrapping_neg() % 8) as u32);
        self.bytes.get(self.position / 8..).filter(|_| padding == 0)
    }

    /// Whether [`finish`](Self::finish) would leave nothing.
    pub fn is_spent(&self) -> bool {
        self.clone().finish().is_some_and(<[u8]>::is_empty)
    }
}

/// The fewer than eight bytes from `at` on, as a little-endian word.
#[cold]
pub fn tail(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    rest.iter()
        .rev()
        .fold(0, |bits, &byte| bits << 8 | u64::from(byte))
}
