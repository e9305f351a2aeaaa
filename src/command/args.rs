//! Turning the command line and the environment into what to do. Nothing here acts.

use crate::command::flags::{self, Flag, GENERATED, Id};
use crate::command::message::escape;
use crate::command::units::parse_size;
use crate::spelling::nearest;
use dcz::{Algorithm, Options};
use lexopt::Arg;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Duration;

const FASTEST: u32 = 1;
const BEST: u32 = 9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Compress,
    Decompress,
    Recompress,
    Test,
    List,
    Stats,
    Compare,
    Explain,
    Bitwise,
    Unbitwise,
    ShortHelp,
    Help,
    Version,
    Generate(&'static str),
}

/// The bytes that `--range` asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub start: u64,
    /// Whether `start` counts back from the end.
    pub from_end: bool,
    pub end: u64,
}

/// When a file is synced to the disk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syncing {
    Never,
    /// Before an input is removed, or an older file replaced.
    #[default]
    WhereNeeded,
    Always,
}

#[derive(Debug, Default)]
pub struct Args {
    pub mode: Mode,
    /// Never empty; `-` is stdin.
    pub files: Vec<PathBuf>,
    pub options: Options,
    /// Each `-a` given.
    pub algorithms: Vec<Algorithm>,
    pub flush_timeout: Option<Duration>,
    pub range: Option<Range>,
    pub threads: usize,
    pub memory: Option<u64>,
    pub output: Option<PathBuf>,
    pub suffix: OsString,
    pub progress: Option<bool>,
    pub recover: bool,
    pub guess: bool,
    /// Whether the formats of other compressors are read too.
    pub any: bool,
    pub stdout: bool,
    pub remove: bool,
    pub force: bool,
    pub recursive: bool,
    pub syncing: Syncing,
    pub no_sparse: bool,
    pub no_mmap: bool,
    pub animate: bool,
    pub html: bool,
    pub json: bool,
    pub quiet: bool,
    pub verbose: bool,
}

impl Args {
    /// Whether the output is an archive.
    pub fn compresses(&self) -> bool {
        matches!(self.mode, Mode::Compress | Mode::Recompress)
    }

    /// Whether it is `dczcat`, which is to show all that there is to read.
    pub fn is_cat(&self) -> bool {
        self.mode == Mode::Decompress && self.stdout && self.force
    }
}

