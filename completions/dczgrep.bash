# shellcheck shell=bash
# Made by dczgrep --generate bash.

# Offers the words in $1 that complete $2, or its last part if it is a chain.
_dcz_offer() {
    local part=${2##*+}
    mapfile -t COMPREPLY < <(compgen -P "${2%"$part"}" -W "$1" -- "$part")
}

_dczgrep() {
    local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]}
    if [[ $word == = ]]; then
        word=
    elif [[ $flag == = ]]; then
        flag=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    COMPREPLY=()
    case $flag in
        -e | --regexp)
            compopt +o default 2>/dev/null
            return ;;
        -f | --file)
            return ;;
        -m | --max-count)
            compopt +o default 2>/dev/null
            return ;;
        --label)
            compopt +o default 2>/dev/null
            return ;;
        -A | --after-context)
            compopt +o default 2>/dev/null
            return ;;
        -B | --before-context)
            compopt +o default 2>/dev/null
            return ;;
        -C | --context)
            compopt +o default 2>/dev/null
            return ;;
        --group-separator)
            compopt +o default 2>/dev/null
            return ;;
        -d | --directories)
            _dcz_offer "read recurse skip" "$word"
            return ;;
        -D | --devices)
            _dcz_offer "read skip" "$word"
            return ;;
        --include)
            compopt +o default 2>/dev/null
            return ;;
        --exclude)
            compopt +o default 2>/dev/null
            return ;;
        --exclude-from)
            return ;;
        --exclude-dir)
            compopt +o default 2>/dev/null
            return ;;
        --binary-files)
            _dcz_offer "binary text without-match" "$word"
            return ;;
        --generate)
            _dcz_offer "man bash zsh fish" "$word"
            return ;;
    esac
    if [[ $word == -* ]]; then
        _dcz_offer "-G --basic-regexp -E --extended-regexp -F --fixed-strings --fixed-regexp -P --perl-regexp -e --regexp -f --file -i -y --ignore-case --no-ignore-case -w --word-regexp -x --line-regexp -v --invert-match -z --null-data -c --count -l --files-with-matches -L --files-without-match -q --quiet --silent -m --max-count -o --only-matching -n --line-number -b --byte-offset -H --with-filename -h --no-filename --label -T --initial-tab -Z --null --color --colour --line-buffered -s --no-messages -A --after-context -B --before-context -C --context --group-separator --no-group-separator -r --recursive -R --dereference-recursive -d --directories -D --devices --include --exclude --exclude-from --exclude-dir -a --text -I --binary-files -U --binary --generate --help -V --version" "$word"
    fi
}

complete -o default -F _dczgrep dczgrep
