//! Coding the transform as runs of equal bytes.
//!
//! A list holds the bytes in the order in which they will next be needed, so the front one is the
//! byte of the coming run. Each run is then a length and a *rank*: how far back its byte goes in
//! the list. That is move-to-front run backwards (as in Ghido's QLFC), and has the merit that the
//! byte is known before either number, and can predict both.
//!
//! A number is a class, which is entropy-coded, and some plain bits.

mod adaptive;
mod tabled;

use super::transform::stride;
use crate::codec::Fault;
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::buffer::{Buffer, reuse};
use crate::kernel::math::bit_length;
use crate::kernel::simd::{List, Simd, vectorised};
use crate::kernel::varint;
use adaptive::{Counts, Full};
use std::ops::Range;

/// How the classes are coded, from the fastest way to the best. A payload gives the number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunCoder {
    Tabled = 0,
    Counts = 1,
    Full = 2,
}

impl RunCoder {
    pub fn from_id(id: u8) -> Result<Self, Fault> {
        [Self::Tabled, Self::Counts, Self::Full]
            .get(usize::from(id))
            .copied()
            .ok_or(Fault::Unknown("bwt run coder", id.into()))
    }
}

/// The decoder writes this many links at a time, so it needs as many beyond the end.
pub const SLACK: usize = 8;

/// Sixteen ranges of numbers from 1 up.
struct Classes {
    widths: [u8; 16],
    bases: [u16; 16],
    /// The class of each number up to the last base.
    of: [u8; 512],
}

impl Classes {
    const fn new(widths: [u8; 16]) -> Self {
        let (mut bases, mut of) = ([1; 16], [15; 512]);
        let (mut class, mut number) = (0, 1);
        while class < 15 {
            bases[class + 1] = bases[class] + (1 << widths[class]);
            while number < bases[class + 1] as usize {
                of[number] = class as u8;
                number += 1;
            }
            class += 1;
        }
        Self { widths, bases, of }
    }

    #[inline(always)]
    fn class(&self, number: usize) -> usize {
        usize::from(self.of[number.min(511)]) % 16
    }

    /// The least number of a class, and its count of plain bits.
    #[inline(always)]
    fn span(&self, class: usize) -> (usize, u32) {
        (
            self.bases[class % 16].into(),
            self.widths[class % 16].into(),
        )
    }
}

static RANKS: Classes = Classes::new([0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6]);
/// The last class has no limit: its numbers go on in a gamma code.
static LENGTHS: Classes = Classes::new([0, 0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 4, 4, 6, 7, 0]);
const LONG: usize = 15;

/// Working memory.
#[derive(Default)]
pub struct RunScratch {
    ranks: Vec<u8>,
    bits: Buffer,
    memory: adaptive::Memory,
}

/// Codes the transform in the low bytes of `entries`, which are overwritten.
pub fn encode(
    coder: RunCoder,
    entries: &mut [u32],
    starts: &[u32],
    scratch: &mut RunScratch,
) -> Vec<u8> {
    let length = entries.len();
    let runs = find_runs(entries);
    let ranks = reuse(&mut scratch.ranks, runs.len());
    let (list, distinct) = vectorised!(|simd| find_ranks(simd, runs, ranks));

    scratch.bits.clear();
    let mut bits = BitWriter::new(&mut scratch.bits);
    starts
        .iter()
        .for_each(|&start| bits.put(start.into(), bit_length(length as u64 - 1)));
    put_list(&mut bits, &list.0[..distinct]);
    let piece = Piece {
        runs,
        ranks,
        length,
    };
    let (writer, memory) = (&mut bits, &mut scratch.memory);
    let streams = match coder {
        RunCoder::Tabled => {
            vectorised!(|_simd| tabled::put(&piece, writer));
            Vec::new()
        }
        RunCoder::Counts => {
            vectorised!(|simd| adaptive::put(simd, Counts::new(memory), &piece, writer))
        }
        RunCoder::Full => {
            vectorised!(|simd| adaptive::put(simd, Full::new(memory), &piece, writer))
        }
    };
    bits.finish();
    let mut out =
        Vec::with_capacity(streams.iter().map(Vec::len).sum::<usize>() + scratch.bits.len() + 8);
    streams
        .iter()
        .for_each(|stream| varint::put_section(&mut out, stream));
    out.extend_from_slice(&scratch.bits);
    out
}

