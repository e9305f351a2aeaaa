//! The model for logs and other line records.
//!
//! Text is cut into tokens: a piece of template, then a field such as a number, a time or an
//! address ([`scan`], [`form`]). Each token is predicted from its place in the line ([`template`]),
//! from an earlier stretch that this one repeats ([`model`]), and from what its column and its
//! neighbours held ([`column`]). Every distinct piece is spelled out once, in a [`text`] of their
//! own.
//!
//! The model comes in three [grades](grade), of which a [`trial`] chooses one. The payload is the
//! [`effort`], perhaps an [`outline`] for searches, the text's length, the text's payload and the
//! range coder's stream.

mod calm;
mod column;
mod echo;
mod effort;
pub mod form;
mod grade;
mod keys;
mod line;
pub mod live;
mod lookup;
mod memory;
mod mixer;
mod model;
mod outline;
pub mod scan;
mod template;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod trial;
mod wording;

use super::{Chain, Fault, Level, Scratch, Setting, Stage, bwt, recode};
use crate::kernel::buffer::Buffer;
use crate::kernel::varint;
use effort::Effort;
use grade::Grade;
pub(super) use memory::{work_to_decode, work_to_encode};
pub use outline::Outline;
use outline::Sketch;
use tokens::{Overflow, Tables};
pub use trial::{Appraisal, FIRST_NEW_LEVEL, LONGEST_RICH, WHOLE_TRIAL};

/// Working memory for a block.
#[derive(Default)]
struct LogScratch {
    tables: Tables,
    /// After how many bytes the encoder's templates grew too large, if they did.
    crowded_after: Option<usize>,
    /// Whether the caller will then cut the block, so that no other method need be tried.
    is_cuttable: bool,
    /// What the caller has found out about the block already.
    known: Option<Appraisal>,
}

/// What reaches that weight sooner is hardly a log, and sorts better as a whole.
const SHORTEST_CUT: usize = 512 << 10;
/// A shorter block needs no outline, as it is decoded in a moment.
const SHORTEST_OUTLINED: usize = 256 << 10;

/// What stands in for the model alone, on text in another encoding or with other line ends.
pub const RECODED: Chain = Chain::of(&[Stage::named("recode"), Stage::named("log")]);

/// The chain that needs the most memory of those that [`encode_or_cut`] may take for this one.
pub fn dearest_for(chain: Chain, level: Level) -> Chain {
    if chain == Chain::LOG && level >= FIRST_NEW_LEVEL {
        RECODED
    } else {
        chain
    }
}

