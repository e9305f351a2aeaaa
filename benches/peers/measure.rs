//! Running and timing programs.

#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Row {
    pub name: String,
    pub bytes: u64,
    pub ratio: f64,
    /// Of compressing and of decompressing, in MB/s of the original.
    pub speeds: [f64; 2],
    /// The larger of the two directions.
    pub peak_mib: f64,
}

/// The seconds and the peak MiB of one run.
fn run(line: &str, input: &Path, output: &Path, threads: &str) -> io::Result<(f64, f64)> {
    let mut words = line.split(' ').map(|word| match word {
        "dcz" => Path::new(env!("CARGO_BIN_EXE_dcz")),
        "{in}" => input,
        "{out}" => output,
        _ => Path::new(word),
    });
    let mut command = Command::new(words.next().unwrap_or(input));
    command
        .args(words)
        .env("OMP_NUM_THREADS", threads)
        .stdin(File::open(input)?);
    command.stdout(if line.contains("{out}") {
        Stdio::null()
    } else {
        File::create(output)?.into()
    });
    let (start, child, mut status) = (Instant::now(), command.spawn()?, 0);
    // SAFETY: zeros are a valid `rusage`, and the call only writes to that and to `status`.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (
            libc::wait4(child.id() as _, &mut status, 0, &mut usage),
            usage,
        )
    };
    let per_mib = if cfg!(target_vendor = "apple") {
        1 << 20
    } else {
        1 << 10
    };
    if waited > 0 && status == 0 {
        Ok((
            start.elapsed().as_secs_f64(),
            usage.ru_maxrss as f64 / f64::from(per_mib),
        ))
    } else {
        Err(io::Error::other(format!("{line} failed")))
    }
}

/// Verifies each pair of commands, and then times them in turns, so that all meet the same noise.
pub fn all(
    commands: &[[String; 2]],
    file: &Path,
    threads: &str,
    runs: usize,
) -> io::Result<Vec<Row>> {
    let (folder, length) = (tempfile::tempdir()?, fs::metadata(file)?.len() as f64);
    let mut found = Vec::new();
    for (index, lines @ [compress, decompress]) in commands.iter().enumerate() {
        let (packed, back) = (
            folder.path().join(index.to_string()),
            folder.path().join("back"),
        );
        match run(compress, file, &packed, threads) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            result => result.and_then(|_| run(decompress, &packed, &back, threads))?,
        };
        if !Command::new("cmp").args([file, &back]).status()?.success() {
            return Err(io::Error::other(format!("{compress} lost data")));
        }
        let (name, bytes) = (
            compress.replace(" e {in} {out}", ""),
            fs::metadata(&packed)?.len(),
        );
        found.push((
            lines,
            packed,
            Row {
                name,
                bytes,
                ratio: length / bytes as f64,
                speeds: [0.0; 2],
                peak_mib: 0.0,
            },
        ));
    }
    for _ in 0..runs {
        for (lines, packed, row) in &mut found {
            for ((line, input), speed) in lines.iter().zip([file, packed]).zip(&mut row.speeds) {
                let (seconds, peak_mib) = run(line, input, Path::new("/dev/null"), threads)?;
                (*speed, row.peak_mib) = (
                    speed.max(length / 1e6 / seconds),
                    row.peak_mib.max(peak_mib),
                );
            }
        }
    }
    Ok(found.into_iter().map(|(_, _, row)| row).collect())
}
