//! The `dcz` command, under all its names.
//!
//! It lies in the library only so that it is compiled once. It names the rest as `dcz::`, and takes
//! no more of it than any other program could.

mod args;
mod coding;
mod commit;
mod completions;
mod convert;
mod destination;
mod flags;
mod foreign;
mod formats;
mod grep;
mod input;
mod jobs;
mod limits;
mod manual;
mod message;
mod outcome;
mod output;
mod pipe;
mod plain;
mod progress;
mod recompress;
mod removal;
mod replace;
mod reports;
mod run;
mod sparse;
mod sys;
mod units;
mod walk;

#[cfg(unix)]
pub use sys::{Allocator, note_inheritance};

/// Runs the command as the program that was built under this name, whatever it is called now.
pub fn main(program: &str) -> std::process::ExitCode {
    sys::start();
    if args::is_named(grep::NAME, program, std::env::args_os().next().as_deref()) {
        return grep::main().into();
    }
    let args = args::parse(program, std::env::args_os());
    let succeeded = args
        .map_err(std::io::Error::other)
        .and_then(run::run)
        .unwrap_or_else(|error| {
            message::complain(None, &error);
            false
        });
    sys::finish();
    u8::from(!succeeded).into()
}
