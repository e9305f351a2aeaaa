//! Doing what the arguments say, for each file.

use crate::command::args::{Args, Mode};
use crate::command::convert::{self, Job};
use crate::command::destination::{Destination, Stream};
use crate::command::output::Output;
use crate::command::walk::{self, Entry};
use crate::command::{completions, flags, jobs, limits, manual, progress, reports, sys};
use dcz::parallel::Pipeline;
use std::io::{self, IsTerminal, Write};

/// Returns whether all went well. What did not has been reported, unless it is the error.
pub fn run(args: Args) -> io::Result<bool> {
    let text = match args.mode {
        Mode::ShortHelp => manual::short_help(),
        Mode::Help => manual::full_help(),
        Mode::Version => format!("dcz {}\n", env!("CARGO_PKG_VERSION")),
        Mode::Generate("man") => manual::man_page(),
        Mode::Generate(shell) => {
            completions::script(shell, &["dcz", "undcz", "dczcat"], flags::all())
        }
        _ => return run_on_files(args),
    };
    let mut stdout = Output::stream(&args, &Stream::Stdout)?;
    stdout.write_all(text.as_bytes())?;
    stdout.finish(&args).map(|()| true)
}

fn run_on_files(mut args: Args) -> io::Result<bool> {
    let (entries, mut found_all) = walk::entries(&args);
    let listed = entries.iter().map(Entry::memory).sum();
    let mut limits = limits::establish(args.memory, listed);
    if args.mode == Mode::Compare {
        // It holds what a method needs in both directions, and each block decoded as well.
        limits.for_blocks /= 2;
    }
    if args.mode == Mode::Recompress {
        // The other half is for decoding the input.
        limits.for_workers /= 2;
        limits.for_blocks /= 2;
    }
    // Mapped pages count as memory in use.
    args.no_mmap |= limits::is_tight(&limits);
    let args = &args;
    let pipeline = Pipeline::new()
        .with_threads(args.threads)
        .with_limits(limits);

    let total = entries.iter().map(|entry| entry.length).sum();
    let is_typed = entries.iter().any(Entry::is_stdin) && io::stdin().is_terminal();
    let succeeded = if args.compresses() || matches!(args.mode, Mode::Decompress | Mode::Test) {
        let plan = |entry| Job {
            destination: Destination::of(args, &entry),
            entry,
        };
        let mut jobs: Vec<Job> = entries.into_iter().map(plan).collect();
        found_all &= convert::drop_rivals(args, &mut jobs);
        let to_stdout = jobs
            .iter()
            .any(|job| job.destination == Destination::Stream(Stream::Stdout));
        let is_read_by_eye = to_stdout
            && (io::stdout().is_terminal()
                || args.mode == Mode::Decompress && sys::stdout_is_pipe());
        with_progress(args, total, is_typed || is_read_by_eye, || {
            jobs::run(args, &pipeline, limits.for_workers, &jobs)
        })
    } else {
        with_progress(args, total, is_typed, || {
            reports::run(args, &pipeline, &entries)
        })?
    };
    Ok(succeeded && found_all)
}

/// A bar would garble what a terminal or a pager shows, and has no end on a live stream.
fn with_progress<T>(
    args: &Args,
    total: Option<u64>,
    is_watched: bool,
    work: impl FnOnce() -> T,
) -> T {
    let suits_bar = || {
        !args.quiet
            && !is_watched
            && args.flush_timeout.is_none()
            && args.range.is_none()
            && io::stderr().is_terminal()
    };
    if args.mode != Mode::Explain && args.progress.unwrap_or_else(suits_bar) {
        progress::show(total, args.progress.is_some(), work)
    } else {
        work()
    }
}
