//! The vector operations that the codecs are written in.
//!
//! A hot loop is an `#[inline(always)]` function generic over [`Simd`], entered through
//! [`vectorised!`] once per block. [`Portable`](portable::Portable) defines what each
//! operation means, and every other back end must give the same bits.

#[cfg(target_arch = "aarch64")]
pub mod arm_crc;
#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod clmul;
#[cfg(target_arch = "aarch64")]
pub mod neon;
pub mod portable;

/// Sixteen 16-bit lanes, one per symbol of an adaptive model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(32))]
pub struct Row(pub [i16; 16]);

/// A move-to-front list of up to 256 bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(32))]
pub struct List(pub [u8; 256]);

/// As many words as [`Simd::recall`] takes at once.
pub type Batch = [u32; 256];

/// What a factor makes of each value of a byte's low four bits, and of its high four.
pub type Multiples = [[u8; 16]; 2];

/// A set of bytes, laid out for shuffles: by the top bit, then the low four, then the other three.
#[derive(Default)]
pub struct ByteSet(pub [[u8; 16]; 2]);

impl ByteSet {
    #[inline(always)]
    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte >> 7)][usize::from(byte % 16)] |= 1 << (byte >> 4 & 7);
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 7)][usize::from(byte % 16)] >> (byte >> 4 & 7) & 1 == 1
    }
}

/// What [`Simd::softmax`] makes of a row of scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prediction {
    /// Where each symbol's interval starts, out of 32768. No interval is empty.
    pub starts: Row,
    /// Each symbol's probability, out of [`SHARED`].
    pub shares: Row,
    /// The largest score, in every lane.
    pub peak: Row,
}

/// The part of 32768 that a model shares out; each of the 16 symbols gets 1 on top.
pub const SHARED: i16 = 32752;

/// 65536 times [`SHARED`] over a total of 16 bits, by the 11 bits below its highest, rounded down.
pub static SCALES: [u16; 2048] = {
    let (mut scales, mut index) = ([0; 2048], 0);
    while index < 2048 {
        scales[index] = (SHARED as usize * 4096 / (2049 + index)) as u16;
        index += 1;
    }
    scales
};

/// A set of vector instructions. Holding a value proves that the CPU has them.
pub trait Simd: Copy {
    /// Bit `i` is set where `a[i] == b[i]`.
    fn equal(self, a: &[u8; 32], b: &[u8; 32]) -> u32;
    /// Bit `i` is set where `a[i] < b[i]`.
    fn less(self, a: &[u8; 32], b: &[u8; 32]) -> u32;
    /// Bit `i` is set where `bytes[i]` is in the set.
    fn members(self, bytes: &[u8; 32], set: &ByteSet) -> u32;
    /// Hints that `slice[index]` will be read soon. The index may be out of bounds.
    fn prefetch<T>(self, slice: &[T], index: usize);

    /// Moves `byte`, which must be in the list, to the front and returns where it was.
    fn raise(self, list: &mut List, byte: u8) -> u8;
    /// Replaces each rank with the byte that has it, and moves that byte to the front. No byte
    /// up to that rank may be in the list twice.
    fn promote(self, list: &mut List, ranks: &mut [u8]);
    /// Moves the front byte back to position `rank`.
    fn sink(self, list: &mut List, rank: u8);

    /// Replaces each byte with its entry in the 256-byte table, of which `rows` marks the
    /// 16-byte rows that any of the bytes can fall in.
    fn translate(self, bytes: &[u8; 32], table: &[u8; 256], rows: u16) -> [u8; 32];
    /// Adds to `sum`, by exclusive or, the multiples of both halves of each byte.
    fn add_product(self, sum: &mut [u8; 32], bytes: &[u8; 32], factor: &Multiples);
    /// Joins the low `width` bits of eight bytes, first byte lowest.
    fn pack(self, bytes: u64, width: u32) -> u64;
    /// The inverse of [`pack`](Self::pack); higher bits are ignored.
    fn unpack(self, bits: u64, width: u32) -> u64;

    /// Deals the bytes of `bytes`, lowest first, to the places where `mask` has 0xff and not 0.
    fn deal(self, bytes: u64, mask: u64) -> u64;

    /// The little-endian words of 32 bits that start at each of the first eight bytes.
    fn words(self, bytes: &[u8; 16]) -> [u32; 8];
    /// Bit `i` is set where `words[i]` is not zero.
    fn nonzero(self, words: &[u32; 8]) -> u32;
    /// Move-to-front on three words. The top two bits of each choice pick one of them, or with 3
    /// the next of `fresh`, which pushes the last one out. What was picked goes to `picked`.
    fn recall(self, recent: &mut [u32; 3], choices: &[u8], fresh: &Batch, picked: &mut Batch);

    /// Saturating sum.
    fn add(self, a: Row, b: Row) -> Row;
    /// Turns scores, in 1/1024 of a bit, into probabilities.
    fn softmax(self, scores: Row) -> Prediction;
    /// The direction in which scores should move now that `symbol` has come.
    fn error(self, prediction: &Prediction, symbol: usize) -> Row;
    /// Scales an error by `rate` / 32768, adds `dither` (0 to 31) and divides by 32.
    fn step(self, error: Row, rate: i16, dither: i16) -> Row;
    /// Interval starts from the mean of two cumulative rows that stay within [`SHARED`].
    fn blend(self, a: Row, b: Row) -> Row;
    /// Moves a cumulative row 1 / 2^`shift` of the way to certainty of `symbol`.
    fn adapt(self, cumulative: Row, symbol: usize, shift: u32) -> Row;
    /// The last symbol whose interval starts at or below `slot`.
    fn locate(self, starts: Row, slot: i16) -> usize;
}

/// Evaluates the expression with the best [`Simd`] that this CPU has.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {
        match () {
            #[cfg(target_arch = "x86_64")]
            () if let Some($simd) = $crate::kernel::simd::avx2::Avx2::detect() => $simd.run(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            () if let Some($simd) = $crate::kernel::simd::neon::Neon::detect() => $body,
            () => {
                let $simd = $crate::kernel::simd::portable::Portable;
                $body
            }
        }
    };
}
pub(crate) use vectorised;

/// The `N` bytes from `at` on.
#[inline(always)]
pub fn window<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    bytes[at..at + N].try_into().expect("the range is N long")
}

/// The little-endian word at `at`.
#[inline(always)]
pub fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*window(bytes, at))
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

#[cfg(test)]
thread_local! {
    /// Hides the CPU's features from this thread.
    pub static FORCE_PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs `work` as a CPU without vector instructions would.
#[cfg(test)]
pub fn portably<R>(work: impl FnOnce() -> R) -> R {
    FORCE_PORTABLE.set(true);
    let result = work();
    FORCE_PORTABLE.set(false);
    result
}

#[cfg(test)]
mod tests;
