//! The echo: an earlier token that the next may repeat.

use crate::adaptive::{mix, top};

const PLACES: usize = 1 << 20;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Token {
    /// The site before it.
    pub site: usize,
    pub slot: u64,
    pub piece: usize,
    pub value: u64,
}

#[derive(Default)]
pub struct Echo {
    /// The places that have been written.
    history: Vec<Token>,
    end: usize,
    source: Option<usize>,
    pub length: u64,
    strays: u64,
    recent: u64,
    b: u64,
    followers: Vec<usize>,
}

impl Echo {
    pub fn new(b: u64) -> Self {
        Self {
            b,
            followers: vec![0; 1 << b],
            ..Self::default()
        }
    }

    pub fn expected(&self) -> Option<Token> {
        self.history.get(self.source?).copied()
    }

    /// Step 8, up to and including the line for `source`.
    pub fn put(&mut self, token: Token) {
        let aligned = self
            .expected()
            .filter(|expected| expected.piece == token.piece);
        match self.history.get_mut(self.end) {
            Some(place) => *place = token,
            None => self.history.push(token),
        }
        self.end = (self.end + 1) % PLACES;
        let has_the_value = aligned.is_some_and(|expected| expected.value == token.value);
        self.length = if has_the_value { self.length + 1 } else { 0 };
        self.strays = if aligned.is_some() {
            0
        } else {
            self.strays + 1
        };
        self.source = self
            .source
            .filter(|_| self.strays <= 1)
            .map(|source| (source + 1) % PLACES);
    }

    /// The rest of step 8.
    pub fn seek(&mut self, token: Token, kind: u64, is_lean: bool) {
        let shift = if is_lean { 16 } else { 32 };
        self.recent = self.recent << shift ^ mix(mix(0, token.piece as u64), token.value) >> 32;
        if !is_lean || kind == 0 {
            let h = mix(0, self.recent);
            let follower = &mut self.followers[top(h, self.b)];
            let entry = ((h >> 32 & 4095) as usize) << 20 | self.end;
            if self.length < 2 && *follower >> 20 == entry >> 20 {
                self.source = Some(*follower % PLACES);
                self.strays = 0;
            }
            *follower = entry;
        }
    }
}
