//! The model for a log that is flushed as it is written.
//!
//! It is the rich model of a block, kept from one flush to the next. Only the range coder starts
//! afresh, which costs about a byte. The text cannot be sent ahead, so each new piece is spelled
//! where it first occurs. That has a gain too: the piece that last stood there is known.

use super::echo::Past;
use super::grade::Rich;
use super::lookup::Lookup;
use super::model::{Model, Pick, Resting, Sizes};
use super::scan::Scanner;
use super::template::Piece;
use super::text::{Speller, Text};
use crate::codec::Fault;
use crate::codec::entropy::{Coder, RangeDecoder, RangeEncoder};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::histogram;
use crate::kernel::simd::{Simd, vectorised};

/// The original bytes that one model takes, which is what damage can cost.
pub const MAX_LENGTH: usize = 4 << 20;
/// The original bytes in one flush.
pub const MAX_FLUSH: usize = 256 << 10;

const SIZES: Sizes = Sizes {
    rows: 17,
    guesses: 16,
    followers: 16,
};
const SPELLER_BITS: u32 = 17;
/// The format's limit on all that grows: templates, history and text.
const HEAVIEST: usize = 6 << 20;
/// The tables, and what grows, with room to do so.
pub const MEMORY: usize = (11 << 20) + 2 * HEAVIEST;

/// What became of a flush.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Its payload was appended: at least one byte, and at most `2 * input.len() + 64`.
    Coded,
    /// It is to be stored. The model is as it was.
    Noise,
    /// The model is spent, and the flush needs a fresh one, which never says this.
    Full,
}

/// The pieces so far, which are coded as they come.
struct Spelled {
    /// In an encoder, the next piece is here before it is coded.
    bytes: Buffer,
    coded: usize,
    speller: Speller,
    /// The most bytes that the text of the next piece may have.
    room: usize,
}

impl Text for Spelled {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    fn fetch(
        &mut self,
        simd: impl Simd,
        coder: &mut impl Coder,
        sibling: Option<Piece>,
    ) -> Option<()> {
        if let Some(sibling) = sibling {
            self.speller.follow(sibling.text().start);
        }
        for _ in 0..=self.room {
            let (past, wanted) = self.bytes.split_at(self.coded);
            let wanted = wanted.first().copied();
            let byte = self.speller.byte(simd, coder, past, wanted.unwrap_or(0));
            if wanted.is_none() {
                self.bytes.append(&[byte]);
            }
            self.coded += 1;
            if byte == b'\n' || byte.is_ascii_digit() {
                return Some(());
            }
        }
        None
    }
}

impl Spelled {
    fn fits<S, C>(&self, model: &Model<S, C, Rich>) -> bool {
        model.templates.weight() + model.echo.history.len() * size_of::<Past>() + self.coded
            <= HEAVIEST
    }
}

/// What both directions keep.
struct Learnt {
    model: Resting<Rich>,
    text: Spelled,
}

impl Learnt {
    fn new() -> Self {
        Self {
            model: Resting::new(SIZES, Vec::new()),
            text: Spelled {
                bytes: Buffer::default(),
                coded: 0,
                speller: Speller::new(SPELLER_BITS),
                room: MAX_FLUSH,
            },
        }
    }
}

/// Whether hardly more pairs of bytes are equal than in random data, where one in 256 is.
fn is_noise(input: &[u8]) -> bool {
    let pairs = |count: u64| count * count.saturating_sub(1);
    let equal: u64 = histogram(input)
        .iter()
        .map(|&count| pairs(count.into()))
        .sum();
    input.len() >= 32 && equal <= pairs(input.len() as u64) / 160
}

/// Codes the flushes of one model. It takes no memory before the first.
#[derive(Default)]
pub struct Encoder {
    state: Option<(Learnt, Lookup)>,
    is_spent: bool,
}

impl Encoder {
    /// Takes 1 to [`MAX_FLUSH`] bytes.
    pub fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> Outcome {
        if self.is_spent {
            return Outcome::Full;
        } else if is_noise(input) {
            return Outcome::Noise;
        }
        let (is_fresh, mut stream) = (self.state.is_none(), Vec::new());
        let (learnt, mut lookup) = self
            .state
            .take()
            .unwrap_or_else(|| (Learnt::new(), Lookup::new(MAX_FLUSH)));
        let learnt = vectorised!(|simd| put_flush(simd, learnt, &mut lookup, input, &mut stream));
        match learnt.filter(|_| stream.len() <= 2 * input.len() + 64) {
            Some(learnt) => {
                // A decoder reads zeros after the stream, so one more changes nothing.
                out.extend_from_slice(if stream.is_empty() { &[0] } else { &stream });
                self.state = Some((learnt, lookup));
                Outcome::Coded
            }
            None if is_fresh => Outcome::Noise,
            None => {
                self.is_spent = true;
                Outcome::Full
            }
        }
    }
}

