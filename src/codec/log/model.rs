//! Predicting each token from those before it.

use super::column::{Column, Values};
use super::form::{Form, Kind};
use super::mixer::Mixer;
use super::template::{Choice, LINE_START, Templates};
use crate::codec::entropy::Coder;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::Simd;
use crate::tune::t;

/// Symbols below this are slots. The others name a slot by what predicts it, or say what follows.
const DIRECT: usize = 9;
const ECHOED: usize = 9;
const KEYED: usize = 10;
const LAST: usize = 11;
const FAR: usize = 12;
const RELATED: usize = 13;
const KNOWN: usize = 14;
const NEW: usize = 15;

/// Which piece comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// One of the site's choices.
    Slot(usize),
    /// The piece of this number, which is new to the site.
    Known(usize),
    /// The next piece of the text, with the details of its form.
    New(Form),
}

/// A token in the history.
#[derive(Clone, Copy, Default)]
pub struct Past {
    value: u64,
    /// The site before it.
    site: u32,
    slot: u32,
}

/// What a site remembers of its choices.
#[derive(Clone, Copy, Default)]
struct Habit {
    last: u32,
    before_last: u32,
    streak: u32,
    last_streak: u8,
}

/// Hashes of the line so far, for contexts.
#[derive(Clone, Copy, Default)]
pub struct Line {
    /// Its pieces.
    pub template: u64,
    /// Its pieces and those values that look like names of things, not like counts or times.
    pub subject: u64,
    /// The last value that was not a foregone conclusion.
    pub value: u64,
    /// The template of the line before.
    pub before: u64,
    pub before_subject: u64,
    pub piece: u64,
}

pub struct Model<'a, S, C, const RICH: bool> {
    pub mixer: Mixer<S, C>,
    pub templates: Templates,
    pub site: usize,
    habits: Vec<Habit>,
    columns: Vec<Column>,
    values: Values,
    line: Line,
    slots: Vec<u32>,
    history: &'a mut Vec<Past>,
    /// By a hash of some tokens, the number of the one that last followed them.
    followers: Vec<u32>,
    recent: u64,
    count: usize,
    /// The earlier token that the next is expected to repeat, and how many have so far.
    echo: usize,
    echoed: u32,
    shift: u32,
}

const HISTORY: usize = 1 << 20;

impl<'a, S: Simd, C: Coder, const RICH: bool> Model<'a, S, C, RICH> {
    pub fn new(simd: S, coder: C, length: usize, history: &'a mut Vec<Past>) -> Self {
        let bits =
            bit_length(length as u64 / 4).clamp(10, t(34, if RICH { 18 } else { 16 }) as u32);
        history.clear();
        history.push(Past::default());
        Self {
            mixer: Mixer::new(simd, coder, bits),
            templates: Templates::new(),
            site: LINE_START,
            habits: vec![Habit::default()],
            columns: vec![Column::default()],
            values: Values::new(bits),
            line: Line::default(),
            slots: vec![0; 1 << bits],
            history,
            followers: vec![0; 2 << bits],
            recent: 0,
            count: 1,
            echo: 0,
            echoed: 0,
            shift: 64 - bits,
        }
    }

    /// The slot that the site used last.
    #[inline(always)]
    pub fn last_slot(&self) -> usize {
        self.habits[self.site].last as usize
    }

