echo "#define $1 ($(cat "$2"))"
