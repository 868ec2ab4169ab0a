"""`ctenv completion`

The scripts know no command or option. At each Tab they hand the line to `--line`, which answers
with "words", "files" or "folders", and then each word with a tab and its description.
"""

import argparse

EXAMPLE = 'eval "$(ctenv completion bash)"'

_BASH = r"""
_ctenv() {
    local kind word rest
    COMPREPLY=()
    {
        read -r kind
        while IFS=$'\t' read -r word rest; do
            printf -v word %q "$word"
            COMPREPLY+=("$word")
        done
    } < <("$1" completion bash --line="${COMP_LINE:0:COMP_POINT}" --word="$2" 2>/dev/null)
    case $kind in
        files) compopt -o default ;;
        folders) compopt -o dirnames ;;
        *) [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace ;;
    esac
}
complete -F _ctenv ctenv
"""

_ZSH = r"""
#compdef ctenv
_ctenv() {
    local -a answer found unspaced
    local line="${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX" tab=$'\t'
    answer=("${(@f)$(${(Q)words[1]} completion zsh --line="$line" 2>/dev/null)}")
    found=(${${${answer[2,-1]//:/\\:}/%$tab/}/$tab/:})
    case $answer[1] in
        files) compset -P '*='; _files ;;
        folders) compset -P '*='; _files -/ ;;
        *) [[ $found[1] != *= ]] || unspaced=(-S ''); _describe ctenv found "$unspaced[@]" ;;
    esac
}
if [[ ${zsh_eval_context[-1]} == loadautofunc ]]; then
    _ctenv "$@"
else
    (( $+functions[compdef] )) || { autoload -Uz compinit && compinit -D }
    compdef _ctenv ctenv
fi
"""

_FISH = r"""
function __ctenv_complete
    set -l line (commandline -cp | string collect)
    set -l word (commandline -ct)
    set -l lead (string match -r -- '^.*=' "$word")
    set word (string replace -r -- '^.*=' '' "$word")
    set -l answer (ctenv completion fish --line="$line" 2>/dev/null)
    switch "$answer[1]"
        case files
            printf '%s\n' "$lead"(__fish_complete_path "$word")
        case folders
            printf '%s\n' "$lead"(__fish_complete_directories "$word" '')
        case words
            string join \n -- $answer[2..]
    end
end
complete -c ctenv -f -a '(__ctenv_complete)'
"""

_SCRIPTS = {"bash": _BASH, "zsh": _ZSH, "fish": _FISH}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=_SCRIPTS, help="the shell that will read the script")
    parser.add_argument("--line", help=argparse.SUPPRESS)
    parser.add_argument("--word", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    if args.line is None:
        print(_SCRIPTS[args.shell].lstrip(), end="")
        return 0
    from ctenv.cli import suggesting

    words = suggesting.split(args.line)
    kind, found = suggesting.suggest(words[1:] or [""])
    # bash replaces only what follows the last = or : of a word.
    kept = len(words[-1]) - len(suggesting.split(args.word)[-1]) if args.word is not None else 0
    print(kind)
    for word, description in found.items():
        if word.isprintable():
            print(f"{word[max(kept, 0) :]}\t{description}")
    return 0
