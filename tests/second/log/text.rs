//! "The text": its model, and how pieces are taken from it.

use crate::adaptive::{Predictor, mix, top};
use crate::notation::{Result, exists, must};
use crate::range::RangeDecoder;
use std::ops::Range;

pub struct TextModel {
    b: u64,
    predictor: Predictor,
    followers: Vec<usize>,
    last: u64,
    word: u64,
    source: usize,
    agreed: u64,
}

impl TextModel {
    pub fn new(b: u64) -> Self {
        Self {
            b,
            predictor: Predictor::mixing(b),
            followers: vec![0; 1 << (b - 2)],
            last: 0,
            word: 0,
            source: 0,
            agreed: 0,
        }
    }

    /// Decodes the next byte of `text`.
    pub fn append(&mut self, decoder: &mut RangeDecoder, text: &mut Vec<u8>) -> u8 {
        let e = match self.source {
            0 => 0,
            source => 256 + u64::from(text[source]),
        };
        let order = |k: u64| mix(k, self.last << (64 - 8 * k));
        let contexts = [
            mix(0, 0),
            order(1),
            order(2),
            order(3),
            order(5),
            mix(8, self.word),
            mix(9, e | self.agreed.min(15) << 9),
            mix(10, e | (self.last & 255) << 9),
        ];
        let high = self.predictor.symbol(decoder, &contexts);
        let low = self
            .predictor
            .symbol(decoder, &contexts.map(|c| mix(c, high)));
        let byte = 16 * high + low;
        text.push(byte as u8);
        self.last = self.last << 8 | byte;
        let is_letter = (byte as u8).is_ascii_alphabetic();
        self.word = if is_letter {
            mix(self.word, byte | 32)
        } else {
            0
        };
        (self.source, self.agreed) = if e == 256 + byte {
            (self.source + 1, self.agreed + 1)
        } else {
            (0, 0)
        };
        let i = top(mix(0, self.last << 32), self.b - 2);
        if self.source == 0 {
            self.source = self.followers[i];
        }
        self.followers[i] = text.len();
        byte as u8
    }
}

fn ends_a_piece(byte: u8) -> bool {
    byte == b'\n' || byte.is_ascii_digit()
}

pub struct Text {
    pub bytes: Vec<u8>,
    pub taken: usize,
    /// In the live model, what makes the text grow.
    pub live: Option<TextModel>,
}

impl Text {
    /// Takes a piece, and gives its place and its kind. A live one is decoded first, from `source`.
    pub fn take(
        &mut self,
        decoder: &mut RangeDecoder,
        source: Option<usize>,
    ) -> Result<(Range<usize>, u64)> {
        let start = self.taken;
        if let Some(model) = &mut self.live {
            if let Some(source) = source {
                (model.source, model.agreed) = (source, 0);
            }
            while !ends_a_piece(model.append(decoder, &mut self.bytes)) {
                must(self.bytes.len() - start <= 1 << 18, "a piece fits a flush")?;
            }
        }
        let end = (start..self.bytes.len()).find(|&at| ends_a_piece(self.bytes[at]));
        let end = exists(end, "a piece ends with a newline or a digit")?;
        self.taken = end + 1;
        let (place, kind) = match self.bytes[end] {
            b'\n' => (start..end + 1, 0),
            digit => (start..end, u64::from(digit - b'0')),
        };
        must(kind <= 8, "a piece's kind is in the table")?;
        must(
            kind != 0 || !place.is_empty(),
            "a piece of kind 0 is not empty",
        )?;
        Ok((place, kind))
    }
}
