//! The delta filter, for photos and sound.
//!
//! The payload is the distance less one, then each sample of `WIDTH` little-endian bytes minus the
//! one that many samples before it. The first samples, and an odd last byte, stay as they are.

use super::{Fault, Scratch, Setting};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::histogram;
use crate::kernel::math::entropy_bits;
use crate::kernel::simd::vectorised;

/// The distance fits a byte.
pub const MAX_DISTANCE: u16 = 256;

/// The name of a filter, and its distance.
pub type Choice = (&'static str, u16);

/// What plain `delta` stands for.
pub fn settle(input: &[u8]) -> Choice {
    choose(input, &[1, 2]).0
}

/// The filter of one of these widths that leaves a sample of `input` with the least entropy, that
/// entropy, and the sample's own, in bits.
pub fn choose(input: &[u8], widths: &[usize]) -> (Choice, u64, u64) {
    const WINDOW: usize = 512;
    let step = (input.len() / 16).max(WINDOW).next_multiple_of(2);
    let windows = || {
        input
            .chunks(step)
            .map(|chunk| &chunk[..chunk.len().min(WINDOW)])
    };
    let sample: Vec<u8> = windows().flatten().copied().collect();
    let mut filtered = vec![0; sample.len()];
    // Grey, stereo, RGB and RGBA, and six or eight channels.
    let candidates = widths
        .iter()
        .flat_map(|&width| [1, 2, 3, 4, 6, 8].map(|distance| (width, distance)));
    let costs = candidates.map(|(width, distance)| {
        let filter = if width == 1 {
            subtract::<1>
        } else {
            subtract::<2>
        };
        filter(&sample, distance.into(), &mut filtered);
        let name = if width == 1 { "delta" } else { "delta16" };
        ((name, distance), entropy_bits(&histogram(&filtered)))
    });
    let (choice, cost) = costs
        .min_by_key(|&(_, cost)| cost)
        .unwrap_or((("delta", 1), 0));
    (choice, cost, entropy_bits(&histogram(&sample)))
}

#[inline(always)]
fn load<const WIDTH: usize>(sample: [u8; WIDTH]) -> u16 {
    sample
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u16::from(byte))
}

#[inline(always)]
fn store<const WIDTH: usize>(value: u16) -> [u8; WIDTH] {
    std::array::from_fn(|index| (value >> (8 * index)) as u8)
}

fn subtract<const WIDTH: usize>(input: &[u8], distance: usize, out: &mut [u8]) {
    out.copy_from_slice(input);
    let (before, samples) = (input.as_chunks::<WIDTH>().0, out.as_chunks_mut::<WIDTH>().0);
    let later = samples.get_mut(distance..).unwrap_or_default();
    vectorised!(|_simd| {
        for (sample, &before) in later.iter_mut().zip(before) {
            *sample = store(load(*sample).wrapping_sub(load(before)));
        }
    });
}

pub fn encode<const WIDTH: usize>(input: &[u8], setting: Setting, out: &mut Buffer) -> bool {
    let distance = if setting.parameter == 0 {
        choose(input, &[WIDTH]).0.1
    } else {
        setting.parameter
    };
    out.append(&[(distance - 1) as u8]);
    subtract::<WIDTH>(input, distance.into(), out.spare(input.len()));
    out.advance(input.len());
    true
}

pub fn decode<const WIDTH: usize>(
    payload: &[u8],
    _: &mut Scratch,
    out: &mut [u8],
) -> Result<(), Fault> {
    let (&distance, differences) = payload
        .split_first()
        .filter(|(_, rest)| rest.len() == out.len())
        .ok_or(Fault::Malformed)?;
    out.copy_from_slice(differences);
    let samples = out.as_chunks_mut::<WIDTH>().0;
    match usize::from(distance) + 1 {
        1 => add_near::<WIDTH, 1>(samples),
        2 => add_near::<WIDTH, 2>(samples),
        3 => add_near::<WIDTH, 3>(samples),
        4 => add_near::<WIDTH, 4>(samples),
        distance => add(samples, distance, distance),
    }
    Ok(())
}

fn add<const WIDTH: usize>(samples: &mut [[u8; WIDTH]], from: usize, distance: usize) {
    for at in from..samples.len() {
        samples[at] = store(load(samples[at]).wrapping_add(load(samples[at - distance])));
    }
}

/// Keeps the running sums in registers, where short distances would wait on memory.
fn add_near<const WIDTH: usize, const DISTANCE: usize>(samples: &mut [[u8; WIDTH]]) {
    let mut sums = [0u16; DISTANCE];
    for frame in samples.as_chunks_mut::<DISTANCE>().0 {
        for (sum, sample) in sums.iter_mut().zip(frame) {
            *sum = sum.wrapping_add(load(*sample));
            *sample = store(*sum);
        }
    }
    add(
        samples,
        (samples.len() / DISTANCE).max(1) * DISTANCE,
        DISTANCE,
    );
}
