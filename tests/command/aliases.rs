//! `undcz` and `dczcat`, which run `dcz`.

use crate::sandbox::Sandbox;

#[test]
fn an_alias_finds_dcz_beside_it_or_on_the_path() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "dcz f; mkdir both alone; cp $(type -P undcz dcz) both; cp both/undcz alone
        ln -s both/undcz link; PATH= ./link <f.dcz | cmp - f; alone/undcz <f.dcz | cmp - f",
    );
    sandbox.fails("PATH=/absent alone/undcz <f.dcz", "undcz cannot run dcz");
    sandbox.fails(
        "mv alone/undcz alone/dcz; alone/dcz <f.dcz",
        "has taken its name",
    );
}

#[test]
fn an_alias_passes_on_closed_streams_and_ignored_signals() {
    let sandbox = Sandbox::new();
    sandbox.fails("dcz f; dczcat f.dcz >&-", "Bad file descriptor");
    sandbox.fails(
        "trap '' PIPE; dczcat -z -a store </dev/zero | head -c1",
        "Broken pipe",
    );
}
