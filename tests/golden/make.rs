//! How the golden streams were made. `cargo test --test golden -- --ignored` adds those that are
//! missing, and never touches one that exists.

use crate::common::{options, record, records, samples, small_blocks};
use crate::wrap::{HEADER, create, frame, varint};
use crate::{edges, folder, live, matches, original, sorted, tokens};
use dcz::archive::Blocks;
use dcz::compress;
use dcz::internal::Codecs;
use std::fs;
use std::io::Write;

pub fn payload(name: &str, level: u8, input: &[u8]) -> Vec<u8> {
    let (algorithm, mut codecs) = (name.parse().unwrap(), Codecs::default());
    let (used, payload) = codecs.encode(algorithm, level, input);
    assert_eq!(used, algorithm);
    payload.to_vec()
}

/// Lines with every form of field, many templates, and values that are copied, recalled and
/// stepped.
fn fields(length: usize) -> Vec<u8> {
    let (mut line, mut ids) = (0u64, vec![7]);
    samples::build(length, |rng| {
        line += 1;
        ids.push(rng.word());
        let (id, old, small) = (ids[ids.len() - 1], *rng.pick(&ids), rng.below(30) as u64);
        let code = |alphabet: &str| {
            (0..14)
                .map(|place| {
                    alphabet.as_bytes()[(old >> (4 * place)) as usize % alphabet.len()] as char
                })
                .collect::<String>()
        };
        let message = match rng.below(9) {
            0 => format!("uuid {:08x}-0a1b-4c2d-8e3f-{:012x}", old >> 32, old >> 16),
            1 => format!(
                "UUID {:08X}-0A1B-4C2D-8E3F-{:012X} 0x1{:X}",
                id >> 32,
                id >> 16,
                small
            ),
            2 => format!("ids {} {} {}", code("z9"), code("Z8"), code("aZ7")),
            3 => format!(
                "2026/01/{:02} 2026.02.03 10.20.{:02}.{:06} 11:22:33.{small}",
                1 + small,
                small,
                old % 999_983
            ),
            4 => format!(
                "copy {} of {} near {} from 192.168.{small}.1",
                id % 99_991,
                id % 99_991,
                id % 99_991 + small
            ),
            5 => format!(
                "{},{:04}.{:03}|\"quoted\" {old}\r",
                3 * line,
                small,
                old % 1000
            ),
            _ => format!(
                "user {}{} has {}",
                char::from(b'A' + small as u8),
                rng.pick(&["", "ish"]),
                100 + 37 * small
            ),
        };
        format!(
            "{} Mar {:2} 00:{:02}:{:02} {} {message}\n",
            rng.pick(&["Mon", "Sun"]),
            line / 30,
            line / 60 % 60,
            line % 60,
            rng.pick(&["a", "b", "c"])
        )
        .into_bytes()
    })
}

/// Wide rows, long messages, and sites with many choices that depend on the value before them.
fn table(length: usize) -> Vec<u8> {
    let (mut count, mut word) = (0, 0);
    samples::build(length, |rng| {
        count += rng.below(3);
        word = if rng.below(3) == 0 {
            word
        } else {
            rng.below(25)
        };
        let name = char::from(b'A' + word as u8);
        match rng.below(12) {
            0 => format!("{}\n", format!("{count};").repeat(70)),
            1 => format!(
                "{name} is a message that goes on for well over sixty-four bytes until its {} \
                 comes\n",
                70_000 + count
            ),
            _ => format!(
                "{word} {name}\t{}\t{}\n",
                70_000 + count,
                5 + usize::from(rng.below(70) == 0)
            ),
        }
        .into_bytes()
    })
}

/// Copies of some noise at many distances, with bytes dropped and added, and many different
/// patches.
fn edits() -> Vec<u8> {
    let mut rng = samples::Rng::new(1);
    let mut bytes = rng.bytes(3000);
    for _ in 0..80 {
        let start = bytes.len() - 900 - 100 * rng.below(18) + rng.below(3) / 2 * rng.below(9);
        let mut copy = bytes[start..start + 600].to_vec();
        for _ in 0..rng.below(4) {
            let word: &mut [u8; 4] = copy[200 + rng.below(300)..].first_chunk_mut().unwrap();
            *word = (u32::from_le_bytes(*word)
                .wrapping_add(rng.below(25) as u32 * 6)
                .wrapping_sub(71))
            .to_le_bytes();
        }
        bytes.extend(copy);
    }
    bytes
}

