//! `dczgrep`. The system's grep does all the matching and printing, once for each file.
//!
//! It reads a plain file itself, and any other through a pipe. Of a dcz file, only the lines that hold
//! some text that every match needs go through that pipe, if the patterns show such text.

mod args;
mod feed;
mod flags;
mod literals;
mod manual;
mod program;
mod run;
mod search;

use crate::command::args::{Args, Mode, default_threads};
use crate::command::destination::Stream;
use crate::command::flags::Role;
use crate::command::output::Output;
use crate::command::{completions, limits, message, sys};
use dcz::parallel::{Limits, Pipeline};
use std::env;
use std::io::{self, Write};

pub const NAME: &str = "dczgrep";

/// Returns the exit status.
pub fn main() -> u8 {
    message::speak_as(NAME);
    sys::set_failure_status(run::TROUBLE);
    act().unwrap_or_else(|error| {
        message::complain(None, &error);
        run::TROUBLE
    })
}

fn act() -> io::Result<u8> {
    let is_strict = env::var_os("POSIXLY_CORRECT").is_some();
    let args = args::parse(env::args_os().skip(1), is_strict).map_err(io::Error::other)?;
    let reading = Args {
        mode: Mode::Decompress,
        ..Args::default()
    };
    let stdout = Output::stream(&reading, &Stream::Stdout);
    let text = match args.about {
        None if args.has(Role::Quiet) => return run::run(&args, pipeline()?, None),
        None => return run::run(&args, pipeline()?, Some(stdout?)),
        Some(Mode::Version) => format!("{NAME} {}\n", env!("CARGO_PKG_VERSION")),
        Some(Mode::Generate("man")) => manual::man_page(),
        Some(Mode::Generate(shell)) => completions::script(shell, &[NAME], flags::all()),
        Some(_) => manual::help(),
    };
    let mut stdout = stdout?;
    stdout.write_all(text.as_bytes())?;
    stdout.finish(&reading).map(|()| run::MATCHED)
}

fn pipeline() -> io::Result<Pipeline> {
    let mut limits = limits::establish(None, 0);
    // A silent pipe that grep has done with may go on holding memory.
    limits.patience = Limits::of(0).patience;
    let threads = default_threads().map_err(io::Error::other)?;
    Ok(Pipeline::new().with_threads(threads).with_limits(limits))
}
