use super::*;
use crate::samples::Rng;

fn bmp(fields: &[i32]) -> Vec<u8> {
    b"BM\0\0\0\0\0\0\0\0\0\0\0\0"
        .iter()
        .copied()
        .chain(fields.iter().flat_map(|field| field.to_le_bytes()))
        .collect()
}

/// Headers that end with the last byte that is needed, and what they say.
fn examples() -> Vec<(Vec<u8>, &'static str)> {
    let frame = b"\xff\xc2\0\x11\x08\0\x20\0\x30\x03\x01\x22\0\x02\x11\x01\x03\x11\x01";
    let jfif = |unit: u8| {
        [
            &b"\xff\xd8\xff\xe0\0\x10JFIF\0\x01\x01"[..],
            &[unit],
            b"\0\x76\0\x3b\0\0",
        ]
        .concat()
    };
    let exif = b"\xff\xe1\0\x32Exif\0\0MM\0*\0\0\0\x08\0\x02\
        \x01\x1a\0\x05\0\0\0\x01\0\0\0\x22\x01\x1b\0\x05\0\0\0\x01\0\0\0\x22\
        \0\0\x01\x68\0\0\0\x02";
    let png = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0\0\0\0\x07\x10\x06\0\0\0crc!\
        \0\0\0\x02tEXtabcrc!\0\0\0\x09pHYs\0\0\x2e\x23\0\0\x0b\x13\x01";
    vec![
        (
            bmp(&[12, 5 | 6 << 16, 1 | 8 << 16]),
            "BMP 5x6 8 indexed [None, None]",
        ),
        (
            bmp(&[40, 7, -9, 1 | 24 << 16, 0, 0, 2835, 1417, 0, 0]),
            "BMP 7x9 24 RGB [Some(72.0), Some(36.0)]",
        ),
        (
            bmp(&[
                40,
                1,
                1,
                1 | 16 << 16,
                3,
                0,
                0,
                0,
                0,
                0,
                0xf800,
                0x7e0,
                0x1f,
            ]),
            "BMP 1x1 16 RGB565 [None, None]",
        ),
        (
            b"GIF89a\x03\0\x02\0\x83\0\0".into(),
            "GIF 3x2 4 indexed [None, None]",
        ),
        (
            b"GIF89a\x03\0\x02\0\0\0\0!\xf9\x01x\0,\0\0\0\0\x03\0\x02\0\x81".into(),
            "GIF 3x2 2 indexed [None, None]",
        ),
        (
            [&jfif(2)[..], frame].concat(),
            "JPEG 48x32 24 YCbCr [Some(299.7), Some(149.9)]",
        ),
        (
            [&jfif(0)[..], exif, frame].concat(),
            "JPEG 48x32 24 YCbCr [Some(180.0), Some(180.0)]",
        ),
        (png.into(), "PNG 256x7 64 RGBA [Some(300.0), Some(72.0)]"),
        (
            b"P6 # by hand\n3 4\n65535\n".into(),
            "PNM 3x4 48 RGB [None, None]",
        ),
    ]
}

#[test]
fn headers_are_read() {
    for (bytes, expected) in examples() {
        let Image {
            format,
            width,
            height,
            bits_per_pixel,
            pixel_format,
            dpi,
            ..
        } = read(&mut &bytes[..]).unwrap().unwrap().unwrap();
        assert_eq!(
            format!("{format} {width}x{height} {bits_per_pixel} {pixel_format} {dpi:?}"),
            expected
        );
    }
}

#[test]
fn a_cut_header_says_so() {
    for (bytes, name) in examples() {
        for length in 6..bytes.len() {
            let problem = read(&mut &bytes[..length]).unwrap().unwrap().unwrap_err();
            assert!(
                problem.ends_with("cut short"),
                "{name} at {length}: {problem}"
            );
        }
    }
}

#[test]
fn a_changed_header_is_no_failure_to_read() {
    let mut rng = Rng::new(6);
    for (bytes, _) in examples() {
        for _ in 0..3000 {
            let (mut changed, at) = (bytes.clone(), rng.below(bytes.len()));
            changed[at] = [0, 0x80, 0xff, rng.word() as u8][rng.below(4)];
            assert!(read(&mut &changed[..]).is_ok());
        }
    }
}
