//! Trees in text.

use crate::command::reports::page::{WIDTH, clip, symbol};
use dcz::internal::inspect::trace::Tree;

/// The root on the left, and a line for each leaf. The upper branch is bit 0.
pub fn draw(tree: &Tree) -> Vec<String> {
    lines(tree)
        .iter()
        .map(|line| clip(&format!("  {line}"), WIDTH))
        .collect()
}

fn lines(tree: &Tree) -> Vec<String> {
    let (weight, mut drawn) = (tree.weight.to_string(), Vec::new());
    let indent = " ".repeat(weight.len());
    drawn.extend(tree.byte().map(|byte| format!("{weight} {}", symbol(byte))));
    for (child, (first, others)) in tree.children.iter().zip([
        (format!("{weight}┬0─"), "│  "),
        (format!("{indent}└1─"), "   "),
    ]) {
        drawn.extend(lines(child).iter().enumerate().map(|(index, line)| {
            if index == 0 {
                format!("{first}{line}")
            } else {
                format!("{indent}{others}{line}")
            }
        }));
    }
    drawn
}

/// A tree as one word: `a:3` for a leaf, and `(a b):5` for a branch.
pub fn label(tree: &Tree) -> String {
    let leaves = tree
        .paths()
        .into_iter()
        .map(|(byte, _)| symbol(byte))
        .collect::<Vec<_>>()
        .join(" ");
    if tree.children.is_empty() {
        format!("{leaves}:{}", tree.weight)
    } else {
        format!("({}):{}", clip(&leaves, 13), tree.weight)
    }
}
