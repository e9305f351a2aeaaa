//! Installing as people type it.

use crate::sandbox::Sandbox;

/// Cargo refuses a repository in which it sees several packages with programs. Asking for a program
/// that does not exist takes it past that point without a build.
#[test]
fn cargo_install_finds_one_package_in_the_repository() {
    let sandbox = Sandbox::new();
    if sandbox.has("git") {
        let (cargo, root) = (env!("CARGO"), env!("CARGO_MANIFEST_DIR"));
        let (_, _, messages) = sandbox.run(&format!(
            "mkdir repo; tar -C '{root}' --exclude target --exclude .git -c . | tar -C repo -x; cd repo
            git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm test
            cd ..; CARGO_HOME=$PWD/home RUSTC=\"$(dirname '{cargo}')/rustc\" '{cargo}' install \
                --config 'source.crates-io.replace-with=\"none\"' --config 'source.none.directory=\"home\"' \
                --git \"file://$PWD/repo\" --root out --bin absent"
        ));
        assert!(messages.contains("Installing dcz v"), "{messages}");
    }
}
