//! Choosing a grade for a long block, and telling from a sample whether the model will pay.

use super::grade::Grade;
use super::scan::Scanner;
use super::tokens::{self, Tables};
use crate::codec::{Level, Scratch, bwt};
use crate::kernel::simd::vectorised;

/// Up to this length a block is coded both ways.
pub const WHOLE_TRIAL: usize = 256 << 10;
/// From this level on, the output need not be readable by dcz 1.0.0.
pub const FIRST_NEW_LEVEL: Level = 4;

/// Time goes by tokens, or where those are long, by so many bytes.
const BYTES_AS_A_TOKEN: usize = 8;
/// A rich model takes about twenty milliseconds for so many tokens, and a keen one about seven.
const STINT: usize = 1 << 16;
/// The longest block that may get a rich model at the default level.
pub const LONGEST_RICH: usize = 6 * STINT * BYTES_AS_A_TOKEN;

/// The grade that a block of so many bytes and tokens can afford.
pub fn grade_for(level: Level, length: usize, tokens: usize) -> Grade {
    let (rich, keen) = match level {
        ..FIRST_NEW_LEVEL => (level.into(), 0),
        FIRST_NEW_LEVEL..=6 => (level.into(), 2 * usize::from(level)),
        7 => (7, usize::MAX),
        _ => (usize::MAX, 0),
    };
    match tokens.max(length / BYTES_AS_A_TOKEN).div_ceil(STINT) {
        stints if stints <= rich || length <= WHOLE_TRIAL => Grade::Rich,
        stints if stints <= keen => Grade::Keen,
        _ => Grade::Lean,
    }
}

/// How the model does on a sample of a long block.
#[derive(Clone, Copy)]
pub struct Appraisal {
    /// Of the block.
    pub(super) length: usize,
    pub(super) grade: Grade,
    /// The sample's size under the model, and under block sorting.
    pub modelled: usize,
    pub sorted: usize,
    /// Whether the model gains enough for its time.
    pub pays: bool,
}

impl Appraisal {
    /// Whether the block is short, and the sample leaves the outcome open.
    pub fn is_close(&self) -> bool {
        let lead = self.sorted.saturating_sub(self.modelled);
        self.pays && self.length <= LONGEST_RICH && lead < self.sorted / 16
    }
}

/// For a block of more than [`WHOLE_TRIAL`] bytes. `None` if the model cannot take the sample.
pub(super) fn appraise(
    input: &[u8],
    level: Level,
    tables: &mut Tables,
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
    let count = vectorised!(|simd| std::iter::from_fn(|| scanner.next(simd)).count());
    let sorted = bwt::trial(&sample, 6, scratch);
    let mut try_out = |grade| {
        // The sample's text is sorted, as that of the whole block may be.
        let modelled = tokens::encode(&sample, grade, tables, None).ok()?.len()
            + bwt::trial(&tables.text, 6, scratch);
        // Time goes by tokens, so the more there are to a byte, the more the model must gain on a long
        // block. Such a block also gains more from sorting than its sample does.
        let by_tokens = (sorted as u64 * count as u64 / sample.len() as u64) as usize;
        let margin = match grade {
            Grade::Lean => by_tokens,
            Grade::Keen => by_tokens / 2,
            Grade::Rich => 0,
        };
        Some(Appraisal {
            length: input.len(),
            grade,
            modelled,
            sorted,
            pays: modelled + margin < sorted,
        })
    };
    let first = try_out(grade_for(
        level,
        input.len(),
        count * (input.len() / sample.len()),
    ))?;
    // Where lines have much variety, counting falls far behind mixing, which is then worth its time.
    if first.grade == Grade::Lean
        && level >= FIRST_NEW_LEVEL
        && first.modelled > sorted - sorted / 8
    {
        return try_out(Grade::Keen);
    }
    Some(first)
}
