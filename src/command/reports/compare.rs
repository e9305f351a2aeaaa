//! `--compare`.

use super::json;
use super::page::{BOLD, CYAN, GREEN, Page, WIDTH, bar};
use crate::command::args::Args;
use crate::command::input::Input;
use crate::command::message::{escape, name_of};
use crate::command::progress;
use crate::command::units::{counted, grouped, ratio, speed};
use dcz::internal::inspect::compare::{self, Trial};
use dcz::parallel::Pipeline;
use dcz::{Algorithm, Options};
use std::io;
use std::path::Path;

pub fn report(
    args: &Args,
    pipeline: &Pipeline,
    path: &Path,
    input: Input,
    page: &mut Page,
) -> io::Result<()> {
    // A filter alone saves nothing, so it is tried where it is used.
    let usual = dcz::Algorithm::names().filter_map(|name| {
        match name {
            "arm64" => "arm64+lzm".parse(),
            _ if dcz::internal::is_filter(name) => format!("{name}+bwt").parse(),
            _ => name.parse(),
        }
        .ok()
    });
    let algorithms: Vec<Algorithm> = if args.algorithms.is_empty() {
        usual.collect()
    } else {
        args.algorithms.clone()
    };
    let trials = compare::run(
        pipeline,
        input.counting(0),
        algorithms.into_iter().map(|algorithm| {
            dcz::internal::fit(pipeline, &args.options.clone().with_algorithm(algorithm))
                .with_algorithm(algorithm)
        }),
        |bytes| progress::count_half(2 * bytes as u64),
    )?;
    if args.json {
        trials
            .iter()
            .for_each(|trial| page.line(as_json(path, trial)));
    } else {
        as_table(path, &trials, page);
    }
    match trials.iter().find(|trial| !trial.lossless) {
        Some(trial) => Err(io::Error::other(format!(
            "{} did not give the data back; this is a bug in dcz",
            trial.options.algorithm()
        ))),
        None => Ok(()),
    }
}

fn bits_per_byte(trial: &Trial) -> Option<f64> {
    (trial.original > 0).then(|| 8.0 * trial.compressed as f64 / trial.original as f64)
}

fn as_json(path: &Path, trial: &Trial) -> String {
    json::object(&[
        ("file", &json::path(path)),
        (
            "algorithm",
            &json::string(&trial.options.algorithm().to_string()),
        ),
        ("original_bytes", &trial.original),
        ("compressed_bytes", &trial.compressed),
        ("ratio", &ratio(trial.original, trial.compressed)),
        ("bits_per_byte", &json::or_null(bits_per_byte(trial))),
        ("compress_mb_s", &speed(trial.original, trial.compress_time)),
        (
            "decompress_mb_s",
            &speed(trial.original, trial.decompress_time),
        ),
        ("lossless", &trial.lossless),
    ])
}

fn as_table(path: &Path, trials: &[Trial], page: &mut Page) {
    let Some(best) = trials
        .iter()
        .min_by_key(|trial| (!trial.lossless, trial.compressed))
    else {
        return;
    };
    let cells = |trial: &Trial| {
        let rate = |time| {
            Some(speed(trial.original, time)).map_or_else(String::new, |rate| {
                format!("{rate:.0$}", usize::from(rate < 10.0))
            })
        };
        [
            trial.options.algorithm().to_string(),
            grouped(trial.compressed),
            format!("{:.2}", ratio(trial.original, trial.compressed)),
            bits_per_byte(trial).map_or_else(|| "-".to_owned(), |bits| format!("{bits:.3}")),
            rate(trial.compress_time),
            rate(trial.decompress_time),
            if trial.lossless { "lossless" } else { "FAILED" }.to_owned(),
        ]
    };
    let titles = [
        ["", "", "", "bits/", "compr.", "decom.", ""],
        [
            "algorithm",
            "bytes",
            "ratio",
            "byte",
            "MB/s",
            "MB/s",
            "verified",
        ],
    ];
    let rows: Vec<[String; 7]> = titles
        .map(|row| row.map(str::to_owned))
        .into_iter()
        .chain(trials.iter().map(cells))
        .collect();
    let widths: [usize; 7] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let lay_out = |row: &[String; 7]| {
        row.iter().zip(widths).skip(1).fold(
            format!("{:<1$}", row[0], widths[0]),
            |line, (cell, width)| format!("{line} {cell:>width$}"),
        )
    };

    page.heading(&format!(
        "{}: {}, on one thread",
        name_of(path),
        counted(best.original, "byte")
    ));
    rows[..2]
        .iter()
        .for_each(|row| page.line(page.paint(BOLD, format!("  {}", lay_out(row)).trim_end())));
    let largest = trials
        .iter()
        .map(|trial| trial.compressed)
        .max()
        .unwrap_or(1);
    for (trial, row) in trials.iter().zip(&rows[2..]) {
        let (line, is_best) = (lay_out(row), std::ptr::eq(trial, best));
        let bar = page.paint(
            if is_best { GREEN } else { CYAN },
            &bar(
                trial.compressed,
                largest,
                WIDTH.saturating_sub(line.len() + 3),
            ),
        );
        page.line(format!("{} {line} {bar}", if is_best { '*' } else { ' ' }));
    }
    page.gap();
    page.line(if best.compressed < best.original {
        "* is the smallest:"
    } else {
        "* is the smallest, though none makes this input smaller:"
    });
    page.line(format!("  {}", command(path, &best.options)));
}

/// What to type in a shell.
fn command(path: &Path, options: &Options) -> String {
    let mut command = format!("dcz -a {}", options.algorithm());
    let usual = Options::from(options.algorithm());
    if options.level() != usual.level() {
        command += &format!(" -{}", options.level());
    }
    if usual
        .with_level(options.level())
        .is_ok_and(|usual| usual.block_size() != options.block_size())
    {
        command += &format!(" -B {}", options.block_size());
    }
    let (bytes, name) = (path.as_os_str().as_encoded_bytes(), escape(path));
    let dashes = if name.starts_with('-') { " --" } else { "" };
    match bytes {
        b"-" => command,
        _ if bytes
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || b"+,-./:@_".contains(byte)) =>
        {
            format!("{command}{dashes} {name}")
        }
        _ if name.as_bytes() == bytes => {
            format!("{command}{dashes} '{}'", name.replace('\'', "'\\''"))
        }
        _ => format!("{command}{dashes} $'{}'", bytes.escape_ascii()),
    }
}
