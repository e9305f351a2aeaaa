//! Other compressors' formats: `--any` and `--recompress`.

use crate::sandbox::{Sandbox, recipe};

const PACKERS: [(&str, &str); 5] = [
    ("gzip", "gz"),
    ("bzip2", "bz2"),
    ("xz", "xz"),
    ("zstd", "zst"),
    ("lz4", "lz4"),
];

/// A sandbox whose `f` is short, with `f.gz` beside it.
pub fn with_gzip() -> Option<Sandbox> {
    let sandbox = Some(Sandbox::new()).filter(|sandbox| sandbox.has("gzip"))?;
    sandbox.ok("truncate -s 300000 f; gzip -1 <f >f.gz");
    Some(sandbox)
}

/// Makes a script, and returns the words that put it first on the path.
pub fn stand_in(sandbox: &Sandbox, program: &str, script: &str) -> &'static str {
    sandbox.write("script", format!("#!/bin/bash\n{script}\n"));
    sandbox.ok(&format!("install -D script bin/{program}; rm script"));
    "PATH=$PWD/bin:$PATH"
}

#[test]
fn every_format_is_read_from_files_and_pipes() {
    let Some(sandbox) = with_gzip() else { return };
    for (program, suffix) in PACKERS
        .into_iter()
        .filter(|(program, _)| sandbox.has(program))
    {
        sandbox.ok(&format!(
            "{program} -1 <f >x.{suffix}; cp x.{suffix} y.t{suffix}; dcz -t --any x.{suffix}
            dcz -d --any --rm x.{suffix} y.t{suffix}; cmp x f; cmp y.tar f; rm x y.tar
            {{ {program} -1 <f; {program} </dev/null; echo end | {program}; }} | dcz -d --any | cmp - <(cat f; echo end)
            {program} </dev/null | dczcat --any | cmp - /dev/null"
        ));
        assert_eq!(sandbox.names(), "f f.gz");
    }
}

#[test]
fn a_fault_or_trailing_data_keeps_the_input_and_leaves_no_output() {
    let Some(sandbox) = with_gzip() else { return };
    for (program, suffix) in PACKERS
        .into_iter()
        .filter(|(program, _)| sandbox.has(program))
    {
        for spoil in ["head -c -3", "head -c 6", "cat - <(echo more text)"] {
            sandbox.ok(&format!(
                "seq 999 | {program} >whole; {spoil} <whole >x.{suffix}; rm whole"
            ));
            for mode in ["-d --any", "-t --any", "--recompress"] {
                let message = format!("x.{suffix}: {program} failed: ");
                sandbox.fails(&format!("dcz {mode} --rm x.{suffix}"), &message);
            }
            sandbox.ok(&format!("rm x.{suffix}"));
            assert_eq!(sandbox.names(), "f f.gz");
        }
    }
}

#[test]
fn ranges_and_recovery_read_them_too() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.ok(
        "dcz --any --range 100:200 f.gz | cmp - <(head -c 200 f | tail -c 100)
        cat f.gz | dcz --any --range -1000: | cmp - <(tail -c 1000 f); head -c -4 f.gz >cut.gz",
    );
    sandbox.fails("dcz --any --range :10 cut.gz", "gzip failed");
    sandbox.fails("dcz --any --range -10: cut.gz", "gzip failed");
    sandbox.fails("dcz --any --recover cut.gz", "gzip failed");
    sandbox.ok("cmp cut f");
}

#[test]
fn without_any_the_flag_is_named() {
    let Some(sandbox) = with_gzip() else { return };
    let (status, _, warning) = sandbox.run("dczcat f.gz | cmp - f.gz");
    let due = "dcz: f.gz: in gzip format, and copied as it is; add --any to decode it\n";
    assert_eq!((status, &warning[..]), (Some(0), due));
    sandbox.ok("dczcat -q f.gz | cmp - f.gz");
    for script in ["dcz -d f.gz", "dcz -t f.gz", "dcz -d <f.gz"] {
        sandbox.fails(script, "--any");
    }
}

#[test]
fn text_that_starts_like_a_format_is_plain() {
    let script = r"for start in BZh 'BZh9 is text' '(' P; do printf %s $start | dczcat --any; done";
    assert_eq!(Sandbox::new().ok(script), "BZhBZh9istext(P");
}

#[test]
fn a_walk_takes_what_the_mode_can_read() {
    let Some(sandbox) = with_gzip() else { return };
    let found = sandbox.ok(
        "mkdir d; echo a >d/a; echo b | dcz >d/b.dcz; echo c | gzip >d/c.gz
        dczcat -r d; dczcat -r --any d; dcz -dr --any --rm d; ls d",
    );
    assert_eq!(found, "b\na\nb\nc\na\nb\nc\n");
}

#[test]
fn a_missing_or_failing_program_is_named() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.fails(
        "dcz=$(type -P dcz); PATH= $dcz -t --any f.gz",
        "needs the program gzip",
    );
    for (script, message) in [
        ("echo part; exit 3", "gzip failed: exit status: 3"),
        ("echo part; kill -9 $$", "gzip failed: signal: 9"),
        ("yes noise | head -c 1M >&2; exit 1", "gzip failed: noise"),
        ("echo part", "gzip failed: it stopped before the end"),
    ] {
        let path = stand_in(&sandbox, "gzip", script);
        let run = format!("truncate -s 4M f.gz; {path} dcz --recompress --rm f.gz");
        sandbox.fails(&run, message);
        assert_eq!(sandbox.names(), "bin f f.gz");
    }
}

