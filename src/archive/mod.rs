//! Operations on a compressed stream as a whole.
//!
//! [`Blocks`] lists one. With the feature `parallel`, `Archive` takes ranges out of one, and
//! recovers a damaged one.

mod list;
#[cfg(feature = "parallel")]
mod operations;
#[cfg(feature = "parallel")]
mod range;
#[cfg(feature = "parallel")]
mod recover;

pub use crate::frame::is_fragment;
pub use list::{Block, Blocks, Part};
#[cfg(feature = "parallel")]
pub use {operations::Archive, recover::Loss};
