//! Counting lines, words and characters before the encoding is known.

use crate::kernel::simd::{Simd, vectorised};

/// The counts of a text. Characters are Unicode scalar values, without a byte-order mark.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub encoding: &'static str,
    /// LF, CRLF and CR each end one, and so does the end of the text.
    pub lines: u64,
    pub words: u64,
    pub chars: u64,
    pub chars_no_spaces: u64,
}

/// The counts under one reading of the bytes.
#[derive(Default)]
struct Reading {
    text: Text,
    last: Option<char>,
    in_word: bool,
    /// Counted only where characters come one by one.
    controls: u64,
}

/// Whether text seldom holds this. Bell, backspace, escape and the old end-of-file mark are usual.
fn is_control(character: char) -> bool {
    matches!(character, '\0'..='\x06' | '\x0e'..='\x19' | '\x1c'..='\x1f')
}

impl Reading {
    #[inline]
    fn add_char(&mut self, character: char, is_space: bool) {
        self.text.chars += 1;
        self.text.chars_no_spaces += u64::from(!is_space);
        self.text.words += u64::from(!is_space & !self.in_word);
        self.text.lines +=
            u64::from((character == '\r') | (character == '\n') & (self.last != Some('\r')));
        (self.last, self.in_word) = (Some(character), !is_space);
    }

    /// Takes each byte for a character, and none above 127 for a space.
    fn add_bytes(&mut self, bytes: &[u8]) {
        let (chunks, tail) = bytes.as_chunks::<32>();
        vectorised!(|simd| {
            for chunk in chunks {
                let (feeds, returns) = (
                    simd.equal(chunk, &[b'\n'; 32]),
                    simd.equal(chunk, &[b'\r'; 32]),
                );
                let marks = !(simd.equal(chunk, &[b' '; 32])
                    | simd.less(chunk, &[b'\r' + 1; 32]) & !simd.less(chunk, &[b'\t'; 32]));
                self.text.chars += 32;
                self.text.chars_no_spaces += u64::from(marks.count_ones());
                self.text.words +=
                    u64::from((marks & !(marks << 1 | u32::from(self.in_word))).count_ones());
                self.text.lines += u64::from(
                    (returns | feeds & !(returns << 1 | u32::from(self.last == Some('\r'))))
                        .count_ones(),
                );
                (self.last, self.in_word) = (Some(chunk[31].into()), marks >> 31 == 1);
            }
        });
        tail.iter()
            .for_each(|&byte| self.add_char(byte.into(), matches!(byte, b' ' | b'\t'..=b'\r')));
    }

