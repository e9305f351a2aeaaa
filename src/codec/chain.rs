//! Running methods one after another.
//!
//! The payload of a chain is the length of each stage's output but the last's, then that output.

use super::work::{Payload, Work, with_slack};
use super::{Fault, Level, METHODS, Method, Scratch, Setting};
use crate::kernel::buffer::Buffer;
use crate::kernel::varint;
use std::fmt;

/// The most methods in a chain.
pub const MAX_STAGES: usize = 4;
/// How much longer than the block a stage's output may be: room for the filters' parameters.
const MAX_GROWTH: usize = 16;
/// A header gives each method's number in this many bits.
const ID_BITS: usize = 5;

/// A method with its parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stage {
    /// Its place in the table.
    row: u8,
    /// 0 leaves the choice to the encoder.
    pub parameter: u16,
}

impl Stage {
    /// The method of this name, which must exist.
    pub const fn named(name: &str) -> Self {
        let mut index = 0;
        while !METHODS[index].name.eq_ignore_ascii_case(name) {
            index += 1;
        }
        Self {
            row: index as u8,
            parameter: 0,
        }
    }

    pub const fn with(self, parameter: u16) -> Self {
        Self { parameter, ..self }
    }

    pub fn method(self) -> &'static Method {
        &METHODS[usize::from(self.row)]
    }

    /// Appends the stage's output if it is worth having, and returns the stage that made it.
    fn encode(
        self,
        input: &[u8],
        level: Level,
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Option<Self> {
        let stage = match self.method().settle {
            Some(settle) if self.parameter == 0 => {
                let (name, parameter) = settle(input);
                Self::named(name).with(parameter)
            }
            _ => self,
        };
        let (method, start) = (stage.method(), out.len());
        let done = (method.encode)(
            input,
            Setting {
                parameter: stage.parameter,
                level,
                scratch,
            },
            out,
        );
        if done && (method.is_filter || out.len() - start < input.len()) {
            return Some(stage);
        }
        out.truncate(start);
        Self::named(method.fallback?).encode(input, level, scratch, out)
    }
}

/// What passes between stages, which write to the two buffers in turn.
#[derive(Default)]
struct Between(Buffer, Buffer);

/// Up to four stages, applied left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Chain {
    stages: [Stage; MAX_STAGES],
    length: u8,
}

impl Chain {
    pub const STORE: Self = Self::named("store");
    pub const LOG: Self = Self::named("log");

    /// The chain of one method, which must exist.
    pub const fn named(name: &str) -> Self {
        Self::of(&[Stage::named(name)])
    }

    /// Takes one to four stages.
    pub const fn of(given: &[Stage]) -> Self {
        let mut stages = [given[0]; MAX_STAGES];
        stages.split_at_mut(given.len()).0.copy_from_slice(given);
        Self {
            stages,
            length: given.len() as u8,
        }
    }

    pub fn stages(&self) -> &[Stage] {
        &self.stages[..self.length.into()]
    }

    /// The greatest size of block that any stage asks for.
    pub fn block_size(&self, level: Level) -> usize {
        let sizes = self
            .stages()
            .iter()
            .map(|stage| (stage.method().block_size)(level));
        sizes.fold(0, usize::max)
    }

    /// The methods as a block header holds them, the first lowest. Parameters are in the payload.
    pub fn number(&self) -> u64 {
        self.stages().iter().rev().fold(0, |number, stage| {
            number << ID_BITS | u64::from(stage.method().number)
        })
    }

    /// The inverse of [`number`](Self::number), if all the methods are known.
    pub fn from_number(number: u64) -> Option<Self> {
        let mut chain = Self {
            length: 0,
            ..Self::STORE
        };
        while let rest @ 1.. = number >> (ID_BITS * usize::from(chain.length)) {
            let id = rest as u8 % (1 << ID_BITS);
            let row = METHODS.iter().position(|method| method.number == id)? as u8;
            *chain.stages.get_mut(usize::from(chain.length))? = Stage { row, parameter: 0 };
            chain.length += 1;
        }
        (chain.length > 0).then(|| Self::of(chain.stages()))
    }

