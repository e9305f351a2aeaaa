//! Running the system's grep with the options that were given.

use super::args::{Args, Given};
use super::feed::FILLER;
use super::literals::{self, Dialect};
use crate::command::flags::Role;
use crate::command::foreign::Running;
use crate::command::message::{Problem, blame, escape};
use crate::command::sys;
use dcz::search::Query;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::{env, process};

/// The options that choose the files.
const CHOOSING: [Role; 4] = [Role::Directories, Role::Devices, Role::Glob, Role::GlobFile];

pub struct Grep<'a> {
    args: &'a Args,
    program: OsString,
    /// For each option, a copy of the file that it names if that can be read only once.
    copies: Vec<Option<File>>,
    /// All of them, each with a newline.
    patterns: Vec<u8>,
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

impl<'a> Grep<'a> {
    /// Reads the files that options name.
    pub fn new(args: &'a Args) -> io::Result<Self> {
        let mut grep = Self {
            args,
            program: variable("GREP").unwrap_or_else(|| "grep".into()),
            copies: Vec::new(),
            patterns: Vec::new(),
        };
        for given in &args.options {
            let copy = match (given.role, &given.value) {
                (Role::PatternFile | Role::GlobFile, Some(path)) => grep
                    .read_list(given.role, path.as_ref())
                    .map_err(|error| blame(path, error))?,
                _ => None,
            };
            grep.copies.push(copy);
        }
        let typed = args
            .all(Role::Pattern)
            .filter_map(|given| given.value.as_ref());
        for pattern in typed.chain(&args.pattern) {
            grep.patterns
                .extend([pattern.as_encoded_bytes(), b"\n"].concat());
        }
        Ok(grep)
    }

    fn read_list(&mut self, role: Role, path: &Path) -> io::Result<Option<File>> {
        let is_stdin = path == Path::new("-");
        let mut file = if is_stdin {
            sys::stdin()?
        } else {
            File::open(path)?
        };
        let mut text = Vec::new();
        file.read_to_end(&mut text)?;
        if role == Role::PatternFile && !text.is_empty() {
            self.patterns
                .extend(text.strip_suffix(b"\n").unwrap_or(&text));
            self.patterns.push(b'\n');
        }
        if !is_stdin && sys::metadata_of(&file)?.is_file() && sys::descriptor_named(path).is_none()
        {
            return Ok(None);
        }
        let mut copy = scratch_file()?;
        copy.write_all(&text).map(|()| Some(copy))
    }

    pub fn name(&self) -> String {
        escape(&self.program)
    }

    /// What finds the lines that grep must see, unless it must see all.
    pub fn query(&self) -> Option<Query> {
        let args = self.args;
        let (dialect, ignores_case) = (args.dialect(), args.has(Role::IgnoreCase));
        let patterns = self.patterns.strip_suffix(b"\n")?;
        let is_doubtful = args.has(Role::NeedsAll)
            || args.has(Role::NullData)
            // Another program, or an old grep with options from there, may read them otherwise.
            || self.program != "grep"
            || variable("GREP_OPTIONS").is_some()
            || (ignores_case || !patterns.is_ascii()) && !is_locale_known()
            || patterns.iter().any(|&byte| byte == 0 || byte == FILLER)
            // Older greps join such patterns by a newline, which then matches as one.
            || dialect == Dialect::Perl && patterns.contains(&b'\n');
        let mut literals =
            literals::required(patterns, dialect, ignores_case).filter(|_| !is_doubtful)?;
        literals.extend(args.heeds_zeros().then(|| "\0".to_owned()));
        let query = Query::any_of(literals).with_context(args.context("-B")?, args.context("-A")?);
        Some(if ignores_case {
            query.ignoring_case()
        } else {
            query
        })
    }

    fn command(&self, first: &[&str], takes: impl Fn(&Given) -> bool) -> io::Result<Command> {
        let mut command = sys::child(&self.program);
        command.args(first);
        for (given, copy) in self.args.options.iter().zip(&self.copies) {
            if takes(given) {
                let copy = copy
                    .as_ref()
                    .map(|file| sys::hand_down(&mut command, file))
                    .transpose()?;
                command.args(
                    given.words(
                        copy.as_deref()
                            .map(Path::as_os_str)
                            .or(given.value.as_deref()),
                    ),
                );
            }
        }
        Ok(command)
    }

