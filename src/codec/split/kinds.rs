//! Telling kinds of data apart.
//!
//! No header is read, so none can mislead. First each small [`CELL`] is text, noise or binary, by
//! the cheapest way through them all in which a change of kind has a price. Then text and binary
//! data are told further apart, over longer stretches.

use crate::codec::delta;
use crate::codec::sample::sample;
use crate::kernel::histogram::histogram;
use crate::kernel::simd::{ByteSet, Simd, vectorised};

/// Small enough for the tables inside a translation file, and a divisor of a tar's 512.
const CELL: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    /// Tables, and whatever is of no other kind.
    Binary,
    /// All bytes are about equally frequent.
    Noise,
    /// Text that is full of numbers.
    Records,
    X86,
    Arm64,
    /// Measurements that change little from one to the next.
    Signal,
}

impl Kind {
    /// The broad kind that this is, or is a sort of.
    pub fn family(self) -> Self {
        match self {
            Self::Records => Self::Text,
            Self::Signal => Self::Binary,
            other => other,
        }
    }
}

/// The kinds that a cell alone can show, in the order of their costs.
const BASIC: [Kind; 3] = [Kind::Text, Kind::Binary, Kind::Noise];
/// What a change of kind costs. A cell of the wrong kind costs up to 8.
const CHANGE: u32 = 12;

/// The kinds of the cells, the choices on the way through them, and the runs.
pub fn memory(length: usize) -> usize {
    length / CELL * 16
}

/// The stretches of `input`, which is not empty, each with its kind and its length.
pub fn survey(input: &[u8]) -> Vec<(Kind, usize)> {
    let mut kinds = vectorised!(|simd| basic_kinds(simd, input));
    drown_islands(&mut kinds);
    let mut start = 0;
    for cells in kinds.chunk_by_mut(|a, b| (*a == Kind::Text) == (*b == Kind::Text)) {
        let stretch = &input[start..input.len().min(start + cells.len() * CELL)];
        if cells[0] == Kind::Text {
            vectorised!(|simd| mark_records(simd, stretch, cells));
        } else {
            vectorised!(|simd| mark_code(simd, stretch, cells));
            mark_signals(stretch, cells);
        }
        start += stretch.len();
    }
    // The bright parts of a photo have no controls, and pass for text.
    if 8 * kinds.iter().filter(|&&kind| kind == Kind::Signal).count() > kinds.len() {
        mark_signals(input, &mut kinds);
    }
    drown_prose(&mut kinds);
    drop_small_groups(&mut kinds);
    let mut left = input.len();
    let runs = kinds.chunk_by(|a, b| a == b).map(|cells| {
        let length = left.min(cells.len() * CELL);
        left -= length;
        (cells[0], length)
    });
    runs.collect()
}

fn set_of(bytes: impl IntoIterator<Item = u8>) -> ByteSet {
    let mut set = ByteSet::default();
    bytes.into_iter().for_each(|byte| set.insert(byte));
    set
}

/// How many of the bytes that `places` selects from each 32 are in the set.
#[inline(always)]
fn count(simd: impl Simd, bytes: &[u8], set: &ByteSet, places: u32) -> usize {
    let mut count = 0;
    for chunk in bytes.as_chunks().0 {
        count += (simd.members(chunk, set) & places).count_ones() as usize;
    }
    count
}

/// The number of different bytes. Of 256 random ones, about 162 are.
fn variety(cell: &[u8]) -> usize {
    let mut seen = [0u8; 256];
    cell.iter().for_each(|&byte| seen[usize::from(byte)] = 1);
    seen.iter().map(|&seen| usize::from(seen)).sum()
}

#[inline(always)]
fn basic_kinds(simd: impl Simd, input: &[u8]) -> Vec<Kind> {
    // Text has no controls but white space and escape. Zeros end its strings and pad it in a tar.
    let (controls, zeros) = (set_of((1..8).chain(14..27).chain(28..32)), set_of([0]));
    let (mut totals, mut origins) = ([0u32; 3], Vec::with_capacity(input.len().div_ceil(CELL)));
    for cell in input.chunks(CELL) {
        let (controls, zeros) = (
            count(simd, cell, &controls, !0),
            count(simd, cell, &zeros, !0),
        );
        let filled = (cell.len() - zeros) as u32 / 32;
        let costs = match controls {
            0 => [0, filled / 2, filled],
            1 => [0, 0, filled],
            _ if controls >= 10 && zeros <= 6 && variety(cell) >= 150 => [8, 4, 0],
            _ => [controls.min(8) as u32, 0, filled.min(4)],
        };
        let best = (0..3).min_by_key(|&kind| totals[kind]).unwrap_or(0);
        let (changed, mut origin) = (totals[best] + CHANGE, [0, 1, 2]);
        for kind in 0..3 {
            if changed < totals[kind] {
                (totals[kind], origin[kind]) = (changed, best as u8);
            }
            totals[kind] += costs[kind];
        }
        origins.push(origin);
    }
    let mut kind = (0..3).min_by_key(|&kind| totals[kind]).unwrap_or(0);
    let mut kinds = vec![Kind::Text; origins.len()];
    for (cell, origin) in kinds.iter_mut().zip(origins).rev() {
        *cell = BASIC[kind];
        kind = origin[kind].into();
    }
    kinds
}

/// Text in the pages of a database belongs with them. So a short stretch of text becomes binary if
/// there is half as much of that on each side.
fn drown_islands(kinds: &mut [Kind]) {
    const LONG: usize = (32 << 10) / CELL;
    let runs = Vec::from_iter(
        kinds
            .chunk_by(|a, b| a == b)
            .map(|cells| (cells[0], cells.len())),
    );
    let mut start = 0;
    for (index, &(kind, length)) in runs.iter().enumerate() {
        let binary = |index: usize| {
            runs.get(index)
                .filter(|run| run.0 == Kind::Binary)
                .map_or(0, |run| run.1)
        };
        let around = binary(index.wrapping_sub(1)).min(binary(index + 1));
        if kind == Kind::Text && length < LONG && length < around * 2 {
            kinds[start..start + length].fill(Kind::Binary);
        }
        start += length;
    }
}

