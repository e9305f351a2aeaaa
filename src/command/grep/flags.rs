//! The options of grep, as far as `dczgrep` must know them. Any other is passed on as it is.

use crate::command::flags::{Flag, Id, Role, Role::*, flag};

pub fn all() -> impl Iterator<Item = &'static Flag> + Clone {
    GROUPS.iter().flat_map(|(_, flags)| *flags)
}

const fn grep(
    role: Role,
    short: &'static str,
    long: &'static [&'static str],
    value: &'static str,
    help: &'static str,
) -> Flag {
    flag(Id::Grep(role), short, long, value, help, "")
}

#[rustfmt::skip]
pub static GROUPS: [(&str, &[Flag]); 5] = [
    ("Patterns", &[
        grep(Dialect, "G", &["basic-regexp"], "", "use basic regular expressions (the default)"),
        grep(Dialect, "E", &["extended-regexp"], "", "use extended regular expressions"),
        grep(Dialect, "F", &["fixed-strings", "fixed-regexp"], "", "use plain strings"),
        grep(Dialect, "P", &["perl-regexp"], "", "use Perl regular expressions"),
        grep(Pattern, "e", &["regexp"], "PATTERN", "search for PATTERN"),
        grep(PatternFile, "f", &["file"], "FILE", "take patterns from FILE"),
        grep(IgnoreCase, "iy", &["ignore-case"], "", "ignore letter case"),
        grep(Neutral, "", &["no-ignore-case"], "", "heed letter case (the default)"),
        grep(Neutral, "w", &["word-regexp"], "", "match whole words"),
        grep(Neutral, "x", &["line-regexp"], "", "match whole lines"),
        grep(NeedsAll, "v", &["invert-match"], "", "select the lines that do not match"),
        grep(NullData, "z", &["null-data"], "", "let lines end in a zero byte"),
    ]),
    ("Output", &[
        grep(Summary, "c", &["count"], "", "print a count for each file"),
        grep(Summary, "l", &["files-with-matches"], "", "print the names of files with a match"),
        grep(Summary, "L", &["files-without-match"], "", "print the names of files without a match"),
        grep(Quiet, "q", &["quiet", "silent"], "", "print nothing, and stop at the first match"),
        grep(Neutral, "m", &["max-count"], "NUM", "stop after NUM lines of each file"),
        grep(Neutral, "o", &["only-matching"], "", "print only what matches"),
        grep(LineNumber, "n", &["line-number"], "", "print line numbers"),
        grep(ByteOffset, "b", &["byte-offset"], "", "print offsets in the original"),
        grep(Neutral, "H", &["with-filename"], "", "print file names"),
        grep(Neutral, "h", &["no-filename"], "", "print no file names"),
        grep(Neutral, "", &["label"], "LABEL", "call stdin LABEL"),
        grep(InitialTab, "T", &["initial-tab"], "", "line the output up with tabs"),
        grep(Neutral, "Z", &["null"], "", "end each file name with a zero byte"),
        grep(Colour, "", &["color", "colour"], "", "colour matches; add =always, =never or =auto"),
        grep(Neutral, "", &["line-buffered"], "", "write each line at once"),
        grep(NoMessages, "s", &["no-messages"], "", "say nothing of missing or unreadable files"),
    ]),
    ("Context", &[
        grep(Context, "A", &["after-context"], "NUM", "print NUM lines after a match"),
        grep(Context, "B", &["before-context"], "NUM", "print NUM lines before a match"),
        grep(Context, "C", &["context"], "NUM", "print NUM lines around a match, as does -NUM"),
        grep(Separator, "", &["group-separator"], "TEXT", "print TEXT between groups of lines"),
        grep(Separator, "", &["no-group-separator"], "", "print nothing between groups of lines"),
    ]),
    ("Files", &[
        grep(Directories, "r", &["recursive"], "", "go through folders"),
        grep(Directories, "R", &["dereference-recursive"], "", "go through folders and symbolic links"),
        grep(Directories, "d", &["directories"], "read|recurse|skip", "what to do with a folder"),
        grep(Devices, "D", &["devices"], "read|skip", "what to do with a named device or pipe"),
        grep(Glob, "", &["include"], "GLOB", "search only files whose name fits GLOB"),
        grep(Glob, "", &["exclude"], "GLOB", "pass over files whose name fits GLOB"),
        grep(GlobFile, "", &["exclude-from"], "FILE", "take globs for --exclude from FILE"),
        grep(Glob, "", &["exclude-dir"], "GLOB", "pass over folders whose name fits GLOB"),
        grep(Binary, "a", &["text"], "", "treat binary files as text"),
        grep(Binary, "I", &[], "", "let binary files match nothing"),
        grep(Binary, "", &["binary-files"], "binary|text|without-match", "what to do with a binary file"),
        grep(Neutral, "U", &["binary"], "", "keep carriage returns, on Windows"),
    ]),
    ("About dczgrep", &[
        flag(Id::Generate, "", &["generate"], "WHAT", "print man, or bash, zsh or fish completion", ""),
        flag(Id::Help, "", &["help"], "", "show the help", ""),
        flag(Id::Version, "V", &["version"], "", "show the version", ""),
    ]),
];
