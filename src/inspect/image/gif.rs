//! GIF, which has no resolution.

use super::{Header, Image, Problem, odd};

const HAS_PALETTE: u8 = 0x80;

pub fn parse(mut header: Header) -> Result<Image, Problem> {
    let (width, height) = (
        u16::from_le_bytes(header.bytes()?),
        u16::from_le_bytes(header.bytes()?),
    );
    let [mut flags, _, _] = header.bytes()?;
    // Without a palette for the whole file, the first picture has its own.
    while flags & HAS_PALETTE == 0 {
        match header.byte()? {
            b'!' => {
                header.skip(1)?;
                while let length @ 1.. = header.byte()? {
                    header.skip(length.into())?;
                }
            }
            b',' => {
                header.skip(8)?;
                flags = Some(header.byte()?)
                    .filter(|own| own & HAS_PALETTE != 0)
                    .unwrap_or(HAS_PALETTE | 7);
            }
            other => return Err(odd(format!("no block starts with byte {other}"))),
        }
    }
    Ok(Image {
        width: width.into(),
        height: height.into(),
        bits_per_pixel: u32::from(flags & 7) + 1,
        pixel_format: "indexed".to_owned(),
        ..Image::default()
    })
}
