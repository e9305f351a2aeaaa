//! Predicting the value of a field.
//!
//! A value is coded as a *rule* that names one of several guesses, or that gives it by its distance
//! from one, by where it was seen, or outright. The encoder takes the first guess that is right,
//! and otherwise the way that has lately been cheapest for the column.

use super::form::{Form, Kind};
use super::grade::Graded;
use super::line::Line;
use super::mixer::{Mixer, Question, Streak};
use crate::codec::entropy::Coder;
use crate::kernel::math::{bit_length, log2, mix};
use crate::kernel::simd::Simd;

/// The column's last value.
const LAST: usize = 0;
/// What the column last held in a line with the same subject, value before, and template.
const BY_SUBJECT: usize = 1;
const BY_VALUE: usize = 2;
const BY_TEMPLATE: usize = 3;
const ECHO: usize = 4;
/// The last value, changed as it last changed.
const STEP: usize = 5;
/// The field a fixed number before this one.
const BACK: usize = 6;
/// The last value of any column that was of the same kind and magnitude.
const KIN: usize = 7;
/// Rules below this are guesses. The others, the *ways*, are followed by a number.
const GUESSES: usize = 8;
const WAYS: usize = 8;
/// The first ways are distances from these guesses.
const BASES: [usize; 4] = [LAST, BY_SUBJECT, BACK, KIN];
const OUTRIGHT: usize = 12;
/// Among all values of the kind that no guess gave, counting from the latest.
const SEEN: usize = 13;
/// A field before this one, which [`BACK`] means from now on.
const NEW_BACK: usize = 14;
/// Among the column's last distinct values.
const RECENT: usize = 15;

const WINDOW: usize = 32;
const RECENTS: usize = 8;
/// A list of seen values starts afresh at this length.
const MOST_SEEN: usize = 1 << 16;

/// What a site remembers of the field before it.
#[derive(Clone, Copy, Default)]
pub struct Column {
    last: u64,
    step: u64,
    /// The last rules, four bits each, the latest lowest.
    rules: u16,
    streak: Streak,
    back: u8,
    /// The bits of the last number that followed a rule.
    size: u8,
    is_used: bool,
    recent: [u64; RECENTS],
    taste: Taste,
}

/// What only the encoder knows of a column.
#[derive(Clone, Copy, Default)]
struct Taste {
    /// For each way, 16 times the running mean of its number's bits.
    costs: [u16; WAYS],
    /// How often it has been taken, out of 32768.
    shares: [u16; WAYS],
    /// How far back the last value that no guess gave was found.
    wish: Option<u8>,
}

impl Column {
    /// Takes a value that an echo gave.
    #[inline(always)]
    pub fn take_echo(&mut self, line: &mut Line, value: u64) -> u64 {
        if value != self.last {
            (self.last, self.step, line.value) =
                (value, value.wrapping_sub(self.last), mix(0, value));
        }
        value
    }
}

/// What all columns share.
pub struct Values {
    keyed: Vec<u64>,
    shift: u32,
    window: [u64; WINDOW],
    count: usize,
    /// The last two rules of any columns.
    rules: u8,
    kin: [[u64; 65]; Kind::ALL.len()],
    seen: [Vec<u64>; Kind::ALL.len()],
    /// For the encoder: by a hash of a value, where in `seen` it was put.
    places: Vec<u16>,
}

impl Values {
    pub fn new(bits: u32) -> Self {
        Self {
            keyed: vec![0; 1 << bits],
            shift: 64 - bits,
            window: [0; _],
            count: 0,
            rules: 0,
            kin: [[0; _]; _],
            seen: Default::default(),
            places: vec![0; 4 << bits],
        }
    }

    #[inline(always)]
    fn back(&self, distance: usize) -> u64 {
        self.window[self.count.wrapping_sub(distance + 1) % WINDOW]
    }

    #[inline(always)]
    fn place(&mut self, kind: Kind, value: u64) -> &mut u16 {
        &mut self.places[(mix(kind as u64, value) >> (self.shift - 2)) as usize]
    }

    /// Counts a value among the fields before the next. That is all that a calm site's leaves.
    #[inline(always)]
    pub fn pass(&mut self, value: u64) {
        self.window[self.count % WINDOW] = value;
        self.count += 1;
    }

    /// Remembers a value, however it was coded.
    #[inline(always)]
    pub fn note(&mut self, form: Form, line: &mut Line, value: u64) {
        self.pass(value);
        self.kin[form.kind as usize][bit_length(value) as usize] = value;
        if (form.kind == Kind::Number) & (value < 1024) & (form.scale == 0)
            | (form.kind == Kind::Address)
        {
            line.subject = mix(line.subject, value);
        }
    }

