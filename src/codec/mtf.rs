//! Move-to-front over small alphabets, with short deltas.
//!
//! The block is cut into segments of at most 61 distinct bytes. Each starts with a map of those
//! bytes in 2-bit codes, and its list starts as them in ascending order. A byte becomes its rank in
//! the list, and moves to the front. The [`Code`]s are ranks in 6 bits, where the three values left
//! over start delta mode, repeat the last rank, and end the segment.

use super::work::Work;
use super::{Fault, Level, Scratch, Setting};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{List, Simd, vectorised};

const MAX_DISTINCT: usize = 61;
const DELTAS: u64 = 61;
const RUN: u64 = 62;
const END: u64 = 63;
/// The 4-bit code that leaves delta mode; the others are a difference in two's complement.
const LEAVE: u64 = 8;
/// How many byte values each map code covers. Only code 1 says that one is present.
const MAP_SPANS: [usize; 4] = [1, 1, 5, 25];
const PRESENT: usize = 1;
/// Entering and leaving delta mode take 10 bits, and each delta saves 2.
const LEAST_DELTAS: usize = 6;
/// This many more of one rank are cheaper as a run, even if delta mode must be left for it.
const RUN_AMONG_DELTAS: usize = 8;

/// One step in the coding of a segment's ranks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code<'a> {
    /// A rank in 6 bits, which becomes the reference.
    Rank(u8),
    /// Ranks within 7 of the reference.
    Deltas(u8, &'a [u8]),
    /// The last rank, at least twice more.
    Run(usize),
}

impl Code<'_> {
    #[inline(always)]
    pub fn put(self, bits: &mut BitWriter) {
        match self {
            Self::Rank(rank) => bits.put(rank.into(), 6),
            Self::Deltas(reference, ranks) => {
                bits.put(DELTAS, 6);
                ranks
                    .iter()
                    .for_each(|rank| bits.put((rank.wrapping_sub(reference) & 15).into(), 4));
                bits.put(LEAVE, 4);
            }
            Self::Run(count) => {
                bits.put(RUN, 6);
                bits.put_gamma(count as u32 - 1);
            }
        }
    }
}

/// Cuts the next segment off `input`, and returns it with its bytes in ascending order.
#[inline(always)]
pub fn next_segment<'a>(input: &mut &'a [u8]) -> (&'a [u8], Vec<u8>) {
    let (mut seen, mut distinct) = ([false; 256], Vec::with_capacity(MAX_DISTINCT));
    let mut length = input.len();
    for (at, &byte) in input.iter().enumerate() {
        if !seen[usize::from(byte)] {
            if distinct.len() == MAX_DISTINCT {
                length = at;
                break;
            }
            seen[usize::from(byte)] = true;
            distinct.push(byte);
        }
    }
    distinct.sort_unstable();
    (input.split_off(..length).unwrap_or_default(), distinct)
}

/// The list at the start of a segment.
pub fn first_list(distinct: &[u8]) -> List {
    let mut list = List([0; 256]);
    list.0[..distinct.len()].copy_from_slice(distinct);
    list
}

/// Chooses the codes for a segment's ranks.
#[inline(always)]
pub fn choose_codes<'a>(mut ranks: &'a [u8], mut emit: impl FnMut(Code<'a>)) {
    while let Some(&reference) = ranks.split_off_first() {
        emit(Code::Rank(reference));
        let mut last = reference;
        loop {
            // Nearly always neither a run nor deltas follow, which these few tests tell at once.
            if let Some(next) = ranks.first_chunk::<LEAST_DELTAS>() {
                let near = next
                    .iter()
                    .fold(true, |near, rank| near & (rank.abs_diff(reference) <= 7));
                if !(near | (next[0] == last) & (next[1] == last)) {
                    break;
                }
            }
            let same = ranks.iter().take_while(|&&rank| rank == last).count();
            let near = if same < RUN_AMONG_DELTAS {
                count_deltas(ranks, reference)
            } else {
                0
            };
            let (code, length) = match (near, same) {
                (LEAST_DELTAS.., _) => (Code::Deltas(reference, &ranks[..near]), near),
                (_, 2..) => (Code::Run(same), same),
                _ => break,
            };
            emit(code);
            last = ranks[length - 1];
            ranks = &ranks[length..];
        }
    }
}

/// How many of the ranks can be deltas, up to the first rank of a long run.
#[inline(always)]
fn count_deltas(ranks: &[u8], reference: u8) -> usize {
    let (mut last, mut same) = (u8::MAX, 0);
    for (at, &rank) in ranks.iter().enumerate() {
        same = if rank == last { same + 1 } else { 0 };
        last = rank;
        if rank.abs_diff(reference) > 7 || same == RUN_AMONG_DELTAS {
            return if same == 0 { at } else { at + 1 - same };
        }
    }
    ranks.len()
}

fn put_map(distinct: &[u8], bits: &mut BitWriter) {
    let mut covered = 0;
    for next in distinct.iter().map(|&byte| usize::from(byte)).chain([256]) {
        for code in [3, 2, 0] {
            while covered + MAP_SPANS[code] <= next {
                bits.put(code as u64, 2);
                covered += MAP_SPANS[code];
            }
        }
        if next < 256 {
            bits.put(PRESENT as u64, 2);
            covered += 1;
        }
    }
}