#[inline(always)]
fn put_flush(
    simd: impl Simd,
    Learnt { model, mut text }: Learnt,
    lookup: &mut Lookup,
    input: &[u8],
    stream: &mut Vec<u8>,
) -> Option<Learnt> {
    let (mut model, ()) = model.swap_coder(simd, RangeEncoder::new(stream));
    let mut scanner = Scanner::new(input);
    while let Some(token) = scanner.next(simd) {
        let pick = lookup.find(
            &model.templates,
            model.site,
            model.last_slot(),
            &text.bytes,
            &token,
        );
        if let Pick::New(_) = pick {
            token.put_piece(&mut text.bytes);
        }
        model.token(&mut text, pick, token.field.value)?;
        text.fits(&model).then_some(())?;
    }
    let (model, coder) = model.swap_coder((), ());
    coder.finish();
    Some(Learnt { model, text })
}

/// Decodes the flushes of one model. After an error it decodes no more.
#[derive(Default)]
pub struct Decoder {
    learnt: Option<Learnt>,
    has_failed: bool,
}

impl Decoder {
    /// Fills `out` from the payload of the next flush that is not stored.
    pub fn decode(&mut self, payload: &[u8], out: &mut [u8]) -> Result<(), Fault> {
        if !self.has_failed {
            let learnt = self.learnt.take().unwrap_or_else(Learnt::new);
            self.learnt = vectorised!(|simd| take_flush(simd, learnt, payload, out));
            self.has_failed = self.learnt.is_none();
        }
        (!self.has_failed).then_some(()).ok_or(Fault::Malformed)
    }
}

#[inline(always)]
fn take_flush(
    simd: impl Simd,
    Learnt { model, mut text }: Learnt,
    payload: &[u8],
    mut out: &mut [u8],
) -> Option<Learnt> {
    let (mut model, ()) = model.swap_coder(simd, RangeDecoder::new(payload));
    let mut spelling = [0; _];
    while !out.is_empty() {
        text.room = out.len();
        let (choice, value) = model.token(&mut text, Pick::Slot(0), 0)?;
        choice
            .piece
            .spell(&text.bytes, value, &mut spelling, &mut out)?;
        text.fits(&model).then_some(())?;
    }
    let (model, coder) = model.swap_coder((), ());
    coder.is_spent().then_some(Learnt { model, text })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::simd::portably;
    use crate::samples::{self, Rng};

    /// The bytes that the flushes take, and the number of models. Each is checked to decode.
    fn size<'a>(flushes: impl Iterator<Item = &'a [u8]>) -> (usize, usize) {
        let (mut encoder, mut decoder) = (Encoder::default(), Decoder::default());
        let (mut size, mut models) = (0, 1);
        for flush in flushes {
            let mut payload = Vec::new();
            let mut outcome = encoder.encode(flush, &mut payload);
            if outcome == Outcome::Full {
                (encoder, decoder, models) = (Encoder::default(), Decoder::default(), models + 1);
                outcome = encoder.encode(flush, &mut payload);
            }
            if outcome == Outcome::Coded {
                let mut back = vec![0; flush.len()];
                decoder.decode(&payload, &mut back).unwrap();
                assert!(back == flush);
                size += payload.len();
            } else {
                assert_eq!((outcome, payload.len()), (Outcome::Noise, 0));
                size += flush.len();
            }
        }
        (size, models)
    }

    #[test]
    fn a_flush_costs_about_a_byte() {
        let log = samples::log(200_000);
        let lines = log.split_inclusive(|&byte| byte == b'\n');
        let (whole, by_line) = (size([&log[..]].into_iter()).0, size(lines.clone()).0);
        assert!(whole < log.len() / 12 && by_line < whole + lines.count());
    }

    #[test]
    fn any_data_comes_back_in_flushes_of_any_size() {
        let mut rng = Rng::new(1);
        for (name, input) in samples::all(30_000) {
            let most = *rng.pick(&[3, 100, 5000]);
            let mut rest = &input[..];
            let flushes = Vec::from_iter(std::iter::from_fn(|| {
                rest.split_off(..rest.len().min(1 + rng.below(most)).max(1))
            }));
            let sizes = size(flushes.iter().copied());
            assert_eq!(portably(|| size(flushes.iter().copied())), sizes, "{name}");
            assert!(
                sizes.0 < input.len() + input.len() / 8 + 2 * flushes.len(),
                "{name}"
            );
        }
    }

    #[test]
    fn a_model_that_grows_too_heavy_is_replaced() {
        let novel = samples::build(600_000, |rng| {
            let word = rng.bytes(5).into_iter().map(|byte| b'g' + byte % 20);
            word.chain(*b"=1 ").collect()
        });
        assert!(size(novel.chunks(1000)).1 > 2);
        // No model can take so many at once.
        assert_eq!(size(novel.chunks(MAX_FLUSH).take(1)), (MAX_FLUSH, 1));
    }

    #[test]
    fn a_decoder_survives_any_payload_and_stays_failed() {
        let (mut rng, mut refused) = (Rng::new(2), 0);
        for _ in 0..100 {
            let mut decoder = Decoder::default();
            if decoder.decode(&rng.bytes(60), &mut [0; 50]).is_err() {
                refused += 1;
                assert_eq!(decoder.decode(&[], &mut []), Err(Fault::Malformed));
            }
        }
        assert!(refused > 50);
    }
}
