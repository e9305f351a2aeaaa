//! Estimates of the memory that a block takes, which are all that the pipeline knows of methods.

use super::work::{Payload, Work, with_slack};
use super::{Chain, Level, auto, log};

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

impl Need {
    /// `None` stands for `auto`.
    pub fn to_encode(chain: Option<Chain>, level: Level, length: usize) -> Self {
        let work = match chain {
            Some(chain) => log::dearest_for(chain, level).work_to_encode(level, length),
            None => auto::work_to_encode(level, length),
        };
        Self::of(work, length, with_slack(length))
    }

    /// For a block of `length` original bytes.
    pub fn to_decode(chain: Chain, length: usize, payload_length: usize, payload: Payload) -> Self {
        Self::of(
            chain.work_to_decode(length, payload),
            payload_length,
            length,
        )
    }

    /// The most that one worker takes to encode such a block, or to decode the result.
    pub fn of_round_trip(chain: Option<Chain>, level: Level, length: usize) -> usize {
        let decoding = match chain {
            Some(chain) => {
                log::dearest_for(chain, level).work_to_decode(length, Payload::MadeAt(level))
            }
            None => auto::work_to_decode(level, length),
        };
        // A masked payload is copied.
        let decoding = Self::of(decoding, length, length).total() + length;
        decoding.max(Self::to_encode(chain, level, length).total())
    }

    fn of(work: Work, input: usize, output: usize) -> Self {
        Self {
            input,
            output,
            scratch: work.kept + work.passing.saturating_sub(work.piece),
            piece: work.piece,
        }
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

#[cfg(target_pointer_width = "32")]
#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::{METHODS, Stage};
    use crate::options::MAX_BLOCK;

    /// Any header can ask for these. Callers add up to a block's length to them.
    #[test]
    fn the_greatest_needs_can_be_counted_in_32_bits() {
        let stages = || METHODS.iter().map(|method| Stage::named(method.name));
        for (most, last) in stages().flat_map(|most| stages().map(move |last| (most, last))) {
            let chain = Chain::of(&[most, most, most, last]);
            let unread = Need::to_decode(chain, MAX_BLOCK, MAX_BLOCK, Payload::Unread).total();
            let own = (1..=9).map(|level| Need::of_round_trip(Some(chain), level, MAX_BLOCK));
            let need = own.fold(unread, usize::max);
            assert!(need <= usize::MAX - MAX_BLOCK, "{chain}: {need}");
        }
    }
}
