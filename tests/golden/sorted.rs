//! Golden streams of `bwt` that are written by hand: its limits, and what its encoder seldom does.

use crate::bits::Bits;
use crate::common::samples::Rng;
use crate::notation::{Fields, bits};
use crate::range::{Script, streams};
use crate::wrap::{Golden, bad, decoded, good, good_and_new, one_run, part, section, varint};
use crate::{bwt, original};
use std::collections::BTreeSet;

/// The base of each class, and where the last one's field ends.
const RANKS: [u64; 17] = [
    1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193, 257,
];
const LENGTHS: [u64; 17] = [
    1, 2, 3, 4, 5, 6, 7, 9, 13, 17, 25, 33, 49, 65, 129, 257, 258,
];
const DOT: u64 = b'.' as u64;

/// A rank and a length.
type Run = (u64, u64);

fn classes((rank, length): Run) -> [usize; 2] {
    [(RANKS, rank), (LENGTHS, length)].map(|(bases, v)| bases[1..16].partition_point(|&b| b <= v))
}

fn fields(mut stream: Bits, (rank, length): Run) -> Bits {
    let [r, l] = classes((rank, length));
    for (bases, class, v) in [(RANKS, r, rank), (LENGTHS, l, length)] {
        stream = stream.field(bits(bases[class + 1] - bases[class] - 1), v - bases[class]);
    }
    if l == 15 {
        stream.gamma(length - 256)
    } else {
        stream
    }
}

fn total(runs: &[Run]) -> u64 {
    runs.iter().map(|run| run.1).sum()
}

/// The starts and the list of a piece of `m` bytes.
fn opening(m: u64, starts: &[u64], list: &[u64]) -> Bits {
    let greatest = *list.iter().max().unwrap();
    let mut stream = Bits::default()
        .fields(bits(m - 1), starts)
        .fields(8, &[list.len() as u64 - 1, greatest]);
    let mut unlisted = Vec::from_iter(0..=greatest);
    for byte in list {
        let index = unlisted.binary_search(byte).unwrap();
        stream = stream.field(bits(unlisted.len() as u64 - 1), index as u64);
        unlisted.remove(index);
    }
    stream
}

/// Ends a piece with runs under the tabled coder.
fn tabled(mut stream: Bits, runs: &[Run]) -> Vec<u8> {
    let symbol = |&run: &Run| {
        classes(run)
            .iter()
            .fold(0, |both, &class| 16 * both + class as u64)
    };
    for runs in runs.chunks(131072) {
        let mut used = BTreeSet::from_iter(runs.iter().map(symbol));
        let mut spare = 0..;
        while used.len() < 2 || !used.len().is_power_of_two() {
            used.extend(spare.next());
        }
        let used = Vec::from_iter(used);
        stream = (0..12).fold(stream, |stream, _| stream.flat_code(&used));
        for run in runs {
            stream = fields(stream.flat(&used, symbol(run)), *run);
        }
    }
    stream.bytes()
}

/// A tabled piece for a short text.
pub fn sorted(text: &[u8]) -> Vec<u8> {
    let mut suffixes = Vec::from_iter(0..text.len());
    suffixes.sort_by_key(|&at| &text[at..]);
    let start = suffixes.iter().position(|&at| at == 0).unwrap();
    suffixes.remove(start);
    suffixes.insert(0, text.len());
    let transform = Vec::from_iter(suffixes.iter().map(|at| u64::from(text[at - 1])));
    let (mut list, mut runs) = (Vec::new(), Vec::new());
    for run in transform.chunk_by(|a, b| a == b).rev() {
        let rank = list.iter().position(|&byte| byte == run[0]);
        list.retain(|&byte| byte != run[0]);
        list.insert(0, run[0]);
        runs.insert(0, (rank.unwrap_or(255) as u64, run.len() as u64));
    }
    tabled(opening(text.len() as u64, &[start as u64], &list), &runs)
}

/// A tabled payload without repeats.
pub fn pieces(pieces: &[Vec<u8>]) -> Vec<u8> {
    let (last, others) = pieces.split_last().unwrap();
    let sections = Vec::from_iter(others.iter().flat_map(|piece| section(piece)));
    [&[0, 0][..], &varint(pieces.len()), &sections, last].concat()
}

/// A piece of `count` stretches, of which the second is dots and the others are zeros. Its
/// transform is in order, and with `starts[0]` of 0 each `next(p)` is `p`.
fn stretches(m: u64, count: usize) -> Vec<u8> {
    let mut starts = vec![0; count];
    starts[2] = m - 1;
    tabled(opening(m, &starts, &[0, DOT]), &[(1, m - 1), (1, 1)])
}

fn dots(m: u64) -> Vec<u8> {
    tabled(opening(m, &[0], &[DOT]), &[(1, m)])
}

