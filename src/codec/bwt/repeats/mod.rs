//! Removing long repeats, and putting them back.
//!
//! The block's rarest byte marks the place of each repeat among the remaining *literals*, where the
//! sort can predict it like any other. A side stream gives, for each repeat, how many markers
//! before it stand for themselves, its distance and its length. Literals also pass the
//! [`calls`] filter, which must know their place in the block.

mod find;
mod model;

use super::calls;
use crate::codec::Fault;
use crate::codec::entropy::{RangeDecoder, RangeEncoder};
use crate::kernel::buffer::Buffer;
use crate::kernel::search::{find_byte, repeat};
use crate::kernel::simd::{Simd, vectorised};
use crate::kernel::varint;
use model::RepeatModel;
use std::ops::Range;

/// The length of a patch: a 32-bit word that differs between the two copies of a repeat.
const PATCH: usize = 4;

/// Appends the header to `out`, and returns the bytes that are left to sort, which will
/// be done `reach` of them at a time.
pub fn remove<'a>(
    input: &'a [u8],
    reach: usize,
    table: &mut Vec<u32>,
    literals: &'a mut Buffer,
    out: &mut Buffer,
) -> &'a [u8] {
    let repeats = vectorised!(|simd| find::find(simd, input, reach, table));
    let regions = vectorised!(|simd| regions_of_code(simd, input));
    if repeats.is_empty() && regions.is_empty() {
        varint::put(out, 0);
        return input;
    }
    let marker = rare_byte(input);
    let (mut side, mut count) = (Vec::new(), 0);
    let mut coder = RangeEncoder::new(&mut side);
    literals.clear();
    literals.spare(input.len());
    vectorised!(|simd| {
        let (mut model, mut at) = (RepeatModel::new(input.len()), 0);
        for parts in repeats.chunk_by(|_, next| next.patched) {
            let run = add_literals(simd, &regions, input, at..parts[0].start, literals);
            model.plain_markers(
                simd,
                &mut coder,
                run.iter().filter(|&&byte| byte == marker).count() as u64,
            );
            let distance = model.distance(simd, &mut coder, run.len(), parts[0].distance as u64);
            literals.append(&[marker]);
            count += 1;
            for (index, part) in parts.iter().enumerate() {
                model.length(simd, &mut coder, part.length as u64);
                at = part.end();
                let patch =
                    (index + 1 < parts.len()).then(|| find::patch_at(input, at, distance as usize));
                model.patch(simd, &mut coder, patch);
            }
        }
        add_literals(simd, &regions, input, at..input.len(), literals);
    });
    coder.finish();
    varint::put(out, literals.len() as u64);
    varint::put(out, count);
    out.append(&[marker]);
    for section in [regions, side] {
        varint::put(out, section.len() as u64);
        out.append(&section);
    }
    literals
}

/// Appends a range of `input` to the literals, filtered, and returns it.
#[inline(always)]
fn add_literals<'a>(
    simd: impl Simd,
    regions: &[u8],
    input: &[u8],
    range: Range<usize>,
    literals: &'a mut Buffer,
) -> &'a [u8] {
    let start = literals.len();
    literals.append(&input[range.clone()]);
    calls::filter::<false>(simd, regions, range.start, &mut literals[start..]);
    &literals[start..]
}

/// A bit for each region that the filter helps, or nothing if there is none.
#[inline(always)]
fn regions_of_code(simd: impl Simd, input: &[u8]) -> Vec<u8> {
    let mut regions = Vec::new();
    for (index, region) in input.chunks(calls::REGION).enumerate() {
        if calls::pays(simd, region) {
            regions.resize(input.len().div_ceil(8 * calls::REGION), 0);
            regions[index / 8] |= 1 << (index % 8);
        }
    }
    regions
}

/// The rarest byte of a sample.
fn rare_byte(input: &[u8]) -> u8 {
    let mut counts = [0u32; 256];
    input
        .iter()
        .step_by(input.len() >> 16 | 1)
        .for_each(|&byte| counts[usize::from(byte)] += 1);
    (0..=255)
        .rev()
        .min_by_key(|&byte| counts[usize::from(byte)])
        .unwrap_or(0)
}

/// What a payload says about its repeats.
pub struct Header<'a> {
    pub literal_count: usize,
    repeat_count: usize,
    marker: u8,
    regions: &'a [u8],
    side: &'a [u8],
}

impl<'a> Header<'a> {
    /// Takes the header of a block of `length` bytes. `None` means that the block was sorted as is.
    pub fn take(payload: &mut &'a [u8], length: usize) -> Result<Option<Self>, Fault> {
        let literal_count = varint::take_at_most(payload, length).ok_or(Fault::Malformed)?;
        if literal_count == 0 {
            return Ok(None);
        }
        let mut take = || {
            let repeat_count = varint::take_at_most(payload, literal_count)?;
            let marker = *payload.split_off_first()?;
            let regions = varint::take_section(payload)?;
            let side = varint::take_section(payload)?;
            let sized = [0, length.div_ceil(8 * calls::REGION)].contains(&regions.len());
            let is_padded = regions
                .last()
                .is_none_or(|last| last >> ((length - 1) / calls::REGION % 8) <= 1);
            (sized && is_padded).then_some(Self {
                literal_count,
                repeat_count,
                marker,
                regions,
                side,
            })
        };
        take().map(Some).ok_or(Fault::Malformed)
    }

    /// Rebuilds the block.
    pub fn restore(&self, literals: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        vectorised!(|simd| self.expand(simd, literals, out)).ok_or(Fault::Malformed)
    }

    #[inline(always)]
    fn expand(&self, simd: impl Simd, mut literals: &[u8], out: &mut [u8]) -> Option<()> {
        let (mut model, mut coder, mut at) =
            (RepeatModel::new(out.len()), RangeDecoder::new(self.side), 0);
        for _ in 0..self.repeat_count {
            let mut end = 0;
            for _ in 0..=model.plain_markers(simd, &mut coder, 0) {
                end = find_byte(simd, literals, end, self.marker)? + 1;
            }
            let run = &literals.split_off(..end)?[..end - 1];
            at = self.copy(simd, run, at, out)?;
            let distance = model.distance(simd, &mut coder, run.len(), 0);
            let distance = (1..=at as u64)
                .contains(&distance)
                .then_some(distance as usize)?;
            loop {
                let length = model.length(simd, &mut coder, 0);
                let length = (length <= (out.len() - at) as u64).then_some(length as usize)?;
                repeat(out, at, distance, length);
                at += length;
                let Some(patch) = model.patch(simd, &mut coder, None) else {
                    break;
                };
                let source = u32::from_le_bytes(*out[at - distance..at].first_chunk()?);
                *out[at..].first_chunk_mut()? = source.wrapping_add(patch).to_le_bytes();
                at += PATCH;
            }
        }
        (self.copy(simd, literals, at, out)? == out.len() && coder.is_spent()).then_some(())
    }

    #[inline(always)]
    fn copy(&self, simd: impl Simd, run: &[u8], at: usize, out: &mut [u8]) -> Option<usize> {
        let place = out.get_mut(at..at + run.len())?;
        place.copy_from_slice(run);
        calls::filter::<true>(simd, self.regions, at, place);
        Some(at + run.len())
    }
}
