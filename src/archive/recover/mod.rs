//! Salvaging the intact blocks of a damaged stream.
//!
//! No payload holds an intact header, so the stream can be searched for headers without regard to
//! what any of them claims ([`scan`]). Their offsets then tell what is missing ([`ledger`]).

mod ledger;
mod scan;

use crate::codec::{Need, Scratch};
use crate::frame::Replay;
use crate::kernel::buffer::Buffer;
use crate::parallel::decompress::Decode;
use crate::parallel::engine::{self, Detached, Feed, Input, Task};
use crate::parallel::{Pipeline, release};
use crate::source::Source;
use ledger::Ledger;
pub use ledger::Loss;
use scan::Scanner;
use std::io::{self, Write};

/// Writes every intact block of `source` in order, and reports what is lost between them.
pub fn run(
    pipeline: &Pipeline,
    source: impl Source + Send + 'static,
    mut writer: impl Write,
    mut report: impl FnMut(Loss),
) -> io::Result<()> {
    let feed = Salvage {
        scanner: Scanner::new(source),
        ledger: Some(Ledger::default()),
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
    scanner: Scanner<S>,
    /// `None` after the end.
    ledger: Option<Ledger>,
}

impl<S: Source + Send> Feed for Salvage<S> {
    type Task = Step;

    fn next(&mut self, input: &mut Input) -> io::Result<Option<Step>> {
        let Some(ledger) = &mut self.ledger else {
            return Ok(None);
        };
        let (mut losses, mut block) = (Vec::new(), None);
        match self.scanner.next(input)? {
            Some(find) => {
                let found = ledger.note(&find, &mut losses);
                block = found.map(|block| Decode::of(block, input.bytes()));
            }
            None => {
                ledger.close(self.scanner.rest(), &mut losses)?;
                self.ledger = None;
            }
        }
        Ok(Some(Step {
            losses,
            block,
            rest: None,
        }))
    }
}

/// What was lost before a record, and the record if it is a block to decode.
struct Step {
    losses: Vec<Loss>,
    block: Option<Decode>,
    /// What is lost of that block, after any flushes of it that decode.
    rest: Option<Loss>,
}

impl Task for Step {
    fn length(&self) -> usize {
        self.block.as_ref().map_or(0, Decode::length)
    }

    fn need(&self) -> Need {
        self.block.as_ref().map(Decode::need).unwrap_or_default()
    }

    fn run(
        &mut self,
        payload: &[u8],
        scratch: &mut Scratch,
        output: &mut Buffer,
    ) -> io::Result<()> {
        let Some(Decode { block, .. }) = self.block else {
            return Ok(());
        };
        match Replay::default().decode(&block, payload, scratch, output) {
            Err(error) if error.kind() == crate::ErrorKind::OutOfMemory => return Err(error.into()),
            Err(error) => {
                let lost = block.start.saturating_add(output.len() as u64)..block.end();
                self.rest = Some(Loss::Undecodable(lost, error));
            }
            Ok(()) => {}
        }
        Ok(())
    }
}
