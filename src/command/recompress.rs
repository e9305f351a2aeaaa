//! `--recompress`: making a new archive of what an old one holds, and checking it.

use crate::command::args::Args;
use crate::command::foreign::Decoded;
use crate::command::formats::Format;
use crate::command::input::{Input, Seen};
use crate::command::message::{Problem, blame};
use crate::command::replace::Replacement;
use dcz::ErrorKind;
use dcz::archive::Blocks;
use dcz::parallel::{Decoder, Pipeline, Totals};
use std::io::{self, Read, Seek, Write};

/// Compresses the original of the input, and notes that original in `content`.
pub fn run(
    args: &Args,
    pipeline: &Pipeline,
    mut input: Input,
    writer: &mut dyn Write,
    content: &Seen,
) -> io::Result<Totals> {
    let original: Box<dyn Read + Send> = match Format::of(&mut input)? {
        Format::Foreign(format) => Box::new(Decoded::start(format, input)?),
        // On the pipeline, the two directions could each hold the memory that the other waits for.
        Format::Dcz => Box::new(match args.memory {
            Some(limit) => dcz::read::Decoder::new(input).with_memory_limit(limit / 2),
            None => dcz::read::Decoder::new(input),
        }),
        Format::Plain => return Err(Problem::NotCompressed.into()),
    };
    pipeline.compress(Noting(original, content.clone()), writer, &args.options)
}

/// Whether the input has parity, and the output would have none. It is then read again from its start.
pub fn drops_parity(args: &Args, input: &mut Input) -> io::Result<bool> {
    if args.options.parity() > 0 {
        return Ok(false);
    }
    let mut blocks = Blocks::new(&mut *input);
    // Decoding will come to any fault, and name it.
    blocks.by_ref().map_while(Result::ok).for_each(drop);
    let has_parity = blocks.parity_length() > 0;
    input.rewind().map(|()| has_parity)
}

struct Noting<R>(R, Seen);

impl<R: Read> Read for Noting<R> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(room)
            .inspect(|&count| self.1.note(&room[..count]))
    }
}

/// Fails unless the new file, as it is read back, decodes to `content`.
pub fn verify(pipeline: &Pipeline, new: &Replacement, content: &Seen) -> io::Result<()> {
    let compare = || {
        let mut file = new.file().try_clone()?;
        file.rewind()?;
        content.is_all_of(Decoder::with_pipeline(file, pipeline))
    };
    let is_damage = |error: &dcz::Error| error.kind() != ErrorKind::OutOfMemory;
    match compare() {
        // Reading has moved the time of the last access.
        Ok(true) => new.seal(),
        Err(error) if !dcz::Error::within(&error).is_some_and(is_damage) => {
            Err(blame(new.target(), error))
        }
        _ => Err(Problem::Unfaithful.into()),
    }
}
