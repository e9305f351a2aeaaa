//! Compressing, decompressing or testing one input.

use crate::command::args::{Args, Mode};
use crate::command::coding;
use crate::command::commit::Commit;
use crate::command::destination::Destination;
use crate::command::input::Input;
use crate::command::message::{Problem, name_of, say};
use crate::command::outcome::{Failure, Outcome, Skip};
use crate::command::output::Output;
use crate::command::removal::Removal;
use crate::command::sys::{self, Access};
use crate::command::units::{counted, grouped, ratio, speed};
use crate::command::walk::{self, Entry};
use dcz::parallel::{Pipeline, Totals};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// An input, and where its output goes.
pub struct Job {
    pub entry: Entry,
    pub destination: Destination,
}

/// An input whose output is written.
pub struct Converted {
    /// What is left to do for a new file.
    pub commit: Option<Commit>,
    pub summary: Summary,
}

pub struct Summary {
    /// The lengths, if all of both sides was seen.
    totals: Option<Totals>,
    time: Duration,
    is_whole: bool,
}

pub fn convert(args: &Args, pipeline: &Pipeline, job: &Job) -> Outcome<Converted> {
    let (Job { entry, destination }, start) = (job, Instant::now());
    if sys::stop_was_asked() {
        return Err(Failure::Stopped);
    }
    let mut input = open_input(args, job)?;
    let is_live = args.flush_timeout.is_some() && !destination.is_atomic();
    let _live = is_live.then(|| input.stop_on_signal()).transpose()?;
    let mut output = open_output(args, job, &input)?;
    let mut removal = plan_removal(args, job, &mut input)?;
    let (file, before) = (input.file(), input.metadata.clone());

    let log = output.as_ref().filter(|_| is_live).map(Output::shared_file);
    let log = log.transpose()?.flatten();

    let mut is_whole = true;
    let writer: &mut dyn Write = match &mut output {
        Some(output) => output,
        None => &mut io::sink(),
    };
    let moved = coding::run(args, pipeline, input, writer, log, |loss| {
        let is_loss = !loss.is_harmless();
        is_whole &= !is_loss;
        if is_loss || args.verbose {
            say(format_args!("dcz: {}: {loss}", name_of(&entry.path)));
        }
    });
    let totals = moved.or_else(|error| {
        // After these two, all that the input holds has come out. So the output stays, but a log
        // that may still grow must too.
        let blemish = dcz::Error::within(&error).filter(|error| error.is_open() || error.is_torn());
        let Some(blemish) = blemish else {
            return Err(error);
        };
        (removal, is_whole) = (None, blemish.is_open() && args.is_cat());
        if !(is_whole && args.quiet) {
            say(format_args!("dcz: {}: {blemish}", name_of(&entry.path)));
        }
        Ok(None)
    })?;

    // The input's permissions may have been narrowed while it was read.
    let has_changed = || {
        file.metadata()
            .is_ok_and(|now| !sys::is_unchanged(&before, &now))
    };
    let follows_input = destination.is_atomic() && before.is_file() && !entry.is_stdin();
    let access = (follows_input && has_changed())
        .then(|| Access::of_file(&file, &before))
        .transpose()?;
    let new_file = output.map_or(Ok(None), |output| output.close(args, access))?;
    Ok(Converted {
        commit: new_file.map(|file| Commit::new(args, file, removal)),
        summary: Summary {
            totals,
            time: start.elapsed(),
            is_whole,
        },
    })
}

fn open_input(args: &Args, Job { entry, destination }: &Job) -> Outcome<Input> {
    let file = if *destination == Destination::Beside {
        entry.open_regular()
    } else {
        entry.open()
    };
    let input = Input::new(file?, !args.no_mmap)?;
    if args.mode != Mode::Compress {
        input.refuse_terminal(args.force)?;
    }
    Ok(input)
}

fn open_output(
    args: &Args,
    Job { entry, destination }: &Job,
    input: &Input,
) -> Outcome<Option<Output>> {
    let new_file =
        |path: &Path| Output::file(args, path, Some(&input.metadata), input.access(entry)?);
    let output = match destination {
        Destination::Nowhere => return Ok(None),
        Destination::Stream(stream) => Output::stream(args, stream)?,
        Destination::Beside => new_file(&target_beside(args, &entry.path)?)?,
        Destination::File(path) => new_file(path)?,
        Destination::Growing(path) => {
            Output::growing(args, path, &input.metadata, input.access(entry)?)?
        }
    };
    if output.is(&input.metadata) {
        Err(io::Error::from(Problem::IsTheOutput).into())
    } else if args.mode == Mode::Compress && !args.force && output.is_terminal() {
        Err(io::Error::from(Problem::WritesToTerminal).into())
    } else {
        Ok(Some(output))
    }
}

fn target_beside(args: &Args, path: &Path) -> Result<PathBuf, Skip> {
    match (args.mode, walk::without_suffix(path, &args.suffix)) {
        (Mode::Compress, Some(_)) if !args.force => Err(Skip::HasSuffix(args.suffix.clone())),
        (Mode::Compress, _) => Ok(walk::with_suffix(path, &args.suffix)),
        (_, Some(stem)) => Ok(stem),
        (_, None) => Err(Skip::LacksSuffix(args.suffix.clone())),
    }
}

/// Only a regular file that has a name, and of which all goes to a new file, is removed.
fn plan_removal(
    args: &Args,
    Job { entry, destination }: &Job,
    input: &mut Input,
) -> Outcome<Option<Removal>> {
    let takes_all = !args.recover && args.range.is_none();
    if !(args.remove && takes_all && destination.is_atomic() && input.metadata.is_file())
        || entry.is_inherited()
    {
        return Ok(None);
    }
    let is_link = entry.is_named() && entry.path.is_symlink();
    if !args.force && (is_link || sys::link_count(&input.metadata) > 1) {
        return Err(Skip::Linked.into());
    }
    Ok(Some(Removal::watch(&entry.path, input)))
}

impl Summary {
    /// For when the output is in its place.
    pub fn conclude(self, args: &Args, path: &Path) -> Outcome {
        if let Some(Totals {
            original,
            compressed,
            ..
        }) = self.totals.filter(|_| args.verbose)
        {
            let (from, to) = if args.mode == Mode::Compress {
                (original, compressed)
            } else {
                (compressed, original)
            };
            say(format_args!(
                "{}: {} -> {}, ratio {:.2}, {:.1} MB/s{}",
                name_of(path),
                grouped(from),
                counted(to, "byte"),
                ratio(original, compressed),
                speed(original, self.time),
                if args.mode == Mode::Test { ", OK" } else { "" },
            ));
        }
        self.is_whole.then_some(()).ok_or(Failure::Lossy)
    }
}
