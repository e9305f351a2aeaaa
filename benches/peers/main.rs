//! The command beside the compressors that are installed:
//!
//! ```text
//! cargo bench --bench peers -- [--threads=N] [--runs=N] [--only=WORD,...] [--plot=SVG] FILE...
//! ```

#[cfg(unix)]
mod measure;
#[cfg(unix)]
mod plot;

#[cfg(not(unix))]
fn main() {
    println!("This benchmark needs Unix.");
}

/// How each compresses and decompresses. `{T}` is the number of threads; a program without
/// `{in}` and `{out}` is a filter.
#[cfg(unix)]
const PEERS: [(&str, &str); 16] = [
    ("gzip -6", "gzip -d"),
    ("pigz -6 -p{T}", "pigz -d -p{T}"),
    ("bzip2 -9", "bzip2 -d"),
    ("lbzip2 -9 -n{T}", "lbzip2 -d -n{T}"),
    ("bzip3 -e -j{T}", "bzip3 -d -j{T}"),
    ("xz -6 -T{T}", "xz -d -T{T}"),
    ("xz -9 -T1", "xz -d"),
    ("zstd -1 -T{T}", "zstd -d"),
    ("zstd -3 -T{T}", "zstd -d"),
    ("zstd -9 -T{T}", "zstd -d"),
    ("zstd -19 -T{T}", "zstd -d"),
    ("lz4 -1", "lz4 -d"),
    ("lz4 -9", "lz4 -d"),
    ("bsc e {in} {out} -b1 -e0", "bsc d {in} {out}"),
    ("bsc e {in} {out} -b4 -e0", "bsc d {in} {out}"),
    ("bsc e {in} {out} -b32 -e2", "bsc d {in} {out}"),
];

#[cfg(unix)]
const OURS: [&str; 14] = [
    "-a auto -1",
    "-a auto -3",
    "-a auto -6",
    "-a auto -9",
    "-a lz -6",
    "-a log",
    "-a bwt -1",
    "-a bwt",
    "-a bwt -9",
    "-a rle",
    "-a pack",
    "-a huff",
    "-a ahuff",
    "-a mtf",
];

#[cfg(unix)]
fn main() -> std::io::Result<()> {
    let (flags, files): (Vec<String>, Vec<String>) = std::env::args()
        .skip(1)
        .partition(|word| word.starts_with("--"));
    let flag = |name: &str| flags.iter().find_map(|flag| flag.strip_prefix(name));
    let (threads, runs) = (
        flag("--threads=").unwrap_or("2"),
        flag("--runs=")
            .map_or(Ok(3), str::parse)
            .map_err(std::io::Error::other)?,
    );
    if files.is_empty() {
        println!("Name the files to measure on: cargo bench --bench peers -- FILE...");
    }
    let ours = OURS.map(|options| (format!("dcz {options} -T{{T}}"), "dcz -d -T{T}"));
    let all = ours
        .into_iter()
        .chain(PEERS.map(|(compress, decompress)| (compress.to_owned(), decompress)));
    let chosen = all.filter(|(compress, _)| {
        flag("--only=").is_none_or(|words| words.split(',').any(|word| compress.contains(word)))
    });
    let commands: Vec<_> = chosen
        .map(|(compress, decompress)| {
            [&compress, decompress].map(|line| line.replace("{T}", threads))
        })
        .collect();
    for file in &files {
        let rows = measure::all(&commands, file.as_ref(), threads, runs)?;
        println!(
            "\n{file}\n\n| Command | Bytes | Ratio | Compress MB/s | Decompress MB/s | Peak MiB \
             |\n|---|--:|--:|--:|--:|--:|"
        );
        for row in &rows {
            println!(
                "| `{}` | {} | {:.2} | {:.1} | {:.0} | {:.0} |",
                row.name, row.bytes, row.ratio, row.speeds[0], row.speeds[1], row.peak_mib
            );
        }
        if let Some(path) = flag("--plot=") {
            std::fs::write(path, plot::svg(&rows))?;
        }
    }
    Ok(())
}
