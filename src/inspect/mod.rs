//! What the reports show, as values. The command does the printing.

pub mod bitwise;
pub mod compare;
pub mod image;
pub mod stats;
pub mod text;
pub mod trace;
