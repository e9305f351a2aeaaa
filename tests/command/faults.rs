//! Whatever goes wrong, the input and any earlier target stay as they were.

use crate::common::{record, samples};
use crate::sandbox::{DCZ, Sandbox, eventually, proc_number, signal};
use std::io::{Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};

fn with_earlier_target() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f.dcz", "earlier");
    sandbox
}

#[track_caller]
fn assert_intact(sandbox: &Sandbox) {
    assert_eq!(
        (&sandbox.names()[..], &sandbox.read("f.dcz")[..]),
        ("f f.dcz", &b"earlier"[..])
    );
    assert!(sandbox.read("f") == samples::log(1_500_000));
}

/// Builds a library that replaces the C function `close` for files that were written, with `body`.
fn intercept_close(body: &str) -> (Sandbox, String) {
    let workshop = Sandbox::new();
    workshop.write(
        "shim.rs",
        format!(
            r#"unsafe extern "C" {{
                fn __close(fd: i32) -> i32;
                fn fcntl(fd: i32, command: i32, ...) -> i32;
                fn __errno_location() -> *mut i32;
            }}
            #[unsafe(no_mangle)]
            pub unsafe extern "C" fn close(fd: i32) -> i32 {{
                let is_writable = fcntl(fd, 3) & 3 != 0;
                let result = __close(fd);
                if is_writable {{ {body} }} else {{ result }}
            }}"#
        ),
    );
    let built = std::process::Command::new("rustc")
        .args(["--crate-type=cdylib", "-Awarnings", "-o"])
        .args(["shim.so", "shim.rs"].map(|name| workshop.path(name)))
        .status();
    assert!(built.unwrap().success());
    let setting = format!("LD_PRELOAD={}", workshop.path("shim.so").display());
    (workshop, setting)
}

#[test]
fn a_write_error_halfway() {
    let sandbox = with_earlier_target();
    sandbox.fails(
        "ulimit -f 300; dcz -f --rm -a store -B 64k f",
        "f.dcz: File too large; raise ulimit -f",
    );
    assert_intact(&sandbox);
}

#[test]
#[cfg(target_env = "gnu")]
fn a_failing_close() {
    let (sandbox, (_workshop, shim)) = (
        with_earlier_target(),
        intercept_close("*__errno_location() = 5; -1"),
    );
    sandbox.fails(
        &format!("{shim} dcz -f --rm f"),
        "f.dcz: Input/output error",
    );
    sandbox.fails(
        &format!("{shim} dcz <f >/dev/null"),
        "stdout: Input/output error",
    );
    assert_intact(&sandbox);
}

#[test]
#[cfg(target_env = "gnu")]
fn a_file_that_changes_under_rm() {
    let (sandbox, (_workshop, shim)) = (
        Sandbox::new(),
        intercept_close(
            r#"std::mem::forget(std::fs::File::options().append(true).open("f")
                .inspect(|file| drop(file.set_len(1_500_001)))); 0"#,
        ),
    );
    sandbox.fails(
        &format!("{shim} dcz --rm f"),
        "f: changed while it was read, so it is kept",
    );
    assert_eq!(sandbox.read("f").len(), 1_500_001);
}

/// Starts dcz on its stdin, and waits until it has written a part.
fn halfway(sandbox: &Sandbox, prelude: &str, flags: &str) -> Child {
    let mut child = sandbox.spawn(&format!("{prelude} dcz -a store {flags}"));
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&[1; 3 << 20])
        .unwrap();
    eventually(|| proc_number(&child, "io", "wchar:") >= 1 << 20);
    child
}

#[test]
fn a_signal_halfway() {
    let sandbox = with_earlier_target();
    for (name, number) in [("HUP", 1), ("INT", 2), ("KILL", 9), ("TERM", 15)] {
        let mut child = halfway(&sandbox, "exec env --default-signal", "-fo f.dcz");
        let _open = child.stdin.take();
        signal(&child, name);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_intact(&sandbox);
    }
}

/// Makes `O_TMPFILE` fail, as it does on many file systems.
const NO_UNNAMED_FILES: &str = "strace -D -f -o /dev/null -P . -e inject=openat:error=EOPNOTSUPP";

#[test]
fn where_a_temporary_file_has_a_name_every_signal_removes_it() {
    let sandbox = with_earlier_target();
    if !sandbox.can_trace() {
        return;
    }
    let prelude = format!("ulimit -c 0; exec env --default-signal {NO_UNNAMED_FILES}");
    for name in [
        "TERM", "QUIT", "USR1", "ALRM", "XCPU", "ABRT", "SEGV", "BUS", "PWR", "RTMIN",
    ] {
        let mut child = halfway(&sandbox, &prelude, "-fo f.dcz");
        assert!(sandbox.names().starts_with(".dcz-"));
        let _open = child.stdin.take();
        signal(&child, name);
        let number = child.wait().unwrap().signal().unwrap();
        assert_eq!(sandbox.ok(&format!("kill -l {number}")).trim(), name);
        assert_intact(&sandbox);
    }
}

