# Bash completion for dejima. Commands and options are read from its --help, so they cannot go stale.

_dejima_commands() {
    "$@" --help 2>/dev/null | sed -n 's/^  \([a-z]\+\) .*/\1/p'
}

_dejima_options() {
    echo --help
    "$@" --help 2>/dev/null | grep -o -e '--[a-z][a-z0-9-]*'
}

_dejima() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices=
    local -a command=("${1/#\~\//$HOME/}")
    ((COMP_CWORD > 1)) && command+=("${COMP_WORDS[1]}")
    [[ ${COMP_WORDS[1]} == billing ]] && ((COMP_CWORD > 2)) && command+=("${COMP_WORDS[2]}")

    if [[ $word == -* ]]; then
        choices=$(_dejima_options "${command[@]}" | sort -u)
    elif ((COMP_CWORD == 1)) || [[ $COMP_CWORD == 2 && $previous == billing ]]; then
        choices=$(_dejima_commands "${command[@]}")
    elif [[ ${COMP_WORDS[1]} == translate && $previous == --from ]]; then
        choices="jj ansi"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _dejima dejima
