//! Looking for literals, in bytes and in outlines.
//!
//! Three bytes of each literal are compared at 32 places at once, and the rest only where those
//! agree. Setting bit 5 on both sides makes that first test blind to ASCII case.

use crate::codec::Outline;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};
use std::ops::Range;

/// A longer literal is looked for by its start, which bounds the work at each place.
const LONGEST_NEEDLE: usize = 64;
const CASE_BIT: u8 = 0x20;

/// The only letters beyond ASCII whose other case, in any language, is within it.
const STAND_INS: [(u8, &str); 4] = [
    (b'i', "\u{130}"),
    (b'i', "\u{131}"),
    (b'k', "\u{212a}"),
    (b's', "\u{17f}"),
];

struct Needle {
    bytes: Vec<u8>,
    /// [`CASE_BIT`] if case is ignored, or else 0.
    fold: u8,
    /// The places of three bytes, and each byte with `fold` set.
    probes: [(usize, [u8; 32]); 3],
}

impl Needle {
    fn new(literal: &[u8], ignores_case: bool) -> Self {
        let bytes = literal[..literal.len().min(LONGEST_NEEDLE)].to_vec();
        let folds = ignores_case && bytes.iter().any(u8::is_ascii_alphabetic);
        let fold = if folds { CASE_BIT } else { 0 };
        let probes = [0, bytes.len() / 2, bytes.len() - 1].map(|at| (at, [bytes[at] | fold; 32]));
        Self {
            bytes,
            fold,
            probes,
        }
    }

    /// A bit for each of the first 32 places at which it may start.
    #[inline(always)]
    fn candidates(&self, simd: impl Simd, near: &[u8]) -> u32 {
        let mut places = u32::MAX;
        for (at, due) in &self.probes {
            let mut found = *window::<32>(near, *at);
            for byte in &mut found {
                *byte |= self.fold;
            }
            places &= simd.equal(&found, due);
        }
        places
    }

    fn starts(&self, bytes: &[u8]) -> bool {
        bytes
            .get(..self.bytes.len())
            .is_some_and(|start| match self.fold {
                0 => start == self.bytes,
                _ => start.eq_ignore_ascii_case(&self.bytes),
            })
    }
}

/// A query, made ready.
pub struct Sieve {
    literals: Vec<Vec<u8>>,
    ignores_case: bool,
    needles: Vec<Needle>,
    /// Whether a literal is empty.
    takes_all: bool,
}

/// How far a run of whole lines has been gone through.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    at: usize,
    pub lines: u64,
}

/// A line that is to be reported.
pub struct Hit {
    pub lines_before: u64,
    pub range: Range<usize>,
}

impl Sieve {
    pub fn new(literals: &[Vec<u8>], ignores_case: bool) -> Self {
        let is_used = |letter: u8| {
            let mut bytes = literals.iter().flatten();
            ignores_case && bytes.any(|byte| byte.to_ascii_lowercase() == letter)
        };
        // They are so rare that any line with one is taken.
        let stand_ins = STAND_INS.iter().filter(|(letter, _)| is_used(*letter));
        let sought = literals.iter().map(Vec::as_slice);
        let sought = sought.chain(stand_ins.map(|(_, text)| text.as_bytes()));
        Self {
            literals: literals.to_vec(),
            ignores_case,
            needles: sought
                .filter(|bytes| !bytes.is_empty())
                .map(|bytes| Needle::new(bytes, ignores_case))
                .collect(),
            takes_all: literals.iter().any(Vec::is_empty),
        }
    }

    /// Whether no literal is in a block with this outline, given a test that errs only towards yes.
    pub fn rules_out(&self, outline: &Outline, may_hold: impl Fn(&[u8]) -> bool) -> bool {
        let may_vary = |byte: &u8| {
            let is_it = |(letter, _): &(u8, _)| *letter == byte.to_ascii_lowercase();
            self.ignores_case && !outline.is_ascii && STAND_INS.iter().any(is_it)
        };
        self.literals.iter().all(|literal| {
            literal.contains(&0)
                || outline.is_ascii && !literal.is_ascii()
                || literal.split(may_vary).any(|part| !may_hold(part))
        })
    }

    pub fn is_in(&self, line: &[u8]) -> bool {
        vectorised!(|simd| self.find(simd, line)).is_some()
    }

    /// The next of these whole lines that holds a literal. After the last, the cursor has counted all.
    pub fn next_hit(&self, lines: &[u8], cursor: &mut Cursor) -> Option<Hit> {
        vectorised!(|simd| self.advance(simd, lines, cursor))
    }