    /// Codes a token. `None` means that the tables are full, or that the payload is malformed.
    #[inline(always)]
    pub fn token(&mut self, text: &[u8], pick: Pick, value: u64) -> Option<(Choice, u64)> {
        let (site, past) = (self.site, self.history[self.echo % HISTORY]);
        let echo = (self.echo > 0 && past.site as usize == site).then_some(past.slot as usize);
        let mut is_echo = false;
        let is_sure = echo.is_some() && self.echoed >= t(35, if RICH { 32 } else { 16 }) as u32;
        if is_sure {
            let habit = &self.habits[site];
            let index = (bit_length(self.echoed.into()) as usize).min(15) << 3
                | usize::from(habit.last == past.slot) << 2
                | bit_length(habit.streak.min(255).into()) as usize / 3;
            let next = self.templates.sites[site]
                .choices
                .get(past.slot as usize)?
                .next as usize;
            is_echo = self.mixer.flag(
                3072 + (index << 2 | self.columns[next].misses()),
                pick == Pick::Slot(past.slot as usize) && value == past.value,
            );
            self.columns[next].note_echo(is_echo);
        }
        let slot = if is_echo {
            past.slot as usize
        } else {
            self.slot(text, pick, echo, is_sure)?
        };
        let choice = *self.templates.sites[site].choices.get(slot)?;
        let habit = &mut self.habits[site];
        if habit.last as usize == slot {
            habit.streak += 1;
        } else {
            *habit = Habit {
                last: slot as u32,
                before_last: habit.last,
                streak: 0,
                last_streak: bit_length(habit.streak.into()).min(14) as u8 / 2,
            };
        }

        self.site = choice.next as usize;
        let line = &mut self.line;
        line.piece = choice.id.into();
        (line.template, line.subject) = (
            mix(line.template, line.piece),
            mix(line.subject, line.piece),
        );
        let value = if choice.piece.form.kind == Kind::None {
            0
        } else if is_echo {
            self.values.note_echo(
                &mut self.columns[self.site],
                choice.piece.form,
                line,
                past.value,
            )
        } else {
            let echo = (echo == Some(slot)).then_some(past.value);
            let strength = if is_sure {
                3
            } else {
                bit_length(self.echoed.into()).min(4).div_ceil(2)
            };
            self.values.code::<RICH>(
                &mut self.mixer,
                &mut self.columns[self.site],
                self.site,
                choice.piece.form,
                line,
                echo,
                strength as u64,
                value,
            )
        };
        if self.site == LINE_START {
            *line = Line {
                before: line.template,
                before_subject: line.subject,
                value: line.value,
                ..Line::default()
            };
        }
        self.remember(
            Past {
                value,
                site: site as u32,
                slot: slot as u32,
            },
            echo == Some(slot),
            echo == Some(slot) && past.value == value,
        );
        Some((choice, value))
    }

    #[inline(always)]
    fn remember(&mut self, token: Past, is_aligned: bool, is_echo: bool) {
        match self.history.get_mut(self.count % HISTORY) {
            Some(place) => *place = token,
            None => self.history.push(token),
        }
        self.count += 1;
        self.echoed = if is_echo { self.echoed + 1 } else { 0 };
        self.echo = if is_aligned || self.echo > 0 && t(36, 0) == 1 {
            self.echo + 1
        } else {
            0
        };
        let hash = mix(
            u64::from(token.site) << 32 | u64::from(token.slot),
            token.value,
        );
        self.recent = self.recent << t(37, 22) ^ hash >> 32;
        let follower = &mut self.followers[(mix(0, self.recent) >> (self.shift - 1)) as usize];
        let found = std::mem::replace(follower, self.count as u32) as usize;
        if self.echoed < t(38, 1) as u32 && found > 0 && self.count - found < HISTORY {
            let before = self.history[(found - 1) % HISTORY];
            if before.value == token.value && before.site == token.site {
                self.echo = found;
            }
        }
    }

