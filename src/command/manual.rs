//! The help and the manual page.

use crate::command::flags::{Flag, GROUPS, Id};

const USAGE: &str = "dcz [OPTION]... [FILE]...";
const SUMMARY: &str = "Compress each FILE to FILE.dcz and keep the input. With no FILE, or with -, \
    filter stdin to stdout. undcz is dcz -d, and dczcat is dcz -dcf.";
const SIZES: &str = "A SIZE is written 4096, 64k, 4M, 4MiB or 1G, in any letter case. The units \
    are powers of 1024.";

pub type Table = &'static [(&'static str, &'static str)];

/// How `-a` spells each algorithm, and what that is for.
fn algorithms() -> Vec<(String, &'static str)> {
    let row = |(name, summary)| match format!("{name}:1").parse::<dcz::Algorithm>() {
        Ok(_) => (format!("{name}[:N]"), summary),
        Err(_) => (String::from(name), summary),
    };
    crate::command::flags::algorithms().map(row).collect()
}

const EXAMPLES: Table = &[
    ("dcz app.log", "write app.log.dcz"),
    ("dcz -1 disk.img", "compress at the highest speed"),
    ("dcz -d app.log.dcz", "get app.log back"),
    ("tar -I dcz -cf dir.tar.dcz dir", "make a tarball"),
    ("tar -I dcz -xf dir.tar.dcz", "unpack it"),
    ("dczgrep error app.log*", "search without unpacking"),
    ("dcz --recompress --rm *.gz", "switch from gzip"),
    (
        "app | dcz --flush-timeout 1000 >> a.dcz",
        "compress a live log",
    ),
    ("dcz --range -1M: app.log.dcz", "show the last MiB"),
    ("dcz --compare data.bin", "find the best algorithm"),
];

const ENVIRONMENT: Table = &[
    (
        "DCZ_LEVEL",
        "the default level, as the flags give it: 1 to 9, fast or best",
    ),
    ("DCZ_THREADS", "the default for -T"),
    ("NO_COLOR", "if set and not empty, reports use no colour"),
];

const STATUS: Table = &[
    ("0", "all went well"),
    ("1", "a file failed or was skipped, or --recover lost data"),
];

const UNLIKE_GZIP: &[&str] = &[
    "The input is kept unless --rm is given, and a file is never replaced without -f, except \
     that --recompress replaces its own .dcz input. dcz asks no questions.",
    "No name or time is stored, so equal input gives equal output. The output file gets the \
     owner, mode, ACL, user attributes and times of the input, but no set-id bit. Where one of them \
     cannot be copied, the mode is narrowed.",
    "An output appears under its name only when it is whole, unless it is a live log. After an \
     error or a signal, no partial file stays behind.",
    "There is no exit status 2 for warnings. Bytes other than zeros after the last frame are an \
     error.",
    "These flags of gzip are not accepted: --ascii, -b (--bits), -H, -L (--license), -m, -N \
     (--name) and -Z (--lzw). -a and -M mean other things, and a long flag cannot be \
     shortened.",
    "tar -a does not know the suffix, and silently writes a plain tar file. Use tar -I dcz.",
];

const UPGRADING: &str = "Upgrade the readers first. dcz 1.0.0 asks for a newer dcz when it meets the \
    methods and records of -1 to -3, of -6 (the default) to -9, of live logs or of --parity. It can read \
    -4 and -5, which give what its own -1 and -3 did.";

/// The flags that the short help lists.
const COMMON: [Id; 14] = [
    Id::Decompress,
    Id::Test,
    Id::List,
    Id::Algorithm,
    Id::Level,
    Id::Stdout,
    Id::Output,
    Id::Remove,
    Id::Force,
    Id::Recursive,
    Id::Threads,
    Id::Verbose,
    Id::Quiet,
    Id::Help,
];

/// `-T, --threads N`, with up to so many long names.
fn synopsis(flag: &Flag, long_names: usize) -> String {
    let names = match flag.id {
        Id::Level => "-1 .. -9".to_owned(),
        _ => flag
            .spellings()
            .into_iter()
            .take(flag.short.len() + long_names)
            .collect::<Vec<_>>()
            .join(", "),
    };
    format!("{names} {}", flag.value).trim_end().to_owned()
}

/// The phrase as a sentence, and the rest.
fn description(flag: &Flag) -> String {
    format!(
        "{}{}. {}",
        flag.help[..1].to_uppercase(),
        &flag.help[1..],
        flag.more
    )
    .trim_end()
    .to_owned()
}

/// Breaks text into indented lines that fit 80 columns.
pub fn wrap(text: &str, indent: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < 79 => *line += &format!(" {word}"),
            _ => lines.push(format!("{:indent$}{word}", "")),
        }
    }
    lines.join("\n") + "\n"
}

