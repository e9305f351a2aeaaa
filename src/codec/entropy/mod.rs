//! Entropy coding that several algorithms share: Huffman codes, and adaptive range coding.
//!
//! An adaptive model is written once, against [`Coder`]: it passes in the value to encode, which a
//! decoder ignores, and goes on with the value that comes back.

mod counts;
mod hashed;
pub mod prefix;
mod range;
pub mod tree;

pub use counts::{CountModel, EVEN};
pub use hashed::{Flag, HashedModel};
pub use range::{Coder, RangeDecoder, RangeEncoder};
