//! Finding one changed byte from a checksum alone.
//!
//! A CRC is linear, so the difference between the stored and the computed one depends only on the change.
//! Other damage can leave the same difference, and so a payload's suspects are tried against the checksum of
//! the original.

use crate::frame::flush::{self, Flush};
use crate::frame::record::{LEAD, MARKER, MAX_HEADER, Record, first_header, header_length};
use crate::frame::{FRAME_HEADER, Replay};
use crate::kernel::crc32c;

/// A payload's bytes that are copied to the original as they are pass its checksum whenever they pass their
/// own, so it confirms nothing. Other damage then passes for one of the 255 changes to each such byte. Within
/// this distance on both sides, that happens less than once in 2,000 times.
const MOST_UNCONFIRMED: usize = 4 << 10;
/// A flush's check of 16 bits leaves a false suspect for each 257 bytes, and each costs decoding the run.
const LONGEST_FLUSH: usize = 8 << 10;
const MOST_FALSE_FLUSHES: usize = 32;
const MOST_FLUSHES: usize = 256;

/// A byte, and the bits of it to flip.
#[derive(Clone, Copy)]
pub struct Fix {
    pub at: usize,
    bits: u8,
}

impl Fix {
    /// A second call undoes it.
    pub fn apply(self, bytes: &mut [u8]) {
        bytes[self.at] ^= self.bits;
    }

    /// What `look` makes of the bytes with this change.
    pub fn trying<T>(self, bytes: &mut [u8], look: impl FnOnce(&[u8]) -> T) -> T {
        self.apply(bytes);
        let seen = look(bytes);
        self.apply(bytes);
        seen
    }
}

fn all_changes(at: usize) -> impl Iterator<Item = Fix> {
    (1..=255).map(move |bits| Fix { at, bits })
}

/// The changes that would give `bytes` this checksum.
pub fn suspects(bytes: &[u8], checksum: u32) -> Vec<Fix> {
    let changes = crc32c::explain(crc32c::checksum(bytes) ^ checksum, bytes.len());
    changes.map(|(at, bits)| Fix { at, bits }).collect()
}

fn starts_with_header(bytes: &[u8]) -> bool {
    first_header(bytes).is_some_and(|header| Record::parse(header).is_ok())
}

/// What makes a header of the first bytes. It is empty if they are one.
fn header(bytes: &[u8]) -> Option<Option<Fix>> {
    if starts_with_header(bytes) {
        return Some(None);
    }
    let mut copy = bytes[..bytes.len().min(MAX_HEADER)].to_vec();
    let mut fixes = Vec::new();
    if let Some(length) = header_length(copy.first_chunk()?) {
        fixes.extend(all_changes(LEAD - 1));
        if let Some((covered, check)) = copy.get(..length).and_then(<[u8]>::split_last_chunk) {
            fixes.extend(suspects(covered, u32::from_le_bytes(*check)));
            fixes.extend(differences(
                check,
                &crc32c::checksum(covered).to_le_bytes(),
                covered.len(),
            ));
        }
    } else {
        fixes.extend(differences(&copy, &MARKER, 0));
    }
    fixes
        .into_iter()
        .find(|fix| fix.trying(&mut copy, starts_with_header))
        .map(Some)
}

/// The changes that make the bytes, which lie at `start`, begin as is `due`.
fn differences(bytes: &[u8], due: &[u8], start: usize) -> Vec<Fix> {
    let pairs = bytes.iter().zip(due).zip(start..);
    let all = pairs.map(|((byte, due), at)| Fix {
        at,
        bits: byte ^ due,
    });
    all.filter(|fix| fix.bits != 0).collect()
}

/// What makes the first bytes a header, or a frame's start and a header, with one change at most in each.
pub fn start(bytes: &[u8]) -> Option<Vec<Fix>> {
    if let Some(fix) = header(bytes) {
        return Some(Vec::from_iter(fix));
    }
    let mut fixes = Some(differences(bytes, &FRAME_HEADER, 0)).filter(|fixes| fixes.len() <= 1)?;
    let later = |fix: Fix| Fix {
        at: fix.at + FRAME_HEADER.len(),
        ..fix
    };
    fixes.extend(header(bytes.get(FRAME_HEADER.len()..)?)?.map(later));
    Some(fixes)
}

