//! An output gives nobody access that its input denied.

use crate::sandbox::Sandbox;

fn with_acls() -> Option<Sandbox> {
    Some(Sandbox::new()).filter(|sandbox| {
        sandbox.has("setfacl") && sandbox.can("touch t; setfacl -m u:54321:r t; rm t")
    })
}

#[test]
fn an_acl_is_copied_or_else_the_mode_is_narrowed() {
    let Some(sandbox) = with_acls() else { return };
    sandbox.ok(
        "chmod 604 f; setfacl -m u:54321:rw,u:54322:- f; dcz f; dcz -d f.dcz -o back
        for file in f.dcz back; do cmp <(getfacl -c f) <(getfacl -c $file); done",
    );
    if sandbox.can_trace() {
        let script = "strace -f -o /dev/null -e inject=fsetxattr:error=EOPNOTSUPP dcz -f f; stat -c %a f.dcz";
        assert_eq!(sandbox.ok(script), "600\n");
    }
}

#[test]
fn a_folders_default_acl_counts_only_for_stdin() {
    let Some(sandbox) = with_acls() else { return };
    sandbox.ok(
        "chmod 640 f; mkdir d; setfacl -dm u:54321:rw,o::- d; umask 022
        dcz f -o d/named; cmp <(getfacl -c f) <(getfacl -c d/named)
        dcz -o d/piped <f; : >d/shell; cmp <(getfacl -c d/shell) <(getfacl -c d/piped)",
    );
}

#[test]
fn user_attributes_are_copied_and_set_id_bits_are_not() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("chmod 6755 f; dcz f; stat -c %a f.dcz"), "755\n");
    if sandbox.has("setfattr") && sandbox.can("setfattr -n user.origin -v here f") {
        let script = "chmod 444 f; dcz -f f; getfattr --only-values -n user.origin f.dcz";
        assert_eq!(sandbox.ok(script), "here");
    }
}

#[test]
fn private_pipes_reports_and_older_files_stay_private() {
    let modes = Sandbox::new().ok("umask 022; mkfifo -m 600 pipe; cat f >pipe & dcz -o a pipe
        chmod 600 f; dcz --explain -o b f; install -m 600 f c; dcz -fo c <f
        dcz -o d <(cat f); stat -c %a a b c d | xargs");
    assert_eq!(modes, "600 600 600 644\n");
}

#[test]
fn the_owner_is_set_last() {
    let sandbox = Sandbox::new();
    let only_chown =
        "setpriv --bounding-set -fowner,-dac_override --inh-caps -fowner,-dac_override";
    if sandbox.can(&format!("chown 54321:54322 f; {only_chown} true")) {
        let script = format!(
            "chmod 644 f; touch -d @999 f; {only_chown} dcz f; stat -c '%a %u %g %Y' f.dcz"
        );
        assert_eq!(sandbox.ok(&script), "644 54321 54322 999\n");
    }
}

#[test]
fn another_group_gains_nothing() {
    let sandbox = Sandbox::new();
    if let Some(dcz) = sandbox.as_stranger("") {
        let script = format!("chown 54321:0 f; chmod 664 f; {dcz} f; stat -c '%a %g' f.dcz");
        assert_eq!(sandbox.ok(&script), "644 54321\n");
    }
}

#[test]
fn a_target_that_can_be_written_but_not_replaced_gets_the_remedy() {
    let sandbox = Sandbox::new();
    let Some(dcz) = sandbox.as_stranger("") else {
        return;
    };
    for mode in ["755", "1777"] {
        sandbox.fails(
            &format!("mkdir -p d; chmod {mode} d; echo old >d/x; chmod 666 d/x; {dcz} -fo d/x f"),
            if mode == "755" {
                "in the folder d: Permission denied; to write into it, use -c >d/x"
            } else {
                "use -c >d/x"
            },
        );
        assert_eq!(sandbox.ok("ls -A d; cat d/x"), "x\nold\n");
    }
}
