//! Coding a token: at once if it repeats an echo, or else its piece and then its value.

use super::calm::Calm;
use super::column::{Column, Values};
use super::echo::{Echo, Past};
use super::form::{Form, Kind};
use super::grade::{Grade, Graded};
use super::line::Line;
use super::mixer::{Mixer, Question, Streak};
use super::template::{Choice, LINE_START, Templates};
use super::text::Text;
use crate::codec::entropy::Coder;
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::Simd;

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

/// What a site remembers of its choices.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Habit {
    last: u32,
    before_last: u32,
    streak: Streak,
    /// A bit for each of the last eight echoes here, set if it was wrong.
    misses: u8,
    calm: Calm,
}

/// The sizes of the hashed tables, as powers of two.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub rows: u32,
    pub guesses: u32,
    pub followers: u32,
}

impl Sizes {
    /// For a block of `length` bytes. Only a rich model outgrows a core's own cache.
    pub fn of_block(length: usize, grade: Grade) -> Self {
        let bits = |most| {
            bit_length(length as u64 / 4).clamp(10, if grade == Grade::Rich { 18 } else { most })
        };
        Self {
            rows: bits(14),
            guesses: bits(if grade == Grade::Keen { 15 } else { 14 }),
            followers: bits(16),
        }
    }
}

/// A model that has no coder at present.
pub type Resting<G> = Model<(), (), G>;

pub struct Model<S, C, G: Graded> {
    pub mixer: Mixer<S, C, G>,
    pub templates: Templates,
    pub site: usize,
    habits: Vec<Habit>,
    columns: Vec<Column>,
    values: Values,
    pub echo: Echo,
    line: Line,
    /// By a hash of a site and the value before it, the slot that came last.
    slots: Vec<u32>,
    shift: u32,
}

impl<G: Graded> Resting<G> {
    /// Only the memory of `history` is used.
    pub fn new(sizes: Sizes, history: Vec<Past>) -> Self {
        Self {
            mixer: Mixer::new(sizes.rows),
            templates: Templates::new(),
            site: LINE_START,
            habits: vec![Habit::default()],
            columns: vec![Column::default()],
            values: Values::new(sizes.guesses),
            echo: Echo::new(history, sizes.followers),
            line: Line::default(),
            slots: vec![0; 1 << sizes.guesses],
            shift: 64 - sizes.guesses,
        }
    }
}

impl<S, C, G: Graded> Model<S, C, G> {
    /// The same model with another coder, and the old coder.
    #[inline(always)]
    pub fn swap_coder<T, D>(self, simd: T, coder: D) -> (Model<T, D, G>, C) {
        let (mixer, old) = self.mixer.swap_coder(simd, coder);
        let model = Model {
            mixer,
            templates: self.templates,
            site: self.site,
            habits: self.habits,
            columns: self.columns,
            values: self.values,
            echo: self.echo,
            line: self.line,
            slots: self.slots,
            shift: self.shift,
        };
        (model, old)
    }
}

impl<S: Simd, C: Coder, G: Graded> Model<S, C, G> {
    /// The slot that the site used last.
    #[inline(always)]
    pub fn last_slot(&self) -> usize {
        self.habits[self.site].last as usize
    }

    /// What the present site remembers of its last token.
    #[inline(always)]
    pub fn calm(&self) -> &Calm {
        &self.habits[self.site].calm
    }

    /// Notes where the token that `site` has just given was spelled.
    #[inline(always)]
    pub fn spelled(&mut self, site: usize, start: usize, length: usize) {
        if G::IS_KEEN {
            let calm = &mut self.habits[site].calm;
            (calm.start, calm.length) = (start as u32, length as u32);
        }
    }

    /// At a calm site, codes whether its last token comes again. If so, that token is done with.
    #[inline(always)]
    pub fn repeat(&mut self, is_repeat: bool) -> bool {
        /// An echo this long that expects another token is more likely right.
        const OVERRULING: u32 = 8;
        let (calm, expected) = (&mut self.habits[self.site].calm, self.echo.expected());
        if !(G::IS_KEEN && calm.is_calm()) {
            return false;
        }
        let agrees = expected == Some(calm.token);
        let differs = !agrees & expected.is_some_and(|past| past.slot_at(self.site).is_some());
        if differs && self.echo.length >= OVERRULING {
            return false;
        }
        let circumstances = calm.with(usize::from(agrees) << 1 | usize::from(differs));
        if !self.mixer.flag(Question::Calm, circumstances, is_repeat) {
            return false;
        }
        calm.repeat();
        self.site = calm.next as usize;
        if calm.kind != Kind::None {
            self.values.pass(calm.token.value);
        }
        self.line.add_piece(calm.token.id());
        if self.site == LINE_START {
            self.line.start_next();
        }
        self.echo.pass(calm.token, expected);
        true
    }