/// The one to bet on among fixes that nothing confirms. Of the changes that fit by chance, few are to one bit.
pub fn likeliest(fixes: &[Fix]) -> Option<Fix> {
    let bits = Vec::from_iter(fixes.iter().filter(|fix| fix.bits.is_power_of_two()));
    match (fixes, &bits[..]) {
        (&[fix], _) | (_, &[&fix]) => Some(fix),
        _ => None,
    }
}

/// Whether the original's checksum is evidence for the fix, which has been made in the unmasked `payload`.
pub fn is_confirmed(fix: Fix, payload: &[u8], original: &[u8]) -> bool {
    // There are 32 times fewer ways to change one bit.
    let reach = MOST_UNCONFIRMED * if fix.bits.is_power_of_two() { 32 } else { 1 };
    let before = fix
        .at
        .checked_sub(reach)
        .map(|start| &payload[start..=fix.at]);
    let mut sides = before
        .into_iter()
        .chain(payload.get(fix.at..=fix.at + reach));
    !sides.any(|side| occurs(side, original))
}

/// Rabin and Karp's search, which takes a matching hash for a match so that it stays linear.
fn occurs(part: &[u8], whole: &[u8]) -> bool {
    const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
    let add = |hash: u64, &byte: &u8| hash.wrapping_mul(BASE).wrapping_add(byte.into());
    let Some((first, rest)) = whole.split_at_checked(part.len()) else {
        return false;
    };
    let (wanted, oldest) = (
        part.iter().fold(0, add),
        BASE.wrapping_pow(part.len() as u32),
    );
    let mut hash = first.iter().fold(0, add);
    hash == wanted
        || rest.iter().zip(whole).any(|(new, &old)| {
            hash = add(hash, new).wrapping_sub(oldest.wrapping_mul(old.into()));
            hash == wanted
        })
}

/// Mends the flushes of one run. It decodes them to be sure, and a false suspect spoils the model.
#[derive(Default)]
pub struct RunMender {
    replay: Replay,
    /// How many bytes of records the model has had.
    replayed: usize,
    tried: usize,
    failed: usize,
}

impl RunMender {
    /// Mends the flush that starts `at` this place in a run's records, and returns which byte that took.
    pub fn mend(&mut self, records: &mut [u8], at: usize) -> Option<usize> {
        self.tried += 1;
        (self.tried <= MOST_FLUSHES).then_some(())?;
        for fix in flush_suspects(&mut records[at..]) {
            (self.failed < MOST_FALSE_FLUSHES).then_some(())?;
            fix.apply(&mut records[at..]);
            let end = at + Flush::parse(&records[at..]).map_or(0, |flush| flush.size);
            if self.replay.can_decode(&records[self.replayed..end]) {
                self.replayed = end;
                return Some(at + fix.at);
            }
            fix.apply(&mut records[at..]);
            (self.replay, self.replayed, self.failed) = (Replay::default(), 0, self.failed + 1);
        }
        None
    }
}

/// The changes under which the first bytes are a flush that passes its check.
fn flush_suspects(bytes: &mut [u8]) -> Vec<Fix> {
    let length = bytes.len().min(LONGEST_FLUSH);
    let bytes = &mut bytes[..length];
    let mut fixes = Vec::from_iter((0..flush::MAX_LEAD.min(length)).flat_map(all_changes));
    let record = flush::size(bytes).and_then(|size| bytes.get(..size));
    if let Some((covered, check)) = record.and_then(<[u8]>::split_last_chunk) {
        let computed = crc32c::checksum(covered) as u16;
        let difference = computed ^ u16::from_le_bytes(*check);
        for bits in 1..=255 {
            let places = (flush::MAX_LEAD..covered.len())
                .rev()
                .zip(crc32c::effects(bits));
            let fitting = places.filter(|&(_, effect)| effect as u16 == difference);
            fixes.extend(fitting.map(|(at, _)| Fix { at, bits }));
        }
        fixes.extend(differences(check, &computed.to_le_bytes(), covered.len()));
    }
    fixes.retain(|fix| fix.trying(bytes, |bytes| Flush::parse(bytes).is_some()));
    fixes
}
