//! The fast part of decoding: several codes to a lookup, and several streams side by side.

use super::GROUP;
use crate::codec::entropy::prefix::{DecodeTable, MAX_LENGTH};
use crate::kernel::simd::{vectorised, window, word};

/// Decodes all but the last few hundred bytes of each lane.
pub fn advance<const N: usize>(
    streams: &[u8],
    table: &DecodeTable,
    lanes: &mut [Lane; N],
    chunk: &mut [u8],
) {
    let wide = widen(table);
    vectorised!(|_simd| {
        take_groups(streams, &wide, lanes, chunk);
        // Some lanes have longer codes than others, and go on alone.
        for lane in lanes {
            take_groups(streams, &wide, std::array::from_mut(lane), chunk);
        }
    });
}

/// How far a stream has got: its place in bits, and the part of the chunk that it has yet to fill.
pub struct Lane {
    pub position: usize,
    pub at: usize,
    pub end: usize,
}

/// All the codes that lie within some value of the next bits, up to four.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
struct Codes {
    bytes: [u8; 4],
    count: u8,
    bits: u8,
}

type WideTable = [Codes; 1 << MAX_LENGTH];

fn widen(table: &DecodeTable) -> WideTable {
    // After its first code, an entry goes on as the one for its remaining bits does, as far as
    // those reach. That one comes earlier, and `ends` has the bits used after each of its codes.
    let (mut wide, mut ends) = ([Codes::default(); _], [0u32; 1 << MAX_LENGTH]);
    for bits in [0, 0, 0].into_iter().chain(0..table.len()) {
        let [length, byte] = table[bits].to_le_bytes();
        let rest = (bits >> length) % table.len();
        ends[bits] = (ends[rest] << 8) + u32::from(length) * 0x0101_0101;
        let count =
            4 - ((ends[bits] + (127 - MAX_LENGTH) * 0x0101_0101) & 0x8080_8080).count_ones();
        let bytes = (u32::from_le_bytes(wide[rest].bytes) << 8 | u32::from(byte)).to_le_bytes();
        wide[bits] = Codes {
            bytes,
            count: count as u8,
            bits: (ends[bits] >> (8 * (count - 1))) as u8,
        };
    }
    wide
}

/// Decodes the lanes in step, for as long as each has whole words to read and room to spare.
#[inline(always)]
fn take_groups<const N: usize>(
    streams: &[u8],
    table: &WideTable,
    lanes: &mut [Lane; N],
    chunk: &mut [u8],
) {
    // Bytes gather in short buffers, where a place of one byte needs no check.
    let mut buffers = [[0; 256 + 4]; N];
    let is_roomy =
        |lane: &Lane| lane.end - lane.at >= 256 && lane.position / 8 + 128 + 8 <= streams.len();
    while lanes.iter().all(is_roomy) {
        let inputs: [&[u8; 128 + 8]; N] = std::array::from_fn(
            #[inline(always)]
            |index| window(streams, lanes[index].position / 8),
        );
        let (mut counts, mut positions) =
            ([0u8; N], lanes.each_ref().map(|lane| lane.position % 8));
        for _ in 0..255 / (4 * GROUP) {
            // The top bit sinks as codes are shifted out, and so counts them.
            let mut words = [0; N];
            for index in 0..N {
                words[index] = word(inputs[index], positions[index] / 8 % 128)
                    >> (positions[index] % 8)
                    | 1 << 63;
            }
            for _ in 0..GROUP {
                for index in 0..N {
                    let codes = &table[words[index] as usize % table.len()];
                    words[index] = words[index].wrapping_shr(codes.bits.into());
                    buffers[index][counts[index].into()..][..4].copy_from_slice(&codes.bytes);
                    counts[index] += codes.count;
                }
            }
            for index in 0..N {
                positions[index] += words[index].leading_zeros() as usize;
            }
        }
        for (index, lane) in lanes.iter_mut().enumerate() {
            chunk[lane.at..][..256].copy_from_slice(&buffers[index][..256]);
            (lane.at, lane.position) = (
                lane.at + usize::from(counts[index]),
                lane.position / 8 * 8 + positions[index],
            );
        }
    }
}
