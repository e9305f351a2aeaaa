//! One block of several kinds of data, each under the method that suits it.
//!
//! A tar holds text, machine code, tables and compressed files in turn. Cutting it where the kind
//! changes would lose the repeats across each cut. So the stretches of each [kind](kinds) are
//! gathered into a *group*, whose method is chosen by a [`trial`]. A group is coded as one *part*, or
//! as several if its method cannot take it whole.
//!
//! The payload is the runs, which say whose group each stretch of the output is, and then the parts.

mod kinds;
mod layout;
#[cfg(test)]
mod tests;
mod trial;

use super::work::{Payload, Work};
use super::{Chain, Fault, Level, Scratch, Setting, log};
use crate::kernel::buffer::Buffer;
use kinds::Kind;
pub use layout::Layout;
use layout::{GROUPS, Run};
use trial::Verdict;

/// A group, and the dearest method. One's scratch is freed before the next starts.
pub fn work_to_encode(level: Level, length: usize) -> Work {
    let methods = trial::work_to_encode(level, length);
    Work {
        kept: methods.kept + length + kinds::memory(length),
        ..methods
    }
}

/// A part, and what its method takes.
pub fn work_to_decode(length: usize, payload: Payload) -> Work {
    let of_part = |chain: Chain, length, payload| {
        Work::keeping(length).and(chain.work_to_decode(length, payload))
    };
    let each: Vec<Work> = match payload {
        Payload::Bytes(bytes) => Layout::take(bytes, length).map_or(Vec::new(), |layout| {
            Vec::from_iter(
                layout
                    .parts
                    .iter()
                    .map(|part| of_part(part.chain, part.length, Payload::Bytes(part.payload))),
            )
        }),
        Payload::MadeAt(_) => {
            Vec::from_iter(trial::CHAINS.map(|chain| of_part(chain, length, payload)))
        }
        Payload::Unread => {
            Vec::from_iter(layout::dearest_chains().map(|chain| of_part(chain, length, payload)))
        }
    };
    each.into_iter().fold(Work::default(), Work::then_cleared)
}

/// With fewer stretches than this, text and binary data are hardly files that belong together.
const INTERLEAVED: usize = 32;

/// How an input is to be coded.
struct Plan {
    runs: Vec<Run>,
    groups: Vec<Verdict>,
}

/// Appends the payload for `input`.
pub fn encode(input: &[u8], Setting { level, scratch, .. }: Setting, out: &mut Buffer) -> bool {
    put_groups(input, &plan(input, level, scratch), level, scratch, out);
    true
}

