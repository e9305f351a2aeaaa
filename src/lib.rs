//! A fast lossless compressor for logs and tarballs.
//!
//! | For | Use |
//! |---|---|
//! | Slices | [`compress`] and [`decompress`] |
//! | Streams | the adapters in [`read`] and [`mod@write`] |
//! | Part of a large file | [`read::SeekDecoder`] |
//! | A log that must not wait in memory | [`write::AutoFlush`] |
//! | Streams on all cores | `parallel::Encoder` and `parallel::Decoder` |
//! | A copy on all cores, with progress | `parallel::Pipeline` |
//! | Listing, ranges and recovery | [`archive`] |
//! | The lines that hold some text | `search::Query` |
//!
//! All of them make and read the format of the `dcz` command, and give the same bytes for the same
//! [`Options`].
//!
//! ```
//! use dcz::{Algorithm, Options};
//!
//! let text = "to be or not to be ".repeat(100);
//! let packed = dcz::compress(text.as_bytes(), &Options::from(Algorithm::BWT));
//! assert!(packed.len() < text.len() / 10);
//! assert_eq!(dcz::decompress(&packed, 1 << 20)?, text.as_bytes());
//! # Ok::<(), dcz::Error>(())
//! ```
//!
//! # Features
//!
//! Without its default features the crate needs only the standard library. `parallel` adds the
//! module of that name, `search` and `archive::Archive`, and `cli` (the default) adds those and the
//! command.

#![warn(missing_docs)]
#![cfg_attr(
    all(windows, target_env = "gnu"),
    allow(
        clippy::missing_const_for_thread_local,
        reason = "for this target it is said of those that have `const`"
    )
)]

#[cfg(feature = "cli")]
extern crate self as dcz;

mod algorithm;
pub mod archive;
mod codec;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
mod error;
mod frame;
mod headers;
#[cfg(feature = "cli")]
#[allow(missing_docs, reason = "reached only through `internal`")]
mod inspect;
mod kernel;
mod options;
#[cfg(feature = "parallel")]
pub mod parallel;
pub mod read;
mod regular;
mod retry;
#[cfg(test)]
#[path = "../tests/common/samples.rs"]
mod samples;
#[cfg(feature = "parallel")]
pub mod search;
pub mod source;
mod spelling;
mod watch;
pub mod write;

pub use algorithm::Algorithm;
pub use error::{Error, ErrorKind, OptionError, Shortage};
pub use frame::MAGIC;
pub use kernel::allocation::allocation_may_fail;
pub use options::Options;

/// What the teaching reports, the benchmarks and the fuzz targets need beyond the API. It is no part of the
/// API, and changes without notice.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "parallel"))]
#[doc = include_str!("../docs/library.md")]
struct Guide;

/// Compresses `input` into one frame, on the calling thread.
pub fn compress(input: &[u8], options: &Options) -> Vec<u8> {
    let (mut encoder, mut rest, mut out) = (frame::Encoder::new(options), input, Vec::new());
    while !encoder.is_finished() {
        let count = retry::copy_some(rest, encoder.room());
        rest = &rest[count..];
        match count {
            0 => encoder.finish(&mut ()),
            _ => encoder.commit(count, &mut ()),
        }
        out.extend_from_slice(encoder.output());
        encoder.consume(usize::MAX);
    }
    out
}

/// Decompresses all frames of `input`, on the calling thread.
///
/// A few bytes can stand for very many, so `limit` bounds the length of the result. A block that
/// would exceed it is [`ErrorKind::LimitExceeded`], before any memory is set aside for it. To
/// bound the working memory as well, use [`read::Decoder::with_memory_limit`].
pub fn decompress(mut input: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
    let (mut decoder, mut out) = (frame::Decoder::default(), Vec::new());
    decoder.limit = Some(limit);
    while !input.is_empty() {
        decoder.feed(&mut input)?;
        out.extend_from_slice(decoder.output());
        decoder.consume(usize::MAX);
    }
    decoder.finish().map(|()| out)
}
