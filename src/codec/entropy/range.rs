//! A range coder with a 64-bit interval that moves 32 bits at a time.

use crate::kernel::simd::{Row, Simd};

/// Probabilities are out of 2^15.
const PRECISION: u32 = 15;
const TOTAL: u64 = 1 << PRECISION;

/// One direction of the range coder.
pub trait Coder {
    /// Whether the values passed in mean anything.
    const ENCODES: bool;
    /// Codes one of 16 symbols, given where their intervals start.
    fn symbol(&mut self, simd: impl Simd, starts: Row, symbol: usize) -> usize;
    /// Codes a flag that is true `chance` (1 to 32767) times in 32768.
    fn flag(&mut self, chance: u16, flag: bool) -> bool;
    /// Codes up to 16 bits that are all equally likely.
    fn few_bits(&mut self, width: u32, value: u64) -> u64;

    /// Codes the low `width` bits of `value`, the lowest 16 first.
    #[inline(always)]
    fn bits(&mut self, width: u32, value: u64) -> u64 {
        let (mut result, mut done) = (0, 0);
        while done < width {
            let step = (width - done).min(16);
            result |= self.few_bits(step, value >> done & ((1 << step) - 1)) << done;
            done += step;
        }
        result
    }
}

/// The start and the size of a symbol's interval.
#[inline(always)]
fn interval(starts: Row, symbol: usize) -> (u64, u64) {
    // The last interval ends where the first starts, modulo the total.
    let (start, end) = (
        starts.0[symbol % 16] as u64,
        starts.0[(symbol + 1) % 16] as u64,
    );
    (start, end.wrapping_sub(start) % TOTAL)
}

/// The writing direction.
pub struct RangeEncoder<'a> {
    low: u64,
    range: u64,
    carry: bool,
    out: &'a mut Vec<u8>,
}

/// Appends a word after adding the carry to what is there.
#[inline(always)]
fn emit(out: &mut Vec<u8>, mut carry: bool, word: u32) {
    for word in out.as_chunks_mut().0.iter_mut().rev() {
        let sum = u32::from_be_bytes(*word).overflowing_add(carry.into());
        (*word, carry) = (sum.0.to_be_bytes(), sum.1);
        if !carry {
            break;
        }
    }
    out.extend_from_slice(&word.to_be_bytes());
}

impl<'a> RangeEncoder<'a> {
    /// Starts a stream in `out`, which must be empty.
    #[inline(always)]
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self {
            low: 0,
            range: u64::MAX,
            carry: false,
            out,
        }
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        let (low, carry) = self.low.overflowing_add(offset);
        (self.low, self.range) = (low, range);
        self.carry |= carry;
        if range >> 32 == 0 {
            self.shift();
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        emit(
            self.out,
            std::mem::take(&mut self.carry),
            (self.low >> 32) as u32,
        );
        self.low <<= 32;
        self.range <<= 32;
    }

    /// The bytes so far.
    pub fn written(&self) -> usize {
        self.out.len()
    }

    /// Ends the stream. A decoder reads zeros after it, so trailing zeros are left out.
    #[inline(always)]
    pub fn finish(mut self) {
        let rounding = (1 << self.range.ilog2()) - 1;
        self.narrow(self.low.wrapping_neg() & rounding, self.range);
        self.shift();
        self.out.truncate(
            self.out
                .iter()
                .rposition(|&byte| byte != 0)
                .map_or(0, |last| last + 1),
        );
    }
}

impl Coder for RangeEncoder<'_> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn symbol(&mut self, _: impl Simd, starts: Row, symbol: usize) -> usize {
        let ((start, size), unit) = (interval(starts, symbol), self.range >> PRECISION);
        self.narrow(unit * start, unit * size);
        symbol
    }

    #[inline(always)]
    fn flag(&mut self, chance: u16, flag: bool) -> bool {
        let split = (self.range >> PRECISION) * u64::from(chance);
        let (offset, range) = if flag {
            (0, split)
        } else {
            (split, self.range - split)
        };
        self.narrow(offset, range);
        flag
    }

    #[inline(always)]
    fn few_bits(&mut self, width: u32, value: u64) -> u64 {
        let unit = self.range >> width;
        self.narrow(unit * value, unit);
        value
    }
}

/// The reading direction. Any bytes decode to some symbols.
pub struct RangeDecoder<'a> {
    code: u64,
    range: u64,
    rest: &'a [u8],
}

impl<'a> RangeDecoder<'a> {
    /// Starts at the first byte.
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self {
            code: 0,
            range: u64::MAX,
            rest: bytes,
        };
        decoder.code = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        if let Some((word, rest)) = self.rest.split_first_chunk() {
            self.rest = rest;
            return u32::from_be_bytes(*word).into();
        }
        let last = crate::kernel::bits::tail(std::mem::take(&mut self.rest), 0);
        (last as u32).swap_bytes().into()
    }

    #[inline(always)]
    fn narrow(&mut self, offset: u64, range: u64) {
        self.code -= offset;
        self.range = range;
        if range >> 32 == 0 {
            self.code = self.code << 32 | self.next_word();
            self.range <<= 32;
        }
    }

    /// Whether every byte was needed.
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.rest.is_empty()
    }
}

impl Coder for RangeDecoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn symbol(&mut self, simd: impl Simd, starts: Row, _: usize) -> usize {
        let unit = self.range >> PRECISION;
        let symbol = simd.locate(starts, (self.code / unit).min(TOTAL - 1) as i16);
        let (start, size) = interval(starts, symbol);
        self.narrow(unit * start, unit * size);
        symbol
    }

    #[inline(always)]
    fn flag(&mut self, chance: u16, _: bool) -> bool {
        let split = (self.range >> PRECISION) * u64::from(chance);
        let flag = self.code < split;
        let (offset, range) = if flag {
            (0, split)
        } else {
            (split, self.range - split)
        };
        self.narrow(offset, range);
        flag
    }

    #[inline(always)]
    fn few_bits(&mut self, width: u32, _: u64) -> u64 {
        let unit = self.range >> width;
        let value = (self.code / unit).min((1 << width) - 1);
        self.narrow(unit * value, unit);
        value
    }
}
