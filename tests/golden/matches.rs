//! Golden streams of `lzm` that are scripted.

use crate::common::samples::Rng;
use crate::make::payload;
use crate::notation::Fields;
use crate::range::{Script, streams};
use crate::wrap::{Golden, bad, good, good_and_new};
use crate::{lzm, original};

fn scripted(effort: u8, script: Script, n: usize) -> Vec<u8> {
    let payload = |stream: &[u8]| [&[effort], stream].concat();
    let coded = streams(&[script], |s| drop(lzm::decode(Fields(&payload(&s[0])), n)));
    payload(&coded[0])
}

/// A match of `lzm` at a fresh distance, in any class that can hold it.
fn fresh_distance(script: &mut Script, class: u64, distance: u64) {
    let mut left = 2 * class;
    script.flags(true).value(3 + class).value(distance >> left);
    if class > 4 {
        script.value(distance >> 4);
        left = 4;
    }
    while left > 0 {
        let w = if left.is_multiple_of(4) { 4 } else { 2 };
        left -= w;
        // A symbol for two bits gets two more, which do not count.
        script.value(distance >> left & 15 ^ if w == 2 { 12 } else { 0 });
    }
}

/// Every head and every way to give a length, after enough dots for the largest tables.
fn wild_matches(effort: u8, dots: usize) -> (Vec<u8>, usize) {
    let (mut rng, mut script) = (Rng::new(7), Script::default());
    script
        .bytes(b".")
        .flags(true)
        .value(0)
        .value(15)
        .value(15)
        .value(dots as u64 - 302);
    let mut n = dots;
    for turn in 0..260 {
        let count = if turn % 40 == 0 { 20 } else { rng.below(3) };
        for byte in rng.bytes(count) {
            script.flags(false).bytes(&[byte]);
        }
        let class = rng.below(16) as u64;
        let most = *rng.pick(&[9, 300, dots.min(300_000)]);
        match class {
            0..13 => fresh_distance(
                &mut script,
                class,
                1 + rng.below(most.min((16 << (2 * class)) - 1)) as u64,
            ),
            _ => drop(script.flags(true).value(class - 13)),
        }
        let (s, t) = (rng.below(14) as u64, rng.below(16) as u64);
        let (steps, excess) = match turn % 130 {
            7 => (vec![15, 5, 723 + turn / 130 * 2], 1022 + turn / 130 * 2),
            9 => (vec![15, 0, 1], 300),
            11 | 13 => (vec![14, t / 4, s], 44 + t / 4 * 16 + s),
            _ if s < 12 => (vec![s], s),
            _ => (vec![s, t], 12 + 16 * (s - 12) + t),
        };
        for step in steps {
            script.value(step);
        }
        n += count + excess as usize + 2;
    }
    (scripted(effort, script, n), n)
}

/// A script, and the length of its output.
#[derive(Default)]
struct Steps(Script, usize);

impl Steps {
    fn literals(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0.flags(false).bytes(&[byte]);
        }
        self.1 += bytes.len();
    }

    /// A match at the last distance, or at a fresh one below 256.
    fn copy(&mut self, distance: Option<u64>, excess: usize) {
        match distance {
            Some(distance) => fresh_distance(&mut self.0, 2, distance),
            None => drop(self.0.flags(true).value(0)),
        }
        match excess as u64 {
            short @ ..12 => self.0.value(short),
            long => self.0.value(12 + (long - 12) / 16).value((long - 12) % 16),
        };
        self.1 += excess + 2;
    }
}

/// The scores for the flag learn to be sure under dots, and then under one shape of match among
/// other bytes. Together they pass the limit of `x`, in both directions.
fn sure_flags() -> Golden {
    let (mut rng, mut steps) = (Rng::new(9), Steps::default());
    for excess in 7..44 {
        steps.literals(&[b'.'; 900]);
        steps.copy(None, excess);
    }
    for _ in 0..9000 {
        steps.copy(None, 7 + rng.below(37));
    }
    let dots = steps.1;
    for is_other in [true, false] {
        steps.copy(Some(1), 0);
        steps.copy(Some(1), 0);
        steps.literals(&if is_other {
            rng.bytes(1500)
        } else {
            vec![b'.'; 40]
        });
        steps.copy(Some(if is_other { 251 } else { 1 }), 6);
        for _ in 0..if is_other { 700 } else { 9 } {
            steps.copy(None, 6);
        }
    }
    steps.literals(b"end");
    good_and_new(
        "lzm-sure-flags",
        "lzm",
        dots,
        steps.1,
        &scripted(1, steps.0, steps.1),
    )
}

pub fn all() -> Vec<Golden> {
    let [(lean, n), (rich, _)] = [0, 1].map(|effort| wild_matches(effort, 300_000));
    let mut no_distance = Script::default();
    fresh_distance(no_distance.bytes(b"."), 0, 0);
    vec![
        good_and_new("lzm-matches", "lzm", 300_000, n, &lean),
        good("lzm-rich-matches", "lzm", "dot*300000 lzm-matches", &rich),
        good(
            "lzm-short",
            "lzm",
            "returns",
            &payload("lzm", 9, &original("returns")),
        ),
        sure_flags(),
        bad(
            "lzm-no-distance",
            "lzm",
            b"...",
            &scripted(0, no_distance, 3),
        ),
    ]
}
