// The `dcz` command. `undcz` and `dczcat` include this file, which rules out inner doc comments.

mod args;
mod completions;
mod convert;
mod flags;
mod input;
mod manual;
mod message;
mod output;
mod progress;
mod replace;
mod reports;
mod run;
mod sys;
mod units;
mod walk;

fn main() -> std::process::ExitCode {
    sys::start();
    let args = args::parse(env!("CARGO_BIN_NAME"), std::env::args_os());
    let succeeded = args
        .map_err(std::io::Error::other)
        .and_then(|args| run::run(&args))
        .unwrap_or_else(|error| {
            message::complain(None, &error);
            false
        });
    sys::finish();
    u8::from(!succeeded).into()
}
