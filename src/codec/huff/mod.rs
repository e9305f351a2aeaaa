//! Static Huffman coding.
//!
//! Each [`CHUNK`] of a block starts with its kind: stored, one repeated byte, or coded. A coded one
//! holds a [`PrefixCode`], the sizes of four bit streams, and the streams, one for each quarter of
//! the chunk. Decoding a stream is a chain of table lookups, so the four are decoded side by side.

mod lanes;

use super::entropy::prefix::{MAX_LENGTH, PrefixCode, take_symbol};
use super::{Fault, Scratch, Setting, alphabet};
use crate::kernel::bits::{BitReader, BitWriter, MAX_BITS};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::{histogram, histogram_of_parts};
use crate::kernel::simd::vectorised;
use lanes::Lane;

/// Bytes per code: enough to make the table's cost vanish, few enough to follow changing data.
const CHUNK: usize = 1 << 18;
/// The bytes that give the size of a stream.
const SIZE: usize = 3;
const STREAMS: usize = 4;
/// Codes per 64-bit word moved.
const GROUP: usize = (MAX_BITS / MAX_LENGTH) as usize;

const STORED: u8 = 0;
const REPEATED: u8 = 1;
const CODED: u8 = 2;

pub fn encode(input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    for chunk in input.chunks(CHUNK) {
        let (counts, start) = (counts_of(chunk), out.len());
        if counts.iter().filter(|&&count| count > 0).count() == 1 {
            out.append(&[REPEATED, chunk[0]]);
            continue;
        }
        let code = PrefixCode::for_counts(&counts);
        let bits: usize = counts
            .iter()
            .zip(code.lengths)
            .map(|(&count, length)| count as usize * usize::from(length))
            .sum();
        if bits / 8 < chunk.len() {
            put_coded(chunk, &code, out);
        }
        if !(1..=chunk.len()).contains(&(out.len() - start)) {
            out.truncate(start);
            out.append(&[STORED]);
            out.append(chunk);
        }
    }
    true
}

/// How often each byte occurs. Counting takes half as long as coding does, so of a whole chunk only
/// a quarter is counted, and the rest is just searched for bytes that the sample missed.
fn counts_of(chunk: &[u8]) -> [u32; 256] {
    /// A prime, so that the sample falls on all parts of any record.
    const STEP: usize = 509;
    if chunk.len() < CHUNK {
        return histogram(chunk);
    }
    let samples = chunk
        .as_chunks::<STEP>()
        .0
        .iter()
        .map(|part| &part[..STEP.div_ceil(4)]);
    let mut counts = histogram_of_parts(samples).map(|count| 4 * count);
    for byte in alphabet::of(chunk) {
        counts[usize::from(byte)] = counts[usize::from(byte)].max(1);
    }
    counts
}

fn put_coded(chunk: &[u8], code: &PrefixCode, out: &mut Buffer) {
    out.append(&[CODED]);
    let mut bits = BitWriter::new(out);
    code.put(&mut bits);
    bits.finish();
    let sizes = out.len();
    out.append(&[0; SIZE * STREAMS]);
    for (index, quarter) in chunk.chunks(chunk.len().div_ceil(STREAMS)).enumerate() {
        let room = out.spare(quarter.len() * MAX_LENGTH as usize / 8 + 16);
        let size = vectorised!(|_simd| put_stream(quarter, code, room));
        out.advance(size);
        out[sizes + SIZE * index..][..SIZE].copy_from_slice(&size.to_le_bytes()[..SIZE]);
    }
}

#[inline(always)]
fn put_stream(bytes: &[u8], code: &PrefixCode, out: &mut [u8]) -> usize {
    // With the code in the top bits and its length in the lowest, one load serves for both: a shift
    // ignores the former, and the latter never reaches the bits that are kept.
    let entries: [u64; 256] = std::array::from_fn(|byte| {
        u64::from(code.codes[byte]).rotate_right(code.lengths[byte].into())
            | u64::from(code.lengths[byte])
    });
    let (mut pending, mut count, mut written) = (0u64, 0, 0);
    let mut put = |group: &[u8]| {
        // Joining the group first keeps its codes off the chain through `pending`.
        let (mut top, mut sum) = (0u64, 0u64);
        for &byte in group {
            let entry = entries[usize::from(byte)];
            (top, sum) = (
                top.wrapping_shr(entry as u32) | entry,
                sum.wrapping_add(entry),
            );
        }
        let (joined, length) = (top.wrapping_shr((sum as u32).wrapping_neg()), sum as u32);
        pending |= joined << count;
        count += length;
        out[written..written + 8].copy_from_slice(&pending.to_le_bytes());
        written += count as usize / 8;
        pending >>= count & 56;
        count %= 8;
    };
    let (groups, tail) = bytes.as_chunks::<GROUP>();
    groups.iter().for_each(|group| put(group));
    put(tail);
    written + usize::from(count > 0)
}

pub fn decode(mut payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let decoded = out.chunks_mut(CHUNK).try_for_each(|chunk| {
        match *payload.split_off_first()? {
            STORED => chunk.copy_from_slice(payload.split_off(..chunk.len())?),
            REPEATED => chunk.fill(*payload.split_off_first()?),
            CODED => payload = take_coded(payload, chunk)?,
            _ => return None,
        }
        Some(())
    });
    decoded
        .filter(|()| payload.is_empty())
        .ok_or(Fault::Malformed)
}

/// Fills `chunk`, and returns the rest of the payload.
fn take_coded<'a>(payload: &'a [u8], chunk: &mut [u8]) -> Option<&'a [u8]> {
    let (mut bits, mut table) = (BitReader::new(payload), [0; _]);
    PrefixCode::take(&mut bits)?.fill(&mut table);
    let (sizes, streams) = bits.finish()?.split_first_chunk::<{ SIZE * STREAMS }>()?;
    let mut bounds = [0; STREAMS + 1];
    for (index, &[low, middle, high]) in sizes.as_chunks().0.iter().enumerate() {
        bounds[index + 1] = bounds[index] + u32::from_le_bytes([low, middle, high, 0]) as usize;
    }
    let (streams, rest) = streams.split_at_checked(bounds[STREAMS])?;

    let quarter = |index: usize| chunk.len().min(index * chunk.len().div_ceil(STREAMS));
    let mut lanes: [Lane; STREAMS] = std::array::from_fn(|index| Lane {
        position: 8 * bounds[index],
        at: quarter(index),
        end: quarter(index + 1),
    });
    // A short chunk would not repay the setting up.
    if chunk.len() >= 8 << 10 {
        lanes::advance(streams, &table, &mut lanes, chunk);
    }
    for (lane, &end) in lanes.into_iter().zip(&bounds[1..]) {
        let mut bits = BitReader::new(&streams[..end]);
        bits.skip(lane.position as u32);
        chunk[lane.at..lane.end].fill_with(|| take_symbol(&mut bits, &table));
        bits.is_spent().then_some(())?;
    }
    Some(rest)
}
