//! The parser that looks for the cheapest path.
//!
//! Positions are nodes, and literals and matches are edges. Going forward, each node keeps its
//! cheapest arrival, which also fixes its recent distances. A node is passed over when a later one
//! can be reached for about as little, and that rules out most of them.

use super::finder::Finder;
use super::{FRESH, MIN_MATCH, Progress, Recent, Sequence};
use crate::kernel::search::common_prefix;
use crate::kernel::simd::{Simd, vectorised, window};
use std::hint::select_unpredictable as select;

/// Prices are in this part of a bit.
pub const PRICE_UNIT: u32 = 16;
/// A match of this length is taken without more thought.
pub const LONGEST_PRICED: usize = 255;
/// The most positions whose path is chosen together.
const WINDOW: usize = 4096 - LONGEST_PRICED - 1;
const NODES: usize = 4096;
/// After so many bytes without a match, only a [`PROBE`] now and then is searched, ever more seldom.
const BARREN: usize = 2048;
const PROBE: usize = 256;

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

/// How many paths are tried.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// A node is tried if it is cheaper than the furthest one reached, plus so many bits.
    pub slack: i32,
    /// Besides a whole match, so many shorter lengths of it are tried.
    pub cuts: usize,
}

/// The price so far, the last step's length and its distance (0 for a literal), from the highest
/// bits down. So the least of two is the cheaper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    const NONE: Self = Self(u64::MAX >> 1);

    #[inline(always)]
    fn new(price: u32, length: usize, distance: u32) -> Self {
        Self(u64::from(price) << 36 | (length as u64) << 28 | u64::from(distance))
    }

    #[inline(always)]
    fn price(self) -> u32 {
        (self.0 >> 36) as u32
    }

    #[inline(always)]
    fn length(self) -> usize {
        usize::from((self.0 >> 28) as u8)
    }

    #[inline(always)]
    fn distance(self) -> u32 {
        self.0 as u32 % (1 << 28)
    }
}

/// The nodes of a window. Between windows, none has an arrival.
pub struct Graph {
    arrivals: [Arrival; NODES],
    places: [Place; NODES],
}

impl Default for Graph {
    fn default() -> Self {
        Self {
            arrivals: [Arrival::NONE; _],
            places: [Place::default(); _],
        }
    }
}

pub struct Explorer<'a> {
    pub finder: Finder<'a>,
    pub graph: &'a mut Graph,
    pub breadth: Breadth,
}