    /// Codes a token. `None` means that the tables are full, or that the payload is malformed.
    #[inline(always)]
    pub fn token(&mut self, text: &mut impl Text, pick: Pick, value: u64) -> Option<(Choice, u64)> {
        let (site, expected) = (self.site, self.echo.expected());
        let sure = expected
            .filter(|_| self.echo.length >= G::SURE)
            // A calm site has denied that already.
            .filter(|&past| !(G::IS_KEEN && self.calm().is_calm() && past == self.calm().token))
            .and_then(|past| Some((past.slot_at(site)?, past.value)));
        let mut echoed = None;
        if let Some((slot, past_value)) = sure {
            let habit = &mut self.habits[site];
            let length = bit_length(self.echo.length.into()).min(15) as usize;
            let circumstances = length << 6
                | usize::from(habit.last as usize == slot) << 5
                | (habit.streak.size() / 4) << 3
                | (habit.misses.count_ones() as usize).min(7);
            let is_echo = self.mixer.flag(
                Question::Echo,
                circumstances,
                pick == Pick::Slot(slot) && value == past_value,
            );
            habit.misses = habit.misses << 1 | u8::from(!is_echo);
            echoed = sure.filter(|_| is_echo);
        }
        let slot = match echoed {
            Some((slot, _)) => slot,
            None => self.slot(text, pick, expected, sure.is_some())?,
        };
        let choice = *self.templates.sites[site].choices.get(slot)?;
        let habit = &mut self.habits[site];
        habit.streak.note(habit.last as usize == slot);
        if habit.last as usize != slot {
            (habit.last, habit.before_last) = (slot as u32, habit.last);
        }

        self.site = choice.next as usize;
        let (line, form) = (&mut self.line, choice.piece.form);
        line.add_piece(choice.id);
        let value = if form.kind == Kind::None {
            0
        } else {
            let column = &mut self.columns[self.site];
            let value = if let Some((_, value)) = echoed {
                column.take_echo(line, value)
            } else {
                let echo = expected
                    .filter(|past| {
                        past.id() == choice.id
                            || self.templates.pieces[past.id() as usize].form == form
                    })
                    .map(|past| past.value);
                let trust = if sure.is_some() {
                    3
                } else {
                    bit_length(self.echo.length.into()).min(4).div_ceil(2)
                };
                self.values.code(
                    &mut self.mixer,
                    column,
                    (self.site, form),
                    line,
                    (echo, trust.into()),
                    value,
                )
            };
            self.values.note(form, line, value);
            value
        };
        if self.site == LINE_START {
            line.start_next();
        }
        let token = Past::new(site, slot, choice.id, value);
        if G::IS_KEEN {
            let calm = &mut self.habits[site].calm;
            calm.note(token);
            (calm.next, calm.kind) = (choice.next, form.kind);
        }
        self.echo.pass(token, expected);
        self.echo
            .seek(token, G::GRADE != Grade::Lean, form.kind != Kind::None);
        Some((choice, value))
    }

