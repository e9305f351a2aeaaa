//! A limit makes dcz slower or its output larger, and stops it only when nothing else is possible.

use crate::common::samples;
use crate::sandbox::{Sandbox, eventually, proc_number};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::process::Stdio;

/// It holds `big`, which has several kinds of data and is longer than a block.
fn with_big_file() -> Sandbox {
    let sandbox = Sandbox::new();
    let parts = samples::all(2 << 20)
        .into_iter()
        .flat_map(|(_, bytes)| bytes);
    sandbox.write("big", parts.take(18 << 20).collect::<Vec<_>>());
    sandbox
}

#[test]
fn the_resident_peak_is_within_the_flag_both_ways() {
    let sandbox = with_big_file();
    if !sandbox.has("/usr/bin/time") {
        return;
    }
    for (mib, flags) in [(32, ""), (32, "-9"), (64, "-a delta+bwt"), (128, "")] {
        let dcz = format!("/usr/bin/time -f %M -ao peaks dcz -T8 -M {mib}M {flags}");
        let peaks = sandbox.ok(&format!(
            "{dcz} <big >z; {dcz} -d <z | cmp - big; cat peaks; rm peaks"
        ));
        let is_within = |kib: &str| kib.parse::<u64>().unwrap() <= mib << 10;
        assert_eq!(
            peaks.lines().filter(|kib| is_within(kib)).count(),
            2,
            "{mib} {flags}: {peaks}"
        );
    }
}

#[test]
fn the_limits_of_ulimit_are_enough() {
    let sandbox = with_big_file();
    for limit in ["-v 32768", "-v 65536", "-d 32768", "-n 12"] {
        sandbox.ok(&format!(
            "ulimit {limit}; dcz -T8 <big | dcz -T8 -d | cmp - big"
        ));
    }
    let listing = sandbox.ok("ulimit -v 131072; tar c big | dcz -a bwt | dcz -d | tar t");
    assert_eq!(listing, "big\n");
    sandbox.ok("dcz big; ulimit -v 98304; dcz -T8 -t big.dcz");
    sandbox
        .ok("mkdir d; split -n 60 f d/; (ulimit -n 24; dcz -T8 -r --rm d); dczcat d/* | cmp - f");
}

/// The cgroup's files are stood in for, in a namespace of the test's own.
#[test]
fn a_cgroups_maximum_refuses_and_its_throttle_does_not() {
    let (sandbox, mount) = (Sandbox::new(), "mount -t tmpfs none /sys/fs/cgroup");
    if !sandbox.can(&format!(
        "grep -q ^0:: /proc/self/cgroup; unshare -rm {mount}"
    )) {
        return;
    }
    let under = |file: &str, script: &str| {
        format!("unshare -rm bash -ec '{mount}; echo 33554432 >/sys/fs/cgroup/{file}; {script}'")
    };
    sandbox.ok("head -c 40M /dev/zero | dcz -a rle -B 64M >big.dcz");
    sandbox.fails(
        &under("memory.max", "dcz -t big.dcz"),
        "give the cgroup more memory",
    );
    sandbox.ok(&under("memory.high", "dcz -t big.dcz"));
    for file in ["memory.max", "memory.high"] {
        sandbox.ok(&under(file, "dcz -f f; dcz -dc -M 32M f.dcz | cmp - f"));
        assert!(!sandbox.ok("dcz -l --json f.dcz").contains("\"blocks\":1,"));
    }
}

#[test]
fn a_file_that_needs_too_much_does_not_stop_the_others() {
    let sandbox = Sandbox::new();
    sandbox.ok("head -c 100M /dev/zero | dcz -a rle -B 128M >big.dcz; dcz -o small.dcz f");
    for (limit, remedy) in [
        ("ulimit -v 70000; dcz", "raise it with ulimit -v"),
        ("ulimit -d 70000; dcz -M 9G", "raise it with ulimit -d"),
        ("dcz -M 64M", "raise it with -M"),
    ] {
        sandbox.fails(&format!("{limit} -d big.dcz small.dcz"), remedy);
        sandbox.ok("cmp small f; rm small; test ! -e big");
    }
    // A limit that comes later is in no estimate.
    sandbox.fails(
        "mkfifo gate; dcz -t gate small.dcz -v 2>log & exec 3>gate; prlimit --pid $! --data=70000000
        cat big.dcz >&3 || true; exec 3>&-; wait $! || { grep -v OK log >&2; exit 1; }",
        "gate: out of memory",
    );
    sandbox.ok("grep -q 'small.dcz.*OK' log");
}

#[test]
fn a_tail_that_cannot_be_kept_is_an_error() {
    let script =
        "head -c 40M /dev/zero | dcz -a store >z; dcz -M 16M --range -30M: < <(cat z 2>/dev/null)";
    assert_eq!(Sandbox::new().fails(script, "the limit is 16 MiB"), "");
}

#[test]
fn threads_that_cannot_start_are_done_without() {
    let sandbox = Sandbox::new();
    sandbox.ok("cat f f f >big; dcz -a bwt -1 -B 2M <big >expected");
    for threads in 1..=3 {
        let Some(dcz) = sandbox.as_stranger(&format!("ulimit -u {threads};")) else {
            return;
        };
        sandbox.ok(&format!(
            "{dcz} -T8 -a bwt -1 -B 2M -fo z <big; cmp z expected; {dcz} -T8 -d <z | cmp - big
            {dcz} -a rle --flush-timeout 50 <big | dcz -d | cmp - big"
        ));
    }
}

#[test]
fn blocks_and_pieces_share_the_workers() {
    let sandbox = with_big_file();
    if sandbox.can_trace() {
        let script = "strace -f -o trace -e trace=/clone dcz -T3 -a bwt -1 -B 3M <big >z; grep -c CLONE_THREAD trace";
        // One is the reader.
        assert!((2..=4).contains(&sandbox.ok(script).trim().parse().unwrap()));
    }
}

#[test]
#[allow(unsafe_code)]
fn only_a_busy_pipe_is_widened() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("exec dcz -a store --flush-timeout 1");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let pipes = [stdin.as_raw_fd(), stdout.as_raw_fd()];
    // SAFETY: both are open whenever this is called, and the request only returns a number.
    let sizes = || pipes.map(|pipe| unsafe { libc::fcntl(pipe, libc::F_GETPIPE_SZ) });
    let mut pass = |count| {
        for _ in 0..count {
            stdin.write_all(&[7; 4096]).unwrap();
            stdout.read_exact(&mut [0; 4096]).unwrap();
        }
    };
    pass(3);
    assert!(proc_number(&child, "io", "wchar:") > 0 && sizes().iter().all(|&size| size < 1 << 20));
    std::thread::scope(|scope| {
        scope.spawn(|| std::io::copy(&mut stdout, &mut std::io::sink()).unwrap());
        eventually(|| stdin.write_all(&vec![7; 4 << 20]).is_ok() && sizes() == [1 << 20; 2]);
        drop(stdin);
    });
    assert!(child.wait().unwrap().success());
}
