//! Nothing is removed or replaced before its successor is on the disk.

use crate::sandbox::{Sandbox, eventually};
use std::fs::File;

fn traced() -> Option<Sandbox> {
    Some(Sandbox::new()).filter(Sandbox::can_trace)
}

/// The steps that dcz takes, without repeats.
fn steps(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.ok(&format!(
        "strace -f -o trace -e trace='/sync$,syncfs,/link,/rename' dcz -T1 {flags}
        sed -nE 's/^[0-9]+ +(f?sync|link|rename|unlink).*/\\1/p' trace | uniq | xargs"
    ))
}

#[test]
fn syncs_come_before_what_cannot_be_undone() {
    let Some(sandbox) = traced() else { return };
    for (flags, expected) in [
        ("f", "link"),
        ("-f f", "fsync link rename"),
        ("-f --no-sync f", "link rename"),
        ("--synchronous -o g f", "fsync link fsync"),
        ("--rm -o h g", "fsync link fsync unlink"),
        ("--rm --no-sync h", "link unlink"),
    ] {
        assert_eq!(steps(&sandbox, flags).trim(), expected, "{flags}");
    }
}

#[test]
fn small_files_share_their_syncs() {
    let Some(sandbox) = traced() else { return };
    sandbox.ok("mkdir d; split -n 40 f d/");
    // A slow machine may make more than one batch.
    let taken = steps(&sandbox, "-a rle -r --rm d").replace("fsync", "sync");
    assert_eq!(taken.replace("sync link sync unlink", "").trim(), "");
    if sandbox.can("stat -fc %T . | grep -qE 'ext|xfs|btrfs|tmpfs|overlay'") {
        sandbox.ok("test $(grep -c sync trace) -lt 20");
    }
    sandbox.ok("dczcat d/*.dcz | cmp - f; test $(ls d | wc -l) = 40");
}

#[test]
fn a_failed_sync_keeps_the_input() {
    let Some(sandbox) = traced() else { return };
    let strace = "strace -f -o /dev/null -e inject=fsync,syncfs:error=EIO";
    sandbox.fails(&format!("{strace} dcz --rm f"), "f.dcz: Input/output error");
    let (status, ..) = sandbox.run(&format!(
        "mkdir d; split -n 20 f d/; {strace} dcz -r --rm d"
    ));
    assert_eq!(status, Some(1));
    sandbox.ok("cat d/* | cmp - f");
    assert_eq!(sandbox.names(), "d f");
}

#[test]
fn calls_that_a_file_system_lacks_are_done_without() {
    let Some(sandbox) = traced() else { return };
    for error in ["EINVAL", "ENOSYS", "EOPNOTSUPP", "EPERM"] {
        for (only, calls) in [
            ("-P .", "openat"),
            ("-P $PWD", "fsync"),
            ("", "linkat"),
            ("", "linkat,renameat2"),
            ("", "fsync,syncfs,fchown,flistxattr"),
        ] {
            sandbox.ok(&format!(
                "cp -p f g; strace -f -o /dev/null {only} -e inject={calls}:error={error} dcz -a rle --rm g 2>log
                dczcat g.dcz | cmp - f; cmp <(stat -c '%a %y' f) <(stat -c '%a %y' g.dcz); rm g.dcz log"
            ));
            assert_eq!(sandbox.names(), "f", "{calls} {error}");
        }
    }
}

#[test]
fn a_folder_that_cannot_be_read_does_not_fail_rm() {
    let sandbox = Sandbox::new();
    if let Some(dcz) = sandbox.as_stranger("") {
        sandbox.ok(&format!(
            "mkdir -m 333 d; cp -p f d; {dcz} --rm d/f; dczcat d/f.dcz | cmp - f; test ! -e d/f"
        ));
    }
}

#[test]
#[allow(unsafe_code)]
fn an_input_that_is_changed_through_a_mapping_is_kept() {
    let Some(sandbox) = traced() else { return };
    let file = File::options()
        .read(true)
        .write(true)
        .open(sandbox.path("f"))
        .unwrap();
    // SAFETY: nothing else changes the file.
    let mut pages = unsafe { memmap2::MmapMut::map_mut(&file) }.unwrap();
    // Only the first write to a page moves a time stamp.
    pages[0] = b'A';
    let child = sandbox.spawn(
        "exec strace -D -f -o trace -e trace=linkat -e inject=linkat:signal=STOP dcz --rm f",
    );
    eventually(|| sandbox.run("grep -q 'stopped by' trace").0 == Some(0));
    pages[0] = b'B';
    crate::sandbox::signal(&child, "CONT");
    let messages = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(
        messages.contains("f: changed while it was read, so it is kept"),
        "{messages}"
    );
    assert_eq!(sandbox.names(), "f trace");
}

#[test]
fn a_nearly_full_disk_is_enough_for_rm() {
    let sandbox = Sandbox::new();
    let mount = "mount -t tmpfs -o size=1700k none d";
    if sandbox.can(&format!("mkdir d; unshare -rm {mount}")) {
        sandbox.ok(&format!(
            "unshare -rm bash -ec '{mount}; split -b 64k f d/; dcz -a store -r --rm d; dczcat d/* | cmp - f'"
        ));
        let left = sandbox.fails(
            &format!("unshare -rm bash -c '{mount}; cp f d; dcz -a store --rm d/f || {{ ls -A d; exit 1; }}'"),
            "d/f.dcz: No space left on device; free some space",
        );
        assert_eq!(left, "f\n");
    }
}