pub fn columns(title: &str, rows: &[(impl AsRef<str>, &str)]) -> String {
    let width = rows
        .iter()
        .map(|(left, _)| left.as_ref().len())
        .max()
        .unwrap_or(0);
    rows.iter()
        .fold(format!("\n{title}:\n"), |text, (left, right)| {
            text + &format!("  {:width$}  {right}\n", left.as_ref())
        })
}

pub fn short_help() -> String {
    let flags = crate::command::flags::all().filter(|flag| COMMON.contains(&flag.id));
    let rows: Vec<_> = flags
        .map(|flag| {
            (
                format!(
                    "{}{}",
                    if flag.short.is_empty() { "    " } else { "" },
                    synopsis(flag, 1)
                ),
                flag.help,
            )
        })
        .collect();
    let names = dcz::Algorithm::names().collect::<Vec<_>>().join(", ");
    format!(
        "Usage: {USAGE}\n{}{}\nAlgorithms:\n{}{}",
        wrap(SUMMARY, 0),
        columns("Options", &rows),
        wrap(&names, 2),
        columns("Examples", EXAMPLES)
    )
}

/// Each flag in full, under the title of its group.
pub fn options(groups: &[(&str, &[Flag])]) -> String {
    let mut text = String::new();
    for (title, flags) in groups {
        text += &format!("\n{title}:\n");
        text.extend(
            flags
                .iter()
                .map(|flag| format!("  {}\n{}", synopsis(flag, 9), wrap(&description(flag), 8))),
        );
    }
    text
}

pub fn full_help() -> String {
    let mut text = format!("Usage: {USAGE}\n{}{}", wrap(SUMMARY, 0), options(&GROUPS));
    text += &format!("\n{}", wrap(SIZES, 0));
    text += &columns("Algorithms", &algorithms());
    let tables = [
        ("Examples", EXAMPLES),
        ("Environment", ENVIRONMENT),
        ("Exit status", STATUS),
    ];
    text + &tables.map(|(title, rows)| columns(title, rows)).concat()
}

/// Text as lines of roff, each sentence on its own.
pub fn roff(text: &str) -> String {
    let sentences = text.replace('-', "\\-");
    let lines = sentences
        .split_inclusive(". ")
        .map(|sentence| wrap(sentence.trim_end(), 0))
        .collect::<String>();
    lines
        .lines()
        .map(|line| format!("{}{line}\n", if line.starts_with('.') { "\\&" } else { "" }))
        .collect()
}

fn roff_item(term: &str, text: &str) -> String {
    format!(".TP\n\\fB{}\\fR\n{}", term.replace('-', "\\-"), roff(text))
}

pub fn man_title(name: &str) -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!(".TH {name} 1 2026-12-24 \"dcz {version}\" \"User Commands\"\n")
}

pub fn man_options(groups: &[(&str, &[Flag])]) -> String {
    let mut page = String::from(".SH OPTIONS\n");
    for (title, flags) in groups {
        page += &format!(".SS {title}\n");
        page.extend(
            flags
                .iter()
                .map(|flag| roff_item(&synopsis(flag, 9), &description(flag))),
        );
    }
    page
}

pub fn man_tables(tables: &[(&str, Table)]) -> String {
    let mut page = String::new();
    for (title, rows) in tables {
        page += &format!(".SH {}\n", title.to_uppercase());
        page.extend(rows.iter().map(|(term, text)| roff_item(term, text)));
    }
    page
}

pub fn man_page() -> String {
    let mut page = man_title("DCZ");
    page +=
        ".SH NAME\ndcz, undcz, dczcat \\- compress or decompress logs, tarballs and other data\n";
    page += &format!(
        ".SH SYNOPSIS\n{USAGE}\n.SH DESCRIPTION\n{}.PP\n{}{}",
        roff(SUMMARY),
        roff(SIZES),
        man_options(&GROUPS)
    );
    page += ".SH ALGORITHMS\n";
    page.extend(
        algorithms()
            .iter()
            .map(|(term, text)| roff_item(term, text)),
    );
    page += &man_tables(&[
        ("Environment", ENVIRONMENT),
        ("Exit status", STATUS),
        ("Examples", EXAMPLES),
    ]);
    page += ".SH DIFFERENCES FROM GZIP\n";
    page.extend(
        UNLIKE_GZIP
            .iter()
            .map(|point| format!(".IP \\(bu 2\n{}", roff(point))),
    );
    page += &format!(".SH UPGRADING\n{}", roff(UPGRADING));
    page + ".SH SEE ALSO\n.BR dczgrep (1),\n.BR gzip (1),\n.BR tar (1),\n.BR xz (1),\n.BR logrotate (8)\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_help_fits_80_columns_and_describes_every_algorithm() {
        for line in (short_help() + &full_help()).lines() {
            assert!(line.len() <= 80, "{line}");
        }
        let rows = algorithms();
        assert_eq!(rows.len(), dcz::Algorithm::names().count());
        assert!(rows.iter().all(|(_, summary)| !summary.is_empty()));
        assert!(rows.iter().any(|(spelling, _)| spelling == "rle[:N]"));
    }
}
