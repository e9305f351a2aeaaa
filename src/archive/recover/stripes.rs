//! Mending a group from its [parity](crate::frame::parity), stripe by stripe.

use crate::frame::layout::{HEADER, LOCATORS, Layout};
use crate::frame::parity::{CRC, apply_mask, cells_of, checksum_of};
use crate::frame::record::Record;
use crate::kernel::{crc32c, reed_solomon};
use std::ops::Range;

/// What came of mending a group. Places count from its start.
#[derive(Default)]
pub struct Mended {
    /// What was changed, in order.
    pub changes: Vec<Range<usize>>,
    /// Whether some stripe agrees with its parity. If none does, that may be another group's.
    pub is_recognised: bool,
    /// Where the last intact record ends.
    pub end: usize,
}

/// Mends each stripe that can be mended, and leaves the others as they are. `bytes` are the group and
/// what there is of its parity.
pub fn mend(layout: &Layout, bytes: &mut [u8]) -> Mended {
    let (group, records) = bytes.split_at_mut(layout.length);
    let (size, mut mended) = (layout.record_size(), Mended::default());
    let mut changes = Vec::new();
    for stripe in 0..layout.stripes {
        let payload_of = |index: usize| {
            let (header, payload) = records.get(index * size..)?.get(..size)?.split_at(HEADER);
            let Ok(Record::Parity(found)) = Record::parse(header) else {
                return None;
            };
            let is_due = (found.layout, found.index) == (*layout, index);
            (is_due && found.checksum == crc32c::checksum(payload)).then_some(())?;
            mended.end = mended.end.max(layout.length + (index + 1) * size);
            let mut payload = payload.to_vec();
            if found.mask != 0 {
                apply_mask(&mut payload, found.mask);
            }
            Some(payload)
        };
        let indexes = (stripe..layout.records()).step_by(layout.stripes);
        let payloads = Vec::from_iter(indexes.map(payload_of));
        let Some(cells) = mend_stripe(layout, &cells_of(layout, group, stripe), &payloads) else {
            continue;
        };
        mended.is_recognised = true;
        for (index, cell) in cells {
            let place = layout.cell(stripe, index);
            let differs = |at: &usize| group[*at] != cell[at - place.start];
            if let (Some(first), Some(last)) =
                (place.clone().find(differs), place.clone().rfind(differs))
            {
                changes.push(first..last + 1);
            }
            group[place].copy_from_slice(&cell);
        }
    }
    changes.sort_unstable_by_key(|change| change.start);
    for change in changes {
        // Within a burst, a few bytes are right by chance.
        match mended.changes.last_mut() {
            Some(last) if change.start - last.end < HEADER => last.end = change.end,
            _ => mended.changes.push(change),
        }
    }
    mended
}

/// The cells that are damaged, each with what it should be, unless the parity does not suffice.
fn mend_stripe(
    layout: &Layout,
    cells: &[&[u8]],
    payloads: &[Option<Vec<u8>>],
) -> Option<Vec<(usize, Vec<u8>)>> {
    payloads.iter().flatten().next()?;
    let find_wrong = |checksums: &[[u8; CRC]]| {
        let locators = parts(payloads, 0..CRC).zip(parts(payloads, CRC..LOCATORS));
        let own = checksums.iter().map(|crc| Some(&crc[..]));
        let word = Vec::from_iter(own.chain(locators.flat_map(<[_; 2]>::from)));
        reed_solomon::find_wrong(&word, CRC, 2 * layout.checks)
    };
    let mut checksums = Vec::from_iter(cells.iter().copied().map(checksum_of));
    let wrong =
        find_wrong(&checksums).filter(|wrong| wrong.iter().all(|&index| index < cells.len()))?;
    if wrong.is_empty() {
        return Some(Vec::new());
    }
    let checks = parts(payloads, LOCATORS..LOCATORS + layout.width());
    let mut word = Vec::from_iter(cells.iter().copied().map(Some).chain(checks));
    wrong.iter().for_each(|&index| word[index] = None);
    let mut made = Vec::from_iter(
        wrong
            .into_iter()
            .zip(reed_solomon::complete(&word, layout.width())),
    );
    for (index, cell) in &mut made {
        cell.truncate(cells[*index].len());
        checksums[*index] = checksum_of(cell);
    }
    // Too much damage can point at cells that are intact, but their CRCs then come out wrong.
    find_wrong(&checksums)?.is_empty().then_some(made)
}

/// These bytes of each payload that is there.
fn parts(payloads: &[Option<Vec<u8>>], part: Range<usize>) -> impl Iterator<Item = Option<&[u8]>> {
    payloads
        .iter()
        .map(move |payload| Some(&payload.as_ref()?[part.clone()]))
}