/// The flags in the order given, each with its value.
struct Given(Vec<(&'static Flag, OsString)>);

impl Given {
    fn last(&self, ids: &[Id]) -> Option<&(&'static Flag, OsString)> {
        self.0.iter().rfind(|(flag, _)| ids.contains(&flag.id))
    }

    fn last_id(&self, ids: &[Id]) -> Option<Id> {
        self.last(ids).map(|(flag, _)| flag.id)
    }

    fn has(&self, id: Id) -> bool {
        self.last(&[id]).is_some()
    }

    /// The last value of a flag, or else that of an environment variable.
    fn value<T>(
        &self,
        id: Id,
        variable: Option<&str>,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        let from_flag = self
            .last(&[id])
            .map(|(flag, value)| (name(flag.id), value.clone()));
        let from_variable = || {
            Some((
                variable?.to_owned(),
                std::env::var_os(variable?).filter(|value| !value.is_empty())?,
            ))
        };
        let parse = |(source, value): (String, OsString)| {
            parse(&escape(&value)).map_err(|problem| format!("{source}: {problem}"))
        };
        from_flag.or_else(from_variable).map(parse).transpose()
    }
}

fn name(id: Id) -> String {
    let flag = flags::all().find(|flag| flag.id == id);
    flag.and_then(|flag| flag.long.first())
        .map_or_else(|| "level".to_owned(), |name| format!("--{name}"))
}

/// Whether the program was built under this name, or is called by it.
pub fn is_named(name: &str, built_as: &str, called_as: Option<&OsStr>) -> bool {
    built_as == name
        || called_as.and_then(|path| Path::new(path).file_stem()) == Some(name.as_ref())
}

/// The name that it was built under, or the first of `words`, may make this `undcz` or `dczcat`.
pub fn parse(built_as: &str, mut words: impl Iterator<Item = OsString>) -> Result<Args, String> {
    let called_as = words.next();
    let is = |alias| is_named(alias, built_as, called_as.as_deref());
    let implied = if is("dczcat") {
        Some("-dcf")
    } else {
        is("undcz").then_some("-d")
    };
    let (given, mut files) = split(implied.map(OsString::from).into_iter().chain(words))?;
    if files.is_empty() {
        files.push("-".into());
    }
    let output = given
        .last(&[Id::Output])
        .map(|(_, path)| PathBuf::from(path));
    let to_dash = output.as_deref() == Some(Path::new("-"));
    let loudness = given.last_id(&[Id::Quiet, Id::Verbose]);
    let mut args = Args {
        mode: mode(&given)?,
        files,
        range: given.value(Id::Range, None, parse_range)?,
        memory: given
            .value(Id::Memory, None, parse_size)?
            .filter(|&bytes| bytes > 0),
        stdout: given.has(Id::Stdout) || to_dash,
        output: output.filter(|_| !to_dash),
        suffix: given
            .last(&[Id::Suffix])
            .map_or_else(|| ".dcz".into(), |(_, suffix)| suffix.clone()),
        progress: given
            .last_id(&[Id::Progress, Id::NoProgress])
            .map(|id| id == Id::Progress),
        recover: given.has(Id::Recover),
        guess: given.has(Id::Guess),
        // A listing reads no content, so the other formats have nothing for it.
        any: given.has(Id::Recompress) || given.has(Id::Any) && !given.has(Id::List),
        remove: given.last_id(&[Id::Keep, Id::Remove]) == Some(Id::Remove),
        force: given.has(Id::Force),
        recursive: given.has(Id::Recursive),
        syncing: match given.last_id(&[Id::NoSync, Id::Synchronous]) {
            Some(Id::NoSync) => Syncing::Never,
            Some(_) => Syncing::Always,
            None => Syncing::WhereNeeded,
        },
        no_sparse: given.has(Id::NoSparse),
        no_mmap: given.has(Id::NoMmap),
        animate: given.has(Id::Animate),
        html: given.has(Id::Html),
        json: given.has(Id::Json),
        quiet: loudness == Some(Id::Quiet),
        verbose: loudness == Some(Id::Verbose),
        ..Args::default()
    };
    if matches!(
        args.mode,
        Mode::ShortHelp | Mode::Help | Mode::Version | Mode::Generate(_)
    ) {
        return Ok(args);
    }
    args.threads = threads(&given)?;
    if args.compresses() || matches!(args.mode, Mode::Compare | Mode::Explain) {
        read_compression_options(&given, &mut args)?;
    }
    check(&args).map(|()| args)
}

fn threads(given: &Given) -> Result<usize, String> {
    let count = given.value(Id::Threads, Some("DCZ_THREADS"), parse_count)?;
    Ok(count.unwrap_or(0) as usize)
}

/// The number of workers for a program that has no flag for it.
pub fn default_threads() -> Result<usize, String> {
    threads(&Given(Vec::new()))
}

fn split(words: impl Iterator<Item = OsString>) -> Result<(Given, Vec<PathBuf>), String> {
    let (mut parser, mut given, mut files) =
        (lexopt::Parser::from_args(words), Vec::new(), Vec::new());
    let describe = |error: lexopt::Error| format!("{}; see dcz -h", escape(error.to_string()));
    let mut digits_go_on = false;
    while let Some(arg) = parser.next().map_err(describe)? {
        let (typed, mut value) = match arg {
            Arg::Value(file) => {
                files.push(file.into());
                continue;
            }
            Arg::Short(digit @ '0'..='9') => ("-1".to_owned(), OsString::from(digit.to_string())),
            Arg::Short(letter) => (format!("-{letter}"), OsString::new()),
            Arg::Long(name) => (format!("--{name}"), OsString::new()),
        };
        let is_typed = |flag: &&Flag| match typed.strip_prefix("--") {
            Some(name) => flag.long.contains(&name),
            None => flag.short.contains(&typed[1..]),
        };
        let flag = flags::all().find(is_typed).ok_or_else(|| unknown(&typed))?;
        if !flag.value.is_empty() {
            // As in gzip, `-S=x` means `=x`. No other value is likely to start so.
            parser.set_short_equals(flag.id != Id::Suffix);
            value = parser.value().map_err(describe)?;
            parser.set_short_equals(true);
        } else if flag.id == Id::Level && digits_go_on {
            value = "9".into();
        }
        // The digits of `-19` are one number. Raw arguments are on offer only between words.
        digits_go_on = flag.id == Id::Level && parser.try_raw_args().is_none();
        given.push((flag, value));
    }
    Ok((Given(given), files))
}

fn unknown(typed: &str) -> String {
    let names = flags::all().flat_map(|flag| flag.long).copied();
    match typed
        .strip_prefix("--")
        .and_then(|name| nearest(name, names))
    {
        Some(guess) => format!(
            "unknown option '{}'; did you mean '--{guess}'?",
            escape(typed)
        ),
        None => format!("unknown option '{}'; see dcz -h", escape(typed)),
    }
}

/// The value of `--generate`.
pub fn generated(text: &str) -> Result<&'static str, String> {
    let found = GENERATED.into_iter().find(|&what| what == text);
    found.ok_or(format!("'{text}' is none of {}", GENERATED.join(", ")))
}

fn mode(given: &Given) -> Result<Mode, String> {
    match given.last_id(&[Id::ShortHelp, Id::Help, Id::Version, Id::Generate]) {
        Some(Id::ShortHelp) => return Ok(Mode::ShortHelp),
        Some(Id::Help) => return Ok(Mode::Help),
        Some(Id::Version) => return Ok(Mode::Version),
        _ => {}
    }
    if let Some(what) = given.value(Id::Generate, None, generated)? {
        return Ok(Mode::Generate(what));
    }
    if given.has(Id::Guess) && !given.has(Id::Recover) {
        return Err("--guess needs --recover".into());
    }
    let explains = given.last_id(&[Id::Explain, Id::Animate, Id::Html]);
    let alone = [
        Id::List,
        Id::Stats,
        Id::Compare,
        Id::Bitwise,
        Id::Recover,
        Id::Range,
        Id::Recompress,
    ]
    .into_iter()
    .filter(|&id| given.has(id));
    let alone: Vec<Id> = alone.chain(explains).collect();
    // As in gzip, -t and -l win over -d wherever it stands.
    let plain = given.last_id(&[Id::Compress, Id::Decompress]);
    let plain = given
        .last_id(&[Id::Compress, Id::Test])
        .filter(|&id| id == Id::Test)
        .or(plain);
    let clash = |a: Id, b: Id| Err(format!("{} and {} do not go together", name(a), name(b)));
    Ok(match (&alone[..], plain) {
        (&[a, b, ..], _) => return clash(a, b),
        ([] | [Id::Recover], Some(Id::Test)) => Mode::Test,
        ([], Some(Id::Decompress)) | ([Id::Recover | Id::Range], None | Some(Id::Decompress)) => {
            Mode::Decompress
        }
        ([], _) => Mode::Compress,
        ([Id::List], None | Some(Id::Decompress)) => Mode::List,
        ([Id::Bitwise], Some(Id::Decompress)) => Mode::Unbitwise,
        ([Id::Bitwise], None | Some(Id::Compress)) => Mode::Bitwise,
        ([Id::Recompress], None | Some(Id::Compress)) => Mode::Recompress,
        (&[a], Some(b)) => return clash(a, b),
        ([Id::Stats], None) => Mode::Stats,
        ([Id::Compare], None) => Mode::Compare,
        (_, None) => Mode::Explain,
    })
}

fn read_compression_options(given: &Given, args: &mut Args) -> Result<(), String> {
    let names = given.0.iter().filter(|(flag, _)| flag.id == Id::Algorithm);
    args.algorithms = names
        .map(|(_, name)| name.to_string_lossy().parse())
        .collect::<Result<_, _>>()
        .map_err(|error: dcz::OptionError| error.to_string())?;
    let options = Options::from(args.algorithms.last().copied().unwrap_or_default());
    let level = match given.last_id(&[Id::Level, Id::Fast, Id::Best]) {
        Some(Id::Fast) => Some(FASTEST),
        Some(Id::Best) => Some(BEST),
        _ => given.value(Id::Level, Some("DCZ_LEVEL"), parse_level)?,
    };
    let options = match level {
        Some(level) => options
            .with_level(level)
            .map_err(|error| error.to_string())?,
        None => options,
    };
    let with_size = |text: &str| {
        options
            .clone()
            .with_block_size(parse_size(text)?.try_into().unwrap_or(usize::MAX))
            .map_err(|error| error.to_string())
    };
    args.options = given
        .value(Id::BlockSize, None, with_size)?
        .unwrap_or(options);
    args.flush_timeout = given
        .value(Id::FlushTimeout, None, parse_count)?
        .filter(|&millis| millis > 0)
        .map(Duration::from_millis);
    if args.compresses() {
        let options = args
            .options
            .clone()
            .with_rsyncable(given.has(Id::Rsyncable));
        let with_parity = |text: &str| {
            let percent = parse_count(text.strip_suffix('%').unwrap_or(text))?;
            let guarded = options
                .clone()
                .with_parity(percent.try_into().unwrap_or(u32::MAX));
            guarded.map_err(|error| error.to_string())
        };
        args.options = given
            .value(Id::Parity, None, with_parity)?
            .unwrap_or(options);
    }
    Ok(())
}

fn check(args: &Args) -> Result<(), String> {
    let (names_output, is_bitwise) = (
        args.output.is_some(),
        matches!(args.mode, Mode::Bitwise | Mode::Unbitwise),
    );
    let suffix = args.suffix.to_string_lossy();
    let problems = [
        (
            suffix.is_empty() || suffix.contains(std::path::is_separator),
            "--suffix must not be empty or hold a slash",
        ),
        (
            args.output.as_deref() == Some(Path::new("")),
            "--output must not be empty",
        ),
        (
            names_output && args.stdout,
            "--output and --stdout do not go together",
        ),
        (
            names_output && args.mode == Mode::Test,
            "--test writes nothing, so it takes no --output",
        ),
        (
            names_output && !is_bitwise && (args.files.len() > 1 || args.recursive),
            "--output takes one input; to join several, use -c",
        ),
        (
            args.json && !matches!(args.mode, Mode::List | Mode::Stats | Mode::Compare),
            "--json goes with --list, --stats or --compare",
        ),
        (
            args.mode == Mode::Recompress && args.flush_timeout.is_some(),
            "--recompress and --flush-timeout do not go together",
        ),
        (
            args.options.parity() > 0 && args.flush_timeout.is_some(),
            "--parity and --flush-timeout do not go together, since the latest lines would have no \
             parity; add it when the log is rotated",
        ),
        (
            args.animate && args.html,
            "--animate and --html do not go together",
        ),
        (
            args.html && (args.files.len() > 1 || args.recursive),
            "--html takes one input",
        ),
        (
            is_bitwise && args.stdout,
            "--bitwise writes files; name their folder with -o",
        ),
    ];
    problems
        .iter()
        .find(|(applies, _)| *applies)
        .map_or(Ok(()), |(_, problem)| Err((*problem).to_owned()))
}

fn parse_count(text: &str) -> Result<u64, String> {
    text.parse()
        .map_err(|_| format!("'{text}' is not a whole number"))
}

/// Takes what the flags take, with or without their dashes.
fn parse_level(text: &str) -> Result<u32, String> {
    let word = text.trim_start_matches('-');
    match word
        .strip_suffix('e')
        .unwrap_or(word)
        .trim_start_matches('+')
    {
        "fast" => Ok(FASTEST),
        "best" => Ok(BEST),
        digits if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Ok(digits.parse().unwrap_or(BEST).clamp(FASTEST, BEST))
        }
        _ => Err(format!(
            "'{text}' is not a level, such as 1, 9, fast or best"
        )),
    }
}

