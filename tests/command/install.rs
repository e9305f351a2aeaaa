//! Installing as people type it.

use crate::sandbox::{Sandbox, source};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Cargo refuses a repository in which it sees several packages with programs. Asking for a program
/// that does not exist takes it past that point without a build.
#[test]
fn cargo_install_finds_one_package_in_the_repository() {
    let sandbox = Sandbox::new();
    if sandbox.has("git") {
        let cargo = env!("CARGO");
        let (_, _, messages) = sandbox.run(&format!(
            "mkdir repo; tar -C '{ROOT}' --exclude target --exclude .git -c . | tar -C repo -x; cd repo
            git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm test
            cd ..; CARGO_HOME=$PWD/home RUSTC=\"$(dirname '{cargo}')/rustc\" '{cargo}' install \
                --config 'source.crates-io.replace-with=\"none\"' --config 'source.none.directory=\"home\"' \
                --git \"file://$PWD/repo\" --root out --bin absent"
        ));
        assert!(messages.contains("Installing dcz v"), "{messages}");
    }
}

/// Each path in the Debian package, and the file of the project that it holds or links to.
fn contents(assets: &[Value]) -> BTreeMap<PathBuf, &str> {
    let mut contents = BTreeMap::new();
    for asset in assets {
        if let (Some(from), Some(to)) = (asset[0].as_str(), asset[1].as_str()) {
            let name = from.rsplit('/').next().filter(|_| to.ends_with('/'));
            let suffix = if from.starts_with("man/") { ".gz" } else { "" };
            contents.insert([to, name.unwrap_or(""), suffix].concat().into(), from);
        } else {
            let link = PathBuf::from(asset["dest"].as_str().unwrap());
            let target = link.with_file_name(asset["link_name"].as_str().unwrap());
            contents.insert(link, contents[&target]);
        }
    }
    contents
}

#[test]
fn the_debian_package_has_every_command_with_its_manual_and_completions() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]);
    let output = cargo.current_dir(ROOT).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let package = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["packages"][0];
    let contents = contents(package["metadata"]["deb"]["assets"].as_array().unwrap());
    let holds = |path: String| *contents.get(Path::new(&path)).expect(&path);

    let targets = package["targets"].as_array().unwrap().iter();
    let programs = targets.filter(|target| target["kind"][0] == "bin");
    let names = Vec::from_iter(programs.map(|program| program["name"].as_str().unwrap()));
    assert_eq!(names, ["dcz", "dczcat", "dczgrep", "undcz"]);
    for name in names {
        assert_eq!(
            holds(format!("usr/bin/{name}")),
            format!("target/release/{name}")
        );
        let family = if name == "dczgrep" { name } else { "dcz" };
        for (path, file) in [
            (format!("man/man1/{name}.1.gz"), format!("man/{family}.1")),
            (
                format!("bash-completion/completions/{name}"),
                format!("completions/{family}.bash"),
            ),
            (
                format!("fish/vendor_completions.d/{name}.fish"),
                format!("completions/{family}.fish"),
            ),
            (
                format!("zsh/vendor-completions/_{family}"),
                format!("completions/_{family}"),
            ),
        ] {
            assert_eq!(holds(format!("usr/share/{path}")), file);
            assert!(source(&file).contains(name), "{file} is not for {name}");
        }
    }
    for folder in ["man", "completions"] {
        for entry in fs::read_dir(Path::new(ROOT).join(folder)).unwrap() {
            let file = format!("{folder}/{}", entry.unwrap().file_name().display());
            assert!(
                contents.values().any(|&from| from == file),
                "{file} is left out"
            );
        }
    }
}
