//! Entropy coding that several algorithms share: Huffman codes, and adaptive range coding.
//!
//! An adaptive model is written once, against [`Coder`]: it passes in the value to encode, which a
//! decoder ignores, and goes on with the value that comes back.

mod counts;
mod flag;
mod hashed;
mod predictor;
pub mod prefix;
mod range;
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "only the reports draw trees")
)]
pub mod tree;

pub use counts::CountModel;
pub use flag::Flag;
pub use hashed::HashedModel;
pub use predictor::Predictor;
pub use range::{Coder, RangeDecoder, RangeEncoder};
