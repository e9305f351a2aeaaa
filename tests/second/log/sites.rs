//! "The state": streaks, sites and their families.

use super::echo::Token;
use super::forms::Form;
use super::values::Column;
use crate::adaptive::{mix, top};
use crate::notation::{Result, bits, must, size};
use std::collections::HashMap;
use std::ops::Range;

#[derive(Clone, Copy, Default)]
pub struct Streak {
    pub length: u64,
    before: u64,
}

impl Streak {
    pub fn size(self) -> u64 {
        bits(self.length).min(15)
    }

    pub fn note(&mut self, is_same: bool) {
        if is_same {
            self.length = (self.length + 1).min(65535);
        } else {
            self.before = self.size() / 2;
            self.length = 0;
        }
    }

    pub fn with(self, x: u64) -> usize {
        size(self.size() << 6 | self.before << 3 | x)
    }
}

pub struct Piece {
    /// Where its bytes are in the text.
    pub place: Range<usize>,
    pub form: Form,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Key {
    tail: u128,
    place: u64,
    kind: u64,
    scale: u64,
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub piece: usize,
    pub site_after: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Habit {
    pub last: u64,
    pub before_last: u64,
    pub streak: Streak,
    pub misses: u8,
}

/// What a site has only in the keen grade.
#[derive(Clone, Copy, Default)]
pub struct Calm {
    pub token: Token,
    pub repeats: u64,
    pub before: u64,
}

#[derive(Default)]
pub struct Site {
    key: Key,
    pub family: usize,
    pub choices: Vec<Choice>,
    pub habit: Habit,
    pub column: Column,
    pub calm: Calm,
}

pub struct Sites {
    pub all: Vec<Site>,
    pub present: usize,
    pub families: Vec<Vec<usize>>,
    pub choices: usize,
    /// The number of each site but site 0.
    by_key: HashMap<Key, usize>,
}

impl Sites {
    pub fn new() -> Self {
        Self {
            all: vec![Site::default()],
            present: 0,
            families: vec![Vec::new(); 256],
            choices: 0,
            by_key: HashMap::new(),
        }
    }

    pub fn present(&mut self) -> &mut Site {
        &mut self.all[self.present]
    }

    /// Adds a piece to the present site, and gives its slot.
    pub fn add(&mut self, piece: usize, bytes: &[u8], form: Form) -> Result<u64> {
        self.choices += 1;
        must(self.choices <= 1 << 18, "there are at most 2**18 choices")?;
        let site_after = match bytes.last() {
            Some(b'\n') => 0,
            _ => self.site_after(bytes, form),
        };
        let site = &mut self.all[self.present];
        site.choices.push(Choice { piece, site_after });
        self.families[site.family].push(piece);
        Ok(site.choices.len() as u64 - 1)
    }

    fn site_after(&mut self, bytes: &[u8], form: Form) -> usize {
        let Key {
            mut tail,
            mut place,
            ..
        } = self.present().key;
        let last_64 = &bytes[bytes.len().saturating_sub(64)..];
        for &byte in last_64.iter().chain((form.kind != 0).then_some(&b'0')) {
            if byte != b' ' || tail as u8 != b' ' {
                tail = (tail << 8 | u128::from(byte)) % (1 << 96);
                place += u64::from(b", \t|;".contains(&byte));
            }
        }
        let key = Key {
            tail,
            place: if bytes.len() >= 40 { 0 } else { place.min(63) },
            kind: form.kind,
            scale: form.scale,
        };
        *self.by_key.entry(key).or_insert_with(|| {
            self.all.push(Site {
                key,
                family: top(mix(0, tail as u64 % (1 << 24)), 8),
                ..Site::default()
            });
            self.all.len() - 1
        })
    }
}
