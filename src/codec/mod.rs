//! The algorithms: a slice in, a slice out, no I/O and no threads.
//!
//! To add one, write its module, give it a row in [`METHODS`], and describe it in
//! `docs/format.md`.

pub mod ahuff;
pub mod alphabet;
pub mod auto;
pub mod bwt;
mod chain;
pub mod delta;
pub mod entropy;
pub mod huff;
pub mod log;
pub mod lz;
pub mod matches;
pub mod mtf;
#[cfg_attr(not(feature = "parallel"), allow(dead_code))]
mod need;
pub mod pack;
pub mod rle;
mod scratch;
#[cfg(test)]
mod tests;

use crate::kernel::buffer::Buffer;
pub use chain::{Chain, MAX_STAGES, Stage};
pub use need::{Need, Payload};
pub use scratch::Scratch;
#[cfg(feature = "parallel")]
pub use scratch::{Crew, Task};

/// Why a payload does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It breaks the rules of its method.
    Malformed,
    /// It asks for something, by this number, that only a later version may have.
    Unknown(&'static str, u8),
}

/// 1 (fastest) to 9 (smallest).
pub type Level = u8;

/// What an encoder is told besides its input.
pub struct Setting<'a> {
    /// The `N` of `name:N`, or 0 to choose from the data.
    pub parameter: u16,
    pub level: Level,
    pub scratch: &'a mut Scratch,
}

/// Appends the payload for a non-empty input, or returns false if it would not pay.
type Encode = fn(&[u8], Setting, &mut Buffer) -> bool;
/// Fills a non-empty output from any payload, without panicking.
type Decode = fn(&[u8], &mut Scratch, &mut [u8]) -> Result<(), Fault>;

/// One algorithm.
pub struct Method {
    /// As `-a` and `-l` spell it.
    pub name: &'static str,
    /// The greatest `N` of `name:N`; 0 if it takes none.
    pub max_parameter: u16,
    /// The size of block that suits it. Each is a power of two.
    block_size: fn(Level) -> usize,
    /// Whether it only prepares the data for the next stage.
    is_filter: bool,
    encode: Encode,
    decode: Decode,
}

const fn plain(name: &'static str, max_parameter: u16, encode: Encode, decode: Decode) -> Method {
    Method {
        name,
        max_parameter,
        // The light methods gain nothing from more; with less, handing blocks over would show.
        block_size: |_| 1 << 20,
        is_filter: false,
        encode,
        decode,
    }
}

/// The methods, numbered from 1 as the format numbers them.
pub static METHODS: [Method; 11] = [
    plain("store", 0, |_, _, _| false, copy),
    plain("rle", 4, rle::encode, rle::decode),
    plain("pack", 0, pack::encode, pack::decode),
    plain("huff", 0, huff::encode, huff::decode),
    plain("ahuff", 0, ahuff::encode, ahuff::decode),
    plain("mtf", 0, mtf::encode, mtf::decode),
    Method {
        is_filter: true,
        ..plain(
            "delta",
            delta::MAX_DISTANCE,
            delta::encode::<1>,
            delta::decode::<1>,
        )
    },
    Method {
        is_filter: true,
        ..plain(
            "delta16",
            delta::MAX_DISTANCE,
            delta::encode::<2>,
            delta::decode::<2>,
        )
    },
    Method {
        block_size: bwt::block_size,
        ..plain("bwt", 0, bwt::encode, bwt::decode)
    },
    Method {
        block_size: bwt::block_size,
        ..plain("log", 0, log::encode, log::decode)
    },
    Method {
        block_size: lz::block_size,
        ..plain("lz", 0, lz::encode, lz::decode)
    },
];

fn copy(payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    (payload.len() == out.len())
        .then(|| out.copy_from_slice(payload))
        .ok_or(Fault::Malformed)
}
