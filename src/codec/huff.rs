//! Static Huffman coding.
//!
//! Each [`CHUNK`] of a block starts with its kind: stored, one repeated byte, or coded. A coded one
//! holds a [`PrefixCode`], the sizes of four bit streams, and the streams, one for each quarter of the
//! chunk. Decoding a stream is a chain of table lookups, so the four are decoded side by side.

use super::entropy::prefix::{DecodeTable, MAX_LENGTH, PrefixCode, take_symbol};
use super::{Fault, Scratch, Setting};
use crate::kernel::bits::{BitReader, BitWriter, MAX_BITS};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::histogram;
use crate::kernel::simd::{vectorised, word};

/// Bytes per code: enough to make the table's cost vanish, few enough to follow changing data.
const CHUNK: usize = 1 << 17;
const STREAMS: usize = 4;
/// Codes per 64-bit word moved.
const GROUP: usize = (MAX_BITS / MAX_LENGTH) as usize;

const STORED: u8 = 0;
const REPEATED: u8 = 1;
const CODED: u8 = 2;

pub fn encode(input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    for chunk in input.chunks(CHUNK) {
        let (counts, start) = (histogram(chunk), out.len());
        if counts[usize::from(chunk[0])] as usize == chunk.len() {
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

fn put_coded(chunk: &[u8], code: &PrefixCode, out: &mut Buffer) {
    out.append(&[CODED]);
    let mut bits = BitWriter::new(out);
    code.put(&mut bits);
    bits.finish();
    let sizes = out.len();
    out.append(&[0; 2 * STREAMS]);
    for (index, quarter) in chunk.chunks(chunk.len().div_ceil(STREAMS)).enumerate() {
        let room = out.spare(quarter.len() * MAX_LENGTH as usize / 8 + 16);
        let size = vectorised!(|_simd| put_stream(quarter, code, room));
        out.advance(size);
        out[sizes + 2 * index..][..2].copy_from_slice(&(size as u16).to_le_bytes());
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
    let (sizes, streams) = bits.finish()?.split_first_chunk::<{ 2 * STREAMS }>()?;
    let mut bounds = [0; STREAMS + 1];
    for (index, &size) in sizes.as_chunks().0.iter().enumerate() {
        bounds[index + 1] = bounds[index] + usize::from(u16::from_le_bytes(size));
    }
    let (streams, rest) = streams.split_at_checked(bounds[STREAMS])?;

    let mut quarters = chunk.chunks_mut(chunk.len().div_ceil(STREAMS));
    let mut quarters: [&mut [u8]; STREAMS] =
        std::array::from_fn(|_| quarters.next().unwrap_or_default());
    let positions = std::array::from_fn(|index| 8 * bounds[index]);
    let (done, positions) =
        vectorised!(|_simd| take_groups(streams, positions, &table, &mut quarters));
    for (index, quarter) in quarters.into_iter().enumerate() {
        let mut bits = BitReader::new(&streams[..bounds[index + 1]]);
        bits.skip(positions[index] as u32);
        quarter[done..].fill_with(|| take_symbol(&mut bits, &table));
        bits.is_spent().then_some(())?;
    }
    Some(rest)
}

/// Decodes all quarters in step for as long as each has a whole group and a whole word left, and
/// returns how far that got, in bytes of output and in bits of input.
#[inline(always)]
fn take_groups(
    streams: &[u8],
    mut positions: [usize; STREAMS],
    table: &DecodeTable,
    [a, b, c, d]: &mut [&mut [u8]; STREAMS],
) -> (usize, [usize; STREAMS]) {
    let [a, b, c, d] = [a, b, c, d].map(|quarter| quarter.as_chunks_mut::<GROUP>().0);
    let mut done = 0;
    for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
        if positions
            .iter()
            .any(|position| position / 8 + 8 > streams.len())
        {
            break;
        }
        // The top bit sinks as codes are shifted out, and so counts them.
        let mut words =
            positions.map(|position| word(streams, position / 8) >> (position % 8) | 1 << 63);
        for at in 0..GROUP {
            for (bits, group) in words.iter_mut().zip([&mut *a, &mut *b, &mut *c, &mut *d]) {
                let entry = table[*bits as usize % table.len()];
                *bits = bits.wrapping_shr(entry.into());
                group[at] = (entry >> 8) as u8;
            }
        }
        for (position, bits) in positions.iter_mut().zip(words) {
            *position += bits.leading_zeros() as usize;
        }
        done += GROUP;
    }
    (done, positions)
}
