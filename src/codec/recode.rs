//! A filter for text that is saved as UTF-16, or whose lines end in a carriage return alone.
//!
//! The models expect a byte for each ASCII character, and a newline after each line. So each unit of
//! 16 bits is written as UTF-8 would write that number, and returns and newlines may change places.
//! That can be undone whatever the bytes are.
//!
//! The payload is a byte for the [`Shape`], the text, and the last byte if that is only half a unit.

use super::sample::sample;
use super::{Fault, Scratch, Setting};
use crate::kernel::buffer::Buffer;

/// The units of the original, numbered as in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Units {
    Bytes,
    LittleEndian,
    BigEndian,
}

/// How a text was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Shape {
    units: Units,
    ends_in_returns: bool,
}

impl Shape {
    /// `None` for text that needs no filter, and for what is no text.
    fn of(input: &[u8]) -> Option<Self> {
        let sample = sample(input, 16, 1020);
        let pairs = sample.as_chunks::<2>().0;
        let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
        let (units, text) = match [0, 1].map(|side| 4 * zeros(side) >= 3 * pairs.len()) {
            [false, true] => (
                Units::LittleEndian,
                Vec::from_iter(pairs.iter().map(|pair| pair[0])),
            ),
            [true, false] => (
                Units::BigEndian,
                Vec::from_iter(pairs.iter().map(|pair| pair[1])),
            ),
            _ => (Units::Bytes, sample),
        };
        let count = |wanted: fn(&u8) -> bool| text.iter().filter(|byte| wanted(byte)).count();
        let is_text = count(|byte| matches!(byte, 0..7 | 14..27)) <= text.len() / 32
            && count(|byte| matches!(byte, b' '..=b'~')) >= text.len() / 2;
        // In a bright picture that value is as rare as those around it.
        let others = count(|byte| matches!(byte, 10..=12 | 14..=15)).max(text.len() >> 13);
        let ends_in_returns = count(|&byte| byte == b'\r') > 4 * others;
        (is_text && (ends_in_returns || units != Units::Bytes)).then_some(Self {
            units,
            ends_in_returns,
        })
    }

    fn exchange_line_ends(self, text: &mut [u8]) {
        if self.ends_in_returns {
            for byte in text {
                *byte ^= if matches!(*byte, b'\n' | b'\r') {
                    b'\n' ^ b'\r'
                } else {
                    0
                };
            }
        }
    }

    /// From a unit as little-endian bytes give it to its number, or back.
    fn order(self, unit: u16) -> u16 {
        if self.units == Units::BigEndian {
            unit.swap_bytes()
        } else {
            unit
        }
    }
}

/// Whether `input` looks like text that the filter would change.
pub fn suits(input: &[u8]) -> bool {
    Shape::of(input).is_some()
}

/// Appends the payload, unless the input needs no filter or would grow.
pub fn encode(input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    Shape::of(input).is_some_and(|shape| put(shape, input, out).is_some())
}

fn put(shape: Shape, input: &[u8], out: &mut Buffer) -> Option<()> {
    out.append(&[(shape.units as u8) << 1 | u8::from(shape.ends_in_returns)]);
    let start = out.len();
    if shape.units == Units::Bytes {
        out.append(input);
        shape.exchange_line_ends(&mut out[start..]);
        return Some(());
    }
    let (units, half) = input.as_chunks();
    let (room, mut length) = (&mut out.spare(input.len())[..input.len()], 0);
    for &unit in units {
        let unit = shape.order(u16::from_le_bytes(unit));
        let six_bits = |shift: u32| 0x80 | (unit >> shift) as u8 & 0x3f;
        let mut append = |bytes: &[u8]| {
            length += bytes.len();
            let place = room.get_mut(length - bytes.len()..length)?;
            place.copy_from_slice(bytes);
            Some(())
        };
        match unit {
            ..0x80 => append(&[unit as u8])?,
            0x80..0x800 => append(&[0xc0 | (unit >> 6) as u8, six_bits(0)])?,
            0x800.. => append(&[0xe0 | (unit >> 12) as u8, six_bits(6), six_bits(0)])?,
        }
    }
    out.advance(length);
    shape.exchange_line_ends(&mut out[start..]);
    out.append(half);
    Some(())
}

