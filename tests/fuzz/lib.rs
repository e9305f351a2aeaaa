//! What the fuzz targets do. `docs/development.md` says how to run them.

pub mod payloads;
pub mod records;
#[allow(dead_code)]
#[path = "../common/samples.rs"]
mod samples;

use dcz::internal::inspect::{bitwise, stats::Stats};
use dcz::internal::{Codecs, crc32c};
use dcz::parallel::Pipeline;
use dcz::{Algorithm, Options};
use std::io::{self, Cursor, Read};

/// Each three bytes of `edits` give a place and what to add there.
fn edit(bytes: &mut [u8], edits: &[u8]) {
    for &[low, high, change] in edits.as_chunks().0 {
        let byte = &mut bytes[usize::from(u16::from_le_bytes([low, high])) % bytes.len()];
        *byte = byte.wrapping_add(change);
    }
}

/// Any data comes back from any algorithm.
pub fn round_trip(data: &[u8]) {
    let &[choice, copies, ref part @ ..] = data else {
        return;
    };
    let name = [
        "recode+lz",
        "auto",
        "log",
        "lz",
        "bwt",
        "rle+mtf",
        "pack",
        "huff",
        "delta+ahuff",
        "arm64+lzm",
        "split",
    ][usize::from(choice % 11)];
    let options = Options::from(name.parse::<Algorithm>().unwrap());
    let options = options.with_level(1 + u32::from(choice / 11 % 9)).unwrap();
    // Ordinary lines make the log model pay.
    let input = [
        samples::log(if name == "log" { 1500 } else { 0 }),
        part.repeat(1 + usize::from(copies % 4)),
    ]
    .concat();
    if let Some(payload) = (name == "log")
        .then(|| dcz::internal::log_payload(6, &input))
        .flatten()
    {
        let mut codecs = Codecs::default();
        assert!(codecs.decode(Algorithm::LOG, &payload, input.len()) == Some(&input));
    }
    assert_eq!(
        dcz::decompress(&dcz::compress(&input, &options), input.len()),
        Ok(input)
    );
}

/// Two real frames that the data edits, or the data itself. Either way each header is then given a
/// matching check, as chance would never find one.
fn stream(data: &[u8]) -> Vec<u8> {
    let mut stream = match data {
        [0, edits @ ..] => {
            let options = Options::from(Algorithm::RLE).with_block_size(4096).unwrap();
            let mut frames = dcz::compress(&samples::skewed(13_000), &options).repeat(2);
            edit(&mut frames, edits);
            frames
        }
        _ => data.to_vec(),
    };
    for at in 0..stream.len() {
        if let [0xf7, 0xdc, size, ..] = stream[at..]
            && let Some((covered, check)) = stream[at..]
                .get_mut(..7 + usize::from(size & 63))
                .and_then(<[u8]>::split_last_chunk_mut)
        {
            *check = crc32c::checksum(covered).to_le_bytes();
        }
    }
    stream
}

const LIMIT: usize = 1 << 20;

/// All three decoders agree.
pub fn frame(data: &[u8]) {
    let stream = stream(data);
    let expected = match dcz::decompress(&stream, LIMIT) {
        Err(error) if error.kind() == dcz::ErrorKind::LimitExceeded => return,
        result => result.ok(),
    };
    let (mut piped, mut sought) = (Vec::new(), Vec::new());
    assert_eq!(
        Pipeline::new()
            .with_threads(1)
            .decompress_borrowed(&stream[..], &mut piped)
            .ok()
            .map(|_| piped),
        expected
    );
    assert_eq!(
        dcz::read::SeekDecoder::new(Cursor::new(stream))
            .read_to_end(&mut sought)
            .ok()
            .map(|_| sought),
        expected
    );
}

/// Recovery of a sound stream gives what decoding does.
pub fn recover(data: &[u8]) {
    let (stream, mut out) = (stream(data), Vec::new());
    let pipeline = Pipeline::new().with_threads(1).with_memory_limit(32 << 20);
    let result = dcz::archive::Archive::new(&pipeline, Cursor::new(stream.clone()))
        .recover(&mut out, |loss| drop(loss.to_string()));
    if let Ok(expected) = dcz::decompress(&stream, LIMIT) {
        assert!(result.is_ok() && out == expected);
    }
}

/// Whatever a header says, every byte is counted.
pub fn image(data: &[u8]) {
    assert_eq!(Stats::of(data).unwrap().bytes(), data.len() as u64);
}

/// The data is a codes map, a zero byte and bits.
pub fn codes_map(data: &[u8]) {
    let (map, bits) = data.split_at(
        data.iter()
            .position(|&byte| byte == 0)
            .unwrap_or(data.len()),
    );
    if let Ok(codes) = bitwise::parse_codes(map) {
        let _ = bitwise::decode(&codes, bits.get(1..).unwrap_or_default(), io::sink());
    }
}
