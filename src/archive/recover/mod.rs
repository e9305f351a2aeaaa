//! Mending a damaged stream, and salvaging the intact blocks of what cannot be mended.
//!
//! Parity is used first ([`restore`]). No payload holds an intact header, so the stream can then be searched
//! for headers without regard to what any of them claims ([`scan`]), and single bytes be put right
//! ([`mend`]). The headers' offsets tell what is missing ([`ledger`]).

mod ledger;
mod loss;
mod mend;
mod restore;
mod scan;
mod stripes;

use crate::codec::{Need, Scratch};
use crate::frame::block::Block;
use crate::frame::{Replay, need_to_decode};
use crate::kernel::buffer::Buffer;
use crate::parallel::engine::{self, Detached, Feed, Input, Task};
use crate::parallel::{Pipeline, release};
use crate::source::Source;
use ledger::Ledger;
pub use loss::Loss;
use mend::Fix;
use restore::Restorer;
use scan::{Payload, Scanner};
use std::io::{self, Write};

/// Writes every intact block of `source` in order, and reports what is lost between them. If it
/// `guesses`, it also writes those whose repair nothing confirms.
pub fn run(
    pipeline: &Pipeline,
    source: impl Source + Send + 'static,
    guesses: bool,
    mut writer: impl Write,
    mut report: impl FnMut(Loss),
) -> io::Result<()> {
    let feed = Salvage {
        scanner: Scanner::new(Restorer::new(source, pipeline.limits())),
        ledger: Some(Ledger::default()),
        guesses,
    };
    engine::run(
        pipeline.scheduler(),
        Detached,
        feed,
        |step: Step, output| {
            step.losses.into_iter().for_each(&mut report);
            release(&mut writer, output).map(|()| step.rest.into_iter().for_each(&mut report))
        },
    )
}

struct Salvage<S> {
    scanner: Scanner<Restorer<S>>,
    /// `None` after the end.
    ledger: Option<Ledger>,
    guesses: bool,
}

impl<S: Source + Send> Feed for Salvage<S> {
    type Task = Step;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Step>> {
        let Some(ledger) = &mut self.ledger else {
            return Ok(None);
        };
        let mut step = Step {
            guesses: self.guesses,
            ..Step::default()
        };
        while step.losses.is_empty() && step.block.is_none() {
            input.bytes().clear();
            let find = self.scanner.next(input)?;
            let bytes = self.scanner.mended.drain(..).map(|at| at..at + 1);
            let mended = self.scanner.reader.mended.drain(..).chain(bytes);
            step.losses.extend(mended.map(Loss::Mended));
            let Some(find) = find else {
                ledger.close(self.scanner.rest(), &mut step.losses)?;
                self.ledger = None;
                break;
            };
            step.block = ledger.note(&find, &mut step.losses);
            if let (Some(_), Payload::Suspect(fixes)) = (step.block, find.payload) {
                step.suspects = Some(fixes);
            }
        }
        step.need = step.estimate(input.bytes());
        step.need.input += self.scanner.reader.memory();
        Ok(Some(step))
    }
}

/// What was lost or mended before a record, and the record if it is a block to decode.
#[derive(Default)]
struct Step {
    losses: Vec<Loss>,
    block: Option<Block>,
    /// The changes to try, if its payload fails its checksum.
    suspects: Option<Vec<Fix>>,
    guesses: bool,
    need: Need,
    /// What became of that block, if it did not just decode.
    rest: Option<Loss>,
}

impl Step {
    fn estimate(&self, payload: &mut [u8]) -> Need {
        let need = |payload: &[u8]| {
            self.block
                .map(|block| need_to_decode(&block, Some(payload)))
        };
        let Some(suspects) = &self.suspects else {
            return need(payload).unwrap_or_default();
        };
        let needs = suspects.iter().filter_map(|fix| fix.trying(payload, need));
        let mut need = needs.max_by_key(Need::total).unwrap_or_default();
        // Each is tried on a copy.
        need.scratch += payload.len();
        need
    }
}

impl Task for Step {
    fn length(&self) -> usize {
        self.block.map_or(0, |block| block.header.length)
    }

    fn need(&self) -> Need {
        self.need
    }

    fn run(
        &mut self,
        payload: &[u8],
        scratch: &mut Scratch,
        output: &mut Buffer,
    ) -> io::Result<()> {
        let Some(block) = self.block else {
            return Ok(());
        };
        let mut decode = |payload: &[u8], output: &mut Buffer| match Replay::default()
            .decode(&block, payload, scratch, output)
        {
            Err(error) if error.kind() == crate::ErrorKind::OutOfMemory => Err(error),
            result => Ok(result.err()),
        };
        let Some(suspects) = &self.suspects else {
            let failure = decode(payload, output)?;
            let lost = block.start.saturating_add(output.len() as u64)..block.end();
            self.rest = failure.map(|error| Loss::Undecodable(lost, error));
            return Ok(());
        };
        let (mut copy, mut unconfirmed) = (Buffer::default(), Vec::new());
        let mut attempt = |fix: Fix, copy: &mut Buffer, output: &mut Buffer| {
            copy.reset(payload.len()).copy_from_slice(payload);
            fix.apply(copy);
            decode(copy, output).map(|failure| failure.is_none())
        };
        for &fix in suspects {
            if !attempt(fix, &mut copy, output)? {
                continue;
            } else if mend::is_confirmed(fix, &block.unmask(&copy), output) {
                let at = block.payload_position + fix.at as u64;
                self.rest = Some(Loss::Mended(at..at + 1));
                return Ok(());
            }
            unconfirmed.push(fix);
        }
        let range = block.start..block.end();
        self.rest = Some(match mend::likeliest(&unconfirmed) {
            Some(fix) if self.guesses && attempt(fix, &mut copy, output)? => Loss::Guessed(range),
            guess => {
                output.clear();
                guess.map_or(Loss::Bytes(range.clone()), |_| Loss::Unconfirmed(range))
            }
        });
        Ok(())
    }
}
