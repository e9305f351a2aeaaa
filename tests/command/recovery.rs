//! `--recover` and `--range`.

use crate::common::samples::{self, Rng};
use crate::common::{records, small_blocks};
use crate::sandbox::{Sandbox, recipe};

const BLOCK: usize = 4096;

/// What comes out, and the messages.
fn recover(sandbox: &Sandbox, stream: &[u8]) -> (Vec<u8>, String) {
    sandbox.write("bad.dcz", stream);
    let (status, _, messages) = sandbox.run("dcz --recover -q -f --rm bad.dcz");
    assert_eq!(status, Some(i32::from(!messages.is_empty())), "{messages}");
    assert!(sandbox.read("bad.dcz") == stream);
    (sandbox.read("bad"), messages.replace("dcz: bad.dcz: ", ""))
}

#[test]
fn every_block_that_damage_spared_comes_out() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::new(7));
    // The second input is itself an archive, whose headers must not be taken for the outer ones.
    for input in [
        samples::log(20 * BLOCK),
        dcz::compress(&rng.bytes(20 * BLOCK), &small_blocks("store")),
    ] {
        let stream = dcz::compress(&input, &small_blocks("bwt"));
        assert!(recover(&sandbox, &stream) == (input.clone(), String::new()));
        for _ in 0..60 {
            let start = rng.below(stream.len() * 3 / 4) >> (rng.below(4) / 3 * 12);
            let (mut bad, length) = (
                stream.clone(),
                8 + (rng.below(stream.len() / 5) >> rng.below(9)),
            );
            let (removed, added) = [
                (length, vec![0; length]),
                (length, Vec::new()),
                (0, rng.bytes(length)),
            ][rng.below(3)]
            .clone();
            bad.splice(start..start + removed, added);

            let (out, messages) = recover(&sandbox, &bad);
            let is_spared =
                |record: &&[u8]| bad.windows(record.len()).any(|window| window == *record);
            let blocks = input
                .chunks(BLOCK)
                .zip(records(&stream).into_iter().skip(1));
            let expected: Vec<u8> = blocks
                .filter(|(_, record)| is_spared(record))
                .flat_map(|(bytes, _)| bytes)
                .copied()
                .collect();
            assert!(out == expected, "{removed} removed at {start}: {messages}");
            let lost = messages.lines().filter_map(|line| {
                line.split_once(" (")?
                    .1
                    .split_once(" bytes)")?
                    .0
                    .parse::<usize>()
                    .ok()
            });
            assert_eq!(lost.sum::<usize>(), input.len() - out.len(), "{messages}");
        }
    }
}

#[test]
fn a_new_frame_after_a_killed_writer_is_found() {
    let (sandbox, first, second) = (Sandbox::new(), samples::text(2 * BLOCK), samples::log(999));
    let [killed, appended] =
        [&first, &second].map(|input| dcz::compress(input, &small_blocks("huff")));
    let (out, messages) = recover(
        &sandbox,
        &[&killed[..killed.len() - 500], &appended].concat(),
    );
    assert_eq!(out, [&first[..BLOCK], &second].concat());
    assert!(
        messages
            .starts_with("lost bytes 4096:8192 of the original (4096 bytes)\nlost bytes 8192: "),
        "{messages}"
    );
    sandbox.fails("dcz --recover -c f", "not in dcz format");
}

#[test]
fn ranges_are_cut_from_files_and_pipes_across_frames() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "{ head -c 700001 f | dcz -a huff -B 64k; head -c 512 /dev/zero; tail -c +700002 f | \
         dcz -B 100k; } >f.dcz",
    );
    let whole = sandbox.read("f");
    for (range, part) in [
        ("0:10", 0..10),
        (":1k", 0..1024),
        ("64k:64k", 0..0),
        ("699000:900000", 699_000..900_000),
        ("1M:", 1 << 20..1_500_000),
        ("-5:", 1_499_995..1_500_000),
        ("-1M:500000", 451_424..500_000),
        ("-1G:9", 0..9),
        ("2M:", 0..0),
    ] {
        for script in [
            format!("dcz --range {range} f.dcz"),
            format!("dcz --range={range} < <(cat f.dcz)"),
        ] {
            assert!(
                sandbox.ok(&script).as_bytes() == &whole[part.clone()],
                "{script}"
            );
        }
    }
    // Damage in a payload that is passed over goes unseen, so that block was not decoded.
    sandbox.ok(
        "printf XXXX | dd of=f.dcz bs=1 seek=99 conv=notrunc status=none; dcz --range -9: f.dcz \
         | cmp - <(tail -c 9 f); dcz -l f.dcz",
    );
    sandbox.fails("dcz --range :9 f.dcz", "damaged");
}

