//! Golden streams at the limits of the light methods, of chains, and of `lz` and `split`.

use crate::bits::Bits;
use crate::common::samples::Rng;
use crate::make::payload;
use crate::wrap::{Golden, bad, good, good_and_new, one_run, part, section, varint};

const DOT: u64 = b'.' as u64;
/// The bytes of a prefix code in which a dot is the bit 0.
const DOT_OR_X: [u64; 2] = [DOT, b'x' as u64];

fn bits() -> Bits {
    Bits::default()
}

/// A chunk of `huff` for at most four bytes.
fn huff(code: Bits, streams: &[&[u8]]) -> Vec<u8> {
    let sizes = (0..4).flat_map(|i| [streams.get(i).map_or(0, |s| s.len() as u8), 0, 0]);
    [vec![2], code.bytes(), sizes.collect(), streams.concat()].concat()
}

/// The start of a segment of `mtf` that covers so many values, of which `count` from the dot on are present.
fn segment(stream: Bits, count: usize, covered: usize) -> Bits {
    let absent = |count: usize| {
        [
            vec![3; count / 25],
            vec![2; count % 25 / 5],
            vec![0; count % 5],
        ]
        .concat()
    };
    stream.fields(
        2,
        &[absent(46), vec![1; count], absent(covered - 46 - count)].concat(),
    )
}

fn array(bytes: &[u8]) -> Vec<u8> {
    [&varint(4 * bytes.len()), bytes].concat()
}

/// A chunk of `lz` from its five arrays and its two sections.
fn chunk(arrays: [&[u8]; 5], middles: &[u8], varints: &[u8]) -> Vec<u8> {
    [
        arrays.map(array).concat(),
        section(middles),
        section(varints),
    ]
    .concat()
}

/// A chunk of `lz` with so many coded literals, and no tokens.
fn coded_literals(count: usize) -> Vec<u8> {
    let k = if count < 1024 { 1 } else { 8 };
    let mut chunk = [varint(4 * count + 2), bits().flat_code(&DOT_OR_X).bytes()].concat();
    for first in 0..k {
        let places = (first..count).step_by(k);
        let stream = places
            .fold(bits(), |all, i| all.field(1, u64::from(i % 7 == 0)))
            .bytes();
        chunk.extend((stream.len() as u16).to_le_bytes().iter().chain(&stream));
    }
    [chunk, vec![0]].concat()
}

/// The chain `lz+store` for eight dots, in between which there are 16 more bytes, and this surplus.
fn swollen(surplus: &[u8]) -> Vec<u8> {
    let chunks = [&b"\x04.\0".repeat(8)[..23], &[surplus.len() as u8], surplus].concat();
    section(&chunks)
}

