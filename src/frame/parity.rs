//! Making the parity records for a group of stream bytes.
//!
//! A stripe has two codewords. The first is its cells, and each record holds one check of it, which can
//! make one cell again. The second is the CRCs of those cells, and each record holds two checks of it, the
//! *locators*, which can tell one cell that is damaged. So any `n` records of a stripe mend `n` cells.

use super::FRAME_HEADER;
use super::layout::{HEADER, LOCATORS, Layout};
use super::record::{ParityHeader, Record, find_header, header_length};
use crate::kernel::buffer::Buffer;
use crate::kernel::{crc32c, reed_solomon};
use crate::retry::copy_some;

/// The bytes in one locator.
pub const CRC: usize = LOCATORS / 2;

/// Puts parity records among those of a stream.
pub struct Protector {
    percent: usize,
    /// The most bytes in a group. No record may be longer.
    most: usize,
    group: Buffer,
}

impl Protector {
    pub fn new(percent: usize, most: usize) -> Self {
        let group = Buffer::default();
        Self {
            percent,
            most,
            group,
        }
    }

    /// Forgets the frame so far.
    pub fn abandon(&mut self) {
        self.group.clear();
    }

    /// Takes the records from `at` on, and adds parity where a group is full and where a frame ends.
    pub fn protect(&mut self, data: &mut Buffer, mut at: usize) {
        while let Some(lead) = data[at..].first_chunk() {
            let header =
                header_length(lead).map(|size| (size, Record::parse(&data[at..at + size])));
            let (size, is_end) = match header {
                Some((size, Ok(Record::Block(block)))) => (size + block.payload_length, false),
                Some((size, record)) => (size, matches!(record, Ok(Record::End(_)))),
                None => (FRAME_HEADER.len(), false),
            };
            if self.group.len() + size > self.most {
                at += self.close(data, at);
            }
            let mut rest = &data[at..at + size];
            while !rest.is_empty() {
                let count = copy_some(rest, self.group.room(self.most));
                assert!(count > 0, "a record is longer than a group");
                self.group.advance(count);
                rest = &rest[count..];
            }
            at += size;
            if is_end {
                at += self.close(data, at);
            }
        }
    }

    /// Inserts the group's parity, and returns its size.
    fn close(&mut self, data: &mut Buffer, at: usize) -> usize {
        let layout = Layout::new(self.group.len(), self.percent);
        let (end, size) = (data.len(), layout.size());
        data.spare(size);
        data.advance(size);
        data.copy_within(at..end, at + size);
        for stripe in 0..layout.stripes {
            put_stripe(&layout, &self.group, stripe, &mut data[at..at + size]);
        }
        self.group.clear();
        size
    }
}

pub fn cells_of<'a>(layout: &Layout, group: &'a [u8], stripe: usize) -> Vec<&'a [u8]> {
    Vec::from_iter((0..layout.cells).map(|index| &group[layout.cell(stripe, index)]))
}

pub fn checksum_of(cell: &[u8]) -> [u8; CRC] {
    crc32c::checksum(cell).to_le_bytes()
}

/// The checks that follow these symbols in their codeword.
fn checks_of<'a>(
    symbols: impl Iterator<Item = &'a [u8]>,
    count: usize,
    width: usize,
) -> Vec<Vec<u8>> {
    let word = symbols.map(Some).chain(std::iter::repeat_n(None, count));
    reed_solomon::complete(&Vec::from_iter(word), width)
}

fn put_stripe(layout: &Layout, group: &[u8], stripe: usize, records: &mut [u8]) {
    let cells = cells_of(layout, group, stripe);
    let checks = checks_of(cells.iter().copied(), layout.checks, layout.width());
    let checksums = Vec::from_iter(cells.into_iter().map(checksum_of));
    let locators = checks_of(checksums.iter().map(|crc| &crc[..]), 2 * layout.checks, CRC).concat();
    let records = records.chunks_exact_mut(layout.record_size()).enumerate();
    let contents = locators.chunks(LOCATORS).zip(checks);
    for ((index, record), (locators, check)) in
        records.skip(stripe).step_by(layout.stripes).zip(contents)
    {
        let (header, payload) = record.split_at_mut(HEADER);
        payload[..LOCATORS].copy_from_slice(locators);
        payload[LOCATORS..].copy_from_slice(&check);
        // A check can be a plain copy of a cell, headers and all. Each place can show a marker under
        // only one mask, so some mask leaves none.
        let mut mask = 0u16;
        while find_header(payload).is_some() {
            apply_mask(payload, mask ^ (mask + 1));
            mask += 1;
        }
        let (layout, checksum) = (*layout, crc32c::checksum(payload));
        header.copy_from_slice(
            &Record::Parity(ParityHeader {
                layout,
                index,
                mask,
                checksum,
            })
            .to_bytes(),
        );
    }
}

pub fn apply_mask(payload: &mut [u8], mask: u16) {
    let pairs = payload
        .iter_mut()
        .zip(mask.to_le_bytes().into_iter().cycle());
    pairs.for_each(|(byte, mask)| *byte ^= mask);
}
