//! The model for logs and other line records.
//!
//! Text is cut into tokens: a piece of template, then a field such as a number, a time or an
//! address ([`scan`], [`form`]). Each token is predicted from its place in the line ([`template`]),
//! from an earlier stretch that this one repeats ([`model`]), and from what its column and its
//! neighbours held ([`column`]). Every distinct piece is spelled out once, in a [`text`] of their
//! own.
//!
//! A *rich* model mixes many contexts. A *lean* one counts under two, and is three times as fast.
//! The payload is which of them it is, the text's length, the text's payload and the range coder's
//! stream.

mod column;
mod echo;
mod effort;
pub mod form;
mod line;
pub mod live;
mod lookup;
mod memory;
mod mixer;
mod model;
mod outline;
pub mod scan;
mod template;
mod text;

use super::entropy::{CountModel, HashedModel, Predictor, RangeDecoder, RangeEncoder};
use super::{Chain, Fault, Level, Scratch, Setting, bwt};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Simd, vectorised};
use crate::kernel::varint;
use echo::Past;
use effort::Effort;
use form::Spelling;
use lookup::Lookup;
pub(super) use memory::{work_to_decode, work_to_encode};
use model::{Pick, Resting, Sizes};
pub use outline::Outline;
use outline::Sketch;
use scan::Scanner;

/// Working memory for a block.
#[derive(Default)]
struct LogScratch {
    text: Buffer,
    history: Vec<Past>,
    /// After how many bytes the encoder's templates grew too large, if they did.
    crowded_after: Option<usize>,
    /// Whether the caller will then cut the block, so that no other method need be tried.
    is_cuttable: bool,
}

/// Random words in every line, such as identifiers in base64, make templates without end. The
/// encoder stops at this weight, which bounds the decoder's memory too.
const HEAVIEST_TEMPLATES: usize = 16 << 20;
/// What reaches that weight sooner is hardly a log, and sorts better as a whole.
const SHORTEST_CUT: usize = 512 << 10;

