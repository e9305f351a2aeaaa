//! The algorithms: a slice in, a slice out, no I/O and no threads.
//!
//! To add one, write its module, give it a row in [`METHODS`], and describe it in
//! `docs/format.md`.

pub mod ahuff;
pub mod alphabet;
mod arm64;
pub mod auto;
pub mod bwt;
mod chain;
pub mod delta;
pub mod entropy;
pub mod huff;
#[cfg_attr(
    not(feature = "parallel"),
    allow(dead_code, reason = "only a search reads outlines")
)]
pub mod log;
pub mod lz;
mod lzm;
pub mod matches;
mod method;
pub mod mtf;
#[cfg_attr(not(feature = "parallel"), allow(dead_code))]
mod need;
pub mod pack;
mod recode;
pub mod rle;
mod sample;
mod scratch;
pub mod split;
mod store;
#[cfg(test)]
mod tests;
mod work;

pub use chain::{Chain, MAX_STAGES, Stage};
#[cfg(feature = "parallel")]
pub use log::Outline;
pub use method::{Fault, Level, Method, Setting};
pub use need::Need;
pub use scratch::Scratch;
#[cfg(feature = "parallel")]
pub use scratch::{Crew, Shelf, Task};
pub use work::Payload;

/// Every method, by its number in the format.
pub static METHODS: &[Method] = &[
    Method::new(1, "store", store::encode, store::decode)
        .good_for("no compression, only checksums"),
    Method::new(2, "rle", rle::encode, rle::decode)
        .good_for("runs of bytes or of N-byte pixels, for flat bitmaps")
        .taking(4),
    Method::new(3, "pack", pack::encode, pack::decode)
        .good_for("fixed-width codes, for small alphabets such as DNA"),
    Method::new(4, "huff", huff::encode, huff::decode).good_for("static Huffman codes"),
    Method::new(5, "ahuff", ahuff::encode, ahuff::decode).good_for("adaptive Huffman codes"),
    Method::new(6, "mtf", mtf::encode, mtf::decode)
        .good_for("move-to-front with short deltas")
        .needing(mtf::work_to_encode, work::none),
    Method::new(7, "delta", delta::encode::<1>, delta::decode::<1>)
        .good_for("a filter: each byte minus the one N before it")
        .taking(delta::MAX_DISTANCE)
        .settled_by(delta::settle)
        .filter(),
    Method::new(8, "delta16", delta::encode::<2>, delta::decode::<2>)
        .good_for("a filter like delta, for 16-bit samples")
        .taking(delta::MAX_DISTANCE)
        .filter(),
    Method::new(9, "bwt", bwt::encode, bwt::decode)
        .good_for("block sorting, for text and x86 code")
        .in_blocks_of(bwt::block_size)
        .needing(bwt::work_to_encode, bwt::work_to_decode),
    Method::new(10, "log", log::encode, log::decode)
        .good_for("templates and typed fields, for logs, JSON lines and CSV")
        .in_blocks_of(bwt::block_size)
        .needing(log::work_to_encode, log::work_to_decode)
        .or_else("bwt"),
    Method::new(11, "lz", lz::encode, lz::decode)
        .good_for("literals and matches, for speed on any data")
        .in_blocks_of(lz::block_size)
        .needing(lz::work_to_encode, lz::work_to_decode),
    Method::new(12, "lzm", lzm::encode, lzm::decode)
        .good_for("matches under a mixing model, for binary data")
        .in_blocks_of(bwt::block_size)
        .needing(lzm::work_to_encode, lzm::work_to_decode),
    Method::new(13, "arm64", arm64::encode, arm64::decode)
        .good_for("a filter for ARM64 machine code")
        .filter(),
    Method::new(14, "split", split::encode, split::decode)
        .good_for("each kind of data under its own method, for tarballs")
        .in_blocks_of(bwt::block_size)
        .needing(split::work_to_encode, split::work_to_decode),
    Method::new(15, "recode", recode::encode, recode::decode)
        .good_for("a filter for UTF-16, and for lines that end in CR alone")
        .filter(),
];
