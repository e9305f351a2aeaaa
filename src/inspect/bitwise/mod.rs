//! The plain-text Huffman format of `--bitwise`, as `docs/inspect.md` describes it.

mod decode;
mod map;

pub use decode::decode;
pub use map::parse_codes;

use super::trace::queues;
use crate::kernel::histogram::histogram;
use crate::retry::read_some;
use std::io::{self, Read, Write};

/// The byte that follows the text.
const END: u8 = 3;
const CHUNK: usize = 64 << 10;

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

/// The code for one text.
pub struct Code {
    counts: [u64; 256],
    /// The bytes in the order in which they first occur.
    occurring: Vec<u8>,
    /// The leaves from left to right, with their digits.
    paths: Vec<(u8, String)>,
}

impl Code {
    /// Reads all of the text.
    pub fn for_text(mut text: impl Read) -> io::Result<Self> {
        let (mut counts, mut occurring, mut buffer) = ([0u64; 256], Vec::new(), vec![0; CHUNK]);
        while let length @ 1.. = read_some(&mut text, &mut buffer)? {
            let (bytes, known) = (&buffer[..length], occurring.len());
            let (more, first) = (histogram(bytes), |byte: &u8| {
                bytes.iter().position(|other| other == byte).unwrap_or(0)
            });
            if more[usize::from(END)] > 0 {
                let offset = counts.iter().sum::<u64>() + first(&END) as u64;
                return Err(invalid(format!(
                    "byte 3 at offset {offset} is the end symbol of this format; use -a huff \
                     for such data"
                )));
            }
            occurring.extend(
                (0..=255)
                    .filter(|&byte| more[usize::from(byte)] > 0 && counts[usize::from(byte)] == 0),
            );
            occurring[known..].sort_by_cached_key(first);
            counts
                .iter_mut()
                .zip(more)
                .for_each(|(count, more)| *count += u64::from(more));
        }
        occurring.push(END);
        counts[usize::from(END)] = 1;
        let paths = queues(&counts)
            .pop()
            .unwrap_or_default()
            .iter()
            .flat_map(|tree| tree.paths())
            .collect();
        Ok(Self {
            counts,
            occurring,
            paths,
        })
    }

    /// The length of the text.
    pub fn characters(&self) -> u64 {
        self.counts.iter().sum::<u64>() - 1
    }

    /// The length of the result, with the end symbol.
    pub fn bits(&self) -> u64 {
        self.paths
            .iter()
            .map(|(byte, path)| self.counts[usize::from(*byte)] * path.len() as u64)
            .sum()
    }

    pub fn histogram_map(&self) -> Vec<u8> {
        map::print(
            self.occurring
                .iter()
                .map(|&byte| (byte, self.counts[usize::from(byte)].to_string()))
                .collect(),
        )
    }

    pub fn codes_map(&self) -> Vec<u8> {
        map::print(self.paths.clone())
    }

    /// Reads the text again, and writes its bits as digits and packed.
    pub fn encode(
        &self,
        text: impl Read,
        mut digits: impl Write,
        mut packed: impl Write,
    ) -> io::Result<()> {
        // A copy of fixed length is much quicker than an exact one, and few codes are longer.
        const WIDE: usize = 16;
        let mut codes = vec![(Vec::new(), 0); 256];
        for (byte, path) in &self.paths {
            codes[usize::from(*byte)] = (format!("{path:0<WIDE$}").into_bytes(), path.len());
        }
        let (mut text, mut buffer, mut counts) =
            (text.chain(&[END][..]), vec![0; CHUNK / 4], [0; 256]);
        let mut pending = Vec::new();
        loop {
            let (length, kept) = (read_some(&mut text, &mut buffer)?, pending.len());
            counts
                .iter_mut()
                .zip(histogram(&buffer[..length]))
                .for_each(|(count, more)| *count += u64::from(more));
            if counts
                .iter()
                .zip(&self.counts)
                .any(|(now, before)| now > before || length == 0 && now != before)
            {
                return Err(invalid("changed while it was read".to_owned()));
            }
            for &byte in &buffer[..length] {
                let ((code, width), start) = (&codes[usize::from(byte)], pending.len());
                pending.extend_from_slice(&code[..WIDE]);
                if *width > WIDE {
                    pending.extend_from_slice(&code[WIDE..]);
                }
                pending.truncate(start + width);
            }
            digits.write_all(&pending[kept..])?;
            if length == 0 {
                pending.resize(kept.next_multiple_of(8), b'0');
            }
            // The multiplication gathers the low bits of eight bytes in the top one, the first
            // highest.
            let gather = |&eight: &[u8; 8]| {
                ((u64::from_le_bytes(eight) & 0x0101_0101_0101_0101)
                    .wrapping_mul(0x8040_2010_0804_0201)
                    >> 56) as u8
            };
            packed.write_all(&pending.as_chunks().0.iter().map(gather).collect::<Vec<_>>())?;
            pending.drain(..pending.len() / 8 * 8);
            if length == 0 {
                return Ok(());
            }
        }
    }
}

#[cfg(test)]
mod tests;