    /// Has a grep whose output is passed on write as it would to stdout.
    fn relay(&self, command: &mut Command) {
        command.stdout(Stdio::piped());
        if io::stdout().is_terminal() {
            command.arg("--line-buffered");
            if self.args.colours_terminal()
                && env::var_os("TERM").is_some_and(|term| term != "dumb")
            {
                command.arg("--color=always");
            }
        }
    }

    fn start(&self, mut command: Command) -> io::Result<Running> {
        let program = self.name();
        command
            .spawn()
            .map(Running)
            .map_err(|error| Problem::NotStarted { program, error }.into())
    }

    /// A grep with all the options that concern one input, which is its stdin.
    fn matcher(&self, first: &[&str], last: impl FnOnce(&mut Command)) -> io::Result<Running> {
        let mut command = self.command(first, |given| !CHOOSING.contains(&given.role))?;
        last(&mut command);
        command.arg("--").args(&self.args.pattern).arg("-");
        self.start(command)
    }

    /// Starts the search of one input. A name `is_shown` unless an option says otherwise.
    pub fn search(
        &self,
        input: File,
        name: Option<&Path>,
        is_shown: bool,
        is_relayed: bool,
    ) -> io::Result<Running> {
        self.matcher(if is_shown { &["-H"] } else { &[] }, |command| {
            let label =
                name.map(|name| OsString::from_iter(["--label=".as_ref(), name.as_os_str()]));
            command.args(label).stdin(input);
            if is_relayed {
                self.relay(command);
            }
        })
    }

    /// Whether grep takes the options and the patterns. Unless it `is_silent`, it says why not.
    pub fn is_content(&self, is_silent: bool) -> io::Result<bool> {
        let mut grep = self.matcher(&[], |command| {
            command.stdin(Stdio::null()).stdout(Stdio::null());
            if is_silent {
                command.stderr(Stdio::null());
            }
        })?;
        Ok(matches!(grep.0.wait()?.code(), Some(0 | 1)))
    }

    /// Has grep list the regular files that it would search, so that their order, the globs and the
    /// links are its own affair. It prints each name, a zero byte and a line.
    pub fn list(&self, operand: Option<&Path>) -> io::Result<Running> {
        let takes =
            |given: &Given| CHOOSING.contains(&given.role) || given.role == Role::NoMessages;
        let mut command = self.command(&["-cHm1", "--null", "-e", ""], takes)?;
        command.args(["-D", "skip", "--"]).args(operand);
        command.stdin(Stdio::null()).stdout(Stdio::piped());
        self.start(command)
    }

    /// The line between two groups of context, in its colours, as grep prints it between empty lines.
    pub fn separator(&self) -> io::Result<Vec<u8>> {
        let takes = |given: &Given| matches!(given.role, Role::Separator | Role::Colour);
        let mut command = self.command(&["-A0", "-v", "-e", "x"], takes)?;
        let (sample, mut writer) = sys::pipe()?;
        writer.write_all(b"\nx\n\n")?;
        drop(writer);
        self.relay(command.stdin(sample));
        let (mut grep, mut text) = (self.start(command)?, Vec::new());
        if let Some(stdout) = &mut grep.0.stdout {
            stdout.read_to_end(&mut text)?;
        }
        Ok(text
            .get(1..text.len().saturating_sub(1))
            .unwrap_or_default()
            .to_vec())
    }
}

/// Whether text is bytes or UTF-8. Other encodings have letters of their own that fold to ASCII, and
/// characters whose last byte looks like a sign.
fn is_locale_known() -> bool {
    let name = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(variable);
    name.as_deref()
        .map(OsStr::to_string_lossy)
        .is_none_or(|name| {
            name == "C" || name == "POSIX" || name.to_lowercase().replace('-', "").contains("utf8")
        })
}

/// A private file without a name.
pub fn scratch_file() -> io::Result<File> {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let folder = env::temp_dir();
    loop {
        let path = folder.join(format!(
            "dczgrep-{}-{}",
            process::id(),
            COUNT.fetch_add(1, Relaxed)
        ));
        match sys::create_private(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => {
                let unnamed = created.and_then(|file| fs::remove_file(&path).map(|()| file));
                return unnamed.map_err(|error| blame(&folder, error));
            }
        }
    }
}
