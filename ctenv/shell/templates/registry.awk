# ---- Where an external is on this machine

# `field` is an external's line of the table. Gives "" when the external is missing.
function locate(field, stays,    name, place) {
    name = decode(field[3])
    if (LOADED) return WHEN_LOADED[field[2]]
    if (field[8] != "") place = below(ROOT, decode(field[8]))
    else if (stays) place = decode(field[7])
    if (!is_folder(place)) place = registered(name, decode(field[5]), decode(field[6]))
    if (place == "" && is_folder(decode(field[7]))) place = decode(field[7])
    if (place != "") note_for_unloading(field[2], place)
    else if (field[4] == "required" && SHELL != "remove" && SHELL != "display")
        report_missing(name, decode(field[6]))
    return place
}

function registered(name, built, range,    i) {
    if (!REGISTRY_READ++) read_registries()
    for (i = 1; built != "" && i <= ENTRIES[name]; i++)
        if (VERSION[name, i] == built && is_folder(PREFIX[name, i])) return PREFIX[name, i]
    for (i = 1; i <= ENTRIES[name]; i++)
        if (satisfies(VERSION[name, i], range) && is_folder(PREFIX[name, i]))
            return PREFIX[name, i]
    return ""
}

function report_missing(name, range,    message, i) {
    message = "the external '" name range "' is not on this machine"
    for (i = 1; i <= ENTRIES[name]; i++)
        message = message "\n  " PREFIX[name, i] (is_folder(PREFIX[name, i]) ? \
            " has " (VERSION[name, i] == "" ? "no known version" : "version " VERSION[name, i]) : \
            " is registered, but is not there")
    complain(message "\n  run `ctenv pkg add " name " PREFIX`, or add the line '" name \
        "<tab>VERSION<tab>PREFIX' to " FIRST_REGISTRY)
}

function read_registries(    files, n, i, config) {
    n = split(value_of("CTENV_REGISTRY"), files, ":")
    if (!n) {
        config = value_of("XDG_CONFIG_HOME")
        if (config !~ /^\//) config = value_of("HOME") "/.config"
        files[++n] = config "/ctenv/registry"
        files[++n] = "/etc/ctenv/registry"
    }
    for (i = 1; i <= n; i++) {
        if (FIRST_REGISTRY == "") FIRST_REGISTRY = files[i]
        if (files[i] != "" && !is_folder(files[i])) read_registry(files[i])
    }
}

function read_registry(file,    line, field, n, number) {
    while ((getline line < file) > 0) {
        if (!number++ && index(line, "\357\273\277") == 1) line = substr(line, 4)
        sub(/^[ \t]+/, "", line)
        sub(/[ \t\r]+$/, "", line)
        if (number == 1 && line ~ /^# ctenv registry [0-9]/ && substr(line, 18) + 0 > 1)
            stop(file ":" number ": this registry has format " substr(line, 18) \
                ", and the script reads format 1\n  install again with a newer ctenv")
        if (line ~ /^#/ || line == "") continue
        if (split(line, field, /\t+/) < 3 || field[3] !~ /^\//)
            stop(file ":" number ": not a registry entry" \
                "\n  write a name, a version or -, and an absolute prefix, with tabs between them")
        n = ++ENTRIES[field[1]]
        VERSION[field[1], n] = field[2] == "-" ? "" : field[2] ""
        PREFIX[field[1], n] = below(field[3], "")
    }
    close(file)
}

# awk has no test for a folder, some die on opening one, and `test -d` would cost a process for
# each external. But a path can lead through a folder, up to the root and down to /dev/null.
function is_folder(path,    above, probe, line, status) {
    if (path == "") return 0
    if (path in IS_FOLDER) return IS_FOLDER[path]
    if (match(path, /\/[^\/]*$/) && (above = substr(path, 1, RSTART - 1)) in IS_FOLDER)
        if (!IS_FOLDER[above]) return 0
    while (length(UPWARDS) < 3 * 48) UPWARDS = UPWARDS "/.."
    probe = path UPWARDS "/dev/null"
    status = (getline line < probe)
    close(probe)
    return IS_FOLDER[path] = status >= 0
}
