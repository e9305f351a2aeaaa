//! The pieces of text seen so far, and which may follow which.
//!
//! A *piece* is a token without its value. A *site* is a place in a line, known by the few bytes of
//! template before it, so lines that differ elsewhere share it. It lists the pieces that have come
//! next, each with the site that this leads to.

use super::form::{Form, Kind, Spelling};
use crate::kernel::math::mix;
use std::collections::HashMap;
use std::ops::Range;

/// The most choices of all sites together. It bounds the pieces and the sites too.
pub const MAX_CHOICES: usize = 1 << 18;
/// The site at the start of a line.
pub const LINE_START: usize = 0;
/// Stands for any field in a site's bytes.
const FIELD: u8 = b'0';
/// So many bytes of template make a site, and so many a family, of which there are 2^`FAMILY_BITS`.
const SITE_BYTES: u32 = 12;
const FAMILY_BYTES: u32 = 3;
const FAMILY_BITS: u32 = 8;
/// After a piece this long, what came before it in the line hardly matters.
const LONG_PIECE: usize = 40;

#[derive(Clone, Copy)]
pub struct Piece {
    start: u32,
    length: u32,
    pub form: Form,
}

impl Piece {
    /// Where its bytes are in the text of all pieces.
    #[inline(always)]
    pub fn text(self) -> Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }

    /// Writes a token to the start of `out`, if it fits, and takes that off.
    #[inline(always)]
    pub fn spell(
        self,
        text: &[u8],
        value: u64,
        spare: &mut Spelling,
        out: &mut &mut [u8],
    ) -> Option<()> {
        let place = self.text();
        // Most pieces are short, and a copy of fixed length is quicker than an exact one.
        match (
            text[place.start..].first_chunk::<32>(),
            out.first_chunk_mut(),
        ) {
            (Some(from), Some(to)) if place.len() <= 32 => *to = *from,
            _ => out
                .get_mut(..place.len())?
                .copy_from_slice(&text[place.clone()]),
        }
        out.split_off_mut(..place.len())?;
        if self.form.kind != Kind::None {
            let (room, is_short) = match out.first_chunk_mut() {
                Some(room) => (room, false),
                None => (&mut *spare, true),
            };
            let length = self.form.spell(value, room);
            let written = out.split_off_mut(..length)?;
            if is_short {
                written.copy_from_slice(&spare[..length]);
            }
        }
        Some(())
    }
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub piece: Piece,
    /// The piece's number.
    pub id: u32,
    /// The site after it.
    pub next: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Key {
    /// The last bytes of the template, the latest lowest.
    tail: u128,
    /// The separators since the last long piece, which tell apart the columns of a table.
    place: u8,
    /// The kind and scale of the field that ends here.
    field: (Kind, u8),
}

#[derive(Default)]
pub struct Site {
    key: Key,
    pub choices: Vec<Choice>,
    /// The group of sites whose very last bytes are the same.
    pub family: u32,
}

pub struct Templates {
    pub pieces: Vec<Piece>,
    pub sites: Vec<Site>,
    /// For each family, the pieces that have come next, the latest last.
    pub families: Vec<Vec<u32>>,
    index: HashMap<Key, u32>,
    choices: usize,
}

impl Templates {
    pub fn new() -> Self {
        Self {
            pieces: Vec::new(),
            sites: vec![Site::default()],
            families: vec![Vec::new(); 1 << FAMILY_BITS],
            index: HashMap::new(),
            choices: 0,
        }
    }

    /// About the bytes that they take, with each site's column and with room to grow.
    pub fn weight(&self) -> usize {
        const SITE: usize = 576;
        const CHOICE: usize = 64;
        self.sites.len() * SITE + self.choices * CHOICE
    }

    /// How much of the text the pieces take up.
    pub fn text_used(&self, text: &[u8]) -> usize {
        self.pieces.last().map_or(0, |last| {
            last.text().end + usize::from(!text[last.text()].ends_with(b"\n"))
        })
    }

    /// The next piece in the text: bytes up to and including a newline, or up to a digit that gives
    /// the kind of field.
    pub fn next_piece(&self, text: &[u8]) -> Option<Piece> {
        let start = self.text_used(text);
        let length = text[start..]
            .iter()
            .position(|&byte| byte == b'\n' || byte.is_ascii_digit())?;
        let (length, kind) = match text[start + length] {
            b'\n' => (length + 1, Kind::None),
            digit => (length, *Kind::ALL.get(usize::from(digit - b'0'))?),
        };
        (length > 0 || kind != Kind::None).then_some(Piece {
            start: start as u32,
            length: length as u32,
            form: Form::new(kind, 0, 0),
        })
    }

    /// Adds a piece to a site's choices, and returns its slot there.
    pub fn add_choice(&mut self, site: usize, id: usize, text: &[u8]) -> Option<usize> {
        let piece = *self.pieces.get(id).filter(|_| self.choices < MAX_CHOICES)?;
        self.choices += 1;
        let next = match &text[piece.text()] {
            [.., b'\n'] => LINE_START as u32,
            bytes => {
                let key = self.sites[site].key.after(bytes, piece.form);
                *self.index.entry(key).or_insert_with(|| {
                    let family = (mix(0, key.tail as u64 % (1 << (8 * FAMILY_BYTES)))
                        >> (64 - FAMILY_BITS)) as u32;
                    self.sites.push(Site {
                        key,
                        choices: Vec::new(),
                        family,
                    });
                    self.sites.len() as u32 - 1
                })
            }
        };
        let site = &mut self.sites[site];
        site.choices.push(Choice {
            piece,
            id: id as u32,
            next,
        });
        self.families[site.family as usize].push(id as u32);
        Some(site.choices.len() - 1)
    }
}

impl Key {
    fn after(self, bytes: &[u8], form: Form) -> Self {
        // Only the end of a piece is looked at, so that a choice takes constant time.
        let marker = (form.kind != Kind::None).then_some(&FIELD);
        let (mut tail, mut place) = (self.tail, self.place);
        for &byte in bytes[bytes.len().saturating_sub(64)..].iter().chain(marker) {
            if byte != b' ' || tail as u8 != b' ' {
                place += u8::from(b", \t|;".contains(&byte));
                tail = tail << 8 | u128::from(byte);
            }
        }
        let place = if bytes.len() >= LONG_PIECE {
            0
        } else {
            place.min(63)
        };
        Self {
            tail: tail % (1 << (8 * SITE_BYTES)),
            place,
            field: (form.kind, form.scale),
        }
    }
}
