//! How the encoder finds a token's piece among those seen so far.
//!
//! The tables forget an entry when another takes its place. That only makes a piece or a choice
//! appear twice, and keeps the time linear on any input.

use super::model::Pick;
use super::scan::Token;
use super::template::{Piece, Templates};
use crate::kernel::math::{bit_length, mix};
use crate::kernel::simd::word;

/// So many of a site's first choices are tried before the tables are.
const TRIED: usize = 8;

pub struct Lookup {
    /// By the hash of a piece, its number; in pairs, the newer first.
    pieces: Vec<[u32; 2]>,
    /// By the hash of a site and a piece, the slot.
    slots: Vec<[u32; 2]>,
    shift: u32,
}

impl Lookup {
    pub fn new(length: usize) -> Self {
        let bits = bit_length(length as u64 / 16).clamp(8, 17);
        Self {
            pieces: vec![[0; 2]; 1 << bits],
            slots: vec![[0; 2]; 1 << bits],
            shift: 64 - bits,
        }
    }

    /// The pick for `token`, which the caller must then code.
    #[inline(always)]
    pub fn find(
        &mut self,
        templates: &Templates,
        site: usize,
        last: usize,
        text: &[u8],
        token: &Token,
    ) -> Pick {
        let choices = &templates.sites[site].choices;
        let fits = |piece: Piece| {
            piece.text().len() == token.text.len()
                && token.field.fits(piece.form)
                && text[piece.text()] == *token.text
        };
        let holds = |slot: usize| choices.get(slot).is_some_and(|choice| fits(choice.piece));
        if holds(last) {
            return Pick::Slot(last);
        }
        if let Some(slot) = (0..choices.len().min(TRIED)).rfind(|&slot| holds(slot)) {
            return Pick::Slot(slot);
        }
        let hash = hash(token);
        let slots = &mut self.slots[(mix(hash, site as u64) >> self.shift) as usize];
        if let Some(&slot) = slots.iter().find(|&&slot| holds(slot as usize)) {
            return Pick::Slot(slot as usize);
        }
        *slots = [choices.len() as u32, slots[0]];
        let ids = &mut self.pieces[(hash >> self.shift) as usize];
        if let Some(&id) = ids.iter().find(|&&id| {
            templates
                .pieces
                .get(id as usize)
                .is_some_and(|&piece| fits(piece))
        }) {
            return Pick::Known(id as usize);
        }
        *ids = [templates.pieces.len() as u32, ids[0]];
        Pick::New(token.field.form)
    }
}

#[inline(always)]
fn hash(Token { text, field }: &Token) -> u64 {
    let form = u64::from_le_bytes([
        field.form.kind as u8,
        field.form.scale,
        field.form.style,
        0,
        0,
        0,
        0,
        0,
    ]);
    let last = if text.len() >= 8 {
        word(text, text.len() - 8)
    } else {
        crate::kernel::bits::tail(text, 0)
    };
    text.as_chunks()
        .0
        .iter()
        .fold(mix(mix(text.len() as u64, form), last), |hash, &word| {
            mix(hash, u64::from_le_bytes(word))
        })
}
