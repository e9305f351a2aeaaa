//! BMP, from the 12-byte header of OS/2 to version 5, and the bitmap arrays of OS/2.

use super::{Header, Image, METRE, Problem, dpi, odd};

/// An array's header has 14 bytes, and the type of its first image follows.
pub const ARRAY_START: usize = 16;

/// Whether these are the first bytes of an array of bitmaps, icons or pointers.
pub fn is_array(start: &[u8]) -> bool {
    let first_type = start.get(ARRAY_START - 2..ARRAY_START);
    start.starts_with(b"BA") && matches!(first_type, Some(b"BM" | b"IC" | b"PT" | b"CI" | b"CP"))
}

pub fn parse(mut header: Header) -> Result<Image, Problem> {
    bitmap(&mut header).map(|(image, _)| image)
}

/// An array holds one picture for several kinds of display. This gives the first.
pub fn parse_array(mut header: Header) -> Result<Image, Problem> {
    header.skip(12)?;
    let kind = header.bytes()?;
    let (first, colour_bytes) = bitmap(&mut header)?;
    match &kind {
        b"BM" => Ok(first),
        // An icon or a pointer is two masks, one above the other.
        b"IC" | b"PT" => Ok(Image {
            height: first.height / 2,
            ..first
        }),
        // In colour, the masks' palette of two is followed by the header of the picture.
        _ => {
            header.skip(2 * colour_bytes)?;
            if header.bytes()? != kind {
                return Err(odd("no picture follows the masks"));
            }
            parse(header)
        }
    }
}

/// Reads the headers that follow a type such as `BM`. Also gives the length of a palette's entries.
fn bitmap(header: &mut Header) -> Result<(Image, u64), Problem> {
    header.skip(12)?;
    let size = u32::from_le_bytes(header.bytes()?) as usize;
    if !matches!(size, 12 | 16..=64 | 108 | 124) {
        return Err(odd(format!("no version has {size} bytes")));
    }
    // A short header of OS/2 leaves out fields that are zero.
    let mut fields = [0; 124];
    header.0.read_exact(&mut fields[4..size])?;
    let short = |at: usize| u32::from(u16::from_le_bytes([fields[at], fields[at + 1]]));
    let long = |at: usize| (short(at + 2) << 16 | short(at)) as i32;
    let (width, height, bits) = if size == 12 {
        (short(4) as i32, short(6) as i32, short(10))
    } else {
        (long(4), long(8), short(14))
    };
    let (compression, is_windows) = (long(16), matches!(size, 40 | 52 | 56 | 108 | 124));
    let has_masks = matches!(compression, 3 | 6) && is_windows;
    let mut masks = [40, 44, 48, 52].map(long);
    if has_masks && size == 40 {
        for mask in &mut masks[..if compression == 6 { 4 } else { 3 }] {
            *mask = i32::from_le_bytes(header.bytes()?);
        }
    }
    let pixel_format = match (bits, compression) {
        _ if width < 0 => return Err(odd(format!("its width is {width}"))),
        (16 | 32, _) if has_masks => {
            let widths: String = masks
                .iter()
                .filter(|&&mask| mask != 0)
                .map(|mask| mask.count_ones().to_string())
                .collect();
            format!(
                "{}{}",
                if masks[3] == 0 { "RGB" } else { "RGBA" },
                if widths.bytes().all(|width| width == b'8') {
                    ""
                } else {
                    &widths
                }
            )
        }
        (1 | 2 | 4 | 8, 0) => "indexed".to_owned(),
        (8, 1) | (4, 2) | (1, 3) => "indexed, run-length coded".to_owned(),
        (16, 0) => "RGB555".to_owned(),
        (24 | 32, 0) => "RGB".to_owned(),
        (64, 0) => "RGBA".to_owned(),
        (24, 4) if !is_windows => "RGB, run-length coded".to_owned(),
        (_, 4) => "JPEG".to_owned(),
        (_, 5) => "PNG".to_owned(),
        _ => {
            return Err(odd(format!(
                "it has {bits} bits per pixel with compression {compression}"
            )));
        }
    };
    // A negative height says that the rows run from the top down.
    let dpi = [24, 28].map(|at| dpi(long(at).into(), METRE));
    let image = Image {
        width: width as u32,
        height: height.unsigned_abs(),
        bits_per_pixel: bits,
        pixel_format,
        dpi,
        ..Image::default()
    };
    Ok((image, if size == 12 { 3 } else { 4 }))
}
