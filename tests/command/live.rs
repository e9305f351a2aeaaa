//! `--flush-timeout`.

use crate::sandbox::{Sandbox, eventually, signal};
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
