pub use crate::algorithm::{names, nearest};
pub use crate::frame::MAGIC;
pub use crate::frame::block::Block;
pub use crate::frame::record::Tally;
pub use crate::kernel::allocation::is_trying;
pub use crate::kernel::{crc32c, histogram::histogram};
pub use crate::parallel::blocks::Blocks;
pub use crate::parallel::compress::run as compress;
pub use crate::parallel::decompress::run as decompress;
pub use crate::parallel::engine::Detached;
pub use crate::parallel::limits::{Limits, Shortage};
pub use crate::parallel::range::{span, tail};
pub use crate::parallel::recover::{Loss, run as recover};
pub use crate::parallel::source::{Loan, Plain, Source};

use crate::Algorithm;
use crate::codec::{Chain, Scratch};
use crate::kernel::buffer::Buffer;
use crate::parallel::Pipeline;

/// A pipeline with so many workers, or with one for each core if that is 0.
pub fn pipeline(threads: usize, limits: Limits) -> Pipeline {
    Pipeline::within(threads, limits)
}

/// The options with the block size that the pipeline's limits allow.
pub fn fit(pipeline: &Pipeline, options: &crate::Options) -> crate::Options {
    pipeline.fit(options)
}

/// What the reports show.
pub mod inspect {
    pub use crate::inspect::{bitwise, compare, image, stats, text, trace};
}

/// The codecs alone, without frames or checksums.
#[derive(Default)]
pub struct Codecs {
    scratch: Scratch,
    out: Buffer,
}

impl Codecs {
    /// The methods that were used, and the payload. `auto` is not a codec, and stores.
    pub fn encode(&mut self, algorithm: Algorithm, level: u8, input: &[u8]) -> (Algorithm, &[u8]) {
        self.out.clear();
        let used = algorithm.0.unwrap_or(Chain::STORE).encode(
            input,
            level,
            &mut self.scratch,
            &mut self.out,
        );
        (Algorithm(Some(used)), &self.out)
    }

    /// The `length` (not 0) bytes that a payload stands for, if it is well formed.
    pub fn decode(&mut self, algorithm: Algorithm, payload: &[u8], length: usize) -> Option<&[u8]> {
        algorithm
            .0?
            .decode(payload, &mut self.scratch, self.out.reset(length))
            .ok()
            .map(|()| &self.out[..])
    }
}