#[test]
fn a_program_gets_its_signals_back() {
    let Some(sandbox) = with_gzip() else { return };
    let path = stand_in(
        &sandbox,
        "gzip",
        "cat >/dev/null; exec grep -E 'Sig(Blk|Ign)' /proc/self/status",
    );
    let launch = "env --default-signal --ignore-signal=PIPE,CHLD --block-signal=USR1";
    if sandbox.can(&format!("{launch} true")) {
        let masks = sandbox.ok(&format!("{path} {launch} dczcat --any f.gz"));
        // The C library keeps signals 32 and 33 to itself.
        let low = |line: &str| u64::from_str_radix(&line[8..], 16).unwrap() & 0x7fff_ffff;
        assert_eq!(Vec::from_iter(masks.lines().map(low)), [0, 0]);
    }
}

#[test]
fn the_recipe_converts_a_folder() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.ok("mkdir app; cp f app/a; cp -p f.gz app/b.tgz; chmod 640 f.gz; touch -d @1000000 f.gz; mv f.gz app/a.1.gz");
    sandbox.ok(&recipe("docs/recipes.md", "--recompress").replace("/var/log/", ""));
    assert_eq!(
        sandbox.ok("cd app; stat -c '%a %X %Y' a.1.dcz; ls; dczcat * | cmp - <(cat a a a)"),
        "640 1000000 1000000\na\na.1.dcz\nb.tar.dcz\n"
    );
    sandbox.ok("echo 1 >app.log; echo 2 | gzip >app.log.2.gz");
    assert_eq!(
        sandbox.ok(&recipe("docs/recipes.md", "dczcat --any")),
        "2\n"
    );
}

#[test]
fn recompressing_takes_options_and_pipes_and_refuses_plain_input() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.ok("cat f.gz | dcz --recompress -a huff | cmp - <(dcz -a huff <f); cp f plain.gz");
    sandbox.fails("dcz --recompress --rm plain.gz", "leave out --recompress");
    sandbox.fails("dcz --recompress --rm f", "no suffix of a compressed file");
    sandbox.fails("dcz --recompress -d f.gz", "do not go together");
    sandbox.fails(
        "echo old >f.dcz; dcz --recompress --rm f.gz",
        "already exists",
    );
    assert_eq!(sandbox.names(), "f f.dcz f.gz plain.gz");
}

#[test]
fn two_inputs_never_share_an_output() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.ok("echo one | gzip >x.tar.gz; echo two | gzip >x.tgz");
    sandbox.fails(
        "dcz --recompress -f --rm x.tar.gz ./x.tgz",
        "same output as x.tar.gz",
    );
    assert_eq!(sandbox.ok("dczcat --any x.*"), "one\ntwo\n");
}

#[test]
fn an_archive_is_replaced_only_by_a_smaller_one() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "dcz -1 f; chmod 600 f.dcz; touch -d @1000000 f.dcz; dcz --recompress --rm f.dcz
        cmp f.dcz <(dcz <f); [ $(stat -c %a.%Y f.dcz) = 600.1000000 ]
        before=$(stat -c %i f.dcz); dcz --recompress -1 --rm f.dcz; [ $(stat -c %i f.dcz) = $before ]",
    );
    sandbox.fails("ln f.dcz link; dcz --recompress f.dcz", "other hard links");
    sandbox.fails(
        "dcz -1 <f | head -c -9 >cut.dcz; cp cut.dcz copy; dcz --recompress cut.dcz",
        "truncated",
    );
    sandbox.write("live.dcz", crate::grep::open_log(b"one\n"));
    sandbox.fails("dcz --recompress live.dcz", "still being written");
    assert_eq!(sandbox.ok("cmp cut.dcz copy; dczcat -q live.dcz"), "one\n");
}

#[test]
fn parity_is_not_dropped_unasked() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "truncate -s 300k f; dcz -1 --parity 5 f; dcz --recompress f.dcz",
        "has parity",
    );
    sandbox.ok(
        "dcz --recompress --parity 5 f.dcz; cmp f.dcz <(dcz --parity 5 <f)
        dcz --recompress -f f.dcz; cmp f.dcz <(dcz <f)",
    );
}

#[test]
fn parity_is_added_though_it_costs_size() {
    Sandbox::new().ok("dcz f; dcz --recompress --parity 5 f.dcz; cmp f.dcz <(dcz --parity 5 <f)");
}

#[test]
fn a_result_that_reads_back_wrong_removes_nothing() {
    let Some(sandbox) = with_gzip() else { return };
    // The new file has no name yet, but it is among the open files of the program's parent.
    let path = stand_in(
        &sandbox,
        "gzip",
        "cat >/dev/null; cat f
        for file in /proc/$PPID/fd/*; do
            if [[ $(readlink $file) == $PWD/[#.]* ]]; then printf x | dd of=$file bs=1M seek=1 conv=notrunc status=none; fi
        done",
    );
    sandbox.fails(
        &format!("{path} dcz --recompress --rm f.gz"),
        "does not decode to the same bytes",
    );
    assert_eq!(sandbox.names(), "bin f f.gz");
}

#[test]
fn an_input_that_changes_meanwhile_is_kept() {
    let Some(sandbox) = with_gzip() else { return };
    let path = stand_in(&sandbox, "gzip", "cat >/dev/null; cat f; echo more >>f.gz");
    sandbox.fails(
        &format!("{path} dcz --recompress --rm f.gz"),
        "changed while it was read",
    );
    assert_eq!(sandbox.names(), "bin f f.gz");
}
