//! The modes that print something about their input.

mod bitwise;
mod compare;
mod explain;
mod json;
mod list;
mod page;
mod stats;

use crate::args::{Args, Mode};
use crate::input::Input;
use crate::output::Output;
use crate::run::outcome;
use crate::walk::Entry;
use dcz::parallel::Pipeline;
use page::Page;
use std::io;

/// Returns whether every input got its report.
pub fn run(args: &Args, pipeline: &Pipeline, entries: &[Entry]) -> io::Result<bool> {
    let output = match args
        .output
        .as_ref()
        .filter(|_| !matches!(args.mode, Mode::Bitwise | Mode::Unbitwise))
    {
        Some(path) => Output::named(
            path,
            std::fs::metadata(&args.files[0]).ok().as_ref(),
            args.force,
        )?,
        None => Output::stdout()?,
    };
    let (mut page, mut listing, mut succeeded) =
        (Page::new(output), list::Listing::default(), true);
    for entry in entries {
        let mut report = || {
            let open = || Input::open(&entry.path, false);
            match args.mode {
                Mode::List => listing.add(args, &entry.path, open()?, &mut page),
                Mode::Stats => stats::report(args, &entry.path, open()?, &mut page),
                Mode::Compare => compare::report(args, pipeline, &entry.path, open()?, &mut page),
                Mode::Bitwise => bitwise::encode(args, entry, &mut page),
                Mode::Unbitwise => bitwise::decode(args, entry),
                _ => explain::report(args, &entry.path, open()?, &mut page),
            }
        };
        let result = report();
        page.flush()?;
        succeeded &= outcome(args, entry, result);
    }
    listing.finish(args, &mut page);
    page.finish(succeeded).map(|()| succeeded)
}