    /// Codes the value of the column at `site`. An echo comes with how far to trust it, up to 3.
    #[inline(always)]
    pub fn code<C: Coder, G: Graded>(
        &mut self,
        mixer: &mut Mixer<impl Simd, C, G>,
        column: &mut Column,
        (site, form): (usize, Form),
        line: &mut Line,
        (echo, trust): (Option<u64>, u64),
        value: u64,
    ) -> u64 {
        let (last_rule, is_steady) = (
            usize::from(column.rules % 16),
            column.streak.length >= G::STEADY_RULE,
        );
        if is_steady && last_rule == LAST {
            let agreement = echo.map_or(0, |echo| {
                1 + usize::from(echo != column.last) + 2 * usize::from(trust == 3)
            });
            if mixer.flag(
                Question::LastRule,
                column.streak.with(agreement),
                value == column.last,
            ) {
                column.streak.note(true);
                return column.last;
            }
        }

        let (kind, here) = (form.kind as usize, mix(20, site as u64));
        if !column.is_used {
            column.last = self.seen[kind].last().copied().unwrap_or(0);
        }
        // The parts of a long identifier follow each other wherever it stands.
        let owner = if kind >= Kind::Code as usize {
            mix(21, kind as u64)
        } else {
            here ^ 2
        };
        let keys = [
            mix(here ^ 1, line.subject),
            mix(owner, line.value),
            mix(here ^ 3, line.template ^ line.before),
        ];
        let keys = keys.map(|key| (key >> self.shift) as usize);
        let mut guesses = [0; GUESSES];
        guesses[LAST] = column.last;
        [guesses[BY_SUBJECT], guesses[BY_VALUE], guesses[BY_TEMPLATE]] =
            keys.map(|key| self.keyed[key]);
        guesses[ECHO] = echo.unwrap_or(column.last);
        guesses[STEP] = column.last.wrapping_add(column.step);
        guesses[BACK] = self.back(column.back.into());
        guesses[KIN] = self.kin[kind][bit_length(column.last) as usize];
        let (wanted, number) = if C::ENCODES {
            self.choose(column, form.kind, &guesses, value)
        } else {
            (0, 0)
        };
        let is_same = is_steady
            && last_rule != LAST
            && mixer.flag(
                Question::LastRule,
                column.streak.with(5 + usize::from(last_rule >= GUESSES)),
                wanted == last_rule,
            );
        let rule = if is_same {
            last_rule
        } else {
            let pairs = [
                (LAST, BY_SUBJECT),
                (LAST, BY_VALUE),
                (LAST, BY_TEMPLATE),
                (LAST, ECHO),
                (BY_SUBJECT, BY_VALUE),
                (BY_VALUE, ECHO),
            ];
            let pattern = pairs.iter().fold(u64::from(is_steady), |pattern, &(a, b)| {
                pattern << 1 | u64::from(guesses[a] == guesses[b])
            });
            let (rules, is_used) = (u64::from(column.rules), u64::from(column.is_used));
            let contexts = [
                mix(here ^ 4, pattern | trust << 8),
                mix(here ^ 5, pattern | (rules % 256) << 8),
                here,
                mix(here ^ 6, self.rules.into()),
                mix(here ^ 7, rules),
                mix(here ^ 8, line.template ^ line.before),
                mix(here ^ 9, line.subject),
                mix(22, pattern | trust << 8 | is_used << 10),
                mix(
                    23,
                    (rules % 256) | u64::from(is_steady) << 8 | is_used << 9 | (kind as u64) << 10,
                ),
            ];
            mixer.graded_symbol(contexts, [0, 2, 3, 7, 8], wanted)
        };

        let value = match rule {
            ..GUESSES => guesses[rule],
            OUTRIGHT if let Some(bits) = form.plain_bits() => mixer.coder.bits(bits, number),
            _ => {
                let (own, size) = (mix(here, rule as u64), u64::from(column.size));
                let (second, third) = if rule == OUTRIGHT {
                    (line.value, size)
                } else {
                    (size, line.subject)
                };
                let [second, third, shared] = [
                    mix(own ^ 1, second),
                    mix(own ^ 2, third),
                    mix(24, (rule | kind << 4) as u64),
                ];
                let number = if G::IS_KEEN {
                    mixer.number([own, second, shared], number)
                } else {
                    mixer.number([own, second, third, shared], number)
                };
                column.size = bit_length(number) as u8;
                match rule {
                    OUTRIGHT => number,
                    SEEN => self.seen[kind]
                        .iter()
                        .rev()
                        .nth(number as usize % MOST_SEEN)
                        .copied()
                        .unwrap_or(0),
                    NEW_BACK => {
                        column.back = (number % WINDOW as u64) as u8;
                        self.back(column.back.into())
                    }
                    RECENT => column.recent[number as usize % RECENTS],
                    _ => guesses[BASES[rule - GUESSES]]
                        .wrapping_add(number >> 1 ^ (number & 1).wrapping_neg()),
                }
            }
        };

        column.streak.note(rule == last_rule && column.is_used);
        (column.rules, self.rules) = (
            column.rules << 4 | rule as u16,
            self.rules << 4 | rule as u8,
        );
        if value != column.last {
            column.step = value.wrapping_sub(column.last);
            // The last value moves in at the front, and pushes the others back as far as this one's
            // place.
            let (mut moving, mut is_before) = (column.last, true);
            for place in &mut column.recent {
                (*place, moving, is_before) = (
                    if is_before { moving } else { *place },
                    *place,
                    is_before & (*place != value),
                );
            }
        }
        (column.last, column.is_used, line.value) = (value, true, mix(0, value));
        keys.iter().for_each(|&key| self.keyed[key] = value);
        if (GUESSES..=SEEN).contains(&rule) {
            if self.seen[kind].len() == MOST_SEEN {
                self.seen[kind].clear();
            }
            if C::ENCODES {
                *self.place(form.kind, value) = self.seen[kind].len() as u16;
            }
            self.seen[kind].push(value);
        }
        value
    }

