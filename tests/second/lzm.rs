//! "lzm".

use crate::adaptive::{Row, clamp, decode_scores, learn, top};
use crate::notation::{Fields, Kind, Output, Result, bits, must, promote, refuse, size};
use crate::range::RangeDecoder;

fn key(k: u64, v: u64) -> u64 {
    (v << 5 | k).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

fn after(contexts: &[u64], s: u64) -> Vec<u64> {
    let step = (s + 1).wrapping_mul(0x6A09_E667_F3BC_C909);
    contexts.iter().map(|c| c.wrapping_add(step)).collect()
}

pub fn decode(mut payload: Fields, n: usize) -> Result<Vec<u8>> {
    let is_rich = match payload.byte()? {
        0 => false,
        1 => true,
        _ => return refuse(Kind::Unsupported, "lzm's effort is 0 or 1"),
    };
    let b = bits(n as u64).clamp(10, if is_rich { 18 } else { 15 });
    let mut lzm = Lzm {
        is_rich,
        b,
        decoder: RangeDecoder::new(payload.rest()),
        rows: vec![[0; 16]; 1 << b],
        scores: vec![0; 1 << b],
        dither: 0,
        recent: [1, 4, 8],
        run: 0,
        sorts: 0,
        shapes: 0,
        output: Output::new(n),
    };
    while lzm.output.left() > 0 {
        lzm.step()?;
    }
    lzm.decoder.finish()?;
    lzm.output.finish()
}

struct Lzm<'a> {
    is_rich: bool,
    b: u64,
    decoder: RangeDecoder<'a>,
    rows: Vec<Row>,
    scores: Vec<i32>,
    dither: i32,
    recent: [u64; 3],
    run: u64,
    sorts: u64,
    shapes: u64,
    output: Output,
}