    fn finish(&self, encoding: &'static str, controls: u64) -> Option<Text> {
        let lines =
            self.text.lines + u64::from(self.last.is_some_and(|last| !matches!(last, '\n' | '\r')));
        (controls <= self.text.chars / 100).then_some(Text {
            encoding,
            lines,
            ..self.text
        })
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Unicode {
    /// Too few bytes have come to tell.
    #[default]
    Unknown,
    Utf8,
    Utf16 {
        is_big_endian: bool,
    },
    Invalid,
}

/// Reads the bytes both as Unicode and as an 8-bit code page.
#[derive(Default)]
pub struct TextCounter {
    as_bytes: Reading,
    as_unicode: Reading,
    unicode: Unicode,
    /// What is not yet read as Unicode: the start of a mark or of a character.
    pending: Vec<u8>,
}

impl TextCounter {
    pub fn add(&mut self, bytes: &[u8]) {
        self.as_bytes.add_bytes(bytes);
        if self.unicode != Unicode::Invalid {
            self.pending.extend_from_slice(bytes);
            if self.unicode != Unicode::Unknown || self.pending.len() >= 3 {
                self.decode();
            }
        }
    }

    fn decode(&mut self) {
        let mut used = 0;
        if self.unicode == Unicode::Unknown {
            (self.unicode, used) = match self.pending[..] {
                [0xef, 0xbb, 0xbf, ..] => (Unicode::Utf8, 3),
                [first @ 0xfe..=0xff, second, ..] if second == first ^ 1 => (
                    Unicode::Utf16 {
                        is_big_endian: first == 0xfe,
                    },
                    2,
                ),
                _ => (Unicode::Utf8, 0),
            };
        }
        let (bytes, reading) = (&self.pending[used..], &mut self.as_unicode);
        if let Unicode::Utf16 { is_big_endian } = self.unicode {
            let units = bytes.as_chunks().0.iter().map(|&pair| {
                if is_big_endian {
                    u16::from_be_bytes(pair)
                } else {
                    u16::from_le_bytes(pair)
                }
            });
            for character in char::decode_utf16(units).map_while(Result::ok) {
                reading.add_char(character, character.is_whitespace());
                reading.controls += u64::from(is_control(character));
                used += 2 * character.len_utf16();
            }
        } else if bytes.is_ascii() {
            reading.add_bytes(bytes);
            used += bytes.len();
        } else if let Some(chunk) = bytes.utf8_chunks().next() {
            chunk
                .valid()
                .chars()
                .for_each(|character| reading.add_char(character, character.is_whitespace()));
            used += chunk.valid().len();
        }
        self.pending.drain(..used);
        if self.pending.len() >= 4 {
            self.unicode = Unicode::Invalid;
        }
    }

    /// The counts, unless more than one character in a hundred is an unusual control.
    pub fn finish(mut self, counts: &[u64; 256]) -> Option<Text> {
        if self.unicode == Unicode::Unknown {
            self.decode();
        }
        let controls = (0..32u8)
            .filter(|&byte| is_control(byte.into()))
            .map(|byte| counts[usize::from(byte)])
            .sum();
        match self.unicode {
            _ if !self.pending.is_empty() => self.as_bytes.finish("8-bit", controls),
            Unicode::Utf16 { is_big_endian } => self.as_unicode.finish(
                if is_big_endian {
                    "UTF-16BE"
                } else {
                    "UTF-16LE"
                },
                self.as_unicode.controls,
            ),
            _ if counts[128..].iter().all(|&count| count == 0) => {
                self.as_unicode.finish("ASCII", controls)
            }
            _ => self.as_unicode.finish("UTF-8", controls),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::histogram::histogram;

    fn count(bytes: &[u8], step: usize) -> Option<(&'static str, [u64; 4])> {
        let mut counter = TextCounter::default();
        bytes.chunks(step).for_each(|chunk| counter.add(chunk));
        let text = counter.finish(&histogram(bytes).map(u64::from))?;
        Some((
            text.encoding,
            [text.lines, text.words, text.chars, text.chars_no_spaces],
        ))
    }

    #[test]
    fn counts_hold_in_every_encoding_and_for_any_read_size() {
        let text = "caf\u{e9}\u{2003}\u{1f600}\r\nx\ry";
        let utf16 = |order: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect::<Vec<_>>()
        };
        for (bytes, expected) in [
            (
                b"one two\r\n\tthree\n\n".repeat(9),
                Some(("ASCII", [27, 27, 153, 99])),
            ),
            (text.into(), Some(("UTF-8", [3, 4, 11, 7]))),
            (
                format!("\u{feff}{text}").into(),
                Some(("UTF-8", [3, 4, 11, 7])),
            ),
            (utf16(u16::to_le_bytes), Some(("UTF-16LE", [3, 4, 11, 7]))),
            (utf16(u16::to_be_bytes), Some(("UTF-16BE", [3, 4, 11, 7]))),
            (b"caf\xe9 cr\xe8me".into(), Some(("8-bit", [1, 2, 10, 9]))),
            (b"caf\xe9".into(), Some(("8-bit", [1, 1, 4, 4]))),
            (Vec::new(), Some(("ASCII", [0; 4]))),
            (b"\0\x01 binary".into(), None),
        ] {
            for step in [1, 2, 3, 33, 999] {
                assert_eq!(count(&bytes, step), expected, "{}", bytes.escape_ascii());
            }
        }
    }
}