fn parse_range(text: &str) -> Result<Range, String> {
    let (start, end) = text.split_once(':').ok_or(format!(
        "'{text}' is not START:END, such as 1M:2M, 4096: or -1M:"
    ))?;
    let (from_end, start) = start
        .strip_prefix('-')
        .map_or((false, start), |rest| (true, rest));
    let start = if start.is_empty() && !from_end {
        0
    } else {
        parse_size(start)?
    };
    let end = if end.is_empty() {
        u64::MAX
    } else {
        parse_size(end)?
    };
    if !from_end && end < start {
        return Err(format!("'{text}' ends before it starts"));
    }
    Ok(Range {
        start,
        from_end,
        end,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(line: &str) -> Result<Args, String> {
        parse("dcz", line.split(' ').map(OsString::from))
    }

    #[test]
    fn the_last_level_counts() {
        for (line, level) in [
            ("dcz -1 -3", 3),
            ("dcz -12", 9),
            ("dcz -0", 1),
            ("dcz -8e", 8),
            ("dcz -9c --fast", 1),
            ("dcz -9c2", 2),
            ("dcz --fast -7k", 7),
        ] {
            assert_eq!(parsed(line).unwrap().options.level(), level, "{line}");
        }
    }

    #[test]
    fn the_environment_takes_the_levels_that_the_flags_take() {
        for flag in ["-0", "-4", "-8e", "-19", "-99999999999", "--fast", "--best"] {
            let level = parsed(&format!("dcz {flag}")).unwrap().options.level();
            assert_eq!(parse_level(flag), Ok(level));
            assert_eq!(parse_level(flag.trim_start_matches('-')), Ok(level));
        }
        assert!(
            ["e", "-", "4x", "high"]
                .iter()
                .all(|text| parse_level(text).is_err())
        );
    }

    #[test]
    fn only_a_suffix_keeps_an_equals_sign() {
        let args = parsed("dcz -kS=x -T=3").unwrap();
        assert_eq!((args.suffix, args.threads), ("=x".into(), 3));
        assert_eq!(parsed("dcz --suffix=x").unwrap().suffix, "x");
    }

    #[test]
    fn modes_combine_as_in_gzip() {
        for (line, mode) in [
            ("dcz -td", Mode::Test),
            ("dcz -dz", Mode::Compress),
            ("undcz -l", Mode::List),
            ("/bin/dczcat", Mode::Decompress),
            ("dcz -a nonsense -B 1 -d", Mode::Decompress),
            ("dcz --html", Mode::Explain),
        ] {
            assert_eq!(parsed(line).unwrap().mode, mode, "{line}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (line, message) in [
            ("dcz --treads 2", "did you mean '--threads'"),
            ("dcz -T", "missing argument"),
            ("dcz -T two", "--threads: 'two' is not a whole number"),
            ("dcz -B 1k", "from 4 KiB to 128 MiB"),
            ("dcz --range 5", "START:END"),
            ("dcz --range 5:4", "ends before"),
            (
                "dcz --stats --compare",
                "--stats and --compare do not go together",
            ),
            ("dcz -o x a b", "one input"),
            ("dcz --json", "goes with"),
        ] {
            let error = parsed(line).unwrap_err();
            assert!(error.contains(message), "{line}: {error}");
        }
    }
}
