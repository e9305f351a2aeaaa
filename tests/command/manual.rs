//! The manual and the completions.

use crate::sandbox::{Sandbox, eventually, source};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_committed_files_are_current() {
    for (what, path) in [
        ("man", "man/dcz.1"),
        ("bash", "completions/dcz.bash"),
        ("zsh", "completions/_dcz"),
        ("fish", "completions/dcz.fish"),
    ] {
        assert!(
            Sandbox::new().ok(&format!("dcz --generate {what}")) == source(path),
            "run: dcz --generate {what} > {path}"
        );
    }
}

#[test]
fn the_manual_is_clean() {
    let sandbox = Sandbox::new();
    if sandbox.has("mandoc") {
        assert_eq!(
            sandbox.ok("dcz --generate man | mandoc -T lint -W warning"),
            ""
        );
    }
}

#[test]
fn each_shell_completes_flags_and_algorithms() {
    let sandbox = Sandbox::new();
    let shells = [
        (
            "bash",
            "bash --norc",
            format!("source {ROOT}/completions/dcz.bash"),
        ),
        (
            "zsh",
            "zsh -f",
            format!("fpath+=({ROOT}/completions); autoload compinit; compinit -u"),
        ),
        (
            "fish",
            "fish -N",
            format!("source {ROOT}/completions/dcz.fish"),
        ),
    ];
    for (shell, start, load) in shells
        .into_iter()
        .filter(|(shell, ..)| sandbox.has("tmux") && sandbox.has(shell))
    {
        let tmux =
            |words: &str| sandbox.ok(&format!("tmux -S {shell}.socket -f /dev/null {words}"));
        let shows = |words: &str| eventually(|| tmux("capture-pane -p").contains(words));
        tmux(&format!("new-session -d -x 200 {start}"));
        tmux(&format!("send-keys '{load}; echo ready | tr r R' Enter"));
        shows("Ready");
        tmux("send-keys 'dcz --algo' Tab");
        shows("dcz --algorithm");
        tmux("send-keys C-u 'dcz -a ah' Tab");
        shows("dcz -a ahuff");
        tmux("kill-server");
    }
}
