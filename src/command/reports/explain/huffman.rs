//! The lessons on `huff` and `ahuff`.

use super::drawing::{draw, label};
use super::{Lesson, Scene};
use crate::command::reports::page::{flow, prose, symbol};
use dcz::internal::inspect::trace;

fn add_bits(lesson: &mut Lesson, codes: Vec<String>) {
    let (bits, bytes) = (codes.iter().map(String::len).sum::<usize>(), codes.len());
    lesson.add(
        format!("Coded bits: {bits} bits in place of {}", 8 * bytes),
        flow(codes, " "),
    );
}

pub fn fixed(lesson: &mut Lesson, input: &[u8], _: u16) {
    let trace::Huffman {
        counts,
        queues,
        codes,
    } = trace::huff(input);
    let occurring = (0..=255).zip(counts).filter(|&(_, count)| count > 0);
    lesson.add(
        "Counts",
        flow(
            occurring.map(|(byte, count)| format!("{}:{count}", symbol(byte))),
            "  ",
        ),
    );
    lesson.add(
        "Queue, lightest first",
        flow(queues[0].iter().map(label), "  "),
    );
    lesson.film.push(Scene {
        caption: "Each byte is a leaf that weighs as much as its count.".to_owned(),
        forest: queues[0].clone(),
        focus: None,
    });

    let mut merges = Vec::new();
    for (number, pair) in (1..).zip(queues.windows(2)) {
        let (first, second) = (&pair[0][0], &pair[0][1]);
        let caption = format!(
            "Merge {number}: {} + {} = {}",
            label(first),
            label(second),
            first.weight + second.weight
        );
        merges.push(format!("  {caption}"));
        merges.extend(flow(
            ["  queue:".to_owned()]
                .into_iter()
                .chain(pair[1].iter().map(label)),
            "  ",
        ));
        lesson.film.push(Scene {
            caption,
            forest: pair[1].clone(),
            focus: pair[1].iter().map(|tree| tree.id).max(),
        });
    }
    if merges.is_empty() {
        return lesson.add(
            "Coded bits: 0 bits",
            prose("There is one distinct byte, so huff writes that byte and no codes."),
        );
    }
    lesson.add("Merges of the two lightest", merges);
    let root = &queues[queues.len() - 1][0];
    lesson.add("Tree", draw(root));

    let mut table = prose(
        "A byte's code is as long as its path in the tree. Only the lengths are stored, so the \
         codes are handed out afresh: shorter first, then by byte value.",
    );
    table.push("  byte  count  path         code".to_owned());
    let mut paths = root.paths();
    paths.sort_by_key(|(byte, path)| (path.len(), *byte));
    table.extend(paths.iter().map(|&(byte, ref path)| {
        format!(
            "  {:<4} {:>6}  {path:<12} {}",
            symbol(byte),
            counts[usize::from(byte)],
            codes[usize::from(byte)]
        )
    }));
    lesson.add("Codes", table);
    add_bits(
        lesson,
        input
            .iter()
            .map(|&byte| codes[usize::from(byte)].clone())
            .collect(),
    );
}

pub fn adaptive(lesson: &mut Lesson, input: &[u8], _: u16) {
    let (first, steps) = trace::ahuff(input);
    let start = "Only the set of bytes is sent, and each starts with weight 1.";
    lesson.add("First tree", prose(start).into_iter().chain(draw(&first)));
    let (mut lines, mut shape) = (Vec::new(), first.paths());
    lesson.film.push(Scene {
        caption: start.to_owned(),
        forest: vec![first],
        focus: None,
    });
    for (number, (&byte, (code, tree))) in (1..).zip(input.iter().zip(&steps)) {
        let has_changed = std::mem::replace(&mut shape, tree.paths()) != shape;
        let (code, effect) = (
            if code.is_empty() { "no bits" } else { code },
            if has_changed {
                "nodes trade places"
            } else {
                "only weights grow"
            },
        );
        let caption = format!(
            "Byte {number}: {} is coded as {code}; {effect}.",
            symbol(byte)
        );
        lines.push(format!("  {caption}"));
        if has_changed || number == input.len() {
            lines.extend(draw(tree));
        }
        lesson.film.push(Scene {
            caption,
            forest: vec![tree.clone()],
            focus: Some(byte.into()),
        });
    }
    lesson.add("The tree as it changes", lines);
    add_bits(lesson, steps.into_iter().map(|(code, _)| code).collect());
}
