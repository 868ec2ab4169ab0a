# ---- Stacking and undoing
#
# The record of a variable is its history, "1|step|step...", where 1 is the format. A step is a
# state that the user gave it, or "@script" followed by that script's changes. To undo a script is
# to play the history again without it, so any order of undoing gives the environment that the
# other scripts alone would have made. A script that is sourced again is first undone.

function rewrite_histories(script, whole_installation,    name, key, i) {
    for (name in ENVIRON) {
        if (name ~ /^_CTENV_UNDO_/) key = substr(name, 13)
        else if (name ~ /^_CTENV_ALIAS_/) key = "@" unmangle(substr(name, 14))
        else continue
        if (!(key in CHANGES) && index(ENVIRON[name], "|@" encode(SBIN) "/")) KEY[++KEYS] = key
    }
    for (i = 1; i <= KEYS; i++) rewrite(KEY[i], script, whole_installation)
}

function rewrite(key, script, whole_installation,
                 alias, record, step, n, now, old, new, kept, k, scripts, i, last, is_list) {
    alias = key ~ /^@/
    record = alias ? "_CTENV_ALIAS_" mangle(substr(key, 2)) : "_CTENV_UNDO_" key
    n = split(record in STATE ? value_of(record) : "1", step, "|")
    require_format(record, step[1] "")
    for (i = 2; i <= n; i++) step[i] = decode(step[i])
    now = state_of(key)
    if (!alias) step[++n] = now

    # `old` follows the history as it was, and `new` as it would have been without the script.
    old = new = "!"
    kept[k = 1] = "1"
    for (i = 2; i <= n; i = last + 1) {
        last = i
        if (step[i] !~ /^@/) {
            if (step[i] != old) new = merge(key, old, new, step[i], is_list)
            old = step[i]
            continue
        }
        while (last < n && step[last + 1] ~ /^[spar]/) last++
        old = play(key, old, step, i + 1, last)
        if (is_undone(substr(step[i], 2), script, whole_installation))
            is_list = is_list || !only_sets(step, i + 1, last)
        else {
            k = keep(kept, k, new, scripts++, step, i, last)
            new = PLAYED = play(key, new, step, i + 1, last)
        }
    }
    if (key in CHANGES) {
        step[1] = "@" script
        for (i = 1; i <= CHANGES[key]; i++) step[i + 1] = CHANGE[key, i]
        k = keep(kept, k, new, scripts++, step, 1, i)
        new = play(key, new, step, 2, i)
    }
    if (alias) write_alias(substr(key, 2), new, key in CHANGES)
    else if (new != now) write_variable(key, new)
    write_variable(record, scripts ? "=" join(kept, k, "|") : "!")
}

function require_format(record, format) {
    if (format != "1") stop(record " was not written by this version of ctenv\n  start a new shell")
}

function is_undone(owner, script, whole_installation) {
    if (!whole_installation) return owner == script
    sub("/[^/]*$", "", owner)
    return owner == SBIN
}

function only_sets(step, first, last,    i) {
    for (i = first; i <= last; i++) if (step[i] !~ /^s/) return 0
    return 1
}

# Record a script's steps, after the state before them unless the previous script left just that.
function keep(kept, k, before, follows_script, step, first, last,    i) {
    if (!follows_script || before != PLAYED) kept[++k] = encode(before)
    for (i = first; i <= last; i++) kept[++k] = encode(step[i])
    return k
}

# The state after some changes. `slot` grows at both ends, so no change walks the whole list.
function play(name, state, step, first, last,
              slot, low, high, front, has, edited, i, j, action, text, list, n) {
    for (i = last; i >= first; i--) if (step[i] ~ /^s/) break
    if (i >= first) {
        state = "=" substr(step[i], 2)
        first = i + 1
    }
    low = 1
    high = entries_of(name, state, slot)
    for (j = 1; j <= high; j++) has[slot[j]]
    for (i = first; i <= last; i++) {
        action = substr(step[i], 1, 1)
        text = substr(step[i], 2)
        if (action == "r") {
            if (text == "" || !strike(slot, low, high, has, front, text)) continue
            for (j = low; j <= high; j++) if (j in slot && slot[j] != "") break
            if (j <= high) edited = 1
            else return play(name, "!", step, i + 1, last)
        } else {
            if (action == "p") slot[front[text] = --low] = text
            else if (!(text in has)) slot[++high] = text
            has[text]
            edited = 1
        }
    }
    if (!edited) return state
    for (j = low; j <= high; j++)
        if (j in slot && (!(slot[j] in front) || front[slot[j]] == j)) list[++n] = slot[j]
    return "=" join(list, n, ":")
}

function strike(slot, low, high, has, front, text,    j, struck) {
    for (j = low; j <= high; j++) {
        if (!(j in slot) || !index(slot[j], text)) continue
        delete has[slot[j]]
        delete front[slot[j]]
        delete slot[j]
        struck = 1
    }
    return struck
}

function entries_of(name, state, list,    n) {
    n = split(state == "!" && name == "PATH" ? DEFAULT_PATH : substr(state, 2), list, ":")
    # To `man`, an empty entry stands for the system's pages.
    if (!n && name == "MANPATH") list[++n] = ""
    return n
}

# The user turned `old` into `mine`. Gives `new` with the same edit.
function merge(name, old, new, mine, is_list,
               o, no, w, nw, m, nm, matched, last, dropped, stays, after, anchor, tail, text, i) {
    if (old == new || !is_list || mine == "!") return mine
    no = entries_of(name, old, o)
    nw = entries_of(name, new, w)
    nm = entries_of(name, mine, m)
    last = align(o, no, m, nm, matched)
    if (!last) return mine
    for (i = 1; i <= no; i++) dropped[o[i]]
    for (i = 1; i <= nm; i++) if (i in matched) delete dropped[m[i]]
    for (i = 1; i <= nw; i++) stays[w[i]]
    # An entry that the user added goes first, last, or after the same neighbour as before.
    anchor = ":"
    for (i = 1; i <= nm; i++) {
        if (i > last) tail = tail ":" m[i]
        else if (!(i in matched)) after[anchor] = after[anchor] ":" m[i]
        else if (m[i] in stays) anchor = m[i]
    }
    text = after[":"]
    for (i = 1; i <= nw; i++) {
        if (w[i] in dropped) continue
        text = text ":" w[i] after[w[i]]
        delete after[w[i]]
    }
    text = substr(text tail, 2)
    return text == "" && new == "!" ? new : substr(mine, 1, 1) text
}

# Mark in `matched` the places of `b` that hold a longest subsequence of `a`. Gives the last.
function align(a, na, b, nb, matched,    i, j, longest, last) {
    # Nearly always, entries were only added at the ends.
    for (j = 0; na && j + na <= nb; j++) {
        for (i = 1; i <= na && a[i] "" == b[j + i] ""; i++) continue
        if (i <= na) continue
        for (i = 1; i <= na; i++) matched[j + i]
        return j + na
    }
    for (i = 1; i <= na; i++)
        for (j = 1; j <= nb; j++)
            longest[i, j] = a[i] "" == b[j] "" ? longest[i - 1, j - 1] + 1 : \
                larger(longest[i - 1, j] + 0, longest[i, j - 1] + 0)
    i = na
    j = nb
    while (i && j) {
        if (a[i] "" == b[j] "") {
            if (!last) last = j
            matched[j--]
            i--
        } else if (longest[i - 1, j] + 0 >= longest[i, j - 1] + 0) i--
        else j--
    }
    return last
}

# Give it numbers: gawk 5.2 can crash when a function is passed an element that was never set.
function larger(a, b) { return a > b ? a : b }
