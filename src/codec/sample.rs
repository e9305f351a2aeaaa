//! A small part of an input, to judge the whole by.

/// The middles of `count` equal parts of `input`, each up to `length` long.
pub fn sample(input: &[u8], count: usize, length: usize) -> Vec<u8> {
    // Twelve is a multiple of every common size of pixel, so the windows keep in phase.
    let parts = input.chunks(input.len().div_ceil(count).max(length).next_multiple_of(12));
    let windows = parts
        .map(|part| &part[part.len().saturating_sub(length) / 24 * 12..][..length.min(part.len())]);
    windows.collect::<Vec<_>>().concat()
}
