# shellcheck shell=bash
# Completion for xisisctl, which itself knows the commands, the schema and the router.
_xisisctl() {
	local line=${COMP_LINE:0:COMP_POINT} current=$2 word
	local partial=${line##* }

	COMPREPLY=()
	while IFS= read -r word; do
		if [[ $word == "<file>" ]]; then
			COMPREPLY=()
			compopt -o default 2>/dev/null
			return
		fi
		# Bash also breaks words at a colon, and replaces only what follows it.
		COMPREPLY+=("${word:${#partial}-${#current}}")
	done < <("$1" --complete "${line#* }" 2>/dev/null)
}
complete -F _xisisctl xisisctl
