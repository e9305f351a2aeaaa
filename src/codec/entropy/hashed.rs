//! Context mixing over hashed contexts.
//!
//! Each context owns a row of 16 scores, one per symbol. The rows of a symbol's contexts are added
//! and turned into probabilities by a softmax; then each moves a step along the error. A row
//! takes large steps while it is new, so a context is of use from its second occurrence.

use super::{Coder, Predictor};
use crate::kernel::simd::{Row, Simd};

/// The step size of a row by the number of times that it was used.
static RATES: [i16; 256] = {
    let (mut rates, mut uses) = ([0; 256], 0);
    while uses < 256 {
        rates[uses] = (1500 + 244_000 / (uses + 8)) as i16;
        uses += 1;
    }
    rates
};

/// A table of rows.
pub struct HashedModel {
    rows: Vec<Row>,
    uses: Vec<u8>,
    shift: u32,
    dither: i16,
}

impl Predictor for HashedModel {
    const MIXES: bool = true;

    fn new(bits: u32) -> Self {
        Self {
            rows: vec![Row::default(); 1 << bits],
            uses: vec![0; 1 << bits],
            shift: 64 - bits,
            dither: 0,
        }
    }

    #[inline(always)]
    fn symbol<const N: usize>(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        contexts: [u64; N],
        symbol: usize,
    ) -> usize {
        let (rows, mut slots) = (&mut self.rows[..], [0; N]);
        let uses = &mut self.uses[..rows.len()];
        let mut scores = Row::default();
        for index in 0..N {
            slots[index] = (contexts[index] >> self.shift) as usize;
            scores = simd.add(scores, rows[slots[index]]);
        }
        let prediction = simd.softmax(scores);
        let symbol = coder.symbol(simd, prediction.starts, symbol);
        let error = simd.error(&prediction, symbol);
        self.dither = (self.dither + 13) & 31;
        for slot in slots {
            let step = simd.step(error, RATES[usize::from(uses[slot])], self.dither);
            rows[slot] = simd.add(rows[slot], step);
            uses[slot] = uses[slot].saturating_add(1);
        }
        symbol
    }
}
