//! Compressing, decompressing or testing one input.

use crate::args::{Args, Mode, Range};
use crate::input::Input;
use crate::message::{Reported, escape, name_of, say, skipped};
use crate::output::Output;
use crate::sys;
use crate::units::{counted, grouped, ratio, speed};
use crate::walk::{self, Entry};
use dcz::internal::{self, Blocks, Detached, Loss, MAGIC};
use dcz::parallel::{Pipeline, Totals};
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

pub fn writes_to_stdout(args: &Args, entry: &Entry) -> bool {
    args.mode != Mode::Test
        && args.output.is_none()
        && (args.stdout || args.range.is_some() || entry.is_stdin())
}

/// Whether the output is a file named after the input.
pub fn writes_beside(args: &Args, entry: &Entry) -> bool {
    args.mode != Mode::Test && args.output.is_none() && !writes_to_stdout(args, entry)
}

/// Whether stdin goes to a file that others follow while it grows.
pub fn is_live_file(args: &Args) -> bool {
    args.flush_timeout.is_some() && args.output.is_some() && args.files[0] == Path::new("-")
}

pub fn convert(args: &Args, pipeline: &Pipeline, entry: &Entry) -> io::Result<()> {
    let (start, name) = (Instant::now(), name_of(&entry.path));
    if sys::stop_was_asked() {
        return Err(io::Error::other(Reported));
    }
    let (mut input, mut output) = open(args, entry)?;
    let (file, before) = (input.file(), input.metadata.clone());
    let removes = args.remove
        && !args.recover
        && args.range.is_none()
        && !entry.is_stdin()
        && before.is_file()
        && output.as_ref().is_some_and(Output::is_replacement);
    if removes && !args.force && (entry.path.is_symlink() || sys::link_count(&before) > 1) {
        return Err(skipped(
            "is a symbolic link or has other hard links; use -f to remove it all the same",
        ));
    }
    if let Some(output) = &mut output {
        if is_live_file(args) {
            output.publish()?;
        }
        if args.flush_timeout.is_some() && !output.is_replacement() {
            input.stop_on_signal();
        }
    }

    let mut is_whole = true;
    let writer: &mut dyn Write = if let Some(output) = &mut output {
        output
    } else {
        &mut io::sink()
    };
    let totals = code(args, pipeline, input, writer, |loss| {
        let is_loss = !matches!(loss, Loss::Nothing(_));
        is_whole &= !is_loss;
        if is_loss || args.verbose {
            say(format_args!("dcz: {name}: {loss}"));
        }
    })?;

    let check_unchanged = || {
        if removes {
            check_unchanged(&entry.path, &file, &before)
        } else {
            Ok(())
        }
    };
    check_unchanged()?;
    if let Some(output) = output {
        output.finish(
            Some(&before).filter(|before| before.is_file() && !entry.is_stdin()),
            removes,
        )?;
    }
    if removes {
        check_unchanged()?;
        fs::remove_file(&entry.path).map_err(|error| {
            io::Error::other(format!(
                "cannot be removed, though its output is whole: {error}"
            ))
        })?;
    }
    if let Some(Totals {
        original,
        compressed,
        ..
    }) = totals.filter(|_| args.verbose)
    {
        let (from, to) = if args.mode == Mode::Compress {
            (original, compressed)
        } else {
            (compressed, original)
        };
        let (ratio, speed, verdict) = (
            ratio(original, compressed),
            speed(original, start.elapsed()),
            if args.mode == Mode::Test { ", OK" } else { "" },
        );
        say(format_args!(
            "{name}: {} -> {}, ratio {ratio:.2}, {speed:.1} MB/s{verdict}",
            grouped(from),
            counted(to, "byte")
        ));
    }
    if is_whole {
        Ok(())
    } else {
        Err(io::Error::other(Reported))
    }
}

/// The input, and the output unless this is a test.
fn open(args: &Args, entry: &Entry) -> io::Result<(Input, Option<Output>)> {
    if writes_beside(args, entry) {
        let found = fs::metadata(&entry.path)?;
        if !found.is_file() && !found.is_dir() {
            return Err(walk::special());
        }
        // It may have been swapped for a FIFO since, and opening that would wait for a writer.
        let input = Input::new(sys::open_without_waiting(&entry.path)?, !args.no_mmap)?;
        if !input.metadata.is_file() {
            return Err(walk::special());
        }
        let output = Output::file(
            &target_beside(args, &entry.path)?,
            Some(&input.metadata),
            args.force,
        )?;
        return Ok((input, Some(output)));
    }
    let input = Input::open(&entry.path, !args.no_mmap)?;
    if args.mode != Mode::Compress {
        input.refuse_terminal(args.force)?;
    }
    let output = match &args.output {
        _ if args.mode == Mode::Test => return Ok((input, None)),
        Some(path) => Output::named(path, Some(&input.metadata), args.force)?,
        None => Output::stdout()?,
    };
    if output.is(&input.metadata) {
        Err(io::Error::other("is the same file as the output"))
    } else if args.mode == Mode::Compress && !args.force && output.is_terminal() {
        Err(io::Error::other(
            "compressed data is not written to a terminal; redirect it or use -f, and see dcz -h",
        ))
    } else {
        Ok((input, Some(output)))
    }
}

fn target_beside(args: &Args, path: &Path) -> io::Result<PathBuf> {
    let suffix = escape(&args.suffix);
    match (args.mode, walk::without_suffix(path, &args.suffix)) {
        (Mode::Compress, Some(_)) if !args.force => Err(skipped(format!(
            "already has the suffix {suffix}, so it is skipped; use -f to compress it"
        ))),
        (Mode::Compress, _) => Ok(walk::with_suffix(path, &args.suffix)),
        (_, Some(stem)) => Ok(stem),
        (_, None) => Err(skipped(format!(
            "does not end in {suffix}, so it is skipped; use -c, -o or -S"
        ))),
    }
}

fn check_unchanged(path: &Path, file: &File, before: &Metadata) -> io::Result<()> {
    let is_unchanged = sys::is_unchanged(before, &file.metadata()?)
        && fs::metadata(path).is_ok_and(|now| sys::is_same_file(before, &now));
    if is_unchanged {
        Ok(())
    } else {
        Err(io::Error::other("changed while it was read, so it is kept"))
    }
}

/// Moves the data, and returns the lengths if all of both sides was seen.
fn code(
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
