//! The stream format of `docs/format.md`, without I/O.
//!
//! A frame is [`FRAME_HEADER`], block records with their payloads, and an end record. [`Walker`]
//! checks that order from the headers alone, and [`block`] codes the payloads. [`Encoder`] and
//! [`Decoder`] join the two for one thread; the pipeline spreads the same parts over several.
//!
//! A live frame has runs of [`flush`] records too, which share a model and so are coded in order: by
//! the [`Assembler`], which also adds a frame's two ends, and by a [`Replay`]. A frame with
//! [`parity`] has such records after each group of its bytes.

mod assembler;
pub mod block;
mod decoder;
mod divider;
mod encoder;
pub mod flush;
pub mod layout;
mod lookout;
pub mod order;
pub mod parity;
pub mod plan;
pub mod record;
mod replay;
mod sniff;
mod walker;
mod workspace;

pub use crate::options::MAX_BLOCK;
pub use decoder::Decoder;
pub use encoder::{Encoder, Outlet};
pub use sniff::is_fragment;
pub use walker::{Event, Walker};
pub use workspace::Workspace;
#[cfg(feature = "parallel")]
pub use workspace::need_to_decode;
#[cfg(feature = "parallel")]
pub use {assembler::Assembler, replay::Replay};

/// The first bytes of every frame, by which the format is recognised.
///
/// ```
/// assert!(dcz::compress(b"", &dcz::Options::new()).starts_with(&dcz::MAGIC));
/// ```
pub const MAGIC: [u8; 4] = *b"\xdcdcz";
const VERSION: u8 = 1;
/// The magic number and the version.
pub const FRAME_HEADER: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];