impl Lzm<'_> {
    fn symbol(&mut self, contexts: &[u64]) -> u64 {
        let selected = contexts.iter().map(|&c| top(c, self.b));
        let (s, error) = decode_scores(&mut self.decoder, selected.clone().map(|i| &self.rows[i]));
        self.dither = (self.dither + 13) & 31;
        let (first_two, others) = if self.is_rich {
            (4000, 5500)
        } else {
            (6000, 11000)
        };
        for (turn, i) in selected.enumerate() {
            let rate = if turn < 2 { first_two } else { others };
            learn(&mut self.rows[i], &error, rate, self.dither);
        }
        s
    }

    fn flag(&mut self, contexts: &[u64]) -> bool {
        let selected = contexts.iter().map(|&c| top(c, self.b));
        let x = (selected.clone().map(|i| self.scores[i]).sum::<i32>() >> 5).clamp(-768, 768);
        let against = (1 << 21) / (64 + ((64 + x.abs() % 64) << (x.abs() / 64)));
        let chance = if x < 0 { against } else { 32768 - against };
        let f = self.decoder.flag(chance as u64);
        for i in selected {
            self.scores[i] = clamp(self.scores[i] + ((i32::from(f) * 32768 - chance + 64) >> 7));
        }
        f
    }

    /// The contexts before a `;`, and those after it if the effort is rich.
    fn contexts(&self, always: &[u64], if_rich: &[u64]) -> Vec<u64> {
        [always, if self.is_rich { if_rich } else { &[] }].concat()
    }

    fn at(&self) -> u64 {
        self.output.at() as u64
    }

    fn back(&self, d: u64) -> u64 {
        let place = self.at().checked_sub(d);
        place.map_or(0, |place| self.output.bytes[size(place)].into())
    }

    fn spot(&self) -> u64 {
        (self.shapes & 0xFFFF) << 4 | self.run.min(15)
    }

    fn long_spot(&self) -> u64 {
        self.shapes << 4 | self.run.min(15)
    }

    fn step(&mut self) -> Result<()> {
        let guess = self.back(self.recent[0]);
        let step = self.contexts(
            &[
                key(0, (self.sorts & 0xFFF) << 3 | self.at() & 7),
                key(1, self.spot()),
                key(2, guess << 4 | self.sorts & 15),
                key(3, self.back(1) << 4 | self.sorts & 15),
            ],
            &[
                key(4, self.long_spot()),
                key(5, (self.back(2) << 8 | self.back(1)) << 1 | self.run.min(1)),
            ],
        );
        if !self.flag(&step) {
            return self.literal(guess);
        }
        let head = self.symbol(if self.is_rich { &step } else { &step[..3] });
        let distance = match head {
            0..3 => self.recent[size(head)],
            _ => self.distance(head - 3),
        };
        must(
            (1..=self.at()).contains(&distance),
            "lzm's distance is 1 to at",
        )?;
        let index = self.recent.iter().position(|&d| d == distance);
        promote(&mut self.recent, index.unwrap_or(2), distance);

        let excess = self.excess(head, distance);
        self.output.copy(distance, excess + 2)?;
        let choice = head.min(3);
        let shape = (excess.min(1023) << 4 | self.run.min(15)) << 2 | choice;
        self.shapes = (self.shapes & 0xFFFF) << 16 | shape;
        self.sorts = self.sorts << 4 | (1 + choice + 4 * u64::from(excess >= 6));
        self.run = 0;
        Ok(())
    }

    fn literal(&mut self, guess: u64) -> Result<()> {
        let (at, r) = (self.at(), self.run.min(3));
        let contexts = self.contexts(
            &[
                key(6, r << 3 | at & 7),
                key(7, self.back(1)),
                key(8, guess << 2 | r),
                key(9, self.back(4) << 2 | at & 3),
            ],
            &[
                key(10, self.back(2) << 2 | at & 3),
                key(11, self.back(2) << 8 | self.back(1)),
                key(
                    12,
                    (2 * guess).wrapping_sub(self.back(2 * self.recent[0])) & 255,
                ),
                key(13, self.back(self.recent[1]) << 2 | r),
            ],
        );
        let high = self.symbol(&contexts);
        let byte = 16 * high + self.symbol(&after(&contexts, high));
        self.sorts = self.sorts << 4 | if byte == guess { 15 } else { 0 };
        self.run += 1;
        self.output.put(&[byte as u8])
    }

    fn distance(&mut self, class: u64) -> u64 {
        let mut left = 2 * class;
        let mut distance = self.symbol(&[key(14, class), key(15, self.spot() << 4 | class)]);
        if class > 4 {
            distance = distance << (left - 4) | self.decoder.plain(left - 4);
            left = 4;
        }
        while left > 0 {
            let w = if left.is_multiple_of(4) { 4 } else { 2 };
            left -= w;
            let place = left << 4 | class;
            let s = self.symbol(&[
                key(16, (self.recent[0] >> left & 15) << 8 | place),
                key(17, (if class > 4 { 0 } else { distance }) << 8 | place),
            ]);
            distance = distance << w | (s % (1 << w));
        }
        distance
    }

    fn excess(&mut self, head: u64, distance: u64) -> u64 {
        let choice = head.min(3);
        let contexts = self.contexts(
            &[
                key(18, (head << 2 | self.run.min(3)) << 3 | self.at() & 7),
                key(19, self.spot() << 2 | choice),
                key(20, self.back(distance) << 2 | choice),
            ],
            &[key(21, self.long_spot() << 2 | choice)],
        );
        match self.symbol(&contexts) {
            s @ 0..12 => s,
            s @ (12 | 13) => 12 + 16 * (s - 12) + self.symbol(&after(&contexts, s)),
            14 => {
                let t = self.symbol(&after(&contexts, 14));
                let u = self.symbol(&after(&after(&contexts, 14), t + 16));
                44 + 16 * t + u
            }
            _ => {
                let w = 2 * self.symbol(&[key(22, 0)]) + 1;
                299 + self.decoder.plain(w)
            }
        }
    }
}
