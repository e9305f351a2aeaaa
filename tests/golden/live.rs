//! Golden streams at the limits of headers and of live frames.

use crate::common::{crc32c, record};
use crate::frames::{START, flush};
use crate::log::model::Model;
use crate::original;
use crate::range::{Script, streams};
use crate::tokens::{NEW, NUMBERED};
use crate::wrap::{Golden, create, frame, varint};

/// A frame with one run.
#[derive(Clone)]
struct Run {
    stream: Vec<u8>,
    original: Vec<u8>,
}

impl Run {
    fn new() -> Self {
        Self {
            stream: [START, &record(2, &[0, 0])].concat(),
            original: Vec::new(),
        }
    }

    fn flush(mut self, payload: &[u8], length: usize, bytes: &[u8]) -> Self {
        let lead = match payload.len() {
            size @ ..192 => vec![size as u8],
            size @ 192..6336 => vec![0xc0 + ((size - 192) >> 8) as u8, (size - 192) as u8],
            size => {
                let [low, middle, high, _] = (size as u32 - 6336).to_le_bytes();
                vec![0xe0 + high, low, middle]
            }
        };
        self.original.extend(bytes);
        self.stream.extend(flush(
            &[lead, varint(length)].concat(),
            payload,
            &self.original,
        ));
        self
    }

    fn stored(self, bytes: &[u8]) -> Self {
        self.flush(bytes, 0, bytes)
    }

    /// Flushes of `size` bytes. The first follows the script, and in the others all flags are true.
    fn scripted(first: &Script, bytes: &[u8], size: usize) -> Self {
        let mut scripts = vec![first.clone(); bytes.len().div_ceil(size)];
        scripts[1..].fill(Script::default().flags(true).clone());
        let payloads = streams(&scripts, |stand_ins| {
            let mut model = Model::live();
            for (stand_in, part) in stand_ins.iter().zip(bytes.chunks(size)) {
                drop(model.decode(stand_in, part.len()));
            }
        });
        let flushes = payloads.iter().zip(bytes.chunks(size));
        flushes.fold(Self::new(), |run, (payload, part)| {
            run.flush(payload, part.len(), part)
        })
    }

    fn end(&self) -> Vec<u8> {
        let body = [
            &varint(self.original.len())[..],
            &crc32c(&self.original).to_le_bytes(),
        ];
        [&self.stream[..], &record(1, &body.concat())].concat()
    }
}

/// With 14 dots, the model is exactly at its bound after the last token.
fn heavy(dots: usize) -> Vec<u8> {
    let mut script = Script::default();
    script
        .value(NEW)
        .bytes(b"\n")
        .value(NEW)
        .bytes(&vec![b'.'; dots])
        .bytes(b"\n")
        .flags(true);
    Run::scripted(
        &script,
        &original(&format!("newline dot*{dots} newline*393170")),
        1 << 18,
    )
    .end()
}

/// Dots, in pieces of a given length.
fn dots(piece: usize, count: usize, flush: usize) -> Run {
    let mut script = Script::default();
    script.value(NEW).bytes(&vec![b'.'; piece]).bytes(b"0");
    script.value(NUMBERED).number(0).flags(true);
    Run::scripted(&script, &vec![b'.'; count], flush)
}

/// The end of one flush and the first byte of the next are a start, which tears neither.
fn straddled() -> Run {
    let words = || (0..1 << 24).map(|number: u32| format!("{number:06x}").into_bytes());
    // The check of a stored flush depends only on its length and on the checksum before it.
    let ends = |run: &Run, word: &[u8], end: &[u8]| run.clone().stored(word).stream.ends_with(end);
    let mut runs = words().map(|word| Run::new().stored(&word));
    let run = runs.find(|run| ends(run, b"......", &START[2..4])).unwrap();
    let word = words().find(|word| ends(&run, word, &START[..4])).unwrap();
    run.stored(&word).stored(b".")
}

