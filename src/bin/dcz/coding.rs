//! Moving the data of one input through the pipeline, in the way that the mode asks for.

use crate::args::{Args, Mode, Range};
use crate::input::Input;
use dcz::internal::{self, Blocks, Detached, Loss, MAGIC};
use dcz::parallel::{Pipeline, Totals};
use std::io::{self, Write};

/// Moves the data, and returns the lengths if all of both sides was seen.
pub fn run(
    args: &Args,
    pipeline: &Pipeline,
    mut input: Input,
    writer: &mut dyn Write,
    report: impl FnMut(Loss),
) -> io::Result<Option<Totals>> {
    // On a pipe the bar only shows how much has come.
    let halves = if input.is_seekable() { 1 } else { 2 };
    if args.mode == Mode::Compress {
        internal::compress(
            pipeline,
            Detached,
            input.counting(halves),
            writer,
            &args.options,
            args.flush_timeout,
        )
        .map(Some)
    } else if args.recover {
        internal::recover(pipeline, input, writer, report).map(|()| None)
    } else if let Some(range) = args.range {
        extract(pipeline, input, range, writer).map(|()| None)
    } else if args.mode == Mode::Decompress && args.stdout && args.force && !is_archive(&mut input)?
    {
        io::copy(&mut io::BufReader::with_capacity(256 << 10, input), writer).map(|_| None)
    } else {
        internal::decompress(pipeline, Detached, input.counting(halves), writer).map(Some)
    }
}

/// A stream that is cut within its magic number counts too, from the second byte on.
fn is_archive(input: &mut Input) -> io::Result<bool> {
    input
        .peek_prefix(&MAGIC)
        .map(|(length, agrees)| agrees && length > 1)
}

fn extract(
    pipeline: &Pipeline,
    mut input: Input,
    Range {
        start,
        from_end,
        end,
    }: Range,
    writer: &mut dyn Write,
) -> io::Result<()> {
    if !from_end {
        return internal::span(pipeline, input, start..end, writer);
    } else if !input.is_seekable() {
        return internal::tail(pipeline, input, start, end, writer);
    }
    // If the stream ends badly, the tail counts from its last whole block, and the second pass
    // meets the same error after writing it.
    let (mut blocks, mut total) = (Blocks::new(&mut input), 0);
    while let Ok(Some(block)) = blocks.next_header()
        && blocks.skip_payload(&block).is_ok()
    {
        total = block.end();
    }
    input.rewind()?;
    internal::span(pipeline, input, total.saturating_sub(start)..end, writer)
}
