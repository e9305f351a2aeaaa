//! Upper estimates of the memory that a block takes, for `-M`.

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
    /// `None` stands for `auto`, which may use any of the heavy methods after a filter.
    pub fn to_encode(chain: Option<Chain>, level: Level, length: usize) -> Self {
        let chain = chain.unwrap_or(Chain::of(&[Stage::DELTA, Stage::LOG]));
        Self::of(chain, length, bwt::memory_to_encode(level, length))
    }

    pub fn to_decode(chain: Chain, length: usize) -> Self {
        Self::of(chain, length, bwt::memory_to_decode(length))
    }

    fn of(chain: Chain, length: usize, sorting: usize) -> Self {
        let between = if chain.stages().len() > 1 {
            2 * length
        } else {
            0
        };
        let modelling = if chain.stages().contains(&Stage::LOG) {
            log::memory(length)
        } else {
            0
        };
        Self {
            buffers: 2 * length,
            scratch: between + modelling + if chain.is_heavy() { sorting } else { 0 },
        }
    }
}
