//! The stream format of `docs/format.md`, without I/O.
//!
//! A frame is [`FRAME_HEADER`], block records with their payloads, and an end record. [`Walker`]
//! checks that order from the headers alone, and [`block`] codes the payloads. [`Encoder`] and
//! [`Decoder`] join the two for one thread; the pipeline spreads the same parts over several.

pub mod block;
mod decoder;
mod encoder;
pub mod record;
mod walker;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use walker::{Event, Walker};

/// The first bytes of every frame.
pub const MAGIC: [u8; 4] = *b"\xdcdcz";
const VERSION: u8 = 1;
/// The magic number and the version.
pub const FRAME_HEADER: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];
/// The most original bytes in a block.
pub const MAX_BLOCK: usize = 128 << 20;
