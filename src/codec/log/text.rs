//! Coding the text of the pieces: by block sorting, or byte by byte where that has too little to
//! go on.

use super::grade::Grade;
use super::template::Piece;
use crate::codec::entropy::{Coder, HashedModel, Predictor, RangeDecoder, RangeEncoder};
use crate::codec::{Fault, Level, Scratch, Setting, bwt};
use crate::kernel::buffer::Buffer;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::{Simd, vectorised};
use crate::kernel::varint;

/// A longer text would take too long, and sorts well enough.
pub fn is_mixed(length: usize, grade: Grade) -> bool {
    grade == Grade::Rich && length <= 128 << 10
}

/// The model for a text of this length has 2^this rows.
fn row_bits(length: usize) -> u32 {
    (bit_length(length as u64) + 3).min(19)
}

/// Each row has a count of its uses, and a quarter of a follower.
pub fn memory_to_mix(length: usize) -> usize {
    (size_of::<crate::kernel::simd::Row>() + 2) << row_bits(length)
}

/// Leaves `text` as it is.
pub fn encode(text: &mut [u8], grade: Grade, level: Level, scratch: &mut Scratch) -> Vec<u8> {
    if !is_mixed(text.len(), grade) {
        let mut sorted = Buffer::default();
        bwt::encode(
            text,
            Setting {
                parameter: 0,
                level,
                scratch,
            },
            &mut sorted,
        );
        return sorted.to_vec();
    }
    let mut bytes = Vec::new();
    let mut coder = RangeEncoder::new(&mut bytes);
    vectorised!(|simd| code(simd, &mut coder, text));
    coder.finish();
    bytes
}

/// The text as a payload holds it.
#[derive(Clone, Copy, Debug)]
pub struct Coded<'a> {
    pub grade: Grade,
    pub length: usize,
    pub bytes: &'a [u8],
}

impl<'a> Coded<'a> {
    /// For a block of `most` bytes.
    pub fn take(payload: &mut &'a [u8], grade: Grade, most: usize) -> Option<Self> {
        Some(Self {
            grade,
            length: varint::take_at_most(payload, most).filter(|&length| length > 0)?,
            bytes: varint::take_section(payload)?,
        })
    }

    pub fn is_mixed(&self) -> bool {
        is_mixed(self.length, self.grade)
    }

    /// Fills `text`, which has its length.
    pub fn decode(&self, scratch: &mut Scratch, text: &mut [u8]) -> Result<(), Fault> {
        if !self.is_mixed() {
            return bwt::decode(self.bytes, scratch, text);
        }
        let mut coder = RangeDecoder::new(self.bytes);
        vectorised!(|simd| code(simd, &mut coder, text));
        coder.is_spent().then_some(()).ok_or(Fault::Malformed)
    }
}

/// Codes `text`, which a decoder overwrites.
#[inline(always)]
fn code(simd: impl Simd, coder: &mut impl Coder, text: &mut [u8]) {
    let mut speller = Speller::new(row_bits(text.len()));
    for at in 0..text.len() {
        text[at] = speller.byte(simd, coder, &text[..at], text[at]);
    }
}

/// Predicts a text byte by byte.
pub struct Speller {
    model: HashedModel,
    /// By a hash of four bytes, the place after them.
    followers: Vec<u32>,
    shift: u32,
    /// The last eight bytes, and a hash of the letters of this word.
    last: u64,
    word: u64,
    /// An earlier place like this one, or 0, and for how many bytes it has been right.
    source: usize,
    agreed: u64,
}

impl Speller {
    /// It has 2^`bits` rows.
    pub fn new(bits: u32) -> Self {
        Self {
            model: HashedModel::new(bits),
            followers: vec![0; 1 << bits >> 2],
            shift: 66 - bits,
            last: 0,
            word: 0,
            source: 0,
            agreed: 0,
        }
    }

    /// Expects what comes next to be like what stands at this place.
    pub fn follow(&mut self, source: usize) {
        (self.source, self.agreed) = (source, 0);
    }

    /// Codes the byte after `past`, which holds all those so far.
    #[inline(always)]
    pub fn byte(&mut self, simd: impl Simd, coder: &mut impl Coder, past: &[u8], wanted: u8) -> u8 {
        let expected = match self.source {
            0 => 0,
            source => u64::from(past[source]) | 256,
        };
        let order = |bytes: u32| mix(bytes.into(), self.last << (64 - 8 * bytes));
        let mut contexts = [
            mix(0, 0),
            order(1),
            order(2),
            order(3),
            order(5),
            mix(8, self.word),
            mix(9, expected | self.agreed.min(15) << 9),
            mix(10, expected | (self.last % 256) << 9),
        ];
        let mut byte = 0;
        for shift in [4, 0] {
            let half = self
                .model
                .symbol(simd, coder, contexts, usize::from(wanted >> shift & 15))
                as u64;
            contexts = contexts.map(|context| mix(context, half));
            byte = byte << 4 | half;
        }
        self.last = self.last << 8 | byte;
        self.word = if (byte as u8).is_ascii_alphabetic() {
            mix(self.word, byte | 32)
        } else {
            0
        };
        (self.source, self.agreed) = if expected == byte | 256 {
            (self.source + 1, self.agreed + 1)
        } else {
            (0, 0)
        };
        let follower = std::mem::replace(
            &mut self.followers[(mix(0, self.last << 32) >> self.shift) as usize],
            past.len() as u32 + 1,
        );
        if self.source == 0 {
            self.source = follower as usize;
        }
        byte as u8
    }
}

/// Where a model finds its pieces.
pub trait Text {
    fn bytes(&self) -> &[u8];
    /// Sees to it that the next piece is there. The `sibling` is the one that last stood in its place.
    fn fetch(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        sibling: Option<Piece>,
    ) -> Option<()>;
}

/// A block's text is all there beforehand.
impl Text for &[u8] {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self
    }

    #[inline(always)]
    fn fetch(&mut self, _: impl Simd, _: &mut impl Coder, _: Option<Piece>) -> Option<()> {
        Some(())
    }
}
