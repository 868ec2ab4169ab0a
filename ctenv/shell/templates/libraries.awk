# ---- The library folders of externals that have moved, and of the installation itself
#
# A folder that holds a SONAME which the system has too would break the system's programs, so its
# entries on LD_LIBRARY_PATH lead there for ours alone. ctenv/shell/private_paths.py says how.

function add_libraries(folder, anchor,    i) {
    if (!(folder in CLASHES)) return add_entries("LD_LIBRARY_PATH", folder, 1)
    if (!GATES) {
        warn("'" folder "' goes on LD_LIBRARY_PATH, where its libraries hide the system's" \
            "\n  if other programs fail, install with `--dest bin=` a folder further down")
        return add_entries("LD_LIBRARY_PATH", folder, 1)
    }
    # The external's own programs need it too, unless conda made them.
    if (!is_folder(anchor "/conda-meta") && match(anchor, /.\/[^\/]+$/))
        add_entries("LD_LIBRARY_PATH", "$ORIGIN/../.." substr(anchor, RSTART + 1) TO_TOP folder, 1)
    for (i = 1; i <= GATES; i++) add_entries("LD_LIBRARY_PATH", GATE[i] TO_TOP folder, 1)
}

# awk cannot list a folder, so one shell looks at them all. None starts if there are none.
function find_clashes(    i, j, field, folder, asked, folders, command, n) {
    for (i = 1; i <= TAKEN; i++) {
        for (j = 1; MOVED[TAKE[i]] && j <= ROWS[TAKE[i]]; j++) {
            if (ROW[TAKE[i], j] !~ /^libraries/) continue
            split(ROW[TAKE[i], j], field, "\t")
            folder = row_value(field, ANCHOR[TAKE[i]])
            if (folder in asked || folder ~ SYSTEM_FOLDER || !is_folder(folder)) continue
            asked[folders[++n] = folder]
            command = command " " sh_quote(folder)
        }
    }
    if (!n) return
    command = "for top in /lib /lib64 /usr/lib /usr/lib64 /lib/*-linux-* /usr/lib/*-linux-*; do " \
        "[ -d \"$top\" ] && ! [ \"$top\" -ef \"/usr$top\" ] && set -- \"$@\" \"$top\"; done; " \
        "n=0; for folder in" command "; do n=$((n + 1)); " \
        "for file in \"$folder\"/*.so*; do for top; do " \
        "theirs=$top/${file##*/}; [ -f \"$theirs\" ] || continue; " \
        "case $theirs in (*.so.*) ;; (*.so) [ -h \"$theirs\" ] && continue ;; (*) continue ;; " \
        "esac; [ \"$theirs\" -ef \"$file\" ] || { echo $n; break 2; }; done; done; done"
    while ((command | getline n) > 0) CLASHES[folders[n]]
    close(command)
}
