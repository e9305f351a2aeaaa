//! Sorting sequences into arrays, and gathering those into chunks.

use super::array;
use super::layout::*;
use crate::codec::matches::{FRESH, MIN_MATCH, Recent, Sequence};
use crate::kernel::bits::BitCursor;
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::{histogram, histogram_of_parts};
use crate::kernel::math::entropy_bits;
use crate::kernel::simd::vectorised;
use crate::kernel::varint;

/// How often each byte occurs in each array.
pub type Counts = [[u32; 256]; ARRAYS];

/// A chunk ends once an array is this long, so that all of them stay in the L2 cache.
const FULL: usize = 96 << 10;
/// So many literals without a match end a chunk.
const LONG_RUN: usize = 16 << 10;
/// What a new chunk must save, in bits: its codes, and the time to set them up.
const CHUNK_PRICE: u64 = 8 * 400;

/// A chunk, or a part of one.
struct Arrays {
    bytes: [Buffer; ARRAYS],
    counts: Counts,
    /// The size of `bytes` under ideal codes.
    bits: u64,
    /// For each bucket, the bits that follow it.
    middles: Vec<u32>,
    varints: Vec<u8>,
}

impl Default for Arrays {
    fn default() -> Self {
        Self {
            bytes: Default::default(),
            counts: [[0; _]; _],
            bits: 0,
            middles: Vec::new(),
            varints: Vec::new(),
        }
    }
}

#[derive(Default)]
pub struct Writer {
    /// What is gathered for the next chunk, and the latest step's share.
    chunk: Arrays,
    step: Arrays,
    recent: Recent,
    /// How much of the input is in arrays.
    at: usize,
    /// How many literals of the next sequence's run went out at the end of a chunk.
    sent: usize,
}

impl Writer {
    /// Prepares for a new input.
    pub fn start(&mut self) {
        self.chunk.clear();
        (self.recent, self.at, self.sent) = (Recent::default(), 0, 0);
    }

    /// Takes the sequences up to `end` of the input, and returns their counts.
    pub fn put(
        &mut self,
        input: &[u8],
        end: usize,
        sequences: &[Sequence],
        out: &mut Buffer,
    ) -> &Counts {
        self.step.clear();
        if !sequences.is_empty() {
            vectorised!(|_simd| self.sort(input, sequences));
        }
        let rest = &input[self.at..end];
        let closes = end == input.len() || rest.len() >= LONG_RUN;
        if closes {
            (self.at, self.sent) = (end, self.sent + rest.len());
            if sequences.is_empty() && is_noise(rest) {
                self.chunk.flush(out);
                array::put_raw(rest, out);
                array::put_raw(&[], out);
                return &self.step.counts;
            }
            self.step.bytes[LITERALS].append(rest);
        }

        let (chunk, step) = (&mut self.chunk, &mut self.step);
        step.counts = step.bytes.each_ref().map(|bytes| histogram(bytes));
        let mut joined = chunk.counts;
        for (sum, count) in joined
            .as_flattened_mut()
            .iter_mut()
            .zip(step.counts.as_flattened())
        {
            *sum += count;
        }
        let bits = |counts: &Counts| {
            counts
                .iter()
                .map(|counts| entropy_bits(counts))
                .sum::<u64>()
        };
        let (own_bits, joined_bits) = (bits(&step.counts), bits(&joined));
        if joined_bits > chunk.bits + own_bits + CHUNK_PRICE {
            chunk.flush(out);
            (chunk.counts, chunk.bits) = (step.counts, own_bits);
        } else {
            (chunk.counts, chunk.bits) = (joined, joined_bits);
        }
        chunk.append(step);
        if closes || chunk.bytes.iter().any(|bytes| bytes.len() >= FULL) {
            chunk.flush(out);
        }
        &step.counts
    }