/// As [`Chain::encode`] for this method, but an input that takes only one part gets just its chain.
pub fn encode_simplest(
    input: &[u8],
    level: Level,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Chain {
    let (start, plan) = (out.len(), plan(input, level, scratch));
    if let [verdict] = &plan.groups[..] {
        let most = match trial::encode(verdict, input, level, scratch, out) {
            Ok(chain) => return chain,
            Err(most) => most,
        };
        out.truncate(start);
        layout::put_runs(&plan.runs, out);
        put_in_parts(input, most, level, scratch, out);
    } else {
        put_groups(input, &plan, level, scratch, out);
    }
    if out.len() - start < input.len() {
        return Chain::named("split");
    }
    out.truncate(start);
    Chain::STORE.encode(input, level, scratch, out)
}

fn plan(input: &[u8], level: Level, scratch: &mut Scratch) -> Plan {
    let mut stretches = kinds::survey(input);
    // A book has much in common with its search index, and source code with what it is compiled to.
    // Finding out takes time, which is mostly spent only where much is at stake.
    let much = input.len() / 8;
    let least = if level >= 7 { 0 } else { much };
    join_alike(
        input,
        &mut stretches,
        [&[Kind::Records], &[Kind::Text]],
        least,
        level,
        scratch,
    );
    if stretches.len() >= INTERLEAVED {
        join_alike(
            input,
            &mut stretches,
            [&[Kind::Text, Kind::Records], &[Kind::Binary]],
            much,
            level,
            scratch,
        );
    }
    let runs = runs_by_kind(&stretches);
    let (mut groups, mut group_of) = (Vec::<(Kind, Verdict)>::new(), [None; GROUPS]);
    for &(kind, _) in &stretches {
        if group_of[kind as usize].is_some() {
            continue;
        }
        let verdict = with_group(input, &runs, kind as usize, scratch, |group, scratch| {
            trial::judge(kind, group, level, scratch)
        });
        // Relatives that get the same method stay together, and keep the repeats between them.
        let twin = groups.iter().position(|other| {
            other.0.family() == kind.family() && other.1.favourite == verdict.favourite
        });
        group_of[kind as usize] = twin.or(Some(groups.len()));
        groups.extend(twin.is_none().then_some((kind, verdict)));
    }
    let runs = runs
        .chunk_by(|a, b| group_of[a.group] == group_of[b.group])
        .map(|runs| Run {
            group: group_of[runs[0].group].expect("each kind that occurs has a group"),
            length: runs.iter().map(|run| run.length).sum(),
        });
    Plan {
        runs: runs.collect(),
        groups: Vec::from_iter(groups.into_iter().map(|(_, verdict)| verdict)),
    }
}

fn runs_by_kind(stretches: &[(Kind, usize)]) -> Vec<Run> {
    Vec::from_iter(stretches.iter().map(|&(kind, length)| Run {
        group: kind as usize,
        length,
    }))
}

/// Gives both sides the kind of the second, if each has over `least` bytes and a quick probe gains by it.
fn join_alike(
    input: &[u8],
    stretches: &mut [(Kind, usize)],
    sides: [&[Kind]; 2],
    least: usize,
    level: Level,
    scratch: &mut Scratch,
) {
    let runs_of = |kinds: &[Kind]| {
        Vec::from_iter(stretches.iter().map(|&(kind, length)| Run {
            group: usize::from(kinds.contains(&kind)),
            length,
        }))
    };
    let total = |kinds| -> usize {
        runs_of(kinds)
            .iter()
            .map(|run| run.group * run.length)
            .sum()
    };
    if total(sides[0]).min(total(sides[1])) <= least {
        return;
    }
    let both = sides.concat();
    let [first, second, joined] = [sides[0], sides[1], &both].map(|kinds| {
        with_group(input, &runs_of(kinds), 1, scratch, |group, scratch| {
            trial::probe(group, level, scratch)
        })
    });
    if joined < first + second - (first + second) / 40 {
        let members = stretches.iter_mut().filter(|(kind, _)| both.contains(kind));
        members.for_each(|(kind, _)| *kind = sides[1][0]);
    }
}

/// Lends `work` the bytes of one group, in one piece.
fn with_group<R>(
    input: &[u8],
    runs: &[Run],
    group: usize,
    scratch: &mut Scratch,
    work: impl FnOnce(&[u8], &mut Scratch) -> R,
) -> R {
    let places = || layout::places(runs.iter().copied(), group);
    if let (Some(only), None) = (places().next(), places().nth(1)) {
        return work(&input[only], scratch);
    }
    scratch.clear();
    let mut gathered = Buffer::default();
    gathered.spare(places().map(|place| place.len()).sum());
    places().for_each(|place| gathered.append(&input[place]));
    work(&gathered, scratch)
}

fn put_groups(input: &[u8], plan: &Plan, level: Level, scratch: &mut Scratch, out: &mut Buffer) {
    layout::put_runs(&plan.runs, out);
    for (group, verdict) in plan.groups.iter().enumerate() {
        with_group(input, &plan.runs, group, scratch, |group, scratch| {
            let encode = |out: &mut Buffer| trial::encode(verdict, group, level, scratch, out);
            if let Err(most) = layout::put_part(group.len(), out, encode) {
                put_in_parts(group, most, level, scratch, out);
            }
        });
    }
}

/// The fewest parts of at most this length, all about as long.
fn even_parts(input: &[u8], most: usize) -> impl Iterator<Item = &[u8]> {
    input.chunks(input.len().div_ceil(input.len().div_ceil(most)))
}

/// Codes a log that has too many templates for one part.
fn put_in_parts(input: &[u8], most: usize, level: Level, scratch: &mut Scratch, out: &mut Buffer) {
    for part in even_parts(input, most) {
        let encode = |out: &mut Buffer| {
            log::encode_unless_crowded(Chain::LOG, part, None, level, scratch, out)
        };
        if let Err(most) = layout::put_part(part.len(), out, encode) {
            put_in_parts(part, most, level, scratch, out);
        }
    }
}

/// Fills `out` from a payload.
pub fn decode(payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let layout = Layout::take(payload, out.len())?;
    for parts in layout.parts.chunk_by(|a, b| a.group == b.group) {
        let (mut places, mut place) = (layout::places(layout.runs(), parts[0].group), 0..0);
        for part in parts {
            scratch.clear();
            let mut gathered = Buffer::default();
            part.chain
                .decode(part.payload, scratch, gathered.reset(part.length))?;
            let mut rest = &gathered[..];
            while !rest.is_empty() {
                if place.is_empty() {
                    place = places.next().ok_or(Fault::Malformed)?;
                }
                let (bytes, later) = rest.split_at(rest.len().min(place.len()));
                out[place.start..][..bytes.len()].copy_from_slice(bytes);
                (place.start, rest) = (place.start + bytes.len(), later);
            }
        }
    }
    // What comes next does not count on finding this still there.
    scratch.clear();
    Ok(())
}
