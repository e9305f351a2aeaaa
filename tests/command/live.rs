//! `--flush-timeout`.

use crate::sandbox::{Sandbox, eventually, proc_number, signal};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

#[test]
fn each_line_comes_through_while_the_input_stays_open() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command("dcz --flush-timeout 20 | tee live.dcz | dczcat")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for line in ["one", "two"] {
        writeln!(child.stdin.as_ref().unwrap(), "{line}").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), line);
        // Several timeouts pass in idleness.
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    assert!(child.wait().unwrap().success());
    assert!(
        sandbox
            .ok("dcz -l --json live.dcz")
            .contains("\"blocks\":2,")
    );
}

#[test]
fn a_signal_first_ends_the_frame() {
    let sandbox = Sandbox::new();
    for (name, number, output) in [
        ("HUP", 1, ">live.dcz"),
        ("INT", 2, ">live.dcz"),
        ("TERM", 15, "-fo live.dcz"),
    ] {
        let mut child = sandbox.spawn(&format!(
            "rm -f live.dcz; exec env --default-signal dcz -a rle --flush-timeout 3600000 {output}"
        ));
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&sandbox.read("f").repeat(2)).unwrap();
        eventually(|| {
            sandbox
                .path("live.dcz")
                .metadata()
                .is_ok_and(|file| file.len() > 0)
        });
        signal(&child, name);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        sandbox.ok("dcz -dc live.dcz | cmp - <(cat f f)");
    }
}

#[test]
fn a_signal_that_comes_twice_loses_nothing() {
    let sandbox = Sandbox::new();
    for name in ["TERM", "HUP", "INT", "USR1"] {
        let mut child = sandbox.spawn("exec env --default-signal dcz --flush-timeout 3600000 >z");
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&sandbox.read("f")).unwrap();
        sandbox.ok(&format!(
            "kill -{name} {0}; sleep 0.01; kill -{name} {0}",
            child.id()
        ));
        assert!(child.wait().unwrap().signal().is_some());
        sandbox.ok("dcz -dc z | cmp - f");
    }
}

#[test]
fn a_later_repeat_ends_a_stream_that_is_stuck() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command("exec env --default-signal dcz -a store --flush-timeout 9 <f")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    eventually(|| proc_number(&child, "io", "rchar:") > 1 << 20);
    eventually(|| {
        signal(&child, "INT");
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(child.wait().unwrap().signal(), Some(2));
}

#[test]
fn a_log_outlives_a_signal_however_its_input_is_named() {
    for input in ["pipe", "/dev/stdin <pipe", "<(cat pipe)"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "mkfifo pipe; dcz --flush-timeout 3600000 -o z {input} & exec 3>pipe; cat f f >&3
            kill $!; wait $! || test $? = 143; dcz -dc z >out; cmp -n 1500000 out f"
        ));
    }
}
