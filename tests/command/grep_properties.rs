//! `dczgrep` on archives gives what `grep` gives on their originals, for seeded patterns and options.
//!
//! `DCZ_GREP_CASES` sets the number of cases, for a longer run.

use crate::common::samples::{self, Rng};
use crate::sandbox::{DCZ, Sandbox};
use dcz::{Algorithm, Options};
use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::process::Command;

/// Long enough to have an outline.
const BLOCK: usize = 270_000;
const SHORT_BLOCK: usize = 4096;

struct Sample {
    name: &'static str,
    text: Vec<u8>,
    packed: Vec<u8>,
    /// Places that are worth drawing a pattern from.
    marks: Vec<usize>,
}

/// Each is put into a log once, so that the other blocks can be skipped.
const RARE: [&str; 10] = [
    "java.lang.OutOfMemoryError: heap",
    "Kernel Panic - not syncing",
    "wor\u{212a}er \u{17f}ession clo\u{17f}ed",
    "\u{130}llegal log\u{131}n refused",
    "Größe ÜBERSCHRITTEN für école",
    "token=9f3c2a7be01d4c55 id=req-Zx81Qw77ptk",
    "from 173.234.31.186:52144 via 2001:db8::7",
    r#"{"path":"/a+b/(x)|y?z*[1]","cost":"$5^2\n"}"#,
    "tab\tand comma,separated|fields\r",
    "550e8400-e29b-41d4-a716-446655440000 released",
];

fn sample(name: &'static str, length: usize, block: usize, extra: &[u8], rng: &mut Rng) -> Sample {
    let mut text = samples::log(length);
    let mut marks = Vec::from_iter((block..length).step_by(block));
    for (index, words) in RARE
        .map(str::as_bytes)
        .into_iter()
        .chain([extra])
        .enumerate()
    {
        let at = match marks.get(index) {
            Some(edge) if edge % block == 0 && index % 2 == 0 => edge - rng.below(words.len() + 1),
            _ => rng.below(length - 100),
        };
        text[at..][..words.len()].copy_from_slice(words);
        marks.push(at + words.len() / 2);
    }
    let options = Options::from(Algorithm::LOG)
        .with_block_size(block)
        .unwrap();
    Sample {
        name,
        packed: dcz::compress(&text, &options),
        text,
        marks,
    }
}

fn all_samples(sandbox: &Sandbox, rng: &mut Rng) -> Vec<Sample> {
    let mut short = |name, extra: &[u8]| sample(name, 30_000, SHORT_BLOCK, extra, rng);
    let mut all = vec![
        short("plain", b""),
        short("live", b"\n\n\n"),
        short("gzip", b""),
        short("short", b""),
        short("binary", b"one\0two"),
        short("latin", b"caf\xe9 cr\xe8me"),
    ];
    all[0].packed = all[0].text.clone();
    let mut live = dcz::write::Encoder::new(Vec::new(), &Options::new());
    for part in all[1].text.chunks(777) {
        live.write_all(part).and_then(|()| live.flush()).unwrap();
    }
    all[1].packed = live.into_inner();
    if sandbox.has("gzip") {
        sandbox.write("f", &all[2].text);
        all[2].packed = sandbox.command("gzip <f").output().unwrap().stdout;
    }
    all.push(sample("long", 5 * BLOCK, BLOCK, b"", rng));
    let mut frames = sample("frames", 2 * BLOCK, BLOCK, b"\n", rng);
    (frames.text, frames.packed) = (frames.text.repeat(2), frames.packed.repeat(2));
    all.push(frames);
    all
}

/// Part of a line.
fn draw(sample: &Sample, rng: &mut Rng) -> String {
    let middle = match rng.below(4) {
        0 => rng.below(sample.text.len()),
        _ => *rng.pick(&sample.marks),
    };
    let (start, end) = (
        middle.saturating_sub(rng.below(16)),
        middle + 1 + rng.below(16),
    );
    let near = String::from_utf8_lossy(&sample.text[start..end.min(sample.text.len())]);
    let parts = near.split(['\n', '\0', char::REPLACEMENT_CHARACTER]);
    parts.max_by_key(|part| part.len()).unwrap().to_owned()
}

/// A pattern that mostly still matches the text. `#` is a letter, and `%` a backslash in BRE alone.
fn disguise(text: &str, dialect: &str, rng: &mut Rng) -> String {
    const COMMON: [&str; 22] = [
        ".",
        "#*",
        "#%+",
        "#%?",
        "#%{1,2%}",
        "#%{0%}.",
        "#Q*",
        "#Q%?",
        "#Q%+%?",
        "#é*",
        "#Q%{,2%}",
        "#%(Quixote%)%?",
        "#%(Quixote%)*",
        "%(#%)",
        "%(#%|Quixote%)",
        "%(Quixote%|%)#",
        "#[]Quixote]*",
        "[^]Q]",
        "#[[:upper:]Quixote]%?",
        r"#\w*",
        r"#\b",
        "#%|Quixote",
    ];
    const PERL: [&str; 7] = [
        "(?!Quixote)#",
        "#(?<!Quixote)",
        "(?:#)",
        r"#\K",
        r"#[\]Quixote]*",
        r"#\QQuixote\E{0}|",
        "(?i)#",
    ];
    const ODD: [&str; 14] = [
        "*", "^", "$", "(", ")", r"\(", r"\)", "{", "{1", r"\{", "[", "]", "\\", "|",
    ];
    let (is_basic, mut pattern) = (dialect == "-G", String::new());
    for letter in text.chars() {
        let is_special = r".*[^$\".contains(letter) || !is_basic && "+?(){}|".contains(letter);
        let letter = format!("{}{letter}", if is_special { "\\" } else { "" });
        let form = match rng.below(100) {
            0..9 => rng.pick(&COMMON).to_string(),
            9..13 if dialect == "-P" => rng.pick(&PERL).to_string(),
            13 => format!("#{}", rng.pick(&ODD)),
            _ => "#".to_owned(),
        };
        pattern += &form
            .replace('%', if is_basic { "\\" } else { "" })
            .replace('#', &letter);
    }
    pattern
}

