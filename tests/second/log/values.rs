//! "Values": the number that follows a piece.

use super::echo::Token;
use super::forms::Form;
use super::model::{Forecast, Model};
use super::sites::Streak;
use crate::adaptive::{mix, top};
use crate::notation::{bits, promote, size};
use crate::range::RangeDecoder;

#[derive(Clone, Copy, Default)]
pub struct Column {
    last: u64,
    step: u64,
    rules: u64,
    streak: Streak,
    back: u64,
    size: u64,
    is_used: bool,
    recent: [u64; 8],
}

/// What all columns share.
pub struct Shared {
    keyed: Vec<u64>,
    all_rules: u64,
    kin: [[u64; 65]; 9],
    seen: [Vec<u64>; 9],
    /// Those of all tokens so far, except of kind 0.
    pub values: Vec<u64>,
}

impl Shared {
    pub fn new(guesses: u64) -> Self {
        Self {
            keyed: vec![0; 1 << guesses],
            all_rules: 0,
            kin: [[0; 65]; 9],
            seen: Default::default(),
            values: Vec::new(),
        }
    }
}

/// The entry so many places before the last, or 0.
fn before_the_last(list: &[u64], places: u64) -> u64 {
    list.iter().nth_back(size(places)).copied().unwrap_or(0)
}

impl Model {
    pub(super) fn value(
        &mut self,
        decoder: &mut RangeDecoder,
        form: Form,
        forecast: Forecast,
        echoed: Option<Token>,
    ) -> u64 {
        let mut column = self.sites.present().column;
        let v = match echoed {
            Some(Token { value: v, .. }) => {
                if v != column.last {
                    column.step = v.wrapping_sub(column.last);
                    column.last = v;
                    self.line.value = mix(0, v);
                }
                v
            }
            None => self.coded_value(decoder, form, forecast, &mut column),
        };
        self.sites.present().column = column;
        self.shared.values.push(v);
        self.shared.kin[size(form.kind)][size(bits(v))] = v;
        if form.kind == 4 || form.kind == 1 && form.scale == 0 && v < 1024 {
            self.line.subject = mix(self.line.subject, v);
        }
        v
    }

    fn coded_value(
        &mut self,
        decoder: &mut RangeDecoder,
        form: Form,
        forecast: Forecast,
        column: &mut Column,
    ) -> u64 {
        let (kind, line, shared) = (form.kind, self.line, &mut self.shared);
        let seen = &mut shared.seen[size(kind)];
        let expected = forecast
            .expected
            .filter(|token| self.pieces[token.piece].form == form);
        let hint = expected.map(|token| token.value);
        let trust = if forecast.is_sure {
            3
        } else {
            bits(self.echo.length).min(4).div_ceil(2)
        };

        let old = column.rules & 15;
        let steady = column.streak.length >= self.grade.pick(32, 4, 16);
        if steady && old == 0 {
            let a = hint.map_or(0, |hint| {
                1 + u64::from(hint != column.last) + 2 * u64::from(trust == 3)
            });
            if self.is_last_rule[column.streak.with(a)].decode(decoder) {
                column.streak.note(true);
                return column.last;
            }
        }

        let here = mix(20, self.sites.present as u64);
        if !column.is_used {
            column.last = before_the_last(seen, 0);
        }
        let last = column.last;
        let keys = [
            mix(here ^ 1, line.subject),
            mix(if kind >= 6 { mix(21, kind) } else { here ^ 2 }, line.value),
            mix(here ^ 3, line.template ^ line.before),
        ]
        .map(|h| top(h, self.guesses));
        let g = [
            last,
            shared.keyed[keys[0]],
            shared.keyed[keys[1]],
            shared.keyed[keys[2]],
            hint.unwrap_or(last),
            last.wrapping_add(column.step),
            before_the_last(&shared.values, column.back),
            shared.kin[size(kind)][size(bits(last))],
        ];

        let flag = column.streak.with(5 + u64::from(old >= 8));
        let rule = if steady && old != 0 && self.is_last_rule[flag].decode(decoder) {
            old
        } else {
            let pairs = [(0, 1), (0, 2), (0, 3), (0, 4), (1, 2), (2, 4)];
            let (steady, is_used, rules) =
                (u64::from(steady), u64::from(column.is_used), column.rules);
            let p = pairs
                .iter()
                .fold(steady, |p, &(i, j)| p << 1 | u64::from(g[i] == g[j]));
            let contexts = [
                mix(here ^ 4, p | trust << 8),
                mix(here ^ 5, p | (rules & 255) << 8),
                here,
                mix(here ^ 6, shared.all_rules),
                mix(here ^ 7, rules),
                mix(here ^ 8, line.template ^ line.before),
                mix(here ^ 9, line.subject),
                mix(22, p | trust << 8 | is_used << 10),
                mix(23, rules & 255 | steady << 8 | is_used << 9 | kind << 10),
            ];
            self.predictor
                .symbol(decoder, &self.grade.contexts(&contexts, &[0, 2, 3, 7, 8]))
        };

        let v = if rule < 8 {
            g[size(rule)]
        } else if rule == 12 && kind >= 6 {
            decoder.plain(form.plain_bits())
        } else {
            let own = mix(here, rule);
            let (x, y) = match rule {
                12 => (line.value, column.size),
                _ => (column.size, line.subject),
            };
            let contexts = [
                own,
                mix(own ^ 1, x),
                mix(own ^ 2, y),
                mix(24, rule | kind << 4),
            ];
            let k = self
                .predictor
                .number(decoder, &self.grade.contexts(&contexts, &[0, 1, 3]));
            column.size = bits(k);
            match rule {
                8..=11 => {
                    let base = [g[0], g[1], g[6], g[7]][size(rule - 8)];
                    match k % 2 {
                        0 => base.wrapping_add(k / 2),
                        _ => base.wrapping_sub(k.div_ceil(2)),
                    }
                }
                12 => k,
                13 => before_the_last(seen, k % 65536),
                14 => {
                    column.back = k % 32;
                    before_the_last(&shared.values, column.back)
                }
                _ => column.recent[size(k % 8)],
            }
        };

        column.streak.note(rule == old && column.is_used);
        column.rules = (column.rules << 4 | rule) & 65535;
        shared.all_rules = (shared.all_rules << 4 | rule) & 255;
        if v != last {
            column.step = v.wrapping_sub(last);
            let index = column.recent.iter().position(|&entry| entry == v);
            promote(&mut column.recent, index.unwrap_or(7), last);
        }
        column.last = v;
        column.is_used = true;
        self.line.value = mix(0, v);
        for key in keys {
            shared.keyed[key] = v;
        }
        if (8..=13).contains(&rule) {
            if seen.len() == 65536 {
                seen.clear();
            }
            seen.push(v);
        }
        v
    }
}
