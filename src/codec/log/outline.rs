//! What a block tells a search without being decoded.
//!
//! The bytes up to its first newline and after its last are kept as they are, since they belong to
//! lines that cross its edges. Of the lines between, it gives the count and two [`Bitmap`]s: one of
//! their *grams*, which are any four bytes of plain text, and one of the middles of their addresses.
//! A literal that has a gram or an address whose bit is clear is in none of those lines.

use super::form::Kind;
use super::scan::Token;
use crate::codec::Chain;
use crate::kernel::buffer::Buffer;
use crate::kernel::math::mix;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};
use crate::kernel::varint;

/// Keys are hashes of so many bits.
const KEY_BITS: u32 = 18;
/// A shorter block is decoded in a moment.
const SHORTEST: usize = 256 << 10;

/// The part of a `log` block's payload that serves searches.
#[derive(Clone, Copy, Debug)]
pub struct Outline<'a> {
    /// The block's bytes through its first newline.
    pub head: &'a [u8],
    /// Those after its last newline.
    pub tail: &'a [u8],
    /// The number of lines between. No byte of the block is zero.
    pub lines: u64,
    /// Whether all of those lines are ASCII.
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

    /// False only if no line between the head and the tail holds `literal`, in any ASCII case.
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
        let mut section = || varint::take_section(payload);
        let outline = Self {
            lines: count >> 1,
            is_ascii: count & 1 == 1,
            head: section()?,
            tail: section()?,
            grams: Bitmap(section()?),
            addresses: Bitmap(section()?),
        };
        let between = length.checked_sub(outline.head.len() + outline.tail.len())?;
        let ends_a_line = |byte: &u8| *byte == b'\n';
        ((1..=between as u64).contains(&outline.lines)
            && outline.head.iter().position(ends_a_line)? == outline.head.len() - 1
            && !outline.tail.iter().any(ends_a_line))
        .then_some(outline)
    }
}

/// Each key has one bit, which it may share. An empty bitmap rules nothing out.
#[derive(Clone, Copy, Debug)]
struct Bitmap<'a>(&'a [u8]);

impl Bitmap<'_> {
    fn place(key: usize, length: usize) -> usize {
        ((key as u64 * 8 * length as u64) >> KEY_BITS) as usize
    }

    fn may_have(self, key: usize) -> bool {
        let bit = Self::place(key, self.0.len());
        self.0
            .get(bit / 8)
            .is_none_or(|byte| byte >> (bit % 8) & 1 == 1)
    }
}

fn key(bytes: u64) -> usize {
    (mix(0, bytes) >> (64 - KEY_BITS)) as usize
}

/// Calls `take` with the key of each gram. No gram has a byte at which a piece may end, nor three
/// letters in a row that could be part of a hexadecimal number, as those would fill the bitmap.
#[inline]
fn each_gram(bytes: &[u8], mut take: impl FnMut(usize)) {
    // The last four bytes, and for each a bit that says whether it is of that sort.
    let (mut gram, mut stops, mut hexadecimal) = (0u32, !0u32, 0u32);
    for byte in bytes.iter().map(u8::to_ascii_lowercase) {
        gram = gram >> 8 | u32::from(byte) << 24;
        stops = stops << 1 | u32::from(byte.is_ascii_digit() || b"\n\t\",|".contains(&byte));
        hexadecimal = hexadecimal << 1 | u32::from(matches!(byte, b'a'..=b'f' | b'-'));
        if stops & 0b1111 == 0 && hexadecimal & 0b0111 != 0b0111 && hexadecimal & 0b1110 != 0b1110 {
            take(key(gram.into()));
        }
    }
}

/// The key of `2.3` in `1.2.3.4`, if the dot at this place is the first of such three.
fn address_at(bytes: &[u8], dot: usize) -> Option<usize> {
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let next_dot = |dot: usize| {
        let end = (dot + 1..dot + 5).find(|&at| !is_digit(at))?;
        (end > dot + 1 && bytes.get(end) == Some(&b'.')).then_some(end)
    };
    let last = next_dot(next_dot(dot)?)?;
    let middle = bytes[dot + 1..last].iter().rev();
    (is_digit(dot.wrapping_sub(1)) && is_digit(last + 1))
        .then(|| key(middle.fold(0, |word, &byte| word << 8 | u64::from(byte))))
}

