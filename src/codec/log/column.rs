//! Predicting the value of a field.
//!
//! A value is coded as a *rule* that names one of several guesses, or that gives it by its distance
//! from one, or outright. The encoder takes the first guess that is right, and otherwise the way
//! that has lately been cheapest for the column.

use super::form::{Form, Kind};
use super::mixer::Mixer;
use super::model::Line;
use crate::codec::entropy::Coder;
use crate::kernel::math::{bit_length, log2, mix};
use crate::kernel::simd::Simd;
use crate::tune::t;

const LAST: usize = 0;
const BACK: usize = 1;
const BY_SUBJECT: usize = 2;
const BY_VALUE: usize = 3;
const KIN: usize = 4;
const STEP: usize = 5;
const ECHO: usize = 6;
const BY_TEMPLATE: usize = 7;
/// Rules below this are guesses.
const GUESSES: usize = 8;
/// The first four of these are distances from guesses.
const NEAR: usize = 8;
const BASES: [usize; 4] = [LAST, BACK, BY_SUBJECT, KIN];
const OUTRIGHT: usize = 12;
const SEEN: usize = 13;
const NEW_BACK: usize = 14;
const RECENT: usize = 15;

/// How many fields back a column can look.
const WINDOW: usize = 32;
const RECENTS: usize = 16;

/// What a site remembers of the field before it.
#[derive(Clone, Copy, Default)]
pub struct Column {
    last: u64,
    step: u64,
    /// The last rules, four bits each, the latest lowest.
    rules: u16,
    streak: u16,
    last_streak: u8,
    back: u8,
    class: u8,
    misses: u8,
    is_used: bool,
    /// For the encoder: the running cost of each way, and how often it has been taken.
    costs: [u16; 8],
    shares: [u16; 8],
    wish: u8,
    recent: [u64; RECENTS],
}

impl Column {
    #[inline(always)]
    pub fn misses(&self) -> usize {
        (self.misses.count_ones() as usize).min(3)
    }

    #[inline(always)]
    pub fn note_echo(&mut self, hit: bool) {
        self.misses = self.misses << 1 | u8::from(!hit);
    }
}

pub struct Values {
    keyed: Vec<u64>,
    shift: u32,
    window: [u64; WINDOW],
    count: usize,
    kin: [[u64; 65]; Kind::ALL.len()],
    seen: [Vec<u64>; Kind::ALL.len()],
    /// For the encoder: by a hash of a value, where in its list it was last.
    places: Vec<u32>,
}

const SEEN_MOST: usize = 1 << 16;

#[inline(always)]
fn fold(difference: u64) -> u64 {
    difference << 1 ^ (difference as i64 >> 63) as u64
}

impl Values {
    pub fn new(bits: u32) -> Self {
        Self {
            keyed: vec![0; 1 << bits],
            shift: 64 - bits,
            window: [0; _],
            count: 0,
            kin: [[0; _]; _],
            seen: Default::default(),
            places: vec![0; 1 << bits],
        }
    }

    #[inline(always)]
    fn back(&self, distance: usize) -> u64 {
        self.window[self.count.wrapping_sub(distance + 1) % WINDOW]
    }

    #[inline(always)]
    pub fn note_echo(
        &mut self,
        column: &mut Column,
        form: Form,
        line: &mut Line,
        value: u64,
    ) -> u64 {
        if value != column.last {
            column.step = value.wrapping_sub(column.last);
            column.last = value;
            line.value = mix(0, value);
        }
        self.finish(form, line, value)
    }

    #[inline(always)]
    fn finish(&mut self, form: Form, line: &mut Line, value: u64) -> u64 {
        self.window[self.count % WINDOW] = value;
        self.count += 1;
        self.kin[form.kind as usize][bit_length(value) as usize] = value;
        if form.kind == Kind::Number && value < t(42, 1024) as u64 && form.scale == 0
            || form.kind == Kind::Address
        {
            line.subject = mix(line.subject, value);
        }
        value
    }

    #[inline(always)]
    pub fn code<const RICH: bool>(
        &mut self,
        mixer: &mut Mixer<impl Simd, impl Coder>,
        column: &mut Column,
        site: usize,
        form: Form,
        line: &mut Line,
        echo: Option<u64>,
        strength: u64,
        value: u64,
    ) -> u64 {
        let last_rule = usize::from(column.rules % 16);
        let is_steady = column.streak >= t(43, if RICH { 32 } else { 8 }) as u16;
        let steady_index = 1024
            + ((bit_length(column.streak.into()).min(15) as usize) << 6
                | usize::from(column.last_streak) << 3);
        if is_steady && last_rule == LAST {
            let agreement = echo.map_or(0, |echo| {
                1 + usize::from(echo != column.last) + 2 * usize::from(strength == 3)
            });
            if mixer.flag(steady_index + agreement, value == column.last) {
                column.streak = column.streak.saturating_add(1);
                return self.finish(form, line, column.last);
            }
        }
        self.code_rule::<RICH, _>(
            mixer,
            column,
            site,
            form,
            line,
            echo,
            strength,
            value,
            is_steady,
            steady_index,
        )
    }

