//! Literals and matches under a mixing model: for tables, fonts, databases and other binary data.
//!
//! The parser is `lz`'s, guided by what the [`model`] has paid so far. The payload is the model's
//! effort, and then the range coder's stream.

mod mixer;
mod model;
mod prices;

use super::entropy::{RangeDecoder, RangeEncoder};
use super::matches::{Breadth, FRESH, MatchScratch, Parser, Search, Sequence, Table};
use super::work::{Payload, Work};
use super::{Fault, Level, Scratch, Setting};
use crate::kernel::buffer::Buffer;
use crate::kernel::search::repeat;
use crate::kernel::simd::{Simd, vectorised};
use mixer::{Mixer, Tables};
use model::{Model, head_of_fresh};
use prices::{Estimate, Meter};

/// Prices are renewed after so many bytes.
const STEP: usize = 7680;

fn is_rich(level: Level) -> bool {
    level >= 7
}

fn search(level: Level) -> Search {
    /// With a strong model for their distances, matches of three bytes pay.
    const QUICK: &[Table] = &[
        Table::of_all(3, 14),
        Table::of_all(4, 17),
        Table::of_some(8, 19, 4),
        Table::of_some(24, 19, 8),
    ];
    const THOROUGH: &[Table] = &[
        Table::of_all(3, 16),
        Table::of_all(4, 19),
        Table::of_all(7, 21),
        Table::of_some(16, 21, 2),
    ];
    /// The more and larger tables of `lz`'s highest level find nothing here that pays.
    const WIDEST: &[Table] = &[
        Table::of_all(3, 16),
        Table::of_all(4, 18),
        Table::of_all(5, 19),
        Table::of_all(6, 20),
        Table::of_all(8, 21),
        Table::of_all(12, 21),
        Table::of_some(20, 21, 2),
        Table::of_some(40, 20, 4),
    ];
    match level {
        ..=4 => Search::Priced(QUICK, Breadth { slack: -4, cuts: 0 }),
        5..=7 => Search::Priced(QUICK, Breadth { slack: 2, cuts: 0 }),
        8 => Search::Priced(THOROUGH, Breadth { slack: 8, cuts: 4 }),
        _ => Search::Priced(
            WIDEST,
            Breadth {
                slack: 12,
                cuts: 16,
            },
        ),
    }
}

/// The parser's tables, the model's, the sequences of a step, and the stream.
pub fn work_to_encode(level: Level, length: usize) -> Work {
    let tables = search(level).memory(length) + Tables::memory(is_rich(level), length);
    Work::keeping(tables + STEP * 64 + longest_stream(length))
}

/// A stream is given up after the step in which it outgrows the input. A byte costs at most six.
fn longest_stream(length: usize) -> usize {
    length + 6 * STEP.min(length) + 64
}

pub fn work_to_decode(length: usize, payload: Payload) -> Work {
    let is_rich = match payload {
        Payload::Bytes(bytes) => bytes.first() == Some(&1),
        Payload::MadeAt(level) => is_rich(level),
        Payload::Unread => true,
    };
    Work::keeping(Tables::memory(is_rich, length))
}

/// Appends the payload for `input`, unless that turns out to be no shorter.
pub fn encode(input: &[u8], Setting { level, scratch, .. }: Setting, out: &mut Buffer) -> bool {
    let is_rich = is_rich(level);
    out.append(&[is_rich.into()]);
    scratch.with(|(tables, matches): &mut (Tables, MatchScratch), _| {
        let (parser, mixer) = (
            Parser::new(input, search(level), matches),
            tables.start(is_rich, input.len()),
        );
        if is_rich {
            put_stream(input, parser, Model::<true>::new(mixer), out)
        } else {
            put_stream(input, parser, Model::<false>::new(mixer), out)
        }
    })
}

fn put_stream<const RICH: bool>(
    input: &[u8],
    mut parser: Parser,
    model: Model<RICH>,
    out: &mut Buffer,
) -> bool {
    let (mut stream, mut sequences) = (Vec::with_capacity(longest_stream(input.len())), Vec::new());
    let mut writer = Writer {
        input,
        at: 0,
        model,
        meter: Meter::new(RangeEncoder::new(&mut stream)),
        prices: Box::default(),
    };
    while writer.at < input.len() && writer.meter.coder.written() < input.len() {
        sequences.clear();
        parser.advance(STEP, &*writer.prices, &mut sequences);
        vectorised!(|simd| writer.put(simd, &sequences, parser.position()));
        writer.prices.renew();
    }
    let is_whole = writer.at == input.len();
    writer.meter.coder.finish();
    let pays = is_whole && stream.len() < input.len();
    if pays {
        out.append(&stream);
    }
    pays
}