/// Noise, and a copy in which a byte is added or dropped now and then.
fn shifts() -> Vec<u8> {
    let noise = samples::Rng::new(2).bytes(3000);
    let parts = noise
        .chunks(500)
        .zip([true, true, false, true, false, false]);
    let copy = parts.flat_map(|(part, grows)| {
        if grows {
            [part, b"+"].concat()
        } else {
            part[..499].to_vec()
        }
    });
    noise.iter().copied().chain(copy).collect()
}

/// Every instruction that the x86 filter knows, some with a distance that it must leave alone.
fn loads(length: usize) -> Vec<u8> {
    let mut at = 0u32;
    samples::build(length, |rng| {
        at += 6;
        let distance = if rng.below(9) == 0 {
            rng.word() as u32
        } else {
            (0x7700 * rng.below(5) as u32).wrapping_sub(at)
        };
        [
            &rng.pick(&[b"\x89\x05", b"\x8b\x3d", b"\x8d\x15", b"\x90\xe8"])[..],
            &distance.to_le_bytes(),
        ]
        .concat()
    })
}

fn good() -> Vec<(String, &'static str, Vec<u8>)> {
    let coded = [
        ("store", "noise", 6),
        ("rle:1", "skewed noise skewed", 6),
        ("rle:2", "skewed", 6),
        ("rle:3", "picture", 6),
        ("rle:4", "skewed", 6),
        ("pack", "genes", 6),
        ("pack", "fields", 6),
        ("huff", "genes", 6),
        ("ahuff", "skewed genes", 6),
        ("mtf", "genes skewed fields", 6),
        ("delta:3+rle", "picture", 6),
        ("delta16:2+huff", "sound", 6),
        ("delta+rle+delta16+huff", "picture*30", 6),
        ("ahuff", "fields", 6),
        ("delta16:1+huff", "sound dot", 6),
        ("bwt", "edits", 6),
        ("bwt", "shifts", 6),
        ("bwt", "dot*61000 code dot*70000 noise", 6),
        ("bwt", "loads", 6),
        ("bwt", "code*9 text*3 code", 6),
        ("bwt", "sound text dot*9999 log fields genes", 1),
        ("log", "table", 6),
        ("log", "table log*400 table", 1),
        ("log", "log*1100", 1),
        ("bwt", "text", 1),
        ("bwt", "text", 6),
        ("bwt", "text", 9),
        ("bwt", "versions noise*9", 6),
        ("bwt", "program", 9),
        ("log", "fields", 6),
        ("log", "log*3 fields", 6),
        ("log", "fields log*400", 1),
        ("lz", "text", 1),
        ("lz", "edits", 6),
        (
            "lz",
            "log table fields picture dot*70000 skewed noise*9 text program",
            9,
        ),
        ("lz", "dot*999", 3),
        ("delta:3+lz", "picture", 6),
        ("lzm", "rows edits dot*70000 text skewed rows", 6),
        ("lzm", "rows edits dot*70000 text skewed rows", 9),
        ("lzm", "dot*999", 1),
        ("arm64+lzm", "arm dot", 6),
        ("split", "text rows*5 arm*3 noise*9 text", 6),
    ];
    let make = |(algorithm, recipe, level): (&str, &'static str, u32)| {
        let options = options(algorithm)
            .with_level(level)
            .and_then(|options| options.with_block_size(16 << 20))
            .unwrap();
        let about = recipe.split([' ', '*']).next().unwrap();
        let stream = compress(&original(recipe), &options);
        let used = Blocks::new(&stream[..])
            .next()
            .unwrap()
            .unwrap()
            .algorithm()
            .to_string();
        assert_eq!(
            used,
            algorithm
                .split('+')
                .map(|stage| stage.split(':').next().unwrap())
                .collect::<Vec<_>>()
                .join("+")
        );
        (
            format!("{}-{about}-{level}", algorithm.replace(':', "_")),
            recipe,
            stream,
        )
    };
    let (text, genes) = (original("text"), original("genes"));
    let (blocks, empty) = (
        compress(&original("genes*3"), &small_blocks("pack")),
        compress(b"", &options("auto")),
    );
    let halves = text
        .chunks(text.len() / 2)
        .map(|half| payload("bwt", 9, half).split_off(3))
        .collect::<Vec<_>>();
    let log = original("log");
    let by_hand = [
        ("empty", "", empty.clone()),
        ("blocks", "genes*3", blocks.clone()),
        (
            "frames-and-padding",
            "genes*6",
            [&blocks[..], &[0; 9], &empty, &blocks, &[0; 3]].concat(),
        ),
        (
            "masked",
            "archive",
            compress(&original("archive"), &options("store")),
        ),
        (
            "huff-repeated-and-stored",
            "dot*262144 noise",
            frame(
                4,
                &original("dot*262144 noise"),
                &[&[1, b'.', 0][..], &original("noise")].concat(),
            ),
        ),
        ("pack-one-byte", "dot*99", frame(3, &[b'.'; 99], &[0, b'.'])),
        (
            "ahuff-one-byte",
            "dot*99",
            frame(5, &[b'.'; 99], &[0, b'.']),
        ),
        (
            "store-in-a-chain",
            "genes",
            frame(
                1 | 3 << 5 | 1 << 10,
                &genes,
                &[
                    varint(genes.len()),
                    varint(payload("pack", 6, &genes).len()),
                    payload("pack", 6, &genes),
                ]
                .concat(),
            ),
        ),
        (
            "bwt-two-pieces",
            "text",
            frame(
                9,
                &text,
                &[
                    &[2, 0, 2][..],
                    &varint(halves[0].len()),
                    &halves[0],
                    &halves[1],
                ]
                .concat(),
            ),
        ),
        (
            // Repeated arrays, escapes that hold small values, a chunk without tokens, a fresh
            // distance that is among the recent ones, and the first recent distances.
            "lz-unusual",
            "dot*99",
            frame(
                11,
                &[b'.'; 99],
                &[
                    4 * 9 + 1,
                    b'.',
                    0,
                    4 * 2,
                    b'.',
                    b'.',
                    4 * 3,
                    0x83,
                    0xbc,
                    0xfd,
                    4,
                    1,
                    4 * 2 + 1,
                    41,
                    4,
                    0,
                    0,
                    0,
                ],
            ),
        ),
        (
            // Group 7 comes first and has two parts, and the groups between are empty.
            "split-unusual",
            "dot*40",
            frame(
                14,
                &[b'.'; 40],
                &[
                    3,
                    8 * 9 + 7,
                    8 * 14,
                    8 * 14 + 7,
                    3,
                    15,
                    2,
                    0,
                    b'.',
                    1,
                    1,
                    1,
                    b'.',
                    3,
                    24,
                    2,
                    0,
                    b'.',
                ],
            ),
        ),
        (
            "log-then-store",
            "log noise",
            [
                compress(&log, &options("auto")),
                compress(&original("noise"), &options("auto")),
            ]
            .concat(),
        ),
    ];
    coded
        .map(make)
        .into_iter()
        .chain(by_hand.map(|(name, recipe, stream)| (name.to_owned(), recipe, stream)))
        .collect()
}

