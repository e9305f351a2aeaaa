//! The parallel adapters beside the command: `cargo bench --bench adapters -- [FILE]...`
//!
//! Both sides are processes that read a file and write to the null device, so both pay for their
//! start, their threads and their first touch of memory.

#[allow(dead_code)]
#[path = "../tests/common/samples.rs"]
mod samples;

use dcz::Options;
use dcz::parallel::{Decoder, Encoder};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const LEVELS: [u32; 3] = [1, 3, 6];
/// The fast levels decode one copy of the generated log in 20 ms, which would time little but the start.
const COPIES: usize = 6;
/// Makes this program the adapters' side.
const AS_CHILD: &str = "--through-adapter";
/// Each side runs so often at least, and both go on for so long.
const LEAST_RUNS: usize = 3;
const LEAST_TIME: Duration = Duration::from_secs(2);

fn drain(mut reader: impl BufRead, writer: &mut impl Write) -> io::Result<()> {
    while let bytes @ [_, ..] = reader.fill_buf()? {
        let count = bytes.len();
        writer.write_all(bytes)?;
        reader.consume(count);
    }
    Ok(())
}

/// Does what `dcz FLAG -c PATH` does, where the flag is `-d` or a level.
fn through_adapter(flag: &str, path: &str) -> io::Result<()> {
    let (file, mut out) = (
        File::open(path)?,
        File::create(if cfg!(windows) { "NUL" } else { "/dev/null" })?,
    );
    let Ok(level) = flag[1..].parse() else {
        return drain(Decoder::new(file), &mut out);
    };
    let mut encoder = Encoder::new(out, &Options::new().with_level(level)?);
    drain(BufReader::with_capacity(64 << 10, file), &mut encoder)?;
    encoder.try_finish()
}

/// The best times of the command and of the adapter, which take turns.
fn race(flag: &str, path: &Path) -> io::Result<[Duration; 2]> {
    let mut sides = [
        Command::new(env!("CARGO_BIN_EXE_dcz")),
        Command::new(std::env::current_exe()?),
    ];
    sides[0].args(["-c", flag]).arg(path);
    sides[1].args([AS_CHILD, flag]).arg(path);
    let (start, mut best, mut runs) = (Instant::now(), [Duration::MAX; 2], 0);
    while runs < LEAST_RUNS || start.elapsed() < LEAST_TIME {
        for (side, best) in sides.iter_mut().zip(&mut best) {
            let run = Instant::now();
            assert!(side.stdout(Stdio::null()).status()?.success());
            *best = run.elapsed().min(*best);
        }
        runs += 1;
    }
    Ok(best)
}

fn report(title: &str, path: &Path) -> io::Result<()> {
    let (length, packed) = (fs::metadata(path)?.len(), tempfile::NamedTempFile::new()?);
    println!(
        "\n{title}: {length} bytes\n{:<16} {:>12} {:>12} {:>6}",
        "", "command MB/s", "adapter MB/s", "share"
    );
    for level in LEVELS {
        let mut encoder = Encoder::new(File::create(&packed)?, &Options::new().with_level(level)?);
        io::copy(&mut File::open(path)?, &mut encoder)?;
        encoder.finish()?;
        for (name, flag, path) in [
            ("compress", &format!("-{level}")[..], path),
            ("decompress", "-d", packed.path()),
        ] {
            let [command, adapter] =
                race(flag, path)?.map(|time| length as f64 / 1e6 / time.as_secs_f64());
            println!(
                "-{level} {name:<13} {command:>12.0} {adapter:>12.0} {:>6.2}",
                adapter / command
            );
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut words: Vec<String> = std::env::args().skip(1).collect();
    if let [first, flag, path] = &words[..]
        && first == AS_CHILD
    {
        return through_adapter(flag, path);
    }
    words.retain(|word| !word.starts_with("--"));
    if words.is_empty() {
        let log = tempfile::NamedTempFile::new()?;
        fs::write(&log, samples::log(64 << 20).repeat(COPIES))?;
        return report("a generated log", log.path());
    }
    words
        .iter()
        .try_for_each(|file| report(file, Path::new(file)))
}
