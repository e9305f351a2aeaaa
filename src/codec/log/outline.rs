//! What a block tells a search without being decoded.
//!
//! It repeats the bytes up to the first newline and after the last, which may belong to lines that cross
//! the block's edges, and counts the lines between. And it has two [`Bitmap`]s: one of the block's
//! *grams*, which are any four letters or spaces, and one of the middles of its addresses.
//! A literal that has a gram or an address whose bit is clear is in no line of the block.

use super::form::Kind;
use super::keys::{Bitmap, Keys, address_at, each_gram};
use super::scan::Token;
use crate::codec::Chain;
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};
use crate::kernel::varint;

/// A shorter block is decoded in a moment.
const SHORTEST: usize = 256 << 10;

/// The part of a `log` block's payload that serves searches.
#[derive(Clone, Copy, Debug)]
pub struct Outline<'a> {
    /// The block's bytes through its first newline, or none. Without them, the outline is of use only if
    /// the block is known to start a line.
    pub head: &'a [u8],
    /// Those after its last newline.
    pub tail: &'a [u8],
    /// The number of lines between. No byte of the block is zero.
    pub lines: u64,
    /// Whether all are ASCII.
    pub is_ascii: bool,
    grams: Bitmap<'a>,
    addresses: Bitmap<'a>,
}

impl<'a> Outline<'a> {
    /// The outline of a block of `length` original bytes, if it has one. The payload must be unmasked.
    pub fn of(chain: Chain, mut payload: &'a [u8], length: usize) -> Option<Self> {
        (chain == Chain::named("log")).then_some(())?;
        super::effort::Effort::take(&mut payload)
            .ok()
            .filter(|effort| effort.has_outline)?;
        Self::take(&mut payload, length)
    }

    /// False only if the block does not hold `literal`, in any ASCII case.
    pub fn may_hold(&self, literal: &[u8]) -> bool {
        let mut may = true;
        each_gram(literal, |key| may &= self.grams.may_have(key));
        for dot in (0..literal.len()).filter(|&at| literal[at] == b'.') {
            may &= address_at(literal, dot).is_none_or(|key| self.addresses.may_have(key));
        }
        may
    }

    pub(super) fn take(payload: &mut &'a [u8], length: usize) -> Option<Self> {
        let count = varint::take(payload)?;
        let outline = Self {
            lines: count >> 1,
            is_ascii: count & 1 == 1,
            head: varint::take_section(payload)?,
            tail: varint::take_section(payload)?,
            grams: Bitmap::take(payload)?,
            addresses: Bitmap::take(payload)?,
        };
        let between = length.checked_sub(outline.head.len() + outline.tail.len())?;
        let first_end = outline.head.iter().position(ends_a_line);
        ((1..=between as u64).contains(&outline.lines)
            && first_end == outline.head.len().checked_sub(1)
            && !outline.tail.iter().any(ends_a_line))
        .then_some(outline)
    }

    /// Whether its edges are those of the decoded block.
    pub(super) fn fits(&self, block: &[u8]) -> bool {
        let lines = block.strip_suffix(self.tail);
        block.starts_with(self.head) && lines.is_some_and(|lines| lines.ends_with(b"\n"))
    }
}

fn ends_a_line(byte: &u8) -> bool {
    *byte == b'\n'
}

/// An outline in the making.
pub(super) struct Sketch<'a> {
    block: &'a [u8],
    count: u64,
    is_ascii: bool,
    grams: Keys,
    addresses: Keys,
}

impl<'a> Sketch<'a> {
    /// `None` if the block is to have no outline.
    pub fn new(input: &'a [u8]) -> Option<Self> {
        (input.len() >= SHORTEST).then_some(())?;
        let mut sketch = Self {
            block: input,
            count: 0,
            is_ascii: true,
            grams: Keys::new(),
            addresses: Keys::new(),
        };
        vectorised!(|simd| sketch.survey(simd))?;
        Some(sketch)
    }

    /// Finds all but the grams, unless there is a zero byte.
    #[inline(always)]
    fn survey(&mut self, simd: impl Simd) -> Option<()> {
        let (block, mut padded) = (self.block, [b' '; 64]);
        let (mut count, mut ascii) = (0, !0);
        for at in (0..block.len()).step_by(32) {
            let near: &[u8; 64] = block[at..].first_chunk().unwrap_or_else(|| {
                padded = [b' '; 64];
                padded[..block.len() - at].copy_from_slice(&block[at..]);
                &padded
            });
            let [bytes, later] = [window(near, 0), window(near, 32)];
            (simd.equal(bytes, &[0; 32]) == 0).then_some(())?;
            count += u64::from(simd.equal(bytes, &[b'\n'; 32]).count_ones());
            ascii &= simd.less(bytes, &[0x80; 32]);
            let dots = u64::from(simd.equal(later, &[b'.'; 32])) << 32
                | u64::from(simd.equal(bytes, &[b'.'; 32]));
            let before = |dots: u64| dots >> 2 | dots >> 3 | dots >> 4;
            for dot in set_bits(dots & before(dots & before(dots)) & 0xffff_ffff) {
                if let Some(key) = address_at(block, at + dot) {
                    self.addresses.insert(key);
                }
            }
        }
        (self.count, self.is_ascii) = (count, ascii == !0);
        Some(())
    }

