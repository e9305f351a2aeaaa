//! The targets for a block's payload.

use crate::{edit, samples};
use dcz::Algorithm;
use dcz::archive::Blocks;
use dcz::internal::{Codecs, crc32c, log_payload};
use dcz::parallel::Pipeline;
use dcz::search::Query;
use std::io::Cursor;
use std::sync::OnceLock;

/// A well-formed payload. Chance would never find one, so the data edits these.
#[derive(Clone)]
struct Real {
    algorithm: Algorithm,
    payload: Vec<u8>,
    length: usize,
}

/// Longer ones would leave time for few runs.
const LONGEST: usize = 80_000;

/// The blocks of the golden streams, which reach the rules that an encoder seldom uses.
fn golden() -> Vec<Real> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/golden");
    let entries = std::fs::read_dir(folder).unwrap();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    paths.retain(|path| {
        path.file_name()
            .unwrap()
            .as_encoded_bytes()
            .starts_with(b"good-")
    });
    paths.sort();
    let mut real = Vec::new();
    for stream in paths.iter().map(|path| std::fs::read(path).unwrap()) {
        let blocks = Blocks::new(&stream[..]).map(Result::unwrap);
        for block in blocks.filter(|block| block.flushes() == 0) {
            let (end, original) = (block.compressed_range().end, block.original_range());
            real.push(Real {
                algorithm: block.algorithm(),
                payload: stream[(end - block.payload_length()) as usize..end as usize].to_vec(),
                length: (original.end - original.start) as usize,
            });
        }
    }
    real
}

/// Short payloads of these chains, and the golden ones that use the first one's method.
fn real(names: &[&str]) -> Vec<Real> {
    let (mut real, mut codecs) = (golden(), Codecs::default());
    let method = names[0].split('+').next().unwrap();
    real.retain(|real| {
        let chain = real.algorithm.to_string();
        real.length <= LONGEST && chain.split('+').any(|name| name == method)
    });
    let algorithms = names.iter().map(|name| name.parse::<Algorithm>().unwrap());
    for (level, length) in [(6, 300), (9, 300), (1, 2000), (6, 2000), (9, 2000)] {
        for ((_, input), wanted) in samples::all(length)
            .into_iter()
            .zip(algorithms.clone().cycle())
        {
            let (algorithm, payload) = codecs.encode(wanted, level, &input);
            if algorithm == wanted {
                let (payload, length) = (payload.to_vec(), input.len());
                real.push(Real {
                    algorithm,
                    payload,
                    length,
                });
            }
        }
    }
    // Only a long block would get some of these efforts by itself.
    for effort in (0..8).filter(|_| method == "log") {
        for length in [200, 600, 2000] {
            let payload = log_payload(effort, &samples::log(length));
            let algorithm = Algorithm::LOG;
            real.extend(payload.map(|payload| Real {
                algorithm,
                payload,
                length,
            }));
        }
    }
    assert!(!real.is_empty());
    real
}

/// The real payload that the data picks and edits, or else the data itself.
fn payload(names: &[&str], data: &[u8]) -> Option<Real> {
    static REAL: OnceLock<Vec<Real>> = OnceLock::new();
    let real = REAL.get_or_init(|| real(names));
    let (&[choice, low, high], rest) = data.split_first_chunk()?;
    let number = usize::from(u16::from_le_bytes([low, high]));
    if let Some(raw) = usize::from(choice).checked_sub(224) {
        return Some(Real {
            algorithm: names[raw % names.len()].parse().unwrap(),
            payload: rest.to_vec(),
            length: 1 + (number >> (raw / 4)),
        });
    }
    let mut real = real[number % real.len()].clone();
    edit(&mut real.payload, rest);
    let change = usize::from(choice % 16);
    match choice / 16 {
        0 => real.length += change,
        1 => real.length -= change.min(real.length - 1),
        2 => real.payload.truncate(real.payload.len() * change / 16),
        3 => real.payload.extend(rest.iter().take(change)),
        _ => {}
    }
    Some(real)
}

/// Decoding ends, whatever the payload.
pub fn codec(names: &[&str], data: &[u8]) {
    if let Some(real) = payload(names, data) {
        Codecs::default().decode(real.algorithm, &real.payload, real.length);
    }
}

/// So does a search, which trusts a log's outline once the payload's checksum matches.
pub fn search(data: &[u8]) {
    let Some((&choice, data)) = data.split_first() else {
        return;
    };
    let Some(real) = payload(&["log"], data).filter(|real| real.algorithm == Algorithm::LOG) else {
        return;
    };
    let mut header = vec![0xf7, 0xdc, 0, 10, 0];
    for mut number in [real.length, real.payload.len()] {
        while number >= 128 {
            header.push(number as u8 | 128);
            number >>= 7;
        }
        header.push(number as u8);
    }
    header.extend([0; 5]);
    header.extend(crc32c::checksum(&real.payload).to_le_bytes());
    header[2] = header.len() as u8 - 3;
    header.extend(crc32c::checksum(&header).to_le_bytes());
    let stream = [&dcz::MAGIC[..], &[1], &header, &real.payload].concat();

    let literal = ["absent", "10.0.0.77", "GET /x", "7 zz 7"][usize::from(choice % 4)];
    let query = Query::any_of([literal]).with_context(u64::from(choice >> 2 & 1), 0);
    let query = if choice < 128 {
        query
    } else {
        query.ignoring_case()
    };
    let pipeline = Pipeline::new().with_threads(1);
    let ending = query.search(&pipeline, Cursor::new(stream), |_| Ok(()));
    assert!(ending.is_err(), "the frame has no end");
}