/// The text in other cases, and with ASCII for the letters that fold to it.
fn recase(text: &str, rng: &mut Rng) -> String {
    let other = |letter: char| match (letter, rng.below(2)) {
        ('\u{212a}', _) => 'k',
        ('\u{130}' | '\u{131}', _) => 'i',
        ('s', 0) if rng.below(4) == 0 => '\u{17f}',
        (_, 0) => letter.to_lowercase().next().unwrap(),
        _ => letter.to_uppercase().next().unwrap(),
    };
    text.chars().map(other).collect()
}

const OPTIONS: [&str; 36] = [
    "-n",
    "-n",
    "-n",
    "-b",
    "-nb",
    "-c",
    "-c",
    "-l",
    "-L",
    "-q",
    "-o",
    "-ob",
    "-w",
    "-x",
    "-vc",
    "-vm9",
    "-m1",
    "-m3",
    "-H",
    "-h",
    "-Z",
    "-a",
    "-I",
    "-zc",
    "-T",
    "-s",
    "-A1",
    "-B2",
    "-C0",
    "-3",
    "-nA2",
    "-nC9",
    "-B6000",
    "--color=always",
    "--group-separator=+",
    "--no-ignore-case",
];

fn arguments(samples: &[&Sample], rng: &mut Rng) -> Vec<String> {
    let (dialect, ignores_case) = (*rng.pick(&["-G", "-E", "-F", "-P"]), rng.below(3) == 0);
    let mut words = vec![dialect.to_owned()];
    words.extend(ignores_case.then(|| "-i".to_owned()));
    words.extend((0..rng.below(4)).map(|_| rng.pick(&OPTIONS).to_string()));
    let count = if dialect == "-P" {
        1
    } else {
        *rng.pick(&[1, 1, 1, 2, 3])
    };
    for _ in 0..count {
        let text = draw(samples[rng.below(samples.len())], rng);
        let text = if ignores_case {
            recase(&text, rng)
        } else {
            text
        };
        let pattern = if dialect == "-F" {
            text
        } else {
            disguise(&text, dialect, rng)
        };
        words.extend(["-e".to_owned(), pattern]);
    }
    words
}

fn compare(seed: u64, locale: &str) {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::new(seed));
    let all = all_samples(&sandbox, &mut rng);
    sandbox.ok("mkdir original packed");
    for sample in &all {
        sandbox.write(&format!("original/{}", sample.name), &sample.text);
        sandbox.write(&format!("packed/{}", sample.name), &sample.packed);
    }
    let cases = std::env::var("DCZ_GREP_CASES").map_or(150, |count| count.parse().unwrap());
    let mut statuses = [0; 3];
    for case in 0..cases {
        // The long ones come last, and are taken more often.
        let count = *rng.pick(&[1, 1, 2, 3]);
        let chosen = Vec::from_iter(
            (0..count).map(|_| &all[rng.below(all.len()).max(rng.below(all.len()))]),
        );
        let mut words = arguments(&chosen, &mut rng);
        let from_stdin = usize::from(rng.below(6) == 0);
        words.extend((from_stdin == 1 && count > 1).then(|| "-".to_owned()));
        words.extend(
            chosen[from_stdin..]
                .iter()
                .map(|sample| sample.name.to_owned()),
        );
        let run = |program: &Path, folder| {
            let (mut command, folder) = (Command::new(program), sandbox.path(folder));
            command.stdin(File::open(folder.join(chosen[0].name)).unwrap());
            command
                .env("LC_ALL", locale)
                .env_remove("GREP")
                .env_remove("POSIXLY_CORRECT");
            command.args(&words).current_dir(folder).output().unwrap()
        };
        let due = run("grep".as_ref(), "original");
        let found = run(&Path::new(DCZ).with_file_name("dczgrep"), "packed");
        assert!(
            (found.status, &found.stdout) == (due.status, &due.stdout),
            "case {case}: {words:?}, stdin {}\n{}, not {}\n{:.500}\nnot\n{:.500}\n{}",
            chosen[0].name,
            found.status,
            due.status,
            String::from_utf8_lossy(&found.stdout),
            String::from_utf8_lossy(&due.stdout),
            String::from_utf8_lossy(&found.stderr),
        );
        statuses[due.status.code().unwrap() as usize] += 1;
    }
    assert!(statuses[0] > cases / 3 && statuses[1] > 0, "{statuses:?}");
}

#[test]
fn it_agrees_with_grep_on_bytes() {
    compare(1, "C");
}

#[test]
fn it_agrees_with_grep_in_utf8() {
    compare(2, "C.UTF-8");
}
