//! The targets for the records beyond blocks.

use crate::{LIMIT, edit, samples};
use dcz::Options;
use dcz::archive::Archive;
use dcz::internal::crc32c;
use dcz::parallel::Pipeline;
use std::io::{Cursor, Read, Write};

/// A frame with a flush after each part, and where the flushes end in it.
fn flushed<'a>(parts: impl Iterator<Item = &'a [u8]>) -> (Vec<u8>, Vec<usize>) {
    let mut encoder = dcz::write::Encoder::new(Vec::new(), &Options::new());
    let mut flush = |part| {
        encoder.write_all(part).unwrap();
        encoder.flush().unwrap();
        encoder.get_ref().len()
    };
    let ends = parts.map(&mut flush).collect();
    (encoder.finish().unwrap(), ends)
}

/// Any data comes back from flushes of any size. Or else the data edits a live log that was cut and
/// begun again, perhaps with matching checks, and all the decoders agree on what comes of that.
pub fn live(data: &[u8]) {
    let &[choice, cut, ref rest @ ..] = data else {
        return;
    };
    if choice % 4 == 0 {
        let (stream, _) = flushed(rest.chunks(1 + usize::from(cut)));
        return assert_eq!(dcz::decompress(&stream, LIMIT).as_deref(), Ok(rest));
    }
    let (log, ends) = flushed(samples::log(600).chunks(60));
    let mut stream = [&log[..log.len() - usize::from(cut) % log.len()], &log].concat();
    edit(&mut stream, rest);
    for pair in ends.windows(2).filter(|_| choice % 4 == 1) {
        let (covered, check) = stream[pair[0]..pair[1]].split_last_chunk_mut().unwrap();
        *check = (crc32c::checksum(covered) as u16).to_le_bytes();
    }

    let drain = |reader: &mut dyn Read| {
        let mut out = Vec::new();
        let ending = reader.read_to_end(&mut out).map_err(|error| error.kind());
        (out, ending)
    };
    let (pipeline, source) = (Pipeline::new().with_threads(1), || {
        Cursor::new(stream.clone())
    });
    let expected = drain(&mut dcz::read::Decoder::new(source()));
    assert_eq!(drain(&mut dcz::read::SeekDecoder::new(source())), expected);
    assert_eq!(
        drain(&mut dcz::parallel::Decoder::with_pipeline(
            source(),
            &pipeline
        )),
        expected
    );
    let mut saved = Vec::new();
    let _ = Archive::new(&pipeline, source()).recover(&mut saved, drop);
    assert!(saved.len() >= expected.0.len());
}