fn faulty() -> Vec<(String, Vec<u8>)> {
    let (genes, log) = (original("genes"), original("log"));
    let stream = compress(&genes.repeat(3), &small_blocks("pack"));
    let parts = records(&stream);
    let flipped = |at: usize| [&stream[..at], &[stream[at] ^ 1], &stream[at + 1..]].concat();
    let block = |fields: &[u8]| [HEADER, &record(0, &[fields, &[0; 9]].concat())].concat();
    let frames = [
        ("bad-magic", flipped(1)),
        ("bad-header-check", flipped(9)),
        ("bad-payload-checksum", flipped(99)),
        ("bad-checksum", frame(1, b"this", b"that")),
        ("bad-no-end", parts[..parts.len() - 1].concat()),
        (
            "bad-dropped-block",
            [parts[0], &parts[2..].concat()].concat(),
        ),
        ("bad-total", [HEADER, &record(1, &[1, 0, 0, 0, 0])].concat()),
        (
            "bad-frame-checksum",
            [HEADER, &record(1, &[0, 1, 0, 0, 0])].concat(),
        ),
        (
            "bad-long-varint",
            [HEADER, &record(1, &[0x80, 0, 0, 0, 0, 0])].concat(),
        ),
        ("bad-long-body", [HEADER, &record(1, &[0; 6])].concat()),
        ("bad-trailing-data", [&stream[..], b"\0x"].concat()),
        ("bad-empty-block", block(&[1, 0, 0, 0])),
        ("bad-huge-block", block(&[1, 0, 0x81, 0x80, 0x80, 0x40, 0])),
        (
            "bad-chain-length",
            frame(2 | 2 << 5, &[b'.'; 99], &[116, 1, 0x10, b'.']),
        ),
        ("bad-store-length", frame(1, b"this", b"the")),
        ("bad-rle-width", frame(2, &[b'.'; 99], &[5, 0x10, b'.'])),
        (
            "bad-lz-distance",
            frame(11, &[b'.'; 99], &[4, b'.', 4, 0xfd, 0, 4, 96, 4, 1, 0, 0]),
        ),
        (
            "bad-lz-length",
            frame(11, &[b'.'; 99], &[4, b'.', 4, 0xfd, 0, 4, 97, 4, 0, 0, 0]),
        ),
        ("bad-arm64-length", frame(13, b"this", b"the")),
        ("bad-lzm-distance", frame(12, &[b'.'; 99], &[0, 0, 1])),
        (
            "bad-split-runs",
            frame(14, &[b'.'; 17], &[1, 8 * 15, 3, 16, 2, 0, b'.']),
        ),
        (
            "bad-split-nested",
            frame(
                14,
                &[b'.'; 16],
                &[1, 8 * 15, 14, 16, 7, 1, 8 * 15, 3, 16, 2, 0, b'.'],
            ),
        ),
        (
            "unsupported-split-method",
            frame(14, &[b'.'; 16], &[1, 8 * 15, 31, 16, 0]),
        ),
        ("unsupported-lzm-effort", frame(12, b"this", &[0x7f])),
        ("bad-delta-length", frame(7, b"this", b"\0the")),
        ("bad-delta16-length", frame(8, b"this", b"\0the")),
        (
            "unsupported-version",
            [b"\xdcdcz\x7f", &stream[5..]].concat(),
        ),
        ("unsupported-record", [HEADER, &record(3, b"new")].concat()),
        ("unsupported-method", frame(31, b"this", b"this")),
        (
            "unsupported-five-methods",
            frame(1 | 1 << 5 | 1 << 10 | 1 << 15 | 1 << 20, b"this", b"this"),
        ),
        ("unsupported-bwt-run-coder", frame(9, b"this", &[0x7f])),
        ("unsupported-log-effort", frame(10, b"this", &[0x7f])),
    ];
    let methods = [
        (3, "pack", 6),
        (4, "huff", 6),
        (5, "ahuff", 6),
        (6, "mtf", 6),
        (9, "bwt", 1),
        (9, "bwt", 6),
        (9, "bwt", 9),
        (10, "log", 6),
        (11, "lz", 6),
        (12, "lzm", 6),
        (14, "split", 6),
    ];
    let overlong = methods.map(|(number, name, level)| {
        let input = if number < 9 { &genes } else { &log };
        (
            format!("bad-{name}-{level}-surplus"),
            frame(
                number,
                input,
                &[payload(name, level, input), vec![1; 16]].concat(),
            ),
        )
    });
    frames
        .map(|(name, stream)| (name.to_owned(), stream))
        .into_iter()
        .chain(overlong)
        .collect()
}

