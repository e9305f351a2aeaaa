//! Running a fresh model over the tokens of a block, in either direction.

use super::echo::{self, Past};
use super::form::Spelling;
use super::grade::{Grade, Graded, graded};
use super::lookup::Lookup;
use super::model::{Pick, Resting, Sizes};
use super::outline::Sketch;
use super::scan::Scanner;
use crate::codec::entropy::{RangeDecoder, RangeEncoder};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Simd, vectorised};

/// Random words in every line, such as identifiers in base64, make templates without end. The
/// encoder stops at this weight, which bounds the decoder's memory too.
pub const HEAVIEST_TEMPLATES: usize = 16 << 20;

/// The memory that is kept from block to block.
#[derive(Default)]
pub struct Tables {
    /// The text of all pieces.
    pub text: Buffer,
    history: Vec<Past>,
}

/// Why the model cannot take an input.
#[derive(Clone, Copy)]
pub enum Overflow {
    /// They grew too heavy after so many bytes.
    Templates { after: usize },
    /// It would break a limit of the format.
    Format,
}

/// A model for a block, which borrows the memory of `history`.
fn fresh_model<G: Graded>(length: usize, history: &mut Vec<Past>) -> Resting<G> {
    history.clear();
    if history.capacity() < echo::capacity(length) {
        // Growing would copy it, and hold it twice meanwhile.
        *history = Vec::new();
        history.reserve_exact(echo::capacity(length));
    }
    Resting::new(Sizes::of_block(length, G::GRADE), std::mem::take(history))
}

/// Fills the text and returns the stream.
pub fn encode(
    input: &[u8],
    grade: Grade,
    tables: &mut Tables,
    sketch: Option<&mut Sketch>,
) -> Result<Vec<u8>, Overflow> {
    let mut stream = Vec::new();
    graded!(grade, |G| vectorised!(|simd| put::<G>(
        simd,
        input,
        tables,
        sketch,
        &mut stream
    )))?;
    Ok(stream)
}

#[inline(always)]
fn put<G: Graded>(
    simd: impl Simd,
    input: &[u8],
    Tables { text, history }: &mut Tables,
    mut sketch: Option<&mut Sketch>,
    stream: &mut Vec<u8>,
) -> Result<(), Overflow> {
    let (mut model, ()) =
        fresh_model::<G>(input.len(), history).swap_coder(simd, RangeEncoder::new(stream));
    let (mut scanner, mut lookup) = (Scanner::new(input), Lookup::new(input.len()));
    text.clear();
    // Growing by steps would hold it up to three times over.
    text.spare(input.len());
    loop {
        let (site, at, calm) = (model.site, scanner.at(), model.calm());
        let length = calm.length as usize;
        if G::IS_KEEN
            && calm.is_calm()
            && !calm.kind.has_letters()
            && scanner.finds_again(simd, calm.start as usize, length)
            && model.repeat(true)
        {
            scanner.skip(length);
            continue;
        }
        let Some(token) = scanner.next(simd) else {
            break;
        };
        if let Some(sketch) = &mut sketch {
            sketch.note(&token);
        }
        let (last, value) = (model.last_slot(), token.field.value);
        let pick = lookup.find(&model.templates, site, last, text, &token);
        if model.repeat(pick == Pick::Slot(last) && value == model.calm().token.value) {
            continue;
        }
        if !matches!(pick, Pick::Slot(_)) && model.templates.weight() > HEAVIEST_TEMPLATES {
            return Err(Overflow::Templates { after: at });
        }
        if let Pick::New(_) = pick {
            token.put_piece(text);
        }
        model
            .token(&mut &text[..], pick, value)
            .ok_or(Overflow::Format)?;
        model.spelled(site, at, scanner.at() - at);
    }
    *history = model.echo.history;
    model.mixer.coder.finish();
    (text.len() <= input.len())
        .then_some(())
        .ok_or(Overflow::Format)
}

/// Fills `out`, given the text.
pub fn decode(stream: &[u8], grade: Grade, tables: &mut Tables, out: &mut [u8]) -> Option<()> {
    graded!(grade, |G| vectorised!(|simd| take::<G>(
        simd, stream, tables, out
    )))
}

#[inline(always)]
fn take<G: Graded>(
    simd: impl Simd,
    stream: &[u8],
    Tables { text, history }: &mut Tables,
    out: &mut [u8],
) -> Option<()> {
    let (mut model, ()) =
        fresh_model::<G>(out.len(), history).swap_coder(simd, RangeDecoder::new(stream));
    let (mut text, mut spelling, mut at): (&[u8], Spelling, _) = (text, [0; _], 0);
    while at < out.len() {
        let (site, calm) = (model.site, model.calm());
        let (start, length) = (calm.start as usize, calm.length as usize);
        if model.repeat(false) {
            copy_again(out, start, length, at)?;
            at += length;
            continue;
        }
        let (choice, value) = model.token(&mut text, Pick::Slot(0), 0)?;
        let mut rest = &mut out[at..];
        let room = rest.len();
        choice.piece.spell(text, value, &mut spelling, &mut rest)?;
        let length = room - rest.len();
        model.spelled(site, at, length);
        at += length;
    }
    *history = model.echo.history;
    (model.mixer.coder.is_spent() && model.templates.text_used(text) == text.len()).then_some(())
}

/// Copies an earlier token to `at`, if it fits. A copy of fixed length is quicker than an exact one.
#[inline(always)]
fn copy_again(out: &mut [u8], start: usize, length: usize, at: usize) -> Option<()> {
    if length <= 32 && at + 32 <= out.len() {
        out.copy_within(start..start + 32, at);
    } else {
        (length <= out.len() - at).then(|| out.copy_within(start..start + length, at))?;
    }
    Some(())
}
