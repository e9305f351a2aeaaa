//! Turning packed bits back into text.

use super::map::{Codes, Link};
use super::{CHUNK, END, invalid};
use crate::retry::read_some;
use std::io::{self, Read, Write};

/// What eight bits do, starting from some branch.
#[derive(Clone, Copy, Default)]
struct Step {
    text: [u8; 8],
    length: u8,
    next: u16,
    /// The bit, from 0 for the highest, that ends the text or leads nowhere, and which it does.
    stop: Option<(u8, bool)>,
}

fn step(Codes(branches): &Codes, branch: u16, byte: u8) -> Step {
    let mut step = Step {
        next: branch,
        ..Step::default()
    };
    for bit in 0..8 {
        match branches[usize::from(step.next)][usize::from(byte << bit >> 7)] {
            Link::Branch(next) => step.next = next,
            link @ (Link::Byte(END) | Link::Nowhere) => {
                return Step {
                    stop: Some((bit, link != Link::Nowhere)),
                    ..step
                };
            }
            Link::Byte(character) => {
                step.text[usize::from(step.length)] = character;
                (step.length, step.next) = (step.length + 1, 0);
            }
        }
    }
    step
}

/// Writes the text, and checks that only padding follows its end.
pub fn decode(codes: &Codes, mut packed: impl Read, mut text: impl Write) -> io::Result<()> {
    // A Huffman tree has no more branches than this. Those of a sparser code go bit by bit.
    let tabled = codes.0.len().min(256) as u16;
    let steps: Vec<Step> = (0..tabled)
        .flat_map(|branch| (0..=255).map(move |byte| step(codes, branch, byte)))
        .collect();
    let (mut buffer, mut out) = (vec![0; CHUNK], Vec::new());
    let (mut branch, mut offset, mut has_ended) = (0, 0u64, codes.0.is_empty());
    while let length @ 1.. = read_some(&mut packed, &mut buffer)? {
        out.clear();
        for &byte in &buffer[..length] {
            if has_ended {
                return Err(invalid(format!(
                    "more data follows the end symbol, at offset {offset}"
                )));
            }
            let step = steps
                .get(usize::from(branch) << 8 | usize::from(byte))
                .copied()
                .unwrap_or_else(|| step(codes, branch, byte));
            out.extend_from_slice(&step.text);
            out.truncate(out.len() - 8 + usize::from(step.length));
            match step.stop {
                None => branch = step.next,
                Some((bit, true)) if byte << bit << 1 == 0 => has_ended = true,
                Some((_, true)) => {
                    return Err(invalid(format!(
                        "the padding after the end symbol, at offset {offset}, is not zero"
                    )));
                }
                Some((bit, false)) => {
                    return Err(invalid(format!(
                        "no code fits at bit {} (offset {offset})",
                        8 * offset + u64::from(bit)
                    )));
                }
            }
            offset += 1;
        }
        text.write_all(&out)?;
    }
    if has_ended {
        Ok(())
    } else {
        Err(invalid(format!(
            "cut short at bit {} (offset {offset}), before the end symbol",
            8 * offset
        )))
    }
}
