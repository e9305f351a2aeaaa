//! The fastest run coder: one Huffman code for both classes of a run.
//!
//! Each chunk of runs has its own codes, and what went before a run selects one of them.

use super::{ClassReader, LENGTHS, Piece, RANKS, put_plain_bits};
use crate::codec::entropy::prefix::{DecodeTable, PrefixCode, take_symbol};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::simd::Simd;

/// Runs per set of codes. The codes then take about a hundredth of the bits.
const CHUNK: usize = 1 << 17;
const CODES: usize = 12;

struct Selector {
    /// A running mean of 32 times the rank class.
    mean: usize,
    /// How long each byte's last run was: 0, 1 or 2.
    sizes: [u8; 256],
}

impl Selector {
    fn new() -> Self {
        Self {
            mean: 0,
            sizes: [0; 256],
        }
    }

    #[inline(always)]
    fn select(&self, byte: u8) -> usize {
        const BANDS: [u8; 32] = [
            0, 0, 3, 3, 3, 3, 6, 6, 6, 6, 6, 6, 6, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9,
            9, 9, 9,
        ];
        usize::from(BANDS[self.mean / 16 % 32] + self.sizes[usize::from(byte)])
    }

    #[inline(always)]
    fn note(&mut self, byte: u8, [rank, length]: [usize; 2]) {
        self.mean = self.mean - self.mean / 4 + 8 * rank;
        self.sizes[usize::from(byte)] = u8::from(length > 0) + u8::from(length > 3);
    }
}

/// Writes codes and plain bits alike to `bits`.
#[inline(always)]
pub fn put(piece: &Piece, bits: &mut BitWriter) {
    let (mut selector, mut symbols) = (Selector::new(), Vec::new());
    for first in (0..piece.runs.len()).step_by(CHUNK) {
        let chunk = first..piece.runs.len().min(first + CHUNK);
        let mut counts = [[0; 256]; CODES];
        symbols.clear();
        symbols.extend(piece.runs(chunk.clone()).map(|(byte, rank, length)| {
            let classes = [RANKS.class(rank), LENGTHS.class(length)];
            let (code, symbol) = (selector.select(byte), classes[0] * 16 + classes[1]);
            selector.note(byte, classes);
            counts[code][symbol] += 1;
            [code as u8, symbol as u8]
        }));
        let codes = counts.map(|counts| PrefixCode::for_counts(&counts));
        codes.iter().for_each(|code| code.put(bits));
        for ((_, rank, length), symbol) in piece.runs(chunk).zip(&symbols) {
            let (code, symbol) = (&codes[usize::from(symbol[0])], usize::from(symbol[1]));
            let prefix = (code.codes[symbol].into(), code.lengths[symbol].into());
            put_plain_bits(bits, prefix, [symbol / 16, symbol % 16], rank, length);
        }
    }
}

/// The reading direction.
pub struct Reader {
    selector: Selector,
    tables: Box<[DecodeTable; CODES]>,
    left_in_chunk: usize,
}

impl Reader {
    pub fn new() -> Self {
        Self {
            selector: Selector::new(),
            tables: Box::new([[0; _]; CODES]),
            left_in_chunk: 0,
        }
    }
}

/// Takes and returns the reader by value, so that the caller can keep it in registers.
#[cold]
fn take_codes<'a>(
    mut bits: BitReader<'a>,
    tables: &mut [DecodeTable; CODES],
) -> Option<BitReader<'a>> {
    for table in tables {
        PrefixCode::take(&mut bits)?.fill(table);
    }
    Some(bits)
}

impl ClassReader for Reader {
    #[inline(always)]
    fn take(&mut self, _: impl Simd, bits: &mut BitReader, byte: u8) -> Option<[usize; 2]> {
        if self.left_in_chunk == 0 {
            *bits = take_codes(bits.clone(), &mut self.tables)?;
            self.left_in_chunk = CHUNK;
        }
        self.left_in_chunk -= 1;
        let symbol = usize::from(take_symbol(bits, &self.tables[self.selector.select(byte)]));
        let classes = [symbol / 16, symbol % 16];
        self.selector.note(byte, classes);
        Some(classes)
    }

    fn is_spent(&self) -> bool {
        true
    }
}
