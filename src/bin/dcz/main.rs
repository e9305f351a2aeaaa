//! The `dcz` command. `undcz` and `dczcat` run it under their own names.

mod args;
mod coding;
mod commit;
mod completions;
mod convert;
mod destination;
mod flags;
mod input;
mod jobs;
mod limits;
mod manual;
mod message;
mod outcome;
mod output;
mod pipe;
mod progress;
mod removal;
mod replace;
mod reports;
mod run;
mod sparse;
#[path = "../../spelling.rs"]
mod spelling;
mod sys;
mod units;
mod walk;

fn main() -> std::process::ExitCode {
    sys::start();
    let args = args::parse(std::env::args_os());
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