struct Writer<'a, const RICH: bool> {
    input: &'a [u8],
    at: usize,
    model: Model<'a, RICH>,
    meter: Meter<RangeEncoder<'a>>,
    prices: Box<Estimate>,
}

impl<const RICH: bool> Writer<'_, RICH> {
    /// Codes the sequences, and then literals up to `end`.
    #[inline(always)]
    fn put(&mut self, simd: impl Simd, sequences: &[Sequence], end: usize) {
        let Self {
            input,
            model,
            meter,
            prices,
            ..
        } = self;
        let (mut at, mut sequences) = (self.at, sequences.iter());
        loop {
            let sequence = sequences.next();
            // The last call may have coded the start of the run.
            let run_end = sequence.map_or(end, |sequence| {
                at + (sequence.run - model.place.run) as usize
            });
            while at < run_end {
                let (past, place) = (&input[..at], model.place);
                model.is_match(simd, meter, past, false);
                let flag = meter.take();
                model.literal(simd, meter, past, input[at]);
                prices.paid_for_literal(input, at, &place, flag, meter.take());
                at += 1;
            }
            let Some(sequence) = sequence else {
                break;
            };
            let (past, choice) = (
                &input[..at],
                { model.place.recent }.raise(sequence.distance),
            );
            let head = if choice == FRESH {
                head_of_fresh(sequence.distance)
            } else {
                choice
            };
            model.is_match(simd, meter, past, true);
            let flag = meter.take();
            model.head(simd, meter, past, head);
            model.distance(simd, meter, head, sequence.distance);
            let distance = meter.take();
            model.length(simd, meter, past, head, sequence.length as usize);
            prices.paid_for_match(sequence, choice, [flag, distance, meter.take()]);
            at += sequence.length as usize;
            model.copied(&input[..at]);
        }
        self.at = at;
    }
}

/// Fills `out` from a payload.
pub fn decode(payload: &[u8], scratch: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let (is_rich, stream) = match payload {
        [] => return Err(Fault::Malformed),
        &[effort @ (2..), ..] => return Err(Fault::Unknown("lzm effort", effort.into())),
        [effort, stream @ ..] => (*effort == 1, stream),
    };
    let done = scratch.with(|(tables, _): &mut (Tables, MatchScratch), _| {
        let mixer = tables.start(is_rich, out.len());
        if is_rich {
            vectorised!(|simd| take_stream::<true>(simd, mixer, stream, out))
        } else {
            vectorised!(|simd| take_stream::<false>(simd, mixer, stream, out))
        }
    });
    done.ok_or(Fault::Malformed)
}

#[inline(always)]
fn take_stream<const RICH: bool>(
    simd: impl Simd,
    mixer: Mixer,
    stream: &[u8],
    out: &mut [u8],
) -> Option<()> {
    let (mut model, coder, mut at) = (Model::<RICH>::new(mixer), &mut RangeDecoder::new(stream), 0);
    while at < out.len() {
        let past = &out[..at];
        if model.is_match(simd, coder, past, false) {
            let head = model.head(simd, coder, past, 0);
            let distance = model.distance(simd, coder, head, 0) as usize;
            let length = model.length(simd, coder, past, head, 0);
            ((1..=at).contains(&distance) && length <= out.len() - at).then_some(())?;
            copy(out, at, distance, length);
            at += length;
            model.copied(&out[..at]);
        } else {
            out[at] = model.literal(simd, coder, past, 0);
            at += 1;
        }
    }
    coder.is_spent().then_some(())
}

/// Most matches are short, and a copy of fixed length is quicker than an exact one.
#[inline(always)]
fn copy(out: &mut [u8], at: usize, distance: usize, length: usize) {
    if length <= distance.min(32) && at + 32 <= out.len() {
        out.copy_within(at - distance..at - distance + 32, at);
    } else {
        repeat(out, at, distance, length);
    }
}
