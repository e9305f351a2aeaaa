//! The Burrows-Wheeler transform and its inverse.
//!
//! Row 0 stands for the empty suffix, and the other rows for the suffixes in ascending order. The
//! transform is the byte before each row's suffix; the whole text has none, and is left out.
//! Undoing it is a chain of cache misses, so the text is cut into up to [`MAX_CHAINS`] stretches
//! whose rows are recorded, and these are walked side by side.

use super::sort::Sorter;
use crate::kernel::simd::{Simd, vectorised};

/// More misses than a core can have in flight.
pub const MAX_CHAINS: usize = 32;

/// The length of each stretch but the last. Short texts stay in the cache, and save the bytes.
pub fn stride(length: usize) -> usize {
    length.div_ceil(MAX_CHAINS).next_power_of_two().max(1 << 15)
}

/// Leaves the transform in the low bytes of `entries`, and returns the rank among all suffixes of
/// the one at the start of each stretch.
pub fn forward(sorter: &mut Sorter, text: &[u8], entries: &mut [u32]) -> Vec<u32> {
    sorter.sort(text, entries);
    let stride = stride(text.len());
    let mut starts = vec![0; text.len().div_ceil(stride)];
    let mask = (stride as u32 - 1) << 8;
    vectorised!(|_simd| {
        for (index, chunk) in entries.chunks(256).enumerate() {
            if chunk
                .iter()
                .fold(false, |any, entry| any | (entry & mask == 0))
            {
                for (rank, entry) in chunk
                    .iter()
                    .enumerate()
                    .filter(|(_, entry)| *entry & mask == 0)
                {
                    starts[(*entry as usize >> 8) / stride] = (index * 256 + rank) as u32;
                }
            }
        }
    });
    entries.copy_within(..starts[0] as usize, 1);
    entries[0] = text[text.len() - 1].into();
    starts
}

/// Rebuilds the text. Each of `links` is a byte of the transform plus 256 times the number of equal
/// bytes before it, `counts` is their histogram, and `starts` is what [`forward`] returned.
pub fn inverse(links: &[u32], counts: &[u32; 256], starts: &[u32], text: &mut [u8]) {
    let mut below = [0; 256];
    for byte in 1..256 {
        below[byte] = below[byte - 1] + counts[byte - 1];
    }
    let walker = Walker {
        links,
        below,
        whole: starts[0],
    };
    // Each chain begins at the end of its stretch.
    let mut rows: Vec<u32> = starts[1..]
        .iter()
        .map(|&rank| walker.row(rank))
        .chain([0])
        .collect();
    let stride = stride(text.len());
    let mut stretches: Vec<&mut [u8]> = text.chunks_mut(stride).collect();
    while let Some(shortest) = stretches.last().map(|last| last.len()) {
        vectorised!(|simd| walker.walk(simd, &mut rows, &mut stretches, shortest));
        stretches.retain(|stretch| !stretch.is_empty());
        rows.truncate(stretches.len());
    }
}

struct Walker<'a> {
    links: &'a [u32],
    below: [u32; 256],
    /// The rank of the suffix that is the whole text.
    whole: u32,
}

impl Walker<'_> {
    #[inline(always)]
    fn row(&self, rank: u32) -> u32 {
        rank + u32::from(rank < self.whole)
    }

    /// Fills the last `steps` bytes of every stretch and cuts them off.
    #[inline(always)]
    fn walk(
        &self,
        simd: impl Simd,
        rows: &mut [u32],
        stretches: &mut [&mut [u8]],
        mut steps: usize,
    ) {
        // The stretches lie a power of two apart and would evict each other from the cache, so
        // their bytes gather here first.
        const LINE: usize = 128;
        let mut lines = [[0; LINE]; MAX_CHAINS];
        while steps > 0 {
            let count = steps.min(LINE);
            for at in (0..count).rev() {
                for (row, line) in rows.iter_mut().zip(&mut lines) {
                    let link = self.links[*row as usize];
                    line[at] = link as u8;
                    *row = self.row(self.below[link as usize & 255] + (link >> 8));
                    simd.prefetch(self.links, *row as usize);
                }
            }
            for (stretch, line) in stretches.iter_mut().zip(&lines) {
                let end = stretch
                    .split_off_mut(stretch.len() - count..)
                    .unwrap_or_default();
                end.copy_from_slice(&line[..count]);
            }
            steps -= count;
        }
    }
}
