//! How the golden streams of the records beyond blocks were made. As in `make.rs`, none that exists
//! is ever touched.

use crate::common::{Flushed, crc32c, options, record, recover, small_blocks};
use crate::wrap::frame;
use crate::{folder, original};
use dcz::compress;
use std::fs::File;
use std::io::Write;

pub const START: &[u8] = b"\xdcdcz\x01";

/// A flush with a right check, whatever its other fields say.
pub fn flush(lead: &[u8], payload: &[u8], run: &[u8]) -> Vec<u8> {
    let covered = [lead, payload, &crc32c(run).to_le_bytes()].concat();
    [&covered[..], &crc32c(&covered).to_le_bytes()[..2]].concat()
}

/// The end of a frame of so many dots, fewer than 128.
fn end(dots: u8) -> Vec<u8> {
    let checksum = crc32c(&vec![b'.'; dots.into()]).to_le_bytes();
    record(1, &[&[dots][..], &checksum].concat())
}

/// Ever shorter flushes fill a run almost, and a stored one is too much.
fn overlong_run(dots: &[u8]) -> Vec<u8> {
    let mut room = 4 << 20;
    let parts = std::iter::from_fn(|| {
        let length = dots.len().min(room / 4);
        room -= length + 40;
        (room > 1500).then(|| &dots[..length])
    });
    let run = Flushed::new(parts, &options("auto"));
    let (last, before) = (&dots[..6000], run.flushes.last().unwrap().0);
    let stored = flush(&[0xd6, 176, 0], last, &[&run.original, last].concat());
    [&run.stream[..before], &stored].concat()
}

/// Each stream's name, and the recipe of its original if it is a good one.
type Streams = Vec<(&'static str, &'static str, Vec<u8>)>;

fn live() -> Streams {
    let [log, fields, noise, archive, text] =
        ["log", "fields", "noise", "archive", "text"].map(original);
    let lines = |bytes| <[u8]>::split_inclusive(bytes, |&byte| byte == b'\n');
    let flushed = |parts: &[&[u8]], options| Flushed::new(parts.iter().copied(), &options).stream;
    let short = Flushed::new(lines(&log).take(3), &options("auto"));
    let (stream, second) = (&short.stream[..], short.flushes[1].0);
    let (mark, dot) = (record(2, &[0, 0]), flush(&[1, 0], b".", b"."));
    let framed = |records: &[&[u8]]| [START, &records.concat()].concat();
    let flood = original("dot*262144");
    let two_runs = Flushed::new([&flood[..]; 17], &options("auto")).stream;
    vec![
        (
            "good-live-lines",
            "log fields",
            Flushed::new(lines(&log).chain(lines(&fields)), &options("auto")).stream,
        ),
        (
            "good-live-long-and-stored",
            "text noise log noise*4 dot",
            flushed(
                &[&text, &noise, &log, &noise.repeat(4), b"."],
                options("auto"),
            ),
        ),
        (
            "good-live-blocks",
            "dot archive fields dot",
            flushed(&[b".", &archive, &fields, b"."], small_blocks("auto")),
        ),
        ("good-live-two-runs", "dot*4456448", two_runs),
        (
            // Runs without flushes, and a stored flush that an encoder would have coded.
            "good-live-unusual",
            "dot",
            framed(&[&mark, &mark, &dot, &record(2, &[0, 1]), &end(1)]),
        ),
        ("bad-live-open", "", stream[..second].to_vec()),
        (
            "bad-live-open-then-frame",
            "",
            [&stream[..second], &[0; 3], stream].concat(),
        ),
        (
            "bad-live-torn",
            "",
            [&stream[..second + 4], stream].concat(),
        ),
        (
            "bad-live-check",
            "",
            framed(&[&mark, &dot[..8], &[!dot[8]], &end(1)]),
        ),
        (
            "bad-live-checksum",
            "",
            framed(&[&mark, &dot, &dot, &end(2)]),
        ),
        (
            "bad-live-first-byte",
            "",
            framed(&[&mark, &flush(&[0xd8, 0], b".", b"."), &end(1)]),
        ),
        (
            "bad-live-long-payload",
            "",
            framed(&[&mark, &flush(&[67, 1], &[0; 67], b"."), &end(1)]),
        ),
        ("bad-live-long-run", "", overlong_run(&flood)),
        (
            "bad-live-offset",
            "",
            framed(&[&mark, &dot, &mark, &end(1)]),
        ),
        ("bad-live-no-header", "", framed(&[&dot, &end(1)])),
        (
            "unsupported-live-model",
            "",
            framed(&[&record(2, &[127, 0])]),
        ),
    ]
}

