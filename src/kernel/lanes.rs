//! Decoding prefix codes from several bit streams side by side.
//!
//! A lookup must wait for the one before it in its stream, so one stream leaves the core idle. These
//! loops work out beforehand how many rounds are safe for any bits, and then check nothing. They
//! leave the last bytes of each stream to the caller.
#![allow(unsafe_code)]

use super::bits::MAX_BITS;

/// Five codes fit in one refill, and the decoding table in 4 KiB.
pub const MAX_LENGTH: u32 = 11;
/// Codes per 64-bit word moved.
pub const GROUP: usize = (MAX_BITS / MAX_LENGTH) as usize;

/// For each value of the next bits, the code's length plus 256 times its byte.
pub type DecodeTable = [u16; 1 << MAX_LENGTH];

/// The rounds that streams at these bit positions can take, if each moves on by up to eight bytes.
#[inline(always)]
fn safe_rounds(streams: &[u8], positions: impl Iterator<Item = usize>) -> usize {
    streams
        .len()
        .saturating_sub(positions.max().unwrap_or(0) / 8 + 8)
        / 8
}

/// At least [`MAX_BITS`] bits from `position` on, under a set top bit. That one sinks as codes are
/// shifted out, so the leading zeros count them: at most 64, whatever the table holds.
///
/// # Safety
///
/// Eight bytes must follow the one that holds the position.
#[inline(always)]
unsafe fn refill(streams: &[u8], position: usize) -> u64 {
    // SAFETY: as the caller promises.
    let bytes = unsafe { streams.as_ptr().add(position / 8).cast::<[u8; 8]>().read() };
    u64::from_le_bytes(bytes) >> (position % 8) | 1 << 63
}

/// Fills the start of `out` with a byte from each stream in turn, and returns the count.
#[inline(always)]
pub fn take_interleaved<const N: usize>(
    streams: &[u8],
    table: &DecodeTable,
    positions: &mut [usize; N],
    out: &mut [u8],
) -> usize {
    let mut done = 0;
    while let rounds @ 1.. =
        safe_rounds(streams, positions.iter().copied()).min((out.len() - done) / (GROUP * N))
    {
        let part = &mut out[done..][..rounds * GROUP * N];
        for round in part.as_chunks_mut::<N>().0.as_chunks_mut::<GROUP>().0 {
            let mut words = [0; N];
            for lane in 0..N {
                // SAFETY: this is one of the safe rounds.
                words[lane] = unsafe { refill(streams, positions[lane]) };
            }
            for bytes in round {
                for lane in 0..N {
                    let entry = &table[words[lane] as usize % table.len()];
                    words[lane] = words[lane].wrapping_shr((*entry).into());
                    // SAFETY: the pointer comes from a reference. Being volatile keeps the compiler
                    // from gathering the bytes in a vector, which is much slower.
                    unsafe { (&raw mut bytes[lane]).write_volatile((*entry >> 8) as u8) };
                }
            }
            for lane in 0..N {
                positions[lane] += words[lane].leading_zeros() as usize;
            }
        }
        done += part.len();
    }
    done
}

/// How far a stream has got: its place in bits, and the part of the chunk that it has yet to fill.
pub struct Lane {
    pub position: usize,
    pub at: usize,
    pub end: usize,
}

/// For each value of the next bits, the codes that lie within them, up to four: their length in the
/// lowest byte, then the bytes that they stand for, and their count in the highest.
pub struct WideTable([u64; 1 << MAX_LENGTH]);

pub fn widen(table: &DecodeTable) -> WideTable {
    // After its first code, an entry goes on as the one for its remaining bits does, as far as
    // those reach. That one comes earlier, and `ends` has the bits used after each of its codes.
    let (mut wide, mut ends) = ([0u64; _], [0u32; 1 << MAX_LENGTH]);
    for bits in [0, 0, 0].into_iter().chain(0..table.len()) {
        let [length, byte] = table[bits].to_le_bytes();
        let rest = (bits >> length) % table.len();
        ends[bits] = (ends[rest] << 8) + u32::from(length) * 0x0101_0101;
        let count =
            4 - ((ends[bits] + (127 - MAX_LENGTH) * 0x0101_0101) & 0x8080_8080).count_ones();
        let bytes = ((wide[rest] >> 8) as u32) << 8 | u32::from(byte);
        let used = (ends[bits] >> (8 * (count - 1))) as u8;
        wide[bits] = u64::from(count) << 56 | u64::from(bytes) << 8 | u64::from(used);
    }
    WideTable(wide)
}

/// Decodes lanes that each fill their own part of `out`, in step, and several codes to a lookup.
#[inline(always)]
pub fn take_apart<const N: usize>(
    streams: &[u8],
    WideTable(table): &WideTable,
    lanes: &mut [Lane; N],
    out: &mut [u8],
) {
    loop {
        let room = lanes
            .iter()
            .map(|lane| lane.end.min(out.len()).saturating_sub(lane.at));
        let rounds = safe_rounds(streams, lanes.iter().map(|lane| lane.position));
        let rounds = rounds.min(room.min().unwrap_or(0) / (4 * GROUP));
        if rounds == 0 {
            return;
        }
        let start = out.as_mut_ptr();
        let mut places = lanes.each_ref().map(|lane| start.wrapping_add(lane.at));
        for _ in 0..rounds {
            let mut words = [0; N];
            for lane in 0..N {
                // SAFETY: this is one of the safe rounds.
                words[lane] = unsafe { refill(streams, lanes[lane].position) };
            }
            for _ in 0..GROUP {
                for lane in 0..N {
                    let codes = table[words[lane] as usize % table.len()];
                    words[lane] = words[lane].wrapping_shr(codes as u32);
                    // SAFETY: a lookup writes four bytes and moves on by at most four, and each
                    // lane has room in `out` for that in all the rounds.
                    unsafe {
                        places[lane]
                            .cast::<[u8; 4]>()
                            .write(((codes >> 8) as u32).to_le_bytes());
                        places[lane] = places[lane].add((codes >> 56) as usize);
                    }
                }
            }
            for lane in 0..N {
                lanes[lane].position += words[lane].leading_zeros() as usize;
            }
        }
        for (lane, place) in lanes.iter_mut().zip(places) {
            lane.at = place.addr() - start.addr();
        }
    }
}