    #[inline(always)]
    fn advance(&self, simd: impl Simd, lines: &[u8], cursor: &mut Cursor) -> Option<Hit> {
        let rest = &lines[cursor.at..];
        let found = self.find(simd, rest);
        let (count, length) = whole_lines(simd, &rest[..found.unwrap_or(rest.len())]);
        let (start, lines_before) = (cursor.at + length, cursor.lines + count);
        let end = match found {
            Some(at) => crate::kernel::search::find_byte(simd, lines, cursor.at + at, b'\n'),
            None => None,
        };
        cursor.at = end.map_or(start, |end| end + 1);
        cursor.lines = lines_before + u64::from(end.is_some());
        end.map(|_| Hit {
            lines_before,
            range: start..cursor.at,
        })
    }

    /// Where the first needle starts.
    #[inline(always)]
    fn find(&self, simd: impl Simd, bytes: &[u8]) -> Option<usize> {
        if self.takes_all {
            return (!bytes.is_empty()).then_some(0);
        }
        let is_start = |&at: &usize| {
            self.needles
                .iter()
                .any(|needle| needle.starts(&bytes[at..]))
        };
        let mut from = 0;
        while let Some(near) = bytes[from..].first_chunk::<{ 32 + LONGEST_NEEDLE }>() {
            let mut places = 0;
            for needle in &self.needles {
                places |= needle.candidates(simd, near);
            }
            if places != 0
                && let found @ Some(_) =
                    set_bits(places.into()).map(|bit| from + bit).find(is_start)
            {
                return found;
            }
            from += 32;
        }
        (from..bytes.len()).find(is_start)
    }
}

/// The number of newlines, and the length through the last of them.
#[inline(always)]
fn whole_lines(simd: impl Simd, bytes: &[u8]) -> (u64, usize) {
    let (chunks, rest) = bytes.as_chunks::<32>();
    let mut last = [0; 32];
    last[..rest.len()].copy_from_slice(rest);
    let (mut count, mut length) = (0, 0);
    for (index, chunk) in chunks.iter().chain([&last]).enumerate() {
        let newlines = simd.equal(chunk, &[b'\n'; 32]);
        count += u64::from(newlines.count_ones());
        let end = 32 * (index + 1) - newlines.leading_zeros() as usize;
        length = std::hint::select_unpredictable(newlines != 0, end, length);
    }
    (count, length)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::simd::portably;
    use crate::samples::Rng;

    #[test]
    fn every_back_end_finds_the_lines_that_hold_a_literal() {
        let mut rng = Rng::new(15);
        let word = |rng: &mut Rng, length, letters: &[u8]| {
            Vec::from_iter((0..length).map(|_| *rng.pick(letters)))
        };
        for round in 0..300 {
            let mut text = word(&mut rng, 3 * round, b"aaAb@`\0 \n");
            text.push(b'\n');
            let literals = Vec::from_iter(
                (0..round % 4).map(|more| word(&mut rng, round % 5 + more, b"aaB@\0")),
            );
            let ignores_case = round % 3 == 0;
            let holds = |line: &[u8], literal: &Vec<u8>| {
                let mut parts = (0..line.len()).filter_map(|at| line[at..].get(..literal.len()));
                parts.any(|part| {
                    part == literal || ignores_case && part.eq_ignore_ascii_case(literal)
                })
            };
            let lines = (0..).zip(text.split_inclusive(|&byte| byte == b'\n'));
            let count = lines.clone().count() as u64;
            let due = Vec::from_iter(
                lines.filter(|(_, line)| literals.iter().any(|literal| holds(line, literal))),
            );
            let sieve = Sieve::new(&literals, ignores_case);
            let sift = || {
                let mut cursor = Cursor::default();
                let hits = std::iter::from_fn(|| sieve.next_hit(&text, &mut cursor));
                (
                    Vec::from_iter(hits.map(|hit| (hit.lines_before, &text[hit.range]))),
                    cursor.lines,
                )
            };
            assert_eq!(sift(), (due, count), "round {round}");
            assert_eq!(portably(sift), sift());
        }
    }

    #[test]
    fn the_stand_ins_are_all_that_unicode_has() {
        let has_ascii_case = |letter: &char| {
            let is_ascii =
                |cased: Vec<char>| matches!(cased[..], [one] | [one, '\u{307}'] if one.is_ascii());
            is_ascii(letter.to_lowercase().collect()) || is_ascii(letter.to_uppercase().collect())
        };
        let all = Vec::from_iter(
            ('\u{80}'..=char::MAX)
                .filter(has_ascii_case)
                .map(String::from),
        );
        let mut listed = STAND_INS.map(|(_, text)| text);
        listed.sort_unstable();
        assert_eq!(all, listed);
    }
}
