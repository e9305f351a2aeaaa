//! Trying several algorithms on one pass over an input.
//!
//! They take turns on each stretch, on one thread, with the code that makes and reads real frames.

use crate::Options;
use crate::codec::{Need, Scratch};
use crate::frame::plan::{Cut, Planner};
use crate::frame::{Assembler, Event, Replay, Walker, block};
use crate::kernel::buffer::Buffer;
use crate::parallel::Pipeline;
use crate::retry::read_some;
use std::io::{self, Read};
use std::time::{Duration, Instant};

/// How one set of options has fared.
pub struct Trial {
    pub options: Options,
    pub original: u64,
    pub compressed: u64,
    pub compress_time: Duration,
    pub decompress_time: Duration,
    /// Whether all came back as it was.
    pub lossless: bool,
    planner: Planner,
    assembler: Assembler,
    walker: Walker,
}

#[derive(Default)]
struct Bench {
    scratch: Scratch,
    coded: Buffer,
    decoded: Buffer,
}

/// The options must differ only in their algorithm. The pipeline only sets the limit on memory.
/// After each turn, `done` is told its share of the stretch, in bytes.
pub fn run(
    pipeline: &Pipeline,
    mut reader: impl Read,
    options: impl Iterator<Item = Options>,
    mut done: impl FnMut(usize),
) -> io::Result<Vec<Trial>> {
    let start = |options| Trial {
        planner: Planner::new(&options),
        assembler: Assembler::new(&options),
        options,
        original: 0,
        compressed: 0,
        compress_time: Duration::ZERO,
        decompress_time: Duration::ZERO,
        lossless: true,
        walker: Walker::default(),
    };
    let mut trials: Vec<Trial> = options.map(start).collect();
    // Every other block size divides this one.
    let size = trials
        .iter()
        .map(|trial| trial.options.block_size())
        .max()
        .unwrap_or(1);
    let (mut stretch, mut bench, mut is_last) = (Buffer::default(), Bench::default(), false);
    while !is_last {
        stretch.clear();
        while !is_last && stretch.len() < size {
            let count = read_some(&mut reader, stretch.room(size))?;
            stretch.advance(count);
            is_last = count == 0;
        }
        let count = trials.len();
        for (index, trial) in trials.iter_mut().enumerate() {
            let size = trial.options.block_size();
            pipeline.admit(Need::to_encode(
                trial.options.chain(),
                trial.options.method_level(),
                stretch.len().min(size),
            ))?;
            // Each method leaves memory of its own behind, and the limit allows for only one.
            bench.scratch = Scratch::default();
            stretch
                .chunks(size)
                .for_each(|input| trial.add(input, &mut bench));
            done((stretch.len() + index) / count);
            if is_last {
                trial.add(&[], &mut bench);
                trial.lossless &= trial.walker.finish().is_ok();
            }
        }
    }
    Ok(trials)
}

impl Trial {
    /// Codes and checks a block's worth of input. Empty input ends the frame.
    fn add(&mut self, input: &[u8], bench: &mut Bench) {
        let start = Instant::now();
        let cut = if input.is_empty() {
            Cut::End
        } else {
            Cut::Full
        };
        let stretch = self.planner.next(input.len(), cut);
        let coded = block::encode(
            input,
            &stretch,
            &self.options,
            &mut bench.scratch,
            &mut bench.coded,
        );
        let first = self
            .assembler
            .put(&stretch, coded, &mut bench.coded, || false);
        self.compress_time += start.elapsed();
        self.original += input.len() as u64;
        self.compressed += (bench.coded.len() - first) as u64;
        self.lossless &= self
            .verify(
                &bench.coded[first..],
                input,
                &mut bench.scratch,
                &mut bench.decoded,
            )
            .is_some();
    }

    fn verify(
        &mut self,
        mut stream: &[u8],
        mut expected: &[u8],
        scratch: &mut Scratch,
        decoded: &mut Buffer,
    ) -> Option<()> {
        while !stream.is_empty() {
            if let Some(Event::Block(block)) = self.walker.feed(&mut stream).ok()? {
                let start = Instant::now();
                Replay::default()
                    .decode(
                        &block,
                        stream.split_off(..block.header.payload_length)?,
                        scratch,
                        decoded,
                    )
                    .ok()?;
                self.decompress_time += start.elapsed();
                expected = expected.strip_prefix(&decoded[..])?;
            }
        }
        expected.is_empty().then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Algorithm, samples};

    #[test]
    fn sizes_are_those_of_real_streams() {
        for input in [
            Vec::new(),
            samples::log(512 << 10),
            samples::picture(300_000),
        ] {
            let options = [Algorithm::AUTO, Algorithm::RLE].map(Options::from);
            for trial in run(&Pipeline::new(), &input[..], options.into_iter(), drop).unwrap() {
                assert_eq!(
                    (trial.compressed, trial.lossless),
                    (crate::compress(&input, &trial.options).len() as u64, true)
                );
            }
        }
    }

    #[test]
    fn other_bytes_are_not_called_lossless() {
        let mut trial = run(
            &Pipeline::new(),
            io::empty(),
            [Options::new()].into_iter(),
            drop,
        )
        .unwrap()
        .remove(0);
        let (stream, mut bench) = (crate::compress(b"this", &Options::new()), Bench::default());
        assert_eq!(
            trial.verify(&stream, b"this", &mut bench.scratch, &mut bench.decoded),
            Some(())
        );
        assert_eq!(
            trial.verify(&stream, b"that", &mut bench.scratch, &mut bench.decoded),
            None
        );
    }
}
