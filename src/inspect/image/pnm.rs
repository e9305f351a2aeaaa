//! PBM, PGM and PPM, plain or raw.

use super::{Header, Image, Problem, odd};
use crate::kernel::math::bit_length;

pub fn parse(mut header: Header) -> Result<Image, Problem> {
    let kind = header.byte()? - b'1';
    let (width, height) = (number(&mut header)?, number(&mut header)?);
    let (channels, pixel_format) =
        [(1, "black and white"), (1, "grayscale"), (3, "RGB")][usize::from(kind % 3)];
    let depth = match if kind.is_multiple_of(3) {
        1
    } else {
        number(&mut header)?
    } {
        most @ 1..65_536 => bit_length(most.into()),
        most => return Err(odd(format!("its greatest value is {most}"))),
    };
    Ok(Image {
        width,
        height,
        bits_per_pixel: channels * depth,
        pixel_format: pixel_format.to_owned(),
        is_plain_text: kind < 3,
        ..Image::default()
    })
}

/// Reads a number, with the white space and comments before it and the one after it.
fn number(header: &mut Header) -> Result<u32, Problem> {
    let mut value = None;
    loop {
        match header.byte()? {
            digit @ b'0'..=b'9' => {
                let more = value
                    .unwrap_or(0u32)
                    .checked_mul(10)
                    .and_then(|tens| tens.checked_add((digit - b'0').into()));
                value = Some(more.ok_or_else(|| odd("a number is too large"))?);
                continue;
            }
            b'#' => while !matches!(header.byte()?, b'\n' | b'\r') {},
            b' ' | b'\t'..=b'\r' => {}
            _ => return Err(odd("a number is missing")),
        }
        if let Some(value) = value {
            return Ok(value);
        }
    }
}
