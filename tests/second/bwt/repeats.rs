//! "Repeats": how the literals of `bwt` become its output.

use crate::adaptive::{Predictor, mix};
use crate::notation::{Fields, Output, Result, bits, exists, little_endian, must, promote, size};
use crate::range::RangeDecoder;

const REGION: usize = 65536;

pub struct Repeats<'a> {
    count: u64,
    marker: u8,
    regions: &'a [u8],
    side: RangeDecoder<'a>,
    predictor: Predictor,
    distances: [u64; 13],
    patches: [u32; 256],
    choice: u64,
    length: u64,
    history: u64,
}

impl<'a> Repeats<'a> {
    pub fn read(payload: &mut Fields<'a>, literal_count: usize, n: usize) -> Result<Self> {
        let (count, marker, regions) = (payload.varint()?, payload.byte()?, payload.section()?);
        must(
            size(count) <= literal_count,
            "there are no more repeats than literals",
        )?;
        if !regions.is_empty() {
            must(
                regions.len() == n.div_ceil(8 * REGION),
                "there is a bit for each region",
            )?;
            let mut spare = n.div_ceil(REGION)..8 * regions.len();
            must(
                !spare.any(|bit| is_set(regions, bit)),
                "the spare bits of regions are 0",
            )?;
        }
        Ok(Self {
            count,
            marker,
            regions,
            side: RangeDecoder::new(payload.section()?),
            predictor: Predictor::mixing(bits(n as u64 / 32).clamp(8, 14)),
            distances: [1; 13],
            patches: [0; 256],
            choice: 0,
            length: 0,
            history: 15,
        })
    }

    fn symbol(&mut self, contexts: &[u64]) -> u64 {
        self.predictor.symbol(&mut self.side, contexts)
    }

    fn number(&mut self, contexts: &[u64]) -> u64 {
        self.predictor.number(&mut self.side, contexts)
    }

    pub fn expand(mut self, mut literals: &[u8], n: usize) -> Result<Vec<u8>> {
        let mut output = Output::new(n);
        for _ in 0..self.count {
            let true_markers = size(self.number(&[mix(1, 0), mix(1, 1)]));
            let mut markers = (0..literals.len()).filter(|&i| literals[i] == self.marker);
            let went = exists(markers.nth(true_markers), "a repeat has a marker")?;
            self.put_literals(&literals[..went], &mut output)?;
            literals = &literals[went + 1..];

            let distance = self.distance(bits(went as u64), output.at())?;
            loop {
                output.copy(distance, self.length())?;
                let Some(patch) = self.patch() else { break };
                must(distance >= 4, "a patch has a distance of at least 4")?;
                let before = little_endian(&output.bytes[output.at() - size(distance)..][..4]);
                output.put(&(before as u32).wrapping_add(patch).to_le_bytes())?;
            }
        }
        self.put_literals(literals, &mut output)?;
        self.side.finish()?;
        output.finish()
    }

    fn distance(&mut self, g: u64, so_far: usize) -> Result<u64> {
        let choice = self.symbol(&[mix(2, g), mix(3, self.choice)]);
        let d = self.distances[0];
        let distance = match choice {
            13 => d.wrapping_add(self.number(&[mix(6, choice), mix(7, g)])),
            14 => d.wrapping_sub(self.number(&[mix(6, choice), mix(7, g)])),
            15 => self.number(&[mix(4, 0), mix(5, bits(d))]),
            _ => self.distances[size(choice)],
        };
        self.choice = choice;
        promote(&mut self.distances, size(choice.min(12)), distance);
        must(
            (1..=so_far).contains(&size(distance)),
            "a repeat's distance lies in the output",
        )?;
        Ok(distance)
    }

    fn length(&mut self) -> u64 {
        let (k, x) = match self.history & 15 {
            15 => (8, self.choice),
            _ => (9, u64::from(self.patches[0])),
        };
        let last = self.length.min(64);
        self.length = self.number(&[mix(mix(k, 0), last), mix(k, 1), mix(mix(k, 2), x)]);
        self.length
    }

    fn patch(&mut self) -> Option<u32> {
        let s = self.symbol(&[
            mix(10, self.history & 255),
            mix(11, self.length.min(64)),
            mix(12, u64::from(self.patches[0])),
        ]);
        self.history = self.history << 4 | s;
        let (index, patch) = match s {
            13 => {
                let index = size((13 + self.number(&[mix(14, 0), mix(14, 1)]) % 256) % 256);
                (index, self.patches[index])
            }
            14 => {
                let f = self.number(&[mix(13, 0), mix(13, 1)]) as u32;
                (
                    255,
                    if f.is_multiple_of(2) {
                        f / 2
                    } else {
                        f.div_ceil(2).wrapping_neg()
                    },
                )
            }
            15 => return None,
            _ => (size(s), self.patches[size(s)]),
        };
        promote(&mut self.patches, index, patch);
        Some(patch)
    }

    fn put_literals(&self, literals: &[u8], output: &mut Output) -> Result<()> {
        let mut start = output.at();
        output.put(literals)?;
        while start < output.at() {
            let end = (start + 1).next_multiple_of(REGION).min(output.at());
            if is_set(self.regions, start / REGION) {
                x86(&mut output.bytes[start..end], start);
            }
            start = end;
        }
        Ok(())
    }
}

fn is_set(regions: &[u8], bit: usize) -> bool {
    regions
        .get(bit / 8)
        .is_some_and(|byte| byte >> (bit % 8) & 1 == 1)
}

/// The filter for a part that starts at `position` in the output.
fn x86(part: &mut [u8], position: usize) {
    let mut i = 2;
    while i + 4 <= part.len() {
        let (a, b) = (part[i - 2], part[i - 1]);
        if !(b == 0xE8 || b & 0xC7 == 5 && matches!(a, 0x89 | 0x8B | 0x8D)) {
            i += 1;
            continue;
        }
        if matches!(part[i + 3], 0x00 | 0xFF) {
            let number =
                (little_endian(&part[i..i + 4]) as i32).wrapping_sub((position + i) as i32);
            part[i..i + 4].copy_from_slice(&(number << 7 >> 7).to_le_bytes());
        }
        i += 6;
    }
}
