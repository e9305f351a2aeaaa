//! "Adaptive coding": flags, rows and predictors.

use crate::notation::{bits, size};
use crate::range::RangeDecoder;
use std::array::from_fn;

pub fn mix(h: u64, v: u64) -> u64 {
    (h.rotate_left(23) ^ v)
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

pub fn top(h: u64, b: u64) -> usize {
    size(h >> (64 - b))
}

pub fn clamp(v: i32) -> i32 {
    v.clamp(-32768, 32767)
}

/// A row of counts or of scores, or the starts of a symbol.
pub type Row = [i32; 16];

#[derive(Clone, Copy)]
pub struct Flag {
    chance: u64,
    uses: u64,
}

impl Flag {
    pub const FRESH: Self = Self {
        chance: 32768,
        uses: 0,
    };

    pub fn decode(&mut self, decoder: &mut RangeDecoder) -> bool {
        let flag = decoder.flag((self.chance >> 1).max(1));
        let k = bits(self.uses + 2) - 1;
        if flag {
            self.chance += (65535 - self.chance).div_ceil(1 << k);
        } else {
            self.chance -= self.chance.div_ceil(1 << k);
        }
        self.uses = (self.uses + 1).min(255);
        flag
    }
}

pub fn blend(a: &Row, b: &Row) -> Row {
    from_fn(|i| (a[i] + b[i] + 1) / 2 + i as i32)
}

pub fn adapt(a: &Row, s: u64, k: u64) -> Row {
    from_fn(|i| a[i] + ((if i as u64 > s { 32752 } else { 0 } - a[i]) >> k))
}

/// Decodes a symbol from rows of scores, and gives the error that they learn from too.
pub fn decode_scores<'a>(
    decoder: &mut RangeDecoder,
    rows: impl Iterator<Item = &'a Row>,
) -> (u64, Row) {
    let sum = rows.fold([0; 16], |sum: Row, row| from_fn(|i| clamp(sum[i] + row[i])));
    let peak = sum.into_iter().fold(i32::MIN, i32::max);
    let gaps = sum.map(|score| peak - score);
    let weights = gaps.map(|gap| (65535 - (gap & 1023) * 32) >> (4 + (gap >> 10).min(12)));
    let total: i32 = weights.iter().sum();
    let k = 16 - bits(total as u64);
    let scale = 32752 * 4096 / ((total << k) / 16 + 1);
    let share = |w: i32| ((w << k) * scale) >> 16;

    let (mut starts, mut before) = ([0; 16], 0);
    for i in 0..16 {
        starts[i] = share(before) + i as i32;
        before += weights[i];
    }
    let s = decoder.symbol(&starts);
    let mut error = weights.map(|weight| -share(weight));
    error[size(s)] += clamp(32752 - (peak >> 7));
    (s, error)
}

pub fn learn(row: &mut Row, error: &Row, rate: i32, dither: i32) {
    *row = from_fn(|i| clamp(row[i] + (clamp(((error[i] * rate + 16384) >> 15) + dither) >> 5)));
}

pub struct Predictor {
    is_mixing: bool,
    /// `DEPTH`, the most bits of a number that come from symbols.
    depth: u64,
    b: u64,
    rows: Vec<Row>,
    uses: Vec<u8>,
    dither: i32,
}

impl Predictor {
    pub fn mixing(b: u64) -> Self {
        Self {
            is_mixing: true,
            depth: 12,
            b,
            rows: vec![[0; 16]; 1 << b],
            uses: vec![0; 1 << b],
            dither: 0,
        }
    }

    pub fn keen(b: u64) -> Self {
        Self {
            depth: 8,
            ..Self::mixing(b)
        }
    }

    pub fn counting(b: u64) -> Self {
        Self {
            is_mixing: false,
            rows: vec![from_fn(|i| 2047 * i as i32); 1 << b],
            ..Self::keen(b)
        }
    }

    pub fn symbol(&mut self, decoder: &mut RangeDecoder, contexts: &[u64]) -> u64 {
        if self.is_mixing {
            self.mixed_symbol(decoder, contexts)
        } else {
            self.counted_symbol(decoder, top(contexts[0], self.b), top(contexts[1], self.b))
        }
    }

    fn mixed_symbol(&mut self, decoder: &mut RangeDecoder, contexts: &[u64]) -> u64 {
        let selected = contexts.iter().map(|&c| top(c, self.b));
        let (s, error) = decode_scores(decoder, selected.clone().map(|i| &self.rows[i]));
        self.dither = (self.dither + 13) & 31;
        for i in selected {
            let rate = 1500 + 244000 / (i32::from(self.uses[i]) + 8);
            learn(&mut self.rows[i], &error, rate, self.dither);
            self.uses[i] = self.uses[i].saturating_add(1);
        }
        s
    }

    fn counted_symbol(&mut self, decoder: &mut RangeDecoder, p: usize, q: usize) -> u64 {
        let (u, v) = (self.uses[p], self.uses[q]);
        let a = self.rows[p];
        let b = if v == 0 { a } else { self.rows[q] };
        let s = decoder.symbol(&blend(&a, &b));
        self.rows[p] = adapt(&a, s, bits(u64::from(u) / 2 + 2) - 1);
        self.rows[q] = adapt(&b, s, bits(u64::from(v) / 4 + 8) - 1);
        self.uses[p] = u.saturating_add(1);
        self.uses[q] = v.saturating_add(1);
        s
    }

    pub fn number(&mut self, decoder: &mut RangeDecoder, contexts: &[u64]) -> u64 {
        let mut contexts = contexts.to_vec();
        let mut class = 0;
        loop {
            let s = self.symbol(decoder, &contexts);
            class += s;
            contexts.iter_mut().for_each(|c| *c = mix(*c, s));
            if s < 15 || class > 60 {
                break;
            }
        }
        if class < 4 {
            return class;
        }
        let (mut left, mut value) = (class.min(65) - 2, 1);
        let rest = left.saturating_sub(if left > 12 { 4 } else { self.depth });
        while left > rest {
            let w = left.min(4);
            left -= w;
            if self.is_mixing {
                contexts.pop();
                contexts.push(mix(0, w));
            }
            let s = self.symbol(decoder, &contexts);
            contexts.iter_mut().for_each(|c| *c = mix(*c, s));
            value = value << w | (s % (1 << w));
        }
        value << left | decoder.plain(left)
    }
}