/// The product in the field of the parity.
fn times(a: u8, b: u8) -> u8 {
    (0..8).rfold(0, |sum, bit| {
        (sum << 1) ^ (0x1d * (sum >> 7)) ^ (a * (b >> bit & 1))
    })
}

fn parity() -> Streams {
    let guarded = |recipe, name, percent| {
        compress(
            &original(recipe),
            &small_blocks(name).with_parity(percent).unwrap(),
        )
    };
    let (stream, notice) = (guarded("dot", "store", 5), record(3, &[0]));
    let (plain, group) = (compress(b".", &options("store")), 46);
    let size = 32 + group;
    let (first, others) = stream[group..].split_at(size);
    // With one cell and one record, the check is a copy, which needs a mask.
    let least = |cell: &[u8], fields: [u8; 4]| {
        let locators =
            [2, 3].map(|factor| crc32c(cell).to_le_bytes().map(|byte| times(byte, factor)));
        let payload = locators
            .as_flattened()
            .iter()
            .chain(cell)
            .zip([1, 2].repeat(99));
        let payload = Vec::from_iter(payload.map(|(byte, mask)| byte ^ mask));
        let length = (cell.len() as u32).to_le_bytes();
        let body = [
            &[1][..],
            &length,
            &fields,
            &[0, 0, 1, 2],
            &crc32c(&payload).to_le_bytes(),
        ];
        [record(3, &body.concat()), payload].concat()
    };
    let (opening, block, ending) = (&stream[..13], &stream[13..34], &stream[34..group]);
    let one = [1, 0, 1, 1];
    // Only the header of a record follows, so a decoder that took it would find the stream cut.
    let claim = |before: &[u8], fields: [u8; 4], index: u8| {
        let length = if index == 0 { before } else { opening }.len() as u32;
        let body = [&[1][..], &length.to_le_bytes(), &fields, &[index], &[0; 7]];
        [before, &record(3, &body.concat())].concat()
    };
    let dots = original("dot*8158");
    let longer = [opening, &frame(1, &dots[..300], &dots[..300])[5..][..322]].concat();
    let wide = [opening, &frame(1, &dots, &dots)[5..][..8180]].concat();
    vec![
        ("good-parity-dot", "dot", stream.clone()),
        (
            "good-parity-stripes",
            "text log*3",
            guarded("text log*3", "store", 5),
        ),
        (
            "good-parity-groups",
            "dot",
            [
                opening,
                &least(opening, one),
                block,
                &least(block, one),
                ending,
                &least(ending, one),
            ]
            .concat(),
        ),
        (
            "good-rsyncable",
            "log",
            compress(&original("log"), &small_blocks("huff").with_rsyncable(true)),
        ),
        ("bad-parity-missing", "", stream[..group].to_vec()),
        (
            "bad-parity-checksum",
            "",
            [&stream[..group + 40], b"x", &stream[group + 41..]].concat(),
        ),
        (
            "bad-parity-order",
            "",
            [&stream[..group], others, first].concat(),
        ),
        (
            "bad-parity-unfinished",
            "",
            [opening, &least(opening, [1, 0, 1, 2]), block].concat(),
        ),
        (
            "bad-parity-length",
            "",
            [&stream[..group], &least(&stream[1..group], one)].concat(),
        ),
        (
            "bad-parity-no-cells",
            "",
            [&stream[..group], &least(&stream[..group], [1, 0, 0, 1])].concat(),
        ),
        (
            "bad-parity-long-code",
            "",
            [&stream[..group], &least(&stream[..group], [1, 0, 2, 127])].concat(),
        ),
        (
            "bad-parity-no-notice",
            "",
            [START, block, &least(&plain[..26], one), ending].concat(),
        ),
        (
            "bad-parity-late-notice",
            "",
            [&plain[..26], &notice, ending].concat(),
        ),
        (
            "bad-parity-no-records",
            "",
            [opening, &least(opening, [1, 0, 1, 0])].concat(),
        ),
        (
            "bad-parity-too-much",
            "",
            claim(&stream[..group], [46, 0, 1, 11], 0),
        ),
        (
            "bad-parity-longest-code-cut",
            "",
            claim(&longer, [1, 0, 253, 1], 0),
        ),
        (
            "bad-parity-a-symbol-too-many",
            "",
            claim(&longer, [1, 0, 254, 1], 0),
        ),
        ("bad-parity-wide", "", claim(&wide, one, 0)),
        (
            "bad-parity-disagreeing",
            "",
            claim(
                &[opening, &least(opening, [1, 0, 1, 2])].concat(),
                [1, 0, 1, 3],
                1,
            ),
        ),
        (
            "bad-parity-after-the-end",
            "",
            [&stream[..group], &end(1)].concat(),
        ),
        (
            "bad-parity-long-notice",
            "",
            [START, &record(3, &[0, 0])].concat(),
        ),
        (
            "bad-parity-live",
            "",
            [opening, &record(2, &[0, 0])].concat(),
        ),
    ]
}