/// A set of keys.
struct Keys(Vec<u64>);

impl Keys {
    fn new() -> Self {
        Self(vec![0; (1 << KEY_BITS) / 64])
    }

    #[inline(always)]
    fn insert(&mut self, key: usize) {
        self.0[key / 64] |= 1 << (key % 64);
    }

    /// A bitmap with so many bits to a key, or with fewer if it would take more than `room` bytes.
    fn bitmap(&self, bits_each: usize, room: usize) -> Vec<u8> {
        let count: usize = self.0.iter().map(|word| word.count_ones() as usize).sum();
        let length = (count * bits_each / 8).min(room).min(1 << KEY_BITS >> 3);
        // With under half a bit to a key, nearly all would be set.
        if 16 * length < count.saturating_sub(16) {
            return Vec::new();
        }
        let mut bitmap = vec![0; length.max(1)];
        for (index, &word) in self.0.iter().enumerate() {
            for key in set_bits(word).map(|bit| 64 * index + bit) {
                let bit = Bitmap::place(key, bitmap.len());
                bitmap[bit / 8] |= 1 << (bit % 8);
            }
        }
        bitmap
    }
}

/// An outline in the making.
pub(super) struct Sketch<'a> {
    head: &'a [u8],
    /// What is left for the model.
    pub lines: &'a [u8],
    tail: &'a [u8],
    count: u64,
    is_ascii: bool,
    grams: Keys,
    addresses: Keys,
}

impl<'a> Sketch<'a> {
    /// `None` if the block is to have no outline.
    pub fn new(input: &'a [u8]) -> Option<Self> {
        /// The edges are not compressed, so they must be short.
        const LONGEST_EDGE: usize = 4 << 10;
        (input.len() >= SHORTEST).then_some(())?;
        let ends_a_line = |byte: &u8| *byte == b'\n';
        let head = input.iter().take(LONGEST_EDGE).position(ends_a_line)? + 1;
        let tail = input
            .iter()
            .rev()
            .take(LONGEST_EDGE)
            .position(ends_a_line)?;
        let (head, rest) = input.split_at(head);
        let (lines, tail) = rest.split_at(rest.len() - tail);
        let mut sketch = Self {
            head,
            lines,
            tail,
            count: 0,
            is_ascii: true,
            grams: Keys::new(),
            addresses: Keys::new(),
        };
        (!head.contains(&0) && !tail.contains(&0)).then_some(())?;
        vectorised!(|simd| sketch.survey(simd))?;
        Some(sketch)
    }

    /// Finds all but the grams, unless there is a zero byte.
    #[inline(always)]
    fn survey(&mut self, simd: impl Simd) -> Option<()> {
        let (lines, mut padded) = (self.lines, [b' '; 64]);
        let (mut count, mut ascii) = (0, !0);
        for at in (0..lines.len()).step_by(32) {
            let near: &[u8; 64] = lines[at..].first_chunk().unwrap_or_else(|| {
                padded = [b' '; 64];
                padded[..lines.len() - at].copy_from_slice(&lines[at..]);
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
                if let Some(key) = address_at(lines, at + dot) {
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
        if (token.field.form.kind as u8) < Kind::Name as u8 {
            return;
        }
        let start = token.text.as_ptr().addr() - self.lines.as_ptr().addr() + token.text.len();
        let (form, end) = (token.field.form, start + token.field.length);
        let mut add = |from: usize, to: usize| {
            let bytes = &self.lines[from.saturating_sub(3)..self.lines.len().min(to + 3)];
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

    /// Appends the outline, given the text of all pieces. It takes a fiftieth of the rest of the
    /// payload at most, or if that does not suffice, the least that an outline can.
    pub fn put(mut self, text: &[u8], rest: usize, out: &mut Buffer) {
        each_gram(text, |key| self.grams.insert(key));
        let room = (rest / 50).saturating_sub(self.head.len() + self.tail.len() + 12);
        let addresses = self.addresses.bitmap(8, room / 3);
        let grams = self.grams.bitmap(3, room.saturating_sub(addresses.len()));
        varint::put(out, self.count << 1 | u64::from(self.is_ascii));
        for section in [self.head, self.tail, &grams, &addresses] {
            varint::put(out, section.len() as u64);
            out.append(section);
        }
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
            assert!(absent.filter(|it| outline.may_hold(it.as_bytes())).count() < 50);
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
