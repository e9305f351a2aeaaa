use super::*;
use crate::samples::Rng;

fn bmp(fields: &[i32]) -> Vec<u8> {
    b"BM\0\0\0\0\0\0\0\0\0\0\0\0"
        .iter()
        .copied()
        .chain(fields.iter().flat_map(|field| field.to_le_bytes()))
        .collect()
}

/// An array of OS/2 whose first image has this type and these headers, each with a palette of two.
fn array(kind: &[u8; 2], headers: &[&[i32]]) -> Vec<u8> {
    let palette = vec![0; if headers[0][0] == 12 { 6 } else { 8 }];
    let headers = headers.iter().map(|h| [kind, &bmp(h)[2..]].concat());
    let mut array = b"BA\x28\0\0\0\0\0\0\0\0\0\0\0".to_vec();
    array.extend(Vec::from_iter(headers).join(&palette[..]));
    array
}

const JPEG: &[u8] = b"\xff\xd8";

fn segment(marker: u8, body: &[u8]) -> Vec<u8> {
    [&[0xff, marker, 0, body.len() as u8 + 2], body].concat()
}

/// A frame header of 48 by 32 pixels, whose components have these names.
fn frame(names: &[u8]) -> Vec<u8> {
    let mut body = vec![8, 0, 32, 0, 48, names.len() as u8];
    body.extend(names.iter().flat_map(|&name| [name, 0x11, 0]));
    segment(0xc2, &body)
}

fn jfif(unit: u8) -> Vec<u8> {
    let body = [&b"JFIF\0\x01\x01"[..], &[unit, 0, 118, 0, 59, 0, 0]];
    segment(0xe0, &body.concat())
}

fn adobe(transform: u8) -> Vec<u8> {
    segment(0xee, &[&b"Adobe\0d\0\0\0\0"[..], &[transform]].concat())
}

fn image(bytes: &[u8]) -> Result<Image, String> {
    read(&mut &bytes[..]).unwrap().unwrap()
}

/// Headers that end with the last byte that is needed, and what they say.
fn examples() -> Vec<(Vec<u8>, &'static str)> {
    let frame = &frame(&[1, 2, 3]);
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
            array(b"BM", &[&[12, 5 | 6 << 16, 1 | 8 << 16]]),
            "BMP 5x6 8 indexed [None, None]",
        ),
        (
            array(b"BM", &[&[32, 7, 9, 1 | 24 << 16, 4, 0, 2835, 1417]]),
            "BMP 7x9 24 RGB, run-length coded [Some(72.0), Some(36.0)]",
        ),
        (
            array(b"IC", &[&[12, 32 | 64 << 16, 1 | 1 << 16]]),
            "BMP 32x32 1 indexed [None, None]",
        ),
        (
            array(b"PT", &[&[16, 20, 40, 1 | 1 << 16]]),
            "BMP 20x20 1 indexed [None, None]",
        ),
        (
            array(
                b"CI",
                &[
                    &[12, 32 | 64 << 16, 1 | 1 << 16],
                    &[12, 32 | 32 << 16, 1 | 4 << 16],
                ],
            ),
            "BMP 32x32 4 indexed [None, None]",
        ),
        (
            array(
                b"CP",
                &[&[16, 20, 40, 1 | 1 << 16], &[16, 20, 20, 1 | 8 << 16]],
            ),
            "BMP 20x20 8 indexed [None, None]",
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
            [JPEG, &jfif(2), frame].concat(),
            "JPEG 48x32 24 YCbCr [Some(299.7), Some(149.9)]",
        ),
        (
            [JPEG, &jfif(0), exif, frame].concat(),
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
        } = image(&bytes).unwrap();
        assert_eq!(
            format!("{format} {width}x{height} {bits_per_pixel} {pixel_format} {dpi:?}"),
            expected
        );
    }
}

#[test]
fn jfif_outranks_adobe_which_outranks_the_names_of_components() {
    let (numbered, named) = (frame(&[1, 2, 3]), frame(b"RGB"));
    let (four, none) = (frame(b"CMYK"), Vec::new());
    let too_short = segment(0xe0, b"JFIF\0");
    for (segments, expected) in [
        ([&numbered, &jfif(0), &adobe(0)], "YCbCr"),
        ([&named, &jfif(1), &adobe(0)], "YCbCr"),
        ([&named, &jfif(0), &none], "YCbCr"),
        ([&named, &none, &adobe(1)], "YCbCr"),
        ([&named, &none, &none], "RGB"),
        ([&numbered, &too_short, &adobe(0)], "RGB"),
        ([&numbered, &none, &none], "YCbCr"),
        ([&four, &none, &none], "CMYK"),
        ([&four, &jfif(1), &adobe(0)], "CMYK"),
        ([&four, &jfif(1), &adobe(2)], "YCCK"),
        ([&four, &none, &adobe(1)], "YCCK"),
        ([&frame(&[1]), &jfif(1), &adobe(0)], "grayscale"),
    ] {
        for order in [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ] {
            let [first, second, third] = order.map(|index| segments[index]);
            let bytes = [JPEG, first, second, third].concat();
            assert_eq!(image(&bytes).unwrap().pixel_format, expected, "{bytes:x?}");
        }
    }
}

#[test]
fn segments_after_the_start_of_the_pixels_do_not_count() {
    let (pixels, frame) = (segment(0xda, b""), frame(&[1, 2, 3]));
    let late_adobe = image(&[JPEG, &frame, &pixels, &adobe(0)].concat());
    assert_eq!(late_adobe.unwrap().pixel_format, "YCbCr");
    let late_frame = image(&[JPEG, &pixels, &frame].concat());
    assert!(late_frame.unwrap_err().contains("no frame header"));
}

#[test]
fn what_lies_between_segments_is_passed_over() {
    let parts = [JPEG, &jfif(1), &adobe(2), &frame(b"CMYK")];
    let expected = image(&parts.concat()).unwrap();
    for stray in [
        &b"\0"[..],
        b"stray \xc0\xda",
        b"\xff",
        b"\xff\xff\xff",
        b"\xff\0\xc0",
        b"x\xff\xff\0y\xff",
        b"\xff\xd0\xff\x01",
        b"\xff\xfe\0\0",
        b"\xff\xe5\0\x01",
        &[0; 70_000],
    ] {
        assert_eq!(image(&parts.join(stray)).unwrap(), expected, "{stray:x?}");
    }
}

#[test]
fn an_array_is_known_by_its_inner_header() {
    let masks = [12, 32 | 64 << 16, 1 | 1 << 16];
    assert_eq!(read(&mut &array(b"XY", &[&masks])[..]).unwrap(), None);
    let no_picture = [array(b"CI", &[&masks]), vec![0; 64]].concat();
    assert!(image(&no_picture).unwrap_err().contains("no picture"));
}

#[test]
fn a_cut_header_says_so() {
    for (bytes, name) in examples() {
        let known_from = if bmp::is_array(&bytes) {
            bmp::ARRAY_START
        } else {
            6
        };
        for length in known_from..bytes.len() {
            let problem = image(&bytes[..length]).unwrap_err();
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
