//! JPEG. The resolution is that of JFIF, or failing that of Exif.

use super::{CENTIMETRE, Header, Image, Problem, dpi, odd};

pub fn parse(mut header: Header) -> Result<Image, Problem> {
    let (mut jfif, mut exif, mut transform) = (None, None, None);
    loop {
        let mut marker = header.byte()?;
        if marker != 0xff {
            return Err(odd("a segment has no marker"));
        }
        while marker == 0xff {
            marker = header.byte()?;
        }
        match marker {
            0x01 | 0xd0..=0xd8 => continue,
            0xd9 | 0xda => return Err(odd("no frame header comes before the pixels")),
            _ => {}
        }
        let length = u16::from_be_bytes(header.bytes()?)
            .checked_sub(2)
            .ok_or_else(|| odd("a segment is shorter than its length field"))?;
        let mut segment = vec![0; length.into()];
        header.0.read_exact(&mut segment)?;
        match (marker, &segment[..]) {
            (
                0xe0,
                &[
                    b'J',
                    b'F',
                    b'I',
                    b'F',
                    0,
                    _,
                    _,
                    unit @ 1..=2,
                    x0,
                    x1,
                    y0,
                    y1,
                    ..,
                ],
            ) => {
                jfif = Some([[x0, x1], [y0, y1]].map(|dots| {
                    dpi(
                        u16::from_be_bytes(dots).into(),
                        if unit == 1 { 1.0 } else { CENTIMETRE },
                    )
                }));
            }
            (0xe1, [b'E', b'x', b'i', b'f', 0, 0, tiff @ ..]) => {
                exif = exif.or(exif_resolution(tiff))
            }
            (0xee, &[b'A', b'd', b'o', b'b', b'e', _, _, _, _, _, _, kind, ..]) => {
                transform = Some(kind)
            }
            (0xc4 | 0xc8 | 0xcc, _) => {}
            (0xc0..=0xcf, &[depth, y0, y1, x0, x1, channels, ref components @ ..]) => {
                let pixel_format = match (channels, transform) {
                    (1, _) => "grayscale",
                    (3, _) if transform == Some(0) || components.iter().step_by(3).eq(b"RGB") => {
                        "RGB"
                    }
                    (3, _) => "YCbCr",
                    (4, Some(2)) => "YCCK",
                    (4, _) => "CMYK",
                    _ => return Err(odd(format!("it has {channels} components"))),
                };
                return Ok(Image {
                    width: u16::from_be_bytes([x0, x1]).into(),
                    height: u16::from_be_bytes([y0, y1]).into(),
                    bits_per_pixel: u32::from(depth) * u32::from(channels),
                    pixel_format: pixel_format.to_owned(),
                    dpi: jfif
                        .filter(|dpi| dpi[0].is_some())
                        .or(exif)
                        .unwrap_or_default(),
                    ..Image::default()
                });
            }
            _ => {}
        }
    }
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
