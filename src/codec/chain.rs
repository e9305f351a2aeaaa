//! Running methods one after another.
//!
//! The payload of a chain is the length of each stage's output but the last's, then that output.

use super::{Fault, Level, METHODS, Method, Scratch, Setting, delta};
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
    id: u8,
    /// 0 leaves the choice to the encoder.
    pub parameter: u16,
}

impl Stage {
    pub const STORE: Self = Self::named("store");
    pub const DELTA: Self = Self::named("delta");
    pub const DELTA16: Self = Self::named("delta16");
    pub const BWT: Self = Self::named("bwt");
    pub const LOG: Self = Self::named("log");
    pub const LZ: Self = Self::named("lz");

    /// The method of this name, which must exist.
    pub const fn named(name: &str) -> Self {
        let mut index = 0;
        while !METHODS[index].name.eq_ignore_ascii_case(name) {
            index += 1;
        }
        Self {
            id: index as u8 + 1,
            parameter: 0,
        }
    }

    pub const fn with(self, parameter: u16) -> Self {
        Self { parameter, ..self }
    }

    pub fn method(self) -> &'static Method {
        &METHODS[usize::from(self.id) - 1]
    }

    /// Appends the stage's output if it is worth having, and returns the stage that made it.
    fn encode(
        self,
        input: &[u8],
        level: Level,
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Option<Self> {
        let stage = if self == Self::DELTA {
            delta::choose(input, &[1, 2]).0
        } else {
            self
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
        if self == Self::LOG {
            Self::BWT.encode(input, level, scratch, out)
        } else {
            None
        }
    }
}

/// Up to four stages, applied left to right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Chain {
    stages: [Stage; MAX_STAGES],
    length: u8,
}

impl Chain {
    pub const STORE: Self = Self::of(&[Stage::STORE]);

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
        self.stages()
            .iter()
            .rev()
            .fold(0, |number, stage| number << ID_BITS | u64::from(stage.id))
    }

    /// The inverse of [`number`](Self::number), if all the methods are known.
    pub fn from_number(number: u64) -> Option<Self> {
        let mut chain = Self {
            length: 0,
            ..Self::STORE
        };
        while let rest @ 1.. = number >> (ID_BITS * usize::from(chain.length)) {
            let id = rest as u8 % (1 << ID_BITS);
            METHODS.get(usize::from(id).checked_sub(1)?)?;
            *chain.stages.get_mut(usize::from(chain.length))? = Stage { id, parameter: 0 };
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
            _ => self.encode_stages(input, level, scratch, out),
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
        scratch: &mut Scratch,
        out: &mut Buffer,
    ) -> Option<Self> {
        let [mut latest, mut next] = std::mem::take(&mut scratch.stages);
        let mut used = Vec::new();
        for stage in self.stages() {
            next.clear();
            if let Some(stage) = stage.encode(
                if used.is_empty() { input } else { &latest },
                level,
                scratch,
                &mut next,
            ) {
                if !used.is_empty() {
                    varint::put(out, latest.len() as u64);
                }
                used.push(stage);
                std::mem::swap(&mut latest, &mut next);
            }
        }
        let chain = (!used.is_empty()).then(|| {
            out.append(&latest);
            Self::of(&used)
        });
        scratch.stages = [latest, next];
        chain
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
        let [mut latest, mut next] = std::mem::take(&mut scratch.stages);
        for (index, stage) in later.iter().enumerate().rev() {
            let source = if index + 1 == later.len() {
                payload
            } else {
                &latest
            };
            (stage.method().decode)(source, scratch, next.reset(lengths[index]))?;
            std::mem::swap(&mut latest, &mut next);
        }
        (first.method().decode)(
            if later.is_empty() { payload } else { &latest },
            scratch,
            out,
        )?;
        scratch.stages = [latest, next];
        Ok(())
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