    /// Each value is written, and then kept or not, which takes no branch.
    #[inline(always)]
    fn sort(&mut self, input: &[u8], sequences: &[Sequence]) {
        let Arrays {
            bytes,
            middles,
            varints,
            ..
        } = &mut self.step;
        let [literals, tokens, runs, lengths, buckets] = bytes;
        let count = sequences.len();
        let (mut recent, mut at, mut sent) = (self.recent, self.at, std::mem::take(&mut self.sent));
        let total = sequences
            .iter()
            .map(|sequence| sequence.run as usize)
            .sum::<usize>()
            - sent;
        middles.resize(count, 0);
        let (literal_room, run_room, length_room) = (
            literals.spare(total + 32),
            runs.spare(count),
            lengths.spare(count),
        );
        let (mut literal_count, mut run_count, mut length_count, mut fresh_count) = (0, 0, 0, 0);
        for (sequence, out) in sequences.iter().zip(tokens.reset(count)) {
            let run = sequence.run as usize - std::mem::take(&mut sent);
            let excess = sequence.length as usize - MIN_MATCH;
            match input.get(at..at + 32) {
                Some(near) if run <= 32 => {
                    literal_room[literal_count..][..32].copy_from_slice(near)
                }
                _ => literal_room[literal_count..][..run].copy_from_slice(&input[at..][..run]),
            }
            literal_count += run;
            at += run + sequence.length as usize;
            let choice = recent.raise(sequence.distance);
            *out = token(run, excess, choice);
            (run_room[run_count], length_room[length_count]) = (run as u8, excess as u8);
            if run.max(excess) >= BYTE_ESCAPE {
                for (value, byte) in [
                    (run, &mut run_room[run_count]),
                    (excess, &mut length_room[length_count]),
                ] {
                    if value >= BYTE_ESCAPE {
                        *byte = BYTE_ESCAPE as u8;
                        varint::put(varints, (value - BYTE_ESCAPE) as u64);
                    }
                }
            }
            middles[fresh_count] = sequence.distance;
            run_count += usize::from(run >= RUN_ESCAPE);
            length_count += usize::from(excess >= LENGTH_ESCAPE);
            fresh_count += usize::from(choice == FRESH);
        }
        literals.advance(literal_count);
        runs.advance(run_count);
        lengths.advance(length_count);
        middles.truncate(fresh_count);
        for (middle, bucket) in middles.iter_mut().zip(buckets.reset(fresh_count)) {
            (*bucket, *middle) = split(*middle);
        }
        (self.recent, self.at) = (recent, at);
    }
}

/// Whether a sample shows that no code would shorten `bytes`.
fn is_noise(bytes: &[u8]) -> bool {
    let counts = histogram_of_parts(bytes.as_chunks::<1021>().0.iter().map(|part| &part[..64]));
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    // Any sample falls short of 8 bits a byte by about 184 bits.
    total >= 1024 && entropy_bits(&counts) + 256 >= 8 * total - total / 32
}

impl Arrays {
    fn clear(&mut self) {
        self.bytes.iter_mut().for_each(Buffer::clear);
        (self.counts, self.bits) = ([[0; _]; _], 0);
        self.middles.clear();
        self.varints.clear();
    }

    fn append(&mut self, other: &Self) {
        for (bytes, more) in self.bytes.iter_mut().zip(&other.bytes) {
            bytes.append(more);
        }
        self.middles.extend(&other.middles);
        self.varints.extend(&other.varints);
    }

    /// Writes a chunk, if there is anything for one, and starts afresh.
    fn flush(&mut self, out: &mut Buffer) {
        if self.bytes[TOKENS].is_empty() && self.bytes[LITERALS].is_empty() {
            return;
        }
        // Without tokens, nothing follows them.
        let arrays = if self.bytes[TOKENS].is_empty() {
            TOKENS + 1
        } else {
            ARRAYS
        };
        for (bytes, counts) in self.bytes.iter().zip(&self.counts).take(arrays) {
            array::put(bytes, counts, out);
        }
        if arrays == ARRAYS {
            let widths = (0..=255)
                .zip(self.counts[BUCKETS])
                .map(|(bucket, count)| width(bucket) as usize * count as usize);
            let size = widths.sum::<usize>().div_ceil(8);
            varint::put(out, size as u64);
            let room = out.spare(size + 8);
            vectorised!(|_simd| put_middles(&self.bytes[BUCKETS], &self.middles, room));
            out.advance(size);
            varint::put(out, self.varints.len() as u64);
            out.append(&self.varints);
        }
        self.clear();
    }
}

#[inline(always)]
fn put_middles(buckets: &[u8], middles: &[u32], out: &mut [u8]) {
    let (mut bits, (pairs, last)) = (BitCursor::new(out), buckets.as_chunks());
    for (&[first, second], &[low, high]) in pairs.iter().zip(middles.as_chunks().0) {
        let both = u64::from(high) << width(first) | u64::from(low);
        bits.put(both, width(first) + width(second));
    }
    if let (&[bucket], Some(&middle)) = (last, middles.last()) {
        bits.put(middle.into(), width(bucket));
    }
}
