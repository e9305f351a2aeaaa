//! Programs that call the library as its users do, with the crates that they use.

#![cfg(feature = "parallel")]

mod common;

use common::{options, records, samples};
use dcz::archive::{Archive, Blocks, Loss};
use dcz::parallel::{Decoder, Encoder, Pipeline};
use dcz::write::AutoFlush;
use dcz::{Algorithm, Options, Shortage, read, write};
use std::fs::{self, File};
use std::io::{self, BufRead, Cursor, Read, Write};
use std::time::Duration;

#[test]
fn tar_writes_into_the_encoder_and_reads_out_of_the_decoder() -> io::Result<()> {
    let (folder, files) = (tempfile::tempdir()?, samples::all(300_000));
    let path = folder.path().join("all.tar.dcz");
    let options = Options::new().with_block_size(500_000)?;
    let mut builder = tar::Builder::new(Encoder::new(File::create(&path)?, &options));
    for (name, bytes) in &files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        builder.append_data(&mut header, name, &bytes[..])?;
    }
    builder.into_inner()?.finish()?;

    tar::Archive::new(Decoder::new(File::open(&path)?)).unpack(folder.path())?;
    for (name, bytes) in files {
        assert!(fs::read(folder.path().join(name))? == bytes, "{name}");
    }
    Ok(())
}

#[test]
fn the_lines_of_a_large_log_are_searched() -> io::Result<()> {
    let log = samples::log(20 << 20);
    let stream = dcz::compress(&log, &Options::new().with_level(1)?);
    let matching = |lines: &mut dyn Iterator<Item = io::Result<String>>| {
        lines
            .filter(|line| line.as_ref().map_or(true, |line| line.contains("INFO")))
            .collect::<io::Result<Vec<_>>>()
    };
    let found = matching(&mut Decoder::new(Cursor::new(stream)).lines())?;
    assert!(found.len() > 1000 && found == matching(&mut log.lines())?);
    Ok(())
}

struct Logger<W>(AutoFlush<W>);

impl<W: Write + Send> log::Log for Logger<W> {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        writeln!(&self.0, "{} {}", record.level(), record.args()).unwrap();
    }

    fn flush(&self) {
        (&self.0).flush().unwrap();
    }
}

#[test]
fn a_logger_flushes_on_a_timer() -> io::Result<()> {
    let (reader, writer) = io::pipe()?;
    let encoder = write::Encoder::new(writer, &Options::new());
    let logger = Logger(AutoFlush::new(encoder, Duration::from_millis(5))?);
    log::set_boxed_logger(Box::new(logger)).unwrap();
    log::set_max_level(log::LevelFilter::Info);

    let mut lines = Decoder::new(reader).lines();
    for round in 0..3 {
        std::thread::scope(|scope| {
            for worker in 0..4 {
                scope.spawn(move || log::info!("worker {worker} in round {round}"));
            }
        });
        // Nobody calls `flush`, and nothing more is logged until these have arrived.
        let mut arrived = lines.by_ref().take(4).collect::<io::Result<Vec<_>>>()?;
        arrived.sort();
        assert_eq!(
            arrived,
            [0, 1, 2, 3].map(|worker| format!("INFO worker {worker} in round {round}"))
        );
    }
    Ok(())
}

#[test]
fn a_damaged_file_is_listed_and_recovered_under_a_limit() -> io::Result<()> {
    const BLOCK: usize = 256 << 10;
    let (input, folder) = (samples::log(8 * BLOCK), tempfile::tempdir()?);
    let mut stream = dcz::compress(&input, &options("bwt").with_block_size(BLOCK)?);
    let start = |block: usize| records(&stream)[..=block].concat().len();
    let (third, last) = (start(2), start(7));
    stream[third + 100..][..512].fill(0);
    stream.truncate(last + 100);
    let path = folder.path().join("damaged.dcz");
    fs::write(&path, stream)?;

    let mut listed: Vec<_> = Blocks::new(File::open(&path)?).collect();
    assert_eq!(
        listed.pop().unwrap().unwrap_err().kind(),
        io::ErrorKind::UnexpectedEof
    );
    let blocks: Vec<_> = listed.into_iter().collect::<io::Result<_>>()?;
    assert_eq!((blocks.len(), blocks[2].algorithm()), (7, Algorithm::BWT));
    assert_eq!(blocks[2].compressed_range().start, third as u64);
    assert!(!read::SeekDecoder::new(File::open(&path)?).is_complete()?);

    let recover = |limit| {
        let (mut saved, mut losses) = (Vec::new(), Vec::new());
        Archive::new(
            &Pipeline::new().with_memory_limit(limit),
            File::open(&path)?,
        )
        .recover(&mut saved, |loss| losses.push(loss))
        .map(|()| (saved, losses))
    };
    let (saved, losses) = recover(16 << 20)?;
    assert!(saved == [&input[..2 * BLOCK], &input[3 * BLOCK..7 * BLOCK]].concat());
    let (cut, end) = (blocks[6].original_range().end, input.len() as u64);
    assert_eq!(
        losses,
        [
            Loss::Bytes(blocks[2].original_range()),
            Loss::Bytes(cut..end),
            Loss::Ending(end)
        ]
    );
    let shortage = Shortage::within(&recover(1 << 20).unwrap_err());
    assert!(matches!(shortage, Some(Shortage::Limit { .. })));
    Ok(())
}

#[test]
fn one_thread_recompresses_under_a_limit_that_is_enough_for_one_side() -> io::Result<()> {
    let input = samples::text(6 << 20);
    let stream = dcz::compress(&input, &options("huff"));
    let (pipeline, options) = (
        Pipeline::new().with_memory_limit(7 << 20),
        options("pack").with_block_size(1 << 20)?,
    );
    let mut encoder = Encoder::with_pipeline(Vec::new(), &options, &pipeline);
    let mut decoder = Decoder::with_pipeline(Cursor::new(stream), &pipeline);
    io::copy(&mut decoder.by_ref(), &mut encoder)?;
    assert!(encoder.finish()? == dcz::compress(&input, &options));
    Ok(())
}
