//! The rules of `docs/architecture.md` on who may import whom, checked on the source text.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module's or an item's path from the root of its crate.
type Name = Vec<String>;
/// Each module's words and signs, without comments and unit tests.
type Modules = BTreeMap<Name, Vec<String>>;

fn tokens(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens = Vec::new();
    for line in code.lines() {
        let mut rest = line.split("//").next().unwrap().trim_start();
        while let Some(first) = rest.chars().next() {
            let length = match rest.find(|c: char| !c.is_alphanumeric() && c != '_') {
                Some(0) if rest.starts_with("::") => 2,
                Some(0) => first.len_utf8(),
                end => end.unwrap_or(rest.len()),
            };
            tokens.push(rest[..length].to_owned());
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

fn load(folder: &str) -> Modules {
    fn visit(folder: &Path, name: &Name, modules: &mut Modules) {
        for path in fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()) {
            let mut own = name.clone();
            match path.file_stem().unwrap().to_str().unwrap() {
                "bin" | "tests" => continue,
                "lib" | "main" | "mod" => {}
                stem => own.push(stem.to_owned()),
            }
            if path.is_dir() {
                visit(&path, &own, modules);
            } else if path.extension().is_some_and(|suffix| suffix == "rs") {
                modules.insert(own, tokens(&fs::read_to_string(path).unwrap()));
            }
        }
    }
    let (root, mut modules) = (Path::new(env!("CARGO_MANIFEST_DIR")), Modules::new());
    visit(&root.join(folder), &Name::new(), &mut modules);
    modules
}

/// Takes a path or a tree of paths such as `a::{b, c::d}` off the tokens.
fn take_tree(tokens: &mut &[String], mut name: Name, found: &mut Vec<Name>) {
    while let Some(token) = tokens.split_off_first() {
        match &token[..] {
            "{" => {
                while tokens[0] != "}" {
                    take_tree(tokens, name.clone(), found);
                    let end = tokens.iter().position(|t| t == "," || t == "}").unwrap();
                    *tokens = &tokens[end + usize::from(tokens[end] == ",")..];
                }
                *tokens = &tokens[1..];
                return;
            }
            "crate" => name.clear(),
            "super" => drop(name.pop()),
            "self" => {}
            _ => name.push(token.clone()),
        }
        if tokens.first().is_none_or(|next| next != "::") {
            break;
        }
        *tokens = &tokens[1..];
    }
    found.push(name);
}

/// All that a module names in a `use`, or by a path from `crate` or `super`.
fn imports(module: &Name, mut tokens: &[String]) -> Vec<Name> {
    let mut found = Vec::new();
    while let [first, second, ..] = tokens {
        if first == "use" && second != "<" {
            tokens = &tokens[1..];
            take_tree(&mut tokens, module.clone(), &mut found);
        } else if (first == "crate" || first == "super") && second == "::" {
            take_tree(&mut tokens, module.clone(), &mut found);
        } else {
            tokens = &tokens[1..];
        }
    }
    found
}

/// The module that defines an item, though it may be named through a parent's `use`.
fn home(modules: &Modules, item: &[String]) -> Name {
    let is_module = |length: &usize| modules.contains_key(&item[..*length]);
    let (module, rest) = item.split_at((0..=item.len()).rfind(is_module).unwrap());
    let passes_on = |name: &Name| {
        name.len() > module.len() + 1
            && name.starts_with(module)
            && modules.contains_key(&name[..=module.len()])
            && name.last() == rest.first()
    };
    let own = imports(&module.to_vec(), &modules[module]);
    let inner = own.into_iter().find(passes_on);
    inner.map_or_else(|| module.to_vec(), |inner| home(modules, &inner))
}

/// The modules that lie on a circle of siblings, each of which counts with all that is in it.
fn in_circles(modules: &Modules) -> BTreeSet<String> {
    let mut reach = BTreeSet::new();
    for (module, tokens) in modules {
        for item in imports(module, tokens) {
            let target = home(modules, &item);
            if let Some(fork) = module.iter().zip(&target).position(|(a, b)| a != b) {
                reach.insert((module[..=fork].join("::"), target[..=fork].join("::")));
            }
        }
    }
    for via in modules.keys().map(|name| name.join("::")) {
        let known = reach.clone();
        for (from, _) in known.iter().filter(|(_, to)| *to == via) {
            let onward = known.iter().filter(|(start, _)| *start == via);
            reach.extend(onward.map(|(_, to)| (from.clone(), to.clone())));
        }
    }
    let circles = reach.into_iter().filter(|(from, to)| from == to);
    circles.map(|(name, _)| name).collect()
}

#[test]
fn no_modules_import_each_other() {
    assert_eq!(in_circles(&load("src")), BTreeSet::new());
}

#[test]
fn a_circle_is_found_through_folders_and_re_exports() {
    let modules = [
        ("", "pub use a::{A, Other};"),
        ("a", "use crate::{b::inner::B, d};"),
        ("b", "mod inner;"),
        ("b inner", "fn f() { super::super::c::g() }"),
        ("c", "use crate::A;"),
        ("d", "// use crate::a;"),
    ];
    let name = |path: &str| path.split_whitespace().map(str::to_owned).collect();
    let modules = modules.map(|(path, text)| (name(path), tokens(text)));
    assert_eq!(Vec::from_iter(in_circles(&modules.into())), ["a", "b", "c"]);
}

#[test]
fn only_the_reports_use_what_is_hidden() {
    let modules = load("src/command");
    let users = modules
        .iter()
        .filter(|(_, tokens)| tokens.iter().any(|token| token == "internal"));
    let folders: BTreeSet<_> = users.map(|(name, _)| name.first()).collect();
    assert_eq!(Vec::from_iter(folders), [Some(&"reports".to_owned())]);
}

/// `tests/door.rs` has the compiler confirm that what it names as `dcz::` is public.
#[test]
fn the_command_reaches_the_library_only_from_outside() {
    let modules = load("src");
    let is_command = |name: &Name| name.first().is_some_and(|first| first == "command");
    let mut crossings = BTreeSet::new();
    for (module, tokens) in modules.iter().filter(|(name, _)| !name.is_empty()) {
        let items = imports(module, tokens).into_iter();
        let crossing = items.filter(|item| is_command(item) != is_command(module));
        crossings.extend(crossing.map(|item| item.join("::")));
    }
    assert_eq!(Vec::from_iter(crossings), ["spelling::nearest"]);
}
