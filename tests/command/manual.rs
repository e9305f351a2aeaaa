//! The manual and the completions.

use crate::sandbox::{Sandbox, eventually, source};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const PROGRAMS: [&str; 2] = ["dcz", "dczgrep"];

#[test]
fn the_committed_files_are_current() {
    for program in PROGRAMS {
        for (what, path) in [
            ("man", format!("man/{program}.1")),
            ("bash", format!("completions/{program}.bash")),
            ("zsh", format!("completions/_{program}")),
            ("fish", format!("completions/{program}.fish")),
        ] {
            assert!(
                Sandbox::new().ok(&format!("{program} --generate {what}")) == source(&path),
                "run: {program} --generate {what} > {path}"
            );
        }
    }
}

#[test]
fn the_manual_is_clean() {
    let sandbox = Sandbox::new();
    if sandbox.has("mandoc") {
        for program in PROGRAMS {
            let lint = format!("{program} --generate man | mandoc -T lint -W warning");
            assert_eq!(sandbox.ok(&lint), "");
        }
    }
}

/// Ends the tmux server for this shell, after a failure too.
struct Server<'a>(&'a Sandbox, &'a str);

impl Drop for Server<'_> {
    fn drop(&mut self) {
        self.0
            .run(&format!("tmux -S {}.socket kill-server", self.1));
    }
}

#[test]
fn each_shell_completes_flags_and_algorithms() {
    let sandbox = Sandbox::new();
    let shells = [
        (
            "bash",
            "bash --norc",
            format!("source {ROOT}/completions/dcz.bash; source {ROOT}/completions/dczgrep.bash"),
        ),
        (
            "zsh",
            "zsh -f",
            format!("fpath+=({ROOT}/completions); autoload compinit; compinit -u"),
        ),
        (
            "fish",
            "fish -N",
            format!("source {ROOT}/completions/dcz.fish; source {ROOT}/completions/dczgrep.fish"),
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
        let _server = Server(&sandbox, shell);
        tmux(&format!("send-keys '{load}; echo ready | tr r R' Enter"));
        shows("Ready");
        tmux("send-keys 'dcz --algo' Tab");
        shows("dcz --algorithm");
        tmux("send-keys C-u 'dcz -a ah' Tab");
        shows("dcz -a ahuff");
        tmux("send-keys C-u 'dczgrep --binary-files wi' Tab");
        shows("dczgrep --binary-files without-match");
    }
}
