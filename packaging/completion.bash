# shellcheck shell=bash
# Bash completion for tracehook. Commands and options come from its own --help.

_tracehook_offer() {
    mapfile -t COMPREPLY < <(compgen "$@" -- "$current")
}

# Whether the cursor is within the command that is to be recorded, and at which word that begins.
_tracehook_find_program() {
    [[ $help == *"-- COMMAND"* ]] || return
    for ((program = 2; program < COMP_CWORD; program++)); do
        [[ ${COMP_WORDS[program]} != -- ]] || { ((++program)) && return; }
    done
    return 1
}

_tracehook() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} help program
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        help=$("$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
        _tracehook_offer -W "$help --help --version"
        return
    fi
    help=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null) || return 0
    if _tracehook_find_program; then
        ((program < COMP_CWORD)) || _tracehook_offer -c
        return
    fi
    # Bash makes a word of its own of the sign in --format=json.
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $current != = ]] || current=
    case $previous in
    --format) _tracehook_offer -W "text json sarif html" ;;
    --mode) _tracehook_offer -W "$(grep -e '^  --mode' <<<"$help" | grep -ow 'full\|sample\|sync')" ;;
    --runs | --seed | --timeout) compopt +o default 2>/dev/null ;;
    -o | --dir | --debug-dir) compopt -o dirnames +o default 2>/dev/null ;;
    *) [[ $current != -* ]] || _tracehook_offer -W "$(grep -e '^  -' <<<"$help" | grep -oe '--[a-z-]*')" ;;
    esac
}

complete -o default -F _tracehook tracehook
