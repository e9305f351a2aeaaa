//! How much memory a pipeline may use.

use crate::codec::Need;
use crate::frame::layout::Layout;
use crate::{Algorithm, Options, Shortage};
use std::time::Duration;

/// The program's data, its first threads' stacks and the code that is running.
const LEAST_MEMORY: u64 = 4608 << 10;
/// The same with the rest of the code and the system's libraries, which are resident if there is room.
const BASE_MEMORY: u64 = 6 << 20;
/// The holes that several workers leave in the heap.
const HOLES: u64 = 1536 << 10;
/// Smaller blocks would save little memory, and cost much size.
const LEAST_BLOCK: usize = 256 << 10;

/// Of smaller groups, the least parity would be too large a share.
const LEAST_GROUP: usize = 512 << 10;

/// The bytes in the largest group, and in its parity.
fn largest_group(options: &Options) -> (usize, usize) {
    let layout = Layout::new(options.group_size, options.parity() as usize);
    (layout.length, layout.size())
}

/// What an encoder holds beside a block of this length: input beyond a cut by content, and a group, whose
/// parity moves the block's output to a larger place.
pub(super) fn need_beside(options: &Options, length: usize) -> usize {
    let group = (options.parity() > 0).then(|| largest_group(options));
    let beyond = if options.is_rsyncable() {
        length / 4
    } else {
        0
    };
    beyond + group.map_or(0, |(group, parity)| group + 2 * (parity + length))
}

/// Bytes for the whole process, in the order in which they take effect.
///
/// ```
/// let mut limits = dcz::parallel::Limits::of(1 << 30);
/// limits.for_workers /= 2;
/// let pipeline = dcz::parallel::Pipeline::new().with_limits(limits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// To stay within this, fewer blocks are worked on at once.
    pub for_workers: u64,
    /// To stay within this, blocks are made smaller, unless their size was set.
    pub for_blocks: u64,
    /// A block that alone needs more than this is refused.
    pub ceiling: u64,
    /// Whether memory counts though it is never touched, as most of a thread's stack is not.
    pub counts_untouched: bool,
    /// How long a call waits for memory that other calls hold while none of them gets on. One may
    /// be waiting to write to a pipe that this one is to read, so it then goes ahead regardless.
    /// `None` waits for ever, and suits calls that never depend on each other.
    pub patience: Option<Duration>,
}

impl Limits {
    /// The limit is at least so many times a group with its parity, when that is made and mended.
    pub(crate) const PER_GROUP: u64 = 4;

    /// The same number for all three, as
    /// [`with_memory_limit`](super::Pipeline::with_memory_limit) sets them.
    ///
    /// ```
    /// let limits = dcz::parallel::Limits::of(64 << 20);
    /// assert_eq!((limits.for_workers, limits.ceiling), (64 << 20, 64 << 20));
    /// ```
    pub fn of(bytes: u64) -> Self {
        Self {
            for_workers: bytes,
            for_blocks: bytes,
            ceiling: bytes,
            counts_untouched: false,
            patience: Some(Duration::from_secs(1)),
        }
    }

    /// What the workers and their blocks may take together.
    pub(super) fn room(&self) -> usize {
        // No allocation can be larger, and sums of a few such numbers do not overflow.
        let most = isize::MAX as u64 / 2;
        self.for_workers
            .saturating_sub(BASE_MEMORY + HOLES)
            .min(most) as usize
    }

    /// Fails if a block with this need is too much even when it is coded alone.
    pub(super) fn admit(&self, need: Need) -> Result<(), Shortage> {
        let (needed, limit) = (LEAST_MEMORY + need.total() as u64, self.ceiling);
        if needed <= limit {
            Ok(())
        } else {
            Err(Shortage::Limit { needed, limit })
        }
    }

    /// The options with the largest groups and blocks that can be both made and decoded within the limit.
    pub(super) fn fit(&self, options: &Options) -> Options {
        let mut options = options.clone();
        let is_too_much = |(group, parity): (usize, usize)| {
            Self::PER_GROUP * (group + parity) as u64 > self.for_blocks
        };
        while options.parity() > 0
            && options.group_size > LEAST_GROUP
            && is_too_much(largest_group(&options))
        {
            options.group_size /= 2;
        }
        self.fit_blocks(&options)
    }

    fn fit_blocks(&self, options: &Options) -> Options {
        let with_size = |size| options.clone().with_block_size(size).ok();
        if with_size(options.block_size()).as_ref() == Some(options) {
            // Setting the size changes nothing, so it was set already.
            return options.clone();
        }
        let halved = |&size: &usize| (size > LEAST_BLOCK).then_some(size / 2);
        let sized =
            || std::iter::successors(Some(options.block_size()), halved).filter_map(with_size);
        // The models that `auto` may choose have large tables, however short the block.
        let of_auto = || sized().filter(|options| options.chain().is_none());
        let usual = options.level().min(Options::new().level());
        let plainer = of_auto()
            .filter_map(|options| options.with_level(usual).ok())
            .chain(of_auto().map(|options| options.with_algorithm(Algorithm::BWT)));
        let fits = |options: &Options| {
            let (chain, level, size) = (
                options.chain(),
                options.method_level(),
                options.block_size(),
            );
            let need = Need::of_round_trip(chain, level, size) + need_beside(options, size);
            BASE_MEMORY + need as u64 <= self.for_blocks
        };
        // If nothing fits, the input may still be short enough.
        let found = sized().chain(plainer).find(fits).or_else(|| sized().last());
        found.unwrap_or_else(|| options.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_give_way_only_as_far_as_they_must() {
        let fit = |mib: u64, options: &Options| Limits::of(mib << 20).fit(options);
        let usual = Options::new();
        assert_eq!(fit(160, &usual).block_size(), usual.block_size());
        assert!(fit(64, &usual).block_size() < usual.block_size());
        assert_eq!(fit(32, &usual).algorithm(), Algorithm::AUTO);
        assert_eq!(fit(16, &usual).algorithm(), Algorithm::BWT);
        let best = usual.clone().with_level(9).unwrap();
        assert_eq!(
            (fit(128, &best).level(), fit(32, &best)),
            (9, fit(32, &usual))
        );
        let set = usual.with_block_size(16 << 20).unwrap();
        assert_eq!(fit(16, &set), set);
    }
}
