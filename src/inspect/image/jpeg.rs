//! JPEG, read as leniently as libjpeg reads it. The resolution is that of JFIF, or failing that of Exif.

use super::{CENTIMETRE, Header, Image, Problem, dpi, odd};

/// What the segments before the pixels say. They may come in any order.
#[derive(Default)]
struct Segments {
    frame: Option<Vec<u8>>,
    /// The resolution, if there is such a segment.
    jfif: Option<[Option<f64>; 2]>,
    exif: Option<[Option<f64>; 2]>,
    /// Adobe's colour transform, where 0 means none.
    transform: Option<u8>,
}

pub fn parse(mut header: Header) -> Result<Image, Problem> {
    let mut segments = Segments::default();
    match segments.read(&mut header) {
        // The frame header is enough, whatever is wrong after it.
        Err(Problem::Odd(_)) if segments.frame.is_some() => {}
        outcome => outcome?,
    }
    segments.image()
}

impl Segments {
    fn read(&mut self, header: &mut Header) -> Result<(), Problem> {
        loop {
            let marker = match next_marker(header)? {
                // These have no segment.
                0x01 | 0xd0..=0xd8 => continue,
                // The image ends, or its pixels start.
                0xd9 | 0xda => return Ok(()),
                marker => marker,
            };
            // The length counts its own two bytes. A lesser one stands for an empty segment.
            let length = u16::from_be_bytes(header.bytes()?).saturating_sub(2);
            let mut segment = vec![0; length.into()];
            header.0.read_exact(&mut segment)?;
            match (marker, &segment[..]) {
                (0xe0, [b'J', b'F', b'I', b'F', 0, fields @ ..]) => {
                    self.jfif = jfif_resolution(fields).or(self.jfif)
                }
                (0xe1, [b'E', b'x', b'i', b'f', 0, 0, tiff @ ..]) => {
                    self.exif = self.exif.or(exif_resolution(tiff))
                }
                (0xee, &[b'A', b'd', b'o', b'b', b'e', _, _, _, _, _, _, kind, ..]) => {
                    self.transform = Some(kind)
                }
                // These lie among the markers of frame headers, but are none.
                (0xc4 | 0xc8 | 0xcc, _) => {}
                (0xc0..=0xcf, _) if self.frame.is_none() => self.frame = Some(segment),
                _ => {}
            }
        }
    }

    fn image(&self) -> Result<Image, Problem> {
        let frame = self.frame.as_deref();
        let Some(&[depth, y0, y1, x0, x1, channels, ref components @ ..]) = frame else {
            return Err(odd("no frame header comes before the pixels"));
        };
        let pixel_format = match (channels, self.transform) {
            (1, _) => "grayscale",
            (3, _) if self.jfif.is_some() => "YCbCr",
            (3, Some(0)) => "RGB",
            (3, None) if components.iter().step_by(3).eq(b"RGB") => "RGB",
            (3, _) => "YCbCr",
            (4, None | Some(0)) => "CMYK",
            (4, _) => "YCCK",
            _ => return Err(odd(format!("it has {channels} components"))),
        };
        let jfif = self.jfif.filter(|dpi| dpi[0].is_some());
        Ok(Image {
            width: u16::from_be_bytes([x0, x1]).into(),
            height: u16::from_be_bytes([y0, y1]).into(),
            bits_per_pixel: u32::from(depth) * u32::from(channels),
            pixel_format: pixel_format.to_owned(),
            dpi: jfif.or(self.exif).unwrap_or_default(),
            ..Image::default()
        })
    }
}

/// A marker is a byte after 0xff, other than 0 or another 0xff. All before it is passed over.
fn next_marker(header: &mut Header) -> Result<u8, Problem> {
    let mut previous = header.byte()?;
    loop {
        match (previous, header.byte()?) {
            (0xff, marker @ 0x01..=0xfe) => return Ok(marker),
            (_, byte) => previous = byte,
        }
    }
}

/// `None` means that the segment is too short to count.
fn jfif_resolution(fields: &[u8]) -> Option<[Option<f64>; 2]> {
    let [_, _, unit, x0, x1, y0, y1, _, _] = *fields.first_chunk()?;
    let inches = match unit {
        1 => 1.0,
        2 => CENTIMETRE,
        _ => return Some([None; 2]),
    };
    Some([[x0, x1], [y0, y1]].map(|dots| dpi(u16::from_be_bytes(dots).into(), inches)))
}

fn exif_resolution(tiff: &[u8]) -> Option<[Option<f64>; 2]> {
    const RESOLUTIONS: [usize; 2] = [0x11a, 0x11b];
    const UNIT: usize = 0x128;
    let is_big_endian = tiff.starts_with(b"MM");
    let number = |at: usize, length: usize| {
        let (bytes, push) = (
            tiff.get(at..)?.get(..length)?.iter(),
            |value: usize, &byte: &u8| value << 8 | usize::from(byte),
        );
        Some(if is_big_endian {
            bytes.fold(0, push)
        } else {
            bytes.rev().fold(0, push)
        })
    };
    let directory = number(4, 4)?;
    let entries = (0..number(directory, 2)?).map(|index| directory + 2 + 12 * index);
    // Where the tag's value is, or the offset of a longer one.
    let find = |tag: usize| {
        entries
            .clone()
            .find(|&entry| number(entry, 2) == Some(tag))
            .map(|entry| entry + 8)
    };
    let inches = match find(UNIT).and_then(|at| number(at, 2)) {
        None | Some(2) => 1.0,
        Some(3) => CENTIMETRE,
        _ => return None,
    };
    Some(RESOLUTIONS.map(|tag| {
        let at = number(find(tag)?, 4)?;
        dpi(number(at, 4)? as f64 / number(at + 4, 4)? as f64, inches)
    }))
}
