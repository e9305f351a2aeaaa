//! The choices that shape compressed output.

use crate::codec::{Chain, Level, auto};
use crate::{Algorithm, OptionError};

const MIN_BLOCK: usize = 4 << 10;
/// The most original bytes that the format allows in a block.
pub const MAX_BLOCK: usize = 128 << 20;
/// The most bytes of a stream that the format allows in a group with parity.
pub const MAX_GROUP: usize = 32 << 20;
/// Pieces then have 3 MiB on average. A change costs one of them, and shorter ones compress worse.
const MOST_IF_RSYNCABLE: usize = 8 << 20;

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
    parity: u8,
    /// The most bytes in a group with parity. Only a limit on memory lowers it.
    pub(crate) group_size: usize,
    is_rsyncable: bool,
}

impl Options {
    /// [`Algorithm::AUTO`] at level 6.
    pub fn new() -> Self {
        Self {
            algorithm: Algorithm::AUTO,
            level: 6,
            block_size: None,
            parity: 0,
            group_size: MAX_GROUP,
            is_rsyncable: false,
        }
    }

    /// Sets the algorithm.
    #[must_use]
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the level, from 1 (fastest) to 9 (smallest). It matters to `auto`, `lz`, `lzm`,
    /// `bwt`, `log` and `split`. Levels 1 to 3 of `auto` are those of `lz`.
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

    /// Adds so many percent of Reed-Solomon parity, from 1 to 50, or none for 0.
    ///
    /// It follows each group of up to 32 MiB of the stream, which the encoder keeps meanwhile. With it,
    /// `archive::Archive::recover` mends a burst of four fifths of its size, and always 4 KiB. So a group
    /// gets some 5 KiB of it however short it is. A flush then ends a block, and its group has no parity
    /// yet. dcz 1.0.0 cannot read such a stream.
    ///
    /// ```
    /// let packed = dcz::compress(b"precious", &dcz::Options::new().with_parity(5)?);
    /// assert_eq!(dcz::decompress(&packed, 100)?, b"precious");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_parity(self, percent: u32) -> Result<Self, OptionError> {
        match percent {
            0..=50 => Ok(Self {
                parity: percent as u8,
                ..self
            }),
            _ => Err(OptionError(format!(
                "the parity must be from 1 to 50 percent, or 0 for none, not {percent}"
            ))),
        }
    }

    /// Cuts the input by its content, into pieces of about a third of the block size, and makes a frame of
    /// each. A change in the input then changes the output only near it, as rsync and backup tools want.
    ///
    /// ```
    /// let options = dcz::Options::new().with_rsyncable(true).with_block_size(4096)?;
    /// let text = String::from_iter((0..9999).map(|number| format!("{number}\n")));
    /// let [old, new] = [&text[..], &text[2..]].map(|text| dcz::compress(text.as_bytes(), &options));
    /// assert!(new.ends_with(&old[old.len() / 4..]));
    /// # Ok::<(), dcz::OptionError>(())
    /// ```
    #[must_use]
    pub fn with_rsyncable(self, is_rsyncable: bool) -> Self {
        Self {
            is_rsyncable,
            ..self
        }
    }

    /// The parity in percent, or 0.
    ///
    /// ```
    /// assert_eq!(dcz::Options::new().parity(), 0);
    /// ```
    pub fn parity(&self) -> u32 {
        self.parity.into()
    }

    /// Whether the input is cut by its content.
    ///
    /// ```
    /// assert!(dcz::Options::new().with_rsyncable(true).is_rsyncable());
    /// ```
    pub fn is_rsyncable(&self) -> bool {
        self.is_rsyncable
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
        let usual = chain.map_or_else(|| auto::block_size(level), |chain| chain.block_size(level));
        let most = if self.is_rsyncable {
            MOST_IF_RSYNCABLE
        } else {
            MAX_BLOCK
        };
        self.block_size.unwrap_or(usual.min(most))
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
