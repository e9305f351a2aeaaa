//! What `auto` does at each level.
//!
//! Levels 1 to 3 are `lz`. Levels 4 and 5 cut the input where its kind changes ([`cuts`]), and run
//! the models in their quick settings. The higher ones cut it only between logs ([`seams`]), and
//! gather it by kind ([`split`]).

#![cfg_attr(
    not(feature = "parallel"),
    allow(dead_code, reason = "only a pipeline has limits")
)]

mod cuts;
mod seams;

use super::work::{Payload, Work};
use super::{Chain, Level, Scratch, bwt, log, recode, split};

/// On so few bytes, trials and models would take most of the time and seldom save a disk block.
const TINY: usize = 12 << 10;

/// The fast levels make no choice.
pub fn fixed_chain(level: Level) -> Option<Chain> {
    (level <= 3).then_some(Chain::named("lz"))
}

/// The level of the methods at each of `auto`'s. All that follows takes such a level.
pub fn method_level(level: Level) -> Level {
    [1, 2, 3, 1, 3, 6, 7, 8, 9][usize::from(level) - 1]
}

fn gathers(level: Level) -> bool {
    level >= 6
}

pub fn block_size(level: Level) -> usize {
    bwt::block_size(level)
}

/// Even a few lines of a log gain a fifth from the model, and they show in their digits.
fn is_log(input: &[u8]) -> bool {
    input.contains(&b'\n') && seams::is_records(input)
}

/// Cuts `input` into blocks, each with its chain, or with `None` for [`split::encode_simplest`].
pub fn plan<'a>(
    input: &'a [u8],
    level: Level,
    scratch: &mut Scratch,
) -> Vec<(&'a [u8], Option<Chain>)> {
    let is_tiny = input.len() <= TINY && level <= 6;
    if gathers(level) && (recode::suits(input) || is_tiny && is_log(input)) {
        vec![(input, Some(Chain::LOG))]
    } else if is_tiny {
        vec![(input, Some(Chain::named("bwt")))]
    } else if gathers(level) {
        Vec::from_iter(seams::parts(input).into_iter().map(|part| (part, None)))
    } else {
        Vec::from_iter(
            cuts::plan(input, scratch)
                .into_iter()
                .map(|(part, chain)| (part, Some(chain))),
        )
    }
}

pub(super) fn work_to_encode(level: Level, length: usize) -> Work {
    if gathers(level) {
        split::work_to_encode(level, length)
            .then_cleared(log::RECODED.work_to_encode(level, length))
    } else {
        cuts::work_to_encode(level, length)
    }
}

/// For what this encoder makes.
pub(super) fn work_to_decode(level: Level, length: usize) -> Work {
    if gathers(level) {
        split::work_to_decode(length, Payload::MadeAt(level))
    } else {
        cuts::work_to_decode(level, length)
    }
}