#[test]
fn a_repair_is_named_and_is_no_failure() {
    let sandbox = Sandbox::new();
    sandbox.ok("dcz f");
    let mut stream = sandbox.read("f.dcz");
    stream[9999] ^= 0x5a;
    sandbox.write("f.dcz", stream);
    sandbox.fails("dcz -t f.dcz", "dcz --recover may mend it");
    let (status, _, message) = sandbox.run("dcz --recover -c f.dcz | cmp - f");
    assert_eq!(
        (status, &message[..]),
        (Some(0), "dcz: f.dcz: mended the byte at offset 9999\n")
    );
    sandbox.ok("dcz -qt --recover f.dcz");
}

#[test]
fn a_guess_must_be_asked_for_and_is_still_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", Rng::new(1).bytes(100_000));
    sandbox.ok("dcz noise -o z.dcz");
    let mut stream = sandbox.read("z.dcz");
    stream[9999] ^= 0x5a;
    sandbox.write("z.dcz", stream);
    assert_eq!(
        sandbox.fails("dcz --recover -c z.dcz", "--guess writes"),
        ""
    );
    sandbox.fails("dcz --recover --guess z.dcz", "guessed at bytes 0:100000");
    sandbox.ok("cmp z noise");
    sandbox.fails("dcz -d --guess z.dcz", "--guess needs --recover");
}

#[test]
fn parity_is_listed_and_mends_a_sector_on_a_pipe() {
    let sandbox = Sandbox::new();
    let recipe = recipe("docs/safety.md", "--parity");
    let (pack, unpack) = recipe.split_once('\n').unwrap();
    sandbox.ok(&format!(
        "cp f backup.tar; {pack}; cat f | dcz --parity=5% | cmp - backup.tar.dcz
        cp backup.tar.dcz z; dd if=/dev/zero of=backup.tar.dcz bs=4k count=1 conv=notrunc status=none"
    ));
    let listed: serde_json::Value = serde_json::from_str(&sandbox.ok("dcz -l --json z")).unwrap();
    assert!(
        listed["parity_bytes"].as_u64() > Some(4096) && sandbox.ok("dcz -l z").contains(",parity:")
    );
    let (status, _, message) = sandbox.run(&format!("{unpack} cmp backup.tar f"));
    assert!(
        status == Some(0) && message.contains("mended offsets 0:"),
        "{message}"
    );
    sandbox.ok(
        "cat backup.tar.dcz | dcz -q --recover | cmp - f; dcz --range -9: z | cmp - <(tail -c 9 f)",
    );

    sandbox.fails("dcz --parity 51 <f", "from 1 to 50");
    sandbox.fails("dcz --parity 5 --flush-timeout 9 <f", "latest lines");
}

#[test]
fn parity_is_made_and_used_within_a_limit() {
    let sandbox = Sandbox::new();
    if !sandbox.has("/usr/bin/time") {
        return;
    }
    sandbox.write("big", Rng::new(1).bytes(40 << 20));
    let dcz = "/usr/bin/time -f %M -ao peaks dcz -T8 -q -M 32M";
    let peaks = sandbox.ok(&format!(
        "{dcz} -1 --parity 20 <big >z; dd if=/dev/zero of=z bs=64k seek=99 count=1 conv=notrunc status=none
        {dcz} --recover <z | cmp - big; cat peaks"
    ));
    assert!(
        peaks
            .lines()
            .all(|kib| kib.parse::<u64>().unwrap() <= 32 << 10),
        "{peaks}"
    );
}

#[test]
fn two_writers_that_append_at_once_lose_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("for i in 1 2; do { cat f; sleep 0.3; cat f; } | dcz -a huff -B 4k >>z & done; wait");
    assert_eq!(sandbox.ok("dcz -q --recover -c z | wc -c"), "6000000\n");
}

#[test]
fn rsync_sends_little_of_an_rsyncable_archive_again() {
    let sandbox = Sandbox::new();
    if sandbox.has("rsync") {
        let stats = sandbox.ok(
            "dcz --rsyncable -B 128k -o old f; sed '10i new' f >g; cat g | dcz --rsyncable -B 128k >new
            dcz -dc new | cmp - g; rsync -I --no-whole-file --no-h --stats new old",
        );
        let sent = stats
            .split_once("Literal data:")
            .unwrap()
            .1
            .split_whitespace()
            .next();
        assert!(
            sent.unwrap().parse::<usize>().unwrap() < sandbox.read("new").len() / 8,
            "{stats}"
        );
    }
}
