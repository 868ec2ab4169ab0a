# library NAME CODE [OPTION...] makes a prefix whose library has no search path of its own.
library() {
    mkdir -p "$TOP/$1/lib"
    echo "$2" | gcc -shared -fPIC -x c - -x none -o "$TOP/$1/lib/lib$1.so" -Wl,-soname,"lib$1.so" "${@:3}"
}
