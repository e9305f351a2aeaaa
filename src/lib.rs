//! A fast lossless compressor for logs and tarballs.
//!
//! | For | Use |
//! |---|---|
//! | Slices | [`compress`] and [`decompress`] |
//! | Streams | the adapters in [`read`] and [`mod@write`] |
//! | Part of a large file | [`read::SeekDecoder`] |
//! | All cores | `parallel::Pipeline` |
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
//! threaded pipeline, and `cli` (the default) adds that and the command.

#![warn(missing_docs)]

mod algorithm;
mod codec;
mod error;
mod frame;
#[cfg(feature = "cli")]
#[allow(missing_docs, reason = "reached only through `internal`")]
mod inspect;
mod kernel;
mod options;
#[cfg(feature = "parallel")]
pub mod parallel;
pub mod read;
mod retry;
#[cfg(test)]
#[path = "../tests/common/samples.rs"]
mod samples;
mod seek;
pub mod write;

pub use algorithm::Algorithm;
pub use error::{Error, ErrorKind};
pub use options::{OptionError, Options};

/// What the command, the benchmarks and the fuzz targets need beyond the API. It is no part of the
/// API, and changes without notice.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// Compresses `input` into one frame, on the calling thread.
pub fn compress(input: &[u8], options: &Options) -> Vec<u8> {
    let (mut encoder, mut rest, mut out) = (frame::Encoder::new(options), input, Vec::new());
    while !encoder.is_finished() {
        let count = retry::copy_some(rest, encoder.room());
        rest = &rest[count..];
        match count {
            0 => encoder.finish(),
            _ => encoder.commit(count),
        }
        out.extend_from_slice(encoder.output());
        encoder.consume(usize::MAX);
    }
    out
}

/// Decompresses all frames of `input`, on the calling thread.
///
/// A few bytes can stand for very many, so `limit` bounds the length of the result. A block that
/// would exceed it is [`ErrorKind::LimitExceeded`], before any memory is set aside for it.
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
