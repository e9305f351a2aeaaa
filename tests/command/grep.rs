//! `dczgrep` on chosen cases, and on bad input.

use crate::formats::{stand_in, with_gzip};
use crate::sandbox::{Sandbox, eventually, recipe};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

/// A live log whose writer has flushed this, and not finished.
pub fn open_log(text: &[u8]) -> Vec<u8> {
    let mut log = dcz::write::Encoder::new(Vec::new(), &dcz::Options::new());
    log.write_all(text).and_then(|()| log.flush()).unwrap();
    log.into_inner()
}

/// The stdout of a script that must end with this status, after one line that holds `message`.
#[track_caller]
fn complains(sandbox: &Sandbox, script: &str, due: i32, message: &str) -> String {
    let (status, stdout, stderr) = sandbox.run(script);
    assert!(
        status == Some(due) && stderr.contains(message) && stderr.lines().count() == 1,
        "{script}\n{status:?} {stderr}"
    );
    stdout
}

/// Each line, in which `$g` is grep, must give the same for `dczgrep` once `pack` has run.
#[track_caller]
fn agree(sandbox: &Sandbox, pack: &str, lines: &[&str]) {
    let run_all = |grep: &str| {
        let run = |line: &&str| sandbox.run(&format!("g={grep}; {line}"));
        Vec::from_iter(lines.iter().map(run))
    };
    let due = run_all("grep");
    sandbox.ok(&format!(
        "pack() {{ for x; do dcz -B 300k <\"$x\" >tmp; cat tmp >\"$x\"; rm tmp; done; }}; {pack}"
    ));
    for ((found, due), line) in run_all("dczgrep").into_iter().zip(due).zip(lines) {
        assert_eq!((found.0, found.1), (due.0, due.1), "{line}\n{}", found.2);
    }
}

#[test]
fn the_example_searches_all_rotations() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.ok("say() { echo; echo slow reply $1; }; say 0 >app.log; say 1 | dcz >app.log.1.dcz; say 2 | gzip >app.log.2.gz");
    assert_eq!(
        sandbox.ok(&recipe("docs/search.md", "app.log*")),
        "app.log:2:slow reply 0\napp.log.1.dcz:2:slow reply 1\napp.log.2.gz:2:slow reply 2\n"
    );
}

#[test]
fn folders_globs_and_links_are_as_for_grep() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "rm f; mkdir -p d/sub d/old empty; for x in d/a.log d/b.txt d/sub/c.log d/old/d.log d/- e.log; do echo hit $x >$x; done
        : >d/none.log; ln -s ../e.log d/link; ln -s d top",
    );
    let lines = [
        "$g -r hit d",
        "$g -rc hit d/ e.log",
        "$g -R hit top",
        "$g -rh hit",
        "cd d; $g -r hit",
        "$g -r hit e.log",
        "$g -rL hit . missing",
        "$g -r --include='*.log' --exclude-dir=old hit d",
        "$g --exclude='*.txt' hit d/b.txt d/link e.log",
        "$g -r --exclude-from=<(echo '*.txt') hit d top",
        "$g -c hit d e.log",
        "$g -d skip hit d e.log",
        "$g -d rec -lZ hit d",
        "$g -D skip -c hit /dev/null e.log",
        "$g -r hit empty",
        "$g -r 'a\\(' empty",
    ];
    agree(&sandbox, "pack d/a.log d/sub/c.log d/- e.log", &lines);
}

#[test]
fn patterns_and_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        r#"rm f; for x in -v 'a b' '$(touch pwned)' "'; &|\\1" $'new\nline' $'\xff'; do printf '%s\n' "$x" -v >"./$x"; done"#,
    );
    let lines = [
        "$g -- -v *",
        "$g -e -v -c -- *",
        "$g -rF '$(touch pwned)'",
        r#"$g -rF "'; &|\\1" ."#,
        r"$g -ra $'\xff\nline'",
        r"$g '\-v' ./-v",
        "POSIXLY_CORRECT=1 $g v -v",
        "$g --label=$'x\\ny' -H v <./-v",
    ];
    agree(&sandbox, "pack ./*", &lines);
    assert!(!sandbox.path("pwned").exists());
}

