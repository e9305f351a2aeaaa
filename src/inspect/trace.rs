//! The steps that the real coders take on a short input, which must not be empty.

use crate::codec::entropy::prefix::PrefixCode;
use crate::codec::entropy::tree::{NodeKind, build_tree};
use crate::codec::log::form::Kind;
use crate::codec::log::scan::Scanner;
use crate::codec::{Scratch, Setting, ahuff, alphabet, bwt, lz, matches, mtf, pack, rle};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::buffer::Buffer;
use crate::kernel::histogram::histogram;
use crate::kernel::portable::Portable;
use crate::kernel::simd::Simd;
use std::collections::BTreeMap;

/// A Huffman tree at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// The same from moment to moment: a leaf's byte, or for a branch 256 or more.
    pub id: usize,
    pub weight: u64,
    /// None, or those for bit 0 and bit 1.
    pub children: Vec<Tree>,
}

impl Tree {
    pub fn byte(&self) -> Option<u8> {
        self.id.try_into().ok()
    }

    /// Each byte below, from left to right, with the bits that lead to it.
    pub fn paths(&self) -> Vec<(u8, String)> {
        let below = self.children.iter().enumerate().flat_map(|(bit, child)| {
            child
                .paths()
                .into_iter()
                .map(move |(byte, path)| (byte, format!("{bit}{path}")))
        });
        self.byte()
            .map(|byte| (byte, String::new()))
            .into_iter()
            .chain(below)
            .collect()
    }
}

/// Bits as digits, in the order of the stream.
fn digits(bits: u64, count: u32) -> String {
    (0..count)
        .map(|index| if bits >> index & 1 == 1 { '1' } else { '0' })
        .collect()
}

/// The queue of trees, lightest first: at the start, and after each merge of its first two.
pub fn queues(counts: &[u64; 256]) -> Vec<Vec<Tree>> {
    let (mut queue, mut queues) = (BTreeMap::new(), Vec::new());
    for (index, node) in build_tree(counts).into_iter().enumerate() {
        let (id, children) = match node.kind {
            NodeKind::Leaf(byte) => (byte.into(), Vec::new()),
            NodeKind::Branch(children) => {
                queues.push(queue.values().cloned().collect());
                let mut take = |child| {
                    queue
                        .extract_if(.., |&(_, index), _| index == child)
                        .next()
                        .map(|(_, tree)| tree)
                };
                (
                    256 + index,
                    children.into_iter().filter_map(&mut take).collect(),
                )
            }
        };
        queue.insert(
            (node.weight, index),
            Tree {
                id,
                weight: node.weight,
                children,
            },
        );
    }
    queues.push(queue.into_values().collect());
    queues
}

/// `huff`.
pub struct Huffman {
    pub counts: [u64; 256],
    pub queues: Vec<Vec<Tree>>,
    /// Each byte's code in the stream.
    pub codes: Vec<String>,
}

pub fn huff(input: &[u8]) -> Huffman {
    let counts = histogram(input);
    let (code, counts) = (PrefixCode::for_counts(&counts), counts.map(u64::from));
    let codes = code
        .codes
        .iter()
        .zip(code.lengths)
        .map(|(&bits, length)| digits(bits.into(), length.into()))
        .collect();
    Huffman {
        counts,
        queues: queues(&counts),
        codes,
    }
}

/// `ahuff`: the first tree, then for each byte its code and the tree afterwards.
pub fn ahuff(input: &[u8]) -> (Tree, Vec<(String, Tree)>) {
    fn snapshot(tree: &ahuff::Tree, node: usize) -> Tree {
        match tree.node(node) {
            (weight, Ok(child)) => Tree {
                id: 256 + child,
                weight: weight.into(),
                children: vec![snapshot(tree, child), snapshot(tree, child + 1)],
            },
            (weight, Err(byte)) => Tree {
                id: byte.into(),
                weight: weight.into(),
                children: Vec::new(),
            },
        }
    }
    let mut tree = ahuff::Tree::new(&alphabet::of(input));
    let first = snapshot(&tree, ahuff::ROOT);
    let step = |&byte: &u8| {
        let (code, length) = tree.encode(byte);
        (digits(code, length), snapshot(&tree, ahuff::ROOT))
    };
    (first, input.iter().map(step).collect())
}

fn payload(
    encode: fn(&[u8], Setting, &mut Buffer) -> bool,
    input: &[u8],
    parameter: u16,
) -> Option<Buffer> {
    let mut out = Buffer::default();
    encode(
        input,
        Setting {
            parameter,
            level: 6,
            scratch: &mut Scratch::default(),
        },
        &mut out,
    )
    .then_some(out)
}

/// One sequence of `rle`.
pub struct Sequence {
    pub literals: Vec<u8>,
    pub run: usize,
    /// Its part of the payload.
    pub coded: Vec<u8>,
}

/// `rle`: the width of a pixel, which 0 leaves to the coder, and the sequences.
pub fn rle(input: &[u8], width: u16) -> (usize, Vec<Sequence>) {
    let payload = payload(rle::encode, input, width).expect("rle codes anything");
    let (mut rest, mut left, mut sequences) = (&payload[1..], input.len(), Vec::new());
    while let (before, Some((count, literals, run))) = (rest, rle::take_sequence(&mut rest)) {
        let run = run.unwrap_or(left - count);
        left -= count + run;
        sequences.push(Sequence {
            literals: literals[..count].to_vec(),
            run,
            coded: before[..before.len() - rest.len()].to_vec(),
        });
    }
    (payload[0].into(), sequences)
}