/// Small payloads of many methods, as the parts of one block.
fn small_payloads() -> Golden {
    let mut rng = Rng::new(6);
    let mut parts = vec![("pack", 9999, b"\0.".to_vec())];
    for (method, size) in [("pack", 31), ("pack", 32), ("pack", 128), ("ahuff", 256)] {
        let alphabet = (0..size - 1).map(|byte| byte as u8).chain([255]);
        let input = Vec::from_iter(alphabet.chain(vec![1; 2 * size]));
        parts.push((method, input.len(), payload(method, 6, &input)));
    }
    // The numbers at which the spelling grows, a surrogate, and both line ends, also as the odd byte.
    let text = b"\n\r\0\x7f\xc2\x80\xdf\xbf\xe0\xa0\x80\xed\xa0\x80\xef\xbf\xbf\xe0\xa8\x8d\n";
    for shape in 0..6 {
        parts.push(("recode", 21, [&[shape], &text[..]].concat()));
    }
    // The lengths of this code are 1 to 11, and 11 again.
    let steep = bits().gammas(&[245, 12]).gammas(&[3; 11]).gamma(1);
    let ranks = segment(bits(), 61, 256)
        .fields(6, &[60, 7, 61])
        .fields(4, &[7, 9, 0, 15, 8]);
    let ranks = ranks
        .field(6, 62)
        .gamma(2)
        .field(6, 61)
        .field(4, 8)
        .field(6, 63);
    let ranks = segment(ranks, 2, 256).fields(6, &[1, 63]);
    // The first three distances, carried from chunk to chunk, and both escapes in one token.
    let noise = rng.bytes(268);
    let matches = [
        chunk([&noise[..9], &[0x87], &[9], &[], &[]], &[], &[]),
        chunk([&noise[9..12], &[0x85, 0x86], &[], &[], &[]], &[], &[]),
        chunk([&noise[12..], &[0x7f], &[255], &[255], &[]], &[], &[1, 2]),
    ];
    parts.extend([
        ("huff", 3, huff(steep, &[&[0], &[0xff, 7], &[0xff, 3]])),
        ("huff", 1, b"\0x".to_vec()),
        ("mtf", 10, ranks.bytes()),
        ("delta", 260, [vec![255], rng.bytes(260)].concat()),
        ("rle", 2, b"\x04\x20ab".to_vec()),
        ("store+store", 1, b"\x01x".to_vec()),
        ("lz+store", 8, swollen(&[])),
        ("lz", 12 + 9 + 256 + 259, matches.concat()),
        (
            "lz",
            2047,
            [coded_literals(1023), coded_literals(1024)].concat(),
        ),
        (
            "lz",
            1,
            [&array(b"x")[..], &coded_literals(0)]
                .concat()
                .split_last()
                .unwrap()
                .1
                .to_vec(),
        ),
    ]);
    let n = parts.iter().map(|part| part.1).sum();
    let parts = parts
        .iter()
        .flat_map(|(names, n, payload)| part(names, *n, payload));
    good_and_new(
        "small-payloads",
        "split",
        9999,
        n,
        &one_run(n, &Vec::from_iter(parts)),
    )
}

/// 9999 dots in so many parts.
fn many_parts(count: usize) -> Vec<u8> {
    let parts = [
        part("store", 1, b".").repeat(count - 1),
        part("pack", 10000 - count, b"\0."),
    ];
    one_run(9999, &parts.concat())
}

fn filled_literals(count: usize) -> Vec<u8> {
    [varint(4 * count + 1), vec![b'.', 0]].concat()
}

fn goods() -> Vec<Golden> {
    vec![
        small_payloads(),
        good(
            "lz-longest-array",
            "lz",
            "dot*262144",
            &filled_literals(262144),
        ),
        good("split-most-parts", "split", "dot*9999", &many_parts(1024)),
    ]
}