/// Records start where a tenth of the bytes are digits, and go on while a fortieth are.
#[inline(always)]
fn mark_records(simd: impl Simd, text: &[u8], kinds: &mut [Kind]) {
    const WINDOW: usize = 64 << 10;
    let (digits, zeros) = (set_of(b'0'..=b'9'), set_of([0]));
    let mut shares = Vec::new();
    for window in text.chunks(WINDOW) {
        // The digits in a tar's headers do not count, and those come with more zeros than digits.
        let count =
            count(simd, window, &digits, !0).saturating_sub(count(simd, window, &zeros, !0) / 4);
        shares.push(40 * count / window.len());
    }
    let mut rest = kinds;
    for windows in shares.chunk_by(|a, b| (*a > 0) == (*b > 0)) {
        let cells = rest
            .split_off_mut(..rest.len().min(windows.len() * WINDOW / CELL))
            .unwrap_or_default();
        if windows.len() > 1 && windows.iter().sum::<usize>() >= 4 * windows.len() {
            cells.fill(Kind::Records);
        }
    }
}

/// Machine code shows in how often its commonest opcodes occur.
#[inline(always)]
fn mark_code(simd: impl Simd, binary: &[u8], kinds: &mut [Kind]) {
    const WINDOW: usize = 4 << 10;
    // Moves, loads of addresses, calls, and the escape and the prefixes of longer instructions.
    let (x86_moves, x86_others) = (
        set_of([0x89, 0x8b, 0x8d, 0xc4, 0xc5]),
        set_of([0x0f, 0x48, 0x4c, 0x83, 0x85, 0xe8]),
    );
    // The highest bytes of loads, stores, additions, moves, and then of branches and calls.
    let arm_data = set_of([0x2a, 0x52, 0x91, 0xa9, 0xaa, 0xb9, 0xd1, 0xd2, 0xf9]);
    let arm_jumps = set_of([0x14, 0x17, 0x34, 0x35, 0x54, 0x94, 0x97, 0xb4, 0xb5, 0xd6]);
    const HIGHEST: u32 = 0x8888_8888;
    let mut found = Vec::new();
    for window in binary.chunks(WINDOW) {
        let (data, jumps) = (
            count(simd, window, &arm_data, HIGHEST),
            count(simd, window, &arm_jumps, HIGHEST),
        );
        let (moves, others) = (
            count(simd, window, &x86_moves, !0),
            count(simd, window, &x86_others, !0),
        );
        found.push(
            if 4 * data >= window.len() / 4 && 16 * jumps >= window.len() / 4 {
                Some(Kind::Arm64)
            } else if 28 * moves >= window.len() && 24 * others >= window.len() {
                Some(Kind::X86)
            } else {
                None
            },
        );
    }
    // Calls match only within one unbroken stretch, so short gaps are closed.
    const REACH: usize = 4;
    for (index, cells) in kinds.chunks_mut(WINDOW / CELL).enumerate() {
        let before = found[index.saturating_sub(REACH)..=index]
            .iter()
            .rev()
            .find_map(|&kind| kind);
        let after = found[index..found.len().min(index + REACH + 1)]
            .iter()
            .find_map(|&kind| kind);
        if let Some(kind) = before.filter(|_| before == after) {
            cells.fill(kind);
        }
    }
}

/// Photos and sound: few zeros, and differences that are much more regular than the bytes.
fn mark_signals(binary: &[u8], kinds: &mut [Kind]) {
    const WINDOW: usize = 256 << 10;
    for (window, cells) in binary.chunks(WINDOW).zip(kinds.chunks_mut(WINDOW / CELL)) {
        if window.len() >= WINDOW / 16
            && !cells
                .iter()
                .any(|kind| matches!(kind, Kind::X86 | Kind::Arm64 | Kind::Records))
        {
            let sample = sample(window, 8, 504);
            let (_, filtered, plain) = delta::choose(&sample, &[1, 2]);
            if filtered < plain - plain / 8 && histogram(&sample)[0] < sample.len() as u32 / 8 {
                cells.fill(Kind::Signal);
            }
        }
    }
}

/// The wordy parts of a log belong with it: what they say tends to come again among the numbers.
fn drown_prose(kinds: &mut [Kind]) {
    let count = |wanted| kinds.iter().filter(|&&kind| kind == wanted).count();
    if 4 * count(Kind::Text) < count(Kind::Records) {
        let prose = kinds.iter_mut().filter(|kind| **kind == Kind::Text);
        prose.for_each(|kind| *kind = Kind::Records);
    }
}

/// Each group's model has to learn afresh, so a small one joins a much larger relative.
fn drop_small_groups(kinds: &mut [Kind]) {
    use Kind::*;
    const SMALL: usize = (16 << 10) / CELL;
    let relatives = [
        (Records, Text),
        (Signal, Binary),
        (X86, Binary),
        (Arm64, Binary),
        (Noise, Binary),
        (Binary, Text),
        (Binary, Records),
    ];
    for (from, to) in relatives.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        let [few, many] =
            [from, to].map(|kind| kinds.iter().filter(|&&other| other == kind).count());
        if (1..SMALL.min(many / 8)).contains(&few) {
            kinds
                .iter_mut()
                .filter(|kind| **kind == from)
                .for_each(|kind| *kind = to);
        }
    }
}
