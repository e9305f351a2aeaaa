//! The command as a filter and on files. These tests need no shell, so they run on every system.

#![cfg(feature = "cli")]

mod common;

use common::{DCZ, samples};
use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, SystemTime};

const NOWHERE: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

/// It holds `log()` as `f`.
struct Folder(tempfile::TempDir);

fn log() -> Vec<u8> {
    samples::log(400_000)
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    dcz::compress(bytes, &dcz::Options::new())
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("f", &log());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> String {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names.join(" ")
    }

    fn dcz(&self, args: &str) -> Command {
        let mut command = Command::new(DCZ);
        command.args(args.split_whitespace()).current_dir(&self.0);
        command.env_remove("DCZ_LEVEL").stdin(Stdio::null());
        command
    }

    #[track_caller]
    fn ok(&self, args: &str) -> Vec<u8> {
        success(self.dcz(args).output().unwrap())
    }

    #[track_caller]
    fn fails(&self, args: &str, message: &str) {
        failure(self.dcz(args).output().unwrap(), message);
    }

    /// With a pipe on each side.
    #[track_caller]
    fn filter(&self, args: &str, input: &[u8]) -> Vec<u8> {
        let (reader, mut writer) = std::io::pipe().unwrap();
        success(std::thread::scope(|scope| {
            // The command may have seen enough before all is written.
            scope.spawn(move || writer.write_all(input).is_ok());
            self.dcz(args).stdin(reader).output().unwrap()
        }))
    }
}

#[track_caller]
fn success(output: Output) -> Vec<u8> {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), &*stderr), (Some(0), ""));
    output.stdout
}

#[track_caller]
fn failure(output: Output, message: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && stderr.contains(message),
        "{stderr}"
    );
}

#[test]
fn a_pipe_is_read_to_its_end_and_never_sought_in() {
    let (folder, log) = (Folder::new(), log());
    assert!(folder.filter("", &log) == packed(&log));
    let stream = folder.filter("-B 4k -a huff", &log);
    assert!(folder.filter("-d", &stream) == log);
    assert!(folder.filter("--range 300000:300100", &stream) == log[300_000..300_100]);
    assert!(folder.filter("--range -100:", &stream) == log[399_900..]);
    let listing = String::from_utf8(folder.filter("-l", &stream)).unwrap();
    assert!(listing.contains(" 400000 "), "{listing}");
}

#[test]
fn the_library_takes_no_pipe_for_a_file() {
    use dcz::source::Source;
    #[cfg(unix)]
    use std::os::fd::OwnedFd as Owned;
    #[cfg(windows)]
    use std::os::windows::io::OwnedHandle as Owned;
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(b"waiting").unwrap();
    let mut pipe = File::from(Owned::from(reader));
    assert_eq!((pipe.expected(), pipe.skip(3).unwrap()), (None, 0));
}

#[test]
fn a_device_serves_on_either_side() {
    let folder = Folder::new();
    assert_eq!(folder.ok(""), packed(b""));
    assert_eq!(folder.ok(&format!("-c {NOWHERE}")), packed(b""));
    folder.ok(&format!("-o {NOWHERE} f"));
    let mut command = folder.dcz("--synchronous -c f");
    success(command.stdout(Stdio::null()).output().unwrap());
    assert_eq!(folder.names(), "f");
}

#[test]
fn a_file_on_stdin_is_read_from_where_it_stands() {
    let folder = Folder::new();
    let mut file = File::open(folder.path("f")).unwrap();
    file.seek(SeekFrom::Start(1000)).unwrap();
    assert!(success(folder.dcz("").stdin(file).output().unwrap()) == packed(&log()[1000..]));
}

#[test]
fn a_file_comes_back_with_its_time() {
    let (folder, time) = (
        Folder::new(),
        SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30),
    );
    let file = File::options().write(true).open(folder.path("f")).unwrap();
    file.set_modified(time).unwrap();
    drop(file);
    folder.ok("--rm f");
    assert_eq!(folder.names(), "f.dcz");
    assert!(folder.read("f.dcz") == packed(&log()));
    folder.ok("-t f.dcz");
    folder.ok("-d --rm f.dcz");
    assert_eq!(folder.names(), "f");
    assert!(folder.read("f") == log());
    assert_eq!(
        fs::metadata(folder.path("f")).unwrap().modified().unwrap(),
        time
    );
}

#[test]
fn only_force_replaces_and_a_failure_leaves_nothing() {
    let folder = Folder::new();
    folder.write("f.dcz", b"older");
    folder.fails("f", "exists");
    assert_eq!(folder.read("f.dcz"), b"older");
    folder.ok("-f -1 f");
    let fast = folder.read("f.dcz");
    folder.ok("--recompress f.dcz");
    assert!(folder.read("f.dcz") == packed(&log()));
    folder.write("cut.dcz", &fast[..fast.len() / 2]);
    folder.fails("-d --rm cut.dcz", "cut.dcz");
    assert_eq!(folder.names(), "cut.dcz f f.dcz");
}

#[test]
fn a_file_is_known_under_any_name() {
    let folder = Folder::new();
    fs::hard_link(folder.path("f"), folder.path("link")).unwrap();
    folder.fails("-f -o link f", "input");
    folder.fails("--rm f", "link");
    let appending = File::options().append(true).open(folder.path("link"));
    let mut command = folder.dcz("-c f");
    failure(
        command.stdout(appending.unwrap()).output().unwrap(),
        "output",
    );
    assert_eq!(folder.names(), "f link");
    assert!(folder.read("f") == log());
}

#[test]
fn folders_are_entered_only_when_asked() {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("a/b")).unwrap();
    let zeros = [&[0; 20_000][..], b"x", &[0; 20_000]].concat();
    folder.write("a/b/é 日本", &zeros);
    folder.write("a/empty", b"");
    folder.fails("a", "folder");
    folder.ok("-r --rm a");
    assert!(!folder.path("a/empty").exists());
    assert_eq!(folder.read("a/b/é 日本.dcz"), packed(&zeros));
    folder.ok("-dr a");
    assert!(folder.read("a/b/é 日本") == zeros && folder.read("a/empty").is_empty());
}

#[test]
fn damage_is_found_and_mended() {
    let folder = Folder::new();
    let mut stream = folder.ok("-c --parity 10 f");
    stream[2000..3000].fill(0);
    folder.write("f.dcz", &stream);
    folder.fails("-t f.dcz", "damaged");
    assert!(folder.ok("--recover -qc f.dcz") == log());
}