    #[inline(always)]
    fn code_rule<const RICH: bool, C: Coder>(
        &mut self,
        mixer: &mut Mixer<impl Simd, C>,
        column: &mut Column,
        site: usize,
        form: Form,
        line: &mut Line,
        echo: Option<u64>,
        strength: u64,
        value: u64,
        is_steady: bool,
        steady_index: usize,
    ) -> u64 {
        let (kind, here, last_rule) = (
            form.kind as usize,
            mix(20, site as u64),
            usize::from(column.rules % 16),
        );
        let is_identifier = form.kind as usize >= Kind::Code as usize;
        if !column.is_used {
            column.last = self.seen[kind].last().copied().unwrap_or(0);
            column.shares = [4096; 8];
        }
        let keys = [
            mix(here ^ 1, line.subject),
            mix(
                if is_identifier {
                    mix(21, kind as u64)
                } else {
                    here ^ 2
                },
                line.value,
            ),
            mix(here ^ 3, line.template ^ line.before),
        ];
        let keys = keys.map(|key| (key >> self.shift) as usize);
        let mut guesses = [0; GUESSES];
        guesses[LAST] = column.last;
        guesses[BACK] = self.back(column.back.into());
        guesses[BY_SUBJECT] = self.keyed[keys[0]];
        guesses[BY_VALUE] = self.keyed[keys[1]];
        guesses[BY_TEMPLATE] = self.keyed[keys[2]];
        guesses[KIN] = self.kin[kind][bit_length(column.last) as usize];
        guesses[STEP] = column.last.wrapping_add(column.step);
        guesses[ECHO] = echo.unwrap_or(column.last);

        let (wanted, number) = if C::ENCODES {
            self.choose(column, form, &guesses, is_steady, value)
        } else {
            (0, 0)
        };
        let is_same = is_steady
            && last_rule != LAST
            && mixer.flag(
                steady_index + 5 + usize::from(last_rule >= GUESSES),
                wanted == last_rule,
            );
        let rule = if is_same {
            last_rule
        } else {
            let same = |a: usize, b: usize| u64::from(guesses[a] == guesses[b]);
            let pattern = same(LAST, BY_SUBJECT)
                | same(LAST, BY_VALUE) << 1
                | same(LAST, ECHO) << 2
                | same(BY_SUBJECT, BY_VALUE) << 3
                | same(LAST, BY_TEMPLATE) << 4
                | same(LAST, STEP) << 5
                | same(ECHO, BY_VALUE) << 6;
            let state = u64::from(is_steady) | u64::from(column.is_used) << 1;
            let by_pattern = mix(22, pattern | state << 8 | strength << 10);
            let by_rules = mix(
                23,
                u64::from(column.rules % 256) | state << 8 | (kind as u64) << 10,
            );
            let neighbour = mix(here ^ 4, self.rule_before());
            if RICH {
                mixer.symbol(
                    [
                        here,
                        by_pattern,
                        by_rules,
                        neighbour,
                        mix(here ^ 5, column.rules.into()),
                        mix(here ^ 6, pattern),
                        mix(here ^ 7, line.template ^ line.before),
                        mix(here ^ 8, line.subject),
                    ],
                    wanted,
                )
            } else {
                mixer.symbol(
                    [mix(here, pattern), by_pattern, by_rules, neighbour],
                    wanted,
                )
            }
        };

        let value = match rule {
            ..GUESSES => guesses[rule],
            OUTRIGHT if let Some(bits) = form.plain_bits() => mixer.coder.bits(bits, number),
            _ => {
                let own = mix(here, rule as u64);
                let second = if rule == OUTRIGHT {
                    mix(own ^ 1, line.value)
                } else {
                    mix(own ^ 1, column.class.into())
                };
                let number = if RICH {
                    mixer.number([own, second, mix(24, (rule | kind << 4) as u64)], 3, number)
                } else {
                    mixer.number([own, second], t(44, 2) as u32, number)
                };
                column.class = bit_length(number) as u8;
                match rule {
                    OUTRIGHT => number,
                    SEEN => self.seen[kind]
                        .iter()
                        .rev()
                        .nth(number as u32 as usize)
                        .copied()
                        .unwrap_or(0),
                    RECENT => column.recent[number as usize % RECENTS],
                    NEW_BACK => {
                        column.back = (number % WINDOW as u64) as u8;
                        self.back(column.back.into())
                    }
                    _ => guesses[BASES[rule - NEAR]]
                        .wrapping_add(number >> 1 ^ (number & 1).wrapping_neg()),
                }
            }
        };

        if rule == last_rule && column.is_used {
            column.streak = column.streak.saturating_add(1);
        } else {
            (column.streak, column.last_streak) =
                (0, bit_length(column.streak.into()).min(14) as u8 / 2);
        }
        column.rules = column.rules << 4 | rule as u16;
        self.window_rule(rule);
        if value != column.last {
            column.step = value.wrapping_sub(column.last);
            let place = column
                .recent
                .iter()
                .position(|&other| other == value)
                .unwrap_or(RECENTS - 1);
            column.recent.copy_within(..place, 1);
            column.recent[0] = column.last;
        }
        (column.last, column.is_used) = (value, true);
        keys.iter().for_each(|&key| self.keyed[key] = value);
        if rule >= GUESSES && rule != RECENT && rule != NEW_BACK {
            let seen = &mut self.seen[kind];
            if seen.len() == SEEN_MOST {
                seen.clear();
            }
            if C::ENCODES {
                self.places[(mix(kind as u64, value) >> self.shift) as usize] = seen.len() as u32;
            }
            seen.push(value);
        }
        line.value = mix(0, value);
        self.finish(form, line, value)
    }

