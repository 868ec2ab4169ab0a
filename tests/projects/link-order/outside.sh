# Archives that link in one order only: ask > reply > detail > ping > pong > last > seven.
archive() {
    file=$1 && shift && mkdir -p "$(dirname "$file")"
    for pair; do
        echo "int ${pair#*:}(void); int ${pair%:*}(void) { return ${pair#*:}(); }" >"${pair%:*}.c"
        gcc -fPIC -c "${pair%:*}.c" && ar rcs "$file" "${pair%:*}.o"
    done
}
archive kit/lib/libfront.a ask:reply detail:ping
archive kit/lib/libback.a reply:detail
archive kit/lib/libping.a ping:pong last:seven
archive kit/lib/libpong.a pong:last
echo 'int seven(void) { return 7; }' >seven.c
echo 'extern int hooked __attribute__((weak));
__attribute__((constructor)) static void hook(void) { hooked = 1; }' >hook.c
gcc -fPIC -c seven.c hook.c && ar rcs kit/lib/seven.a seven.o && ar rcs kit/lib/libhook.a hook.o
mkdir kit/lib/pkgconfig && cat >kit/lib/pkgconfig/kit.pc <<END
prefix=$PWD/kit
Libs: -L\${prefix}/lib -Wl,--whole-archive -lhook -Wl,--no-whole-archive \\
  -Wl,--start-group -lping -lpong -Wl,--end-group \${prefix}/lib/seven.a
END
