//! What each level means.

use crate::codec::Level;
use crate::codec::matches::{Breadth, Search, Table};

/// The MiB in a block, and the search, from level 1 up.
#[rustfmt::skip]
const LEVELS: [(usize, Search); 9] = [
    (2, Search::Greedy(Table::of_all(7, 15))),
    (4, Search::Greedy(Table::of_all(6, 16))),
    (4, Search::Greedy(Table::of_all(6, 18))),
    (8, priced(-8, 0, &[Table::of_all(5, 16), Table::of_some(12, 18, 8)])),
    (16, priced(-6, 0, &[Table::of_all(5, 17), Table::of_some(12, 19, 4)])),
    (16, priced(-6, 0, &[Table::of_all(4, 17), Table::of_some(8, 19, 4), Table::of_some(24, 19, 8)])),
    (16, priced(2, 0, &[
        Table::of_all(4, 17), Table::of_all(6, 19), Table::of_all(10, 20), Table::of_some(24, 20, 8),
    ])),
    (32, priced(8, 4, &[
        Table::of_all(4, 18), Table::of_all(6, 20), Table::of_all(10, 21), Table::of_some(24, 21, 2),
    ])),
    (32, priced(16, 64, &[
        Table::of_all(3, 16), Table::of_all(4, 19), Table::of_all(5, 20), Table::of_all(6, 21),
        Table::of_all(7, 21), Table::of_all(8, 22), Table::of_all(10, 22), Table::of_all(13, 22),
        Table::of_all(18, 22), Table::of_all(28, 21), Table::of_all(56, 21),
    ])),
];

const fn priced(slack: i32, cuts: usize, tables: &'static [Table]) -> Search {
    Search::Priced(tables, Breadth { slack, cuts })
}

pub fn search(level: Level) -> Search {
    LEVELS[usize::from(level) - 1].1
}

pub fn block_size(level: Level) -> usize {
    LEVELS[usize::from(level) - 1].0 << 20
}
