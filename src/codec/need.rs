//! Generous estimates of the memory that a block takes, for `-M`.

use super::{Chain, Level, Stage, bwt, log};

/// Bytes of memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Need {
    /// For the block's input and output, from when it is read until it is written.
    pub buffers: usize,
    /// While it is being coded.
    pub scratch: usize,
}

impl Need {
    /// `None` stands for `auto`, which takes either a filter or the log model before sorting.
    pub fn to_encode(chain: Option<Chain>, level: Level, length: usize) -> Self {
        let chain = chain.unwrap_or(Chain::of(&[Stage::LOG]));
        // What the model leaves behind is still there when a later block is sorted.
        Self::of(
            chain,
            length,
            bwt::memory_to_encode(level, length) + modelling(chain, length),
        )
    }

    pub fn to_decode(chain: Chain, length: usize) -> Self {
        Self::of(
            chain,
            length,
            bwt::memory_to_decode(length).max(modelling(chain, length)),
        )
    }

    fn of(chain: Chain, length: usize, if_heavy: usize) -> Self {
        let between = if chain.stages().len() > 1 {
            2 * length
        } else {
            0
        };
        Self {
            buffers: 2 * length,
            scratch: between + if chain.is_heavy() { if_heavy } else { 0 },
        }
    }
}

fn modelling(chain: Chain, length: usize) -> usize {
    if chain.stages().contains(&Stage::LOG) {
        log::memory(length)
    } else {
        0
    }
}
