//! Moving the data of one input through the pipeline, in the way that the mode asks for.

use crate::command::args::{Args, Mode, Range};
use crate::command::foreign::Decoded;
use crate::command::formats::Format;
use crate::command::input::Input;
use crate::command::message::Problem;
use crate::command::plain;
use crate::command::progress;
use dcz::Options;
use dcz::archive::{Archive, Blocks, Loss};
use dcz::parallel::{Pipeline, Totals, Transfer};
use dcz::source::Plain;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Write};

/// What there is to say of an input, though it does not stop the work.
pub enum Remark {
    Loss(Loss),
    /// It is in the format of this program, and is copied as it is.
    Copied(&'static str),
    /// Another format's program gave up, so recovery ends here.
    Undecoded(io::Error),
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Loss(loss @ Loss::Unconfirmed(_)) => write!(f, "{loss}; --guess writes them"),
            Self::Loss(loss) => loss.fmt(f),
            Self::Copied(program) => write!(
                f,
                "in {program} format, and copied as it is; add --any to decode it"
            ),
            Self::Undecoded(error) => error.fmt(f),
        }
    }
}

/// Moves the data, and returns the lengths if all of both sides was seen. `log` is the file that a
/// live log is written to.
pub fn run(
    args: &Args,
    pipeline: &Pipeline,
    mut input: Input,
    writer: &mut dyn Write,
    log: Option<File>,
    mut report: impl FnMut(Remark),
) -> io::Result<Option<Totals>> {
    if args.mode == Mode::Compress {
        let mut transfer = metered(pipeline, input, |totals| totals.original);
        if let Some(timeout) = args.flush_timeout {
            transfer = transfer.with_flush_timeout(timeout);
        }
        if let Some(file) = log {
            transfer = transfer.with_watched_file(file);
        }
        return transfer.compress(writer, &args.options).map(Some);
    }
    let format = Format::of(&mut input)?;
    match format {
        Format::Foreign(format) if args.any => {
            return read_foreign(
                args,
                pipeline,
                Decoded::start(format, input)?,
                writer,
                report,
            );
        }
        // Recovery looks for frames anywhere.
        Format::Foreign(_) if args.recover => {}
        Format::Foreign(format) if args.is_cat() && args.range.is_none() => {
            report(Remark::Copied(format.program));
        }
        Format::Foreign(format) => return Err(Problem::NeedsAny(format.program).into()),
        Format::Dcz | Format::Plain => {}
    }
    if args.recover {
        Archive::new(pipeline, input)
            .with_guesses(args.guess)
            .recover(writer, |loss| report(Remark::Loss(loss)))
            .map(|()| None)
    } else if let Some(range) = args.range {
        extract(pipeline, input, range, writer).map(|()| None)
    } else if args.is_cat() && !matches!(format, Format::Dcz) {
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

/// Does what the mode asks with the output of another format's program.
fn read_foreign(
    args: &Args,
    pipeline: &Pipeline,
    mut decoded: Decoded,
    mut writer: &mut dyn Write,
    mut report: impl FnMut(Remark),
) -> io::Result<Option<Totals>> {
    let Some(Range {
        start,
        from_end,
        end,
    }) = args.range
    else {
        return match decoded.copy_to(writer) {
            Err(error)
                if args.recover
                    && matches!(Problem::within(&error), Some(Problem::Undecoded { .. })) =>
            {
                report(Remark::Undecoded(error));
                Ok(None)
            }
            totals => totals.map(Some),
        };
    };
    if from_end {
        // What may be the tail has to be kept until the end is seen, and so it is kept small.
        let packed = dcz::read::Encoder::new(decoded, &Options::new().with_level(1)?);
        Archive::new(pipeline, Plain(packed)).extract_tail(start, ..end, writer)?;
    } else {
        io::copy(&mut (&mut decoded).take(start), &mut io::sink())?;
        io::copy(&mut (&mut decoded).take(end - start), &mut writer)?;
        // These formats have their checksum at the end.
        decoded.copy_to(&mut io::sink())?;
    }
    Ok(None)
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