/// The first codeword of each stripe, and the second, are as `docs/format.md` says.
#[test]
fn parity_is_what_the_format_says() {
    let stream = std::fs::read(folder().join("good-parity-stripes.dcz")).unwrap();
    let header = stream
        .windows(4)
        .position(|lead| lead == [0xf7, 0xdc, 0xd1, 1])
        .unwrap();
    let (group, records) = stream.split_at(header);
    let [stripes, cells, checks] = [8, 10, 11].map(|at| usize::from(records[at]));
    let (all, width) = (stripes * cells, group.len().div_ceil(stripes * cells));
    assert_eq!((stripes, records.len()), (2, 2 * checks * (32 + width)));
    for stripe in 0..stripes {
        let cell = |i: usize| group[i * group.len() / all..(i + 1) * group.len() / all].to_vec();
        let mut first = Vec::from_iter((stripe..all).step_by(stripes).map(cell));
        let mut second =
            Vec::from_iter(first.iter().map(|cell| crc32c(cell).to_le_bytes().to_vec()));
        for record in records.chunks(32 + width).skip(stripe).step_by(stripes) {
            assert_eq!(record[14..16], [0, 0]);
            second.extend(record[24..32].chunks(4).map(<[u8]>::to_vec));
            first.push(record[32..].to_vec());
        }
        for (mut word, r) in [(first, checks), (second, 2 * checks)] {
            for _ in 0..r {
                let mut sums = vec![0; width];
                for (symbol, x) in word.iter_mut().zip(1..=255) {
                    for (byte, sum) in symbol.iter_mut().zip(&mut sums) {
                        (*sum, *byte) = (*sum ^ *byte, times(*byte, x));
                    }
                }
                assert_eq!(sums, vec![0; width]);
            }
        }
    }
}

#[test]
fn released_parity_mends() {
    for (name, recipe, lost) in [
        ("dot", "dot", 0..4096),
        ("stripes", "text log*3", 0..5000),
        ("groups", "dot", 58..79),
    ] {
        let mut stream = std::fs::read(folder().join(format!("good-parity-{name}.dcz"))).unwrap();
        stream[lost].fill(0);
        assert!(recover(&stream).0 == original(recipe), "{name}");
    }
}

#[test]
#[ignore = "it writes to the source tree"]
fn add_what_is_missing() {
    let mut table = File::options()
        .append(true)
        .open(folder().join("expected.tsv"))
        .unwrap();
    for (name, recipe, stream) in [live(), parity()].concat() {
        let expected = match dcz::decompress(&stream, usize::MAX) {
            Ok(_) => recipe.to_owned(),
            Err(error) => format!("{:?} at {}", error.kind(), error.offset()),
        };
        if let Ok(mut file) = File::create_new(folder().join(format!("{name}.dcz"))) {
            file.write_all(&stream).unwrap();
            let row = format!("{name}.dcz\t{expected}").trim_end().to_owned() + "\n";
            table.write_all(row.as_bytes()).unwrap();
        }
    }
}