/// The byte, the rank and the length of each run that [`encode`] would code.
#[cfg(feature = "cli")]
pub fn list(entries: &mut [u32]) -> Vec<(u8, usize, usize)> {
    let (length, runs) = (entries.len(), find_runs(entries));
    let mut ranks = vec![0; runs.len()];
    vectorised!(|simd| find_ranks(simd, runs, &mut ranks));
    Piece {
        runs,
        ranks: &ranks,
        length,
    }
    .runs(0..runs.len())
    .collect()
}

/// Turns the start of `entries` into one per run: its position times 256 plus its byte.
fn find_runs(entries: &mut [u32]) -> &[u32] {
    let (mut count, mut previous) = (0, 256);
    for at in 0..entries.len() {
        let byte = entries[at] & 255;
        entries[count] = (at as u32) << 8 | byte;
        count += usize::from(byte != previous);
        previous = byte;
    }
    &entries[..count]
}

/// Fills in the ranks, and returns the list as it stands before the first run, with its length.
#[inline(always)]
fn find_ranks(simd: impl Simd, runs: &[u32], ranks: &mut [u8]) -> (List, usize) {
    let mut list = List(std::array::from_fn(|byte| byte as u8));
    let mut distinct = 0;
    for (&run, rank) in runs.iter().zip(ranks).rev() {
        *rank = simd.raise(&mut list, run as u8);
        if usize::from(*rank) >= distinct {
            // A byte's last run: it goes just behind all that are still needed.
            *rank = distinct.max(1) as u8;
            distinct += 1;
        }
    }
    (list, distinct)
}

/// Each byte takes as many bits as tell apart those below the limit that are not yet listed.
fn put_list(bits: &mut BitWriter, list: &[u8]) {
    let limit = list.iter().copied().max().unwrap_or(0);
    bits.put(list.len() as u64 - 1, 8);
    bits.put(limit.into(), 8);
    for (index, &byte) in list.iter().enumerate() {
        let taken_below = list[..index].iter().filter(|&&other| other < byte).count();
        bits.put(
            (usize::from(byte) - taken_below) as u64,
            bit_length(u64::from(limit) - index as u64),
        );
    }
}

fn take_list(bits: &mut BitReader) -> Option<List> {
    let (last, limit) = (bits.take(8) as usize, bits.take(8) as u8);
    let (mut list, mut unlisted) = (List([0; 256]), Vec::from_iter(0..=limit));
    for byte in &mut list.0[..=last] {
        let index = bits.take(bit_length(unlisted.len().checked_sub(1)? as u64)) as usize;
        *byte = (index < unlisted.len()).then(|| unlisted.remove(index))?;
    }
    Some(list)
}

struct Piece<'a> {
    runs: &'a [u32],
    ranks: &'a [u8],
    length: usize,
}

impl Piece<'_> {
    /// The byte, the rank and the length of each of these runs.
    #[inline(always)]
    fn runs(&self, range: Range<usize>) -> impl Iterator<Item = (u8, usize, usize)> {
        let (runs, length) = (self.runs, self.length);
        range
            .clone()
            .zip(&runs[range.clone()])
            .zip(&self.ranks[range])
            .map(move |((index, &run), &rank)| {
                let end = runs
                    .get(index + 1)
                    .map_or(length, |&next| next as usize >> 8);
                (run as u8, usize::from(rank), end - (run as usize >> 8))
            })
    }
}

