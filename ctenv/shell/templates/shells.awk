# ---- The commands, in each shell's words

function say(command) { COMMAND[++COMMANDS] = command (SHELL == "csh" ? ";" : "") }

function sh_quote(text) { return "'" replace(text, "'", "'\\''") "'" }

function quote(text) {
    if (SHELL == "sh") return sh_quote(text)
    if (SHELL == "fish") return "'" replace(replace(text, "\\", "\\\\"), "'", "\\'") "'"
    if (SHELL == "csh") {
        gsub(/['!\\]/, "'\\\\&'", text)
        return "'" replace(text, "\n", "'$_ctenv_newline:q'") "'"
    }
    gsub(/[][$"\\{}]/, "\\\\&", text)
    return "\"" replace(text, "\r", "\\r") "\""
}

function print_commands(    i, trial) {
    # Only the shell knows which variables are read-only, so it first tries them all in a subshell.
    trial = SHELL == "sh" && WRITES
    if (trial) print "if (" join(WRITTEN, WRITES, "= ") "=) 2>/dev/null; then"
    for (i = 1; i <= COMMANDS; i++) print COMMAND[i]
    if (!trial) return
    print "else"
    for (i = 1; i <= WRITES; i++)
        print "(" WRITTEN[i] "=) 2>/dev/null || printf '%s\\n' " \
            quote(SCRIPT ": " WRITTEN[i] " is read-only in this shell") " >&2"
    print "printf '%s\\n' " quote(SCRIPT ": nothing was changed") " >&2; ! :"
    print "fi"
}

function is_read_only(name) {
    if (SHELL == "fish") return name ~ /^(PWD|SHLVL|FISH_VERSION|_|history|hostname|status|version)$/
    # tcsh ties these to variables of its own, and the script hands over what `set -r` lists.
    return name ~ /^(PATH|HOME|TERM|USER|GROUP|SHLVL)$/ &&
        index(" " value_of("_CTENV_CSH_FIXED"), " " tolower(name) "\t")
}

function write_variable(name, state,    value, kind) {
    # One string beyond Linux's limit would leave the shell unable to start any program.
    if (length("_CTENV_SEEN_" name state) >= 128 * 1024 - 1)
        stop(name " would be longer than the 128 KiB that Linux allows; nothing was changed")
    kind = substr(state, 1, 1)
    value = quote(substr(state, 2))
    if ("_CTENV_OLD_CSH" in ENVIRON && length(name value) > 4000)
        stop(name " would be longer than this csh can hold; nothing was changed\n  use tcsh")
    if (is_read_only(name)) stop(name " is read-only in this shell; nothing was changed")
    WRITTEN[++WRITES] = name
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
