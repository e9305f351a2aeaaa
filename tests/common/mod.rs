//! What the test programs share. Each uses a part of it.

#![allow(dead_code)]

pub mod samples;

use dcz::Options;
use std::io::Write;

/// The command. For another machine's build, `.ci/ports` names a wrapper that starts an emulator.
#[cfg(feature = "cli")]
pub const DCZ: &str = match option_env!("DCZ_WRAPPER") {
    Some(wrapper) => wrapper,
    None => env!("CARGO_BIN_EXE_dcz"),
};

/// The options for an algorithm, with the smallest blocks.
pub fn small_blocks(algorithm: &str) -> Options {
    options(algorithm).with_block_size(4096).unwrap()
}

pub fn options(algorithm: &str) -> Options {
    Options::new().with_algorithm(algorithm.parse().unwrap())
}

/// Splits one frame into its header, its blocks and its end record, as `docs/format.md` says.
pub fn records(frame: &[u8]) -> Vec<&[u8]> {
    let (header, mut rest) = frame.split_at(5);
    let mut records = vec![header];
    while !rest.is_empty() {
        let mut numbers = rest[3..].split_inclusive(|&byte| byte < 0x80).map(|bytes| {
            bytes
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 7 | usize::from(byte & 0x7f))
        });
        let payload = if rest[2] >> 6 == 0 {
            numbers.nth(3).unwrap()
        } else {
            0
        };
        records.push(
            rest.split_off(..7 + usize::from(rest[2] & 63) + payload)
                .unwrap(),
        );
    }
    records
}

/// CRC-32C, a bit at a time.
pub fn crc32c(bytes: &[u8]) -> u32 {
    !bytes.iter().fold(!0, |register, &byte| {
        (0..8).fold(register ^ u32::from(byte), |register, _| {
            register >> 1 ^ ((register & 1) * 0x82f6_3b78)
        })
    })
}

/// An intact header of any kind, whatever its body says.
pub fn record(kind: u8, body: &[u8]) -> Vec<u8> {
    let covered = [&[0xf7, 0xdc, kind << 6 | body.len() as u8], body].concat();
    [&covered[..], &crc32c(&covered).to_le_bytes()].concat()
}

/// A finished frame in which each part of the original was flushed.
pub struct Flushed {
    pub original: Vec<u8>,
    pub stream: Vec<u8>,
    /// The lengths of the stream and of the original after each flush.
    pub flushes: Vec<(usize, usize)>,
}

impl Flushed {
    pub fn new<'a>(parts: impl IntoIterator<Item = &'a [u8]>, options: &Options) -> Self {
        let mut encoder = dcz::write::Encoder::new(Vec::new(), options);
        let (mut original, mut flushes) = (Vec::new(), Vec::new());
        for part in parts {
            encoder.write_all(part).unwrap();
            encoder.flush().unwrap();
            original.extend(part);
            flushes.push((encoder.get_ref().len(), original.len()));
        }
        let stream = encoder.finish().unwrap();
        Self {
            original,
            stream,
            flushes,
        }
    }

    /// How much had been flushed when the stream had this length.
    pub fn before(&self, offset: usize) -> usize {
        let last = self.flushes.iter().rfind(|flush| flush.0 <= offset);
        last.map_or(0, |flush| flush.1)
    }

    pub fn is_at_flush(&self, offset: usize) -> bool {
        self.flushes.iter().any(|flush| flush.0 == offset)
    }
}

/// What recovery saves of a stream, and what it reports.
#[cfg(feature = "parallel")]
pub fn recover(stream: &[u8]) -> (Vec<u8>, Vec<dcz::archive::Loss>) {
    let (mut saved, mut losses) = (Vec::new(), Vec::new());
    let source = std::io::Cursor::new(stream.to_vec());
    dcz::archive::Archive::new(&dcz::parallel::Pipeline::new(), source)
        .recover(&mut saved, |loss| losses.push(loss))
        .unwrap();
    (saved, losses)
}