#[test]
fn recursion_leaves_alone_what_another_dcz_is_writing() {
    for prelude in ["", NO_UNNAMED_FILES] {
        let sandbox = Sandbox::new();
        if prelude.is_empty() || sandbox.can_trace() {
            let mut child = halfway(&sandbox, &format!("exec {prelude}"), "-o dump.dcz");
            sandbox.ok("dcz -r --rm .");
            assert!(child.wait().unwrap().success());
            assert_eq!(sandbox.ok("dczcat dump.dcz | wc -c"), "3145728\n");
            assert_eq!(sandbox.names(), "dump.dcz f.dcz");
        }
    }
}

#[test]
fn links_that_are_swapped_in_during_a_walk_are_not_followed() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkfifo gate; mkdir -p d/e other; echo secret >other/c; touch d/b d/e/c");
    // Opening the gate, which comes first, waits until the walk is over.
    let (status, out, messages) = sandbox.run(
        "dcz -rc gate d >z & exec 3>gate; ln -sf ../other/c d/b; rm -r d/e; ln -s ../other d/e
        exec 3>&-; wait $! || dczcat z",
    );
    assert_eq!((status, &out[..]), (Some(0), ""));
    assert_eq!(messages.matches("leads elsewhere").count(), 2, "{messages}");
}

#[test]
fn signals_that_were_ignored_or_blocked_stay_so() {
    let sandbox = Sandbox::new();
    for prelude in [
        "exec env --ignore-signal=HUP",
        "exec env --block-signal=HUP",
    ] {
        let mut child = halfway(&sandbox, prelude, "-fo out");
        signal(&child, "HUP");
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_target_that_appears_meanwhile() {
    let sandbox = Sandbox::new();
    let child = halfway(&sandbox, "exec", "-o f.dcz");
    sandbox.write("f.dcz", "earlier");
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stderr)
            .unwrap()
            .contains("already exists")
    );
    assert_intact(&sandbox);
}

#[test]
fn an_unreadable_file_and_a_read_only_folder() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "cp {DCZ} dcz; mkdir locked; cp f secret; cp f locked; chmod 0 secret; chmod 555 \
         locked; chmod 777 .; chmod a+r f locked/f"
    ));
    let mut command = sandbox.command("./dcz secret locked/f f -T1");
    if sandbox.path("f").metadata().unwrap().uid() == 0 {
        command.uid(65_534).gid(65_534);
    }
    let output = command.output().unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stderr),
        "dcz: secret: Permission denied\ndcz: locked/f.dcz: Permission denied\n"
    );
    assert_eq!(output.status.code(), Some(1));
    sandbox.ok("dczcat f.dcz | cmp - f; chmod 755 locked");
}

#[test]
fn a_damaged_archive_under_rm() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "dcz -c -B 64k f | head -c -3 >g.dcz; echo earlier >g; dcz -df --rm g.dcz",
        "truncated",
    );
    assert_eq!(
        (&sandbox.names()[..], &sandbox.read("g")[..]),
        ("f g g.dcz", &b"earlier\n"[..])
    );
}

#[test]
fn too_little_memory() {
    let sandbox = with_earlier_target();
    sandbox.fails("ulimit -v 24000; dcz -f --rm -T 64 -M 9G -B 4M f", "memory");
    assert_intact(&sandbox);
    for length in [
        &[0x80, 0x80, 0x80, 0x40][..],
        &[0xff, 0xff, 0xff, 0xff, 0xff, 0x01],
    ] {
        sandbox.write(
            "huge",
            [
                &b"\xdcdcz\x01"[..],
                &record(0, &[&[9, 0], length, &[0; 10]].concat()),
            ]
            .concat(),
        );
        for flags in ["", "-M 9G"] {
            sandbox.fails(
                &format!("ulimit -v 90000; dcz -d {flags} <huge"),
                if length.len() == 4 {
                    "memory"
                } else {
                    "a block claims"
                },
            );
        }
    }
}

#[test]
fn an_input_that_shrinks_or_is_rewritten_fails_and_one_that_grows_does_not() {
    const LENGTH: u64 = 40 << 20;
    type Change = fn(&std::fs::File) -> std::io::Result<()>;
    let changes: [(Change, &str); 3] = [
        (|file| file.set_len(5000), "shrank"),
        (|file| file.write_all_at(b"new", 9), "rewritten"),
        (|file| file.set_len(LENGTH + 9), ""),
    ];
    let sandbox = Sandbox::new();
    for (flags, (change, message)) in ["", "--no-mmap"]
        .into_iter()
        .flat_map(|flags| changes.map(|change| (flags, change)))
    {
        let file = std::fs::File::create(sandbox.path("big")).unwrap();
        file.set_len(LENGTH)
            .and_then(|()| file.set_modified(std::time::UNIX_EPOCH))
            .unwrap();
        // It cannot get far while nobody reads its output.
        let mut child = sandbox
            .command(&format!("dcz -a store -T2 -B 4M {flags} <big"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut first = [0];
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut first)
            .unwrap();
        change(&file).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains(message));
        assert_eq!(output.status.code(), Some(i32::from(!message.is_empty())));
        let decoded = dcz::decompress(&[&first[..], &output.stdout].concat(), usize::MAX);
        assert_eq!(
            decoded.map(|bytes| bytes.len() as u64).ok(),
            message.is_empty().then_some(LENGTH + 9)
        );
    }
}
