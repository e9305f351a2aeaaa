//! Copying input through that is no archive, unless it is what remains of one.

use crate::command::input::Input;
use crate::command::message::Problem;
use dcz::MAGIC;
use dcz::archive::is_fragment;
use dcz::source::Source;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

const CHUNK: usize = 256 << 10;
/// How long a pipe may be silent before what has come of it is judged.
const PATIENCE: Duration = Duration::from_millis(20);
/// Zeros without end, as from a device, must come out some time.
const MOST_ZEROS: u64 = 1 << 30;

pub fn copy(mut input: Input, writer: &mut dyn Write) -> io::Result<()> {
    let (zeros, start) = check_start(&mut input)?;
    let all = io::repeat(0).take(zeros).chain(&start[..]).chain(input);
    io::copy(&mut io::BufReader::with_capacity(CHUNK, all), writer).map(drop)
}

/// Fails for the remains of an archive. Returns what was read: a number of zeros, and more bytes.
pub fn check_start(input: &mut Input) -> io::Result<(u64, Vec<u8>)> {
    let (zeros, start) = read_start(input)?;
    // The magic number and the version may be damaged, and zeros may have taken their place.
    let header = (MAGIC.len() as u64 + 1).saturating_sub(zeros) as usize;
    let follows_header = start.get(header..).is_some_and(is_fragment);
    if is_fragment(&start) || follows_header || zeros > 0 && start.starts_with(&MAGIC) {
        return Err(Problem::LacksStart.into());
    }
    Ok((zeros, start))
}

/// Counts the zeros that the input starts with, and reads a little after them. A writer that has
/// not noticed a truncation leaves such a hole.
fn read_start(input: &mut Input) -> io::Result<(u64, Vec<u8>)> {
    let (mut zeros, mut start, mut length) = (0, vec![0; CHUNK], 0);
    let mut deadline = Instant::now() + PATIENCE;
    let is_file = input.is_seekable();
    while length < CHUNK && (is_file || zeros < MOST_ZEROS && Instant::now() < deadline) {
        if !is_file && !input.has_peeked() && !input.wait(deadline).unwrap_or(false) {
            break;
        }
        let count = input.read(&mut start[length..])?;
        if count == 0 {
            break;
        }
        length += count;
        let leading = start[..length]
            .iter()
            .take_while(|&&byte| byte == 0)
            .count();
        if leading > 0 {
            start.copy_within(leading..length, 0);
            (zeros, length) = (zeros + leading as u64, length - leading);
            deadline = Instant::now() + PATIENCE;
        }
    }
    start.truncate(length);
    Ok((zeros, start))
}