    /// Appends a payload that is no longer than `input`, and returns the chain that decodes it:
    /// stages that do not pay are left out.
    pub fn encode(
        &self,
        input: &[u8],
        level: Level,
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Self {
        let start = out.len();
        let used = match self.stages() {
            [only] => only
                .encode(input, level, scratch, out)
                .map(|stage| Self::of(&[stage])),
            _ => scratch
                .with(|between, scratch| self.encode_stages(input, level, between, scratch, out)),
        };
        used.filter(|_| out.len() - start < input.len())
            .unwrap_or_else(|| {
                out.truncate(start);
                out.append(input);
                Self::STORE
            })
    }

    fn encode_stages(
        &self,
        input: &[u8],
        level: Level,
        Between(latest, next): &mut Between,
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Option<Self> {
        let mut used = Vec::new();
        for stage in self.stages() {
            next.clear();
            if let Some(stage) = stage.encode(
                if used.is_empty() { input } else { latest },
                level,
                scratch,
                next,
            ) {
                if !used.is_empty() {
                    varint::put(out, latest.len() as u64);
                }
                used.push(stage);
                std::mem::swap(latest, next);
            }
        }
        (!used.is_empty()).then(|| {
            out.append(latest);
            Self::of(&used)
        })
    }

    /// Fills `out`, which is not empty, from a payload.
    pub fn decode(
        &self,
        mut payload: &[u8],
        scratch: &mut Scratch,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (first, later) = (self.stages[0], &self.stages()[1..]);
        let mut lengths = [0; MAX_STAGES];
        for length in &mut lengths[..later.len()] {
            let claimed = varint::take_at_most(&mut payload, out.len() + MAX_GROWTH);
            *length = claimed
                .filter(|&length| length > 0)
                .ok_or(Fault::Malformed)?;
        }
        scratch.with(|Between(latest, next), scratch| {
            for (index, stage) in later.iter().enumerate().rev() {
                let source = if index + 1 == later.len() {
                    payload
                } else {
                    &latest[..]
                };
                (stage.method().decode)(source, scratch, next.reset(lengths[index]))?;
                std::mem::swap(latest, next);
            }
            (first.method().decode)(
                if later.is_empty() { payload } else { latest },
                scratch,
                out,
            )
        })
    }

    /// The working memory to encode so many bytes.
    pub(super) fn work_to_encode(&self, level: Level, length: usize) -> Work {
        let between = Work::keeping((self.stages().len() - 1).min(1) * 2 * with_slack(length));
        let each = self
            .stages()
            .iter()
            .map(|stage| (stage.method().work_to_encode)(level, length));
        each.fold(between, Work::and)
    }

    /// The working memory to decode so many bytes.
    pub(super) fn work_to_decode(&self, length: usize, payload: Payload) -> Work {
        let (last, earlier) = self.stages().split_last().expect("a chain has a stage");
        // Only the last stage's payload can be seen. The lengths of the others' come first.
        let payload = match payload {
            Payload::Bytes(mut bytes) => earlier
                .iter()
                .try_for_each(|_| varint::take_at_most(&mut bytes, usize::MAX).map(drop))
                .map_or(Payload::Unread, |()| Payload::Bytes(bytes)),
            other => other,
        };
        let mut work = (last.method().work_to_decode)(length, payload);
        for stage in earlier {
            work = work.and((stage.method().work_to_decode)(length, Payload::Unread));
        }
        work.kept += earlier.len().min(2) * length;
        work
    }
}

impl fmt::Display for Chain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let spell = |stage: &Stage| match stage.parameter {
            0 => stage.method().name.to_owned(),
            parameter => format!("{}:{parameter}", stage.method().name),
        };
        f.pad(
            &self
                .stages()
                .iter()
                .map(spell)
                .collect::<Vec<_>>()
                .join("+"),
        )
    }
}