    #[inline(always)]
    fn rule_before(&self) -> u64 {
        self.kin[0][0] % 256
    }

    #[inline(always)]
    fn window_rule(&mut self, rule: usize) {
        self.kin[0][0] = self.kin[0][0] << 4 | rule as u64;
    }

    /// The rule for a value, and the number that goes with it.
    #[inline(always)]
    fn choose(
        &self,
        column: &mut Column,
        form: Form,
        guesses: &[u64; GUESSES],
        is_steady: bool,
        value: u64,
    ) -> (usize, u64) {
        let last_rule = usize::from(column.rules % 16);
        if last_rule < GUESSES
            && guesses[last_rule] == value
            && (is_steady || column.streak >= t(45, 2) as u16)
        {
            return (last_rule, 0);
        }
        let mut numbers = [u64::MAX; 8];
        for (number, base) in numbers.iter_mut().zip(BASES) {
            *number = fold(value.wrapping_sub(guesses[base]));
        }
        numbers[OUTRIGHT - NEAR] = value;
        let mut bits = numbers.map(|number| bit_length(number) as u16);
        let cheapest = (0..5).map(|way| column.costs[way]).min().unwrap_or(0);
        for way in 0..5 {
            column.costs[way] = if column.is_used {
                column.costs[way] - column.costs[way] / 16 + bits[way]
            } else {
                16 * bits[way]
            };
        }
        // A guess that is right by chance costs more than a small number does.
        let order = [
            LAST,
            BY_SUBJECT,
            BY_VALUE,
            BY_TEMPLATE,
            ECHO,
            STEP,
            BACK,
            KIN,
        ];
        let _ = cheapest;
        if let Some(rule) = order.into_iter().find(|&rule| guesses[rule] == value) {
            return (rule, 0);
        }
        let kind = form.kind as usize;
        let place = self.places[(mix(kind as u64, value) >> self.shift) as usize] as usize;
        if self.seen[kind].get(place) == Some(&value) {
            numbers[SEEN - NEAR] = (self.seen[kind].len() - 1 - place) as u64;
        }
        if let Some(distance) = (0..WINDOW).find(|&distance| self.back(distance) == value) {
            numbers[NEW_BACK - NEAR] = distance as u64;
            let wish = std::mem::replace(&mut column.wish, distance as u8 + 1);
            if wish == distance as u8 + 1 && value >= t(46, 4) as u64 {
                return (NEW_BACK, distance as u64);
            }
        } else {
            column.wish = 0;
        }
        if let Some(place) = column.recent.iter().position(|&other| other == value) {
            numbers[RECENT - NEAR] = place as u64;
        }
        for way in 5..8 {
            bits[way] = if numbers[way] == u64::MAX {
                200
            } else {
                bit_length(numbers[way]) as u16
            };
        }
        let cost = |way: usize| {
            let now = 256 * u64::from(bits[way]);
            let typical = if way < 5 {
                (now * t(47, 8) as u64 + 16 * u64::from(column.costs[way]) * (16 - t(47, 8) as u64))
                    / 16
            } else {
                now + 256 * [t(48, 2), t(49, 4), t(50, 1)][way - 5] as u64
            };
            typical
                + (16 * 256 - log2(u64::from(column.shares[way]) + t(51, 256) as u64))
                    * t(52, 16) as u64
                    / 16
                + if way == 4 { 0 } else { t(53, 0) as u64 }
        };
        let way = (0..8)
            .min_by_key(|&way| cost(way))
            .unwrap_or(OUTRIGHT - NEAR);
        column
            .shares
            .iter_mut()
            .for_each(|share| *share -= *share / 32);
        column.shares[way] += 1024;
        (NEAR + way, numbers[way])
    }
}