#[test]
fn patterns_from_files_and_pipes_serve_every_input() {
    let sandbox = Sandbox::new();
    sandbox.ok("truncate -s 400k f; cp f g; echo 'request 5004 ' >list; : >none");
    let lines = [
        "$g -f list -e 'request 6000' f g",
        "$g -f - f g <list",
        "$g -f /dev/stdin f g <list",
        "$g -cFf <(seq -f 'request %g ' 30000) f g",
        "$g -cf <(echo) f g",
        "$g -f none f g",
        "$g -Lf none f g",
        "$g -f missing f g",
    ];
    agree(&sandbox, "pack f g", &lines);
}

#[test]
fn long_lines_and_late_zeros_are_as_for_grep() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        r"{ echo needle 1; cat f; printf 'needle 2\0\n'; cat f; echo needle 3; } >late
        { echo needle 1; head -c 50000 f; printf '\0'; cat f; } >early
        { echo needle; tr -d '\n' <f; echo needle; echo other; echo needle; } >long",
    );
    let lines = [
        "$g -n needle late early",
        "$g -c needle late early",
        "$g -I needle late early",
        "$g -Il needle late early",
        "$g -nb -a needle late early",
        "$g -A1 'n[e]*dle' late early",
        "$g -nbo needle long",
        "$g -nC1 other long | cksum",
        "$g -Tnb -m2 request long | cut -c-40",
    ];
    agree(&sandbox, "pack late early long", &lines);
}

#[test]
fn a_terminal_gets_colours_between_files_too() {
    let sandbox = Sandbox::new();
    if sandbox.has("script") {
        sandbox.ok("seq 9 >f; seq 9 >g");
        agree(
            &sandbox,
            "pack f g",
            &["script -qec \"$g --color -A1 5 f g\" /dev/null"],
        );
    }
}

#[test]
fn a_bad_file_is_named_and_the_others_are_searched() {
    let Some(sandbox) = with_gzip() else { return };
    sandbox.ok(
        "echo needle | dcz >good; dcz f; head -c -20 f.dcz >cut; head -c -20 f.gz >cut.gz
        spoil() { cp f.dcz $1; printf XXXX | dd of=$1 bs=1 seek=$2 conv=notrunc status=none; }
        spoil damaged 5000; spoil magic 0; tail -c +6 f.dcz >headless",
    );
    for (file, message) in [
        ("missing", "No such file"),
        ("cut", "truncated"),
        ("damaged", "damaged"),
        ("magic", "holds dcz records"),
        ("headless", "holds dcz records"),
        ("cut.gz", "gzip failed"),
    ] {
        let message = format!("dczgrep: {file}: {message}");
        for pattern in ["needle", "'^[n]......*$\\|^[n]'"] {
            let found = complains(
                &sandbox,
                &format!("dczgrep {pattern} {file} good"),
                2,
                &message,
            );
            assert_eq!(found, "good:needle\n");
        }
        complains(
            &sandbox,
            &format!("dczgrep INFO {file} >/dev/null"),
            2,
            &message,
        );
        complains(
            &sandbox,
            &format!("dczgrep -q needle {file} good >&-"),
            0,
            &message,
        );
    }
    assert_eq!(
        sandbox.run("dczgrep -s x missing"),
        (Some(2), String::new(), String::new())
    );
    complains(&sandbox, "dczgrep -s needle damaged", 2, "damaged");
    complains(
        &sandbox,
        "dczgrep needle good >>good",
        2,
        "same file as the output",
    );
}

