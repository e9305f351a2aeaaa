//! Golden streams of `log` at its limits, and with tokens that its encoder never writes.

use crate::common::samples::Rng;
use crate::log::model::{Grade, Model};
use crate::notation::Fields;
use crate::original;
use crate::range::{Script, streams};
use crate::sorted::{pieces, sorted};
use crate::wrap::{Golden, bad, create, good, good_and_new, section, varint};
use dcz::internal::log_payload;

/// The symbols for a slot that add a piece.
const EXPECTED: u64 = 9;
const RELATED: u64 = 13;
pub const NUMBERED: u64 = 14;
pub const NEW: u64 = 15;
/// Rules for a value.
const OUTRIGHT: u64 = 12;
const SEEN: u64 = 13;

fn script(grade: Grade) -> Script {
    let mut script = Script::default();
    script.is_shallow = grade != Grade::Rich;
    script
}

fn coded_text(grade: Grade, text: &[u8]) -> Vec<u8> {
    if grade == Grade::Rich {
        let mut script = Script::default();
        script.bytes(text);
        let rehearse = |s: &[Vec<u8>]| drop(crate::log::mixed_text(&s[0], text.len()));
        return streams(&[script], rehearse).remove(0);
    }
    pieces(&[sorted(text)])
}

/// The payload, and whether its tokens come to `n` bytes.
fn payload(grade: Grade, text: &[u8], tokens: &Script, n: usize) -> (Vec<u8>, bool) {
    let mut is_good = false;
    let coded = streams(std::slice::from_ref(tokens), |s| {
        is_good = Model::for_block(grade, n, text.to_vec())
            .decode(&s[0], n)
            .is_ok();
    });
    let (effort, coded_text) = (grade.pick(1, 0, 2), section(&coded_text(grade, text)));
    (
        [&[effort][..], &varint(text.len()), &coded_text, &coded[0]].concat(),
        is_good,
    )
}

/// Lines with each kind at the ends of its scales and styles, whose values come by any rule with
/// any number.
fn wild_values(name: &str, grade: Grade) -> Golden {
    let forms = [
        (1, 0, 1),
        (1, 0, 19),
        (1, 15, 4),
        (1, 1, 1),
        (2, 0, 0),
        (2, 9, 1),
        (2, 1, 2),
        (3, 0, 0),
        (3, 0, 1),
        (3, 0, 2),
        (4, 0, 0),
        (5, 0, 0),
        (6, 1, 0),
        (6, 16, 0),
        (6, 16, 1),
        (6, 12, 2),
        (6, 12, 3),
        (6, 10, 4),
        (6, 3, 4),
        (7, 0, 0),
        (7, 0, 1),
        (8, 0, 0),
        (8, 0, 1),
    ];
    let (mut rng, mut tokens, mut text) = (Rng::new(5), script(grade), Vec::new());
    for line in 0..16 {
        for (&(kind, scale, style), letter) in forms.iter().zip(b'a'..) {
            tokens.value(if line == 0 { NEW } else { 0 });
            if line == 0 {
                text.extend([letter, b'0' + kind]);
                if !matches!(kind, 4 | 5) {
                    tokens.number(scale).number(style);
                }
            }
            let rule = if line == 0 {
                OUTRIGHT
            } else {
                rng.below(16) as u64
            };
            tokens.value(rule);
            if rule == OUTRIGHT && kind >= 6 {
                tokens.value(rng.word());
            } else if rule >= 8 {
                tokens.wild_number(&mut rng);
            }
        }
        tokens.value(if line == 0 { NEW } else { 0 });
    }
    text.push(b'\n');
    let mut attempts = (0..4096)
        .rev()
        .map(|n| (n, payload(grade, &text, &tokens, n)));
    let (n, (payload, _)) = attempts.find(|(_, (_, is_good))| *is_good).unwrap();
    good_and_new(name, "log", 0, n, &payload)
}

/// A list of seen values fills up and is emptied. Meanwhile flags that were false for so long that
/// their chance is 0 are true once.
fn seen() -> Golden {
    let mut tokens = script(Grade::Rich);
    tokens
        .value(NEW)
        .number(0)
        .number(1)
        .value(OUTRIGHT)
        .number(1)
        .value(NEW);
    for line in 0..65534 {
        tokens.value(0).value(OUTRIGHT).number(0);
        match line {
            60000 => tokens.flags(true).flags(false),
            _ => tokens.value(0),
        };
    }
    for places in [65534, 65535 + 65536, 1, 1] {
        tokens.value(0).value(SEEN).number(places).value(0);
    }
    let recipe = "one nil*65534 one*2 nil one";
    let (payload, _) = payload(Grade::Rich, b"1\n", &tokens, original(recipe).len());
    good("log-seen", "log", recipe, &payload)
}

