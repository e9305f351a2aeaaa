//! Frequencies under hashed contexts: weaker than [`HashedModel`](super::HashedModel), and faster.

use super::{Coder, Predictor};
use crate::kernel::simd::{Row, SHARED, Simd};

/// The cumulative row of 16 equally likely symbols.
const EVEN: Row = {
    let (mut row, mut symbol) = ([0; 16], 0);
    while symbol < 16 {
        row[symbol] = symbol as i16 * (SHARED / 16);
        symbol += 1;
    }
    Row(row)
};

/// A table of cumulative rows.
pub struct CountModel {
    rows: Vec<Row>,
    uses: Vec<u8>,
    shift: u32,
}

impl Predictor for CountModel {
    const MIXES: bool = false;

    fn new(bits: u32) -> Self {
        Self {
            rows: vec![EVEN; 1 << bits],
            uses: vec![0; 1 << bits],
            shift: 64 - bits,
        }
    }

    /// Goes by the mean of a broad context and a narrow one. A new row for the
    /// latter starts as a copy of the former.
    #[inline(always)]
    fn symbol<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: [u64; N],
        symbol: usize,
    ) -> usize {
        let [broad, narrow] =
            [contexts[0], contexts[1]].map(|context| (context >> self.shift) as usize);
        let (rows, uses) = (&mut self.rows[..], &mut self.uses[..]);
        let (broad_uses, narrow_uses) = (uses[broad], uses[narrow]);
        let (first, second) = (
            rows[broad],
            rows[if narrow_uses == 0 { broad } else { narrow }],
        );
        let symbol = coder.symbol(simd, simd.blend(first, second), symbol);
        // Rows move fast while they are new.
        rows[broad] = simd.adapt(first, symbol, (u32::from(broad_uses) / 2 + 2).ilog2());
        rows[narrow] = simd.adapt(second, symbol, (u32::from(narrow_uses) / 4 + 8).ilog2());
        uses[broad] = broad_uses.saturating_add(1);
        uses[narrow] = narrow_uses.saturating_add(1);
        symbol
    }
}