    /// Codes which piece comes next, and returns its slot.
    #[inline(always)]
    fn slot(
        &mut self,
        text: &mut impl Text,
        pick: Pick,
        expected: Option<Past>,
        was_sure: bool,
    ) -> Option<usize> {
        let (site, habit, line) = (
            &self.templates.sites[self.site],
            self.habits[self.site],
            self.line,
        );
        let (last, count) = (habit.last as usize, site.choices.len());
        let among_first = |past: Past| {
            site.choices
                .iter()
                .take(DIRECT)
                .position(|choice| choice.id == past.id())
        };
        let echo = expected.and_then(|past| past.slot_at(self.site).or_else(|| among_first(past)));
        let is_steady = (count == 1 || habit.streak.length >= G::STEADY_SLOT)
            && echo.is_none_or(|echo| echo == last);
        let circumstances = habit.streak.with(
            usize::from(count == 1) << 2 | usize::from(echo.is_some()) << 1 | usize::from(was_sure),
        );
        if is_steady
            && self
                .mixer
                .flag(Question::LastSlot, circumstances, pick == Pick::Slot(last))
        {
            return Some(last);
        }
        let here = mix(1, self.site as u64);
        let key = (mix(here, line.value) >> self.shift) as usize;
        let keyed = self.slots[key] as usize;
        let family = &self.templates.families[site.family as usize];
        let (wanted, number) = match pick {
            _ if !C::ENCODES => (0, 0),
            Pick::Slot(slot @ ..DIRECT) => (slot, 0),
            Pick::Slot(slot) if echo == Some(slot) => (ECHOED, 0),
            Pick::Slot(slot) if slot == keyed => (KEYED, 0),
            Pick::Slot(slot) if slot == last => (LAST, 0),
            Pick::Slot(slot) => (FAR, slot - DIRECT),
            Pick::Known(id)
                if echo.is_none() && expected.is_some_and(|past| past.id() as usize == id) =>
            {
                (ECHOED, 0)
            }
            Pick::Known(id) => family
                .iter()
                .rev()
                .take(32)
                .position(|&other| other as usize == id)
                .map_or((KNOWN, id), |back| (RELATED, back)),
            Pick::New(_) => (NEW, 0),
        };
        let near = |slot: usize| slot.min(DIRECT) as u64;
        let denied = u64::from(is_steady) | u64::from(was_sure) << 1;
        let agreement = u64::from(echo == Some(keyed))
            | u64::from(echo == Some(last)) << 1
            | u64::from(keyed == last) << 2;
        let guess = echo.map_or(14 + u64::from(expected.is_some()), near)
            | u64::from(bit_length(self.echo.length.into()).min(5)) << 4
            | denied << 8
            | agreement << 12;
        let contexts = [
            mix(here ^ 1, guess),
            mix(here ^ 2, line.subject ^ line.before ^ denied),
            here,
            mix(here ^ 3, line.template),
            mix(here ^ 4, line.template ^ line.before),
            mix(here ^ 5, line.value),
            mix(here ^ 6, line.subject),
            mix(here ^ 7, last as u64),
            mix(2, guess),
            mix(
                3,
                near(last)
                    | near(habit.before_last as usize) << 4
                    | denied << 8
                    | (habit.streak.size() as u64) << 12,
            ),
            mix(
                4,
                count.min(DIRECT + 1) as u64
                    | u64::from(bit_length(family.len() as u64).min(3)) << 4
                    | near(keyed) << 8,
            ),
        ];
        let slot = match self
            .mixer
            .graded_symbol(contexts, [0, 4, 7, 8, 9, 10], wanted)
        {
            slot @ ..DIRECT => slot,
            ECHOED if let Some(slot) = echo => slot,
            ECHOED => self.add_choice(text.bytes(), expected?.id() as usize)?,
            KEYED => keyed,
            LAST => last,
            FAR => {
                DIRECT
                    + self.small(
                        [mix(here ^ 8, 0), mix(here ^ 9, last as u64), mix(5, 0)],
                        number,
                    )?
            }
            symbol => {
                let id = self.piece(text, symbol, pick, number)?;
                self.add_choice(text.bytes(), id)?
            }
        };
        self.slots[key] = slot as u32;
        Some(slot)
    }

    /// Codes a number that must be below 2^24.
    #[inline(always)]
    fn small(&mut self, contexts: [u64; 3], number: usize) -> Option<usize> {
        Some(self.mixer.number(contexts, number as u64))
            .filter(|&number| number < 1 << 24)
            .map(|number| number as usize)
    }

    /// Codes a piece that is new to the site, and returns its number.
    #[inline(always)]
    fn piece(
        &mut self,
        text: &mut impl Text,
        symbol: usize,
        pick: Pick,
        number: usize,
    ) -> Option<usize> {
        let family = self.templates.sites[self.site].family as usize;
        let contexts = |what: u64, kind: Kind| {
            [
                mix(what, kind as u64),
                mix(what, (family as u64 + 1) << 4 | kind as u64),
                mix(5, 0),
            ]
        };
        Some(if symbol == NEW {
            let sibling = self.templates.sites[self.site]
                .choices
                .get(self.last_slot());
            text.fetch(
                self.mixer.simd,
                &mut self.mixer.coder,
                sibling.map(|choice| choice.piece),
            )?;
            let mut piece = self.templates.next_piece(text.bytes())?;
            let (kind, wanted) = (
                piece.form.kind,
                if let Pick::New(form) = pick {
                    form
                } else {
                    Form::default()
                },
            );
            if !matches!(kind, Kind::None | Kind::Address | Kind::Name) {
                for (what, detail, wanted) in [
                    (6, &mut piece.form.scale, wanted.scale),
                    (7, &mut piece.form.style, wanted.style),
                ] {
                    *detail =
                        u8::try_from(self.small(contexts(what, kind), wanted.into())?).ok()?;
                }
            }
            self.templates
                .pieces
                .push(Some(piece).filter(|piece| piece.form.is_valid())?);
            self.templates.pieces.len() - 1
        } else {
            let number = self.small(contexts(symbol as u64, Kind::None), number)?;
            if symbol == RELATED {
                *self.templates.families[family].iter().rev().nth(number)? as usize
            } else {
                number
            }
        })
    }

    /// Returns the slot that the piece gets.
    fn add_choice(&mut self, text: &[u8], id: usize) -> Option<usize> {
        let slot = self.templates.add_choice(self.site, id, text)?;
        self.habits
            .resize(self.templates.sites.len(), Habit::default());
        self.columns
            .resize(self.templates.sites.len(), Column::default());
        Some(slot)
    }
}
