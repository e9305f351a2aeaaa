//! The parser that looks for the cheapest path.
//!
//! It goes forward through a [`Graph`], a window at a time. A node is passed over when a later one
//! can be reached for about as little, and that rules out most of them.

use super::finder::{Finder, MAX_TABLES};
use super::graph::{Arrival, Graph, LONGEST_PRICED, NODES, Offers, PRICE_UNIT, Place, Prices};
use super::{FRESH, MIN_MATCH, Progress, Sequence};
use crate::kernel::search::common_prefix;
use crate::kernel::simd::{Simd, vectorised, window};
use std::hint::select_unpredictable as select;

/// The most positions whose path is chosen together.
const WINDOW: usize = NODES - LONGEST_PRICED - 1;
/// After so many bytes without a match, only a [`PROBE`] now and then is searched, ever more seldom.
const BARREN: usize = 2048;
const PROBE: usize = 256;

/// How many paths are tried.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// A node is tried if it is cheaper than the furthest one reached, plus so many bits.
    pub slack: i32,
    /// Besides a whole match, so many shorter lengths of it are tried.
    pub cuts: usize,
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
            // The numbers count the recent distances too.
            let explore = match (self.finder.tables(), self.breadth.cuts) {
                (..=2, 0) => Self::explore::<5, false>,
                (3, 0) => Self::explore::<6, false>,
                (4, 0) => Self::explore::<7, false>,
                (..=4, _) => Self::explore::<7, true>,
                (..=8, _) => Self::explore::<11, true>,
                _ => Self::explore::<{ FRESH + MAX_TABLES }, true>,
            };
            let (last, long) = explore(self, input, progress, size, prices);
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
    fn explore<const N: usize, const CUTS: bool>(
        &mut self,
        input: &[u8],
        progress: &Progress,
        size: usize,
        prices: &impl Prices,
    ) -> (usize, Option<u32>) {
        vectorised!(|simd| self.visit_nodes::<N, CUTS>(simd, input, progress, size, prices))
    }

    #[inline(always)]
    fn visit_nodes<const N: usize, const CUTS: bool>(
        &mut self,
        simd: impl Simd,
        input: &[u8],
        progress: &Progress,
        size: usize,
        prices: &impl Prices,
    ) -> (usize, Option<u32>) {
        let (graph, start) = (&mut *self.graph, progress.at);
        let slack = self.breadth.slack * PRICE_UNIT as i32;
        let mut place = Place {
            recent: progress.recent,
            run: (start - progress.covered) as u32,
        };
        graph.arrivals[0] = Arrival::START;
        let (mut node, mut furthest) = (0, 0);
        loop {
            let (at, price) = (start + node, graph.arrivals[node % NODES].price());
            graph.places[node % NODES] = place;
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
                graph.arrivals[node + 1..=furthest.max(node)].fill(Arrival::NONE);
                let index = lengths.iter().position(|&length| length == longest);
                return (node, index.map(|index| distances[index]));
            }
            furthest = furthest.max(node + longest);

            graph.reach(node, 1, literal, 0);
            if longest >= MIN_MATCH {
                let offers = Offers {
                    node,
                    at,
                    price,
                    place,
                    distances,
                    lengths,
                };
                graph.offer::<N, CUTS>(&offers, self.breadth.cuts, prices);
                if CUTS {
                    graph.offer_earlier(simd, input, &offers, prices);
                }
            }

            let bar = graph.arrivals[furthest % NODES].price() as i32 + slack;
            loop {
                node += 1;
                let arrival = graph.arrivals[node % NODES];
                if node < furthest && arrival.price() as i32 >= bar {
                    continue;
                } else if node >= size {
                    return (furthest, None);
                } else if arrival.distance() != 0 {
                    place = graph.places[(node - arrival.length()) % NODES];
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
                graph.reach(node, 1, price, 0);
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