/// A payload for zeros, whose runs take all classes in many moods. Only if each is decoded right do
/// they come to its length, which is given too.
fn moods(run_coder: u8) -> (Vec<u8>, u64) {
    let (mut rng, mut runs) = (Rng::new(3), Vec::new());
    for _ in 0..60 {
        let middles = [rng.below(16), rng.below(16)];
        let (spread, count) = (1 + rng.below(7), 10 + rng.below(50));
        for _ in 0..count {
            let [r, l] =
                middles.map(|middle| (middle + rng.below(spread)).saturating_sub(2).min(15));
            runs.push((RANKS[r], LENGTHS[l]));
        }
    }
    let m = total(&runs);
    let list = Vec::from_iter(0..40);
    let stream = opening(m, &vec![0; m.div_ceil(32768) as usize], &list);
    let stream = runs.iter().copied().fold(stream, fields).bytes();
    let mut scripts = [Script::default(), Script::default()];
    for &run in &runs {
        for (script, class) in scripts.iter_mut().zip(classes(run)) {
            script.value(class as u64);
        }
    }
    let payload = |s: &[Vec<u8>]| {
        [
            &[run_coder, 0, 1][..],
            &section(&s[0]),
            &section(&s[1]),
            &stream,
        ]
        .concat()
    };
    let coded = streams(&scripts, |s| {
        drop(bwt::decode(Fields(&payload(s)), m as usize))
    });
    (payload(&coded), m)
}

const MARKER: u8 = b'|';

fn repeats(
    n: usize,
    literals: &[u8],
    count: usize,
    regions: &[u8],
    side: &Script,
    surplus: &[u8],
) -> Vec<u8> {
    let piece = sorted(literals);
    let payload = |regions: &[u8], side: &[u8]| {
        let counts = [varint(literals.len()), varint(count)].concat();
        [
            &[0][..],
            &counts,
            &[MARKER],
            &section(regions),
            &section(side),
            &[1],
            &piece,
        ]
        .concat()
    };
    let coded = streams(std::slice::from_ref(side), |s| {
        drop(bwt::decode(
            Fields(&payload(&[], &s[0])),
            n.max(literals.len()),
        ))
    });
    payload(regions, &[&coded[0], surplus].concat())
}

/// Every choice of distance and of patch, with numbers that wrap around, and calls among the
/// literals, after enough dots for the largest predictor and for a second byte of regions.
fn wild_repeats() -> Golden {
    let dots = 9 * 65536 - 7;
    let (mut rng, mut side) = (Rng::new(4), Script::default());
    side.number(0).value(0).number(dots as u64 - 1).value(15);
    let (mut literals, mut n) = (vec![b'.', MARKER], dots);
    for repeat in 0..200 {
        let mut run = match repeat {
            0 => b"a\xe8\x01\x02\x03\0\xe8\xe8\x01\x02\x03\0\xe8\x01\x02\x03\0".to_vec(),
            _ => Vec::new(),
        };
        for _ in 0..rng.below(3) {
            run.extend(*rng.pick(&[&b"\xe8"[..], b"\x8b\x05", b"\x8c\x05", b"|"]));
            run.extend([rng.word() as u8, 1, 0xf7, *rng.pick(&[0, 0xff, 1])]);
        }
        side.number(run.iter().filter(|&&byte| byte == MARKER).count() as u64);
        n += run.len();
        literals.extend(run.iter().chain(&[MARKER]));
        let change = rng.below(3) as u64;
        match rng.below(7) {
            _ if repeat == 199 => side.value(15).number(4),
            _ if repeat < 14 => side.value(15).number(20 + 3 * repeat),
            0 => side.value(15).number(20 + rng.below(200) as u64),
            1 | 2 => side.value(13 + rng.below(2) as u64).number(change),
            3 => side
                .value(13 + rng.below(2) as u64)
                .number(change.wrapping_neg()),
            _ => side.value(rng.below(15).min(12) as u64),
        };
        let patches = if repeat == 199 { 2 } else { rng.below(6) };
        for patches_left in (0..=patches).rev() {
            let length = if rng.below(12) == 0 {
                62 + rng.below(5)
            } else {
                rng.below(5)
            };
            side.number(length as u64);
            n += length + 4 * usize::from(patches_left > 0);
            match rng.below(6) {
                _ if patches_left == 0 => side.value(15),
                0 => side.value(rng.below(13) as u64),
                1 if repeat > 180 => side.value(13).number(242),
                1 => side.value(13).wild_number(&mut rng),
                _ => side.value(14).wild_number(&mut rng),
            };
        }
    }
    let payload = repeats(n, &literals, 201, &[0, 3], &side, &[]);
    good_and_new("bwt-repeats", "bwt", dots, n, &payload)
}

/// The code of the ranks starts beyond their range, and stays there until it wraps around.
fn beyond_the_range() -> Golden {
    let opening = opening(200, &[77], &Vec::from_iter(0..256)).bytes();
    let payload = |zeros| {
        [
            &[1, 0, 1, 8][..],
            &[0xff; 8],
            &[0],
            &opening,
            &vec![0; zeros],
        ]
        .concat()
    };
    let mut payloads = (0..200).map(payload);
    let payload = payloads
        .find(|payload| decoded("bwt", payload, 200).is_some())
        .unwrap();
    let parts = [part("pack", 999, b"\0."), part("bwt", 200, &payload)];
    good_and_new(
        "bwt-beyond-the-range",
        "split",
        999,
        1199,
        &one_run(1199, &parts.concat()),
    )
}

