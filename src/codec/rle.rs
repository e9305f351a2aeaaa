//! Run-length coding of bytes or pixels.
//!
//! A run is a stretch in which each byte equals the one `N` before it, so it needs no alignment.
//! The payload is `N`, then sequences of literals and a run:
//!
//! ```text
//! token  [more literals]  literals  [more run]
//! ```
//!
//! The token's high four bits count the literals, and its low four the run less [`MIN_RUN`]; at 15
//! a varint adds the rest. Where the payload ends after literals, the rest of the block is one run.

use super::{Fault, Scratch, Setting};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Simd, set_bits, vectorised, window};
use crate::kernel::varint;

/// Shorter runs would save little and cost much time.
pub const MIN_RUN: usize = 4;
const MORE: usize = 15;
/// Short literals and runs are copied this many bytes at once, whatever their length.
const WIDE: usize = 32;
/// Runs are sought in this many words of 64 bytes at a time.
const BATCH: usize = 64;

#[inline(always)]
fn equal(simd: impl Simd, a: &[u8; 64], b: &[u8; 64]) -> u64 {
    u64::from(simd.equal(window(a, 32), window(b, 32))) << 32
        | u64::from(simd.equal(window(a, 0), window(b, 0)))
}

/// Bit `i` says whether the byte at `at + i` equals the one `width` before it.
#[inline(always)]
fn repeats(simd: impl Simd, input: &[u8], at: usize, width: usize) -> u64 {
    if at >= width && at + 64 <= input.len() {
        equal(simd, window(input, at), window(input, at - width))
    } else {
        let positions = at.max(width)..input.len().min(at + 64);
        positions.fold(0, |mask, i| {
            mask | u64::from(input[i] == input[i - width]) << (i - at)
        })
    }
}

/// The bits of `mask` at which [`MIN_RUN`] set bits begin, given the mask that follows it.
#[inline(always)]
fn long_enough(mask: u64, next: u64) -> u64 {
    (1..MIN_RUN).fold(mask, |all, shift| {
        all & (mask >> shift | next << (64 - shift))
    })
}

/// The bits of the runs that begin at `heads`, or at those of the mask before.
#[inline(always)]
fn cover(heads: u64, before: u64) -> u64 {
    (1..MIN_RUN).fold(heads, |all, shift| {
        all | heads << shift | before >> (64 - shift)
    })
}

/// The pixel width that saves most on a sample.
#[inline(always)]
fn choose_width(simd: impl Simd, input: &[u8]) -> usize {
    let mut savings = [0; 5];
    for at in (0..input.len()).step_by((input.len() / 128).max(64)) {
        for (width, saving) in savings.iter_mut().enumerate().skip(1) {
            *saving += long_enough(repeats(simd, input, at, width), 0).count_ones();
        }
    }
    (1..=4)
        .rev()
        .max_by_key(|&width| savings[width])
        .unwrap_or(1)
}

pub fn encode(input: &[u8], setting: Setting, out: &mut Buffer) -> bool {
    // A sequence adds under a byte in 32, and may write `WIDE` bytes too many.
    let room = out.spare(input.len() + input.len() / 32 + 2 * WIDE);
    let written = vectorised!(|simd| {
        let width = if setting.parameter == 0 {
            choose_width(simd, input)
        } else {
            setting.parameter.into()
        };
        put_sequences(simd, input, width, room)
    });
    out.advance(written);
    true
}

#[inline(always)]
fn put_sequences(simd: impl Simd, input: &[u8], width: usize, out: &mut [u8]) -> usize {
    out[0] = width as u8;
    let mut writer = Writer {
        input,
        out,
        written: 1,
        done: 0,
    };
    // `edges` gathers the starts and ends of runs, which alternate.
    let (mut edges, mut count) = ([0u32; 32 * BATCH], 0);
    let (mut masks, mut spill, mut inside) = ([0; BATCH + 1], 0, 0);
    for start in (0..input.len()).step_by(64 * BATCH) {
        let around = start
            .checked_sub(width)
            .and_then(|from| input.get(from..start + 64 * masks.len()));
        match around {
            Some(around) => {
                let pairs = around[width..]
                    .as_chunks()
                    .0
                    .iter()
                    .zip(around.as_chunks().0);
                masks.iter_mut().zip(pairs).for_each(
                    #[inline(always)]
                    |(mask, (here, before))| *mask = equal(simd, here, before),
                );
            }
            None => (0..).zip(&mut masks).for_each(
                #[inline(always)]
                |(index, mask)| *mask = repeats(simd, input, start + 64 * index, width),
            ),
        }
        // First all words without a branch, which the compiler does four at a time.
        let heads: [u64; BATCH] = std::array::from_fn(
            #[inline(always)]
            |index| long_enough(masks[index], masks[index + 1]),
        );
        let mut covered = heads;
        covered[0] = cover(heads[0], spill);
        (1..BATCH).for_each(
            #[inline(always)]
            |index| covered[index] = cover(heads[index], heads[index - 1]),
        );
        let (mut changes, mut busy) = (covered, 0);
        changes[0] ^= covered[0] << 1 | inside;
        (1..BATCH).for_each(
            #[inline(always)]
            |index| changes[index] ^= covered[index] << 1 | covered[index - 1] >> 63,
        );
        (0..BATCH).for_each(
            #[inline(always)]
            |index| busy |= u64::from(changes[index] != 0) << index,
        );
        (spill, inside) = (heads[BATCH - 1], covered[BATCH - 1] >> 63);
        for index in set_bits(busy) {
            let (mut bits, at) = (changes[index % BATCH], (start + 64 * index) as u32);
            let end = count + bits.count_ones() as usize;
            // Writing a few too many costs less than a loop whose length cannot be foreseen.
            while count < end {
                for edge in &mut edges[count..count + 4] {
                    *edge = at + bits.trailing_zeros();
                    bits &= bits.wrapping_sub(1);
                }
                count += 4;
            }
            count = end;
        }
        if start + 64 * BATCH < input.len() && count > 0 {
            writer.runs(&edges[..count]);
            edges[0] = edges[count - 1];
            count %= 2;
        }
    }
    // A run that reaches the end is implied by the block's length.
    count -= usize::from(count > 0 && edges[count - 1] as usize == input.len());
    writer.runs(&edges[..count]);
    writer.literals(
        if count % 2 == 1 {
            edges[count - 1] as usize
        } else {
            input.len()
        },
        0,
    );
    writer.written
}

