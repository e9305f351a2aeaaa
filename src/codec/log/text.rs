//! Coding the text of the pieces: by block sorting, or byte by byte where that has too little to
//! go on.

use crate::codec::entropy::{Coder, HashedModel, Predictor, RangeDecoder, RangeEncoder};
use crate::codec::{Fault, Level, Scratch, Setting, bwt};
use crate::kernel::buffer::Buffer;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::{Simd, vectorised};

/// A longer text would take too long, and sorts well enough.
pub fn is_mixed(length: usize, rich: bool) -> bool {
    rich && length <= 128 << 10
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
pub fn encode(text: &mut [u8], rich: bool, level: Level, scratch: &mut Scratch) -> Vec<u8> {
    if !is_mixed(text.len(), rich) {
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

pub fn decode(
    coded: &[u8],
    rich: bool,
    scratch: &mut Scratch,
    text: &mut [u8],
) -> Result<(), Fault> {
    if !is_mixed(text.len(), rich) {
        return bwt::decode(coded, scratch, text);
    }
    let mut coder = RangeDecoder::new(coded);
    vectorised!(|simd| code(simd, &mut coder, text));
    coder.is_spent().then_some(()).ok_or(Fault::Malformed)
}

/// Codes `text`, which a decoder overwrites.
#[inline(always)]
fn code(simd: impl Simd, coder: &mut impl Coder, text: &mut [u8]) {
    let bits = row_bits(text.len());
    let (mut model, mut followers) = (HashedModel::new(bits), vec![0u32; 1 << bits >> 2]);
    // The last eight bytes, a hash of the letters of this word, and an earlier place like this one.
    let (mut last, mut word, mut source, mut agreed) = (0u64, 0, 0, 0u64);
    for at in 0..text.len() {
        let expected = if source > 0 {
            u64::from(text[source]) | 256
        } else {
            0
        };
        let order = |bytes: u32| mix(bytes.into(), last << (64 - 8 * bytes));
        let mut contexts = [
            mix(0, 0),
            order(1),
            order(2),
            order(3),
            order(5),
            mix(8, word),
            mix(9, expected | agreed.min(15) << 9),
            mix(10, expected | (last % 256) << 9),
        ];
        let mut byte = 0;
        for shift in [4, 0] {
            let half =
                model.symbol(simd, coder, contexts, usize::from(text[at] >> shift & 15)) as u64;
            contexts = contexts.map(|context| mix(context, half));
            byte = byte << 4 | half;
        }
        text[at] = byte as u8;
        last = last << 8 | byte;
        word = if text[at].is_ascii_alphabetic() {
            mix(word, byte | 32)
        } else {
            0
        };
        (source, agreed) = if expected == byte | 256 {
            (source + 1, agreed + 1)
        } else {
            (0, 0)
        };
        let follower = std::mem::replace(
            &mut followers[(mix(0, last << 32) >> (66 - bits)) as usize],
            at as u32 + 1,
        );
        if source == 0 {
            source = follower as usize;
        }
    }
}
