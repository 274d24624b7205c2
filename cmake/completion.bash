# shellcheck shell=bash
# Bash completion for Spanwise's programs. It reads their --help, and so knows every option.

_spanwise() {
  local program=$1 word=$2 before=$3 words="" help
  local -a command=()
  if [[ ${program##*/} == spanwise ]]; then
    ((COMP_CWORD == 1)) || command=("${COMP_WORDS[1]}")
  fi
  help=$("$program" "${command[@]}" --help 2>/dev/null)

  if [[ $word == -* ]]; then
    words=$(sed -En 's/^  (-. \[ )?(--[a-z0-9-]+).*/\2/p' <<<"$help")
  elif [[ $before == -i || $before == --interface ]]; then
    words=$(ls /sys/class/net)
  elif [[ $before == --* ]]; then
    words=$(sed -En "s/^  ${before//[^a-z-]/} NAME +(([a-z]+, )+[a-z]+):.*/\\1/p" <<<"$help")
  elif ((COMP_CWORD == 1)); then
    words=$(sed -En 's/^(Usage:| {6}) spanwise ([a-z]+) .*/\2/p' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "${words//,/}" -- "$word")
}

complete -o default -F _spanwise spanwise spanwise-probe spanwise-send
