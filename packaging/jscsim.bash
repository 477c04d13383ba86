# bash completion for jscsim and jscsim-mpi
# shellcheck shell=bash

_jscsim() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local command=${COMP_WORDS[1]} choices
    if ((COMP_CWORD == 1)); then
        choices=$("$1" --help | sed -n 's/^  jscsim \([a-z-]*\).*/\1/p')
    elif [[ $word == -* ]]; then
        choices=$("$1" "$command" --help 2>/dev/null | grep -o -- '--[a-z-]*')
    elif [[ $before == --format ]]; then
        choices='table csv json'
    elif [[ $before == describe ]]; then
        choices="run $(jscsim list 2>/dev/null | cut -d' ' -f1)"
    elif [[ $before == --from ]]; then
        choices=$(jscsim list "${COMP_WORDS[2]}" 2>/dev/null | sed 's|^[a-z]*/||; s/ .*//')
    elif [[ $before == list || $before == new ]]; then
        choices='source quantizer assignment code mapping channel decoder metric system'
    else
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _jscsim jscsim jscsim-mpi
