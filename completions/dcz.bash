# shellcheck shell=bash
# Made by dcz --generate bash.

# Offers the words in $1 that complete $2, or its last part if it is a chain.
_dcz_offer() {
    local part=${2##*+}
    mapfile -t COMPREPLY < <(compgen -P "${2%"$part"}" -W "$1" -- "$part")
}

_dcz() {
    local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]}
    if [[ $word == = ]]; then
        word=
    elif [[ $flag == = ]]; then
        flag=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    COMPREPLY=()
    case $flag in
        --range)
            compopt +o default 2>/dev/null
            return ;;
        -a | --algorithm)
            _dcz_offer "auto store rle pack huff ahuff mtf delta delta16 bwt log lz lzm arm64 split recode" "$word"
            return ;;
        -B | --block-size)
            compopt +o default 2>/dev/null
            return ;;
        --flush-timeout)
            compopt +o default 2>/dev/null
            return ;;
        --parity)
            compopt +o default 2>/dev/null
            return ;;
        -o | --output)
            return ;;
        -S | --suffix)
            compopt +o default 2>/dev/null
            return ;;
        -T | --threads)
            compopt +o default 2>/dev/null
            return ;;
        -M | --memory | --memlimit)
            compopt +o default 2>/dev/null
            return ;;
        --generate)
            _dcz_offer "man bash zsh fish" "$word"
            return ;;
    esac
    if [[ $word == -* ]]; then
        _dcz_offer "-z --compress -d --decompress --uncompress -t --test -l --list --recover --guess --range --any --recompress -a --algorithm -1 -2 -3 -4 -5 -6 -7 -8 -9 --fast --best -e --extreme -B --block-size --flush-timeout --parity --rsyncable -c --stdout --to-stdout -o --output -S --suffix -k --keep --rm -f --force -r --recursive --no-sync --synchronous --no-sparse -n --no-name -T --threads -M --memory --memlimit --no-mmap --stats --compare --explain --animate --html --bitwise --json -q --quiet --silent -v --verbose --progress --no-progress --generate -h --help -V --version" "$word"
    fi
}

complete -o default -F _dcz dcz undcz dczcat
