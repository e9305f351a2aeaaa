//! A second look for a search: at the text of a block's pieces, without its values.
//!
//! In a wordy log nearly every gram occurs somewhere, so the outline's bitmap lets too much through.
//! But only a few grams are *loose*, which means that they do not lie within one piece, and those have
//! a bitmap of their own. A stretch of a literal without a loose gram must be in the text as it is.

use super::keys::{Bitmap, GRAM, each_gram};
use crate::kernel::search::find_pair;
use crate::kernel::simd::vectorised;

/// The text of a block's pieces.
pub struct Wording<'a> {
    /// In lower case.
    text: Vec<u8>,
    loose: Bitmap<'a>,
}

impl<'a> Wording<'a> {
    pub(super) fn new(mut text: Vec<u8>, loose: Bitmap<'a>) -> Self {
        text.make_ascii_lowercase();
        Self { text, loose }
    }

    /// False only if the block does not hold `literal`, in any ASCII case.
    pub fn may_hold(&self, literal: &[u8]) -> bool {
        let literal = literal.to_ascii_lowercase();
        let may_be_loose = |window: &[u8]| {
            let mut may = true;
            each_gram(window, |key| may = self.loose.may_have(key));
            may
        };
        let mut doubts = Vec::from_iter(literal.windows(GRAM).map(may_be_loose));
        // Three windows lie across the end of a piece, unless the literal ends first. Fewer are chance.
        let mut runs = Vec::from_iter(doubts.chunk_by_mut(|a, b| a == b));
        if let [_, inner @ .., _] = &mut runs[..] {
            let short = inner.iter_mut().filter(|run| run.len() < GRAM - 1);
            short.for_each(|run| run.fill(false));
        }
        let mut start = 0;
        doubts.chunk_by(|a, b| a == b).all(|run| {
            let stretch = &literal[start..start + run.len() + GRAM - 1];
            start += run.len();
            run[0] || self.has(stretch)
        })
    }

    fn has(&self, stretch: &[u8]) -> bool {
        let mut from = 0;
        vectorised!(|simd| {
            while let Some(at) = find_pair(simd, &self.text, from, [stretch[0], stretch[1]]) {
                if self.text[at..].starts_with(stretch) {
                    return true;
                }
                from = at + 1;
            }
            false
        })
    }
}
