# Bash completion for upkeep.
# shellcheck shell=bash

# The options come from the program's own help, so they are always those of the command at hand.
_upkeep_options() {
    "$@" --help 2>/dev/null | sed -n 's/^  \(\(-[a-z]\), \)\{0,1\}\(--[a-z-]*\).*/\2 \3/p'
}

_upkeep_methods() {
    "$1" --help 2>/dev/null | sed -n '/^Methods:/,/^$/s/^  \([a-z][a-z]*\).*/\1/p'
}

# The names that the model on the command line declares with the given keyword.
_upkeep_declared() {
    local word
    for word in "${COMP_WORDS[@]}"; do
        if [[ $word == *.upk && -f $word ]]; then
            sed -n "s/^[[:space:]]*$1[[:space:]]\{1,\}\([[:alnum:]_]\{1,\}\).*/\1$2/p" -- "$word"
        fi
    done
}

_upkeep_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@")
}

_upkeep() {
    local program=$1 current=$2 option=$3 measures
    COMPREPLY=()
    # Bash makes words of the "=" in --method=split and the ":" in avg:cost.
    if [[ $option == = ]]; then
        option=${COMP_WORDS[COMP_CWORD - 2]}
    elif [[ $option == : || ${COMP_WORDS[COMP_CWORD]} == : ]]; then
        option=--measure
    fi

    case $option in
    -m | --measure | --minimize | --maximize)
        measures="availability unavailability reliability unreliability failures mttf pfd pfh breach avg: total: max: before:"
        _upkeep_offer -W "$measures $(_upkeep_declared reward '')" -- "$current"
        ;;
    --set | --sweep | --vary) _upkeep_offer -W "$(_upkeep_declared param =)" -- "$current" ;;
    --method) _upkeep_offer -W "auto $(_upkeep_methods "$program")" -- "$current" ;;
    --format) _upkeep_offer -W "table csv json" -- "$current" ;;
    --to) _upkeep_offer -W "prism mtx dot drn" -- "$current" ;;
    -o | --output)
        compopt -o filenames 2>/dev/null
        _upkeep_offer -f -- "$current"
        ;;
    -t | --time | --target | --down | --avoid | --rel | --abs | --regenerative-state | --subset | --max-* | --threads | --samples | --seed | --confidence) ;;
    *)
        if ((COMP_CWORD == 1)); then
            _upkeep_offer -W "solve report check explain export import --help --version" -- "$current"
        elif [[ $current == -* ]]; then
            _upkeep_offer -W "$(_upkeep_options "$program" "${COMP_WORDS[1]}")" -- "$current"
        else
            compopt -o filenames 2>/dev/null
            _upkeep_offer -d -- "$current"
            _upkeep_offer -f -X '!*.upk' -- "$current"
            _upkeep_offer -f -X '!*.tra' -- "$current"
            _upkeep_offer -f -X '!*.drn' -- "$current"
            _upkeep_offer -f -X '!*.xml' -- "$current"
            _upkeep_offer -f -X '!*.dft' -- "$current"
        fi
        ;;
    esac
    if [[ ${COMPREPLY[0]-} == *[=:] ]]; then
        compopt -o nospace 2>/dev/null
    fi
    return 0
}

complete -F _upkeep upkeep
