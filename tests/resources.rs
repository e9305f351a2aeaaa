//! The adapters' threads and memory. Both are counted for the whole process, so this program has a
//! single test.

#![cfg(all(target_os = "linux", feature = "parallel"))]

mod common;
#[path = "common/counting.rs"]
mod counting;

use common::{options, samples};
use counting::peak;
use dcz::parallel::{Decoder, Encoder, Pipeline, Transfer};
use dcz::source::{Loan, Source};
use dcz::{Algorithm, Shortage, read, write};
use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

const WORKERS: usize = 3;
const MIB: u64 = 1 << 20;

#[test]
fn threads_end_and_memory_is_bounded() {
    for (name, case) in [
        ("early drops", early_drops as fn(&[u8])),
        ("a failing writer", a_failing_writer),
        ("a failing reader", a_failing_reader),
        ("a worker's panic", a_workers_panic),
        ("a timer", a_timer),
        ("long streams", long_streams),
        ("limited decoders", limited_decoders),
    ] {
        let (before, start) = (threads(), Instant::now());
        case(&samples::log(8 << 20));
        while threads() > before {
            // The limit only keeps a failure from hanging.
            assert!(start.elapsed() < Duration::from_secs(120), "after {name}");
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

fn threads() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

fn pipeline() -> Pipeline {
    Pipeline::new().with_threads(WORKERS)
}

fn encoder<W: Write>(writer: W) -> Encoder<W> {
    Encoder::with_pipeline(writer, &options("huff"), &pipeline())
}

/// A stream that was given up must hold a start of the input, and must not look whole.
fn assert_cut(stream: &[u8], input: &[u8]) {
    let mut out = Vec::new();
    let error = read::Decoder::new(stream)
        .read_to_end(&mut out)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
    assert!(!out.is_empty() && input.starts_with(&out));
}

fn early_drops(input: &[u8]) {
    let (before, mut stream) = (threads(), Vec::new());
    let mut encoder = encoder(&mut stream);
    encoder.write_all(input).unwrap();
    assert!((1..=WORKERS).contains(&(threads() - before)));
    drop(encoder);
    assert_cut(&stream, input);

    let endless = read::Encoder::new(io::repeat(7), &options("rle"));
    let mut start = [0; 100];
    Decoder::with_pipeline(endless, &pipeline())
        .read_exact(&mut start)
        .unwrap();
    assert_eq!(start, [7; 100]);
}

fn a_failing_writer(input: &[u8]) {
    let mut disk = vec![0; 1 << 20];
    let mut encoder = encoder(&mut disk[..]);
    let error = encoder
        .write_all(input)
        .and_then(|()| encoder.try_finish())
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WriteZero);
    assert!(encoder.into_inner().is_empty());
    assert_cut(&disk, input);
}

/// Fails in this way, or else panics.
struct Broken(Option<ErrorKind>);

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(self.0.expect("the reader is to panic").into())
    }
}

fn a_failing_reader(input: &[u8]) {
    let stream = dcz::compress(input, &options("huff"));
    let whole_blocks = common::records(&stream)[..=5].concat().len();
    for kind in [Some(ErrorKind::ConnectionReset), None] {
        let reader = Cursor::new(stream[..whole_blocks + 99].to_vec()).chain(Broken(kind));
        let (mut decoder, mut out) = (Decoder::with_pipeline(reader, &pipeline()), Vec::new());
        let ending = catch_unwind(AssertUnwindSafe(|| io::copy(&mut decoder, &mut out)));
        assert_eq!(ending.ok().map(|result| result.unwrap_err().kind()), kind);
        assert!(decoder.read_to_end(&mut out).is_err());
        assert!(out == input[..5 << 20]);
    }
}

/// Lends its blocks, and the fourth panics on the worker that fetches it.
struct Trap(Cursor<Vec<u8>>);

impl Read for Trap {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.read(room)
    }
}

impl Source for Trap {
    fn lend(&mut self, length: usize) -> io::Result<Option<Loan>> {
        if self.0.position() != 3 * MIB {
            return Ok(None);
        }
        self.0.skip(length)?;
        Ok(Some(Box::new(|_| panic!("boom"))))
    }
}

fn a_workers_panic(input: &[u8]) {
    let transfer = Transfer::new(&pipeline(), Trap(Cursor::new(input.to_vec())));
    let mut stream = Vec::new();
    let panic = catch_unwind(AssertUnwindSafe(|| {
        transfer.compress(&mut stream, &options("huff"))
    }));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"boom"));
    assert_cut(&stream, &input[..3 << 20]);
}

fn a_timer(input: &[u8]) {
    let mut log = write::AutoFlush::new(encoder(io::sink()), Duration::MAX).unwrap();
    log.write_all(input).unwrap();
}

fn long_streams(input: &[u8]) {
    const ROUNDS: u64 = 16;
    // Two blocks for each worker and one more, each with an input and an output of about 1 MiB.
    let bound = (2 * WORKERS as u64 + 2) * 2 * MIB;
    let (_, encoding) = peak(|| {
        let mut encoder = encoder(io::sink());
        (0..ROUNDS).for_each(|_| encoder.write_all(input).unwrap());
        encoder.finish().unwrap()
    });
    let stream = dcz::compress(&vec![7; input.len()], &options("rle")).repeat(ROUNDS as usize);
    let mut decoder = Decoder::with_pipeline(Cursor::new(stream), &pipeline());
    let (length, decoding) = peak(|| io::copy(&mut decoder, &mut io::sink()).unwrap());
    assert_eq!(length, ROUNDS * input.len() as u64);
    assert!(
        encoding <= bound && decoding <= bound,
        "{encoding} and {decoding}"
    );
}

/// Each decoder, at the least limit that it asks for, on a stream that holds every method.
fn limited_decoders(input: &[u8]) {
    type Decode = fn(&[u8], u64) -> io::Result<()>;
    fn drain(mut reader: impl Read) -> io::Result<()> {
        io::copy(&mut reader, &mut io::sink()).map(drop)
    }
    let decoders: [Decode; 3] = [
        |stream, limit| drain(read::Decoder::new(stream).with_memory_limit(limit)),
        |stream, limit| drain(read::SeekDecoder::new(Cursor::new(stream)).with_memory_limit(limit)),
        |stream, limit| {
            let mut decoder = write::Decoder::new(io::sink()).with_memory_limit(limit);
            stream
                .chunks(50_000)
                .try_for_each(|part| decoder.write_all(part))?;
            decoder.try_finish()
        },
    ];
    let frame = |name| dcz::compress(&input[..600_000], &options(name));
    let all: Vec<u8> = Algorithm::names().flat_map(frame).collect();
    let bomb = options("rle").with_block_size(32 << 20).unwrap();
    let bomb = dcz::compress(&vec![0; 32 << 20], &bomb);
    let crumbs = dcz::compress(b"x", &options("store")).repeat(20_000);
    for decode in decoders {
        for stream in [&all, &bomb, &crumbs] {
            let mut limit = MIB / 2;
            loop {
                let (result, taken) = peak(|| decode(stream, limit));
                assert!(taken <= limit, "{taken} bytes under a limit of {limit}");
                match result.map_err(|error| Shortage::within(&error).unwrap()) {
                    Ok(()) => break,
                    Err(Shortage::Limit { needed, .. }) if needed > limit => limit = needed,
                    Err(other) => panic!("{other}"),
                }
            }
        }
    }
}
