//! Between stdin and stdout.

use crate::common::{self, samples};
use crate::sandbox::{DCZ, Sandbox, eventually, proc_number};
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

#[test]
fn output_is_the_librarys_however_the_input_comes() {
    let sandbox = Sandbox::new();
    sandbox.write("big", samples::picture(7_000_000));
    for (name, flags, options) in [
        ("f", "", common::options("auto")),
        (
            "big",
            "-a RLE -B 3m",
            common::options("rle").with_block_size(3 << 20).unwrap(),
        ),
    ] {
        sandbox.write("expected", dcz::compress(&sandbox.read(name), &options));
        sandbox.ok(&format!(
            "cat {name} | dcz {flags} | cmp - expected
            for more in -T1 -T5 --no-mmap '-M 200M' -n; do dcz {flags} $more <{name} | cmp - \
                expected; done
            dcz -a bwt -9 -d <expected | cmp - {name}; cat expected | undcz | cmp - {name}; \
                dczcat expected | cmp - {name}; dcz -t expected"
        ));
    }
}

#[test]
fn a_size_is_only_a_hint() {
    Sandbox::new().ok(
        "cat f f f >big; { dd bs=777 count=1 status=none of=/dev/null; dcz -a store -B 2M; } \
         <big | dcz -d | cmp - <(tail -c +778 big)
        for file in /proc/version /sys/devices/system/cpu/online; do dcz -c $file | dcz -d | \
            cmp - <(cat $file); done",
    );
}

#[test]
fn the_environment_sets_defaults() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "cmp <(DCZ_LEVEL=1 dcz -a bwt <f) <(dcz -1 -a bwt <f); cmp <(DCZ_LEVEL=1 dcz -6 -a bwt \
         <f) <(dcz -a bwt <f)",
    );
    sandbox.ok("cmp <(DCZ_LEVEL=19 dcz -a bwt <f) <(dcz -19 -a bwt <f)");
    sandbox.fails("DCZ_LEVEL=high dcz <f", "DCZ_LEVEL: 'high' is not a level");
    sandbox.fails("DCZ_THREADS=many dcz <f", "DCZ_THREADS");
}

#[test]
fn bad_input_and_output_get_one_line() {
    let sandbox = Sandbox::new();
    sandbox.ok("dcz -a huff f");
    for (script, message) in [
        ("dcz -d <f", "dcz: stdin: not in dcz format"),
        ("dcz -tf f", "dcz: f: not in dcz format"),
        ("dcz -d </dev/null", "empty"),
        ("printf '\\37\\213\\10' | dcz -d", "gzip"),
        ("head -c 999 f.dcz | dcz -d", "truncated at offset 999"),
        (
            "{ head -c 99 f.dcz; cat f; } >bad; dcz -d <bad",
            "damaged at offset 5: a block fails its checksum; dcz --recover",
        ),
        ("dcz -a btw <f", "did you mean 'bwt'"),
        ("dcz <f >/dev/full", "dcz: stdout: No space left on device"),
        ("dcz --help >/dev/full", "No space left"),
        ("dcz <f >&-", "stdout: Bad file descriptor"),
        ("dcz <&-", "stdin: Bad file descriptor"),
        ("dcz -c f >>f", "same file"),
        (
            "dcz -c $'no\\nsuch\\e'",
            "dcz: no\\nsuch\\x1b: No such file",
        ),
        ("dcz -M 5M <f", "MiB of memory, and the limit is 5 MiB"),
    ] {
        sandbox.fails(script, message);
    }
}

#[test]
fn forced_decompression_passes_other_data_through() {
    Sandbox::new().ok(
        "dcz -a rle f; : >empty; printf '\\334' >odd; dcz -dcf f f.dcz empty odd | cmp - <(cat \
         f f odd)",
    );
}

#[test]
fn a_reader_that_leaves_means_sigpipe_unless_that_is_ignored() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("dcz -a store </dev/zero | head -c1 >/dev/null || echo ${PIPESTATUS[0]}"),
        "141\n"
    );
    sandbox.fails(
        "trap '' PIPE; dcz -a store </dev/zero | head -c1",
        "Broken pipe",
    );
}

#[test]
fn a_reader_of_decompressed_data_may_always_leave() {
    let script =
        "dcz f; trap '' PIPE; dcz -dc f.dcz | head -c1 >/dev/null || echo ${PIPESTATUS[0]}";
    assert_eq!(Sandbox::new().ok(script), "141\n");
}

#[test]
fn streams_that_do_not_block_work() {
    let [(mut feed, stdin), (mut drain, stdout)] = [(); 2].map(|()| UnixStream::pair().unwrap());
    let [stdin, stdout] = [stdin, stdout].map(|stream| {
        stream
            .set_nonblocking(true)
            .map(|()| OwnedFd::from(stream))
            .unwrap()
    });
    let mut child = Command::new(DCZ)
        .arg("-astore")
        .stdin(stdin)
        .stdout(stdout)
        .spawn()
        .unwrap();
    let (input, mut stream) = (samples::text(2_500_000), Vec::new());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            feed.write_all(&input)
                .and_then(|()| feed.shutdown(std::net::Shutdown::Write))
        });
        drain.read_to_end(&mut stream).unwrap();
    });
    assert!(child.wait().unwrap().success());
    assert!(dcz::decompress(&stream, usize::MAX) == Ok(input));
}

#[test]
fn terminals_get_no_compressed_data_but_a_bar() {
    let sandbox = Sandbox::new();
    if sandbox.has("script") {
        let on_terminal = |line: &str| sandbox.run(&format!("script -qec '{line}' /dev/null"));
        assert!(
            matches!(on_terminal("dcz <f"), (Some(1), text, _) if text.contains("not written to a terminal"))
        );
        assert!(
            matches!(on_terminal("dcz -d >out"), (Some(1), text, _) if text.contains("not read from a terminal"))
        );
        assert_eq!(on_terminal("echo x | dcz -f").0, Some(0));
        assert!(
            on_terminal("{ cat f; sleep 2; } | dcz >out")
                .1
                .contains("MB/s")
        );
        assert!(
            on_terminal("dcz --stats f").1.contains('\x1b')
                && !on_terminal("NO_COLOR=1 dcz --stats f").1.contains('\x1b')
        );
    }
    assert!(sandbox.run("dcz --progress f").2.contains("100%"));
    assert!(
        sandbox
            .run("dcz -tv f.dcz")
            .2
            .contains("-> 1,500,000 bytes, ratio")
    );
}

#[test]
fn more_than_4_gib_pass_in_flat_memory() {
    let sandbox = Sandbox::new();
    sandbox.ok("{ head -c 4300M /dev/zero; echo end; } | dcz -a rle >big.dcz");
    assert!(sandbox.ok("cat big.dcz | dcz -l").contains(" 4508876804 "));
    assert_eq!(sandbox.ok("dcz --range 4300M: big.dcz"), "end\n");

    let mut child = sandbox
        .command("exec dcz -T2 -dc big.dcz")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdout = child.stdout.take().unwrap();
    stdout.read_exact(&mut [0; 4 << 10]).unwrap();
    let mut read = u64::MAX;
    eventually(|| std::mem::replace(&mut read, proc_number(&child, "io", "rchar:")) == read);
    assert!(proc_number(&child, "status", "VmHWM:") < 32 << 10);
    assert_eq!(
        std::io::copy(&mut stdout, &mut std::io::sink()).unwrap(),
        4_508_876_804 - 4096
    );
    assert!(child.wait().unwrap().success());
}
