# ---- Versions, by the rules of ctenv/model/versions.py

function satisfies(version, range,    terms, n, i, operator) {
    gsub(/[ \t]/, "", range)
    n = split(range, terms, ",")
    for (i = 1; i <= n; i++) {
        match(terms[i], /^[<>=!]*/)
        operator = RLENGTH > 0 ? substr(terms[i], 1, RLENGTH) : "=="
        sub(/^[<>=!]*/, "", terms[i])
        if (version == "" || !holds(version, operator, terms[i])) return 0
    }
    return 1
}

function holds(version, operator, bound,    have, want) {
    have = version_key(version)
    want = version_key(bound)
    if (have == "" || want == "") return (version "" == bound "") != (operator == "!=")
    if (operator ~ /[<>]/) return index(operator, have < want ? "<" : have > want ? ">" : "=")
    return (want <= have && have < version_key(bound, ".:")) == (operator == "==")
}

# Text that sorts as the versions do. `beyond` is put in the place of one more number.
function version_key(version, beyond,    key, zeros, token, begun) {
    version = tolower(version)
    sub(/^[^0-9]+/, "", version)
    while (match(version, /[0-9]+|[a-z]+|~/)) {
        begun = 1
        token = substr(version, RSTART, RLENGTH)
        version = substr(version, RSTART + RLENGTH)
        if (token ~ /^[0-9]/) {
            sub(/^0+/, "", token)
            zeros = zeros sprintf(".%03d%s", length(token), token)
            if (token == "") continue
            key = key zeros
        } else {
            if (version ~ /^[0-9]/ && token ~ /^[rp]$/) continue
            if (version ~ /^[0-9]/ && token ~ /^[abc]$/)
                token = token == "a" ? "alpha" : token == "b" ? "beta" : "rc"
            key = key " " stage(token)
        }
        zeros = ""
    }
    return begun ? key (beyond == "" ? "" : zeros beyond) " =" : ""
}

function stage(word,    stages, i) {
    for (i = split(STAGES, stages, " "); i; i--) if (stages[i] == word) return i - 1
    return word
}
