//! `--flush-timeout`.

use crate::common::{Flushed, samples};
use crate::sandbox::{Sandbox, eventually, proc_number, recipe, signal};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;

const LOGS: &str = "docs/logs.md";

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
        std::thread::sleep(Duration::from_millis(100));
    }
    assert!(child.wait().unwrap().success());
    assert!(
        sandbox
            .ok("dcz -lv --json live.dcz")
            .contains("\"flushes\":2,")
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

#[test]
fn an_open_frame_is_read_and_only_dczcat_lets_it_pass() {
    let sandbox = Sandbox::new();
    let log = Flushed::new([&b"one\n"[..], b"two\n"], &dcz::Options::new());
    let end = log.flushes[1].0;
    sandbox.write("open.dcz", &log.stream[..end]);
    sandbox.write("torn.dcz", &log.stream[..end - 2]);
    sandbox.write("headless", &log.stream[log.flushes[0].0..]);
    sandbox.ok("echo three | dcz | tee -a open.dcz >>torn.dcz");

    let (status, lines, message) = sandbox.run("dczcat open.dcz");
    assert_eq!((status, &lines[..]), (Some(0), "one\ntwo\nthree\n"));
    assert!(message.contains("open frame") && message.lines().count() == 1);
    sandbox.fails("dcz -t open.dcz", "open frame");
    sandbox.fails("dcz -d --rm open.dcz", "open frame");
    assert_eq!(sandbox.ok("test -e open.dcz; cat open"), lines);
    assert!(
        sandbox
            .fails("dcz -lv open.dcz", "open frame")
            .contains("2 flushes")
    );
    assert_eq!(sandbox.ok("dcz --range 4:11 open.dcz"), "two\nthr");
    assert_eq!(
        sandbox.fails("dcz --range -6: open.dcz", "open frame"),
        "three\n"
    );
    assert_eq!(
        sandbox.fails("dcz --recover -c open.dcz", "end is missing"),
        lines
    );

    assert_eq!(sandbox.fails("dczcat torn.dcz", "torn"), "one\nthree\n");
    for script in ["dczcat headless", "cat /dev/null headless | dczcat"] {
        assert_eq!(sandbox.fails(script, "does not start with their frame"), "");
    }
}

/// Has a writer log these numbers, and waits until they can be read from its file.
fn log_numbers(sandbox: &Sandbox, writer: &Child, numbers: std::ops::RangeInclusive<u32>) {
    let end = format!("line {}\n", numbers.end());
    for number in numbers {
        writeln!(writer.stdin.as_ref().unwrap(), "line {number}").unwrap();
        std::thread::sleep(Duration::from_millis(2));
    }
    eventually(|| sandbox.run("dczcat logs/app.log.dcz").1.ends_with(&end));
}

#[test]
fn no_flushed_line_is_lost_to_copytruncate_or_a_kill() {
    for redirection in [">>", ">"] {
        let sandbox = Sandbox::new();
        if !sandbox.has("logrotate") {
            return;
        }
        let folder = sandbox.path("logs");
        let config = recipe(LOGS, "copytruncate").replace("/var/log/app", folder.to_str().unwrap());
        sandbox.write("config", config);
        sandbox.ok("mkdir -m 755 logs; chmod 644 config");
        let rotate = || sandbox.ok("logrotate -f -s state config");
        let start =
            |how| sandbox.spawn(&format!("exec dcz --flush-timeout 1 {how}logs/app.log.dcz"));

        let mut writer = start(redirection);
        log_numbers(&sandbox, &writer, 1..=20);
        rotate();
        log_numbers(&sandbox, &writer, 21..=40);
        writer.kill().and_then(|()| writer.wait()).unwrap();
        let mut writer = start(">>");
        log_numbers(&sandbox, &writer, 41..=60);
        rotate();
        log_numbers(&sandbox, &writer, 61..=80);
        assert!(writer.wait().unwrap().success());
        sandbox.ok(
            "cd logs; dczcat -q app.log.2.dcz app.log.1.dcz app.log.dcz | cmp - <(seq -f 'line %g' 80)
            dcz -t app.log.dcz",
        );
    }
}

#[test]
fn the_unit_keeps_what_a_service_says_as_it_stops() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "app",
        "#!/bin/bash\ntrap 'sleep 0.2; echo stopped >&2; exit' TERM\necho started\nsleep 600 & wait\n",
    );
    sandbox.ok("chmod +x app");
    let unit = recipe(LOGS, "ExecStart=").replace("\\\n", " ");
    let start = unit
        .lines()
        .find_map(|line| line.strip_prefix("ExecStart="));
    let start = (start.unwrap().replace("/usr/local/bin/app", "./app"))
        .replace("/usr/local/bin/", "")
        .replace("/var/log/app/", "");
    let mut command = sandbox.command(&format!("exec {start}"));
    let mut service = command.process_group(0).spawn().unwrap();
    eventually(|| sandbox.run("dczcat app.log.dcz").1 == "started\n");
    // As systemd does, signal all processes of the service at once.
    sandbox.ok(&format!("kill -TERM -- -{}", service.id()));
    service.wait().unwrap();
    eventually(|| sandbox.run("dcz -t app.log.dcz").0 == Some(0));
    assert_eq!(sandbox.ok("dczcat app.log.dcz"), "started\nstopped\n");
}

#[test]
fn a_slow_logger_stays_small_and_sleeps_while_idle() {
    let sandbox = Sandbox::new();
    let mut writer = sandbox.spawn("exec dcz --flush-timeout 1 >z");
    let length = || sandbox.path("z").metadata().map_or(0, |file| file.len());
    // More than one model takes, in parts that a pipe holds.
    let log = samples::log(5 << 20);
    for part in log.chunks(32 << 10) {
        let before = length();
        writer.stdin.as_ref().unwrap().write_all(part).unwrap();
        eventually(|| length() > before);
    }
    let switches = format!(
        "cat /proc/{}/task/*/status | grep ctxt_switches",
        writer.id()
    );
    eventually(|| {
        let before = sandbox.ok(&switches);
        std::thread::sleep(Duration::from_millis(300));
        sandbox.ok(&switches) == before
    });
    let peak = proc_number(&writer, "status", "VmHWM:");
    assert!(peak < 32 << 10, "{peak} KiB");
    assert!(writer.wait().unwrap().success());
    assert!(sandbox.ok("dcz -dc z").as_bytes() == log);
}
