//! The help and the manual page of `dczgrep`.

use super::flags::GROUPS;
use crate::command::manual::{
    Table, columns, man_options, man_tables, man_title, options, roff, wrap,
};

const USAGE: &str = "dczgrep [GREP OPTION]... PATTERN [FILE]...";
const SUMMARY: &str = "Search the original of each FILE with grep. A FILE may be plain, or in the \
    format of dcz, gzip, bzip2, xz, zstd or lz4. With no FILE, or with -, search stdin. Every option \
    of grep works, and the output is that of grep.";

const DETAILS: [&str; 4] = [
    "Where every match must hold some literal text, the blocks of a dcz file that cannot hold it are \
     not decoded, though their checksums are checked. All is decoded for -v, -z, and \
     options that are not listed here.",
    "A format is known by its first bytes. Those other than dcz are decoded by their own programs, \
     which must be installed. A live log that is still open is searched as far as it goes, which is \
     mentioned, but is no error.",
    "Globs are matched against the names as they are, with their suffixes. Devices and pipes are \
     read only if they are named. With -q, -l, -L and -m, damage after the match that settles the \
     answer may go unnoticed.",
    "With -T and either -n or -b, each original is first written to a temporary file, because grep \
     needs its length.",
];

const TABLES: [(&str, Table); 3] = [
    (
        "Environment",
        &[
            (
                "GREP",
                "the program to run in place of grep; all is then decoded",
            ),
            ("DCZ_THREADS", "the number of workers; default one per core"),
        ],
    ),
    (
        "Exit status",
        &[
            (
                "0",
                "a line was selected, and nothing failed or -q was given",
            ),
            ("1", "no line was selected"),
            (
                "2",
                "a file is missing, damaged or cut, or a program failed",
            ),
        ],
    ),
    (
        "Examples",
        &[
            (
                "dczgrep -n OutOfMemory app.log*",
                "search a log and all its rotations",
            ),
            (
                "dczgrep -rlF 10.1.2.3 /var/log",
                "name the logs that hold an address",
            ),
        ],
    ),
];

pub fn help() -> String {
    let tables = TABLES.map(|(title, rows)| columns(title, rows)).concat();
    format!(
        "Usage: {USAGE}\n{}{}{tables}",
        wrap(SUMMARY, 0),
        options(&GROUPS)
    )
}

pub fn man_page() -> String {
    let details = DETAILS.map(|text| format!(".PP\n{}", roff(text))).concat();
    format!(
        "{}.SH NAME\ndczgrep \\- search compressed and plain files\n.SH SYNOPSIS\n{USAGE}\n\
         .SH DESCRIPTION\n{}{details}{}{}.SH SEE ALSO\n.BR dcz (1),\n.BR grep (1),\n.BR zgrep (1)\n",
        man_title("DCZGREP"),
        roff(SUMMARY),
        man_options(&GROUPS),
        man_tables(&TABLES),
    )
}
