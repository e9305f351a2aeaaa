//! Completion scripts for the shells.

use crate::command::flags::{self, Flag, Id};

/// The script for the programs of these names, which share their flags. The first one makes it.
pub fn script(shell: &str, names: &[&str], flags: impl Iterator<Item = &'static Flag>) -> String {
    let flags = Vec::from_iter(flags);
    let origin = format!("Made by {} --generate {shell}", names[0]);
    match shell {
        "bash" => bash(names, &flags, &origin),
        "zsh" => zsh(names, &flags, &origin),
        _ => fish(names, &flags, &origin),
    }
}

/// Each algorithm and its summary as one word of a shell, for use within single quotes.
fn described(joint: &str) -> String {
    let word = |(name, summary): (&str, &str)| {
        let plain = summary.replace(['\'', '"', '$', '`', '\\'], "");
        format!("{name}{joint}\"{plain}\"")
    };
    Vec::from_iter(flags::algorithms().map(word)).join(" ")
}

fn bash(names: &[&str], flags: &[&Flag], origin: &str) -> String {
    let case = |flag: &Flag| {
        let action = match flag.choices().join(" ") {
            _ if flag.takes_path() => String::new(),
            choices if choices.is_empty() => "compopt +o default 2>/dev/null".to_owned(),
            choices => format!("_dcz_offer \"{choices}\" \"$word\""),
        };
        format!(
            "        {})\n            {action}{}return ;;\n",
            flag.spellings().join(" | "),
            if action.is_empty() {
                ""
            } else {
                "\n            "
            }
        )
    };
    let (name, names) = (names[0], names.join(" "));
    let cases: String = flags
        .iter()
        .copied()
        .filter(|flag| !flag.value.is_empty())
        .map(case)
        .collect();
    let all = flags
        .iter()
        .copied()
        .flat_map(Flag::spellings)
        .collect::<Vec<_>>()
        .join(" ");
    format!(
        r#"# shellcheck shell=bash
# {origin}.

# Offers the words in $1 that complete $2, or its last part if it is a chain.
_dcz_offer() {{
    local part=${{2##*+}}
    mapfile -t COMPREPLY < <(compgen -P "${{2%"$part"}}" -W "$1" -- "$part")
}}

_{name}() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} flag=${{COMP_WORDS[COMP_CWORD - 1]}}
    if [[ $word == = ]]; then
        word=
    elif [[ $flag == = ]]; then
        flag=${{COMP_WORDS[COMP_CWORD - 2]}}
    fi
    COMPREPLY=()
    case $flag in
{cases}    esac
    if [[ $word == -* ]]; then
        _dcz_offer "{all}" "$word"
    fi
}}

complete -o default -F _{name} {names}
"#
    )
}

fn zsh(names: &[&str], flags: &[&Flag], origin: &str) -> String {
    let names = names.join(" ");
    let mut script = format!("#compdef {names}\n# {origin}.\n\n_arguments -s -S \\\n");
    for flag in flags {
        let choices = flag.choices().join(" ");
        let action = match flag.id {
            _ if flag.value.is_empty() => String::new(),
            _ if flag.takes_path() => ":path:_files".to_owned(),
            Id::Algorithm => format!(
                ":algorithm:{{compset -P \"*+\"; local -a all; all=({}); _describe algorithm all}}",
                described(":").replace(':', "\\:")
            ),
            _ if choices.is_empty() => format!(":{}: ", flag.value.replace(':', "\\:")),
            _ => format!(":{}:({choices})", flag.value),
        };
        for spelling in flag.spellings() {
            let joint = if action.is_empty() {
                ""
            } else if spelling.starts_with("--") {
                "="
            } else {
                "+"
            };
            script += &format!(
                "    '*{spelling}{joint}[{}]{action}' \\\n",
                flag.help.replace('\'', "'\\''")
            );
        }
    }
    script + "    '*:file:_files'\n"
}

fn fish(names: &[&str], flags: &[&Flag], origin: &str) -> String {
    let (name, mut script) = (names[0], format!("# {origin}.\n\n"));
    script.extend(
        names[1..]
            .iter()
            .map(|alias| format!("complete -c {alias} -w {name}\n")),
    );
    for flag in flags {
        script += &format!("complete -c {name}");
        script.extend(flag.short.chars().map(|letter| format!(" -s {letter}")));
        script.extend(flag.long.iter().map(|name| format!(" -l {name}")));
        script += &match flag.choices().join(" ") {
            _ if flag.value.is_empty() => String::new(),
            _ if flag.takes_path() => " -r".to_owned(),
            _ if flag.id == Id::Algorithm => format!(" -x -a '{}'", described("\\t")),
            choices if choices.is_empty() => " -x".to_owned(),
            choices => format!(" -x -a '{choices}'"),
        };
        script += &format!(" -d '{}'\n", flag.help.replace('\'', "\\'"));
    }
    script
}
