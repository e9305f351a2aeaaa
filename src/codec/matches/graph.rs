//! The ways through a window of the input, and their prices.
//!
//! Positions are nodes, and literals and matches are edges. Each node keeps only its cheapest
//! arrival, which also fixes its recent distances.

use super::{FRESH, MIN_MATCH, Recent};
use crate::kernel::search::common_suffix;
use crate::kernel::simd::Simd;

/// Prices are in this part of a bit.
pub const PRICE_UNIT: u32 = 16;
/// A match of this length is taken without more thought.
pub const LONGEST_PRICED: usize = 255;
pub const NODES: usize = 4096;

/// What a format would pay. All prices are in [`PRICE_UNIT`]s, and below 4096 bits.
pub trait Prices {
    /// For the literal `input[at]`.
    fn literal(&self, input: &[u8], at: usize, place: &Place) -> u32;
    /// For a match at `at` of each length, with this choice of distance. Those below
    /// [`MIN_MATCH`] must be the greatest.
    fn lengths(&self, at: usize, place: &Place, choice: usize) -> &[u16; LONGEST_PRICED + 1];
    /// For spelling out a distance.
    fn distance(&self, distance: u32, length: usize) -> u32;
}

/// What the path to a position leaves behind.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub recent: Recent,
    /// The literals since the last match.
    pub run: u32,
}

/// The price so far, the last step's length and its distance (0 for a literal), from the highest
/// bits down. So the least of two is the cheaper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrival(u64);

impl Arrival {
    pub const START: Self = Self(0);
    pub const NONE: Self = Self(u64::MAX >> 1);

    #[inline(always)]
    fn new(price: u32, length: usize, distance: u32) -> Self {
        Self(u64::from(price) << 36 | (length as u64) << 28 | u64::from(distance))
    }

    #[inline(always)]
    pub fn price(self) -> u32 {
        (self.0 >> 36) as u32
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        usize::from((self.0 >> 28) as u8)
    }

    #[inline(always)]
    pub fn distance(self) -> u32 {
        self.0 as u32 % (1 << 28)
    }
}

/// The nodes of a window. Between windows, none has an arrival.
pub struct Graph {
    pub arrivals: [Arrival; NODES],
    pub places: [Place; NODES],
}

impl Default for Graph {
    fn default() -> Self {
        Self {
            arrivals: [Arrival::NONE; _],
            places: [Place::default(); _],
        }
    }
}

/// The matches that start at a node: first at the recent distances, then at fresh ones.
pub struct Offers<const N: usize> {
    pub node: usize,
    /// The node's position in the input, its price and its place.
    pub at: usize,
    pub price: u32,
    pub place: Place,
    pub distances: [u32; N],
    pub lengths: [usize; N],
}

impl Graph {
    /// Keeps a step from `node` if it is the cheapest way to where it ends.
    #[inline(always)]
    pub fn reach(&mut self, node: usize, length: usize, price: u32, distance: u32) {
        let arrival = &mut self.arrivals[(node + length) % NODES];
        *arrival = Arrival::new(price, length, distance).min(*arrival);
    }

    /// Tries each match whole, and with `CUTS` also cut by up to `cuts` bytes. One that is too
    /// short has a price that never wins, which spares a branch.
    #[inline(always)]
    pub fn offer<const N: usize, const CUTS: bool>(
        &mut self,
        offers: &Offers<N>,
        cuts: usize,
        prices: &impl Prices,
    ) {
        let mut longest = MIN_MATCH - 1;
        for index in 0..N {
            let (length, distance) = (offers.lengths[index], offers.distances[index]);
            let by_length = prices.lengths(offers.at, &offers.place, index.min(FRESH));
            let price = offers.price
                + if index < FRESH {
                    0
                } else {
                    prices.distance(distance, length)
                };
            self.reach(
                offers.node,
                length,
                price + u32::from(by_length[length % 256]),
                distance,
            );
            if CUTS {
                // What an earlier candidate reaches, it does for less.
                let least = if index < FRESH {
                    MIN_MATCH
                } else {
                    longest + 1
                };
                for cut in length.saturating_sub(cuts).max(least)..length {
                    self.reach(
                        offers.node,
                        cut,
                        price + u32::from(by_length[cut % 256]),
                        distance,
                    );
                }
                longest = longest.max(length);
            }
        }
    }

    /// Tries the fresh matches that reach back over the one which led to the node, in place of both.
    /// The finder offered them no earlier because their start had nearer twins.
    #[inline(always)]
    pub fn offer_earlier<const N: usize>(
        &mut self,
        simd: impl Simd,
        input: &[u8],
        offers: &Offers<N>,
        prices: &impl Prices,
    ) {
        let (last, at) = (self.arrivals[offers.node % NODES], offers.at);
        if last.distance() == 0 {
            return;
        }
        let (back, from) = (last.length(), (offers.node - last.length()) % NODES);
        for index in FRESH..N {
            let (length, distance) = (back + offers.lengths[index], offers.distances[index]);
            if (back + MIN_MATCH..LONGEST_PRICED).contains(&length)
                && distance != offers.distances[index - 1]
                && common_suffix(
                    simd,
                    &input[at - back..at],
                    &input[..at - distance as usize],
                ) == back
            {
                let by_length = prices.lengths(at - back, &self.places[from], FRESH);
                let price = prices.distance(distance, length) + u32::from(by_length[length]);
                self.reach(from, length, self.arrivals[from].price() + price, distance);
            }
        }
    }
}