impl Explorer<'_> {
    pub(super) fn parse(
        &mut self,
        input: &[u8],
        progress: &mut Progress,
        end: usize,
        prices: &impl Prices,
        out: &mut Vec<Sequence>,
    ) {
        while progress.at < end {
            let unmatched = progress.at - progress.covered;
            let size = if unmatched >= BARREN { PROBE } else { WINDOW };
            let size = size.min(end - progress.at);
            let (last, long) = match (self.finder.tables(), self.breadth.cuts) {
                (2, 0) => {
                    vectorised!(|simd| self.explore::<5, false>(simd, input, progress, size, prices))
                }
                (3, 0) => {
                    vectorised!(|simd| self.explore::<6, false>(simd, input, progress, size, prices))
                }
                (4, 0) => {
                    vectorised!(|simd| self.explore::<7, false>(simd, input, progress, size, prices))
                }
                (..=4, _) => {
                    vectorised!(|simd| self.explore::<7, true>(simd, input, progress, size, prices))
                }
                (_, _) => {
                    vectorised!(|simd| self.explore::<11, true>(simd, input, progress, size, prices))
                }
            };
            self.follow(progress, last, out);
            if let Some(distance) = long {
                let (here, there) = (
                    &input[progress.at..],
                    &input[progress.at - distance as usize..],
                );
                let length = vectorised!(|simd| common_prefix(simd, here, there));
                out.push(progress.take(progress.at, length, distance));
                progress.at += length;
            } else if progress.at - progress.covered >= BARREN + PROBE {
                progress.at = end.clamp(
                    progress.at,
                    progress.at + (unmatched / 8).min(16 * PROBE - 9),
                );
                self.finder.skip_to(progress.at);
            }
        }
    }

    /// Prices the nodes of the next `size` positions. Returns the node where the path ends, and the
    /// distance of a very long match that starts there.
    #[inline(always)]
    fn explore<const N: usize, const CUTS: bool>(
        &mut self,
        simd: impl Simd,
        input: &[u8],
        progress: &Progress,
        size: usize,
        prices: &impl Prices,
    ) -> (usize, Option<u32>) {
        let (Graph { arrivals, places }, start, cuts) =
            (&mut *self.graph, progress.at, self.breadth.cuts);
        let slack = self.breadth.slack * PRICE_UNIT as i32;
        let mut place = Place {
            recent: progress.recent,
            run: (start - progress.covered) as u32,
        };
        arrivals[0] = Arrival(0);
        let (mut node, mut furthest) = (0, 0);
        loop {
            let (at, price) = (start + node, arrivals[node % NODES].price());
            places[node % NODES] = place;
            let literal = price + prices.literal(input, at, &place);
            let mut distances = [0; N];
            distances[..FRESH].copy_from_slice(&place.recent.0);
            for (distance, found) in distances[FRESH..]
                .iter_mut()
                .zip(self.finder.candidates(at))
            {
                *distance = found;
            }
            let (lengths, starts) = measure(simd, input, at, &distances);
            let longest = lengths.into_iter().fold(1, usize::max);
            if longest == LONGEST_PRICED {
                arrivals[node + 1..=furthest.max(node)].fill(Arrival::NONE);
                return (
                    node,
                    distances
                        .into_iter()
                        .zip(lengths)
                        .find(|&(_, length)| length == longest)
                        .map(|pair| pair.0),
                );
            }
            furthest = furthest.max(node + longest);

            let mut reach = |length: usize, price: u32, distance: u32| {
                let arrival = &mut arrivals[(node + length) % NODES];
                *arrival = Arrival::new(price, length, distance).min(*arrival);
            };
            reach(1, literal, 0);
            if longest >= MIN_MATCH {
                let mut done = MIN_MATCH - 1;
                for index in 0..N {
                    let (length, distance) = (lengths[index], distances[index]);
                    let by_length = prices.lengths(at, &place, index.min(FRESH));
                    let price = price
                        + if index < FRESH {
                            0
                        } else {
                            prices.distance(distance, length)
                        };
                    reach(length, price + u32::from(by_length[length % 256]), distance);
                    if CUTS {
                        let least = if index < FRESH { MIN_MATCH } else { done + 1 };
                        for cut in length.saturating_sub(cuts).max(least)..length {
                            reach(cut, price + u32::from(by_length[cut % 256]), distance);
                        }
                        done = done.max(length);
                    }
                }
            }

            let bar = arrivals[furthest % NODES].price() as i32 + slack;
            loop {
                node += 1;
                let arrival = arrivals[node % NODES];
                if node < furthest && arrival.price() as i32 >= bar {
                    continue;
                } else if node >= size {
                    return (furthest, None);
                } else if arrival.distance() != 0 {
                    place = places[(node - arrival.length()) % NODES];
                    place.run = 0;
                    place.recent.raise(arrival.distance());
                    break;
                }
                // After a literal, only a match that starts here has not been tried already.
                place.run += 1;
                if starts >> (start + node - at) & 1 == 1 || self.finder.has_news(start + node) {
                    break;
                }
                let price = arrival.price() + prices.literal(input, start + node, &place);
                let next = &mut arrivals[(node + 1) % NODES];
                *next = Arrival::new(price, 1, 0).min(*next);
                furthest = furthest.max(node + 1);
            }
        }
    }

    /// Appends the matches on the path to node `last`, and clears the nodes.
    fn follow(&mut self, progress: &mut Progress, last: usize, out: &mut Vec<Sequence>) {
        let (first, mut node) = (out.len(), last);
        while node > 0 {
            let arrival = self.graph.arrivals[node];
            node -= arrival.length();
            if arrival.distance() != 0 {
                // Until the path is turned round, `run` holds the node where the match starts.
                out.push(Sequence {
                    run: node as u32,
                    length: arrival.length() as u32,
                    distance: arrival.distance(),
                });
            }
        }
        out[first..].reverse();
        for sequence in &mut out[first..] {
            let Sequence {
                run,
                length,
                distance,
            } = *sequence;
            *sequence = progress.take(progress.at + run as usize, length as usize, distance);
        }
        self.graph.arrivals[..=last].fill(Arrival::NONE);
        progress.at += last;
    }
}

impl Progress {
    /// The sequence that ends in this match.
    fn take(&mut self, start: usize, length: usize, distance: u32) -> Sequence {
        self.recent.raise(distance);
        let run = start - std::mem::replace(&mut self.covered, start + length);
        Sequence {
            run: run as u32,
            length: length as u32,
            distance,
        }
    }
}

/// The length of the match at each distance, up to [`LONGEST_PRICED`]. Then a bit for each later
/// position where another match at one of them starts, or where that is no longer known.
#[inline(always)]
fn measure<const N: usize>(
    simd: impl Simd,
    input: &[u8],
    at: usize,
    distances: &[u32; N],
) -> ([usize; N], u32) {
    let (mut lengths, mut any, mut starts) = ([0; N], 0, 1 << 28);
    let Some(near) = input.get(..at + 32) else {
        for (length, &distance) in lengths.iter_mut().zip(distances) {
            if (1..=at).contains(&(distance as usize)) {
                *length = common_prefix(simd, &input[at..], &input[at - distance as usize..]);
            }
        }
        return (lengths, u32::MAX);
    };
    for index in 0..N {
        // A distance beyond the start is measured as 0 is, and neither counts.
        let source = at.wrapping_sub(distances[index] as usize).min(at);
        let same = select(
            source == at,
            0,
            simd.equal(window(near, at), window(near, source)),
        );
        lengths[index] = same.trailing_ones() as usize;
        let pairs = same & same >> 1;
        starts |= !(same << 1)
            & if index < FRESH {
                pairs
            } else {
                pairs & pairs >> 2
            };
        any |= lengths[index];
    }
    if any >= 32 {
        let here = &input[at + 32..input.len().min(at + LONGEST_PRICED + 1)];
        for index in 0..N {
            if lengths[index] == 32 {
                let there = &input[at + 32 - distances[index] as usize..];
                lengths[index] = LONGEST_PRICED.min(32 + common_prefix(simd, here, there));
            }
        }
    }
    (lengths, starts)
}
