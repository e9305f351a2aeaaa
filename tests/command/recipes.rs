//! The recipes in the docs, run as they are written there.

use crate::sandbox::{DCZ, Sandbox, eventually, recipe};
use std::path::Path;

const LOGS: &str = "docs/logs.md";
const RECIPES: &str = "docs/recipes.md";

/// Rotates two days of a log under the configuration that holds these words.
fn rotate(words: &str) -> Option<Sandbox> {
    let sandbox = Some(Sandbox::new()).filter(|sandbox| sandbox.has("logrotate"))?;
    let (logs, programs) = (sandbox.path("logs"), Path::new(DCZ).parent()?);
    sandbox.write(
        "config",
        recipe(LOGS, words)
            .replace("/var/log/app", logs.to_str()?)
            .replace("/usr/local/bin", programs.to_str()?),
    );
    sandbox.ok(
        "mkdir -m 755 logs; chmod 644 config; cp f logs/app.log; logrotate -f -s state config; \
         echo later >logs/app.log; logrotate -f -s state config",
    );
    Some(sandbox)
}

#[test]
fn logrotate_compresses_with_dcz() {
    if let Some(sandbox) = rotate("compresscmd") {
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
fn a_postrotate_hook_appends_to_an_archive() {
    if let Some(sandbox) = rotate("postrotate") {
        sandbox.ok("dczcat logs/*.dcz | cmp - <(cat f; echo later)");
    }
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
        assert_eq!(sandbox.ok(&recipe(LOGS, "LESSOPEN")), "old error\n");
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
        let script = recipe(RECIPES, "--sshlogin")
            .replace("256M", "400k")
            .replace("node1,node2", ":");
        sandbox.ok(&format!("{script} dczcat big.log.dcz | cmp - f"));
        assert_eq!(
            sandbox.ok(&recipe(RECIPES, "--range").replace('G', "M")),
            sandbox.ok("head -c 1M f | wc -l; tail -c +1048577 f | wc -l; echo 0; echo 0")
        );
    }
}
