# ---- The modulefile's commands
#
# A module's system undoes it by running the same commands backwards, and Lmod also reads it again
# whenever another is unloaded. So what the commands depended on is kept while it is loaded.

function write_module(    i, key) {
    for (i = 1; i <= KEYS; i++) {
        key = KEY[i]
        if (key !~ /^@/) write_module_variable(key)
        else say("carry set-alias " substr(key, 2) " " quote(substr(CHANGE[key, CHANGES[key]], 2)))
    }
    if (LOADED) say("carry setenv " MODULE_RECORD " " quote(value_of(MODULE_RECORD)))
    else say("carry setenv " MODULE_RECORD " " quote("1|" join(NOTE, NOTES, "|")))
}

function write_module_variable(name,    step, n, i, is_set, state, list, count, j, front, back) {
    n = CHANGES[name]
    for (i = 1; i <= n; i++) if ((step[i] = CHANGE[name, i]) ~ /^s/) is_set = 1
    if (is_set) {
        state = play(name, "!", step, 1, n)
        say(state == "!" ? "unsetenv " name : "carry assign " name " " quote(substr(state, 2)))
        return
    }
    count = SHELL == "load" ? split(value_of(name), list, ":") : 0
    for (i = 1; i <= n; i++)
        for (j = 1; step[i] ~ /^r./ && j <= count; j++)
            if (index(list[j], substr(step[i], 2)))
                say("carry remove-path " name " " quote(list[j]))
    # What is played before and after a marker is what to prepend and to append.
    state = ":" substr(play("", "=\001", step, 1, n), 2) ":"
    i = index(state, ":\001:")
    front = substr(state, 2, i - 2)
    back = substr(state, i + 3, length(state) - i - 3)
    if (front != "") say("carry prepend-path " name " " quote(front))
    if (name == "MANPATH" && front back != "" && needs_system_pages()) say("append-path MANPATH {}")
    if (back != "") say("carry append-path " name " " quote(back))
}

function needs_system_pages() {
    if (LOADED) return "@MANPATH" in WHEN_LOADED
    if (value_of("MANPATH") != "") return 0
    note_for_unloading("@MANPATH", "")
    return 1
}

function note_for_unloading(key, value) { NOTE[++NOTES] = key "=" encode(value) }

function read_module_record(    n, i, item, at) {
    MODULE_RECORD = "_CTENV_MODULE_" mangle(SBIN)
    LOADED = MODULE_RECORD in STATE
    n = split(value_of(MODULE_RECORD), item, "|")
    if (LOADED) require_format(MODULE_RECORD, item[1] "")
    for (i = 2; i <= n; i++) {
        at = index(item[i], "=")
        WHEN_LOADED[substr(item[i], 1, at - 1)] = decode(substr(item[i], at + 1))
    }
}
