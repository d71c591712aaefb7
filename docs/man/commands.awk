# Turns the commands that "xisisctl --help" lists into the paragraphs of a manual page.
/^  / {
	gsub(/-/, "\\-")
	split($0, column, /   */)
	if ($0 ~ /^  [^ ]/)
		printf ".TP\n.B %s\n", column[2]
	summary = $0 ~ /^   / ? column[2] : column[3]
	if (summary != "")
		print summary
}
