//! Completion scripts for the shells.

use crate::command::flags::{self, Flag, Id};

pub fn script(shell: &str) -> String {
    match shell {
        "bash" => bash(),
        "zsh" => zsh(),
        _ => fish(),
    }
}

const ORIGIN: &str = "Made by dcz --generate";

/// Each algorithm and its summary as one word of a shell, for use within single quotes.
fn described(joint: &str) -> String {
    let word = |(name, summary): (&str, &str)| {
        let plain = summary.replace(['\'', '"', '$', '`', '\\'], "");
        format!("{name}{joint}\"{plain}\"")
    };
    Vec::from_iter(flags::algorithms().map(word)).join(" ")
}

fn bash() -> String {
    let case = |flag: &Flag| {
        let action = match (flag.id, flag.choices().join(" ")) {
            (Id::Output, _) => String::new(),
            (_, choices) if choices.is_empty() => "compopt +o default 2>/dev/null".to_owned(),
            (_, choices) => format!("_dcz_offer \"{choices}\" \"$word\""),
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
    let cases: String = flags::all()
        .filter(|flag| !flag.value.is_empty())
        .map(case)
        .collect();
    let all = flags::all()
        .flat_map(Flag::spellings)
        .collect::<Vec<_>>()
        .join(" ");
    format!(
        r#"# shellcheck shell=bash
# {ORIGIN} bash.

# Offers the words in $1 that complete $2, or its last part if it is a chain.
_dcz_offer() {{
    local part=${{2##*+}}
    mapfile -t COMPREPLY < <(compgen -P "${{2%"$part"}}" -W "$1" -- "$part")
}}

_dcz() {{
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

complete -o default -F _dcz dcz undcz dczcat
"#
    )
}

fn zsh() -> String {
    let mut script = format!("#compdef dcz undcz dczcat\n# {ORIGIN} zsh.\n\n_arguments -s -S \\\n");
    for flag in flags::all() {
        let choices = flag.choices().join(" ");
        let action = match flag.id {
            _ if flag.value.is_empty() => String::new(),
            Id::Output => ":path:_files".to_owned(),
            Id::Algorithm => format!(
                ":algorithm:{{compset -P \"*+\"; local -a all; all=({}); _describe algorithm all}}",
                described(":")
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

fn fish() -> String {
    let mut script =
        format!("# {ORIGIN} fish.\n\ncomplete -c undcz -w dcz\ncomplete -c dczcat -w dcz\n");
    for flag in flags::all() {
        script += "complete -c dcz";
        script.extend(flag.short.chars().map(|letter| format!(" -s {letter}")));
        script.extend(flag.long.iter().map(|name| format!(" -l {name}")));
        script += &match flag.choices().join(" ") {
            _ if flag.value.is_empty() => String::new(),
            _ if flag.id == Id::Output => " -r".to_owned(),
            _ if flag.id == Id::Algorithm => format!(" -x -a '{}'", described("\\t")),
            choices if choices.is_empty() => " -x".to_owned(),
            choices => format!(" -x -a '{choices}'"),
        };
        script += &format!(" -d '{}'\n", flag.help.replace('\'', "\\'"));
    }
    script
}
