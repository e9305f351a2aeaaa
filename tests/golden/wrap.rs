//! Putting a payload into a frame, and a stream among the golden ones.

use crate::common::{crc32c, record};
use crate::{folder, original};
use dcz::internal::Codecs;
use std::fs::File;
use std::io::Write;

pub const HEADER: &[u8] = b"\xdcdcz\x01";

pub fn varint(value: usize) -> Vec<u8> {
    if value < 0x80 {
        vec![value as u8]
    } else {
        [vec![value as u8 | 0x80], varint(value >> 7)].concat()
    }
}

/// A frame of one block, with right checksums whatever the payload.
pub fn frame(chain: usize, original: &[u8], payload: &[u8]) -> Vec<u8> {
    let [checksum, payload_checksum] =
        [original, payload].map(|bytes| crc32c(bytes).to_le_bytes().to_vec());
    let block = [
        varint(chain),
        vec![0],
        varint(original.len()),
        varint(payload.len()),
        vec![0],
        checksum.clone(),
        payload_checksum,
    ]
    .concat();
    [
        HEADER,
        &record(0, &block),
        payload,
        &record(1, &[varint(original.len()), checksum].concat()),
    ]
    .concat()
}

pub fn section(bytes: &[u8]) -> Vec<u8> {
    [&varint(bytes.len()), bytes].concat()
}

/// The number of a chain such as `delta+huff`.
pub fn chain(names: &str) -> usize {
    let methods = "store rle pack huff ahuff mtf delta delta16 bwt log lz lzm arm64 split recode";
    names.rsplit('+').fold(0, |chain, name| {
        chain << 5 | (1 + methods.split(' ').position(|other| other == name).unwrap())
    })
}

pub fn part(names: &str, length: usize, payload: &[u8]) -> Vec<u8> {
    [varint(chain(names)), varint(length), section(payload)].concat()
}

/// A payload of `split` with one run.
pub fn one_run(length: usize, parts: &[u8]) -> Vec<u8> {
    [&section(&varint((length - 1) * 8)), parts].concat()
}

/// What dcz makes of a payload. The second decoder vouches for it once it is golden.
pub fn decoded(names: &str, payload: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut codecs = Codecs::default();
    let output = codecs.decode(names.parse().unwrap(), payload, length);
    output.map(<[u8]>::to_vec)
}

/// Writes a file unless it exists, and says if it did.
pub fn create(name: &str, bytes: &[u8]) -> bool {
    File::create_new(folder().join(name))
        .and_then(|mut file| file.write_all(bytes))
        .is_ok()
}

/// A stream's name, the recipe of its original if it is a good one, and its bytes.
pub type Golden = (String, Option<String>, Vec<u8>);

pub fn good(name: &str, names: &str, recipe: &str, payload: &[u8]) -> Golden {
    let stream = frame(chain(names), &original(recipe), payload);
    (format!("good-{name}"), Some(recipe.to_owned()), stream)
}

/// A stream of `length` bytes. All after the first `dots` are kept as an original of this name.
pub fn good_and_new(name: &str, names: &str, dots: usize, length: usize, payload: &[u8]) -> Golden {
    let output = decoded(names, payload, length).expect(name);
    create(&format!("originals/{name}"), &output[dots..]);
    let recipe = format!("dot*{dots} {name}");
    good(name, names, recipe.trim_start_matches("dot*0 "), payload)
}

/// `output` is what a decoder might give that lacked the rule, so that no checksum stands in for it.
/// A payload that is too long for a block becomes a part of `split`, before many dots.
pub fn bad(name: &str, names: &str, output: &[u8], payload: &[u8]) -> Golden {
    if payload.len() <= output.len() {
        let stream = frame(chain(names), output, payload);
        return (format!("bad-{name}"), None, stream);
    }
    let parts = [
        part(names, output.len(), payload),
        part("pack", 9999, b"\0."),
    ];
    let output = [output, &[b'.'; 9999]].concat();
    bad(
        name,
        "split",
        &output,
        &one_run(output.len(), &parts.concat()),
    )
}
