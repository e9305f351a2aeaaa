//! The adapters against readers and writers that are as awkward as they may be.

mod common;

use common::samples::{self, Rng};
use common::small_blocks;
use dcz::{compress, decompress, read, write};
use std::io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

/// Moves one byte at a time, and fails in between in each way that allows another try.
struct Fickle<T>(T, Rng);

fn fickle<T>(inner: T) -> Fickle<T> {
    Fickle(inner, Rng::new(5))
}

impl<T> Fickle<T> {
    fn stumble(&mut self) -> io::Result<()> {
        [
            ErrorKind::Interrupted,
            ErrorKind::WouldBlock,
            ErrorKind::TimedOut,
        ]
        .get(self.1.below(7))
        .map_or(Ok(()), |&kind| Err(kind.into()))
    }
}

impl<T: Read> Read for Fickle<T> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.stumble()
            .and_then(|()| (&mut self.0).take(1).read(room))
    }
}

impl<T: Write> Write for Fickle<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stumble().and_then(|()| self.0.write(&bytes[..1]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stumble()
    }
}

impl<T: Seek> Seek for Fickle<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.stumble().and_then(|()| self.0.seek(to))
    }
}

/// Repeats a call until it gets through. The adapters themselves must hide interruptions.
fn insist<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
            result => return result.unwrap(),
        }
    }
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let (mut all, mut room) = (Vec::new(), [0; 7]);
    while let count @ 1.. = insist(|| reader.read(&mut room)) {
        assert_eq!(reader.read(&mut []).unwrap(), 0);
        all.extend(&room[..count]);
    }
    all
}

fn write_all(writer: &mut impl Write, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        bytes = &bytes[insist(|| writer.write(&bytes[..bytes.len().min(700)]))..];
    }
}

fn example() -> (Vec<u8>, Vec<u8>) {
    let input = samples::log(14_000);
    (compress(&input, &small_blocks("auto")), input)
}

#[test]
fn no_adapter_loses_its_place() {
    let ((stream, input), options) = (example(), small_blocks("auto"));
    assert_eq!(
        read_all(read::Encoder::new(fickle(&input[..]), &options)),
        stream
    );
    assert_eq!(read_all(read::Decoder::new(fickle(&stream[..]))), input);
    assert_eq!(
        read_all(read::SeekDecoder::new(fickle(Cursor::new(&stream)))),
        input
    );

    let mut encoder = write::Encoder::new(fickle(Vec::new()), &options);
    write_all(&mut encoder, &input);
    (0..2).for_each(|_| insist(|| encoder.try_finish()));
    assert_eq!(encoder.get_ref().0, stream);
    assert_eq!(
        encoder.write(b"late").unwrap_err().kind(),
        ErrorKind::InvalidInput
    );

    let mut decoder = write::Decoder::new(fickle(Vec::new()));
    write_all(&mut decoder, &stream);
    insist(|| decoder.try_finish());
    assert_eq!(decoder.get_ref().0, input);
    assert!(decoder.write(&stream).is_err());
}

#[test]
fn a_full_sink_is_write_zero() {
    let (stream, input) = example();
    let mut room = [0; 50];
    let mut encoder = write::Encoder::new(&mut room[..], &small_blocks("rle"));
    assert_eq!(
        encoder.write_all(&input).unwrap_err().kind(),
        ErrorKind::WriteZero
    );
    assert_eq!(
        write::Decoder::new(&mut room[..])
            .write_all(&stream)
            .unwrap_err()
            .kind(),
        ErrorKind::WriteZero
    );
}

#[test]
fn flush_makes_all_decodable_and_dropping_ends_no_frame() {
    let mut stream = Vec::new();
    let mut encoder = write::Encoder::new(&mut stream, &small_blocks("bwt"));
    encoder
        .write_all(b"first line\n")
        .and_then(|()| encoder.flush())
        .unwrap();
    drop(encoder);
    let (mut decoder, mut line) = (read::Decoder::new(&stream[..]), String::new());
    decoder.read_line(&mut line).unwrap();
    assert_eq!(line, "first line\n");
    for _ in 0..2 {
        assert_eq!(
            decoder.read(&mut [0]).unwrap_err().kind(),
            ErrorKind::UnexpectedEof
        );
    }
}

#[test]
fn auto_finish_ends_no_frame_during_a_panic() {
    let mut stream = Vec::new();
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut encoder = write::Encoder::new(&mut stream, &small_blocks("rle")).auto_finish();
        encoder.write_all(&[1; 5000]).unwrap();
        std::panic::resume_unwind(Box::new(()))
    }));
    assert!(outcome.is_err());
    assert_eq!(
        decompress(&stream, 5000).unwrap_err().kind(),
        dcz::ErrorKind::Truncated
    );
}

#[test]
fn damage_repeats_and_holds_its_offset() {
    let (mut stream, _) = example();
    stream[40] ^= 1;
    let (mut reading, mut writing) = (
        read::Decoder::new(&stream[..]),
        write::Decoder::new(Vec::new()),
    );
    for _ in 0..2 {
        for error in [
            reading.read(&mut [0]).unwrap_err(),
            writing.write_all(&stream).unwrap_err(),
        ] {
            assert_eq!(
                (
                    error.kind(),
                    dcz::Error::within(&error).map(dcz::Error::offset)
                ),
                (ErrorKind::InvalidData, Some(5))
            );
        }
    }
    assert!(writing.get_ref().is_empty());
}

#[test]
fn seeking_works_across_frames_and_in_a_growing_stream() {
    let (frame, input) = example();
    let (stream, whole) = (
        [&b"skip"[..], &frame, &[0; 999], &frame].concat(),
        input.repeat(2),
    );
    let (mut inner, mut rng) = (Cursor::new(stream.clone()), Rng::new(2));
    inner.set_position(4);
    let mut decoder = read::SeekDecoder::new(inner);
    for _ in 0..200 {
        let (start, length) = (rng.below(whole.len()), rng.below(9000));
        let to = *rng.pick(&[
            SeekFrom::Start(start as u64),
            SeekFrom::End(start as i64 - whole.len() as i64),
        ]);
        assert_eq!(decoder.seek(to).unwrap(), start as u64);
        assert!(
            read_all((&mut decoder).take(length as u64))
                == whole[start..whole.len().min(start + length)]
        );
    }
    assert_eq!(
        decoder.seek(SeekFrom::End(-99_999)).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );

    let mut growing = read::SeekDecoder::new(Cursor::new(frame[..frame.len() - 30].to_vec()));
    assert_eq!(growing.seek(SeekFrom::End(0)).unwrap(), 3 * 4096);
    assert_eq!(
        growing.read(&mut [0]).unwrap_err().kind(),
        ErrorKind::UnexpectedEof
    );
    *growing.get_mut().get_mut() = frame;
    assert_eq!(read_all(growing), input[3 * 4096..]);
}

#[test]
fn adapters_are_send_and_debug() {
    fn describe(adapter: impl Send + std::fmt::Debug) -> String {
        format!("{adapter:?}")
    }
    let options = dcz::Options::new();
    assert!(
        describe((
            read::Encoder::new(io::empty(), &options),
            write::Encoder::new(io::sink(), &options)
        ))
        .contains("level: 6")
    );
    assert!(
        describe((
            read::Decoder::new(io::empty()),
            write::Decoder::new(io::sink()),
            read::SeekDecoder::new(io::empty())
        ))
        .contains("SeekDecoder")
    );
}
