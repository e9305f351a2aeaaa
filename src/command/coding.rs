//! Moving the data of one input through the pipeline, in the way that the mode asks for.

use crate::command::args::{Args, Mode, Range};
use crate::command::input::Input;
use crate::command::plain;
use crate::command::progress;
use dcz::MAGIC;
use dcz::archive::{Archive, Blocks, Loss};
use dcz::parallel::{Pipeline, Totals, Transfer};
use std::fs::File;
use std::io::{self, Write};

/// Moves the data, and returns the lengths if all of both sides was seen. `log` is the file that a
/// live log is written to.
pub fn run(
    args: &Args,
    pipeline: &Pipeline,
    mut input: Input,
    writer: &mut dyn Write,
    log: Option<File>,
    report: impl FnMut(Loss),
) -> io::Result<Option<Totals>> {
    if args.mode == Mode::Compress {
        let mut transfer = metered(pipeline, input, |totals| totals.original);
        if let Some(timeout) = args.flush_timeout {
            transfer = transfer.with_flush_timeout(timeout);
        }
        if let Some(file) = log {
            transfer = transfer.with_watched_file(file);
        }
        transfer.compress(writer, &args.options).map(Some)
    } else if args.recover {
        Archive::new(pipeline, input)
            .recover(writer, report)
            .map(|()| None)
    } else if let Some(range) = args.range {
        extract(pipeline, input, range, writer).map(|()| None)
    } else if args.is_cat() && !is_archive(&mut input)? {
        plain::copy(input, writer).map(|()| None)
    } else {
        metered(pipeline, input, |totals| totals.compressed)
            .decompress(writer)
            .map(Some)
    }
}

/// A copy that moves the progress bar. `side` picks the input's length from the totals.
fn metered(pipeline: &Pipeline, input: Input, side: fn(Totals) -> u64) -> Transfer<'static> {
    if !input.is_seekable() {
        // On a pipe the bar only shows how much has come.
        return Transfer::new(pipeline, input);
    }
    let mut counted = 0;
    Transfer::new(pipeline, input.counting(1)).with_progress(move |totals| {
        progress::count_half(side(totals) - counted);
        counted = side(totals);
    })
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
        return Archive::new(pipeline, input).extract(start..end, writer);
    } else if !input.is_seekable() {
        return Archive::new(pipeline, input).extract_tail(start, ..end, writer);
    }
    // If the stream ends badly, the tail counts from its last whole block, and the second pass
    // meets the same error after writing it.
    let last = Blocks::new(&mut input).map_while(Result::ok).last();
    let total = last.map_or(0, |block| block.original_range().end);
    input.rewind()?;
    Archive::new(pipeline, input).extract(total.saturating_sub(start)..end, writer)
}
