//! How the golden streams of the records beyond blocks were made. As in `make.rs`, none that exists
//! is ever touched.

use crate::common::{Flushed, crc32c, options, record, small_blocks};
use crate::{folder, original};
use std::fs::File;
use std::io::Write;

const START: &[u8] = b"\xdcdcz\x01";

/// A flush with a right check, whatever its other fields say.
fn flush(lead: &[u8], payload: &[u8], run: &[u8]) -> Vec<u8> {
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

#[test]
#[ignore = "it writes to the source tree"]
fn add_what_is_missing() {
    let mut table = File::options()
        .append(true)
        .open(folder().join("expected.tsv"))
        .unwrap();
    for (name, recipe, stream) in live() {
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
