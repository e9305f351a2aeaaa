//! Choosing a group's method, by trying those that may suit its kind.

use super::even_parts;
use super::kinds::Kind;
use crate::codec::sample::sample;
use crate::codec::work::{Work, with_slack};
use crate::codec::{Chain, Level, Scratch, Stage, log};
use crate::kernel::buffer::Buffer;

const BWT: Chain = Chain::named("bwt");
const LZ: Chain = Chain::named("lz");
const LZM: Chain = Chain::named("lzm");
const ARM64: Chain = Chain::of(&[Stage::named("arm64"), Stage::named("lzm")]);
const FILTERED: Chain = Chain::of(&[Stage::named("delta"), Stage::named("bwt")]);
/// All that a group can get.
pub(super) const CHAINS: [Chain; 6] = [BWT, Chain::LOG, LZ, LZM, ARM64, FILTERED];

pub(super) fn work_to_encode(level: Level, length: usize) -> Work {
    let each = CHAINS.map(|chain| chain.work_to_encode(level, length));
    // A challenger's payload stands beside the favourite's.
    let challengers = if level >= THOROUGH {
        &[BWT, Chain::LOG, LZ, LZM][..]
    } else {
        &[LZ, LZM]
    };
    let challenges = challengers
        .iter()
        .map(|chain| Work::keeping(with_slack(length)).and(chain.work_to_encode(level, length)));
    each.into_iter()
        .chain(challenges)
        .fold(Work::default(), Work::then_cleared)
}

const USUAL: Level = 6;
/// After so many bytes of varied data, `lzm`'s rich model is well ahead of its lean one.
const LEARNT: usize = 2 << 20;
/// From this level on, time no longer counts against a method, and close rivals are run in full.
const THOROUGH: Level = 9;

/// A size on the sample counts as so many hundredths of itself. Sorting gains more from the whole
/// than a sample shows, and the filter less.
const SORTED: usize = 100;
const MODELLED: usize = 103;
const OTHER: usize = 106;

/// What the trials on a sample say.
pub(super) struct Verdict {
    pub favourite: Chain,
    /// One that is run too.
    rival: Option<Chain>,
    /// The sample's size under `lzm`, in hundredths of that under the [`probe`], if the whole may
    /// yet show `lzm` to be best.
    mixed_share: Option<usize>,
    appraisal: Option<log::Appraisal>,
}

impl From<Chain> for Verdict {
    fn from(favourite: Chain) -> Self {
        Self {
            favourite,
            rival: None,
            mixed_share: None,
            appraisal: None,
        }
    }
}

fn packed(chain: Chain, input: &[u8], level: Level, scratch: &mut Scratch) -> (Chain, Buffer) {
    let mut out = Buffer::default();
    out.spare(with_slack(input.len()));
    scratch.clear();
    (chain.encode(input, level, scratch, &mut out), out)
}

/// The size under a quick `lz`. Unlike a sample, it shows what repeats far apart.
pub(super) fn probe(input: &[u8], level: Level, scratch: &mut Scratch) -> usize {
    packed(LZ, input, if level < THOROUGH { 3 } else { 5 }, scratch)
        .1
        .len()
}

