# ---- The commands, in each shell's words

function say(command) { COMMAND[++COMMANDS] = command (SHELL == "csh" ? ";" : "") }

function quote(text) {
    if (SHELL == "sh") return "'" replace(text, "'", "'\\''") "'"
    if (SHELL == "fish") return "'" replace(replace(text, "\\", "\\\\"), "'", "\\'") "'"
    if (SHELL == "csh") {
        gsub(/['!\\]/, "'\\\\&'", text)
        return "'" replace(text, "\n", "'$_ctenv_newline:q'") "'"
    }
    gsub(/[][$"\\{}]/, "\\\\&", text)
    return "\"" replace(text, "\r", "\\r") "\""
}

function write_variable(name, state,    value, kind) {
    kind = substr(state, 1, 1)
    value = quote(substr(state, 2))
    if (SHELL == "sh") {
        if (kind != "=") say("unset -v " name)
        if (kind != "!") say((kind == "=" ? "export " : "") name "=" value)
        # zsh's special variables stay exported through an `unset`.
        if (kind == "~") say("[ -z \"${ZSH_VERSION-}\" ] || typeset -g +x " name)
    } else if (SHELL == "csh") {
        # Only PATH is ever set and not exported: setting it first brings back `path`.
        if (kind != "!") say("setenv " name " " value)
        if (kind != "=") say("unsetenv " name)
    } else if (kind == "!") say("set -eg " name "; or true")
    else say("set -g" (kind == "=" ? "x " : "u ") name " " value "; or true")
}

# Aliases are not inherited, so awk cannot see them. The shell itself notes the user's definition
# (`was`) and ours (`made`), and undoing leaves alone an alias that is no longer ours.
function write_alias(name, state, is_setup,    was, made, now, ours, save, define, restore) {
    was = "_CTENV_WAS_" mangle(name)
    made = "_CTENV_MADE_" mangle(name)
    if (SHELL == "sh") {
        now = "$(alias " name " 2>/dev/null || :)"
        ours = "[ \"" now "\" = \"${" made "-none}\" ]"
        save = ours " || " was "=" now
        define = "alias " name "=" quote(substr(state, 2)) "; " made "=" now
        restore = "unalias " name "; [ -z \"$" was "\" ] || eval \"alias ${" was "#alias }\""
        if (is_setup) say(save "; " define)
        else say("if " ours "; then " (state == "!" ? restore : define) "; fi")
        if (state == "!") say("unset -v " was " " made)
    } else if (SHELL == "fish") {
        now = "(functions --no-details " name " | string collect)"
        ours = "set -q " made "; and contains -- \"$" made "\" " now
        save = ours "; or set -g " was " " now
        define = "alias " name " " quote(substr(state, 2)) "; set -g " made " " now
        restore = "functions -e " name "; printf %s \"$" was "\" | source"
        if (is_setup) say(save "; " define "; or true")
        else say("if " ours "; " (state == "!" ? restore : define) "; end")
        if (state == "!") say("set -eg " was " " made "; or true")
    } else write_csh_alias(name, state, is_setup, was, made)
}

# csh expands a whole line before it runs any of it, so each step is a nested `eval`.
function write_csh_alias(name, state, is_setup, was, made,    now, define) {
    now = "\"`alias " name "`\""
    define = "alias " name " " quote(substr(state, 2)) "; set " made " = " now
    say("if ( ! $?" made " ) set " made " = none")
    say("set _ctenv_now = " now)
    if (is_setup) {
        say("if ( \"$_ctenv_now\" != \"$" made "\" ) set " was " = \"$_ctenv_now\"")
        say(define)
    } else {
        if (state == "!")
            define = "unalias " name "; if ( \"$" was "\" != \"\" ) alias " name " \"$" was "\""
        say("if ( \"$_ctenv_now\" == \"$" made "\" ) eval " quote(define))
    }
    say("unset _ctenv_now" (state == "!" ? " " was " " made : ""))
}

# A module is undone by its own system, which runs the same commands backwards. So they must not
# depend on the environment, and the places of the externals are kept for the unloading.
function write_module(    i, key) {
    for (i = 1; i <= KEYS; i++) {
        key = KEY[i]
        if (key !~ /^@/) write_module_variable(key)
        else say("set-alias " substr(key, 2) " " quote(substr(CHANGE[key, CHANGES[key]], 2)))
    }
    say("setenv " module_record() " " quote("1|" join(PLACES, PLACED, "|")))
}

function write_module_variable(name,    step, n, i, is_set, state, list, count, j, front, back) {
    n = CHANGES[name]
    for (i = 1; i <= n; i++) if ((step[i] = CHANGE[name, i]) ~ /^s/) is_set = 1
    if (is_set) {
        state = play(name, "!", step, 1, n)
        say(state == "!" ? "unsetenv " name : "$assign " name " " quote(substr(state, 2)))
        return
    }
    count = SHELL == "load" ? split(value_of(name), list, ":") : 0
    for (i = 1; i <= n; i++)
        for (j = 1; step[i] ~ /^r./ && j <= count; j++)
            if (index(list[j], substr(step[i], 2))) say("remove-path " name " " quote(list[j]))
    # What is played before and after a marker is what to prepend and to append.
    state = ":" substr(play("", "=\001", step, 1, n), 2) ":"
    i = index(state, ":\001:")
    front = substr(state, 2, i - 2)
    back = substr(state, i + 3, length(state) - i - 3)
    if (front != "") say("prepend-path " name " " quote(front))
    if (back != "") say("append-path " name " " quote(back))
}

function module_record() { return "_CTENV_MODULE_" mangle(SBIN) }

function place_when_loaded(package,    n, i, item, at) {
    if (!RECORD_READ++) {
        n = split(value_of(module_record()), item, "|")
        for (i = 2; i <= n; i++) {
            at = index(item[i], "=")
            WHEN_LOADED[substr(item[i], 1, at - 1)] = decode(substr(item[i], at + 1))
        }
    }
    return WHEN_LOADED[package]
}
