//! What the adapters share: above all, single reads and writes that shrug off interruptions.

use std::io::{self, BufRead, ErrorKind, Read, Write};

/// Repeats a call for as long as it is interrupted.
pub fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Reads some bytes; 0 means the end.
pub fn read_some(reader: &mut (impl Read + ?Sized), room: &mut [u8]) -> io::Result<usize> {
    retry(|| reader.read(room))
}

/// Writes at least one of the bytes.
pub fn write_some(writer: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    match retry(|| writer.write(bytes))? {
        0 => Err(io::Error::new(
            ErrorKind::WriteZero,
            "the writer takes no more bytes",
        )),
        count => Ok(count),
    }
}

/// Copies as much as fits, and returns how much that was.
pub fn copy_some(from: &[u8], to: &mut [u8]) -> usize {
    let count = from.len().min(to.len());
    to[..count].copy_from_slice(&from[..count]);
    count
}

/// `Read::read` for a type that implements `BufRead`. Reading into nothing does nothing.
pub fn read_buffered(reader: &mut impl BufRead, room: &mut [u8]) -> io::Result<usize> {
    if room.is_empty() {
        return Ok(0);
    }
    let count = copy_some(reader.fill_buf()?, room);
    reader.consume(count);
    Ok(count)
}

/// The error for a write after the end.
pub fn already_finished() -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, "the dcz stream has been finished")
}
