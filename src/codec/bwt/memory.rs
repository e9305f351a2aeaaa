//! The memory that block sorting takes.

use super::{Layout, settings, sort};
use crate::codec::Level;
use crate::codec::work::{Payload, Work};

/// For each byte of a piece: its entry, and its share of valleys, sort keys, ranks and output.
const SORTING: usize = 14;
/// For each byte of a piece, its link.
const UNSORTING: usize = 4;
/// The table of repeats has a slot for every eight bytes, up to this size.
const LARGEST_TABLE: usize = 2 << 20;
/// The tables of a run model.
const MODEL: usize = 512 << 10;

/// The block's literals and its table of repeats, and each piece's sort.
pub fn work_to_encode(level: Level, length: usize) -> Work {
    Work {
        kept: length + (length / 2).min(LARGEST_TABLE),
        piece: SORTING * length.min(settings(level).piece_size) + MODEL,
        passing: 0,
    }
}

/// The block's literals if it has repeats, and each piece's links.
pub fn work_to_decode(length: usize, payload: Payload) -> Work {
    let (literals, piece_size) = match payload {
        Payload::Unread => (length, sort::MAX_LENGTH),
        Payload::MadeAt(level) => (length, settings(level).piece_size),
        Payload::Bytes(mut bytes) => match Layout::take(&mut bytes, length) {
            Ok(Layout { repeats, size, .. }) => {
                (repeats.map_or(0, |header| header.literal_count), size)
            }
            // The decoder stops at the same place, before it allocates.
            Err(_) => (0, 0),
        },
    };
    Work {
        kept: literals,
        piece: UNSORTING * piece_size.min(length) + MODEL,
        passing: 0,
    }
}
