//! The limits on memory that the command works within, from `-M` and from the system.

use crate::command::sys::{self, MemoryBounds};
use dcz::parallel::Limits;
use std::sync::OnceLock;

/// Of the address space, the program and its libraries take this beyond what is ever resident.
const UNTOUCHED_CODE: u64 = 3 << 20;
/// The pipeline allows for so much that it is not told of.
const SLIGHT: u64 = 256 << 10;
/// With less than this, rounding up to huge pages and mapping the input could go beyond a limit.
const AMPLE: u64 = 1 << 30;

/// What set a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Flag,
    Group,
    AddressSpace,
    Data,
}

static ORIGIN: OnceLock<Origin> = OnceLock::new();

/// What set the limit beyond which a block is refused.
pub fn origin() -> Option<Origin> {
    ORIGIN.get().copied()
}

/// Finds the limits, and has the allocator heed them. So many bytes are `in_use` already.
pub fn establish(flag: Option<u64>, in_use: u64) -> Limits {
    let (mut limits, origin) = combine(flag, sys::memory_bounds());
    if in_use > SLIGHT {
        limits.for_workers = limits.for_workers.saturating_sub(in_use);
        limits.for_blocks = limits.for_blocks.saturating_sub(in_use);
    }
    if let Some(origin) = origin {
        let _ = ORIGIN.set(origin);
    }
    if is_tight(&limits) {
        sys::be_frugal();
    }
    limits
}

/// Whether memory must be spared, at some cost in speed.
pub fn is_tight(limits: &Limits) -> bool {
    limits.for_blocks < AMPLE.max(limits.for_workers.saturating_add(limits.for_workers / 2))
}

fn combine(flag: Option<u64>, bounds: MemoryBounds) -> (Limits, Option<Origin>) {
    let least = |limits: &[Option<u64>]| limits.iter().flatten().copied().min();
    let address_space = bounds
        .address_space
        .map(|bytes| bytes.saturating_sub(UNTOUCHED_CODE));
    let ceilings = [
        (flag, Origin::Flag),
        (bounds.group_max, Origin::Group),
        (address_space, Origin::AddressSpace),
        (bounds.data, Origin::Data),
    ];
    let ceiling = ceilings
        .into_iter()
        .filter_map(|(bytes, origin)| Some((bytes?, origin)))
        .min();
    let shared = least(&[bounds.machine, bounds.group_max, bounds.group_high]);
    let own = least(&[address_space, bounds.data]);
    // An estimate may be a little low, and the kernel and other processes want their part.
    let most = least(&[shared, own]).map(|bytes| bytes - bytes / 8);
    let wish = flag.or(shared.map(|bytes| bytes / 2));
    let mut limits = Limits::of(ceiling.map_or(u64::MAX, |(bytes, _)| bytes));
    limits.for_workers = least(&[wish, most]).unwrap_or(u64::MAX);
    limits.for_blocks = least(&[flag, most]).unwrap_or(u64::MAX);
    limits.counts_untouched = own.is_some();
    // Only regular files are worked on side by side, so none waits for another.
    limits.patience = None;
    (limits, ceiling.map(|(_, origin)| origin))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The three limits in MiB, and the origin of the last.
    fn combined(flag: Option<u64>, bounds: MemoryBounds) -> ([u64; 3], Option<Origin>) {
        let (limits, origin) = combine(
            flag,
            MemoryBounds {
                machine: mib(8192),
                ..bounds
            },
        );
        let all = [limits.for_workers, limits.for_blocks, limits.ceiling];
        (all.map(|bytes| (bytes >> 20).min(NONE)), origin)
    }

    const NONE: u64 = 1 << 20;

    fn mib(count: u64) -> Option<u64> {
        Some(count << 20)
    }

    #[test]
    fn half_the_memory_is_no_reason_to_refuse() {
        let free = MemoryBounds::default();
        assert_eq!(combined(None, free), ([4096, 7168, NONE], None));
        let throttled = MemoryBounds {
            group_high: mib(64),
            ..free
        };
        assert_eq!(combined(None, throttled), ([32, 56, NONE], None));
        let contained = MemoryBounds {
            group_max: mib(64),
            ..free
        };
        assert_eq!(
            combined(None, contained),
            ([32, 56, 64], Some(Origin::Group))
        );
    }

    #[test]
    fn the_flag_lifts_no_limit_of_the_system() {
        let bounds = MemoryBounds {
            data: mib(64),
            ..MemoryBounds::default()
        };
        assert_eq!(
            combined(mib(9000), bounds),
            ([56, 56, 64], Some(Origin::Data))
        );
        assert_eq!(combined(mib(40), bounds), ([40; 3], Some(Origin::Flag)));
    }
}