pub fn all() -> Vec<Golden> {
    let good = |name: &str, recipe: &str, stream| {
        (format!("good-{name}"), Some(recipe.to_owned()), stream)
    };
    let refused = |name: &str, stream| (name.to_owned(), None, stream);
    let almost = dots(1024, (1 << 22) - 1024, 1 << 18);
    let room = (1 << 22) - almost.original.len() - (almost.stream.len() - Run::new().stream.len());
    // A stored payload counts twice. One of 192 bytes or more has 9 around it, and a shorter one 8.
    let filled = |room: usize| match room % 2 {
        0 => almost
            .clone()
            .stored(&[b'.'; 100])
            .stored(&[b'.'; 100])
            .stored(&vec![b'.'; (room - 424) / 2]),
        _ => almost.clone().stored(&vec![b'.'; (room - 9) / 2]),
    };
    let sizes = [191, 192, 6335, 6336 + 65536];
    let sized = sizes
        .iter()
        .fold(Run::new(), |run, &size| run.stored(&vec![b'.'; size]));
    let straddled = straddled();
    create("originals/straddled", &straddled.original);

    let (dot, start) = (frame(1, b".", b"."), frame(1, START, START));
    let (open, live) = (Run::new().stored(b"."), Run::new().stream);
    let block =
        |body: &[u8], payload: &[u8]| [START, &record(0, body), payload, &dot[26..]].concat();
    let body = &dot[8..21];
    // These end before the payload, so at the limit they are cut, and beyond it damaged.
    let claim = |length| {
        block(
            &[&[1, 0][..], &varint(length), &[99], &[0; 9]].concat(),
            b"",
        )
    };
    let lead = |lead: &[u8]| [&live[..], lead].concat();
    vec![
        good("live-heaviest", "newline dot*14 newline*393170", heavy(14)),
        good(
            "live-longest-run",
            &format!("dot*{}", filled(room).original.len()),
            filled(room).end(),
        ),
        good(
            "live-sizes",
            &format!("dot*{}", sized.original.len()),
            sized.end(),
        ),
        good("live-straddled-start", "straddled", straddled.end()),
        refused("bad-longest-block-cut", claim(1 << 27)),
        refused("bad-block-a-byte-too-long", claim((1 << 27) + 1)),
        refused("bad-live-longest-stored-cut", lead(&[0xe3, 0x40, 0xe7, 0])),
        refused("bad-live-longest-payload-cut", lead(&[84, 10])),
        refused("bad-live-payload-a-byte-too-long", lead(&[85, 10])),
        refused(
            "bad-live-debris",
            [
                &open.stream[..20],
                &[0; 9],
                &START[..3],
                &[0],
                &START[..1],
                &dot,
            ]
            .concat(),
        ),
        refused("bad-live-heavy", heavy(15)),
        refused("bad-live-run-a-byte-too-long", filled(room + 1).end()),
        refused(
            "bad-live-long-flush",
            dots(545, (1 << 18) + 1, 1 << 19).end(),
        ),
        refused("bad-live-long-stored", lead(&[0xe3, 0x41, 0xe7, 0])),
        refused("bad-live-long-length", lead(&[1, 0x80, 0x80, 0x80])),
        refused(
            "bad-live-long-body",
            [START, &record(2, &[0; 3]), &record(1, &[0; 5])].concat(),
        ),
        refused("bad-live-start-in-flush", Run::new().stored(START).end()),
        refused("bad-live-start-in-block", [&live[..], &start[5..]].concat()),
        refused(
            "bad-live-torn-header",
            [&open.end()[..open.stream.len() + 5], &dot].concat(),
        ),
        refused(
            "bad-live-torn-block",
            [&live[..], &frame(1, b"two", b"two")[5..26], &[0; 9], &dot].concat(),
        ),
        refused("bad-torn-start", [&START[..1], &[0; 2], &dot].concat()),
        refused("bad-torn-first-header", [&dot[..9], &dot].concat()),
        refused("bad-long-block-body", block(&[body, &[0]].concat(), b".")),
        refused(
            "bad-payload-checksum-alone",
            block(&[&body[..9], &[0; 4]].concat(), b"."),
        ),
        refused("bad-long-payload", frame(3, b".", b"\0.")),
        refused(
            "bad-wide-varint",
            [START, &record(1, &[&[0x80; 9][..], &[2], &[0; 4]].concat())].concat(),
        ),
        refused(
            "unsupported-last-record",
            [
                START,
                &record(3, &[&[0xff; 9][..], &[1], &[0; 53]].concat()),
            ]
            .concat(),
        ),
        refused("unsupported-no-method", frame(0, b".", b".")),
        refused("unsupported-gap-in-chain", frame(1 << 5, b".", b".")),
    ]
}
