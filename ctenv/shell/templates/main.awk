# ---- From the table of operations to the changes for each variable

function main(    stem, i) {
    SBIN = SCRIPT = ARGV[1]
    SHELL = ARGV[2]
    sub("/[^/]*$", "", SBIN)
    sub(".*/", "", SCRIPT)
    stem = SCRIPT
    sub("[.][a-z]*$", "", stem)
    read_environment()
    if (stem == "registered") {
        printf "%s", registered(ARGV[2] "", ARGV[3] "", ARGV[4] "")
        return
    }
    if (stem == "modulefile") read_module_record()
    if (stem != "unsetup") {
        read_operations()
        if (stem ~ /^extsetup_/)
            for (i = 3; i < ARGC; i++) TAKE[++TAKEN] = SECTION_OF[ARGV[i]] + 0
        else
            for (i = 1; i <= SECTIONS; i++) TAKE[++TAKEN] = i
        for (i = 1; i <= TAKEN; i++) find_anchor(TAKE[i], 0)
        for (i = 1; i <= TAKEN; i++) find_anchor(TAKE[i], 1)
        find_clashes()
        for (i = 1; i <= TAKEN; i++) take(TAKE[i])
    }
    if (FAILED) stop("nothing was changed")
    if (stem == "modulefile") write_module()
    else rewrite_histories(SBIN "/" stem, stem == "unsetup")
    print_commands()
}

# A variable's state is "!" when it is unset, "=value" when exported, and "~value" when not.
function read_environment(    name, own, kind, n, i, folders) {
    for (name in ENVIRON) STATE[name] = "=" ENVIRON[name]
    for (name in ENVIRON) {
        if (name !~ /^_CTENV_HELD_/) continue
        if (ENVIRON[name] == "") delete STATE[substr(name, 13)]
        else STATE[substr(name, 13)] = ENVIRON[name]
    }
    for (name in ENVIRON) {
        if (name !~ /^_CTENV_SEEN_/ || ENVIRON[name] == "") continue
        own = substr(name, 13)
        kind = own in STATE ? "=" : "~"
        STATE[own] = kind substr(ENVIRON[name], 2)
    }
    if ("_CTENV_CSH_PATH" in ENVIRON) {
        n = split(ENVIRON["_CTENV_CSH_PATH"], folders, " ")
        STATE["PATH"] = "~" join(folders, n, ":")
    }
}

function state_of(name) { return name in STATE ? STATE[name] : "!" }

function value_of(name) { return substr(state_of(name), 2) }

function read_operations(    file, line, field, status) {
    file = SBIN "/operations.tsv"
    while ((status = (getline line < file)) > 0) {
        if (line ~ /^#/) continue
        if (line !~ /^(root|base|gate|external|installation)/) {
            ROW[SECTIONS, ++ROWS[SECTIONS]] = line
            continue
        }
        split(line, field, "\t")
        if (field[1] == "root") {
            ROOT = seen_from_here(decode(field[2]))
        } else if (field[1] == "base") {
            require_base(decode(field[2]))
        } else if (field[1] == "gate") {
            GATE[++GATES] = decode(field[2])
        } else {
            HEAD[++SECTIONS] = line
            SECTION_OF[decode(field[2])] = SECTIONS
        }
    }
    if (status < 0 || !SECTIONS) stop("cannot read " file "\n  install or unpack it again")
}

function require_base(folder) {
    if (SCRIPT ~ /^extsetup_/ || SHELL == "remove" || SHELL == "display" || is_folder(folder)) return
    complain("the release " folder ", which this is built on, is not on this machine" \
        "\n  put it there; or run `ctenv config --use BASE`, then install or pack again")
}

# `path` is absolute, or ".", or only goes up.
function seen_from_here(path,    folder) {
    if (path ~ /^\//) return path
    for (folder = SBIN; sub("^[.][.]/?", "", path); ) sub("/[^/]*$", "", folder)
    return below(folder, "")
}

# What others were built against comes in a second pass. It is left out if they are missing, and
# while one of them is where it was, so is this.
function find_anchor(section, second_pass,    field, users, n, i, user, wanted, stays) {
    if (section in LOCATED) return
    for (i = split(HEAD[section], field, "\t"); i < 9; ) field[++i] = ""
    n = split(decode(field[9]), users, " ")
    if ((n > 0) != second_pass) return
    LOCATED[section]
    for (i = 1; i <= n; i++) {
        user = SECTION_OF[users[i]]
        if (ANCHOR[user] == "") continue
        wanted = 1
        if (!MOVED[user]) stays = 1
    }
    if (n && !wanted) return
    ANCHOR[section] = field[1] == "external" ? locate(field, stays) : ROOT
    MOVED[section] = ANCHOR[section] != "" && ANCHOR[section] != decode(field[7])
}

function row_value(field, anchor) {
    return field[3] == "below" ? below(anchor, decode(field[4])) : decode(field[4])
}

# Add one section's operations to CHANGE[key, 1..CHANGES[key]]. Each is a letter and a text: set,
# prepend, append or remove. A key is a variable's name, or "@" and an alias's.
function take(section,    row, field, anchor, i, value) {
    if ((anchor = ANCHOR[section]) == "") return
    for (i = 1; i <= ROWS[section]; i++) {
        row = ROW[section, i]
        if (MOVED[section] ? row ~ /\tunmoved$/ : row ~ /\t(moved|found)$/) continue
        split(row, field, "\t")
        value = row_value(field, anchor)
        if (field[5] == "found" && (value ~ SYSTEM_FOLDER || !is_folder(value))) continue
        if (field[1] == "alias") change("@" field[2], "s" value)
        else if (field[1] == "set") change(field[2], "s" value)
        else if (field[1] == "remove") change(field[2], "r" value)
        else if (field[3] == "below" && index(anchor, ":")) {
            complain("'" anchor "' cannot go on " field[2] ", because of the ':' in it" \
                "\n  move it to a folder without one")
            return
        } else if (field[1] == "libraries") add_libraries(value, anchor)
        else add_entries(field[2], value, field[1] == "prepend")
    }
}

function add_entries(name, value, in_front,    n, i, entries, entry) {
    n = split(value, entries, ":")
    for (i = 1; i <= n; i++) {
        entry = entries[in_front ? n + 1 - i : i]
        if (entry == "") continue
        if (entry !~ SYSTEM_FOLDER) change(name, (in_front ? "p" : "a") entry)
        else if (name !~ SEARCHES_SYSTEM) change(name, "a" entry)
    }
}

function change(key, item) {
    if (!(key in CHANGES)) KEY[++KEYS] = key
    CHANGE[key, ++CHANGES[key]] = item
}

# A modulefile takes anything on the error stream for a failure.
function warn(message) {
    if (SCRIPT != "modulefile") print SCRIPT ": " message > "/dev/stderr"
    else if (SHELL == "load") say("puts stderr " quote(message))
}

function complain(message) {
    print SCRIPT ": " message > "/dev/stderr"
    FAILED = 1
}

function stop(message) {
    complain(message)
    exit 1
}