/// Newlines, each of which is a choice of its own.
fn choices(count: usize) -> Vec<u8> {
    let mut tokens = script(Grade::Lean);
    tokens.value(NEW);
    for _ in 1..count {
        tokens.value(NUMBERED).number(0);
    }
    payload(Grade::Lean, b"\n", &tokens, count).0
}

/// Each rule becomes steady, and then gives way to the next.
fn steady_rules() -> Golden {
    let mut tokens = script(Grade::Keen);
    tokens.value(NEW).number(0).number(1).value(0).value(NEW);
    for rule in (0..16).flat_map(|rule| [rule; 24]) {
        tokens.value(0).value(rule);
        if rule >= 8 {
            tokens.number(0);
        }
        tokens.value(0);
    }
    let (payload, _) = payload(Grade::Keen, b"1\n", &tokens, 2 * 385);
    good("log-steady-rules", "log", "nil*385", &payload)
}

/// Lines on either side of what tells sites, subjects, hints and calm tokens apart.
fn thresholds() -> Vec<u8> {
    let (mut rng, mut lines) = (Rng::new(8), Vec::new());
    for _ in 0..90 {
        let letter = *rng.pick(&[b'q', b'q' | 128, b',']);
        let piece = match rng.below(3) {
            0 => [vec![letter], vec![b' '; 62 + rng.below(3)]].concat(),
            1 => [vec![letter], vec![b'='; 38 + rng.below(3)]].concat(),
            _ => [vec![letter], vec![b'='; 10]].concat(),
        };
        lines.extend(piece);
        lines.extend(format!("{} {}\n", 1022 + rng.below(4), rng.below(3)).bytes());
    }
    for turn in 0..400 {
        let (site, choice) = (rng.pick(&["p", "q"]), char::from(b'G' + (turn % 12) as u8));
        lines.extend(format!("{site}=7 {choice}=1 z=2\n").bytes());
    }
    for _ in 0..16 {
        let odd = 54 + rng.below(9);
        for line in 0..21 {
            let [a, b, c] = [0, 1, 2].map(|field| line + 30 * usize::from(3 * line + field == odd));
            lines.extend(format!("r{a} s{b} t{c} u{}\n", line / 20).bytes());
        }
    }
    lines
}

fn encoded(name: &str, effort: u8, recipe: &str) -> Golden {
    let payload = log_payload(effort, &original(recipe)).unwrap();
    assert_eq!(payload[0], effort);
    good(name, "log", recipe, &payload)
}

/// A rich payload whose text has this length.
fn with_text_of(name: &str, length: u64) -> Golden {
    let recipe = |dots: u64| format!("noise dot*{dots} newline*99");
    let payload = log_payload(1, &original(&recipe(999))).unwrap();
    let others = Fields(&payload[1..]).varint().unwrap() - 999;
    encoded(name, 1, &recipe(length - others))
}

/// The payload for `output` with an outline of these fields, whose bitmaps have every key.
fn outlined(output: &[u8], lines: usize, head: &[u8], tail: &[u8], width: usize) -> Vec<u8> {
    let bitmaps = [varint(width), vec![0]].concat().repeat(3);
    let outline = [varint(2 * lines + 1), section(head), section(tail), bitmaps].concat();
    [&[5], &outline[..], &log_payload(1, output).unwrap()[1..]].concat()
}

fn goods() -> Vec<Golden> {
    let near_misses = "1.2.3.4 5.66.777.8.99.0 a.11.12.3 1.13.14.b 1.1555.6.7 1.2x.3.4 1..2.3 \
                       abcdefg fade_ Größe @AZ[`az{\n";
    create("originals/addresses", near_misses.as_bytes());
    create("originals/thresholds", &thresholds());
    let edged = original("dot newline*98 dot*2");
    let mut top = script(Grade::Rich);
    top.value(NEW).number(4).number(0).value(OUTRIGHT).top();
    let text = [&[b'.'; 99][..], b"6"].concat();
    vec![
        wild_values("log-lean-values", Grade::Lean),
        wild_values("log-rich-values", Grade::Rich),
        wild_values("log-keen-values", Grade::Keen),
        seen(),
        steady_rules(),
        encoded("log-rich-thresholds", 1, "thresholds"),
        encoded("log-keen-thresholds", 2, "thresholds"),
        good(
            "log-most-choices",
            "log",
            "newline*262144",
            &choices(1 << 18),
        ),
        good_and_new(
            "log-top-of-the-range",
            "log",
            99,
            103,
            &payload(Grade::Rich, &text, &top, 103).0,
        ),
        with_text_of("log-longest-mixed-text", 131072),
        with_text_of("log-rich-sorted-text", 131073),
        encoded(
            "log-rich-long",
            1,
            "calm*9 table*9 log*16 fields nil*40000 one nil*99 calm",
        ),
        encoded(
            "log-keen-calmest",
            2,
            "nil*70000 one nil*9000 one nil*5000 one nil*99 calm",
        ),
        encoded(
            "log-outline-addresses",
            6,
            "addresses text fields addresses",
        ),
        good(
            "log-outline-edges",
            "log",
            "dot newline*98 dot*2",
            &outlined(&edged, 97, b".\n", b"..", 32768),
        ),
    ]
}

