//! The choices that shape compressed output.

use crate::codec::{Chain, Level, auto};
use crate::{Algorithm, OptionError};

const MIN_BLOCK: usize = 4 << 10;
/// The most original bytes that the format allows in a block.
pub const MAX_BLOCK: usize = 128 << 20;

/// How to compress. Equal options and equal input give equal output on any machine.
///
/// ```
/// use dcz::{Algorithm, Options};
///
/// let options = Options::new().with_algorithm(Algorithm::BWT).with_level(9)?;
/// assert_eq!(options.block_size(), 32 << 20);
/// assert!(options.with_level(10).is_err());
/// # Ok::<(), dcz::OptionError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    algorithm: Algorithm,
    level: u8,
    block_size: Option<usize>,
}

impl Options {
    /// [`Algorithm::AUTO`] at level 6.
    pub fn new() -> Self {
        Self {
            algorithm: Algorithm::AUTO,
            level: 6,
            block_size: None,
        }
    }

    /// Sets the algorithm.
    #[must_use]
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the level, from 1 (fastest) to 9 (smallest). It matters to `auto`, `lz`, `bwt` and
    /// `log`. Levels 1 to 3 of `auto` are those of `lz`.
    pub fn with_level(self, level: u32) -> Result<Self, OptionError> {
        match level {
            1..=9 => Ok(Self {
                level: level as u8,
                ..self
            }),
            _ => Err(OptionError(format!(
                "the level must be from 1 to 9, not {level}"
            ))),
        }
    }

    /// Sets the most bytes per block, from 4 KiB to 128 MiB, in place of the level's choice.
    pub fn with_block_size(self, bytes: usize) -> Result<Self, OptionError> {
        match bytes {
            MIN_BLOCK..=MAX_BLOCK => Ok(Self {
                block_size: Some(bytes),
                ..self
            }),
            _ => Err(OptionError(format!(
                "the block size must be from 4 KiB to 128 MiB, not {bytes} bytes"
            ))),
        }
    }

    /// The algorithm.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// The level.
    pub fn level(&self) -> u32 {
        self.level.into()
    }

    /// The most bytes per block: what was set, or what suits the algorithm and the level.
    pub fn block_size(&self) -> usize {
        let (level, chain) = (self.method_level(), self.chain());
        let usual =
            || chain.map_or_else(|| auto::block_size(level), |chain| chain.block_size(level));
        self.block_size.unwrap_or_else(usual)
    }

    /// The methods, unless they are chosen from the data.
    pub(crate) fn chain(&self) -> Option<Chain> {
        self.algorithm.0.or_else(|| auto::fixed_chain(self.level))
    }

    /// The level at which the methods run.
    pub(crate) fn method_level(&self) -> Level {
        match self.algorithm.0 {
            Some(_) => self.level,
            None => auto::method_level(self.level),
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Algorithm> for Options {
    fn from(algorithm: Algorithm) -> Self {
        Self::new().with_algorithm(algorithm)
    }
}
