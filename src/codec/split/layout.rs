//! The runs and the parts of a payload.

use crate::codec::{Chain, Fault, METHODS, Stage};
use crate::kernel::buffer::Buffer;
use crate::kernel::varint;
use std::ops::Range;

/// A run's group takes three bits.
pub const GROUPS: usize = 8;
/// Each part costs some setting up, so a small payload must not ask for very many.
const MAX_PARTS: usize = 1024;
const SPLIT: Stage = Stage::named("split");

/// A stretch of the output that belongs to one group.
#[derive(Clone, Copy)]
pub struct Run {
    pub group: usize,
    pub length: usize,
}

/// Some bytes of a group, coded.
pub struct Part<'a> {
    pub(super) group: usize,
    pub chain: Chain,
    pub length: usize,
    pub payload: &'a [u8],
}

/// A payload whose runs and parts agree with each other and with the output.
pub struct Layout<'a> {
    runs: &'a [u8],
    /// By group.
    pub parts: Vec<Part<'a>>,
}

pub fn put_runs(runs: &[Run], out: &mut Buffer) {
    let mut section = Vec::new();
    for run in runs {
        varint::put(&mut section, ((run.length - 1) * GROUPS + run.group) as u64);
    }
    varint::put(out, section.len() as u64);
    out.append(&section);
}

/// Appends a part of `length` bytes around the payload that `encode` appends, or nothing.
pub fn put_part<E>(
    length: usize,
    out: &mut Buffer,
    encode: impl FnOnce(&mut Buffer) -> Result<Chain, E>,
) -> Result<(), E> {
    let start = out.len();
    let chain = encode(out).inspect_err(|_| out.truncate(start))?;
    let end = out.len();
    for number in [chain.number(), length as u64, (end - start) as u64] {
        varint::put(out, number);
    }
    let header = out.len() - end;
    out[start..].rotate_right(header);
    Ok(())
}

/// Where the bytes of a group lie.
pub fn places(runs: impl Iterator<Item = Run>, group: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    runs.filter_map(move |run| {
        end += run.length;
        (run.group == group).then(|| end - run.length..end)
    })
}

/// For each method, a chain that needs as much memory as any that a part may have.
pub fn dearest_chains() -> impl Iterator<Item = Chain> {
    let stages = METHODS.iter().map(|method| Stage::named(method.name));
    stages
        .filter(|&stage| stage != SPLIT)
        .map(|stage| Chain::of(&[stage; 2]))
}

fn take_run(bytes: &mut &[u8]) -> Option<Run> {
    let number = varint::take_at_most(bytes, usize::MAX)?;
    Some(Run {
        group: number % GROUPS,
        length: number / GROUPS + 1,
    })
}

impl<'a> Layout<'a> {
    /// Reads the payload of a block of `length` bytes.
    pub fn take(mut payload: &'a [u8], mut length: usize) -> Result<Self, Fault> {
        let runs = varint::take_section(&mut payload).ok_or(Fault::Malformed)?;
        let (mut totals, mut rest, mut parts) = ([0; GROUPS], runs, Vec::new());
        while !rest.is_empty() {
            let run = take_run(&mut rest)
                .filter(|run| run.length <= length)
                .ok_or(Fault::Malformed)?;
            totals[run.group] += run.length;
            length -= run.length;
        }
        for (group, mut left) in totals.into_iter().enumerate() {
            while left > 0 && parts.len() < MAX_PARTS {
                let part = take_part(&mut payload, group, left)?;
                left -= part.length;
                parts.push(part);
            }
            length += left;
        }
        (length == 0 && payload.is_empty())
            .then_some(Self { runs, parts })
            .ok_or(Fault::Malformed)
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Run> {
        let mut rest = self.runs;
        std::iter::from_fn(move || take_run(&mut rest))
    }
}

fn take_part<'a>(bytes: &mut &'a [u8], group: usize, most: usize) -> Result<Part<'a>, Fault> {
    let number = varint::take(bytes).ok_or(Fault::Malformed)?;
    let chain = Chain::from_number(number).ok_or(Fault::Unknown("method chain", number))?;
    let length = varint::take_at_most(bytes, most).filter(|&length| length > 0);
    let is_allowed = chain.stages().len() <= 2 && !chain.stages().contains(&SPLIT);
    match (length, varint::take_section(bytes)) {
        (Some(length), Some(payload)) if is_allowed => Ok(Part {
            group,
            chain,
            length,
            payload,
        }),
        _ => Err(Fault::Malformed),
    }
}
