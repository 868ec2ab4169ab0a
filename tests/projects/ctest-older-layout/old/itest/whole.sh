test -x "$3/bin/tool" && ./"$1" | cmp - "$2/expected"
