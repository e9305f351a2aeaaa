//! The other names of the command.

use crate::sandbox::Sandbox;

#[test]
fn an_alias_works_alone_and_under_any_name() {
    Sandbox::new().ok(
        "dcz f; cp $(type -P undcz) unpack; cp $(type -P dczcat) show; ln -s $(type -P dcz) undcz
        PATH= ./unpack <f.dcz | cmp - f; PATH= ./show f.dcz f | cmp - <(cat f f)
        ./undcz <f.dcz | cmp - f",
    );
}

#[test]
fn dczgrep_works_under_any_name_and_as_a_link() {
    let found = Sandbox::new().ok(
        "echo one | dcz >z; cp $(type -P dczgrep) find; ln -s $(type -P dcz) dczgrep
        ./find -n one z; ./dczgrep -c one z",
    );
    assert_eq!(found, "1:one\n1\n");
}

#[test]
fn an_alias_notices_closed_streams_and_ignored_signals() {
    let sandbox = Sandbox::new();
    sandbox.fails("dcz f; dczcat f.dcz >&-", "Bad file descriptor");
    sandbox.fails(
        "trap '' PIPE; dczcat -z -a store </dev/zero | head -c1",
        "Broken pipe",
    );
}
