//! The golden streams of the keen log model, of outlines and of `recode`.

use crate::common::samples;
use crate::original;
use crate::wrap::frame;
use dcz::internal::{Codecs, log_payload};

const LOG: usize = 10;
const RECODE: usize = 15;

pub fn originals() -> [(&'static str, Vec<u8>); 4] {
    let text = "Größe: 5 €, \u{1f600} and more of the line\r\nnext line\n".repeat(9);
    let wide =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    // Sites grow calm, are roused again, and meet echoes that agree and that do not.
    let mut line = 0;
    let calm = samples::build(30_000, |rng| {
        line += 1;
        let (phase, odd) = (line / 40 % 3, rng.below(25) / 24);
        let time = line % 120 * 7;
        format!("Mar 3 host{phase} at 10.{phase}.0.{odd} took {time} ms, id 00ff{odd}a0b\n")
            .into_bytes()
    });
    [
        ("little", wide(&text, u16::to_le_bytes)),
        (
            "big",
            wide(
                &text.replace("\r\n", "\r").replace("line\n", "\r"),
                u16::to_be_bytes,
            ),
        ),
        ("returns", [&b"one line\r".repeat(30)[..], b"\n"].concat()),
        ("calm", calm),
    ]
}

fn modelled(effort: u8, recipe: &str) -> Vec<u8> {
    let payload = log_payload(effort, &original(recipe)).unwrap();
    assert_eq!(payload[0], effort);
    payload
}

pub fn good() -> Vec<(String, &'static str, Vec<u8>)> {
    let logs = [
        ("keen", 2, "calm fields table log calm"),
        ("keen-long", 2, "calm*9 log*9 table*9 fields"),
        ("keen-outline", 6, "calm log*2 fields"),
        ("lean-outline", 4, "log table"),
        ("rich-outline", 5, "calm table log calm"),
    ];
    let logs = logs.map(|(name, effort, recipe)| {
        let stream = frame(LOG, &original(recipe), &modelled(effort, recipe));
        (format!("log-{name}"), recipe, stream)
    });
    let recoded = ["little dot", "big", "returns"].map(|recipe| {
        let (input, mut codecs) = (original(recipe), Codecs::default());
        let chain = "recode+huff".parse().unwrap();
        let (used, payload) = codecs.encode(chain, 6, &input);
        assert_eq!(used, chain);
        let name = recipe.split(' ').next().unwrap();
        (
            format!("recode+huff-{name}"),
            recipe,
            frame(RECODE | 4 << 5, &input, payload),
        )
    });
    logs.into_iter().chain(recoded).collect()
}

pub fn faulty() -> Vec<(String, Vec<u8>)> {
    let (calm, bare) = (original("calm"), modelled(2, "calm"));
    let outlined = |outline: &[u8]| frame(LOG, &calm, &[&[6], outline, &bare[1..]].concat());
    let tail = calm.rsplit(|&byte| byte == b'\n').next().unwrap();
    let with_head = |head: &[u8]| {
        outlined(
            &[
                &[2, head.len() as u8],
                head,
                &[tail.len() as u8],
                tail,
                &[0; 6],
            ]
            .concat(),
        )
    };
    let streams = [
        ("bad-log-outline-head", with_head(b"other\n")),
        ("bad-log-outline-open-head", with_head(b"Mar")),
        (
            "bad-log-outline-tail",
            outlined(&[2, 0, 1, b'?', 0, 0, 0, 0, 0, 0]),
        ),
        (
            "bad-log-outline-bitmap",
            outlined(&[2, 0, 0, 0, 1, 0, 0, 0, 0, 0]),
        ),
        (
            "bad-log-keen-surplus",
            frame(LOG, &calm, &[&bare[..], &[1; 16]].concat()),
        ),
        ("unsupported-log-grade", frame(LOG, b"this", &[0xf3])),
        (
            "bad-recode-overlong",
            frame(RECODE, b"A\0B\0C\0D\0", b"\x02\xc1\x81BCD"),
        ),
        ("bad-recode-short", frame(RECODE, b"A\0B\0", b"\x02A")),
        ("unsupported-recode-shape", frame(RECODE, b"this", &[0xff])),
    ];
    streams
        .map(|(name, stream)| (name.to_owned(), stream))
        .into()
}
