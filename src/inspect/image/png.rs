//! PNG. Its resolution is in a chunk somewhere before the pixels.

use super::{Header, Image, METRE, Problem, dpi, odd};

pub fn parse(mut header: Header) -> Result<Image, Problem> {
    if &header.bytes()? != b"\r\n\x1a\n\0\0\0\rIHDR" {
        return Err(odd("its signature or first chunk is wrong"));
    }
    let (width, height) = (
        u32::from_be_bytes(header.bytes()?),
        u32::from_be_bytes(header.bytes()?),
    );
    let [depth, colour, ..] = header.bytes::<9>()?;
    let (channels, pixel_format) = match (colour, depth) {
        (0, 1 | 2 | 4 | 8 | 16) => (1, "grayscale"),
        (2, 8 | 16) => (3, "RGB"),
        (3, 1 | 2 | 4 | 8) => (1, "indexed"),
        (4, 8 | 16) => (2, "grayscale with alpha"),
        (6, 8 | 16) => (4, "RGBA"),
        _ => return Err(odd(format!("it has colour type {colour} at depth {depth}"))),
    };
    let dpi = loop {
        match (u32::from_be_bytes(header.bytes()?), &header.bytes()?) {
            (9, b"pHYs") => {
                let (dots, is_metric) = ([header.bytes()?, header.bytes()?], header.byte()? == 1);
                break dots
                    .map(|dots| dpi(u32::from_be_bytes(dots).into(), METRE).filter(|_| is_metric));
            }
            (_, b"IDAT" | b"IEND") => break [None; 2],
            (length, _) => header.skip(u64::from(length) + 4)?,
        }
    };
    Ok(Image {
        width,
        height,
        bits_per_pixel: channels * u32::from(depth),
        pixel_format: pixel_format.to_owned(),
        dpi,
        ..Image::default()
    })
}
