//! The one table of flags, which feeds the parser, the help, the manual and the completions.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Id {
    Compress,
    Decompress,
    Test,
    List,
    Recover,
    Guess,
    Range,
    Any,
    Recompress,
    Algorithm,
    Level,
    Fast,
    Best,
    Extreme,
    BlockSize,
    FlushTimeout,
    Parity,
    Rsyncable,
    Stdout,
    Output,
    Suffix,
    Keep,
    Remove,
    Force,
    Recursive,
    NoSync,
    Synchronous,
    NoSparse,
    NoName,
    Threads,
    Memory,
    NoMmap,
    Stats,
    Compare,
    Explain,
    Animate,
    Html,
    Bitwise,
    Json,
    Quiet,
    Verbose,
    Progress,
    NoProgress,
    Generate,
    ShortHelp,
    Help,
    Version,
    /// An option that `dczgrep` passes on.
    Grep(Role),
}

/// What `dczgrep` itself must make of an option of grep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Nothing.
    Neutral,
    /// Lines without a match matter, or may.
    NeedsAll,
    Dialect,
    Pattern,
    PatternFile,
    IgnoreCase,
    NullData,
    /// Counts or names take the place of lines.
    Summary,
    Quiet,
    LineNumber,
    ByteOffset,
    InitialTab,
    Colour,
    NoMessages,
    Context,
    Separator,
    Directories,
    Devices,
    Glob,
    GlobFile,
    Binary,
}

pub struct Flag {
    pub id: Id,
    /// Its letters: one, none, or for the level the digits.
    pub short: &'static str,
    /// Its long names, the usual one first.
    pub long: &'static [&'static str],
    /// What to call its value, if it takes one.
    pub value: &'static str,
    /// A phrase for the short help and the completions.
    pub help: &'static str,
    /// Sentences for the full help and the manual.
    pub more: &'static str,
}

impl Flag {
    /// The values to offer in a shell.
    pub fn choices(&self) -> Vec<&'static str> {
        match self.id {
            Id::Algorithm => dcz::Algorithm::names().collect(),
            Id::Generate => GENERATED.to_vec(),
            _ if self.value.contains('|') => self.value.split('|').collect(),
            _ => Vec::new(),
        }
    }

    pub fn takes_path(&self) -> bool {
        matches!(self.value, "PATH" | "FILE")
    }

    /// Each way to type it, with its dashes.
    pub fn spellings(&self) -> Vec<String> {
        let shorts = self.short.chars().map(|letter| format!("-{letter}"));
        shorts
            .chain(self.long.iter().map(|name| format!("--{name}")))
            .collect()
    }
}

pub const GENERATED: [&str; 4] = ["man", "bash", "zsh", "fish"];

pub fn all() -> impl Iterator<Item = &'static Flag> {
    GROUPS.iter().flat_map(|(_, flags)| *flags)
}

pub const fn flag(
    id: Id,
    short: &'static str,
    long: &'static [&'static str],
    value: &'static str,
    help: &'static str,
    more: &'static str,
) -> Flag {
    Flag {
        id,
        short,
        long,
        value,
        help,
        more,
    }
}

