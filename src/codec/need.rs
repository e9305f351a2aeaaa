//! Estimates of the memory that a block takes, which are all that the pipeline knows of methods.
//!
//! A method that allocates more than small tables gets an arm in [`Work::to_encode`] and one in
//! [`Work::to_decode`]. `tests/memory.rs` holds every method to its estimate.

pub(super) mod work;

use super::{Chain, Level, Stage, bwt, log, lz};
use crate::kernel::varint;
pub use work::Payload;
use work::Work;

/// Bytes of memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Need {
    /// For the block as it is read, until it is written.
    pub input: usize,
    /// For what becomes of it, for as long.
    pub output: usize,
    /// For the worker that codes it, besides a `piece`.
    pub scratch: usize,
    /// For each worker that takes one of its pieces. 0 if it has none.
    pub piece: usize,
}

const MTF: Stage = Stage::named("mtf");
/// Where `auto` gives one block several methods, each gets at least so much of it.
const LEAST_PART: usize = 1 << 20;
/// The log model tries sorting on at least so much of a long block.
const LEAST_TRIAL: usize = 64 << 10;

impl Need {
    /// `None` stands for `auto`.
    pub fn to_encode(chain: Option<Chain>, level: Level, length: usize) -> Self {
        let work = match chain {
            Some(chain) => Work::of_encoding(chain, level, length),
            None => {
                let [modelled, filtered] =
                    Self::choices().map(|chain| Work::of_encoding(chain, level, length));
                // The model's tables may then stand beside what sorting another part has left.
                let sorted = Work::to_encode(Stage::BWT, level, length.saturating_sub(LEAST_PART));
                // The model's own trial sorts in that same memory.
                let trial = Work::to_encode(Stage::BWT, level, LEAST_TRIAL);
                let passing = modelled.passing + sorted.piece.saturating_sub(trial.piece);
                filtered.or(Work {
                    passing,
                    ..modelled
                })
            }
        };
        work.beside(length, with_slack(length))
    }

    /// For a block of `length` original bytes.
    pub fn to_decode(chain: Chain, length: usize, payload_length: usize, payload: Payload) -> Self {
        let (&last, earlier) = chain.stages().split_last().expect("a chain has a stage");
        // Only the last stage's payload can be seen. The lengths of the others' come first.
        let payload = match payload {
            Payload::Bytes(mut bytes) => earlier
                .iter()
                .try_for_each(|_| varint::take_at_most(&mut bytes, usize::MAX).map(drop))
                .map_or(Payload::Unread, |()| Payload::Bytes(bytes)),
            other => other,
        };
        let mut work = Work::to_decode(last, length, payload);
        for &stage in earlier {
            work = work.and(Work::to_decode(stage, length, Payload::Unread));
        }
        work.kept += earlier.len().min(2) * length;
        work.beside(payload_length, length)
    }

    /// The most that one worker takes to encode such a block, or to decode the result.
    pub fn of_round_trip(chain: Option<Chain>, level: Level, length: usize) -> usize {
        let chains = chain.map_or_else(Self::choices, |chain| [chain; 2]);
        let decoding = |chain| Self::to_decode(chain, length, length, Payload::MadeAt(level));
        // A masked payload is copied.
        chains
            .map(|chain| decoding(chain).total() + length)
            .into_iter()
            .fold(Self::to_encode(chain, level, length).total(), usize::max)
    }

    /// The dearest chains that `auto` takes.
    fn choices() -> [Chain; 2] {
        [
            Chain::of(&[Stage::LOG]),
            Chain::of(&[Stage::DELTA, Stage::BWT]),
        ]
    }

    /// What the block takes while it waits.
    pub fn buffers(&self) -> usize {
        self.input.saturating_add(self.output)
    }

    /// What its worker takes besides.
    pub fn working(&self) -> usize {
        self.scratch + self.piece
    }

    /// What it takes when it is coded alone.
    pub fn total(&self) -> usize {
        self.buffers().saturating_add(self.working())
    }
}

/// An encoder finds that it does not pay only after it has written a little more than it read.
fn with_slack(length: usize) -> usize {
    length + length / 16 + 256
}

impl Work {
    fn to_encode(stage: Stage, level: Level, length: usize) -> Self {
        match stage.with(0) {
            Stage::BWT => bwt::work_to_encode(level, length),
            Stage::LOG => log::work_to_encode(level, length),
            Stage::LZ => lz::work_to_encode(level, length),
            // Its ranks, and an output that may be so much longer than the input that it is moved.
            MTF => Self {
                kept: 4 * length,
                ..Self::default()
            },
            _ => Self::default(),
        }
    }

    fn to_decode(stage: Stage, length: usize, payload: Payload) -> Self {
        match stage.with(0) {
            Stage::BWT => bwt::work_to_decode(length, payload),
            Stage::LOG => log::work_to_decode(length, payload),
            Stage::LZ => lz::work_to_decode(length),
            _ => Self::default(),
        }
    }

    fn of_encoding(chain: Chain, level: Level, length: usize) -> Self {
        // Stages write to two buffers in turn.
        let between = Self {
            kept: if chain.stages().len() > 1 {
                2 * with_slack(length)
            } else {
                0
            },
            ..Self::default()
        };
        let stages = chain.stages().iter();
        stages.fold(between, |work, &stage| {
            work.and(Self::to_encode(stage, level, length))
        })
    }

    fn beside(self, input: usize, output: usize) -> Need {
        Need {
            input,
            output,
            scratch: self.kept + self.passing.saturating_sub(self.piece),
            piece: self.piece,
        }
    }
}
