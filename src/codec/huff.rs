//! Static Huffman coding.
//!
//! Each [`CHUNK`] of a block starts with its kind: stored, one repeated byte, or coded. A coded one
//! holds a [`PrefixCode`], the sizes of four bit streams, and the streams, one for each quarter of
//! the chunk. Decoding a stream is a chain of table lookups, so the four are decoded side by side.

use super::entropy::prefix::{MAX_LENGTH, PrefixCode, take_symbol};
use super::{Fault, Scratch, Setting, alphabet};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::{histogram, histogram_of_parts};
use crate::kernel::lanes::{self, Lane};
use crate::kernel::simd::vectorised;

/// Bytes per code: enough to make the table's cost vanish, few enough to follow changing data.
const CHUNK: usize = 1 << 18;
/// The bytes that give the size of a stream.
const SIZE: usize = 3;
const STREAMS: usize = 4;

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
        if code.bits(&counts) / 8 < chunk.len() {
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
    let (sizes, entries) = (out.len(), code.entries());
    out.append(&[0; SIZE * STREAMS]);
    for (index, quarter) in chunk.chunks(chunk.len().div_ceil(STREAMS)).enumerate() {
        let room = out.spare(quarter.len() * MAX_LENGTH as usize / 8 + 16);
        let size = entries.put_every::<1>(quarter, room);
        out.advance(size);
        out[sizes + SIZE * index..][..SIZE].copy_from_slice(&size.to_le_bytes()[..SIZE]);
    }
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
        let wide = lanes::widen(&table);
        vectorised!(|_simd| {
            lanes::take_apart(streams, &wide, &mut lanes, chunk);
            // Some lanes have longer codes than others, and go on alone.
            for lane in &mut lanes {
                lanes::take_apart(streams, &wide, std::array::from_mut(lane), chunk);
            }
        });
    }
    for (lane, &end) in lanes.into_iter().zip(&bounds[1..]) {
        let mut bits = BitReader::new(&streams[..end]);
        bits.skip(lane.position as u32);
        chunk[lane.at..lane.end].fill_with(|| take_symbol(&mut bits, &table));
        bits.is_spent().then_some(())?;
    }
    Some(rest)
}
