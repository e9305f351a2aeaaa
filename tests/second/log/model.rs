//! "A token", "The keen grade" and "The live model".

use super::echo::{Echo, Token};
use super::sites::{Calm, Piece, Sites};
use super::text::{Text, TextModel};
use super::values::Shared;
use crate::adaptive::{Flag, Predictor, mix};
use crate::notation::{Output, Result, bits, must, size};
use crate::range::RangeDecoder;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Lean,
    Rich,
    Keen,
}

impl Grade {
    pub fn pick<T>(self, rich: T, lean: T, keen: T) -> T {
        match self {
            Self::Rich => rich,
            Self::Lean => lean,
            Self::Keen => keen,
        }
    }

    /// All of a list of contexts, or those with these numbers if the grade is keen.
    pub fn contexts(self, all: &[u64], if_keen: &[usize]) -> Vec<u64> {
        match self {
            Self::Keen => if_keen.iter().map(|&number| all[number]).collect(),
            _ => all.to_vec(),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Line {
    pub template: u64,
    pub subject: u64,
    pub value: u64,
    pub before: u64,
}

/// What the echo says about the next token.
#[derive(Clone, Copy)]
pub struct Forecast {
    pub expected: Option<Token>,
    pub is_sure: bool,
}

pub struct Spelled {
    pub bytes: Vec<u8>,
    /// Where the text of each token's piece is in them.
    pub pieces: Vec<Range<usize>>,
}

pub struct Model {
    pub(super) grade: Grade,
    pub(super) guesses: u64,
    pub(super) predictor: Predictor,
    is_echo: Vec<Flag>,
    pub(super) is_last_slot: Vec<Flag>,
    pub(super) is_last_rule: Vec<Flag>,
    is_repeat: Vec<Flag>,
    pub(super) text: Text,
    pub(super) pieces: Vec<Piece>,
    pub(super) sites: Sites,
    pub(super) line: Line,
    pub(super) slots: Vec<u64>,
    pub(super) echo: Echo,
    pub(super) shared: Shared,
    tokens: usize,
}

impl Model {
    pub fn for_block(grade: Grade, n: usize, text: Vec<u8>) -> Self {
        let b = |k: u64| bits(n as u64 / 4).clamp(10, grade.pick(18, k, k));
        let predictor: fn(u64) -> Predictor =
            grade.pick(Predictor::mixing, Predictor::counting, Predictor::keen);
        let mut model = Self::new(grade, predictor(b(14)), b(grade.pick(14, 14, 15)), b(16));
        model.text.bytes = text;
        model
    }

    pub fn live() -> Self {
        let mut model = Self::new(Grade::Rich, Predictor::mixing(17), 16, 16);
        model.text.live = Some(TextModel::new(17));
        model
    }

    fn new(grade: Grade, predictor: Predictor, guesses: u64, follower_bits: u64) -> Self {
        Self {
            grade,
            guesses,
            predictor,
            is_echo: vec![Flag::FRESH; 1024],
            is_last_slot: vec![Flag::FRESH; 1024],
            is_last_rule: vec![Flag::FRESH; 1024],
            is_repeat: vec![Flag::FRESH; 1024],
            text: Text {
                bytes: Vec::new(),
                taken: 0,
                live: None,
            },
            pieces: Vec::new(),
            sites: Sites::new(),
            line: Line::default(),
            slots: vec![0; 1 << guesses],
            echo: Echo::new(follower_bits),
            shared: Shared::new(guesses),
            tokens: 0,
        }
    }

    /// Decodes the tokens of a block or a flush.
    pub fn decode(&mut self, stream: &[u8], n: usize) -> Result<Spelled> {
        let mut decoder = RangeDecoder::new(stream);
        let (mut output, mut pieces) = (Output::new(n), Vec::new());
        while output.left() > 0 {
            let token = self.token(&mut decoder)?;
            let Piece { place, form } = &self.pieces[token.piece];
            pieces.push(output.at()..output.at() + place.len());
            output.put(&self.text.bytes[place.clone()])?;
            output.put(form.spell(token.value).as_bytes())?;
            self.tokens += 1;
            if self.text.live.is_some() {
                let (sites, choices) = (self.sites.all.len(), self.sites.choices);
                let weight = 576 * sites + 64 * choices + 16 * self.tokens + self.text.bytes.len();
                must(weight <= 6 << 20, "the live model stays within its bound")?;
            }
        }
        must(
            self.text.taken == self.text.bytes.len(),
            "all of the text is taken",
        )?;
        decoder.finish()?;
        let bytes = output.finish()?;
        Ok(Spelled { bytes, pieces })
    }

    fn token(&mut self, decoder: &mut RangeDecoder) -> Result<Token> {
        let site = self.sites.present;
        let expected = self.echo.expected();
        let expected_here = expected.filter(|expected| expected.site == site);

        let calm = self.sites.present().calm;
        let is_calm = self.grade == Grade::Keen && calm.repeats >= 16;
        let agrees = expected == Some(calm.token);
        if is_calm && self.is_repeat(decoder, agrees, !agrees && expected_here.is_some()) {
            return Ok(self.repeat(calm.token));
        }

        let is_long = self.echo.length >= self.grade.pick(64, 8, 16);
        let sure = expected_here.filter(|_| is_long && !(is_calm && agrees));
        let echoed = sure.filter(|expected| self.is_echo(decoder, expected.slot));
        let forecast = Forecast {
            expected,
            is_sure: sure.is_some(),
        };

        let slot = match echoed {
            Some(expected) => expected.slot,
            None => self.slot(decoder, forecast)?,
        };
        let habit = &mut self.sites.present().habit;
        habit.streak.note(slot == habit.last);
        if slot != habit.last {
            (habit.before_last, habit.last) = (habit.last, slot);
        }
        let piece = self.enter(slot);
        let form = self.pieces[piece].form;
        let value = match form.kind {
            0 => 0,
            _ => self.value(decoder, form, forecast, echoed),
        };
        self.end_line();

        let token = Token {
            site,
            slot,
            piece,
            value,
        };
        if self.grade == Grade::Keen {
            self.sites.all[site].calm.note(token);
        }
        self.echo.put(token);
        self.echo.seek(token, form.kind, self.grade == Grade::Lean);
        Ok(token)
    }

    /// The flag of step 2.
    fn is_echo(&mut self, decoder: &mut RangeDecoder, expected_slot: u64) -> bool {
        let habit = &mut self.sites.present().habit;
        let number = bits(self.echo.length).min(15) << 6
            | u64::from(habit.last == expected_slot) << 5
            | (habit.streak.size() / 4) << 3
            | u64::from(habit.misses.count_ones().min(7));
        let flag = self.is_echo[size(number)].decode(decoder);
        habit.misses = habit.misses << 1 | u8::from(!flag);
        flag
    }

    /// Step 5, which gives the piece.
    fn enter(&mut self, slot: u64) -> usize {
        let choice = self.sites.present().choices[size(slot)];
        self.sites.present = choice.site_after;
        self.line.template = mix(self.line.template, choice.piece as u64);
        self.line.subject = mix(self.line.subject, choice.piece as u64);
        choice.piece
    }

    /// Step 7.
    fn end_line(&mut self) {
        if self.sites.present == 0 {
            self.line.before = self.line.template;
            (self.line.template, self.line.subject) = (0, 0);
        }
    }

    fn is_repeat(&mut self, decoder: &mut RangeDecoder, agrees: bool, differs: bool) -> bool {
        let Calm {
            repeats, before, ..
        } = self.sites.present().calm;
        let number = bits(repeats) << 5 | before << 2 | u64::from(agrees) << 1 | u64::from(differs);
        !(differs && self.echo.length >= 8) && self.is_repeat[size(number)].decode(decoder)
    }

    fn repeat(&mut self, token: Token) -> Token {
        self.sites.present().calm.note(token);
        self.enter(token.slot);
        self.end_line();
        self.echo.put(token);
        if self.pieces[token.piece].form.kind != 0 {
            self.shared.values.push(token.value);
        }
        token
    }
}

impl Calm {
    fn note(&mut self, token: Token) {
        if token == self.token {
            self.repeats = (self.repeats + 1).min(65535);
        } else {
            self.before = (bits(self.repeats) / 2).min(7);
            self.repeats = 0;
            self.token = token;
        }
    }
}