/// Its ranks, and an output that may be so much longer than the input that it is moved.
pub fn work_to_encode(_: Level, length: usize) -> Work {
    Work::keeping(4 * length)
}

pub fn encode(mut input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    let (mut bits, mut ranks) = (BitWriter::new(out), Vec::new());
    vectorised!(|simd| {
        while !input.is_empty() {
            let (segment, distinct) = next_segment(&mut input);
            put_map(&distinct, &mut bits);
            let mut list = first_list(&distinct);
            ranks.resize(segment.len(), 0);
            for (rank, &byte) in ranks.iter_mut().zip(segment) {
                *rank = simd.raise(&mut list, byte);
            }
            choose_codes(
                &ranks,
                #[inline(always)]
                |code| code.put(&mut bits),
            );
            bits.put(END, 6);
        }
    });
    bits.finish();
    true
}

pub fn decode(payload: &[u8], _: &mut Scratch, mut out: &mut [u8]) -> Result<(), Fault> {
    let mut bits = BitReader::new(payload);
    while !out.is_empty() {
        let distinct = take_map(&mut bits).ok_or(Fault::Malformed)?;
        let length = take_ranks(&mut bits, out).ok_or(Fault::Malformed)?;
        let segment = out.split_off_mut(..length).unwrap_or_default();
        if segment.is_empty()
            || usize::from(segment.iter().copied().fold(0, u8::max)) >= distinct.len()
        {
            return Err(Fault::Malformed);
        }
        let mut list = first_list(&distinct);
        vectorised!(|simd| simd.promote(&mut list, segment));
    }
    bits.is_spent().then_some(()).ok_or(Fault::Malformed)
}

fn take_map(bits: &mut BitReader) -> Option<Vec<u8>> {
    let (mut distinct, mut covered) = (Vec::with_capacity(MAX_DISTINCT), 0);
    while covered < 256 {
        let code = bits.take(2) as usize;
        if code == PRESENT {
            distinct.push(covered as u8);
        }
        covered += MAP_SPANS[code];
    }
    (covered == 256 && distinct.len() <= MAX_DISTINCT).then_some(distinct)
}

/// Writes a segment's ranks to the start of `out`, and returns their number.
fn take_ranks(reader: &mut BitReader, out: &mut [u8]) -> Option<usize> {
    let (mut bits, mut at, mut reference) = (reader.clone(), 0usize, None);
    loop {
        match bits.take(6) {
            END => {
                *reader = bits;
                return Some(at);
            }
            RUN => {
                let (last, count) = (out[at.checked_sub(1)?], bits.take_gamma()? as usize);
                out[at..].get_mut(..=count)?.fill(last);
                at += count + 1;
            }
            DELTAS => {
                let reference: u8 = reference?;
                while let Some(delta) = Some(bits.take(4)).filter(|&code| code != LEAVE) {
                    *out.get_mut(at)? = reference.wrapping_add_signed((delta as i8) << 4 >> 4);
                    at += 1;
                }
            }
            rank => {
                *out.get_mut(at)? = rank as u8;
                reference = Some(rank as u8);
                at += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(ranks: &[u8]) -> Vec<Code<'_>> {
        let mut codes = Vec::new();
        choose_codes(ranks, |code| codes.push(code));
        codes
    }

    #[test]
    fn delta_mode_is_entered_only_where_it_saves_bits() {
        // Four plain ranks are 24 bits; with deltas they would be 30.
        assert_eq!(codes(&[0, 1, 2, 20]), [0, 1, 2, 20].map(Code::Rank));
        assert_eq!(codes(&[9, 1, 2, 3, 4, 5]).len(), 6);
        // Each is within 7 of the reference, though 16 is not within 7 of the 2 before it.
        let ranks = [9, 2, 16, 3, 15, 9, 8, 17];
        assert_eq!(
            codes(&ranks),
            [Code::Rank(9), Code::Deltas(9, &ranks[1..7]), Code::Rank(17)]
        );
    }

    #[test]
    fn runs_of_one_rank_are_counted() {
        assert_eq!(codes(&[3; 100]), [Code::Rank(3), Code::Run(99)]);
    }

    #[test]
    fn a_segment_ends_before_its_62nd_distinct_byte() {
        let bytes: Vec<u8> = (0..61).rev().chain([5, 61, 0]).collect();
        let mut rest = &bytes[..];
        assert_eq!(next_segment(&mut rest), (&bytes[..62], (0..61).collect()));
        assert_eq!(rest, [61, 0]);
    }

    #[test]
    fn the_map_skips_by_25_5_and_1() {
        let mut out = Buffer::default();
        let mut bits = BitWriter::new(&mut out);
        put_map(&[31], &mut bits);
        bits.finish();
        let mut bits = BitReader::new(&out);
        assert_eq!([(); 5].map(|()| bits.take(2)), [3, 2, 0, 1, 3]);
        assert_eq!(take_map(&mut BitReader::new(&out)), Some(vec![31]));
    }
}