    /// The rule for a value, and the number that goes with it.
    #[inline(always)]
    fn choose(
        &mut self,
        column: &mut Column,
        kind: Kind,
        guesses: &[u64; GUESSES],
        value: u64,
    ) -> (usize, u64) {
        let (last_rule, taste) = (usize::from(column.rules % 16), &mut column.taste);
        let right = matches(guesses, value);
        if right >> last_rule & 1 == 1 && column.streak.length >= 2 {
            return (last_rule, 0);
        } else if right != 0 {
            return (right.trailing_zeros() as usize, 0);
        }

        let [mut seen, mut back, mut recent] = [None; 3];
        if let found @ 1.. = matches(&self.window, value) {
            let distance = found
                .rotate_right((self.count % WINDOW) as u32)
                .leading_zeros() as u8;
            // Twice the same distance is seldom chance, except among the smallest numbers.
            if taste.wish.replace(distance) == Some(distance) && value >= 4 {
                return (NEW_BACK, distance.into());
            }
            back = Some(distance.into());
        } else {
            taste.wish = None;
        }
        let place = usize::from(*self.place(kind, value));
        if self.seen[kind as usize].get(place) == Some(&value) {
            seen = Some((self.seen[kind as usize].len() - 1 - place) as u64);
        }
        if let found @ 1.. = matches(&column.recent, value) {
            recent = Some(found.trailing_zeros().into());
        }
        let distance = |base: usize| {
            Some(value.wrapping_sub(guesses[BASES[base]]))
                .map(|signed| signed << 1 ^ (signed as i64 >> 63) as u64)
        };
        let numbers = [
            distance(0),
            distance(1),
            distance(2),
            distance(3),
            Some(value),
            seen,
            back,
            recent,
        ];

        // In 1/256 of a bit. Going partly by a way's usual cost keeps the choice predictable.
        let mut best = (u32::MAX, 0);
        for (way, number) in numbers.into_iter().enumerate() {
            let Some(bits) = number.map(bit_length) else {
                continue;
            };
            let usual = &mut taste.costs[way];
            *usual = if column.is_used {
                *usual - *usual / 16 + bits as u16
            } else {
                16 * bits as u16
            };
            let cost = match way + GUESSES {
                ..=OUTRIGHT => 192 * bits + 4 * u32::from(*usual),
                NEW_BACK => 256 * (bits + 4),
                _ => 256 * bits,
            };
            best = best.min((
                cost + u32::from(RARITY[usize::from(taste.shares[way] >> 10)]),
                way,
            ));
        }
        taste.shares = taste.shares.map(|share| share - share / 32);
        taste.shares[best.1] += 1024;
        (GUESSES + best.1, numbers[best.1].unwrap_or(value))
    }
}

/// What naming a way costs, by its share in 32nds.
static RARITY: [u16; 64] = {
    let (mut costs, mut share) = ([0; 64], 0);
    while share < 64 {
        costs[share] = (log2(64) - log2(share as u64 + 1)) as u16;
        share += 1;
    }
    costs
};

/// Bit `i` is set where `values[i]` is `value`.
#[inline(always)]
fn matches<const N: usize>(values: &[u64; N], value: u64) -> u32 {
    values.iter().enumerate().fold(0, |mask, (index, &other)| {
        mask | u32::from(other == value) << index
    })
}
