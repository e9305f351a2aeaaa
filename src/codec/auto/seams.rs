//! Finding where one log ends and the next begins, as in `cat /var/log/*`.
//!
//! A fresh model suits the next log better, and a search can skip it on its own. A *seam* is a place
//! where the words of the text before and of the text after have little in common.

use crate::codec::log::LONGEST_RICH;
use crate::kernel::math::mix;

/// The input is sampled once in so many bytes.
const CELL: usize = 64 << 10;
const SAMPLE: usize = 2 << 10;
/// So many cells on each side of a place are compared.
const REACH: usize = 24;
/// No part has fewer cells, as it would then take the time of a rich model.
const LEAST: usize = LONGEST_RICH / CELL + 2;
const WORD_BITS: u32 = 14;

/// A set of words, by their hashes.
struct Words([bool; 1 << WORD_BITS]);

impl Words {
    fn of(cells: &[Vec<usize>]) -> Self {
        let mut set = [false; _];
        cells.iter().flatten().for_each(|&hash| set[hash] = true);
        Self(set)
    }

    /// Whether it has less than a third of these words, each counted as often as it occurs.
    fn lacks(&self, cells: &[Vec<usize>]) -> bool {
        let words = || cells.iter().flatten();
        words().count() > 3 * words().filter(|&&hash| self.0[hash]).count()
    }
}

/// Words have at least three letters, and no digit next to them.
fn hashes(text: &[u8]) -> impl Iterator<Item = usize> {
    text.split(|byte| !byte.is_ascii_alphanumeric())
        .filter(|word| word.len() >= 3 && word.iter().all(u8::is_ascii_alphabetic))
        .map(|word| word.iter().fold(0, |hash, &byte| mix(hash, byte.into())))
        .map(|hash| (hash >> (64 - WORD_BITS)) as usize)
}

/// Whether it is text with numbers.
pub fn is_records(sample: &[u8]) -> bool {
    let count = |wanted: fn(&u8) -> bool| sample.iter().filter(|byte| wanted(byte)).count();
    count(u8::is_ascii_digit) >= sample.len() / 32 && count(|byte| matches!(byte, 0..7)) == 0
}

/// Cuts `input` at its seams, if nearly all of it is text with numbers. In other data, repeats across
/// a cut would matter more.
pub fn parts(mut input: &[u8]) -> Vec<&[u8]> {
    let samples = || input.chunks_exact(CELL).map(|cell| &cell[..SAMPLE]);
    let count = input.len() / CELL;
    if count < 2 * LEAST || samples().filter(|sample| is_records(sample)).count() < count * 3 / 4 {
        return vec![input];
    }
    let cells = Vec::from_iter(samples().map(|sample| Vec::from_iter(hashes(sample))));
    let (mut parts, mut start, mut cell) = (Vec::new(), 0, LEAST);
    while cell + LEAST <= count {
        let sides = [&cells[cell - REACH..cell], &cells[cell..cell + REACH]];
        // Most places fail at once. And if the nearest cells did agree, the seam would be elsewhere.
        if Words::of(&sides[1][..1]).lacks(&sides[0][REACH - 1..])
            && let [before, after] = sides.map(Words::of)
            && after.lacks(sides[0])
            && before.lacks(sides[1])
        {
            let from = (cell - 1) * CELL - start;
            let length = from + last_own_line(&input[from..][..CELL + SAMPLE], &before, &after);
            parts.extend(input.split_off(..length));
            (start, cell) = (start + length, cell + LEAST);
        }
        cell += 1;
    }
    parts.push(input);
    parts
}

/// The end of the line up to which `text` is most like what came before, and least like the rest.
fn last_own_line(text: &[u8], before: &Words, after: &Words) -> usize {
    let (mut best, mut lead, mut end) = ((0, 0), 0, 0);
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let leaning = |hash: usize| i32::from(before.0[hash]) - i32::from(after.0[hash]);
        lead += hashes(line).map(leaning).sum::<i32>();
        end += line.len();
        best = best.max((lead, end));
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    #[test]
    fn logs_are_cut_apart_where_they_meet() {
        let mut first = samples::log(3_500_000);
        first.push(b'\n');
        let second = samples::build(3_600_000, |rng| {
            let state = rng.pick(&["warm", "cold", "hot"]);
            format!("{} sensor reads {state}\n", rng.below(99_999)).into_bytes()
        });
        assert!(parts(&[&first[..], &second].concat()) == [&first, &second]);
        // A log that comes back is worth keeping the model for.
        let interrupted = [&first[..], &second[..500_000], &first].concat();
        for whole in [
            interrupted,
            samples::log(7_000_000),
            samples::bundle(7 << 20),
        ] {
            assert_eq!(parts(&whole).len(), 1);
        }
    }
}
