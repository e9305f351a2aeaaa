//! The recipes in the docs, run as they are written there.

use crate::sandbox::{DCZ, Sandbox, eventually, recipe};
use std::io::Write;
use std::path::Path;
use std::process::Child;

const LOGS: &str = "docs/logs.md";
const RECIPES: &str = "docs/recipes.md";

const ROTATE: &str = "logrotate -f -s state config";

/// A private log, under the configuration that holds these words and with one more `directive`.
fn configure(words: &str, directive: &str) -> Option<Sandbox> {
    let sandbox = Some(Sandbox::new()).filter(|sandbox| sandbox.has("logrotate"))?;
    let (logs, programs) = (sandbox.path("logs"), Path::new(DCZ).parent()?);
    sandbox.write(
        "config",
        format!("{directive}\n{}", recipe(LOGS, words))
            .replace("/var/log/app", logs.to_str()?)
            .replace("/run/app.pid", sandbox.path("app.pid").to_str()?)
            .replace("/usr/local/bin", programs.to_str()?),
    );
    sandbox.ok("mkdir -m 755 logs; chmod 644 config; install -m 600 f logs/app.log");
    Some(sandbox)
}

/// Starts a program that keeps its log open, and copies its stdin there. On SIGHUP it does `on_hangup`.
fn start_app(sandbox: &Sandbox, on_hangup: &str) -> Child {
    let app = sandbox.spawn(&format!(
        "exec >>logs/app.log; trap '{on_hangup}' HUP; echo $$ >pid; mv pid app.pid
        while :; do if read -rt 0; then read -r line || exit 0; echo $line; else sleep 0.02; fi; done"
    ));
    eventually(|| sandbox.path("app.pid").exists());
    app
}

#[test]
fn logrotate_compresses_with_dcz() {
    if let Some(sandbox) = configure("compresscmd", "") {
        sandbox.ok(&format!("{ROTATE}; echo later >logs/app.log; {ROTATE}"));
        assert_eq!(sandbox.ok("stat -c %a logs/app.log.2.dcz"), "600\n");
        assert_eq!(
            sandbox.ok("undcz <logs/app.log.2.dcz | cmp - f; dczcat logs/app.log.1.dcz"),
            "later\n"
        );
        assert!(
            sandbox
                .ok("dcz -l --json logs/app.log.2.dcz")
                .contains("[\"log\"]")
        );
    }
}

#[test]
fn logrotate_compresses_under_dateext() {
    if let Some(sandbox) = configure("compresscmd", "dateext") {
        sandbox.ok(&format!("{ROTATE}; undcz <logs/app.log-*.dcz | cmp - f"));
    }
}

#[test]
fn a_postrotate_hook_archives_every_line_in_private() {
    for directive in ["", "dateext"] {
        let Some(sandbox) =
            configure("postrotate", directive).filter(|sandbox| sandbox.has("pkill"))
        else {
            return;
        };
        let mut app = start_app(&sandbox, "sleep 0.3; echo late; exec >>logs/app.log");
        sandbox.ok(ROTATE);
        writeln!(app.stdin.as_ref().unwrap(), "next day").unwrap();
        eventually(|| sandbox.read("logs/app.log") == b"next day\n");
        sandbox.ok(ROTATE);
        assert!(app.wait().unwrap().success());
        sandbox.ok("dcz -dc logs/*.dcz | cmp - <(cat f; echo late; echo next day; echo late)");
        assert_eq!(
            sandbox.ok("stat -c %a logs/*.dcz | uniq; ls logs | grep -v dcz"),
            "600\napp.log\n"
        );
    }
}