#[test]
fn an_open_live_log_alone_is_no_failure() {
    let (sandbox, log) = (Sandbox::new(), open_log(b"one\ntwo\n"));
    sandbox.write("live", &log);
    let message = "still being written";
    assert_eq!(
        complains(&sandbox, "dczgrep -n two live", 0, message),
        "2:two\n"
    );
    assert_eq!(
        complains(&sandbox, "dczgrep -v two live", 0, message),
        "one\n"
    );
    complains(&sandbox, "dczgrep three live", 1, message);
    sandbox.ok("dczgrep -s two live");
    sandbox.write(
        "torn",
        [&log[..log.len() - 3], &open_log(b"three\n")].concat(),
    );
    assert_eq!(
        complains(&sandbox, "dczgrep three torn", 2, "torn"),
        "three\n"
    );
}

#[test]
fn a_missing_or_failing_program_is_named() {
    let Some(sandbox) = with_gzip() else { return };
    let alone =
        "dcz f; mkdir only; ln -s $(type -P grep) only; run=$(type -P dczgrep); PATH=only $run";
    let found = complains(
        &sandbox,
        &format!("{alone} -l INFO f.gz f.dcz"),
        2,
        "f.gz: needs the program gzip",
    );
    assert_eq!(found, "f.dcz\n");
    complains(
        &sandbox,
        "GREP=absent dczgrep x f f.dcz",
        2,
        "needs the program absent",
    );
    let script = "[[ $* != *=f.gz* ]] || kill -9 $$; exec only/grep \"$@\"";
    let run = format!(
        "{} dczgrep -l INFO f.gz f.dcz",
        stand_in(&sandbox, "grep", script)
    );
    assert_eq!(complains(&sandbox, &run, 2, "f.gz: grep failed"), "f.dcz\n");
}

#[test]
fn a_mistake_in_the_arguments_is_said_once() {
    let sandbox = Sandbox::new();
    complains(
        &sandbox,
        "dcz -1 f; dczgrep 'a\\(' f.dcz f f.dcz",
        2,
        "grep: ",
    );
    complains(&sandbox, "dczgrep -d sideways x", 2, "does not suit -d");
    complains(&sandbox, "dczgrep -n", 2, "a pattern is missing");
    complains(&sandbox, "dczgrep x -A", 2, "missing argument");
    complains(&sandbox, "dczgrep -n- x f", 2, "no option");
    let help = sandbox.ok("dczgrep --help");
    assert!(help.contains("--max-count") && help.lines().all(|line| line.len() <= 80));
}

#[test]
fn grep_gets_only_the_lines_that_may_match() {
    let sandbox = Sandbox::new();
    let path = stand_in(&sandbox, "grep", "exec cat");
    let run = |options| sandbox.ok(&format!("{path} dczgrep {options} 'ne*dle [0-9]' z"));
    sandbox.ok("{ cat f; echo; echo needle x; } | dcz >z");
    assert_eq!(run(""), "needle x\n");
    assert_eq!(run("--unheard-of").len(), 1_500_010);
}

#[test]
fn lines_come_out_of_a_live_pipe_at_once_and_an_answer_ends_the_wait() {
    let sandbox = Sandbox::new();
    for input in [open_log(b"one\ntwo\n"), b"one\ntwo\n".to_vec()] {
        let start = |options| {
            let mut command = sandbox.command(&format!("exec dczgrep -s {options} two"));
            let child = command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            child.stdin.as_ref().unwrap().write_all(&input).unwrap();
            child
        };
        let mut child = start("--line-buffered");
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next();
        assert_eq!(line.unwrap().unwrap(), "two");
        assert!(child.wait().unwrap().success());
        let mut child = start("-m1");
        eventually(|| child.try_wait().unwrap().is_some());
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_reader_that_leaves_ends_it_in_silence() {
    let script =
        "dcz -1 f; dczgrep INFO f.dcz f.dcz | head -c1 >/dev/null || echo ${PIPESTATUS[0]}";
    assert_eq!(Sandbox::new().ok(script), "141\n");
}
