//! An array of bytes, stored as it is, as one byte, or in a prefix code.
//!
//! A long coded array is dealt out to [`LANES`] bit streams, a byte to each in turn. A lookup must
//! wait for the one before it in its stream, so with that many the core always has work.

use super::layout::MAX_ARRAY;
use crate::codec::entropy::prefix::{MAX_LENGTH, PrefixCode, take_symbol};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::buffer::Buffer;
use crate::kernel::copy::REACH;
use crate::kernel::lanes;
use crate::kernel::simd::vectorised;
use crate::kernel::varint;

/// A decoder reads whole words, and up to a batch beyond an array's end before it notices.
pub const PADDING: usize = 256 + REACH;

const LANES: usize = 8;
/// A shorter array has one stream, as the sizes of more would show.
const LEAST_FOR_LANES: usize = 1024;

const RAW: usize = 0;
const REPEATED: usize = 1;
const CODED: usize = 2;
const KINDS: usize = 4;

fn lanes(count: usize) -> usize {
    if count < LEAST_FOR_LANES { 1 } else { LANES }
}

pub fn put_raw(bytes: &[u8], out: &mut Buffer) {
    varint::put(out, (bytes.len() * KINDS + RAW) as u64);
    out.append(bytes);
}

/// Appends `bytes`, in which each value occurs as often as `counts` says.
pub fn put(bytes: &[u8], counts: &[u32; 256], out: &mut Buffer) {
    if bytes.len() > 1 && counts[usize::from(bytes[0])] as usize == bytes.len() {
        varint::put(out, (bytes.len() * KINDS + REPEATED) as u64);
        return out.append(&bytes[..1]);
    }
    if bytes.len() < 16 {
        return put_raw(bytes, out);
    }
    let (code, start, lanes) = (
        PrefixCode::for_counts(counts),
        out.len(),
        lanes(bytes.len()),
    );
    varint::put(out, (bytes.len() * KINDS + CODED) as u64);
    let mut bits = BitWriter::new(out);
    code.put(&mut bits);
    bits.finish();
    // A raw array is far quicker to decode, so the code must save a fair part.
    if out.len() - start + 3 * lanes + code.bits(counts) / 8 >= bytes.len() - bytes.len() / 128 {
        out.truncate(start);
        return put_raw(bytes, out);
    }
    let entries = code.entries();
    for lane in 0..lanes {
        // No stream reaches 2^16 bytes, as that would take 16 bits for each code.
        let room = out.spare(2 + bytes.len().div_ceil(lanes) * MAX_LENGTH as usize / 8 + 16);
        let (size, stream) = room.split_at_mut(2);
        let written = match lanes {
            1 => entries.put_every::<1>(bytes, stream),
            _ => entries.put_every::<LANES>(&bytes[lane..], stream),
        };
        size.copy_from_slice(&(written as u16).to_le_bytes());
        out.advance(2 + written);
    }
}

/// Replaces the contents of `out` with the array at the front of `payload`, which must have at most
/// `limit` bytes, and with [`PADDING`] zeros.
pub fn take(payload: &mut &[u8], limit: usize, out: &mut Buffer) -> Option<()> {
    let head = varint::take_at_most(payload, limit.min(MAX_ARRAY) * KINDS + KINDS - 1)?;
    let (out, padding) = out.reset(head / KINDS + PADDING).split_at_mut(head / KINDS);
    padding.fill(0);
    match head % KINDS {
        RAW => out.copy_from_slice(payload.split_off(..out.len())?),
        REPEATED => out.fill(*payload.split_off_first()?),
        CODED => *payload = take_coded(payload, out)?,
        _ => return None,
    }
    Some(())
}

/// Fills `out`, and returns the rest of the payload.
fn take_coded<'a>(payload: &'a [u8], out: &mut [u8]) -> Option<&'a [u8]> {
    let (mut bits, mut table) = (BitReader::new(payload), [0; _]);
    PrefixCode::take(&mut bits)?.fill(&mut table);
    let (streams, lanes) = (bits.finish()?, lanes(out.len()));
    let (mut positions, mut ends, mut end) = ([0; LANES], [0; LANES], 0);
    for lane in 0..lanes {
        let size = u16::from_le_bytes(*streams.get(end..)?.first_chunk()?);
        positions[lane] = 8 * (end + 2);
        end += 2 + usize::from(size);
        ends[lane] = end;
    }
    let rest = streams.get(end..)?;
    let done = match lanes {
        LANES => vectorised!(|_simd| lanes::take_interleaved(streams, &table, &mut positions, out)),
        _ => 0,
    };
    for lane in 0..lanes {
        let mut bits = BitReader::new(&streams[..ends[lane]]);
        bits.skip(positions[lane] as u32);
        for byte in out.iter_mut().skip(done + lane).step_by(lanes) {
            *byte = take_symbol(&mut bits, &table);
        }
        bits.is_spent().then_some(())?;
    }
    Some(rest)
}
