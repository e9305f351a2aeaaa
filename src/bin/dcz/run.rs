//! Doing what the arguments say, for each file.

use crate::args::{Args, Mode};
use crate::message::{self, name_of};
use crate::output::Output;
use crate::walk::{self, Entry};
use crate::{completions, convert, manual, progress, reports, sys};
use dcz::parallel::Pipeline;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

/// Returns whether all went well. What did not has been reported, unless it is the error.
pub fn run(args: &Args) -> io::Result<bool> {
    let text = match args.mode {
        Mode::ShortHelp => manual::short_help(),
        Mode::Help => manual::full_help(),
        Mode::Version => format!("dcz {}\n", env!("CARGO_PKG_VERSION")),
        Mode::Generate("man") => manual::man_page(),
        Mode::Generate(shell) => completions::script(shell),
        _ => return run_on_files(args),
    };
    let mut stdout = Output::stdout()?;
    stdout.write_all(text.as_bytes())?;
    stdout.finish(None, false).map(|()| true)
}

fn run_on_files(args: &Args) -> io::Result<bool> {
    let (entries, found_all) = walk::entries(args);
    let converts = matches!(args.mode, Mode::Compress | Mode::Decompress | Mode::Test);
    let all_beside = converts
        && entries
            .iter()
            .all(|entry| convert::writes_beside(args, entry));
    let any_to_stdout = converts
        && entries
            .iter()
            .any(|entry| convert::writes_to_stdout(args, entry));
    if !any_to_stdout || entries.len() > 1 || args.flush_timeout.is_some() {
        sys::watch_signals(
            args.flush_timeout.is_some() && any_to_stdout || convert::is_live_file(args),
        )?;
    }
    let pipeline = Pipeline::new()
        .with_threads(args.threads)
        .with_memory_limit(args.memory.unwrap_or_else(sys::default_memory));
    let work = || {
        if !converts {
            return reports::run(args, &pipeline, &entries);
        }
        let each = |entry: &Entry| outcome(args, entry, convert::convert(args, &pipeline, entry));
        Ok(if all_beside {
            side_by_side(&entries, &pipeline, args, each)
        } else {
            entries.iter().filter(|entry| !each(entry)).count() == 0
        })
    };

    // A bar would garble what a terminal or a pager shows, and has no end on a live stream.
    let is_read_by_eye = any_to_stdout
        && (io::stdout().is_terminal() || args.mode == Mode::Decompress && sys::stdout_is_pipe());
    let is_typed = entries.iter().any(Entry::is_stdin) && io::stdin().is_terminal();
    let suits_bar = || {
        !args.quiet
            && !is_read_by_eye
            && !is_typed
            && args.flush_timeout.is_none()
            && args.range.is_none()
            && io::stderr().is_terminal()
    };
    let succeeded = if args.mode != Mode::Explain && args.progress.unwrap_or_else(suits_bar) {
        progress::show(
            entries.iter().map(|entry| entry.length).sum(),
            args.progress.is_some(),
            work,
        )
    } else {
        work()
    };
    Ok(succeeded? && found_all)
}

/// Reports a failure, and returns whether there was none.
pub fn outcome(args: &Args, entry: &Entry, result: io::Result<()>) -> bool {
    if let Err(error) = &result
        && !(args.quiet && message::is_skip(error))
    {
        message::complain(Some(&name_of(&entry.path)), error);
    }
    result.is_ok()
}

/// Works on short files several at a time, as none of them could keep all workers busy.
fn side_by_side(
    entries: &[Entry],
    pipeline: &Pipeline,
    args: &Args,
    each: impl Fn(&Entry) -> bool + Sync,
) -> bool {
    // What a short archive holds is not known, so under a limit on memory they take turns.
    let most = if args.memory.is_some() {
        0
    } else if args.mode == Mode::Compress {
        8 << 20
    } else {
        1 << 20
    };
    let is_short = |entry: &Entry| entry.length.is_some_and(|length| length < most);
    let succeeded = AtomicBool::new(true);
    for group in entries.chunk_by(|a, b| is_short(a) && is_short(b)) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(entry) = group.get(next.fetch_add(1, Relaxed)) {
                succeeded.fetch_and(each(entry), Relaxed);
            }
        };
        thread::scope(|scope| {
            for _ in 1..group.len().min(pipeline.threads()) {
                // Without a helper the work only takes longer.
                let _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }
    succeeded.into_inner()
}
