//! The numbers that the writer, the reader and the prices must agree on.

/// The arrays of a chunk, in their order.
pub const LITERALS: usize = 0;
pub const TOKENS: usize = 1;
pub const RUNS: usize = 2;
pub const LENGTHS: usize = 3;
pub const BUCKETS: usize = 4;
pub const ARRAYS: usize = 5;

/// The most bytes in an array.
pub const MAX_ARRAY: usize = 1 << 18;

/// A token's run and length hold these if the value is in its array instead.
pub const RUN_ESCAPE: usize = 3;
pub const LENGTH_ESCAPE: usize = 15;
/// A byte of those arrays holds this if a varint is to be added to it.
pub const BYTE_ESCAPE: usize = 255;
/// Where a token holds the length and the choice of distance. The run is lowest.
pub const LENGTH_SHIFT: u32 = 2;
pub const CHOICE_SHIFT: u32 = 6;

/// `excess` is the match's length above the least.
#[inline(always)]
pub fn token(run: usize, excess: usize, choice: usize) -> u8 {
    (choice << CHOICE_SHIFT | excess.min(LENGTH_ESCAPE) << LENGTH_SHIFT | run.min(RUN_ESCAPE)) as u8
}

/// A bucket holds so many of a distance's lowest bits, which are far from random in records.
pub const LOW_BITS: u32 = 3;
/// Added to a distance, so that the least one has a bit above those.
pub const BIAS: u32 = (1 << LOW_BITS) - 1;
/// Enough for any distance within a block.
pub const MAX_WIDTH: u32 = 24;

/// A distance's bucket, and the bits between its lowest ones and its highest.
#[inline(always)]
pub fn split(distance: u32) -> (u8, u32) {
    let (high, low) = ((distance + BIAS) >> LOW_BITS, (distance + BIAS) & BIAS);
    let width = (high | 1).ilog2();
    ((width << LOW_BITS | low) as u8, high ^ 1 << width)
}

/// How many bits follow a bucket.
#[inline(always)]
pub const fn width(bucket: u8) -> u32 {
    bucket as u32 >> LOW_BITS
}