#[rustfmt::skip]
pub static GROUPS: [(&str, &[Flag]); 6] = [
    ("Modes", &[
        flag(Id::Compress, "z", &["compress"], "", "compress (the default)", ""),
        flag(Id::Decompress, "d", &["decompress", "uncompress"], "", "decompress",
            "The stream says how it was made, so options for compressing are ignored."),
        flag(Id::Test, "t", &["test"], "", "check every block, and write nothing", ""),
        flag(Id::List, "l", &["list"], "", "list sizes and methods",
            "With -v, list each block. Only the headers are read, so the data is not checked."),
        flag(Id::Recover, "", &["recover"], "", "decompress a damaged file, mending what it can",
            "It uses any parity, finds one changed byte in each header and block without it, and \
             reads frames that were appended at the same time. Each repair is named. So is each \
             lost range of bytes, and the exit status is then 1. The input is never changed or \
             removed."),
        flag(Id::Guess, "", &["guess"], "", "with --recover, also write what cannot be confirmed",
            "In data that did not compress, no checksum tells one changed byte from wider damage. \
             Such a block is written as if it were one byte, and named, and the exit status is 1."),
        flag(Id::Range, "", &["range"], "START:END", "write part of the original to stdout",
            "END is exclusive, and either may be left out. A negative START counts from the end. \
             Both are sizes. Only the blocks that hold the range are decoded."),
        flag(Id::Any, "", &["any"], "", "read gzip, bzip2, xz, zstd and lz4 too",
            "For -d, -t, --range and --recover. A format is known by its first bytes, and its own \
             program, which must be installed, decodes it. x.gz gives x, and x.tgz gives x.tar. With \
             -r, files with such suffixes are taken too, and dczcat takes all files."),
        flag(Id::Recompress, "", &["recompress"], "", "turn x.gz and the like into x.dcz",
            "It reads what --any reads, and x.tgz gives x.tar.dcz. The new file is decoded and \
             compared before it gets its name, and before --rm removes anything. A .dcz file, such \
             as a finished live log, is replaced if the result is smaller, or --parity or \
             --rsyncable is given. One with parity needs --parity or -f."),
    ]),
    ("Compressing", &[
        flag(Id::Algorithm, "a", &["algorithm"], "CHAIN", "the algorithm; default auto",
            "One of the algorithms below, or up to four joined by +, such as delta:3+bwt. Letter case does \
             not matter."),
        flag(Id::Level, "123456789", &[], "", "fastest to smallest; default 6",
            "With auto, -1 to -3 use lz, the fast tier. From -4 on, auto chooses among the \
             algorithms. dcz 1.0.0 can read what auto makes at -4 and -5. The level also matters to \
             lz, lzm, bwt, log and split. -0 counts as -1, and a higher number such as -19 as -9."),
        flag(Id::Fast, "", &["fast"], "", "the same as -1", ""),
        flag(Id::Best, "", &["best"], "", "the same as -9", ""),
        flag(Id::Extreme, "e", &["extreme"], "", "ignored; accepted because xz has it", ""),
        flag(Id::BlockSize, "B", &["block-size"], "SIZE", "bytes per block, 4k to 128M",
            "Smaller blocks need less memory, lose less to damage and make --range faster. Larger \
             ones compress better. The default depends on the algorithm and the level."),
        flag(Id::FlushTimeout, "", &["flush-timeout"], "MS",
            "write input out within MS milliseconds",
            "For live logs; 0 turns it off. An idle stream writes nothing. SIGTERM, SIGINT and \
             SIGHUP first write what has come and end the frame. A file named by -o appears at \
             once, unless the input is a named regular file. Under auto and log, short flushes \
             share a model and cost about 9 bytes each. If the output file is truncated, or another \
             process appends to it, a new frame starts."),
        flag(Id::Parity, "", &["parity"], "PERCENT", "add 1 to 50 percent of parity, for --recover",
            "In each 32 MiB of the archive, a burst of four fifths of the parity's size can be mended, or \
             scattered sectors. The shortest archive gets about 5 KiB, which mends one sector. 0 turns it off. \
             dcz 1.0.0 cannot read the result."),
        flag(Id::Rsyncable, "", &["rsyncable"], "", "cut by content, for rsync and backup tools",
            "A change in the input then changes the archive only near it. The pieces have about a \
             third of the block size, which is at most 8M by default."),
    ]),
    ("Files", &[
        flag(Id::Stdout, "c", &["stdout", "to-stdout"], "", "write to stdout", ""),
        flag(Id::Output, "o", &["output"], "PATH", "write to PATH",
            "It takes one input. A device, a named pipe or a descriptor such as /dev/fd/3 is written \
             to as it is. With --bitwise, PATH is the folder for the files."),
        flag(Id::Suffix, "S", &["suffix"], "SUFFIX", "use SUFFIX in place of .dcz", ""),
        flag(Id::Keep, "k", &["keep"], "", "keep the input (the default)", ""),
        flag(Id::Remove, "", &["rm"], "", "remove the input after success",
            "The output is synced to disk first, and an input whose content changed meanwhile is kept. It \
             does nothing with -c or -t."),
        flag(Id::Force, "f", &["force"], "", "replace existing files, and more",
            "Also compress a file that has the suffix, let --rm remove links, and allow compressed \
             data on a terminal. With -dc, copy input that is not dcz through unchanged, \
             with a warning if --any would have decoded it."),
        flag(Id::Recursive, "r", &["recursive"], "", "go through folders",
            "Symbolic links in them are passed over, as are files whose suffix does not fit the \
             mode, and those that another dcz has yet to finish."),
        flag(Id::NoSync, "", &["no-sync"], "", "never wait for the disk",
            "By default an output is synced before --rm removes its input or -f replaces an older \
             file. Without that, a power cut may lose both."),
        flag(Id::Synchronous, "", &["synchronous"], "", "sync every output to disk",
            "That includes stdout, if it is a file."),
        flag(Id::NoSparse, "", &["no-sparse"], "", "write zeros out, and leave no holes",
            "By default zeros become holes in a file that dcz creates, and nowhere else."),
        flag(Id::NoName, "n", &["no-name"], "", "ignored; accepted because gzip has it",
            "No name or time is ever stored."),
    ]),
    ("Resources", &[
        flag(Id::Threads, "T", &["threads"], "N", "use N workers; default 0, one per core",
            "The output is the same for any number."),
        flag(Id::Memory, "M", &["memory", "memlimit"], "SIZE",
            "stay within SIZE of memory",
            "dcz uses fewer workers and then, without -B, smaller blocks, which also decompress \
             within SIZE. 32M is enough for any level. If nothing helps, dcz says what it \
             needs. The limits of the cgroup and of ulimit -v and -d count in the same way. Without \
             -M, the workers keep to half of the memory."),
        flag(Id::NoMmap, "", &["no-mmap"], "", "read large files, and never map them", ""),
    ]),
    ("Reports", &[
        flag(Id::Stats, "", &["stats"], "", "show entropy, and text or image properties", ""),
        flag(Id::Compare, "", &["compare"], "", "try every algorithm, or each -a given",
            "Shows sizes and speeds, verifies each round trip, and names the best."),
        flag(Id::Explain, "", &["explain"], "", "show the steps of an algorithm",
            "Traces the algorithm named by -a, by default huff, on the start of the input."),
        flag(Id::Animate, "", &["animate"], "", "play --explain in the terminal",
            "Space pauses, the arrow keys step, and q quits."),
        flag(Id::Html, "", &["html"], "", "write --explain as one web page", ""),
        flag(Id::Bitwise, "", &["bitwise"], "", "write or read plain-text Huffman files",
            "For NAME.txt, writes the counts, the codes and the bits as NAME.bwt.*. With -d, reads \
             NAME.bwt.bits and writes NAME.bwt.decoded.txt."),
        flag(Id::Json, "", &["json"], "", "print JSON for -l, --stats and --compare",
            "There is one object per line."),
    ]),
    ("Messages", &[
        flag(Id::Quiet, "q", &["quiet", "silent"], "", "show errors only",
            "A file that is skipped is not mentioned, though the exit status is still 1."),
        flag(Id::Verbose, "v", &["verbose"], "", "show sizes, ratio and speed for each file", ""),
        flag(Id::Progress, "", &["progress"], "", "always show the progress bar",
            "By default it appears after a second if stderr is a terminal, unless the output is \
             likely to be shown there too."),
        flag(Id::NoProgress, "", &["no-progress"], "", "never show the progress bar", ""),
        flag(Id::Generate, "", &["generate"], "WHAT",
            "print man, or bash, zsh or fish completion", ""),
        flag(Id::ShortHelp, "h", &[], "", "show a short help", ""),
        flag(Id::Help, "", &["help"], "", "show the full help", ""),
        flag(Id::Version, "V", &["version"], "", "show the version", ""),
    ]),
];

/// The name of each algorithm, and what it is for.
pub fn algorithms() -> impl Iterator<Item = (&'static str, &'static str)> {
    let summary = |name: &str| name.parse::<dcz::Algorithm>().ok()?.summary();
    dcz::Algorithm::names().filter_map(move |name| Some((name, summary(name)?)))
}
