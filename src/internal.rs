pub use crate::codec::log::payload_with as log_payload;
pub use crate::kernel::{crc32c, histogram::histogram};

use crate::Algorithm;
use crate::codec::{Chain, Scratch};
use crate::kernel::buffer::Buffer;
use crate::parallel::Pipeline;

/// The options with the block size that the pipeline's limits allow, and with their own algorithm.
pub fn fit(pipeline: &Pipeline, options: &crate::Options) -> crate::Options {
    let fitted = pipeline.fit(options);
    if fitted.algorithm() == options.algorithm() {
        return fitted;
    }
    // Those blocks are for a plainer algorithm. This one gets the least, as where nothing fits.
    Pipeline::new().with_memory_limit(0).fit(options)
}

/// Whether the method of this name only prepares data for another.
pub fn is_filter(name: &str) -> bool {
    let mut methods = crate::codec::METHODS.iter();
    methods.any(|method| method.name == name && method.is_filter)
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