/// Fills `out` from a payload.
pub fn decode(payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let (&first, text) = payload.split_first().ok_or(Fault::Malformed)?;
    let shape = Shape {
        units: *[Units::Bytes, Units::LittleEndian, Units::BigEndian]
            .get(usize::from(first >> 1))
            .ok_or(Fault::Unknown("recode shape", first.into()))?,
        ends_in_returns: first & 1 == 1,
    };
    take(shape, text, out).ok_or(Fault::Malformed)
}

fn take(shape: Shape, mut text: &[u8], out: &mut [u8]) -> Option<()> {
    if shape.units == Units::Bytes {
        (text.len() == out.len()).then(|| out.copy_from_slice(text))?;
        shape.exchange_line_ends(out);
        return Some(());
    }
    let (units, half) = out.as_chunks_mut();
    for place in units {
        let mut first = [*text.split_off_first()?];
        shape.exchange_line_ends(&mut first);
        let mut after = |high: u16| {
            let byte = text.split_off_first().filter(|&&byte| byte >> 6 == 2)?;
            Some(high << 6 | u16::from(byte & 0x3f))
        };
        let unit = match u16::from(first[0]) {
            unit @ ..0x80 => unit,
            high @ 0xc2..0xe0 => after(high & 0x1f)?,
            high @ 0xe0..0xf0 => after(high & 0xf)
                .and_then(after)
                .filter(|&unit| unit >= 0x800)?,
            _ => return None,
        };
        *place = shape.order(unit).to_le_bytes();
    }
    (text.len() == half.len()).then(|| half.copy_from_slice(text))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{self, Rng};

    fn decoded(payload: &[u8], length: usize) -> Result<Vec<u8>, Fault> {
        let mut out = vec![0; length];
        decode(payload, &mut Scratch::default(), &mut out).map(|()| out)
    }

    #[test]
    fn each_shape_becomes_plain_text() {
        let plain = "Größe: 5 €\nnext line of the text\n";
        for text in [plain.to_owned(), plain.replace('\n', "\r")] {
            let wide =
                |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
            let narrow = (text != plain).then(|| text.clone().into_bytes());
            for input in [wide(u16::to_le_bytes), wide(u16::to_be_bytes)]
                .into_iter()
                .chain(narrow)
            {
                let mut out = Buffer::default();
                put(Shape::of(&input).unwrap(), &input, &mut out).unwrap();
                assert_eq!(&out[1..], plain.as_bytes());
                assert_eq!(decoded(&out, input.len()), Ok(input));
            }
        }
        for (name, input) in samples::all(20_000) {
            assert!(!suits(&input), "{name}");
        }
    }

    #[test]
    fn a_picture_with_a_few_dark_pixels_is_no_text() {
        let mut rng = Rng::new(2);
        let bright = Vec::from_iter((0..16_000).map(|_| 40 + rng.below(120) as u8));
        for dark in [&[13, 13][..], &[11, 12, 13, 14, 15].repeat(20)] {
            assert!(!suits(&[&bright, dark].concat()));
        }
    }

    #[test]
    fn any_bytes_come_back_in_any_shape() {
        let mut rng = Rng::new(1);
        for length in 1000..1300 {
            let shape = Shape {
                units: *rng.pick(&[Units::Bytes, Units::LittleEndian, Units::BigEndian]),
                ends_in_returns: rng.below(2) == 0,
            };
            let mut input =
                Vec::from_iter((0..length).map(|_| *rng.pick(b"\0\0\0\0\r\n\x07\x80\xd8")));
            input[..600].fill(0);
            let mut out = Buffer::default();
            put(shape, &input, &mut out).unwrap();
            assert_eq!(decoded(&out, length), Ok(input));
        }
    }

    #[test]
    fn a_unit_has_one_spelling() {
        for text in [
            &b"\xc1\x81"[..],
            b"\xe0\x9f\xbf",
            b"\xc3a",
            b"\x80",
            b"\xf0",
            b"",
            b"ab",
        ] {
            assert_eq!(decoded(&[&[2], text].concat(), 2), Err(Fault::Malformed));
        }
        assert_eq!(decoded(&[6, 0], 1), Err(Fault::Unknown("recode shape", 6)));
    }
}
