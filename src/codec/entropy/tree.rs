//! Huffman's construction, and the lengths of an optimal code with a limit on them.

/// A leaf, or two nodes merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// The sum of the counts below.
    pub weight: u64,
    /// What the node stands for.
    pub kind: NodeKind,
}

/// What a [`Node`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// A byte.
    Leaf(u8),
    /// The numbers of the nodes for bit 0 and bit 1.
    Branch([usize; 2]),
}

/// The leaves by weight and then byte, followed by the merges as they happen; the root is last.
/// Of equally light nodes the older is taken first.
pub fn build_tree<C: Copy + Into<u64>>(counts: &[C; 256]) -> Vec<Node> {
    let mut nodes = Vec::with_capacity(511);
    let leaves = (0..=255)
        .zip(counts)
        .filter(|&(_, &count)| count.into() > 0);
    nodes.extend(leaves.map(|(byte, &count)| Node {
        weight: count.into(),
        kind: NodeKind::Leaf(byte),
    }));
    nodes.sort_by_key(|node| node.weight);
    let leaves = nodes.len();
    // Merges come out in order of weight, so the lightest node heads one of two queues.
    let (mut leaf, mut branch) = (0, leaves);
    for _ in 1..leaves {
        let children = [(); 2].map(|()| {
            let leaf_first = leaf < leaves
                && nodes
                    .get(branch)
                    .is_none_or(|other: &Node| nodes[leaf].weight <= other.weight);
            let queue = if leaf_first { &mut leaf } else { &mut branch };
            *queue += 1;
            *queue - 1
        });
        let weight = nodes[children[0]].weight + nodes[children[1]].weight;
        nodes.push(Node {
            weight,
            kind: NodeKind::Branch(children),
        });
    }
    nodes
}

/// The cheapest code lengths of at most `limit` (8 or more) bits. Two bytes must occur.
pub fn code_lengths(counts: &[u32; 256], limit: u8) -> [u8; 256] {
    let nodes = build_tree(counts);
    let mut depths = vec![0u8; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        if let NodeKind::Branch(children) = node.kind {
            children
                .into_iter()
                .for_each(|child| depths[child] = depths[index] + 1);
        }
    }
    let leaves = &nodes[..nodes.len().div_ceil(2)];
    if depths[0] > limit {
        depths = package_merge(leaves, limit);
    }
    let mut lengths = [0; 256];
    for (leaf, depth) in leaves.iter().zip(depths) {
        if let NodeKind::Leaf(byte) = leaf.kind {
            lengths[usize::from(byte)] = depth;
        }
    }
    lengths
}

/// Larmore and Hirschberg's method. Each level holds the leaves and the pairs of the level below,
/// by weight. Of the top level the lightest 2n - 2 are bought, and with a pair its two halves; a
/// leaf's length is the number of levels on which it was bought.
fn package_merge(leaves: &[Node], limit: u8) -> Vec<u8> {
    // An item is twice its weight, plus one for a pair.
    let mut levels: Vec<Vec<u64>> = Vec::new();
    for _ in 0..limit {
        let below = levels
            .last()
            .map_or(&[][..], |below| below.as_chunks::<2>().0);
        let pairs = below.iter().map(|[a, b]| (a / 2 + b / 2) * 2 + 1);
        let (mut pairs, mut level) = (pairs.peekable(), Vec::with_capacity(2 * leaves.len()));
        for leaf in leaves.iter().map(|leaf| leaf.weight * 2) {
            level.extend(std::iter::from_fn(|| pairs.next_if(|&pair| pair < leaf)));
            level.push(leaf);
        }
        level.extend(pairs);
        levels.push(level);
    }
    let (mut lengths, mut bought) = (vec![0; leaves.len()], 2 * leaves.len() - 2);
    for level in levels.iter().rev() {
        let pairs = level[..bought].iter().filter(|&item| item % 2 == 1).count();
        lengths[..bought - pairs]
            .iter_mut()
            .for_each(|length| *length += 1);
        bought = 2 * pairs;
    }
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths_and_cost(weights: &[u32], limit: u8) -> (Vec<u8>, u64) {
        let mut counts = [0; 256];
        counts[..weights.len()].copy_from_slice(weights);
        let lengths = code_lengths(&counts, limit)[..weights.len()].to_vec();
        let cost = weights
            .iter()
            .zip(&lengths)
            .map(|(&w, &l)| u64::from(w) * u64::from(l))
            .sum();
        (lengths, cost)
    }

    #[test]
    fn the_textbook_example_costs_220_bits() {
        assert_eq!(lengths_and_cost(&[40, 30, 10, 10, 6, 4], 11).1, 220);
    }

    #[test]
    fn fibonacci_weights_give_a_complete_code_within_the_limit() {
        let mut weights = vec![1, 1];
        while weights.len() < 38 {
            weights.push(weights[weights.len() - 1] + weights[weights.len() - 2]);
        }
        let (free, least) = lengths_and_cost(&weights, 60);
        assert_eq!(free[0], 37);
        let (lengths, cost) = lengths_and_cost(&weights, 11);
        assert_eq!(lengths.iter().max(), Some(&11));
        assert_eq!(
            lengths.iter().map(|length| 2048 >> length).sum::<u32>(),
            2048
        );
        assert!(
            cost > least && cost < least + least / 50,
            "{cost} against {least}"
        );
    }
}
