//! Writing range coders' streams that dcz's encoder never would.
//!
//! The models of the second decoder run here with a stand-in for their range decoder. It gives the
//! answers that a [`Script`] lists, and writes the stream from which a real one would give the same.

use crate::adaptive::Row;
use crate::common::samples::Rng;
use crate::notation::{Result, bits};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::marker::PhantomData;

#[derive(Clone, Copy)]
enum Step {
    Value(u64),
    Flags(bool),
    Top,
}

/// Symbols and plain bits in the order in which they are asked for. All after its end are 0.
#[derive(Clone, Default)]
pub struct Script {
    steps: VecDeque<Step>,
    /// Whether a number has at most 8 bits in symbols, and not 12.
    pub is_shallow: bool,
}

impl Script {
    pub fn value(&mut self, value: u64) -> &mut Self {
        self.steps.push_back(Step::Value(value));
        self
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            self.value(u64::from(byte / 16)).value(u64::from(byte % 16));
        }
        self
    }

    /// The answer to the next flag and to those after it. At first it is false.
    pub fn flags(&mut self, answer: bool) -> &mut Self {
        self.steps.push_back(Step::Flags(answer));
        self
    }

    /// Ends with plain bits whose code is the very last of the range, beyond that of any value.
    pub fn top(&mut self) -> &mut Self {
        self.steps.push_back(Step::Top);
        self
    }

    pub fn number(&mut self, v: u64) -> &mut Self {
        let class = if v < 4 { v } else { bits(v) + 1 };
        self.spell(class, |left, w| v >> left & ((1 << w) - 1))
    }

    /// Any class, and symbols with bits that do not count.
    pub fn wild_number(&mut self, rng: &mut Rng) -> &mut Self {
        let classes = *rng.pick(&[8, 20, 76]);
        self.spell(rng.below(classes) as u64, |_, w| {
            rng.word() >> (64 - w.max(4))
        })
    }

    /// `group(left, w)` gives the `w` bits that have `left` after them.
    fn spell(&mut self, class: u64, mut group: impl FnMut(u64, u64) -> u64) -> &mut Self {
        for turn in 0..=(class / 15).min(4) {
            self.value((class - 15 * turn).min(15));
        }
        let mut left = if class < 4 { 0 } else { class.min(65) - 2 };
        let depth = if self.is_shallow { 8 } else { 12 };
        let rest = left.saturating_sub(if left > 12 { 4 } else { depth });
        while left > rest {
            let w = left.min(4);
            left -= w;
            self.value(group(left, w));
        }
        if left > 0 {
            self.value(group(0, left));
        }
        self
    }
}

thread_local! {
    /// Each script, and the stream that was written from it.
    static STREAMS: RefCell<Vec<(Script, Vec<u8>)>> = RefCell::default();
}

/// The streams for some scripts. `rehearse` gets a stand-in for each, and must decode from those.
pub fn streams(scripts: &[Script], rehearse: impl FnOnce(&[Vec<u8>])) -> Vec<Vec<u8>> {
    STREAMS.set(scripts.iter().map(|s| (s.clone(), Vec::new())).collect());
    rehearse(&Vec::from_iter((0..scripts.len()).map(|i| vec![i as u8])));
    STREAMS.take().into_iter().map(|pair| pair.1).collect()
}

pub struct RangeDecoder<'a> {
    number: usize,
    steps: VecDeque<Step>,
    answer: bool,
    /// The least stream that gives the answers so far. `range` counts in its last byte.
    low: Vec<u8>,
    range: u64,
    stream: PhantomData<&'a [u8]>,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(stand_in: &'a [u8]) -> Self {
        let number = usize::from(stand_in[0]);
        Self {
            number,
            steps: STREAMS.with_borrow(|streams| streams[number].0.steps.clone()),
            answer: false,
            low: vec![0; 8],
            range: u64::MAX,
            stream: PhantomData,
        }
    }

    fn narrow(&mut self, offset: u64, size: u64) {
        let (mut carry, mut bytes) = (u128::from(offset), self.low.iter_mut());
        while carry > 0 {
            let byte = bytes.next_back().unwrap();
            carry += u128::from(*byte);
            (*byte, carry) = (carry as u8, carry >> 8);
        }
        self.range = size;
        if size < 1 << 32 {
            self.low.extend([0; 4]);
            self.range <<= 32;
        }
    }

    fn value(&mut self) -> u64 {
        loop {
            match self.steps.pop_front() {
                Some(Step::Value(value)) => return value,
                Some(Step::Flags(answer)) => self.answer = answer,
                Some(Step::Top) => unreachable!("only plain bits can be at the top"),
                None => return 0,
            }
        }
    }

    pub fn symbol(&mut self, starts: &Row) -> u64 {
        let start = |s: u64| starts.get(s as usize).map_or(32768, |&start| start as u64);
        let (s, unit) = (self.value(), self.range >> 15);
        self.narrow(unit * start(s), unit * (start(s + 1) - start(s)));
        s
    }

    pub fn flag(&mut self, chance: u64) -> bool {
        if let Some(&Step::Flags(answer)) = self.steps.front() {
            self.answer = answer;
            self.steps.pop_front();
        }
        let split = (self.range >> 15) * chance;
        match self.answer {
            true => self.narrow(0, split),
            false => self.narrow(split, self.range - split),
        }
        self.answer
    }

    pub fn plain(&mut self, w: u64) -> u64 {
        if w == 0 {
            return 0;
        } else if let Some(Step::Top) = self.steps.front() {
            self.narrow(self.range - 1, self.range);
            return (1 << w) - 1;
        }
        let v = self.value() & u64::MAX >> (64 - w);
        for done in (0..w).step_by(16) {
            let unit = self.range >> (w - done).min(16);
            self.narrow(unit * (v >> done & 0xffff), unit);
        }
        v
    }

    pub fn finish(self) -> Result<()> {
        Ok(())
    }
}

/// A stream is kept even if its rehearsal fails, as that of a bad one does.
impl Drop for RangeDecoder<'_> {
    fn drop(&mut self) {
        let length = self.low.iter().rposition(|&byte| byte != 0).unwrap_or(0) + 1;
        STREAMS.with_borrow_mut(|streams| streams[self.number].1 = self.low[..length].to_vec());
    }
}
