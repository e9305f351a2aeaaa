//! The lessons on the algorithms without a tree.

use super::Lesson;
use crate::command::message::escape_bytes;
use crate::command::reports::page::{WIDTH, clip, flow, prose, symbol};
use crate::command::units::counted;
use dcz::internal::inspect::trace;
use std::collections::BTreeSet;

fn symbols(bytes: &[u8]) -> String {
    bytes.iter().copied().map(symbol).collect()
}

pub fn rle(lesson: &mut Lesson, input: &[u8], width: u16) {
    let (width, sequences) = trace::rle(input, width);
    let mut lines = prose(&format!(
        "A run is four or more bytes that each equal the one {width} before it. The other bytes \
         are literals, and are copied."
    ));
    lines.push(format!("  {:<30} {:>6}  coded as", "literals", "run"));
    for trace::Sequence {
        literals,
        run,
        coded,
    } in &sequences
    {
        let hex = coded
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<Vec<_>>()
            .join(" ");
        lines.push(format!(
            "  {:<30} {run:>6}  {}",
            clip(&symbols(literals), 30),
            clip(&hex, 39)
        ));
    }
    lesson.add(format!("Runs of {width}-byte pixels"), lines);
    let size = 1 + sequences
        .iter()
        .map(|sequence| sequence.coded.len())
        .sum::<usize>();
    conclude(lesson, "With one byte for the width", input, size);
}

fn conclude(lesson: &mut Lesson, lead: &str, input: &[u8], size: usize) {
    let verdict = if size < input.len() {
        ""
    } else {
        " That saves nothing, so the block is stored."
    };
    let length = counted(input.len() as u64, "byte");
    lesson.add(
        "Result",
        prose(&format!("{lead}, {length} become {size}.{verdict}")),
    );
}

pub fn lz(lesson: &mut Lesson, input: &[u8], _: u16) {
    let (sequences, size) = trace::lz(input);
    let mut lines = prose(
        "A match copies bytes from some distance back, and may overlap itself. The other bytes are \
         literals. A distance marked * is one of the last three, and is not spelled out.",
    );
    lines.push(format!(
        "  {:<28} {:>6} {:>9}   copies",
        "literals", "length", "distance"
    ));
    let (mut at, mut matches) = (0, 0);
    for trace::Match {
        literals,
        length,
        distance,
        is_recent,
    } in sequences
    {
        at += literals.len();
        let literals = clip(&symbols(&literals), 28);
        lines.push(if length == 0 {
            format!("  {literals}")
        } else {
            matches += 1;
            let (mark, copy) = (
                if is_recent { '*' } else { ' ' },
                symbols(&input[at..at + length]),
            );
            format!(
                "  {literals:<28} {length:>6} {distance:>9}{mark}  {}",
                clip(&copy, 28)
            )
        });
        at += length;
    }
    lesson.add(format!("Matches: {matches}"), lines);
    conclude(
        lesson,
        "With literals, lengths and distances coded in arrays of their own",
        input,
        size,
    );
}

pub fn pack(lesson: &mut Lesson, input: &[u8], _: u16) {
    let Some((table, codes)) = trace::pack(input) else {
        return lesson.add(
            "Result",
            prose("More than 128 distinct bytes need 8 bits each, so the block is stored."),
        );
    };
    let width = codes[0].len();
    let code_of = |byte: u8| {
        input
            .iter()
            .zip(&codes)
            .find(|(other, _)| **other == byte)
            .map_or("", |(_, code)| code)
    };
    let title = format!(
        "Table: {} at {} each",
        counted(table.len() as u64, "distinct byte"),
        counted(width as u64, "bit")
    );
    lesson.add(
        title,
        flow(
            table
                .iter()
                .map(|&byte| format!("{}={}", symbol(byte), code_of(byte))),
            "  ",
        ),
    );
    lesson.add(
        format!(
            "Coded bits: {} bits in place of {}",
            width * input.len(),
            8 * input.len()
        ),
        flow(codes, " "),
    );
}

