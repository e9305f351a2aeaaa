//! A temporary folder with dcz on the path.

use crate::common::samples;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

pub use crate::common::DCZ;

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// It holds a log called `f`, of 1.5 MB.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("f", samples::log(1_500_000));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, hidden ones too.
    pub fn names(&self) -> String {
        self.ok("ls -A | xargs").trim_end().to_owned()
    }

    pub fn command(&self, script: &str) -> Command {
        let path = format!(
            "{}:{}:/usr/sbin",
            Path::new(DCZ).parent().unwrap().display(),
            env::var("PATH").unwrap()
        );
        let mut command = Command::new("bash");
        command
            .args(["-eo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command
            .env("PATH", path)
            .env("HOME", self.0.path())
            .env("LC_ALL", "C.UTF-8")
            .env("TERM", "xterm")
            .env("SHELL", "/bin/bash");
        for name in ["DCZ_LEVEL", "DCZ_THREADS", "NO_COLOR", "TMUX"] {
            command.env_remove(name);
        }
        command
    }

    /// Starts a script with pipes for stdin and stderr.
    pub fn spawn(&self, script: &str) -> Child {
        self.command(script)
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// The exit status, stdout and stderr.
    pub fn run(&self, script: &str) -> (Option<i32>, String, String) {
        let output = self.command(script).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        (
            output.status.code(),
            text(&output.stdout),
            text(&output.stderr),
        )
    }

    /// The stdout of a script that must succeed in silence.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        let (status, stdout, stderr) = self.run(script);
        assert_eq!(
            (status, &stderr[..]),
            (Some(0), ""),
            "{script}\n{stdout:.2000}"
        );
        stdout
    }

    /// The stdout of a script that must exit 1 with one line that holds `message`.
    #[track_caller]
    pub fn fails(&self, script: &str, message: &str) -> String {
        let (status, stdout, stderr) = self.run(script);
        assert!(
            status == Some(1)
                && stderr.starts_with("dcz: ")
                && stderr.contains(message)
                && stderr.lines().count() == 1,
            "{script}\n{status:?} {stderr}"
        );
        stdout
    }

    /// Whether an outside program is there. Under `CI=true` it must be.
    pub fn has(&self, program: &str) -> bool {
        let (status, ..) = self.run(&format!("command -v {program}"));
        is_installed(program, status == Some(0))
    }

    /// The same for a shared library.
    pub fn has_library(&self, name: &str) -> bool {
        let (_, _, complaint) = self.run(&format!("LD_PRELOAD=lib{name}.so env true"));
        is_installed(name, complaint.is_empty())
    }

    /// Whether a script works that needs root, or a feature of the kernel or the file system.
    pub fn can(&self, script: &str) -> bool {
        let works = self.run(script).0 == Some(0);
        if !works {
            skip(&format!("this fails here: {script}"));
        }
        works
    }

    /// Whether strace is there and may trace.
    pub fn can_trace(&self) -> bool {
        self.has("strace") && self.can("strace -o /dev/null true")
    }

    /// Opens the folder to all, and returns a command that runs a copy of dcz as another user.
    pub fn as_stranger(&self, before: &str) -> Option<String> {
        let switch = "setpriv --reuid 54321 --regid 54321 --clear-groups";
        self.can(&format!("{switch} true")).then(|| {
            self.ok(&format!("cp {DCZ} dcz; chmod 777 . dcz; chmod a+r f"));
            format!("{switch} bash -c '{before} exec ./dcz \"$@\"' -")
        })
    }
}

fn is_installed(name: &str, is_there: bool) -> bool {
    if !is_there {
        let reason = format!("{name} is not installed");
        assert!(env::var("CI").as_deref() != Ok("true"), "{reason}");
        skip(&reason);
    }
    is_there
}

fn skip(reason: &str) {
    // Written past the harness, which would hide it.
    let line = format!("skipped: {reason}\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// Waits for something that must happen. The limit only keeps a failure from hanging.
#[track_caller]
pub fn eventually(mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "it did not happen"
        );
        thread::sleep(Duration::from_millis(5));
    }
}

pub fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("bash")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

/// A number from `/proc/PID/FILE`.
pub fn proc_number(child: &Child, file: &str, field: &str) -> u64 {
    let text = fs::read_to_string(format!("/proc/{}/{file}", child.id())).unwrap();
    text.split_once(field)
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

/// A file of the project.
pub fn source(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// The first fenced block of a page that holds these words.
pub fn recipe(page: &str, words: &str) -> String {
    let text = source(page);
    let block = text
        .split("```")
        .skip(1)
        .step_by(2)
        .find(|block| block.contains(words));
    block
        .unwrap_or_else(|| panic!("{page} has no recipe with {words}"))
        .split_once('\n')
        .unwrap()
        .1
        .to_owned()
}