    /// Takes the grams that the text of the pieces lacks: those that have letters of this field.
    #[inline(always)]
    pub fn note(&mut self, token: &Token) {
        if !token.field.form.kind.has_letters() {
            return;
        }
        let start = token.text.as_ptr().addr() - self.block.as_ptr().addr() + token.text.len();
        let (form, end) = (token.field.form, start + token.field.length);
        let mut add = |from: usize, to: usize| {
            let bytes = &self.block[from.saturating_sub(3)..self.block.len().min(to + 3)];
            each_gram(bytes, |key| self.grams.insert(key));
        };
        if form.kind == Kind::Name || form.style >= 2 {
            add(start, end);
        } else {
            // Inside a hexadecimal number there are none.
            add(start, start);
            add(end, end);
        }
    }

    /// Appends the outline, given the text of all pieces, if it can do with a fiftieth of `rest` bytes.
    pub fn put(mut self, text: &[u8], rest: usize, out: &mut Buffer) -> Option<()> {
        /// For the count and the lengths, and a byte of each bitmap.
        const FIXED: usize = 20;
        let room = rest / 50;
        let head = self.block.iter().take(room / 4).position(ends_a_line);
        let head = &self.block[..head.map_or(0, |last| last + 1)];
        let tail = self
            .block
            .iter()
            .rev()
            .take(room / 2)
            .position(ends_a_line)?;
        let tail = &self.block[self.block.len() - tail..];
        let lines = self.count - u64::from(!head.is_empty());
        let room = room
            .checked_sub(head.len() + tail.len() + FIXED)
            .filter(|_| lines > 0)?;
        each_gram(text, |key| self.grams.insert(key));
        varint::put(out, lines << 1 | u64::from(self.is_ascii));
        for edge in [head, tail] {
            varint::put(out, edge.len() as u64);
            out.append(edge);
        }
        // A word has many grams to be ruled out by, but an address has only one key.
        let wishes = [3 * self.grams.count() / 8, self.addresses.count()];
        let for_grams = wishes[0].min(room - wishes[1].min(room / 4));
        self.grams.put(for_grams, out);
        self.addresses.put(wishes[1].min(room - for_grams), out);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::Scratch;
    use crate::samples::{self, Rng};

    const LOG: Chain = Chain::named("log");

    /// Lines of words, names, identifiers and addresses, with every sort of byte between them.
    fn motley(length: usize) -> Vec<u8> {
        samples::build(length, |rng| {
            let (word, id) = (rng.word(), rng.word() % 40 * 0x9e37_79b9_7f4a_7c1);
            let [a, b, c, d] = [3, 40, 9, 300].map(|limit| rng.below(limit));
            let part = match rng.below(12) {
                0 => format!("{word:x}"),
                1 => format!("0x{:X}", word % 4096),
                2 => format!("{:08x}-abcd-ef01-beef-{:012x}", word >> 32, id >> 16),
                3 => format!("zq{a}Xy{c}wv{a}Kp{b}mnop"),
                4 => format!("{} {d}", rng.pick(&["Mon Jan", "Sun", "xDec"])),
                5 => format!("{a}.{b}.{c}.{d}"),
                6 => format!("v{d}.0{a}.{c}.{a}.{b}"),
                _ => (*rng.pick(&["Failed", "kernel", "façade", "deadbeef", "to"])).to_owned(),
            };
            let gap = rng.pick(&[" ", " ", "\n", ",", "\" ", "|", "\t", "=", "-", ""]);
            (part + gap).into_bytes()
        })
    }

    fn payload(input: &[u8]) -> Buffer {
        let mut out = Buffer::default();
        assert_eq!(LOG.encode(input, 6, &mut Scratch::default(), &mut out), LOG);
        out
    }

    #[test]
    fn whatever_the_lines_hold_may_be_there() {
        for input in [motley(400_000), samples::log(1_500_000)] {
            let payload = payload(&input);
            let outline = Outline::of(LOG, &payload, input.len()).unwrap();
            let lines = &input[outline.head.len()..input.len() - outline.tail.len()];
            assert!(input.starts_with(outline.head) && input.ends_with(outline.tail));
            let count = lines.iter().filter(|&&byte| byte == b'\n').count();
            assert_eq!(outline.lines, count as u64);
            assert_eq!(outline.is_ascii, lines.is_ascii());
            assert!(outline.may_hold(lines) && outline.may_hold(&lines.to_ascii_uppercase()));
            let mut rng = Rng::new(1);
            for _ in 0..50_000 {
                let literal = &lines[rng.below(lines.len() - 20)..][..rng.below(20)];
                assert!(outline.may_hold(literal), "{}", literal.escape_ascii());
            }
            assert!(!outline.may_hold(b"OutOfMemoryError"));
            let absent = (100..200).map(|part| format!("10.{part}.77.1"));
            assert!(absent.filter(|it| outline.may_hold(it.as_bytes())).count() < 70);
        }
    }

    #[test]
    fn a_block_with_a_zero_byte_has_none() {
        for at in [3, 100_000, 299_999] {
            let mut input = samples::log(300_000);
            input[at] = 0;
            assert!(Outline::of(LOG, &payload(&input), input.len()).is_none());
        }
    }
}