/// Writes `prefix` (bits and their count), and then what the classes leave open of a run.
#[inline(always)]
fn put_plain_bits(
    bits: &mut BitWriter,
    prefix: (u64, u32),
    classes: [usize; 2],
    rank: usize,
    length: usize,
) {
    let ((rank_base, rank_width), (length_base, length_width)) =
        (RANKS.span(classes[0]), LENGTHS.span(classes[1]));
    let extra = if classes[1] == LONG {
        0
    } else {
        length - length_base
    };
    let plain = (extra << rank_width | (rank - rank_base)) as u64;
    bits.put(
        plain << prefix.1 | prefix.0,
        prefix.1 + rank_width + length_width,
    );
    if classes[1] == LONG {
        bits.put_gamma((length - length_base) as u32 + 1);
    }
}

/// The decoding half of a [`RunCoder`].
trait ClassReader {
    /// The classes of the rank and the length of the next run, which is one of `byte`.
    fn take(&mut self, simd: impl Simd, bits: &mut BitReader, byte: u8) -> Option<[usize; 2]>;
    /// Whether it has read all of its own streams.
    fn is_spent(&self) -> bool;
}

/// Fills all but the last [`SLACK`] of `links`, and returns the rest of what
/// [`inverse`](super::transform::inverse) needs.
pub fn decode(
    coder: RunCoder,
    mut piece: &[u8],
    links: &mut [u32],
    scratch: &mut RunScratch,
) -> Result<([u32; 256], Vec<u32>), Fault> {
    let length = links.len() - SLACK;
    let mut stream = || varint::take_section(&mut piece).ok_or(Fault::Malformed);
    let streams = if coder == RunCoder::Tabled {
        [&[][..]; 2]
    } else {
        [stream()?, stream()?]
    };
    let mut bits = BitReader::new(piece);
    let starts: Vec<u32> = (0..length.div_ceil(stride(length)))
        .map(|_| bits.take(bit_length(length as u64 - 1)) as u32)
        .collect();
    if starts.iter().any(|&start| start as usize >= length) {
        return Err(Fault::Malformed);
    }
    let list = take_list(&mut bits).ok_or(Fault::Malformed)?;
    let memory = &mut scratch.memory;
    use adaptive::Reader;
    let counts = match coder {
        RunCoder::Tabled => {
            vectorised!(|simd| expand(simd, tabled::Reader::new(), list, bits, links))
        }
        RunCoder::Counts => vectorised!(|simd| expand(
            simd,
            Reader::new(Counts::new(memory), streams),
            list,
            bits,
            links
        )),
        RunCoder::Full => vectorised!(|simd| expand(
            simd,
            Reader::new(Full::new(memory), streams),
            list,
            bits,
            links
        )),
    };
    Ok((counts.ok_or(Fault::Malformed)?, starts))
}

#[inline(always)]
fn expand(
    simd: impl Simd,
    mut reader: impl ClassReader,
    mut list: List,
    bits: BitReader,
    links: &mut [u32],
) -> Option<[u32; 256]> {
    let mut bits = bits.clone();
    let (mut counts, mut at, end) = ([0u32; 256], 0, links.len() - SLACK);
    while at < end {
        let byte = list.0[0];
        let classes = reader.take(simd, &mut bits, byte)?;
        let ((rank_base, rank_width), (length_base, length_width)) =
            (RANKS.span(classes[0]), LENGTHS.span(classes[1]));
        let plain = bits.take(rank_width + length_width) as usize;
        simd.sink(
            &mut list,
            u8::try_from(rank_base + (plain & ((1 << rank_width) - 1))).ok()?,
        );
        let mut length = length_base + (plain >> rank_width);
        if classes[1] == LONG {
            length = length.checked_add(bits.take_gamma()? as usize - 1)?;
        }
        if length > end - at {
            return None;
        }
        let count = &mut counts[usize::from(byte)];
        let mut link = *count << 8 | u32::from(byte);
        *count += length as u32;
        let mut filled = at;
        at += length;
        loop {
            let group: [u32; SLACK] = std::array::from_fn(|i| link.wrapping_add(256 * i as u32));
            links[filled..filled + SLACK].copy_from_slice(&group);
            filled += SLACK;
            if filled >= at {
                break;
            }
            link += 256 * SLACK as u32;
        }
    }
    (bits.is_spent() && reader.is_spent()).then_some(counts)
}
