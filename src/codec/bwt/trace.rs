//! The steps of block sorting, for `--explain`.

use super::sort::Sorter;
use super::{runs, transform};

/// A short text after sorting.
pub struct Sorted {
    /// Where each suffix starts, in ascending order of the suffixes, from the empty one.
    pub order: Vec<usize>,
    /// The byte before each suffix but the whole text.
    pub transform: Vec<u8>,
    /// The byte, the rank and the length of each run.
    pub runs: Vec<(u8, usize, usize)>,
}

/// Sorts a text that is not empty.
pub fn sort(text: &[u8]) -> Sorted {
    let (mut sorter, mut entries) = (Sorter::default(), vec![0; text.len()]);
    sorter.sort(text, &mut entries);
    let order = [text.len()]
        .into_iter()
        .chain(entries.iter().map(|&entry| entry as usize >> 8))
        .collect();
    transform::forward(&mut sorter, text, &mut entries);
    let transform = entries.iter().map(|&entry| entry as u8).collect();
    Sorted {
        order,
        transform,
        runs: runs::list(&mut entries),
    }
}
