//! Taking chunks apart, and turning their arrays into plain sequences a batch at a time.

use super::array::{self, PADDING};
use super::copy::Copier;
use super::layout::*;
use crate::codec::matches::Recent;
use crate::kernel::bits::BitReader;
use crate::kernel::buffer::Buffer;
use crate::kernel::copy::{Cursor, Steps};
use crate::kernel::simd::{Batch, Simd, vectorised, word};
use crate::kernel::varint;

/// Few enough sequences to stay in the L1 cache.
const BATCH: usize = size_of::<Batch>() / 4;
/// One in the lowest bit of each byte.
const ONES: u64 = u64::MAX / 255;

/// Fills `out` from all chunks of `payload`.
pub fn take_chunks(
    mut payload: &[u8],
    arrays: &mut [Buffer; ARRAYS],
    out: &mut [u8],
) -> Option<()> {
    let (mut at, mut recent) = (0, Recent::default());
    while at < out.len() {
        array::take(&mut payload, out.len() - at, &mut arrays[LITERALS])?;
        array::take(&mut payload, out.len() - at, &mut arrays[TOKENS])?;
        let (start, literal_count) = (at, arrays[LITERALS].len() - PADDING);
        let mut used = 0;
        if arrays[TOKENS].len() > PADDING {
            for array in &mut arrays[RUNS..] {
                array::take(&mut payload, out.len() - at, array)?;
            }
            let middles = varint::take_section(&mut payload)?;
            let varints = varint::take_section(&mut payload)?;
            let counts = arrays.each_ref().map(|array| array.len() - PADDING);
            let mut copier = Copier {
                out,
                literals: &arrays[LITERALS],
                cursor: Cursor { filled: at, used },
                varints,
            };
            vectorised!(|simd| expand(simd, arrays, counts, middles, &mut recent, &mut copier))?;
            copier.varints.is_empty().then_some(())?;
            Cursor { filled: at, used } = copier.cursor;
        }
        let rest = arrays[LITERALS].get(used..literal_count)?;
        out.get_mut(at..at + rest.len())?.copy_from_slice(rest);
        at += rest.len();
        (at > start).then_some(())?;
    }
    payload.is_empty().then_some(())
}

/// Carries out the sequences of a chunk, which must use up all its arrays but the literals.
#[inline(always)]
fn expand(
    simd: impl Simd,
    arrays: &[Buffer; ARRAYS],
    counts: [usize; ARRAYS],
    middles: &[u8],
    recent: &mut Recent,
    copier: &mut Copier,
) -> Option<()> {
    let [_, tokens, runs, lengths, buckets] = arrays.each_ref().map(|array| &array[..]);
    let widest = buckets.iter().fold(0, |widest, &bucket| bucket.max(widest));
    (width(widest) <= MAX_WIDTH).then_some(())?;
    let (mut steps, mut fresh) = (Steps::default(), [0; BATCH]);
    let (mut runs_used, mut lengths_used, mut buckets_used, mut position) = (0, 0, 0, 0);
    for first in (0..counts[TOKENS]).step_by(BATCH) {
        // The zeros after the last token ask for nothing.
        let batch: &[u8; BATCH] = tokens[first..].first_chunk()?;
        let mut fresh_count = 0;
        for at in (0..BATCH).step_by(8) {
            let eight = word(batch, at);
            let escaped = eight & eight >> 1 & ONES;
            let dealt = simd.deal(word(runs, runs_used), escaped * 255);
            let values = eight & (ONES * RUN_ESCAPE as u64) & !(escaped * 255) | dealt;
            steps.runs[at..at + 8].copy_from_slice(&values.to_le_bytes());
            runs_used += escaped.count_ones() as usize;

            let fields = eight >> LENGTH_SHIFT & (ONES * LENGTH_ESCAPE as u64);
            let escaped = (fields + ONES) >> 4 & ONES;
            let dealt = simd.deal(word(lengths, lengths_used), escaped * 255);
            let values = fields & !(escaped * 255) | dealt;
            steps.excesses[at..at + 8].copy_from_slice(&values.to_le_bytes());
            lengths_used += escaped.count_ones() as usize;

            fresh_count += (eight & eight << 1 & ONES << 7).count_ones() as usize;
        }
        let buckets = &buckets[buckets_used..][..fresh_count];
        buckets_used += fresh_count;
        if runs_used > counts[RUNS]
            || lengths_used > counts[LENGTHS]
            || buckets_used > counts[BUCKETS]
        {
            return None;
        }
        position = take_distances(buckets, middles, position, &mut fresh);
        let count = BATCH.min(counts[TOKENS] - first);
        simd.recall(&mut recent.0, &batch[..count], &fresh, &mut steps.distances);
        copier.carry_out(&steps, count)?;
    }
    let mut bits = BitReader::new(middles);
    bits.skip(position as u32);
    ([runs_used, lengths_used, buckets_used] == counts[RUNS..] && bits.is_spent()).then_some(())
}

/// The least distance of each bucket.
static BASES: [u32; 256] = {
    let (mut bases, mut bucket) = ([1; 256], 0);
    while width(bucket) <= MAX_WIDTH {
        bases[bucket as usize] = (1 << (width(bucket) + LOW_BITS) | bucket as u32 & BIAS) - BIAS;
        bucket += 1;
    }
    bases
};

/// Joins buckets with their bits, which start at bit `position`, and returns where those end.
#[inline(always)]
fn take_distances(buckets: &[u8], middles: &[u8], mut position: usize, out: &mut Batch) -> usize {
    const MOST: usize = BATCH * MAX_WIDTH as usize / 8 + 1;
    const ROOM: usize = MOST.next_power_of_two();
    let (rest, mut padded) = (middles.get(position / 8..).unwrap_or_default(), None);
    let near: &[u8; ROOM + 8] = rest.first_chunk().unwrap_or_else(|| {
        let padded = padded.insert([0; _]);
        padded[..rest.len()].copy_from_slice(rest);
        padded
    });
    let skipped = position / 8 * 8;
    position -= skipped;
    let mut take = |buckets: &[u8], out: &mut [u32]| {
        let mut bits = word(near, position / 8 % ROOM) >> (position % 8);
        for (&bucket, out) in buckets.iter().zip(out) {
            let width = width(bucket);
            *out = BASES[usize::from(bucket)] + ((bits as u32 & ((1 << width) - 1)) << LOW_BITS);
            bits >>= width;
            position += width as usize;
        }
    };
    // One word holds the bits of two.
    let (pairs, last) = buckets.as_chunks::<2>();
    for (pair, out) in pairs.iter().zip(out.as_chunks_mut::<2>().0) {
        take(pair, out);
    }
    take(last, &mut out[2 * pairs.len()..]);
    skipped + position
}