    /// Codes which piece comes next, and returns its slot.
    #[inline(always)]
    fn slot(
        &mut self,
        text: &[u8],
        pick: Pick,
        echo: Option<usize>,
        is_sure: bool,
    ) -> Option<usize> {
        let (site, habit) = (self.site, self.habits[self.site]);
        let (last, count) = (
            habit.last as usize,
            self.templates.sites[site].choices.len(),
        );
        let is_steady = count == 1 && habit.streak >= t(39, 2) as u32
            || habit.streak >= t(40, if RICH { 64 } else { 12 }) as u32;
        let is_steady = is_steady && echo.is_none_or(|echo| echo == last);
        if is_steady {
            let index = (bit_length(habit.streak.into()).min(15) as usize) << 5
                | usize::from(habit.last_streak) << 2
                | usize::from(echo.is_some()) << 1
                | usize::from(is_sure);
            if self.mixer.flag(index, pick == Pick::Slot(last)) {
                return Some(last);
            }
        }
        let (here, line) = (mix(1, site as u64), self.line);
        let key = (mix(here, line.value) >> self.shift) as usize;
        let keyed = self.slots[key] as usize;
        let family = &self.templates.families[self.templates.sites[site].family as usize];
        let mut number = 0;
        let wanted = match pick {
            _ if !C::ENCODES => 0,
            Pick::Slot(slot @ ..DIRECT) => slot,
            Pick::Slot(slot) if echo == Some(slot) => ECHOED,
            Pick::Slot(slot) if slot == keyed => KEYED,
            Pick::Slot(slot) if slot == last => LAST,
            Pick::Slot(slot) => {
                number = slot - DIRECT;
                FAR
            }
            Pick::Known(id) => {
                let related = family
                    .iter()
                    .rev()
                    .take(t(41, 32))
                    .position(|&other| other as usize == id);
                number = related.unwrap_or(id);
                if related.is_some() { RELATED } else { KNOWN }
            }
            Pick::New(_) => NEW,
        };
        let near = |slot: usize| slot.min(DIRECT) as u64;
        let flags = u64::from(is_steady) | u64::from(is_sure) << 1;
        let agreement = u64::from(echo == Some(keyed))
            | u64::from(echo == Some(last)) << 1
            | u64::from(keyed == last) << 2;
        let by_echo = mix(
            2,
            echo.map_or(15, near)
                | u64::from(bit_length(self.echoed.into()).min(5)) << 4
                | flags << 8
                | agreement << 12,
        );
        let by_habit = mix(
            3,
            near(last)
                | near(habit.before_last as usize) << 4
                | flags << 8
                | u64::from(bit_length(habit.streak.into())) << 12,
        );
        let by_count = mix(
            4,
            count.min(DIRECT + 1) as u64
                | (bit_length(family.len() as u64).min(3) as u64) << 4
                | near(keyed) << 8,
        );
        let (by_template, by_before, by_value) = (
            mix(here ^ 1, line.template),
            mix(mix(here ^ 2, line.template), line.before),
            mix(here ^ 3, line.value),
        );
        let symbol = if RICH {
            self.mixer.symbol(
                [
                    here,
                    by_echo,
                    by_habit,
                    by_count,
                    by_template,
                    by_before,
                    by_value,
                    mix(here ^ 4, line.subject),
                    mix(here ^ 5, habit.last.into()),
                ],
                wanted,
            )
        } else {
            self.mixer.symbol(
                [
                    here,
                    by_echo,
                    by_habit,
                    by_count,
                    by_before,
                    mix(here ^ 4, line.subject),
                ],
                wanted,
            )
        };
        let slot = match symbol {
            ..DIRECT => symbol,
            ECHOED => echo?,
            KEYED => keyed,
            LAST => last,
            FAR => usize::try_from(self.mixer.number(
                [mix(here, 5), mix(here ^ 6, habit.last.into())],
                3,
                number as u64,
            ))
            .ok()?
            .checked_add(DIRECT)?,
            _ => self.add_choice(text, symbol, pick, number)?,
        };
        self.slots[key] = slot as u32;
        Some(slot)
    }

    #[inline(always)]
    fn add_choice(
        &mut self,
        text: &[u8],
        symbol: usize,
        pick: Pick,
        number: usize,
    ) -> Option<usize> {
        let templates = &mut self.templates;
        let id = if symbol == NEW {
            let mut piece = templates.next_piece(text)?;
            let wanted = if let Pick::New(form) = pick {
                form
            } else {
                Form::default()
            };
            if !matches!(piece.form.kind, Kind::None | Kind::Address | Kind::Name) {
                let kind = piece.form.kind as u64;
                piece.form.scale =
                    u8::try_from(self.mixer.number([mix(6, kind)], 1, wanted.scale.into())).ok()?;
                piece.form.style =
                    u8::try_from(self.mixer.number([mix(7, kind)], 1, wanted.style.into())).ok()?;
            }
            templates
                .pieces
                .push(Some(piece).filter(|piece| piece.form.is_valid())?);
            templates.pieces.len() - 1
        } else if symbol == RELATED {
            let family = templates.sites[self.site].family;
            let back = self
                .mixer
                .number([mix(8, 0), mix(9, family.into())], 1, number as u64);
            *templates.families[family as usize]
                .iter()
                .rev()
                .nth(usize::try_from(back).ok()?)? as usize
        } else {
            usize::try_from(self.mixer.number([mix(10, 0)], 3, number as u64)).ok()?
        };
        let slot = templates.add_choice(self.site, id, text)?;
        self.habits.resize(templates.sites.len(), Habit::default());
        self.columns
            .resize(templates.sites.len(), Column::default());
        Some(slot)
    }
}