/// `pack`: the table, and the bits of each byte's index, highest first. `None` if they would be 8.
pub fn pack(input: &[u8]) -> Option<(Vec<u8>, Vec<String>)> {
    let mut rest = &payload(pack::encode, input, 0)?[..];
    let table = alphabet::take(&mut rest)?;
    let (mut bits, width) = (BitReader::new(rest), pack::width(table.len()));
    Some((
        table,
        input
            .iter()
            .map(|_| digits(bits.take(width), width).chars().rev().collect())
            .collect(),
    ))
}

/// One segment of `mtf`.
pub struct Segment {
    /// Each byte, its rank, and the list that it was found in.
    pub moves: Vec<(u8, u8, Vec<u8>)>,
    /// Each code in words, and its bits.
    pub codes: Vec<(String, usize)>,
}

pub fn mtf(mut input: &[u8]) -> Vec<Segment> {
    let segment = |(bytes, distinct): (&[u8], Vec<u8>)| {
        let mut list = mtf::first_list(&distinct);
        let step = |&byte: &u8| {
            let before = list.0[..distinct.len()].to_vec();
            (byte, Portable.raise(&mut list, byte), before)
        };
        let (moves, mut codes): (Vec<_>, _) = (bytes.iter().map(step).collect(), Vec::new());
        mtf::choose_codes(
            &moves.iter().map(|step| step.1).collect::<Vec<_>>(),
            |code| {
                // Eight times the code fills as many bytes as it has bits.
                let mut out = Buffer::default();
                let mut bits = BitWriter::new(&mut out);
                (0..8).for_each(|_| code.put(&mut bits));
                let words = match code {
                    mtf::Code::Rank(rank) => format!("rank {rank}"),
                    mtf::Code::Run(count) => format!("the same rank {count} more times"),
                    mtf::Code::Deltas(base, ranks) => ranks
                        .iter()
                        .fold(format!("deltas from {base}:"), |text, &rank| {
                            format!("{text} {:+}", i16::from(rank) - i16::from(base))
                        }),
                };
                codes.push((words, out.len()));
            },
        );
        Segment { moves, codes }
    };
    std::iter::from_fn(|| (!input.is_empty()).then(|| mtf::next_segment(&mut input)))
        .map(segment)
        .collect()
}

/// One sequence of `lz`. The last may have no match, and then a length of 0.
pub struct Match {
    pub literals: Vec<u8>,
    pub length: usize,
    pub distance: usize,
    /// Whether the distance is one of the last three, and so need not be spelled out.
    pub is_recent: bool,
}

/// `lz`: the sequences, and the size of the payload.
pub fn lz(input: &[u8]) -> (Vec<Match>, usize) {
    let (mut sequences, mut payload) = (Vec::new(), Buffer::default());
    lz::parse(input, 6, &mut Scratch::default(), &mut payload, |more| {
        sequences.extend_from_slice(more)
    });
    let (mut at, mut recent) = (0, matches::Recent::default());
    let mut found = Vec::from_iter(sequences.into_iter().map(|sequence| {
        let literals = input[at..][..sequence.run as usize].to_vec();
        at += literals.len() + sequence.length as usize;
        Match {
            literals,
            length: sequence.length as usize,
            distance: sequence.distance as usize,
            is_recent: recent.raise(sequence.distance) != matches::FRESH,
        }
    }));
    found.extend((at < input.len()).then(|| Match {
        literals: input[at..].to_vec(),
        length: 0,
        distance: 0,
        is_recent: false,
    }));
    (found, payload.len())
}

pub use bwt::trace::{Sorted, sort as bwt};

/// The lines of a log that differ only in their fields.
pub struct Template {
    /// The text before each column, and last what follows them all.
    pub pieces: Vec<Vec<u8>>,
    /// Each column's kind, and its fields as they were spelled.
    pub columns: Vec<(&'static str, Vec<Vec<u8>>)>,
    pub lines: usize,
}

/// `log`: the templates, in the order in which they first appear.
pub fn log(input: &[u8]) -> Vec<Template> {
    let mut templates: Vec<Template> = Vec::new();
    for line in input.split_inclusive(|&byte| byte == b'\n') {
        let (mut scanner, mut found) = (
            Scanner::new(line),
            Template {
                pieces: vec![Vec::new()],
                columns: Vec::new(),
                lines: 1,
            },
        );
        while let Some(token) = scanner.next(Portable) {
            found.pieces[found.columns.len()].extend(token.text);
            let name = match token.field.form.kind {
                Kind::None => continue,
                Kind::Number => "number",
                Kind::Time => "time",
                Kind::Date => "date",
                Kind::Address => "address",
                Kind::Name => "name",
                Kind::Code => "code",
                Kind::UuidHead | Kind::UuidTail => "uuid",
            };
            let mut spelling = [0; _];
            let length = token.field.form.spell(token.field.value, &mut spelling);
            found
                .columns
                .push((name, vec![spelling[..length].to_vec()]));
            found.pieces.push(Vec::new());
        }
        let kinds = |template: &Template| {
            template
                .columns
                .iter()
                .map(|column| column.0)
                .collect::<Vec<_>>()
        };
        match templates
            .iter_mut()
            .find(|known| known.pieces == found.pieces && kinds(known) == kinds(&found))
        {
            Some(known) => {
                known.lines += 1;
                known
                    .columns
                    .iter_mut()
                    .zip(found.columns)
                    .for_each(|(column, more)| column.1.extend(more.1));
            }
            None => templates.push(found),
        }
    }
    templates
}
