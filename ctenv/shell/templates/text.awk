# ---- Text

function below(folder, path) {
    sub("/+$", "", folder)
    return path != "" ? folder "/" path : folder != "" ? folder : "/"
}

function join(list, n, separator) { return n ? join_range(list, 1, n, separator) : "" }

# By halves, because adding to one long string copies it each time.
function join_range(list, first, last, separator,    middle) {
    if (first == last) return list[first]
    middle = int((first + last) / 2)
    return join_range(list, first, middle, separator) separator \
        join_range(list, middle + 1, last, separator)
}

# Unlike gsub, this means the same in every awk whatever backslashes there are.
function replace(text, old, new,    done, at) {
    while ((at = index(text, old)) > 0) {
        done = done substr(text, 1, at - 1) new
        text = substr(text, at + length(old))
    }
    return done text
}

function encode(text) {
    if (text !~ /[%|\n]/) return text
    return replace(replace(replace(text, "%", "%25"), "|", "%7C"), "\n", "%0A")
}

function decode(text) {
    if (!index(text, "%")) return text ""
    text = replace(replace(replace(text, "%09", "\t"), "%0A", "\n"), "%7C", "|")
    return replace(text, "%25", "%")
}

# Any text as part of a variable's name.
function mangle(text,    done, i, c) {
    if (!("_" in CODE)) for (i = 1; i < 256; i++) CODE[sprintf("%c", i)] = i
    for (i = 1; i <= length(text); i++) {
        c = substr(text, i, 1)
        done = done (c ~ /[A-Za-z0-9]/ ? c : sprintf("_%03d", CODE[c]))
    }
    return done
}

function unmangle(text,    done, at) {
    while ((at = index(text, "_")) > 0) {
        done = done substr(text, 1, at - 1) sprintf("%c", substr(text, at + 1, 3) + 0)
        text = substr(text, at + 4)
    }
    return done text
}
