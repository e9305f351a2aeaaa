//! Reading the headers of images. Each reader goes forwards only, and keeps no more than a segment.

mod bmp;
mod gif;
mod jpeg;
mod png;
mod pnm;

use std::io::{self, Read};

/// The properties of an image.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    pub format: &'static str,
    pub width: u32,
    pub height: u32,
    pub bits_per_pixel: u32,
    pub pixel_format: String,
    /// Horizontal and vertical, where the file gives them.
    pub dpi: [Option<f64>; 2],
    /// Whether the pixels are written out as decimal numbers.
    pub is_plain_text: bool,
}

/// Why a header gives no [`Image`].
enum Problem {
    Odd(String),
    Io(io::Error),
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof {
            odd("it is cut short")
        } else {
            Self::Io(error)
        }
    }
}

fn odd(what: impl Into<String>) -> Problem {
    Problem::Odd(what.into())
}

/// The input, after the bytes that told its format.
struct Header<'a>(&'a mut dyn Read);

impl Header<'_> {
    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes).map(|()| bytes)
    }

    fn byte(&mut self) -> io::Result<u8> {
        self.bytes().map(u8::from_le_bytes)
    }

    fn skip(&mut self, length: u64) -> io::Result<()> {
        if io::copy(&mut self.0.take(length), &mut io::sink())? < length {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else {
            Ok(())
        }
    }
}

/// Dots per inch from dots per so many inches. Zero means that none is given.
fn dpi(dots: f64, inches: f64) -> Option<f64> {
    // Whole dots per metre cannot hold 72 or 300 dpi exactly; a tenth is below what they resolve.
    Some((dots / inches * 10.0).round() / 10.0).filter(|dpi| dpi.is_finite() && *dpi > 0.0)
}

const METRE: f64 = 1000.0 / 25.4;
const CENTIMETRE: f64 = METRE / 100.0;

/// Reads as much as it takes. `None` means that the input does not start as an image does.
pub fn read(reader: &mut impl Read) -> io::Result<Option<Result<Image, String>>> {
    type Parse = fn(Header) -> Result<Image, Problem>;
    let mut start = Vec::new();
    reader
        .take(bmp::ARRAY_START as u64)
        .read_to_end(&mut start)?;
    let (format, used, parse): (_, _, Parse) = match start[..] {
        [b'B', b'M', ..] => ("BMP", 2, bmp::parse),
        _ if bmp::is_array(&start) => ("BMP", 2, bmp::parse_array),
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => ("GIF", 6, gif::parse),
        [0xff, 0xd8, ..] => ("JPEG", 2, jpeg::parse),
        [0x89, b'P', b'N', b'G', ..] => ("PNG", 4, png::parse),
        [b'P', b'1'..=b'6', b' ' | b'\t'..=b'\r' | b'#', ..] => ("PNM", 1, pnm::parse),
        _ => return Ok(None),
    };
    let problem = match parse(Header(&mut start[used..].chain(reader))) {
        Ok(image) if image.width > 0 && image.height > 0 => {
            return Ok(Some(Ok(Image { format, ..image })));
        }
        Ok(image) => format!("its size is {} by {}", image.width, image.height),
        Err(Problem::Odd(what)) => what,
        Err(Problem::Io(error)) => return Err(error),
    };
    Ok(Some(Err(format!(
        "the {format} header could not be read: {problem}"
    ))))
}

#[cfg(test)]
mod tests;