pub fn mtf(lesson: &mut Lesson, input: &[u8], _: u16) {
    for (number, trace::Segment { moves, codes }) in (1..).zip(trace::mtf(input)) {
        let mut lines =
            prose("Each byte becomes its rank in the list, and then moves to the front.");
        lines.push("  byte  rank  list before".to_owned());
        lines.extend(moves.iter().map(|(byte, rank, list)| {
            clip(
                &format!("  {:<4} {rank:>5}  {}", symbol(*byte), symbols(list)),
                WIDTH,
            )
        }));
        lesson.add(format!("Segment {number}: ranks"), lines);
        let title = format!(
            "Segment {number}: {} bits of codes, after the map of its bytes",
            codes.iter().map(|code| code.1).sum::<usize>()
        );
        lesson.add(
            title,
            flow(
                codes
                    .iter()
                    .map(|(words, bits)| format!("{words} ({bits} bits);")),
                " ",
            ),
        );
    }
}

pub fn bwt(lesson: &mut Lesson, input: &[u8], _: u16) {
    let trace::Sorted {
        order,
        transform,
        runs,
    } = trace::bwt(input);
    let mut lines = prose(
        "The mark ¶ ends the text, and sorts before every byte. Rows that start alike tend to \
         end alike.",
    );
    let width = (symbols(input).chars().count() + 1).clamp(8, 66);
    lines.push(format!("  row  {:<width$}  last", "rotation"));
    for (row, &start) in order.iter().enumerate() {
        let rotation = format!("{}¶{}", symbols(&input[start..]), symbols(&input[..start]));
        lines.push(format!(
            "  {row:>3}  {:<width$}  {}",
            clip(&rotation, width),
            input[..start]
                .last()
                .copied()
                .map_or_else(|| "¶".to_owned(), symbol)
        ));
    }
    lesson.add("Sorted rotations", lines);
    lesson.add(
        "Transform: the last column, without the mark",
        flow(transform.into_iter().map(symbol), ""),
    );
    let mut lines = prose(
        "Each run is entropy-coded as its length, and as a rank: how many other bytes come \
         before this one is needed again.",
    );
    lines.extend(flow(
        runs.iter()
            .map(|&(byte, rank, length)| format!("{}×{length} (rank {rank})", symbol(byte))),
        "  ",
    ));
    lesson.add(format!("Runs: {}", runs.len()), lines);
}

pub fn log(lesson: &mut Lesson, input: &[u8], _: u16) {
    let templates = trace::log(input);
    let (lines, count) = (
        templates.iter().map(|template| template.lines as u64).sum(),
        templates.len() as u64,
    );
    let summary = "The text of a template is stored once. Each field is a value, predicted from its \
         column and from the fields around it.";
    lesson.add(
        format!(
            "{} in {}",
            counted(count, "template"),
            counted(lines, "line")
        ),
        prose(summary),
    );
    for (
        number,
        trace::Template {
            pieces,
            columns,
            lines,
        },
    ) in (1..).zip(templates)
    {
        let fields = (1..)
            .zip(&columns)
            .map(|(index, (kind, _))| format!("<{index}:{kind}>"))
            .chain([String::new()]);
        let text: String = pieces
            .iter()
            .zip(fields)
            .map(|(piece, field)| escape_bytes(piece.strip_suffix(b"\n").unwrap_or(piece)) + &field)
            .collect();
        let mut rows = prose(&text);
        for (index, (kind, values)) in (1..).zip(&columns) {
            let (distinct, first) = (
                BTreeSet::from_iter(values).len(),
                escape_bytes(&values.join(&b' ')),
            );
            rows.push(clip(
                &format!("    column {index:<2} {kind:<7} {distinct:>3} distinct: {first}"),
                WIDTH,
            ));
        }
        lesson.add(
            format!("Template {number}: {}", counted(lines as u64, "line")),
            rows,
        );
    }
}
