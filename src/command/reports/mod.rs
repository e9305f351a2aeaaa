//! The modes that print something about their input.

mod bitwise;
mod compare;
mod explain;
mod json;
mod list;
mod page;
mod stats;

use crate::command::args::{Args, Mode};
use crate::command::destination::{Destination, Stream};
use crate::command::input::Input;
use crate::command::outcome::{self, Outcome};
use crate::command::output::Output;
use crate::command::sys::Access;
use crate::command::walk::Entry;
use dcz::parallel::Pipeline;
use page::Page;
use std::io;

/// Returns whether every input got its report.
pub fn run(args: &Args, pipeline: &Pipeline, entries: &[Entry]) -> io::Result<bool> {
    let mut page = Page::new(open_output(args, entries)?);
    let (mut listing, mut succeeded) = (list::Listing::default(), true);
    for entry in entries {
        let mut report = || -> Outcome {
            let open = || Input::new(entry.open()?, false);
            match args.mode {
                Mode::List => listing.add(args, &entry.path, open()?, &mut page)?,
                Mode::Stats => stats::report(args, &entry.path, open()?, &mut page)?,
                Mode::Compare => compare::report(args, pipeline, &entry.path, open()?, &mut page)?,
                Mode::Bitwise => bitwise::encode(args, entry, &mut page)?,
                Mode::Unbitwise => bitwise::decode(args, entry)?,
                _ => explain::report(args, &entry.path, open()?, &mut page)?,
            }
            Ok(())
        };
        let outcome = report();
        page.flush()?;
        succeeded &= outcome::report(args, &entry.path, outcome);
    }
    listing.finish(args, &mut page);
    page.finish(args, succeeded).map(|()| succeeded)
}

fn open_output(args: &Args, entries: &[Entry]) -> io::Result<Output> {
    // For `--bitwise`, `-o` names a folder.
    let path = args
        .output
        .as_deref()
        .filter(|_| !matches!(args.mode, Mode::Bitwise | Mode::Unbitwise));
    match path.map(Destination::named) {
        Some(Destination::File(path)) => {
            let entry = entries.first();
            let input = entry.and_then(|entry| entry.metadata().ok());
            // A report quotes its input, so it is no more open than that.
            let access = match (entry, &input) {
                (Some(entry), Some(input)) if !entry.is_inherited() => {
                    Access::within(&entry.path, input)
                }
                _ => Access::default(),
            };
            Output::file(args, &path, input.as_ref(), access)
        }
        Some(Destination::Stream(stream)) => Output::stream(args, &stream),
        _ => Output::stream(args, &Stream::Stdout),
    }
}
