//! The kernels and the codecs alone, on one thread: `cargo bench --bench kernels -- [FILE]...`

#[allow(dead_code)]
#[path = "../tests/common/samples.rs"]
mod samples;

use dcz::Options;
use dcz::internal::{Codecs, crc32c, histogram};
use std::hint::black_box;
use std::time::{Duration, Instant};

/// In MB/s, from the best of the runs that fit in half a second.
fn speed(bytes: usize, mut work: impl FnMut()) -> f64 {
    let (start, mut best) = (Instant::now(), Duration::MAX);
    while start.elapsed() < Duration::from_millis(500) {
        let run = Instant::now();
        work();
        best = best.min(run.elapsed());
    }
    bytes as f64 / 1e6 / best.as_secs_f64()
}

fn report(title: &str, input: &[u8]) {
    println!(
        "\n{title}: {} bytes\n{:<10} {:>12} {:>12} {:>12}",
        input.len(),
        "kernel",
        "payload",
        "encode MB/s",
        "decode MB/s"
    );
    println!(
        "{:<23} {:>12.0}",
        "crc32c",
        speed(input.len(), || _ = black_box(crc32c::checksum(input)))
    );
    println!(
        "{:<23} {:>12.0}",
        "histogram",
        speed(input.len(), || input
            .chunks(1 << 20)
            .for_each(|chunk| _ = black_box(histogram(chunk))))
    );
    for name in dcz::Algorithm::names()
        .filter(|name| *name != "auto" && !name.starts_with("delta"))
        .chain(["delta+huff"])
    {
        let (algorithm, mut codecs) = (
            name.parse().expect("the name is the library's own"),
            Codecs::default(),
        );
        let blocks = || input.chunks(Options::new().with_algorithm(algorithm).block_size());
        let mut encode = |block| {
            Some(codecs.encode(algorithm, 6, block))
                .map(|(used, payload)| (used, payload.to_vec(), block))
        };
        let coded: Vec<_> = blocks().filter_map(&mut encode).collect();
        assert!(coded.iter().all(|(used, payload, block)| codecs.decode(
            *used,
            payload,
            block.len()
        ) == Some(block)));
        let encoding = speed(input.len(), || {
            blocks().for_each(|block| _ = black_box(codecs.encode(algorithm, 6, block)))
        });
        let decoding = speed(input.len(), || {
            coded.iter().for_each(|(used, payload, block)| {
                _ = black_box(codecs.decode(*used, payload, block.len()))
            })
        });
        println!(
            "{name:<10} {:>12} {encoding:>12.0} {decoding:>12.0}",
            coded
                .iter()
                .map(|(_, payload, _)| payload.len())
                .sum::<usize>()
        );
    }
}

fn main() -> std::io::Result<()> {
    let files: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .collect();
    if files.is_empty() {
        report("a generated log", &samples::log(16 << 20));
        report("a generated picture", &samples::picture(16 << 20));
    }
    files
        .iter()
        .try_for_each(|file| std::fs::read(file).map(|input| report(file, &input)))
}
