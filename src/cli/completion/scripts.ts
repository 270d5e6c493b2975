/**
 * The shells' side of completion. A script knows no command: it passes the words so far to `__complete`, and shows the
 * answer, which `answer.ts` describes. None of them evaluates what has been typed.
 */

const BASH = `# Completion of occson-operator for bash. It needs no other package.
_occson_operator() {
  local rest=\${COMP_LINE:0:COMP_POINT} words=() piece line index
  # Bash also ends a word at = and :, so pieces with no space between them are joined again.
  for ((index = 0; index <= COMP_CWORD; index++)); do
    piece=\${COMP_WORDS[index]}
    ((index == COMP_CWORD)) && piece=\${rest#"\${rest%%[![:space:]]*}"}
    if ((index == 0)) || [[ $rest == [[:space:]]* ]]; then words+=("$piece"); else words[\${#words[@]} - 1]+=$piece; fi
    rest=\${rest#*"$piece"}
  done
  words=("\${words[@]#[\\"\\']}")
  words=("\${words[@]%[\\"\\']}")

  # Bash replaces only $2, the end of the last word.
  local value=\${words[\${#words[@]} - 1]}
  [[ $value == -*=* ]] && value=\${value#*=}
  local typed=\${value%"$2"}
  COMPREPLY=()
  while IFS= read -r line; do
    case $line in
      :0) ;;
      :*) compopt +o default 2>/dev/null ;;
      *)
        line=\${line%%$'\\t'*}
        printf -v line %q "\${line#"$typed"}"
        COMPREPLY+=("$line")
        ;;
    esac
  done < <("\${words[0]/#\\~/$HOME}" __complete "\${words[@]:1}" 2>/dev/null </dev/null)
}
complete -o default -F _occson_operator occson-operator kubectl-occson
`;

const ZSH = `#compdef occson-operator kubectl-occson
_occson-operator() {
  local -a lines described
  local line program=\${(Q)words[1]}
  lines=("\${(@f)$("\${program/#\\~/$HOME}" __complete "\${(@Q)words[2,CURRENT-1]}" "\${(Q)PREFIX}" 2>/dev/null </dev/null)}")
  compset -P 1 '-*='
  if [[ $lines[-1] == :0 ]]; then
    _files
    return
  fi
  for line in "\${(@)lines[1,-2]}"; do described+=("\${\${line//:/\\\\:}/$'\\t'/:}"); done
  _describe value described
}
# From a folder of fpath this file is the function's body, and otherwise it is being sourced.
if [[ $funcstack[1] == _occson-operator ]]; then
  _occson-operator "$@"
else
  compdef _occson-operator occson-operator kubectl-occson
fi
`;

const FISH = `# Completion of occson-operator for fish.
function __occson_operator_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l program (string replace -r '^~' $HOME -- $words[1])
    set -e words[1]
    set -l lines ($program __complete $words "$current" 2>/dev/null </dev/null)
    set -l flag (string match -r -- '^-[^=]*=' "$current")
    if test "$lines[-1]" = :0
        set lines (__fish_complete_path (string replace -r -- '^-[^=]*=' '' "$current"))
    else
        set -e lines[-1]
    end
    for line in $lines
        printf '%s%s\\n' "$flag" $line
    end
end
complete -c occson-operator -c kubectl-occson -e
complete -c occson-operator -c kubectl-occson -f -a '(__occson_operator_complete)'
`;

export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH };
