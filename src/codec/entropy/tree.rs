//! Huffman's construction, and the lengths of a code with a limit on them.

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

/// The depths of the leaves of [`build_tree`], if none exceeds `limit` (8 or more). Otherwise lengths
/// within the limit that cost very nearly the least. Two bytes must occur.
pub fn code_lengths(counts: &[u32; 256], limit: u8) -> [u8; 256] {
    let (mut leaves, mut count) = ([0u64; 256], 0);
    for (byte, &weight) in counts.iter().enumerate() {
        leaves[count % 256] = u64::from(weight) << 8 | byte as u64;
        count += usize::from(weight > 0);
    }
    let (leaves, limit) = (&mut leaves[..count], usize::from(limit));
    leaves.sort_unstable();
    let mut at_depth = leaves_by_depth(leaves, 0);
    if at_depth[limit + 1..].iter().any(|&count| count > 0) {
        // A rare byte takes more of the code's room than its due. This weight makes the tree allow for that.
        let total: u64 = leaves.iter().map(|leaf| leaf >> 8).sum();
        at_depth = leaves_by_depth(leaves, total >> (limit + 1));
        shorten(&mut at_depth, limit);
    }
    let (mut lengths, mut rest) = ([0; 256], &*leaves);
    for depth in (1..=limit).rev() {
        for &leaf in rest.split_off(..at_depth[depth]).unwrap_or_default() {
            lengths[usize::from(leaf as u8)] = depth as u8;
        }
    }
    lengths
}

/// Weights of 32 bits give no deeper tree.
const DEPTHS: usize = 64;

/// How many leaves each depth of the tree has, if no weight is below `least`. A leaf is its weight
/// times 256 plus its byte, and they are sorted.
fn leaves_by_depth(leaves: &[u64], least: u64) -> [usize; DEPTHS] {
    // The two queues of `build_tree`. Beyond its end, each is too heavy to be taken from.
    let (mut weights, mut merges) = ([u64::MAX; 257], [u64::MAX; 256]);
    for (weight, leaf) in weights.iter_mut().zip(leaves) {
        *weight = least.max(leaf >> 8);
    }
    // For each merge, how many of the earlier ones are taken once it is made.
    let (mut taken, mut leaf, mut branch) = ([0u8; 256], 0, 0);
    for merge in 0..leaves.len() - 1 {
        let mut sum = 0;
        for _ in 0..2 {
            let is_leaf = weights[leaf] <= merges[branch];
            sum += weights[leaf].min(merges[branch]);
            (leaf, branch) = (leaf + usize::from(is_leaf), branch + usize::from(!is_leaf));
        }
        (merges[merge], taken[merge + 1]) = (sum, branch as u8);
    }
    // The merges of one depth are neighbours, and so are their children.
    let (mut at_depth, mut level) = ([0; DEPTHS], leaves.len() - 2..leaves.len() - 1);
    for count in &mut at_depth[1..] {
        let below = usize::from(taken[level.start])..usize::from(taken[level.end]);
        *count = 2 * level.len() - below.len();
        level = below;
    }
    at_depth
}

/// Lifts the deepest leaves in pairs: one takes their parent's place, and the other joins a leaf
/// from higher up.
fn shorten(at_depth: &mut [usize; DEPTHS], limit: usize) {
    for depth in (limit + 1..DEPTHS).rev() {
        while at_depth[depth] > 0 {
            let higher = (1..depth - 1).rfind(|&higher| at_depth[higher] > 0);
            let higher = higher.expect("256 leaves do not fill the depths below the limit");
            at_depth[depth] -= 2;
            at_depth[depth - 1] += 1;
            at_depth[higher] -= 1;
            at_depth[higher + 1] += 2;
        }
    }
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
    fn lengths_are_the_trees_depths_or_complete_within_the_limit() {
        let mut rng = crate::samples::Rng::new(1);
        for _ in 0..2000 {
            let (count, spread) = (2 + rng.below(255), 1 + rng.below(30));
            let mut counts = [0; 256];
            counts[..count].fill_with(|| {
                1 + rng
                    .below(1 << 30)
                    .wrapping_shr(29 - rng.below(spread) as u32) as u32
            });
            let nodes = build_tree(&counts);
            let (mut depths, mut expected) = (vec![0; nodes.len()], [0; 256]);
            for (index, node) in nodes.iter().enumerate().rev() {
                match node.kind {
                    NodeKind::Branch([a, b]) => [depths[a], depths[b]] = [depths[index] + 1; 2],
                    NodeKind::Leaf(byte) => expected[usize::from(byte)] = depths[index],
                }
            }
            assert_eq!(code_lengths(&counts, 60), expected);
            let limited = &code_lengths(&counts, 11)[..count];
            assert!(limited.iter().all(|length| (1..=11).contains(length)));
            assert_eq!(
                limited.iter().map(|length| 2048 >> length).sum::<u32>(),
                2048
            );
        }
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