pub(super) fn judge(kind: Kind, input: &[u8], level: Level, scratch: &mut Scratch) -> Verdict {
    let (sample, is_thorough) = (sample(input, 4, 32 << 10), level >= THOROUGH);
    let size = |chain, scratch: &mut Scratch| packed(chain, &sample, level, scratch).1.len();
    let mut appraisal = None;
    let mut scores = match kind {
        Kind::X86 => return BWT.into(),
        Kind::Arm64 => return ARM64.into(),
        Kind::Noise => return LZ.into(),
        Kind::Signal => vec![
            (FILTERED, size(FILTERED, scratch) * OTHER),
            (BWT, size(BWT, scratch) * SORTED),
        ],
        Kind::Binary => {
            // `lz` decodes twenty times as fast. That matters on dense data, where the others are slow.
            let matched = size(LZ, scratch);
            let is_urgent = !is_thorough && 3 * matched > sample.len();
            vec![
                (BWT, size(BWT, scratch) * SORTED),
                (LZ, matched * if is_urgent { SORTED } else { OTHER }),
            ]
        }
        Kind::Text | Kind::Records => {
            let digits = sample.iter().filter(|byte| byte.is_ascii_digit()).count();
            let has_numbers = digits >= sample.len() / 128;
            // The log model is itself tried against sorting on the whole of so short an input.
            if input.len() <= log::WHOLE_TRIAL {
                let usual = if has_numbers { Chain::LOG } else { BWT };
                return Verdict {
                    rival: is_thorough.then_some(LZM),
                    ..usual.into()
                };
            }
            log::make_room(scratch);
            appraisal = has_numbers
                .then(|| log::appraise(input, level, scratch))
                .flatten();
            // Where the log model would be rich, the whole is short enough to settle a close call on.
            if kind == Kind::Records && appraisal.is_some_and(|trial| trial.is_close()) {
                return Verdict {
                    rival: Some(BWT),
                    ..Chain::LOG.into()
                };
            }
            let share = appraisal
                .filter(|trial| trial.pays)
                .map(|trial| 100 * trial.modelled / trial.sorted);
            if share.is_some_and(|share| share < 75) {
                return Verdict {
                    appraisal,
                    ..Chain::LOG.into()
                };
            }
            let sorted = size(BWT, scratch);
            let modelled = share.map(|share| (Chain::LOG, sorted * share / 100 * MODELLED));
            [(BWT, sorted * SORTED)]
                .into_iter()
                .chain(modelled)
                .collect()
        }
    };
    let mixed = size(LZM, scratch);
    scores.push((LZM, mixed * OTHER));
    let favourite = scores
        .iter()
        .min_by_key(|&&(_, score)| score)
        .map_or(BWT, |&(chain, _)| chain);
    // Between sorting and the log model, a sample can be wrong by a quarter either way.
    let is_contested = is_thorough && scores.iter().any(|&(chain, _)| chain == Chain::LOG);
    let is_open = ![LZM, LZ].contains(&favourite) && (is_thorough || kind.family() == Kind::Binary);
    // Where there is time, binary data gets the benefit of the doubt.
    let hope = if is_thorough && kind.family() == Kind::Binary {
        75
    } else {
        100
    };
    Verdict {
        favourite,
        rival: is_contested.then_some(if favourite == Chain::LOG {
            BWT
        } else {
            Chain::LOG
        }),
        mixed_share: is_open.then(|| hope * mixed / probe(&sample, level, scratch)),
        appraisal,
    }
}

/// As [`log::encode_unless_crowded`], with the chain that turns out best.
pub(super) fn encode(
    verdict: &Verdict,
    input: &[u8],
    level: Level,
    scratch: &mut Scratch,
    out: &mut Buffer,
) -> Result<Chain, usize> {
    let start = out.len();
    let (favourite, appraisal) = (verdict.favourite, verdict.appraisal);
    if favourite == Chain::LOG {
        log::make_room(scratch);
    } else {
        scratch.clear();
    }
    let mut best = match (
        log::encode_unless_crowded(favourite, input, appraisal, level, scratch, out),
        verdict.rival,
    ) {
        (Ok(chain), _) => chain,
        (Err(most), None) => return Err(most),
        (Err(most), Some(rival)) => {
            out.truncate(start);
            let in_parts: usize = even_parts(input, most)
                .map(|part| packed(Chain::LOG, part, level, scratch).1.len())
                .sum();
            scratch.clear();
            let chain = rival.encode(input, level, scratch, out);
            return (out.len() - start <= in_parts).then_some(chain).ok_or(most);
        }
    };
    let challenge = |chain, level, scratch: &mut Scratch, out: &mut Buffer| {
        let (used, payload) = packed(chain, input, level, scratch);
        (payload.len() < out.len() - start).then(|| {
            out.truncate(start);
            out.append(&payload);
            used
        })
    };
    if let Some(rival) = verdict.rival {
        best = challenge(rival, level, scratch, out).unwrap_or(best);
    }
    if let Some(share) = verdict.mixed_share
        && (probe(input, level, scratch) as u64 * share as u64) < (out.len() - start) as u64 * 95
    {
        best = challenge(LZM, level, scratch, out).unwrap_or(best);
    }
    // On very regular data the leaner model is the better one, and a higher level must not lose that.
    if level > USUAL && best == LZM {
        let sample = sample(input, 4, 32 << 10);
        let [usual, own] = [USUAL, level].map(|level| packed(LZM, &sample, level, scratch).1.len());
        // The rich model learns more slowly, so a sample flatters the other the more, the longer the input.
        let ratio = input.len() / (out.len() - start);
        let bar = if input.len() <= LEARNT || ratio >= 12 {
            own + own / 50
        } else {
            own - own / 25
        };
        if usual < bar || ratio >= 16 {
            challenge(LZM, USUAL, scratch, out);
        }
    }
    Ok(best)
}
