//! What literals and matches will cost, going by what the model has paid for the like.

use crate::codec::entropy::Coder;
use crate::codec::matches::{
    FRESH, LONGEST_PRICED, MIN_MATCH, PRICE_UNIT, Place, Prices, Sequence,
};
use crate::kernel::math::log2;
use crate::kernel::simd::{Row, Simd};

/// A coder that adds up what it spends, in 1/256 of a bit.
pub struct Meter<C> {
    pub coder: C,
    spent: u32,
}

impl<C> Meter<C> {
    pub fn new(coder: C) -> Self {
        Self { coder, spent: 0 }
    }

    /// What was spent since the last call.
    #[inline(always)]
    pub fn take(&mut self) -> u32 {
        std::mem::take(&mut self.spent)
    }
}

impl<C: Coder> Coder for Meter<C> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn symbol(&mut self, simd: impl Simd, starts: Row, symbol: usize) -> usize {
        let size = starts.0[(symbol + 1) % 16].wrapping_sub(starts.0[symbol % 16]) as u16 % 32768;
        self.spent += 15 * 256 - log2(size.into()) as u32;
        self.coder.symbol(simd, starts, symbol)
    }

    #[inline(always)]
    fn flag(&mut self, chance: u16, flag: bool) -> bool {
        self.spent += 15 * 256 - log2(if flag { chance } else { 32768 - chance }.into()) as u32;
        self.coder.flag(chance, flag)
    }

    #[inline(always)]
    fn few_bits(&mut self, width: u32, value: u64) -> u64 {
        self.spent += 256 * width;
        self.coder.few_bits(width, value)
    }
}

/// Running means of what the [`Meter`] showed. Several go by whether a literal came just before.
pub struct Estimate {
    /// By that and the position, for each byte; last for a byte that was guessed.
    literals: [[u16; 257]; 8],
    /// For saying that a literal comes, or a match.
    flags: [[u16; 2]; 2],
    recent: [[u16; FRESH]; 2],
    /// By their width, and by whether they keep words aligned.
    distances: [[u16; 2]; 32],
    lengths: [[u16; LONGEST_PRICED + 1]; FRESH + 1],
    /// All that a match costs but a fresh distance, in the parser's unit.
    matches: [[[u16; LONGEST_PRICED + 1]; FRESH + 1]; 2],
}

/// One bit, and one unit of the parser's.
const BIT: u16 = 256;
const UNIT: u16 = BIT / PRICE_UNIT as u16;

/// Moves a mean a sixteenth of the way.
#[inline(always)]
fn follow(mean: &mut u16, spent: u32) {
    let gap = spent.min(40 * u32::from(BIT)) as i32 - i32::from(*mean);
    *mean = (i32::from(*mean) + (gap >> 4)) as u16;
}

impl Default for Estimate {
    fn default() -> Self {
        let mut estimate = Self {
            literals: [[6 * BIT; _]; _],
            flags: [[BIT; _]; _],
            recent: [[2 * BIT, 3 * BIT, 3 * BIT]; _],
            distances: std::array::from_fn(|width| [(width as u16 + 4) * BIT; _]),
            lengths: [std::array::from_fn(|length| BIT + log2(length as u64) as u16); _],
            matches: [[[u16::MAX; _]; _]; _],
        };
        estimate.renew();
        estimate
    }
}

impl Estimate {
    pub fn renew(&mut self) {
        for (after_literal, by_choice) in self.matches.iter_mut().enumerate() {
            for (choice, prices) in by_choice.iter_mut().enumerate() {
                let head = self.flags[after_literal][1]
                    + self.recent[after_literal].get(choice).unwrap_or(&0);
                let lengths = &self.lengths[choice][MIN_MATCH..=LONGEST_PRICED];
                for (price, length) in prices[MIN_MATCH..].iter_mut().zip(lengths) {
                    *price = (head + length) / UNIT;
                }
            }
        }
    }

    #[inline(always)]
    fn literal_slot(input: &[u8], at: usize, place: &Place) -> (usize, usize) {
        let is_guessed = input.get(at.wrapping_sub(place.recent.0[0] as usize)) == Some(&input[at]);
        (
            usize::from(place.run > 0) * 4 + at % 4,
            if is_guessed { 256 } else { input[at].into() },
        )
    }

    #[inline(always)]
    fn distance_slot(distance: u32) -> (usize, usize) {
        (
            (distance | 1).ilog2() as usize,
            distance.is_multiple_of(4).into(),
        )
    }

    #[inline(always)]
    pub fn paid_for_literal(
        &mut self,
        input: &[u8],
        at: usize,
        place: &Place,
        flag: u32,
        byte: u32,
    ) {
        let (row, column) = Self::literal_slot(input, at, place);
        follow(&mut self.literals[row][column], byte);
        follow(&mut self.flags[usize::from(place.run > 0)][0], flag);
    }

    #[inline(always)]
    pub fn paid_for_match(
        &mut self,
        sequence: &Sequence,
        choice: usize,
        [flag, distance, length]: [u32; 3],
    ) {
        let (after_literal, (row, column)) = (
            usize::from(sequence.run > 0),
            Self::distance_slot(sequence.distance),
        );
        follow(&mut self.flags[after_literal][1], flag);
        follow(
            self.recent[after_literal]
                .get_mut(choice)
                .unwrap_or(&mut self.distances[row][column]),
            distance,
        );
        follow(
            &mut self.lengths[choice][LONGEST_PRICED.min(sequence.length as usize)],
            length,
        );
    }
}

impl Prices for Estimate {
    #[inline(always)]
    fn literal(&self, input: &[u8], at: usize, place: &Place) -> u32 {
        let (row, column) = Self::literal_slot(input, at, place);
        ((self.literals[row][column] + self.flags[usize::from(place.run > 0)][0]) / UNIT).into()
    }

    #[inline(always)]
    fn lengths(&self, _: usize, place: &Place, choice: usize) -> &[u16; LONGEST_PRICED + 1] {
        &self.matches[usize::from(place.run > 0)][choice]
    }

    #[inline(always)]
    fn distance(&self, distance: u32, _: usize) -> u32 {
        let (row, column) = Self::distance_slot(distance);
        (self.distances[row][column] / UNIT).into()
    }
}
