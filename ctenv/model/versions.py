"""Versions and ranges of them.

A version is numbers, and then any words, each with numbers of its own. What comes before the first
number does not count, and `r` or `p` before a number is punctuation, so 1.2.3, 1-2-3 and v1r2p3 are
equal. A word puts the version after the one without it (1.1.1 < 1.1.1a < 1.1.2), unless it names a
pre-release (2.0rc1 < 2.0). The setup scripts have the same rules in `shell/templates/versions.awk`.
"""

import re

PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.+~-]*"

_TERM = re.compile(rf"\s*(==|!=|>=|<=|>|<|)\s*({PATTERN})\s*")
_TOKEN = re.compile(r"([0-9]+)|(~|[a-z]+)(?=([0-9]?))")
# The pre-releases, earliest first. Debian's `~` makes one of whatever follows it.
STAGES = ("~", "dev", "snapshot", "alpha", "beta", "pre", "preview", "rc")
# What a letter means directly before a number.
_SHORT = {"a": "alpha", "b": "beta", "c": "rc", "r": "", "p": ""}


def split(text: str) -> tuple[str, str]:
    """The name and the range in `geo/core>=1.2,<2`. The range may be empty, and is not checked."""
    name = re.split(r"[<>=!]", text, maxsplit=1)[0]
    return name.strip(), text[len(name) :].strip()


def terms(constraint: str) -> list[tuple[str, str]]:
    """Each operator and its version. A version with no operator means `==`."""
    found = []
    for text in constraint.split(",") if constraint.strip() else ():
        term = _TERM.fullmatch(text)
        if not term or (term[1][:1] in ("<", ">") and not numbers(term[2])):
            raise ValueError(f"'{constraint}' is not a version range")
        found.append((term[1] or "==", term[2]))
    return found


def numbers(version: str) -> tuple[int, ...]:
    """The numbers before the first word: 2 and 0 in 2.0rc1."""
    return tuple(int(digits[:100]) for _, found in _parts(version)[:1] for digits in found)


def key(version: str) -> str:
    """Text that sorts as the versions do. One with no number comes first."""
    return _key(_parts(version))


def dotted(version: str) -> str:
    """The version for pkg-config, which compares as rpm does: 1.2.3, 1.1.1w, 2.0~rc1."""
    text = ""
    for word, found in _parts(version):
        if word in STAGES and not text.endswith("~"):
            text += "~"
        elif word and text[-1].isalpha():
            text += "."
        text += word.strip("~") + ".".join(found)
    return text or (version if re.fullmatch(PATTERN, version) else "0")


def satisfies(version: str, constraint: str) -> bool:
    """Whether every term holds. An unknown (empty) version satisfies no term."""
    return all(bool(version) and _holds(version, *term) for term in terms(constraint))


def _holds(version: str, operator: str, bound: str) -> bool:
    have, want = key(version), key(bound)
    if not have or not want:
        return version != bound if operator == "!=" else version == bound
    if operator in ("==", "!="):
        # 1.2 stands for all from 1.2 up to 1.2.x, for an x beyond every number.
        parts = _parts(bound)
        parts[-1][1].append("9" * 999)
        return (want <= have < _key(parts)) == (operator == "==")
    return operator.endswith("=") if have == want else (have < want) == operator.startswith("<")


def _parts(version: str) -> list[tuple[str, list[str]]]:
    """Each word with the numbers after it. The first word is empty."""
    parts: list[tuple[str, list[str]]] = []
    for digits, word, before_number in _TOKEN.findall(version.lower()):
        if digits:
            parts = parts or [("", [])]
            parts[-1][1].append(digits)
        elif parts and (word := _SHORT.get(word, word) if before_number else word):
            parts.append((word, []))
    return parts


def _key(parts: list[tuple[str, list[str]]]) -> str:
    """A pre-release starts with a digit, the end is `=`, and another word has a letter."""
    text = ""
    for word, found in parts:
        plain = [digits.lstrip("0") for digits in found]
        while plain and not plain[-1]:
            plain.pop()
        text += str(STAGES.index(word)) if word in STAGES else word
        text += "".join(f".{len(digits):03}{digits}" for digits in plain) + " "
    return text and text + "="
