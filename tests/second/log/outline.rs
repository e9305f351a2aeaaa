//! "The outline": what a decoder checks of it, and what an encoder promises.

use super::model::Spelled;
use crate::adaptive::{mix, top};
use crate::notation::{Fields, Result, exists, little_endian, must, size};

struct Bitmap<'a> {
    width: u64,
    section: &'a [u8],
}

impl<'a> Bitmap<'a> {
    fn read(payload: &mut Fields<'a>) -> Result<Self> {
        let (width, section) = (payload.varint()?, payload.section()?);
        must(width <= 32768, "a bitmap's width is at most 32768")?;
        must(
            section.len() <= size(width),
            "a bitmap is no longer than its width",
        )?;
        Ok(Self { width, section })
    }

    fn has_key_of(&self, bytes: &[u8]) -> bool {
        let key = top(mix(0, little_endian(bytes)), 18) as u64;
        let bit = size((key * 8 * self.width) >> 18);
        self.section
            .get(bit / 8)
            .is_none_or(|byte| byte >> (bit % 8) & 1 == 1)
    }
}

pub struct Outline<'a> {
    lines: usize,
    is_ascii: bool,
    head: &'a [u8],
    tail: &'a [u8],
    grams: Bitmap<'a>,
    loose: Bitmap<'a>,
    addresses: Bitmap<'a>,
}

impl<'a> Outline<'a> {
    pub fn read(payload: &mut Fields<'a>, n: usize) -> Result<Self> {
        let (count, head, tail) = (payload.varint()?, payload.section()?, payload.section()?);
        let lines = size(count / 2);
        let most = n.saturating_sub(head.len() + tail.len());
        must(
            (1..=most).contains(&lines),
            "the lines fit between the head and the tail",
        )?;
        Ok(Self {
            lines,
            is_ascii: count % 2 == 1,
            head,
            tail,
            grams: Bitmap::read(payload)?,
            loose: Bitmap::read(payload)?,
            addresses: Bitmap::read(payload)?,
        })
    }

    pub fn check(&self, output: &[u8]) -> Result<()> {
        let last = output.iter().rposition(|&byte| byte == b'\n');
        let last = exists(last, "an output with an outline has a newline")?;
        must(
            self.tail == &output[last + 1..],
            "the tail is what follows the last newline",
        )?;
        let first_line = output.split_inclusive(|&byte| byte == b'\n').next();
        must(
            self.head.is_empty() || Some(self.head) == first_line,
            "the head is the first line",
        )
    }

    pub fn broken_promises(&self, spelled: &Spelled) -> Vec<&'static str> {
        let output = &spelled.bytes[..];
        let lower = output.to_ascii_lowercase();
        let grams = || {
            lower
                .windows(4)
                .enumerate()
                .filter(|(_, bytes)| is_gram(bytes))
        };
        let lies_within_a_piece = |at: usize| {
            let begun = spelled.pieces.partition_point(|piece| piece.start <= at);
            at + 4 <= spelled.pieces[begun - 1].end
        };
        let newlines = output[self.head.len()..]
            .iter()
            .filter(|&&byte| byte == b'\n');
        let mut loose = grams().filter(|&(at, _)| !lies_within_a_piece(at));
        let promises = [
            (!output.contains(&0), "the output has no zero byte"),
            (self.lines == newlines.count(), "the lines are counted"),
            (
                self.is_ascii == output.is_ascii(),
                "the count says if all is ASCII",
            ),
            (
                grams().all(|(_, gram)| self.grams.has_key_of(gram)),
                "grams has every gram",
            ),
            (
                loose.all(|(_, gram)| self.loose.has_key_of(gram)),
                "loose has every loose gram",
            ),
            (
                addresses(output).all(|a| self.addresses.has_key_of(&a)),
                "addresses has every address",
            ),
        ];
        let broken = promises.into_iter().filter(|(is_kept, _)| !is_kept);
        broken.map(|(_, promise)| promise).collect()
    }
}

fn is_gram(bytes: &[u8]) -> bool {
    let may_be_in_one = |byte: &u8| matches!(byte, b'a'..=b'z' | b' ' | b'_' | 128..);
    let is_hex = |three: &[u8]| three.iter().all(|byte| (b'a'..=b'f').contains(byte));
    bytes.iter().all(may_be_in_one) && !is_hex(&bytes[..3]) && !is_hex(&bytes[1..])
}

/// The `B.C` of every `a.B.C.d`.
fn addresses(output: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    let is_short =
        |part: &[u8]| (1..=3).contains(&part.len()) && part.iter().all(u8::is_ascii_digit);
    let parts: Vec<&[u8]> = output.split(|&byte| byte == b'.').collect();
    (3..parts.len()).filter_map(move |i| {
        let (a, b, c, d) = (
            parts[i - 3].last(),
            parts[i - 2],
            parts[i - 1],
            parts[i].first(),
        );
        (is_digit(a) && is_short(b) && is_short(c) && is_digit(d)).then(|| [b, c].join(&b'.'))
    })
}
