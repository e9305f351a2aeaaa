//! Leaving holes for zeros. That is right only in a file that dcz has itself created: another may
//! have old bytes where the hole would be, or be open for appending.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// A hole starts and ends on a block of the file system, which is seldom larger than this.
const BLOCK: usize = 4 << 10;

/// The state of a new file that is written from start to end.
#[derive(Default)]
pub struct Sparse {
    /// The bytes taken so far, and how many of the last ones are zeros that were not written.
    length: u64,
    skipped: u64,
}

impl Sparse {
    /// Takes some of the bytes: either zeros, or what comes before the next block of them.
    pub fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        let to_boundary = BLOCK - (self.length % BLOCK as u64) as usize;
        let (head, rest) = bytes.split_at(to_boundary.min(bytes.len()));
        let is_hole = is_zeros(head);
        let alike = rest
            .chunks(BLOCK)
            .take_while(|block| is_zeros(block) == is_hole);
        let mut count = head.len() + alike.map(<[u8]>::len).sum::<usize>();
        if is_hole {
            self.skipped += count as u64;
        } else {
            if std::mem::take(&mut self.skipped) > 0 {
                file.seek(SeekFrom::Start(self.length))?;
            }
            count = file.write(&bytes[..count])?;
        }
        self.length += count as u64;
        Ok(count)
    }

    /// Makes the file long enough for the zeros at its end.
    pub fn finish(self, file: &File) -> io::Result<()> {
        if self.skipped > 0 {
            file.set_len(self.length)
        } else {
            Ok(())
        }
    }
}

fn is_zeros(bytes: &[u8]) -> bool {
    static ZEROS: [u8; BLOCK] = [0; _];
    bytes == &ZEROS[..bytes.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_are_the_same_however_they_are_cut() {
        let parts = [(0, 5000), (1, 1), (0, 3 * BLOCK), (2, BLOCK + 1), (0, 9000)];
        let bytes: Vec<u8> = parts
            .into_iter()
            .flat_map(|(byte, count)| vec![byte; count])
            .collect();
        for size in [1, 999, BLOCK, BLOCK + 1, bytes.len()] {
            let (file, mut sparse) = (tempfile::NamedTempFile::new().unwrap(), Sparse::default());
            for mut part in bytes.chunks(size) {
                while !part.is_empty() {
                    part = &part[sparse.write(file.as_file(), part).unwrap()..];
                }
            }
            sparse.finish(file.as_file()).unwrap();
            assert!(std::fs::read(file.path()).unwrap() == bytes, "{size}");
        }
    }
}