struct Writer<'a> {
    input: &'a [u8],
    out: &'a mut [u8],
    written: usize,
    /// How much of the input is coded.
    done: usize,
}

impl Writer<'_> {
    /// Writes the runs that end before the input does; an odd edge is left over.
    #[inline(always)]
    fn runs(&mut self, edges: &[u32]) {
        for &[start, end] in edges.as_chunks().0 {
            let run = (end - start) as usize - MIN_RUN;
            self.literals(start as usize, run.min(MORE));
            self.more(run);
            self.done = end as usize;
        }
    }

    #[inline(always)]
    fn literals(&mut self, end: usize, low_bits: usize) {
        let count = end - self.done;
        self.out[self.written] = (count.min(MORE) << 4 | low_bits) as u8;
        self.written += 1;
        self.more(count);
        copy_wide(
            &self.input[self.done..],
            &mut self.out[self.written..],
            count,
        );
        self.written += count;
    }

    #[inline(always)]
    fn more(&mut self, count: usize) {
        let mut rest = count.saturating_sub(MORE);
        while rest >= 0x80 {
            self.out[self.written] = rest as u8 | 0x80;
            self.written += 1;
            rest >>= 7;
        }
        self.out[self.written] = rest as u8;
        self.written += usize::from(count >= MORE);
    }
}

/// Copies `count` bytes, and perhaps some more.
#[inline(always)]
fn copy_wide(from: &[u8], to: &mut [u8], count: usize) {
    match (from.first_chunk::<WIDE>(), to.first_chunk_mut::<WIDE>()) {
        (Some(from), Some(to)) if count <= WIDE => *to = *from,
        _ => to[..count].copy_from_slice(&from[..count]),
    }
}

pub fn decode(payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let done = match payload {
        [1, rest @ ..] => vectorised!(|_simd| expand::<1>(rest, out)),
        [2, rest @ ..] => vectorised!(|_simd| expand::<2>(rest, out)),
        [3, rest @ ..] => vectorised!(|_simd| expand::<3>(rest, out)),
        [4, rest @ ..] => vectorised!(|_simd| expand::<4>(rest, out)),
        _ => None,
    };
    done.ok_or(Fault::Malformed)
}

/// A count from its four bits in the token, and its varint if it has one.
#[inline(always)]
fn take_count(bits: u8, payload: &mut &[u8]) -> Option<usize> {
    let (bits, more) = (usize::from(bits), usize::from(bits) == MORE);
    match payload.first() {
        Some(&byte) if (byte < 0x80) | !more => {
            *payload = &payload[usize::from(more)..];
            Some(bits + usize::from(byte) * usize::from(more))
        }
        _ if more => Some(bits + varint::take_at_most(payload, 1 << 30)?),
        _ => Some(bits),
    }
}

/// The number of literals, the literals with all after them, and the run unless it is the last.
#[inline(always)]
pub fn take_sequence<'a>(payload: &mut &'a [u8]) -> Option<(usize, &'a [u8], Option<usize>)> {
    let token = *payload.split_off_first()?;
    let count = take_count(token >> 4, payload)?;
    let literals = *payload;
    payload.split_off(..count)?;
    if payload.is_empty() {
        return (token & 15 == 0).then_some((count, literals, None));
    }
    Some((
        count,
        literals,
        Some(take_count(token & 15, payload)? + MIN_RUN),
    ))
}

#[inline(always)]
fn expand<const N: usize>(mut payload: &[u8], out: &mut [u8]) -> Option<()> {
    let mut at = 0;
    loop {
        let (count, literals, run) = take_sequence(&mut payload)?;
        if count > out.len() - at {
            return None;
        }
        copy_wide(literals, &mut out[at..], count);
        at += count;
        match run {
            Some(run) => at = fill::<N>(out, at, run)?,
            None if at == out.len() => return Some(()),
            None => return fill::<N>(out, at, out.len() - at).map(drop),
        }
    }
}

/// Writes a run at `at`, and returns its end.
#[inline(always)]
fn fill<const N: usize>(out: &mut [u8], mut at: usize, run: usize) -> Option<usize> {
    let end = Some(at + run).filter(|&end| end <= out.len())?;
    let pixel: [u8; N] = *out[..at].last_chunk()?;
    let value = pixel
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte));
    let first = (0..8)
        .step_by(N)
        .fold(0, |word, index| word | value << (8 * index));
    // Three bytes do not divide a word, so the next two words start elsewhere in the pixel.
    let words = if N == 3 {
        [
            first,
            first >> 16 | first << 32,
            first >> 8 | first << 40,
            first,
        ]
    } else {
        [first; 4]
    };
    let pattern: [u8; WIDE] = *window(words.map(u64::to_le_bytes).as_flattened(), 0);
    while let Some(wide) = out[at..].first_chunk_mut() {
        *wide = pattern;
        at += WIDE - WIDE % N;
        if at >= end {
            return Some(end);
        }
    }
    out[at..end].copy_from_slice(&pattern[..end - at]);
    Some(end)
}
