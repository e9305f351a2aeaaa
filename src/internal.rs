pub use crate::algorithm::{names, nearest};
pub use crate::frame::MAGIC;
pub use crate::frame::block::Block;
pub use crate::frame::record::Tally;
pub use crate::kernel::crc32c;
pub use crate::parallel::blocks::Blocks;
pub use crate::parallel::compress::run as compress;
pub use crate::parallel::decompress::run as decompress;
pub use crate::parallel::engine::Detached;
pub use crate::parallel::range::{span, tail};
pub use crate::parallel::recover::{Loss, run as recover};
pub use crate::parallel::source::{Loan, Plain, Source};

/// What the reports show.
pub mod inspect {
    pub use crate::inspect::{bitwise, compare, image, stats, text, trace};
}