fn bads() -> Vec<Golden> {
    let line = original("dot*98 newline");
    // A line of dots, and then more of the text, of the output, and of the script.
    let after_a_line =
        |name: &str, text: &[u8], output: &[u8], symbols: &[u64], numbers: &[u64]| {
            let mut tokens = script(Grade::Rich);
            for &symbol in [NEW].iter().chain(symbols) {
                tokens.value(symbol);
            }
            for &number in numbers {
                tokens.number(number);
            }
            let [text, output] = [text, output].map(|more| [&line, more].concat());
            let (payload, _) = payload(Grade::Rich, &text, &tokens, output.len());
            bad(&format!("log-{name}"), "log", &output, &payload)
        };
    let form = |name: &str, kind: u8, scale, style, spelled: &str| {
        after_a_line(
            name,
            &[b'0' + kind],
            spelled.as_bytes(),
            &[NEW],
            &[scale, style],
        )
    };
    let zeros = |count| "0".repeat(count);
    let (edged, open) = (original("dot newline*98 dot*2"), [&b"x 1"[..]; 40].concat());
    let outline = |name: &str, output: &[u8], payload: Vec<u8>| {
        bad(&format!("log-outline-{name}"), "log", output, &payload)
    };
    let mut one_piece = script(Grade::Rich);
    one_piece.value(NEW);
    let (whole, _) = payload(Grade::Rich, &line, &one_piece, 99);
    let text = [&[b'.'; 99][..], b"0"].concat();
    vec![
        bad(
            "log-many-choices",
            "log",
            &original("newline*262145"),
            &choices((1 << 18) + 1),
        ),
        bad(
            "log-long-text",
            "log",
            &text[..99],
            &payload(Grade::Rich, &text, &one_piece, 99).0,
        ),
        bad("log-text-surplus", "log", &line, &{
            let coded = [coded_text(Grade::Rich, &line), vec![0; 16]].concat();
            let mut fields = Fields(&whole[2..]);
            fields.section().unwrap();
            [&whole[..2], &section(&coded), fields.rest()].concat()
        }),
        bad("log-no-text", "log", &line, &[1, 0, 0]),
        after_a_line("no-slot", b"", &line, &[1], &[]),
        after_a_line("nothing-expected", b"", &line, &[EXPECTED], &[]),
        after_a_line("no-related-piece", b"", &line, &[RELATED], &[1]),
        after_a_line("no-numbered-piece", b"", &line, &[NUMBERED], &[1]),
        after_a_line("text-left", b"\n", &line, &[0], &[]),
        after_a_line("open-piece", b".", b".", &[NEW], &[]),
        after_a_line("empty-piece", b"0\n", b"\n\n", &[NEW, NEW, 1], &[]),
        after_a_line("long-token", b"", &line[..98], &[0], &[]),
        form("kind", 9, 0, 0, "0000-000000000000"),
        form("number-scale", 1, 16, 1, &format!("0.{}", zeros(16))),
        form("number-no-style", 1, 0, 0, "0"),
        form("number-style", 1, 1, 19, &format!("{}.0", zeros(19))),
        form("time-scale", 2, 10, 0, &format!("00:00:00.{}", zeros(10))),
        form("time-style", 2, 0, 3, "00:00:00"),
        form("date-scale", 3, 1, 0, "0000-00-00"),
        form("date-style", 3, 0, 3, "0000-00-00"),
        after_a_line(
            "code-no-scale",
            b".6",
            &original("dot*98 newline dot"),
            &[0, NEW],
            &[0, 0],
        ),
        form("code-scale", 6, 11, 4, &zeros(11)),
        form("code-scale-of-hex", 6, 17, 0, &zeros(17)),
        form("code-scale-of-letters", 6, 13, 2, &zeros(13)),
        form("code-style", 6, 1, 5, "0"),
        form("uuid-scale", 7, 1, 0, "00000000-0000-0000-"),
        form("uuid-style", 8, 0, 2, "0000-000000000000"),
        outline("no-lines", &line, outlined(&line, 0, &line, b"", 0)),
        outline("many-lines", &edged, outlined(&edged, 98, b".\n", b"..", 0)),
        outline("wide", &edged, outlined(&edged, 97, b".\n", b"..", 32769)),
        outline("no-newline", &open, outlined(&open, 1, b"", b"", 0)),
        outline("full-bitmap", &edged, {
            let mut payload = outlined(&edged, 97, b".\n", b"..", 0);
            payload.splice(9..11, [0, 1, 0xff]);
            payload
        }),
    ]
}

pub fn all() -> Vec<Golden> {
    [goods(), bads()].concat()
}