/// As [`encode_unless_crowded`], but the model gets the filter that the text needs, if any.
pub fn encode_or_cut(
    chain: Chain,
    input: &[u8],
    level: Level,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Result<Chain, usize> {
    let filtered =
        Some(dearest_for(chain, level)).filter(|&other| other != chain && recode::suits(input));
    encode_unless_crowded(filtered.unwrap_or(chain), input, None, level, scratch, out)
}

/// As [`Chain::encode`]. If the model is the only stage, and the input has too many templates for one
/// block, what was written is void, and the error is the length of a part that should not.
/// An appraisal of the input saves making one.
pub fn encode_unless_crowded(
    chain: Chain,
    input: &[u8],
    known: Option<Appraisal>,
    level: Level,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Result<Chain, usize> {
    let is_alone = chain == Chain::LOG;
    scratch.with(|log: &mut LogScratch, _| {
        (log.crowded_after, log.is_cuttable, log.known) = (None, is_alone, known)
    });
    let used = chain.encode(input, level, scratch, out);
    let crowded_after = scratch.with(|log: &mut LogScratch, _| {
        (log.is_cuttable, log.known) = (false, None);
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
    let (grade, to_beat) = match input.len() {
        ..=WHOLE_TRIAL => (Grade::Rich, bwt::trial(input, level, scratch)),
        _ => match log
            .known
            .filter(|known| known.length == input.len())
            .or_else(|| trial::appraise(input, level, &mut log.tables, scratch))
        {
            Some(trial) if trial.pays => (trial.grade, usize::MAX),
            _ => return false,
        },
    };
    let (start, is_searched) = (
        out.len(),
        level >= FIRST_NEW_LEVEL && input.len() >= SHORTEST_OUTLINED,
    );
    let effort = Effort {
        grade,
        has_outline: is_searched,
    };
    match put_payload(input, effort, level, &mut log.tables, scratch, out) {
        Ok(()) => out.len() - start < to_beat,
        Err(Overflow::Templates {
            after: length @ SHORTEST_CUT..,
        }) => {
            log.crowded_after = Some(length);
            log.is_cuttable
        }
        Err(_) => false,
    }
}

/// The outline is left out if the block can have none, or has no room for one.
fn put_payload(
    input: &[u8],
    effort: Effort,
    level: Level,
    tables: &mut Tables,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Result<(), Overflow> {
    let mut sketch = effort.has_outline.then(|| Sketch::new(input)).flatten();
    let stream = tokens::encode(input, effort.grade, tables, sketch.as_mut())?;
    let (start, text) = (out.len(), &mut tables.text);
    let coded = text::encode(text, effort.grade, level, scratch);
    out.append(&[0]);
    let outlined = sketch.and_then(|sketch| sketch.put(text, coded.len() + stream.len(), out));
    let has_outline = outlined.is_some();
    out[start] = Effort {
        has_outline,
        ..effort
    }
    .byte();
    varint::put(out, text.len() as u64);
    varint::put(out, coded.len() as u64);
    out.append(&coded);
    out.append(&stream);
    Ok(())
}

/// A payload with the given effort byte, however short the input: for tests and fuzzing.
#[cfg(any(test, feature = "cli"))]
pub fn payload_with(effort: u8, input: &[u8]) -> Option<Vec<u8>> {
    let (effort, mut out) = (Effort::take(&mut &[effort][..]).ok()?, Buffer::default());
    let (mut tables, mut scratch) = Default::default();
    put_payload(input, effort, 6, &mut tables, &mut scratch, &mut out).ok()?;
    Some(out.to_vec())
}

/// Frees the memory of other methods. Taking its own anew for each block would show in the time.
pub fn make_room(scratch: &mut Scratch) {
    scratch.clear_all_but::<LogScratch>();
}

/// For a block of more than [`WHOLE_TRIAL`] bytes. `None` if the model cannot take the sample.
pub fn appraise(input: &[u8], level: Level, scratch: &mut Scratch) -> Option<Appraisal> {
    scratch.with(|log: &mut LogScratch, scratch| {
        trial::appraise(input, level, &mut log.tables, scratch)
    })
}

/// Takes what precedes the stream.
fn take_layout<'a>(
    payload: &mut &'a [u8],
    length: usize,
) -> Result<(Option<Outline<'a>>, text::Coded<'a>), Fault> {
    let Effort { grade, has_outline } = Effort::take(payload)?;
    if has_outline {
        Outline::take(payload, grade, length).map(|outline| (Some(outline), outline.text))
    } else {
        text::Coded::take(payload, grade, length).map(|text| (None, text))
    }
    .ok_or(Fault::Malformed)
}

/// Fills `out` from a payload.
pub fn decode(payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    scratch.with(|log, scratch| take_block(payload, log, scratch, out))
}

fn take_block(
    mut payload: &[u8],
    log: &mut LogScratch,
    scratch: &mut Scratch,
    out: &mut [u8],
) -> Result<(), Fault> {
    let (outline, text) = take_layout(&mut payload, out.len())?;
    text.decode(scratch, log.tables.text.reset(text.length))?;
    tokens::decode(payload, text.grade, &mut log.tables, out)
        .filter(|()| outline.is_none_or(|outline| outline.fits(out)))
        .ok_or(Fault::Malformed)
}