/// As [`Chain::encode`]. If the model is the only stage, and the input has too many templates for one
/// block, what was written is void, and the error is the length of a part that should not.
pub fn encode_or_cut(
    chain: Chain,
    input: &[u8],
    level: Level,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Result<Chain, usize> {
    let is_alone = chain == Chain::named("log");
    scratch.with(|log: &mut LogScratch, _| (log.crowded_after, log.is_cuttable) = (None, is_alone));
    let used = chain.encode(input, level, scratch, out);
    let crowded_after = scratch.with(|log: &mut LogScratch, _| {
        log.is_cuttable = false;
        log.crowded_after.filter(|_| is_alone)
    });
    crowded_after.map_or(Ok(used), |length| Err(length - length / 8))
}

/// Appends the payload for `input`, unless block sorting would do better.
pub fn encode(input: &[u8], Setting { level, scratch, .. }: Setting, out: &mut Buffer) -> bool {
    scratch.with(|log, scratch| put_block(input, level, log, scratch, out))
}

fn put_block(
    input: &[u8],
    level: Level,
    log: &mut LogScratch,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> bool {
    let start = out.len();
    let (rich, to_beat) = match input.len() {
        ..=WHOLE_TRIAL => (Some(true), bwt::trial(input, level, scratch)),
        _ => {
            let trial = try_sample(input, level, log, scratch).filter(|trial| trial.pays);
            (trial.map(|trial| trial.rich), usize::MAX)
        }
    };
    let mut sketch = rich.filter(|_| level >= 4).and_then(|_| Sketch::new(input));
    let lines = sketch.as_ref().map_or(input, |sketch| sketch.lines);
    let modelled = rich.and_then(|rich| Some((rich, model(lines, rich, log, sketch.as_mut())?)));
    if let Some((rich, stream)) = &modelled {
        let coded = text::encode(&mut log.text, *rich, level, scratch);
        let effort = Effort {
            is_rich: *rich,
            has_outline: sketch.is_some(),
        };
        out.append(&[effort.byte()]);
        if let Some(sketch) = sketch {
            sketch.put(&log.text, coded.len() + stream.len(), out);
        }
        varint::put(out, log.text.len() as u64);
        varint::put(out, coded.len() as u64);
        out.append(&coded);
        out.append(stream);
    }
    let is_cut = log.is_cuttable && log.crowded_after.is_some();
    is_cut || modelled.is_some() && out.len() - start < to_beat
}

/// Up to this length a block is coded both ways.
pub const WHOLE_TRIAL: usize = 256 << 10;

/// Each level allows a rich model about twenty more milliseconds, for tokens and for bytes.
fn affords_rich(level: Level, length: usize, tokens: usize) -> bool {
    level >= 8 || tokens.max(length / 8) <= usize::from(level) << 16
}

/// How the model does on a sample of a long block.
pub struct Appraisal {
    rich: bool,
    /// The sample's size under the model, and under block sorting.
    pub modelled: usize,
    pub sorted: usize,
    /// Whether the model gains enough for its time.
    pub pays: bool,
}

/// For a block of more than [`WHOLE_TRIAL`] bytes. `None` if the model cannot take the sample.
pub fn appraise(input: &[u8], level: Level, scratch: &mut Scratch) -> Option<Appraisal> {
    scratch.with(|log, scratch| try_sample(input, level, log, scratch))
}

fn try_sample(
    input: &[u8],
    level: Level,
    log: &mut LogScratch,
    scratch: &mut Scratch,
) -> Option<Appraisal> {
    const WINDOWS: usize = 4;
    let window = (input.len() / 256).clamp(16 << 10, 32 << 10);
    let parts = input.chunks(input.len().div_ceil(WINDOWS));
    let sample = parts
        .map(|part| &part[(part.len() - window) / 2..][..window])
        .collect::<Vec<_>>()
        .concat();
    let mut scanner = Scanner::new(&sample);
    let tokens = vectorised!(|simd| std::iter::from_fn(|| scanner.next(simd)).count());
    let rich = affords_rich(level, input.len(), tokens * (input.len() / sample.len()));

    // The sample's text is sorted, as that of the whole block may be.
    let modelled = model(&sample, rich, log, None)?.len() + bwt::trial(&log.text, 6, scratch);
    let sorted = bwt::trial(&sample, 6, scratch);
    // Time goes by tokens, so the more there are to a byte, the more a lean model must gain.
    let margin = if rich {
        0
    } else {
        sorted * tokens / sample.len()
    };
    Some(Appraisal {
        rich,
        modelled,
        sorted,
        pays: modelled + margin < sorted,
    })
}

/// Fills the text and returns the stream, unless the tables overflow.
fn model(
    input: &[u8],
    rich: bool,
    log: &mut LogScratch,
    sketch: Option<&mut Sketch>,
) -> Option<Vec<u8>> {
    let mut stream = Vec::new();
    let fits = if rich {
        vectorised!(|simd| put_tokens::<HashedModel>(simd, input, log, sketch, &mut stream))
    } else {
        vectorised!(|simd| put_tokens::<CountModel>(simd, input, log, sketch, &mut stream))
    };
    fits.map(|()| stream)
}

/// A model for a block, which borrows the memory of `history`.
fn fresh_model<P: Predictor>(length: usize, history: &mut Vec<Past>) -> Resting<P> {
    history.clear();
    history.reserve_exact(echo::capacity(length));
    Resting::new(Sizes::of_block(length, P::MIXES), std::mem::take(history))
}

#[inline(always)]
fn put_tokens<P: Predictor>(
    simd: impl Simd,
    input: &[u8],
    LogScratch {
        text,
        history,
        crowded_after,
        ..
    }: &mut LogScratch,
    mut sketch: Option<&mut Sketch>,
    stream: &mut Vec<u8>,
) -> Option<()> {
    let (mut model, ()) =
        fresh_model::<P>(input.len(), history).swap_coder(simd, RangeEncoder::new(stream));
    let (mut scanner, mut lookup) = (Scanner::new(input), Lookup::new(input.len()));
    text.clear();
    // Growing by steps would hold it up to three times over.
    text.spare(input.len());
    while let Some(token) = scanner.next(simd) {
        let pick = lookup.find(
            &model.templates,
            model.site,
            model.last_slot(),
            text,
            &token,
        );
        if !matches!(pick, Pick::Slot(_)) && model.templates.weight() > HEAVIEST_TEMPLATES {
            let length = token.text.as_ptr().addr() - input.as_ptr().addr();
            *crowded_after = (length >= SHORTEST_CUT).then_some(length);
            return None;
        }
        if let Pick::New(_) = pick {
            token.put_piece(text);
        }
        if let Some(sketch) = &mut sketch {
            sketch.note(&token);
        }
        model.token(&mut &text[..], pick, token.field.value)?;
    }
    *history = model.echo.history;
    model.mixer.coder.finish();
    (text.len() <= input.len()).then_some(())
}

/// What precedes the stream.
struct Layout<'a> {
    effort: Effort,
    outline: Option<Outline<'a>>,
    text_length: usize,
    coded_text: &'a [u8],
}

impl<'a> Layout<'a> {
    fn take(payload: &mut &'a [u8], length: usize) -> Result<Self, Fault> {
        let effort = Effort::take(payload)?;
        let outline = effort
            .has_outline
            .then(|| Outline::take(payload, length).ok_or(Fault::Malformed));
        Ok(Self {
            effort,
            outline: outline.transpose()?,
            text_length: varint::take_at_most(payload, length)
                .filter(|&length| length > 0)
                .ok_or(Fault::Malformed)?,
            coded_text: varint::take_section(payload).ok_or(Fault::Malformed)?,
        })
    }
}

/// Fills `out` from a payload.
pub fn decode(payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    scratch.with(|log, scratch| take_block(payload, log, scratch, out))
}

fn take_block(
    mut payload: &[u8],
    log: &mut LogScratch,
    scratch: &mut Scratch,
    mut out: &mut [u8],
) -> Result<(), Fault> {
    let layout = Layout::take(&mut payload, out.len())?;
    let rich = layout.effort.is_rich;
    if let Some(Outline { head, tail, .. }) = layout.outline {
        let end = out.len() - tail.len();
        out[..head.len()].copy_from_slice(head);
        out[end..].copy_from_slice(tail);
        out = &mut out[head.len()..end];
    }
    text::decode(
        layout.coded_text,
        rich,
        scratch,
        log.text.reset(layout.text_length),
    )?;
    let done = if rich {
        vectorised!(|simd| take_tokens::<HashedModel>(simd, payload, log, out))
    } else {
        vectorised!(|simd| take_tokens::<CountModel>(simd, payload, log, out))
    };
    done.ok_or(Fault::Malformed)
}

#[inline(always)]
fn take_tokens<P: Predictor>(
    simd: impl Simd,
    stream: &[u8],
    LogScratch { text, history, .. }: &mut LogScratch,
    mut out: &mut [u8],
) -> Option<()> {
    let (mut model, ()) =
        fresh_model::<P>(out.len(), history).swap_coder(simd, RangeDecoder::new(stream));
    let (mut text, mut spelling): (&[u8], Spelling) = (text, [0; _]);
    while !out.is_empty() {
        let (choice, value) = model.token(&mut text, Pick::Slot(0), 0)?;
        choice.piece.spell(text, value, &mut spelling, &mut out)?;
    }
    *history = model.echo.history;
    (model.mixer.coder.is_spent() && model.templates.text_used(text) == text.len()).then_some(())
}