#[test]
fn a_postrotate_hook_keeps_what_it_cannot_archive_yet() {
    let Some(sandbox) = configure("postrotate", "").filter(|sandbox| sandbox.has("pkill")) else {
        return;
    };
    let mut deaf = start_app(&sandbox, "");
    sandbox.ok(ROTATE);
    writeln!(deaf.stdin.as_ref().unwrap(), "unaware").unwrap();
    assert!(deaf.wait().unwrap().success());
    sandbox.ok("rm app.pid");
    let full_disk = sandbox.run(&format!("echo second >logs/app.log; ulimit -f 4; {ROTATE}"));
    assert!(full_disk.2.contains("File too large"), "{full_disk:?}");
    sandbox.ok(&format!(
        "echo third >logs/app.log; {ROTATE} 2>/dev/null
        dcz -dc logs/*.dcz | cmp - <(cat f; echo unaware; echo second; echo third)"
    ));
}

#[test]
fn a_live_log_can_be_followed() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.spawn(&format!(
        "app() {{ echo started; cat; }}; {}",
        recipe(LOGS, "--flush-timeout")
    ));
    eventually(|| sandbox.path("app.log.dcz").exists());
    let follow = recipe(LOGS, "tail -c");
    let mut follower = sandbox.spawn(&format!(
        "tail() {{ command tail --pid {} \"$@\"; }}; exec >seen; {follow}",
        writer.id()
    ));
    eventually(|| std::fs::read(sandbox.path("seen")).is_ok_and(|seen| seen == b"started\n"));
    assert!(writer.wait().unwrap().success() && follower.wait().unwrap().success());
}

#[test]
fn archives_can_be_searched_and_paged() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo 'an error' >app.log; echo 'old error' | dcz >app.log.1.dcz; rm f");
    assert_eq!(sandbox.ok(&recipe(LOGS, "| grep")), "an error\nold error\n");
    if sandbox.has("rg") {
        assert!(
            sandbox
                .ok(&recipe(LOGS, "rg --pre"))
                .contains("app.log.1.dcz:old error")
        );
    }
    if sandbox.has("less") {
        let less = recipe(LOGS, "LESSOPEN");
        assert_eq!(sandbox.ok(&less), "old error\n");
        let piped = format!("cat app.log.1.dcz | {}", less.replace("app.log.1.dcz", ""));
        assert_eq!(sandbox.ok(&piped), "old error\n");
        assert_eq!(
            sandbox.ok(&format!("dcz </dev/null >app.log.1.dcz; {less}")),
            ""
        );
    }
}

#[test]
fn tar_sort_and_split_call_dcz() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "mkdir dir; cp f dir; {} mv dir old; {} diff -r dir old",
        recipe(RECIPES, "-cf dir.tar.dcz"),
        recipe(RECIPES, "-xf dir.tar.dcz")
    ));
    sandbox.ok(
        "tar c dir | dcz -a bwt >t.dcz; rm -r dir; tar -I 'dcz -a bwt' -xf t.dcz; diff -r dir \
         old; cp f big.log",
    );
    sandbox.ok(&format!(
        "{} sort f | cmp - sorted.log",
        recipe(RECIPES, "--compress-program").replace("1G", "200k")
    ));
    sandbox.ok(&format!(
        "{} cmp joined.log f; test -f part.ab.dcz",
        recipe(RECIPES, "split").replace("1G", "1M")
    ));
    // A shell stands in for the other machine.
    sandbox.ok(&format!(
        "ssh() {{ mkdir far; cd far; bash -c \"$2\"; }}; {} diff -r dir far/dir",
        recipe(RECIPES, "| ssh")
    ));
}

#[test]
fn bsdtar_may_stop_before_the_padding() {
    let sandbox = Sandbox::new();
    if sandbox.has("bsdtar") {
        let script = format!(
            "tar -I dcz -b 8192 -cf dir.tar.dcz f; {}",
            recipe(RECIPES, "bsdtar")
        );
        assert_eq!(sandbox.ok(&script), "f\n");
    }
}

#[test]
fn gnu_parallel_leaves_no_archive_when_a_piece_fails() {
    let sandbox = Sandbox::new();
    if sandbox.has("parallel") {
        // This dcz fails the second time that it is run.
        sandbox.write(
            "dcz",
            format!("#!/bin/sh\nmkdir first || ! mkdir second || exit 1\nexec {DCZ} \"$@\"\n"),
        );
        let script = recipe(RECIPES, "--pipepart").replace("256M", "400k");
        let (status, ..) = sandbox.run(&format!(
            "cp f big.log; chmod +x dcz; PATH=$PWD:$PATH; {script}"
        ));
        assert_eq!(status, Some(1));
        assert!(sandbox.path("second").exists() && !sandbox.path("big.log.dcz").exists());
    }
}

#[test]
fn file_knows_the_magic_number() {
    let sandbox = Sandbox::new();
    if sandbox.has("file") {
        sandbox.write("magic", recipe(RECIPES, "!:mime"));
        assert_eq!(
            sandbox.ok("dcz f; file -bm magic f.dcz"),
            "dcz compressed data, version 1\n"
        );
    }
}

#[test]
fn gnu_parallel_compresses_and_reads_in_parts() {
    let sandbox = Sandbox::new();
    if sandbox.has("parallel") {
        let script = recipe(RECIPES, "--pipepart").replace("256M", "400k");
        sandbox.ok(&format!(
            "cp f big.log; {script} dczcat big.log.dcz | cmp - f; dcz -l --json big.log.dcz | \
             grep -q '\"frames\":4'"
        ));
        assert_eq!(
            sandbox.ok(&recipe(RECIPES, "--range").replace('G', "M")),
            sandbox.ok("head -c 1M f | wc -l; tail -c +1048577 f | wc -l; echo 0; echo 0")
        );
    }
}
