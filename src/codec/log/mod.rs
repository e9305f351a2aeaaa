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
mod text;
mod tokens;
mod trial;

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

const LOG: Chain = Chain::named("log");
/// What stands in for the model alone, on text in another encoding or with other line ends.
pub const RECODED: Chain = Chain::of(&[Stage::named("recode"), Stage::named("log")]);

/// The chain that needs the most memory of those that [`encode_or_cut`] may take for this one.
pub fn dearest_for(chain: Chain, level: Level) -> Chain {
    if chain == LOG && level >= FIRST_NEW_LEVEL {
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
    let is_alone = chain == LOG;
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
    let mut sketch = (level >= FIRST_NEW_LEVEL)
        .then(|| Sketch::new(input))
        .flatten();
    let stream = match tokens::encode(input, grade, &mut log.tables, sketch.as_mut()) {
        Ok(stream) => stream,
        Err(Overflow::Templates {
            after: length @ SHORTEST_CUT..,
        }) => {
            log.crowded_after = Some(length);
            return log.is_cuttable;
        }
        Err(_) => return false,
    };
    let (start, text) = (out.len(), &mut log.tables.text);
    let coded = text::encode(text, grade, level, scratch);
    out.append(&[0]);
    let outlined = sketch.and_then(|sketch| sketch.put(text, coded.len() + stream.len(), out));
    let has_outline = outlined.is_some();
    out[start] = Effort { grade, has_outline }.byte();
    varint::put(out, text.len() as u64);
    varint::put(out, coded.len() as u64);
    out.append(&coded);
    out.append(&stream);
    out.len() - start < to_beat
}

/// For a block of more than [`WHOLE_TRIAL`] bytes. `None` if the model cannot take the sample.
pub fn appraise(input: &[u8], level: Level, scratch: &mut Scratch) -> Option<Appraisal> {
    scratch.with(|log: &mut LogScratch, scratch| {
        trial::appraise(input, level, &mut log.tables, scratch)
    })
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
    out: &mut [u8],
) -> Result<(), Fault> {
    let layout = Layout::take(&mut payload, out.len())?;
    let grade = layout.effort.grade;
    text::decode(
        layout.coded_text,
        grade,
        scratch,
        log.tables.text.reset(layout.text_length),
    )?;
    tokens::decode(payload, grade, &mut log.tables, out)
        .filter(|()| layout.outline.is_none_or(|outline| outline.fits(out)))
        .ok_or(Fault::Malformed)
}