#[test]
#[ignore = "it writes to the source tree"]
fn add_what_is_missing() {
    let sized = |length: usize, names: &'static str| {
        samples::all(length)
            .into_iter()
            .filter(move |(name, _)| names.contains(name))
    };
    let own = [
        ("fields", fields(12_000)),
        ("table", table(30_000)),
        ("edits", edits()),
        ("shifts", shifts()),
        ("loads", loads(3000)),
        ("code", loads(8000)),
        ("rows", samples::rows(8192)),
        ("arm", samples::arm_program(8192)),
        ("dot", vec![b'.']),
        ("zero", vec![0]),
        ("newline", vec![b'\n']),
        ("nil", b"0\n".to_vec()),
        ("one", b"1\n".to_vec()),
        ("archive", compress(b"inside", &options("store"))),
    ];
    for (name, bytes) in sized(34_000, "text log")
        .chain(sized(8000, "program versions"))
        .chain(sized(2001, "sound picture skewed noise genes"))
        .chain(own)
        .chain(crate::logs::originals())
    {
        create(&format!("originals/{name}"), &bytes);
    }
    let verdict = |stream: &[u8]| {
        dcz::decompress(stream, usize::MAX)
            .map_err(|error| format!("{:?} at {}", error.kind(), error.offset()))
            .unwrap_err()
    };
    let good = good()
        .into_iter()
        .chain(crate::logs::good())
        .map(|(name, recipe, stream)| (format!("good-{name}"), recipe.to_owned(), stream));
    let mut table = fs::File::options()
        .append(true)
        .create(true)
        .open(folder().join("expected.tsv"))
        .unwrap();
    let faulty = faulty()
        .into_iter()
        .chain(crate::logs::faulty())
        .map(|(name, stream)| (name, verdict(&stream), stream));
    let by_hand = [
        edges::all(),
        matches::all(),
        sorted::all(),
        tokens::all(),
        live::all(),
    ]
    .concat()
    .into_iter()
    .map(|(name, recipe, stream)| (name, recipe.unwrap_or_else(|| verdict(&stream)), stream));
    for (name, expected, stream) in good.chain(faulty).chain(by_hand) {
        if create(&format!("{name}.dcz"), &stream) {
            writeln!(table, "{}", format!("{name}.dcz\t{expected}").trim_end()).unwrap();
        }
    }
}
