//! Reading the command line as grep would. Nothing here acts.

use super::flags;
use super::literals::Dialect;
use crate::command::args::{Mode, generated};
use crate::command::flags::{Flag, Id, Role};
use crate::command::message::escape;
use lexopt::{Arg, Parser};
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

/// An option, as it is passed on.
pub struct Given {
    pub role: Role,
    /// With its dashes.
    pub name: String,
    pub value: Option<OsString>,
}

impl Given {
    /// Its words, with this in place of its value.
    pub fn words(&self, value: Option<&OsStr>) -> Vec<OsString> {
        let mut name = OsString::from(&self.name);
        match value {
            Some(value) if self.name.starts_with("--") => name.extend(["=".as_ref(), value]),
            Some(value) => return vec![name, value.to_owned()],
            None => {}
        }
        vec![name]
    }

    /// Whether its value is this word, or the start of it.
    fn says(&self, word: &str) -> bool {
        let value = self.value.as_deref().and_then(OsStr::to_str);
        value.is_some_and(|value| word.starts_with(value))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Folders {
    Read,
    Recurse,
    Skip,
}

#[derive(Default)]
pub struct Args {
    /// What to print in place of a search.
    pub about: Option<Mode>,
    pub options: Vec<Given>,
    /// The first operand, unless an option gives the patterns.
    pub pattern: Option<OsString>,
    pub files: Vec<PathBuf>,
}

impl Args {
    pub fn all(&self, role: Role) -> impl DoubleEndedIterator<Item = &Given> {
        self.options.iter().filter(move |given| given.role == role)
    }

    fn last(&self, role: Role) -> Option<&Given> {
        self.all(role).next_back()
    }

    pub fn has(&self, role: Role) -> bool {
        self.last(role).is_some()
    }

    pub fn dialect(&self) -> Dialect {
        match self.last(Role::Dialect).map(|given| &given.name[..]) {
            Some("-E") => Dialect::Extended,
            Some("-F") => Dialect::Fixed,
            Some("-P") => Dialect::Perl,
            _ => Dialect::Basic,
        }
    }

    pub fn folders(&self) -> Folders {
        match self.last(Role::Directories) {
            Some(given) if given.says("skip") => Folders::Skip,
            Some(given) if !given.says("read") => Folders::Recurse,
            _ => Folders::Read,
        }
    }

    pub fn follows_links(&self) -> bool {
        self.all(Role::Directories).any(|given| given.name == "-R")
    }

    pub fn skips_devices(&self) -> bool {
        self.last(Role::Devices)
            .is_some_and(|given| given.says("skip"))
    }

    /// Whether a zero byte makes grep take a file for binary.
    pub fn heeds_zeros(&self) -> bool {
        let is_text = |given: &Given| given.name == "-a" || given.says("text");
        !self.has(Role::NullData) && !self.last(Role::Binary).is_some_and(is_text)
    }

    pub fn prints_lines(&self) -> bool {
        !self.has(Role::Summary) && !self.has(Role::Quiet)
    }

    /// Whether lines are printed in groups, with a separator between them.
    pub fn has_groups(&self) -> bool {
        self.has(Role::Context) && self.prints_lines()
    }

    /// The most lines that are printed on the `side` of a match that `-A` or `-B` stands for, unless a
    /// number cannot be read.
    pub fn context(&self, side: &str) -> Option<u64> {
        let mut counts = self
            .all(Role::Context)
            .filter(|given| [side, "-C"].contains(&&given.name[..]) && self.prints_lines());
        counts.try_fold(0, |most, given| {
            Some(
                given
                    .value
                    .as_ref()?
                    .to_str()?
                    .parse::<u64>()
                    .ok()?
                    .max(most),
            )
        })
    }

    /// Whether there is colour just if the output is a terminal.
    pub fn colours_terminal(&self) -> bool {
        let is_auto = |value: &OsString| {
            ["auto", "tty", "if-tty"]
                .iter()
                .any(|word| value.eq_ignore_ascii_case(word))
        };
        self.last(Role::Colour)
            .is_some_and(|given| given.value.as_ref().is_none_or(is_auto))
    }

    fn take(&mut self, typed: String, parser: &mut Parser) -> Result<(), String> {
        let flag = find(&typed);
        let value = match flag {
            Some(flag) if !flag.value.is_empty() => Some(parser.value().map_err(describe)?),
            // If it takes none, grep will say so.
            _ if typed.starts_with("--") => parser.optional_value(),
            _ => None,
        };
        let Some(flag) = flag else {
            self.options.push(Given {
                role: Role::NeedsAll,
                name: typed,
                value,
            });
            return Ok(());
        };
        let name = match value {
            Some(_) if flag.value.is_empty() => format!("--{}", flag.long[0]),
            _ => flag.spellings().swap_remove(0),
        };
        match flag.id {
            Id::Grep(role) => {
                let given = Given { role, name, value };
                check(flag, &given)?;
                self.options.push(given);
            }
            Id::Generate => {
                self.about = Some(Mode::Generate(generated(&escape(
                    value.unwrap_or_default(),
                ))?))
            }
            Id::Version => self.about = Some(Mode::Version),
            _ => self.about = Some(Mode::Help),
        }
        Ok(())
    }
}

fn describe(error: lexopt::Error) -> String {
    format!("{}; see dczgrep --help", escape(error.to_string()))
}

/// A long name may be shortened while no other starts so.
fn find(typed: &str) -> Option<&'static Flag> {
    let Some(name) = typed.strip_prefix("--") else {
        return flags::all().find(|flag| flag.short.contains(&typed[1..]));
    };
    let is_start = |flag: &&Flag| {
        flag.id != Id::Generate && flag.long.iter().any(|long| long.starts_with(name))
    };
    let mut longer = flags::all().filter(is_start);
    let exact = flags::all().find(|flag| flag.long.contains(&name));
    exact.or(longer.next().filter(|_| longer.next().is_none()))
}

/// What chooses the files is acted on here, so grep may never get to check it.
fn check(flag: &Flag, given: &Given) -> Result<(), String> {
    let (Role::Directories | Role::Devices, Some(value)) = (given.role, &given.value) else {
        return Ok(());
    };
    let choices = flag.choices();
    match choices.iter().filter(|word| given.says(word)).count() {
        1 => Ok(()),
        _ => Err(format!(
            "'{}' does not suit {}; see dczgrep --help",
            escape(value),
            given.name
        )),
    }
}

/// Options may follow operands, unless the reading `is_strict` as POSIX has it.
pub fn parse(words: impl Iterator<Item = OsString>, is_strict: bool) -> Result<Args, String> {
    let (mut parser, mut args) = (Parser::from_args(words), Args::default());
    parser.set_short_equals(false);
    let (mut operands, mut digits_go_on) = (Vec::new(), false);
    while let Some(arg) = parser.next().map_err(describe)? {
        let is_digit = matches!(arg, Arg::Short('0'..='9'));
        match arg {
            Arg::Value(operand) => {
                operands.push(operand);
                if is_strict {
                    operands.extend(parser.raw_args().map_err(describe)?);
                }
            }
            Arg::Short(digit) if is_digit => {
                let earlier = args
                    .options
                    .pop_if(|_| digits_go_on)
                    .and_then(|given| given.value);
                let mut number = earlier.unwrap_or_default();
                number.push(digit.to_string());
                args.options.push(Given {
                    role: Role::Context,
                    name: "-C".to_owned(),
                    value: Some(number),
                });
            }
            // Passed on alone, it would end the options.
            Arg::Short('-') => return Err("'-' is no option; see dczgrep --help".to_owned()),
            Arg::Short(letter) => args.take(format!("-{letter}"), &mut parser)?,
            Arg::Long(name) => args.take(format!("--{name}"), &mut parser)?,
        }
        // Raw arguments are on offer only between words.
        digits_go_on = is_digit && parser.try_raw_args().is_none();
    }
    let mut operands = operands.into_iter();
    if args.about.is_none() && !args.has(Role::Pattern) && !args.has(Role::PatternFile) {
        args.pattern = Some(
            operands
                .next()
                .ok_or("a pattern is missing; see dczgrep --help")?,
        );
    }
    args.files = operands.map(PathBuf::from).collect();
    Ok(args)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The options as they are passed on, the pattern and the files.
    fn parsed(line: &str, is_strict: bool) -> String {
        let args = parse(line.split(' ').map(OsString::from), is_strict).unwrap();
        let words = args
            .options
            .iter()
            .flat_map(|given| given.words(given.value.as_deref()));
        let words = Vec::from_iter(words.map(escape)).join(" ");
        format!(
            "{words} {:?} {:?}",
            args.pattern.unwrap_or_default(),
            args.files
        )
    }

    #[test]
    fn words_are_read_as_grep_reads_them() {
        for (line, due) in [
            ("x -inA2 f", r#"-i -n -A 2 "x" ["f"]"#),
            ("-12n3 -4 x", r#"-C 12 -n -C 3 -C 4 "x" []"#),
            ("-e=x -e -v f", r#"-e =x -e -v "" ["f"]"#),
            (
                "--max 1 --colo --inv -- -x -y",
                r#"-m 1 --color -v "-x" ["-y"]"#,
            ),
            (
                "--label -n --new=1 --in --count=2 x",
                r#"--label=-n --new=1 --in --count=2 "x" []"#,
            ),
        ] {
            assert_eq!(parsed(line, false), due, "{line}");
        }
        assert_eq!(parsed("-n x -v", true), r#"-n "x" ["-v"]"#);
    }
}
