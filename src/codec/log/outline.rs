//! What a block tells a search without being decoded.
//!
//! It repeats the bytes up to the first newline and after the last, which may belong to lines that cross
//! the block's edges, and counts the lines between. And it has two [`Bitmap`]s: one of the block's
//! *grams*, which are any four letters or spaces, and one of the middles of its addresses.
//! A literal that has a gram or an address whose bit is clear is in no line of the block. A third
//! bitmap serves a closer look at the [wording](super::wording).

use super::effort::Effort;
use super::form::Kind;
use super::grade::Grade;
use super::keys::{Bitmap, Keys, address_at, each_gram};
use super::scan::Token;
use super::text::Coded;
use super::wording::Wording;
use crate::codec::{Chain, Scratch};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};
use crate::kernel::varint;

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
    loose: Bitmap<'a>,
    addresses: Bitmap<'a>,
    /// It follows the outline.
    pub(super) text: Coded<'a>,
}

impl<'a> Outline<'a> {
    /// The outline of a block of `length` original bytes, if it has one. The payload must be unmasked.
    pub fn of(chain: Chain, mut payload: &'a [u8], length: usize) -> Option<Self> {
        (chain == Chain::LOG).then_some(())?;
        let effort = Effort::take(&mut payload).ok()?;
        effort
            .has_outline
            .then(|| Self::take(&mut payload, effort.grade, length))?
    }

    /// What rules out more than the outline alone, in a tenth of the time that the block would take.
    /// `None` if it would take longer, or is damaged.
    pub fn wording(&self, scratch: &mut Scratch) -> Option<Wording<'a>> {
        let mut text = (!self.text.is_mixed()).then(|| vec![0; self.text.length])?;
        self.text.decode(scratch, &mut text).ok()?;
        Some(Wording::new(text, self.loose))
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

    pub(super) fn take(payload: &mut &'a [u8], grade: Grade, length: usize) -> Option<Self> {
        let count = varint::take(payload)?;
        let outline = Self {
            lines: count >> 1,
            is_ascii: count & 1 == 1,
            head: varint::take_section(payload)?,
            tail: varint::take_section(payload)?,
            grams: Bitmap::take(payload)?,
            loose: Bitmap::take(payload)?,
            addresses: Bitmap::take(payload)?,
            text: Coded::take(payload, grade, length)?,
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
    loose: Keys,
    addresses: Keys,
}

impl<'a> Sketch<'a> {
    /// `None` if the block has a zero byte.
    pub fn new(input: &'a [u8]) -> Option<Self> {
        let mut sketch = Self {
            block: input,
            count: 0,
            is_ascii: true,
            loose: Keys::new(),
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

    /// Takes the loose grams, which are those that have letters of this field. Anywhere else, a piece ends
    /// beside a byte that no gram has.
    #[inline(always)]
    pub fn note(&mut self, token: &Token) {
        if !token.field.form.kind.has_letters() {
            return;
        }
        let start = token.text.as_ptr().addr() - self.block.as_ptr().addr() + token.text.len();
        let (form, end) = (token.field.form, start + token.field.length);
        let mut add = |from: usize, to: usize| {
            let bytes = &self.block[from.saturating_sub(3)..self.block.len().min(to + 3)];
            each_gram(bytes, |key| self.loose.insert(key));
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
    pub fn put(self, text: &[u8], rest: usize, out: &mut Buffer) -> Option<()> {
        /// For the count and the lengths, and a byte of each bitmap.
        const FIXED: usize = 24;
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
        let mut grams = self.loose.clone();
        each_gram(text, |key| grams.insert(key));
        varint::put(out, lines << 1 | u64::from(self.is_ascii));
        for edge in [head, tail] {
            varint::put(out, edge.len() as u64);
            out.append(edge);
        }
        // A word has many grams to be ruled out by, but an address has only one key.
        let for_loose = (self.loose.count() / 2).min(room / 4);
        let (wishes, room) = (
            [3 * grams.count() / 8, self.addresses.count()],
            room - for_loose,
        );
        let for_grams = wishes[0].min(room - wishes[1].min(room / 4));
        grams.put(for_grams, out);
        self.loose.put(for_loose, out);
        self.addresses.put(wishes[1].min(room - for_grams), out);
        Some(())
    }
}
