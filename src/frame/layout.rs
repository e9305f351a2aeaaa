//! The shape of a group of stream bytes and of its parity.
//!
//! The group is cut into cells, which are dealt out to the stripes in turn, and so are the parity records
//! after it. Each stripe is a code of its own. So a burst of damage is shared out evenly, and can be as
//! long as the parity, less its headers and one cell.

use crate::kernel::reed_solomon::MAX_SYMBOLS;
use std::ops::Range;

pub use crate::options::MAX_GROUP;

/// What a disk loses at once. Every group can lose that much anywhere.
pub const SECTOR: usize = 4 << 10;
/// The bytes of a parity record's header, and of the locators between that and its cell.
pub const HEADER: usize = 24;
pub const LOCATORS: usize = 8;
const MAX_WIDTH: usize = 2 * SECTOR;
/// With narrower cells, the headers would be too much of the parity.
const USUAL_LEAST_WIDTH: usize = 512;
/// With fewer records, the cell that a burst wastes would be.
const USUAL_LEAST_RECORDS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The bytes in the group.
    pub length: usize,
    pub stripes: usize,
    /// In each stripe, the cells of the group and the parity records.
    pub cells: usize,
    pub checks: usize,
}

/// The most parity that the format allows for a group.
pub const fn most_size(length: usize) -> usize {
    length / 5 * 3 + 4 * SECTOR
}

impl Layout {
    /// About `percent` of parity, or more where a short group needs it to mend a sector.
    pub fn new(length: usize, percent: usize) -> Self {
        // The longest codes mend the most scattered damage. A record has two locators.
        let most_checks = MAX_SYMBOLS * percent / (100 + 2 * percent);
        let most_cells = 100 * most_checks / percent;
        let stripes = length
            .div_ceil(most_cells * SECTOR)
            .max(USUAL_LEAST_RECORDS.div_ceil(most_checks));
        let all_cells = (stripes * most_cells)
            .min(length / USUAL_LEAST_WIDTH)
            .max(1);
        let stripes = all_cells.div_ceil(most_cells);
        let cells = all_cells / stripes;
        let checks = (cells * percent).div_ceil(100);
        let mut layout = Self {
            length,
            stripes,
            cells,
            checks,
        };
        while layout.longest_burst() < SECTOR.max((4 * layout.size()).div_ceil(5)) {
            layout.checks += 1;
            layout.cells = layout.cells.min(MAX_SYMBOLS - 2 * layout.checks);
        }
        layout
    }

    /// The most bytes in a row that can be lost anywhere: one more could touch a unit too many.
    fn longest_burst(&self) -> usize {
        let (between, all_cells) = (self.records() - 1, self.stripes * self.cells);
        let cells = between.min(all_cells - 1);
        cells * (self.length / all_cells) + (between - cells) * self.record_size() + 1
    }

    /// Whether the format allows it. That bounds the work and the memory that it can ask for.
    pub fn is_valid(&self) -> bool {
        (1..=self.length).contains(&(self.stripes * self.cells))
            && self.length <= MAX_GROUP
            && self.cells + 2 * self.checks <= MAX_SYMBOLS
            && (1..=1 << 16).contains(&self.records())
            && self.width() <= MAX_WIDTH
            && self.size() <= most_size(self.length)
    }

    /// The bytes in the widest cell.
    pub fn width(&self) -> usize {
        self.length.div_ceil(self.stripes * self.cells)
    }

    /// Where a stripe's cell lies in the group.
    pub fn cell(&self, stripe: usize, index: usize) -> Range<usize> {
        let all_cells = (self.stripes * self.cells) as u64;
        let edge = |number: usize| (number as u64 * self.length as u64 / all_cells) as usize;
        let number = index * self.stripes + stripe;
        edge(number)..edge(number + 1)
    }

    pub fn records(&self) -> usize {
        self.stripes * self.checks
    }

    pub fn record_size(&self) -> usize {
        HEADER + LOCATORS + self.width()
    }

    /// The bytes in all its records.
    pub fn size(&self) -> usize {
        self.records() * self.record_size()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_gets_a_valid_layout_near_its_percentage() {
        let longer = std::iter::successors(Some(2000), |length| Some(length + length / 150));
        let lengths = (12..2000).chain(longer.take_while(|&length| length < MAX_GROUP));
        for length in lengths.chain([MAX_GROUP]) {
            for percent in 1..=50 {
                let layout = Layout::new(length, percent);
                let wanted = length * percent / 100;
                assert!(layout.is_valid(), "{layout:?}");
                assert!(
                    (wanted..wanted + wanted / 9 + 3 * SECTOR).contains(&layout.size()),
                    "{layout:?}"
                );
            }
        }
    }

    #[test]
    fn ten_sectors_of_ten_megabytes_fit_in_any_stripe() {
        let layout = Layout::new(10_000_000, 5);
        assert!(layout.checks >= 10 && SECTOR.div_ceil(layout.width() - 1) < layout.stripes);
    }
}