fn goods() -> Vec<Golden> {
    // The first codes have no symbol for the runs after them.
    let runs = [vec![(1, 1); 131072], vec![(2, 3), (1, 9), (3, 2)]].concat();
    let reload = tabled(opening(total(&runs), &[0; 5], &[0, DOT]), &runs);
    let strides = [stretches((1 << 20) + 1, 17), stretches(1 << 20, 32)];
    let mut all = vec![
        good("bwt-reload", "bwt", "zero*131086", &pieces(&[reload])),
        good(
            "bwt-strides",
            "bwt",
            "zero*65536 dot*65536 zero*950273 dot*32768 zero*983040",
            &pieces(&strides),
        ),
        good(
            "bwt-longest-piece",
            "bwt",
            "zero*524288 dot*524288 zero*15728640",
            &pieces(&[stretches(1 << 24, 32)]),
        ),
        good(
            "bwt-most-pieces",
            "bwt",
            "dot*32768",
            &pieces(&vec![dots(128); 256]),
        ),
        wild_repeats(),
        beyond_the_range(),
    ];
    for (run_coder, name) in [(1, "bwt-counts"), (2, "bwt-full")] {
        let (payload, m) = moods(run_coder);
        all.push(good(name, "bwt", &format!("zero*{m}"), &payload));
    }
    all
}

fn bads() -> Vec<Golden> {
    let of_dots = |name, n, payload: Vec<u8>| bad(name, "bwt", &vec![b'.'; n], &payload);
    let piece = |name, opening, rank| of_dots(name, 99, pieces(&[tabled(opening, &[(rank, 99)])]));
    let listed = |fields: &[u64]| Bits::default().field(7, 0).fields(8, fields);
    // Four dots and a repeat, which may end with a patch of 0.
    let repeat = |literals: &[u8], count, regions: &[u8], distance, is_patched, surplus: &[u8]| {
        let mut side = Script::default();
        side.number(0).value(15).number(distance);
        if is_patched {
            side.number(0).value(0).number(191).value(15);
        } else {
            side.number(195).value(15);
        }
        repeats(199, literals, count, regions, &side, surplus)
    };
    let mut empty_repeat = Script::default();
    empty_repeat.number(0).value(0).number(0).value(15);
    let too_many = [&[b'.'; 199][..], b"|"].concat();
    let counts = [
        &[1, 0, 1, 9][..],
        &[0; 9],
        &[0],
        &opening(1, &[0], &[DOT]).bytes(),
    ]
    .concat();
    let longest = pieces(&[stretches((1 << 24) + 1, 17)]);
    vec![
        of_dots("bwt-no-pieces", 99, [&[0, 0, 0][..], &dots(99)].concat()),
        of_dots("bwt-many-pieces", 257 * 128, pieces(&vec![dots(128); 257])),
        of_dots("bwt-empty-piece", 4, pieces(&[dots(2), dots(2), dots(1)])),
        bad(
            "bwt-long-piece",
            "bwt",
            &original("zero*1048576 dot*1048576 zero*14680065"),
            &longest,
        ),
        piece("bwt-start", opening(99, &[99], &[DOT]), 1),
        piece("bwt-rank", opening(99, &[0], &[DOT]), 256),
        piece("bwt-long-list", listed(&[1, 0]), 1),
        piece("bwt-list-index", listed(&[0, DOT]).field(6, DOT + 1), 1),
        of_dots("bwt-long-run", 99, pieces(&[dots(100)])),
        of_dots("bwt-classes-surplus", 1, counts),
        of_dots(
            "bwt-many-literals",
            199,
            repeats(199, &too_many, 1, &[], &empty_repeat, &[]),
        ),
        of_dots(
            "bwt-many-repeats",
            199,
            repeat(b"....|", 6, &[], 1, false, &[]),
        ),
        of_dots("bwt-no-marker", 199, repeat(b"....", 1, &[], 1, false, &[])),
        of_dots("bwt-short", 199, repeat(b"...|", 1, &[], 1, false, &[])),
        of_dots(
            "bwt-regions-length",
            199,
            repeat(b"....|", 1, &[0, 0], 1, false, &[]),
        ),
        of_dots(
            "bwt-regions-spare",
            199,
            repeat(b"....|", 1, &[2], 1, false, &[]),
        ),
        of_dots(
            "bwt-no-distance",
            199,
            repeat(b"....|", 1, &[], 0, false, &[]),
        ),
        of_dots(
            "bwt-far-distance",
            199,
            repeat(b"....|", 1, &[], 5, false, &[]),
        ),
        of_dots(
            "bwt-patch-distance",
            199,
            repeat(b"....|", 1, &[], 3, true, &[]),
        ),
        of_dots(
            "bwt-side-surplus",
            199,
            repeat(b"....|", 1, &[], 1, false, &[0; 16]),
        ),
    ]
}

pub fn all() -> Vec<Golden> {
    [goods(), bads()].concat()
}