fn bads() -> Vec<Golden> {
    let of_dots = |name, names, n, payload: &[u8]| bad(name, names, &vec![b'.'; n], payload);
    let code =
        |name, gammas: &[u64]| of_dots(name, "huff", 1, &huff(bits().gammas(gammas), &[&[0]]));
    let coded = |name, stream: &[u8]| {
        of_dots(
            name,
            "huff",
            1,
            &huff(bits().flat_code(&DOT_OR_X), &[stream]),
        )
    };
    let ranks = |name, n, stream: Bits| of_dots(name, "mtf", n, &stream.bytes());
    let one = || segment(bits(), 1, 256);
    // A map of `size` bytes from the dot on, and the index 0.
    let map = |claimed: u8, size: usize, width| {
        let map = [vec![0; 46], vec![1; size], vec![0; 210 - size]].concat();
        bits()
            .field(8, u64::from(claimed) - 1)
            .fields(1, &map)
            .field(width, 0)
            .bytes()
    };
    let one_match = |name, arrays, middles: &[u8], varints: &[u8]| {
        of_dots(name, "lz", 3, &chunk(arrays, middles, varints))
    };
    let dot = part("pack", 99, b"\0.");
    vec![
        of_dots("store-surplus", "store", 1, b".."),
        of_dots("chain-swollen", "lz+store", 8, &swollen(b".")),
        of_dots("rle-no-width", "rle", 2, b"\0\x20.."),
        of_dots("rle-wide", "rle", 99, b"\x05\x50....."),
        of_dots("rle-last-token", "rle", 99, b"\x01\x11."),
        of_dots("rle-early-run", "rle", 99, b"\x02\x10."),
        of_dots("rle-no-last-sequence", "rle", 20, b"\x01\x1f.\0"),
        of_dots("alphabet-order", "pack", 8, b"\x01..\0"),
        of_dots("alphabet-map", "pack", 1, &map(33, 34, 6)),
        of_dots("pack-large-alphabet", "pack", 1, &map(129, 129, 8)),
        of_dots("pack-index", "pack", 8, b"\x02./0\0\xc0"),
        of_dots("huff-chunk", "huff", 99, b"\x03."),
        coded("huff-padding", &[2]),
        coded("huff-missing-bit", &[]),
        coded("huff-stream-surplus", &[0, 0]),
        code("code-absent-beyond", &[47, 2, 3, 1, 210]),
        code("code-present-beyond", &[47, 1, 3, 209, 2, 3, 1]),
        code("code-no-length", &[47, 1, 1, 210]),
        code(
            "code-too-long",
            &[&[47, 13][..], &[3; 12], &[1, 198]].concat(),
        ),
        code("code-incomplete", &[47, 1, 3, 210]),
        code("code-overfull", &[47, 3, 3, 1, 1, 208]),
        code("gamma", &[1 << 32]),
        ranks(
            "mtf-empty-segment",
            1,
            segment(one().field(6, 63), 1, 256).fields(6, &[0, 63]),
        ),
        ranks(
            "mtf-cover",
            1,
            segment(bits(), 1, 252).field(2, 2).fields(6, &[0, 63]),
        ),
        ranks(
            "mtf-many-present",
            1,
            segment(bits(), 62, 256).fields(6, &[0, 63]),
        ),
        ranks("mtf-rank", 1, one().fields(6, &[1, 63])),
        ranks(
            "mtf-early-fields",
            1,
            one().field(6, 61).fields(4, &[0, 8]).field(6, 63),
        ),
        ranks(
            "mtf-early-repeat",
            2,
            one().field(6, 62).gamma(1).field(6, 63),
        ),
        bad("recode-first-byte", "recode", b"\x80\0", b"\x02\x80"),
        bad("recode-second-byte", "recode", b"\x80\0", b"\x02\xc2\xc0"),
        bad(
            "recode-overlong-of-three",
            "recode",
            b"\xff\x07",
            b"\x02\xe0\x9f\xbf",
        ),
        of_dots(
            "lz-empty-chunk",
            "lz",
            99,
            &[vec![0, 0], filled_literals(99)].concat(),
        ),
        of_dots("lz-long-array", "lz", 262145, &filled_literals(262145)),
        of_dots("lz-array-kind", "lz", 9, b"\x27.\0"),
        of_dots(
            "lz-stream-surplus",
            "lz",
            8,
            &[
                &[34][..],
                &bits().flat_code(&DOT_OR_X).bytes(),
                &[2, 0, 0, 0, 0],
            ]
            .concat(),
        ),
        one_match(
            "lz-bucket",
            [b".", &[0xc1], &[], &[], &[25 << 3]],
            &[0; 4],
            &[],
        ),
        one_match("lz-runs-left", [b".", &[1], &[0], &[], &[]], &[], &[]),
        one_match("lz-lengths-left", [b".", &[1], &[], &[0], &[]], &[], &[]),
        one_match("lz-buckets-left", [b".", &[1], &[], &[], &[0]], &[], &[]),
        one_match("lz-middles-left", [b".", &[1], &[], &[], &[]], &[0], &[]),
        one_match("lz-varints-left", [b".", &[1], &[], &[], &[]], &[], &[0]),
        of_dots("split-many-parts", "split", 9999, &many_parts(1025)),
        of_dots("split-long-runs", "split", 98, &one_run(99, &dot)),
        of_dots("split-long-part", "split", 98, &one_run(98, &dot)),
        of_dots(
            "split-empty-part",
            "split",
            99,
            &one_run(99, &[part("store", 0, b""), dot].concat()),
        ),
        of_dots(
            "split-three-methods",
            "split",
            99,
            &one_run(99, &part("pack+store+store", 99, b"\x02\x02\0.")),
        ),
    ]
}

pub fn all() -> Vec<Golden> {
    [goods(), bads()].concat()
}
