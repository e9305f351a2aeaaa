//! Compressing, decompressing, recompressing or testing one input.

use crate::command::args::{Args, Mode};
use crate::command::coding::{self, Remark};
use crate::command::commit::Commit;
use crate::command::destination::Destination;
use crate::command::input::{Input, Seen};
use crate::command::message::{Problem, name_of, say};
use crate::command::outcome::{self, Failure, Outcome, Skip};
use crate::command::output::Output;
use crate::command::recompress;
use crate::command::removal::Removal;
use crate::command::replace::folder_of;
use crate::command::sys::{self, Access};
use crate::command::units::{counted, grouped, ratio, speed};
use crate::command::walk::{self, Entry};
use dcz::archive::Loss;
use dcz::parallel::{Pipeline, Totals};
use std::collections::{HashMap, hash_map};
use std::ffi::OsStr;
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
    /// Whether the input stays in place of an output that is no smaller.
    is_kept: bool,
}

pub fn convert(args: &Args, pipeline: &Pipeline, job: &Job) -> Outcome<Converted> {
    let (Job { entry, destination }, start) = (job, Instant::now());
    if sys::stop_was_asked() {
        return Err(Failure::Stopped);
    }
    let mut input = open_input(args, job)?;
    if is_in_place(args, job) && !args.force && recompress::drops_parity(args, &mut input)? {
        return Err(Skip::HasParity.into());
    }
    let is_live = args.flush_timeout.is_some() && !destination.is_atomic();
    let _live = is_live.then(|| input.stop_on_signal()).transpose()?;
    let mut output = open_output(args, job, &input)?;
    let mut removal = plan_removal(args, job, &mut input)?;
    let content = Seen::default();
    let (file, before) = (input.file(), input.metadata.clone());

    let log = output.as_ref().filter(|_| is_live).map(Output::shared_file);
    let log = log.transpose()?.flatten();

    let mut is_whole = true;
    let writer: &mut dyn Write = match &mut output {
        Some(output) => output,
        None => &mut io::sink(),
    };
    let moved = if args.mode == Mode::Recompress {
        Ok(Some(recompress::run(
            args, pipeline, input, writer, &content,
        )?))
    } else {
        coding::run(args, pipeline, input, writer, log, |remark| {
            let (is_loss, is_shown) = match &remark {
                Remark::Loss(Loss::Nothing(_)) => (false, args.verbose),
                Remark::Loss(loss) if loss.is_harmless() => (false, !args.quiet),
                Remark::Loss(_) | Remark::Undecoded(_) => (true, true),
                Remark::Copied(_) => (false, !args.quiet),
            };
            is_whole &= !is_loss;
            if is_shown {
                say(format_args!("dcz: {}: {remark}", name_of(&entry.path)));
            }
        })
    };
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
    let has_changed = || sys::metadata_of(&file).is_ok_and(|now| !sys::is_unchanged(&before, &now));
    let follows_input = destination.is_atomic() && before.is_file() && !entry.is_stdin();
    let access = (follows_input && has_changed())
        .then(|| Access::of_file(&file, &before))
        .transpose()?;
    let mut new_file = output.map_or(Ok(None), |output| output.close(args, access))?;
    if args.mode == Mode::Recompress {
        // These two are asked for in the knowledge that they cost size.
        let gains = args.options.parity() > 0
            || args.options.is_rsyncable()
            || totals.is_some_and(|totals| totals.compressed < before.len());
        if is_in_place(args, job) && !gains {
            new_file = None;
        }
        new_file
            .iter()
            .try_for_each(|file| recompress::verify(pipeline, file, &content))?;
    }
    let is_kept = is_in_place(args, job) && new_file.is_none();
    Ok(Converted {
        commit: new_file.map(|file| Commit::new(args, file, removal)),
        summary: Summary {
            totals,
            time: start.elapsed(),
            is_whole,
            is_kept,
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

/// Whether the output is to take the place of the input.
fn is_in_place(args: &Args, Job { entry, destination }: &Job) -> bool {
    args.mode == Mode::Recompress
        && *destination == Destination::Beside
        && walk::without_suffix(&entry.path, &args.suffix).is_some()
}

fn open_output(args: &Args, job: &Job, input: &Input) -> Outcome<Option<Output>> {
    let Job { entry, destination } = job;
    let new_file =
        |path: &Path| Output::file(args, path, Some(&input.metadata), input.access(entry)?);
    let output = match destination {
        Destination::Nowhere => return Ok(None),
        Destination::Stream(stream) => Output::stream(args, stream)?,
        _ if is_in_place(args, job) => Output::successor(args, &entry.path, input.access(entry)?)?,
        Destination::Beside => new_file(&target_beside(args, &entry.path)?)?,
        Destination::File(path) => new_file(path)?,
        Destination::Growing(path) => {
            Output::growing(args, path, &input.metadata, input.access(entry)?)?
        }
    };
    if output.is(&input.metadata) {
        Err(io::Error::from(Problem::IsTheOutput).into())
    } else if args.compresses() && !args.force && output.is_terminal() {
        Err(io::Error::from(Problem::WritesToTerminal).into())
    } else {
        Ok(Some(output))
    }
}

fn target_beside(args: &Args, path: &Path) -> Result<PathBuf, Skip> {
    let suffix = || args.suffix.clone();
    match (args.mode, walk::original_name(args, path)) {
        (Mode::Compress, _) => match walk::without_suffix(path, &args.suffix) {
            Some(_) if !args.force => Err(Skip::HasSuffix(suffix())),
            _ => Ok(walk::with_suffix(path, &args.suffix)),
        },
        (Mode::Recompress, Some(original)) => Ok(walk::with_suffix(&original, &args.suffix)),
        (_, Some(original)) => Ok(original),
        _ if args.any => Err(Skip::UnknownSuffix),
        _ if walk::without_foreign_suffix(path).is_some() => Err(Skip::ForeignSuffix(suffix())),
        _ => Err(Skip::LacksSuffix(suffix())),
    }
}

/// `x.gz` and `x.xz` have one output, so with `-f --rm` the content of one would be lost. This
/// reports and drops each job whose output an earlier one has, and returns whether there was none.
pub fn drop_rivals(args: &Args, jobs: &mut Vec<Job>) -> bool {
    if !args.any || !args.force {
        return true;
    }
    let (count, mut inputs) = (jobs.len(), HashMap::new());
    jobs.retain(|Job { entry, destination }| {
        let (Destination::Beside, Ok(target)) = (destination, target_beside(args, &entry.path))
        else {
            return true;
        };
        let folder = folder_of(&target).canonicalize().ok();
        match inputs.entry((folder, target.file_name().map(OsStr::to_owned))) {
            hash_map::Entry::Vacant(place) => {
                place.insert(entry.path.clone());
                true
            }
            hash_map::Entry::Occupied(first) => {
                let skip = Skip::Rival(first.get().clone());
                outcome::report(args, &entry.path, Err(skip.into()))
            }
        }
    });
    jobs.len() == count
}

/// Only a regular file that has a name, and of which all goes to a new file, is removed.
fn plan_removal(args: &Args, job: &Job, input: &mut Input) -> Outcome<Option<Removal>> {
    let (Job { entry, destination }, is_replaced) = (job, is_in_place(args, job));
    let takes_all = !args.recover && args.range.is_none();
    let is_asked = args.remove && takes_all && destination.is_atomic() && input.metadata.is_file();
    if !is_replaced && (!is_asked || entry.is_inherited()) {
        return Ok(None);
    }
    let is_link = entry.is_named() && entry.path.is_symlink();
    if !args.force && (is_link || sys::link_count(&input.metadata) > 1) {
        return Err(Skip::Linked.into());
    }
    let mut removal = Removal::watch(&entry.path, input);
    removal.is_replaced = is_replaced;
    Ok(Some(removal))
}

impl Summary {
    /// For when the output is in its place.
    pub fn conclude(self, args: &Args, path: &Path) -> Outcome {
        if self.is_kept && args.verbose {
            say(format_args!(
                "{}: kept, as the result is no smaller",
                name_of(path)
            ));
        } else if let Some(Totals {
            original,
            compressed,
            ..
        }) = self.totals.filter(|_| args.verbose)
        {
            let (from, to) = if args.compresses() {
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
