//! Adaptive Huffman coding (Faller, Gallager and Knuth).
//!
//! The payload is the block's [`alphabet`] and then the codes; no frequencies are sent. Every byte
//! starts with weight 1. Nodes are numbered from the root down in order of falling weight, siblings
//! side by side. A tree that can be numbered so is a Huffman tree, and to stay one, a node that is
//! about to gain weight first trades places with the first node of its present weight.

use super::{Fault, Scratch, Setting, alphabet};
use crate::kernel::bits::{BitReader, BitWriter};
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::vectorised;

/// Room for the 511 nodes of a full tree, which are numbered from [`ROOT`].
const NODES: usize = 512;
pub const ROOT: usize = 1;
/// Added to a byte, marks a leaf.
const LEAF: u16 = NODES as u16;

/// The tree that both sides keep. The children of a node are an even number (bit 0) and the next.
///
/// Weights cannot overflow, as a block has at most 2^27 bytes; nor can a code exceed 40 bits, as a
/// tree that deep weighs more than the 40th Fibonacci number.
#[derive(Clone)]
pub struct Tree {
    weights: [u32; NODES],
    /// The first child, or `LEAF` plus a byte.
    below: [u16; NODES],
    parents: [u16; NODES],
    leaves: [u16; 256],
}

impl Tree {
    /// A balanced tree, with the bytes in ascending order in its last nodes.
    pub fn new(alphabet: &[u8]) -> Self {
        let mut tree = Self {
            weights: [0; NODES],
            below: [0; NODES],
            parents: [0; NODES],
            leaves: [0; 256],
        };
        for node in (ROOT..2 * alphabet.len()).rev() {
            let leaf = node
                .checked_sub(alphabet.len())
                .map(|index| alphabet[index]);
            tree.weights[node] = leaf.map_or_else(
                || tree.weights[2 * node] + tree.weights[2 * node + 1],
                |_| 1,
            );
            tree.attach(
                node,
                leaf.map_or(2 * node as u16, |byte| LEAF + u16::from(byte)),
            );
        }
        tree
    }

    fn attach(&mut self, node: usize, below: u16) {
        self.below[node] = below;
        match below.checked_sub(LEAF) {
            Some(byte) => self.leaves[usize::from(byte)] = node as u16,
            None => self.parents[usize::from(below)..][..2].fill(node as u16),
        }
    }

    /// A node's weight, and its first child or else its byte.
    #[cfg(any(test, feature = "cli"))]
    pub fn node(&self, node: usize) -> (u32, Result<usize, u8>) {
        let below = self.below[node];
        (
            self.weights[node],
            if below < LEAF {
                Ok(below.into())
            } else {
                Err(below as u8)
            },
        )
    }

    /// Adds one to a node's weight, and says whether the node before it was no heavier.
    #[inline(always)]
    fn bump(&mut self, node: usize) -> bool {
        let weight = self.weights[node % NODES];
        self.weights[node % NODES] = weight + 1;
        self.weights[(node - 1) % NODES] <= weight
    }

    /// The code of `byte`, first bit lowest, and its length. The byte is then counted.
    #[inline(always)]
    pub fn encode(&mut self, byte: u8) -> (u64, u32) {
        let leaf = usize::from(self.leaves[usize::from(byte)]);
        let (mut node, mut code, mut length, mut tied) = (leaf, 0, 0, false);
        while node != ROOT {
            code = code << 1 | node as u64 & 1;
            length += 1;
            tied |= self.bump(node);
            node = self.parents[node % NODES].into();
        }
        self.settle(leaf, tied);
        (code, length)
    }

    /// Reads a code and counts its byte.
    #[inline(always)]
    fn decode(&mut self, bits: &mut BitReader) -> u8 {
        let (mut node, mut code, mut length, mut tied) = (ROOT, bits.peek(), 0, false);
        let mut below = self.below[ROOT];
        while below < LEAF {
            node = usize::from(below) + (code & 1) as usize;
            code >>= 1;
            length += 1;
            tied |= self.bump(node);
            below = self.below[node % NODES];
        }
        bits.skip(length);
        self.settle(node, tied);
        below as u8
    }

    /// Ties are rare, so the weights on the path have been raised as if there were none.
    #[inline(always)]
    fn settle(&mut self, leaf: usize, tied: bool) {
        if tied {
            self.redo_with_trades(leaf);
        }
        self.weights[ROOT] += 1;
    }

    fn redo_with_trades(&mut self, leaf: usize) {
        let mut node = leaf;
        while node != ROOT {
            self.weights[node] -= 1;
            node = self.parents[node].into();
        }
        node = leaf;
        while node != ROOT {
            let weight = self.weights[node];
            if self.weights[node - 1] == weight {
                let first =
                    ROOT + self.weights[ROOT..node].partition_point(|&other| other > weight);
                let (mine, theirs) = (self.below[node], self.below[first]);
                self.attach(first, mine);
                self.attach(node, theirs);
                node = first;
            }
            self.weights[node] += 1;
            node = self.parents[node].into();
        }
    }
}

pub fn encode(input: &[u8], _: Setting, out: &mut Buffer) -> bool {
    let alphabet = alphabet::of(input);
    alphabet::put(&alphabet, out);
    let (mut tree, mut bits) = (Tree::new(&alphabet), BitWriter::new(out));
    vectorised!(|_simd| {
        for &byte in input {
            let (code, length) = tree.encode(byte);
            bits.put(code, length);
        }
    });
    bits.finish();
    true
}

pub fn decode(mut payload: &[u8], _: &mut Scratch, out: &mut [u8]) -> Result<(), Fault> {
    let mut tree = Tree::new(&alphabet::take(&mut payload).ok_or(Fault::Malformed)?);
    let mut bits = BitReader::new(payload);
    for byte in out {
        *byte = tree.decode(&mut bits);
    }
    bits.is_spent().then_some(()).ok_or(Fault::Malformed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples;

    #[test]
    fn the_sibling_property_holds_after_every_byte() {
        for (name, input) in samples::all(700) {
            let alphabet = alphabet::of(&input);
            let mut tree = Tree::new(&alphabet);
            for &byte in &input {
                tree.encode(byte);
                assert!(tree.weights[ROOT..].is_sorted_by(|a, b| a >= b), "{name}");
                for node in ROOT..2 * alphabet.len() {
                    if let (weight, Ok(child)) = tree.node(node) {
                        assert_eq!(
                            weight,
                            tree.weights[child] + tree.weights[child + 1],
                            "{name}"
                        );
                    }
                }
            }
        }
    }
}
