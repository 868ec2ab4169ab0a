"""Versions and ranges of them.

Only a version's numbers count, so 1.2.3, 1-2-3 and v1r2p3 are equal. That is a rule which a setup
script can apply too, in plain shell.
"""

import re

PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.+~-]*"

_TERM = re.compile(rf"\s*(==|!=|>=|<=|>|<|)\s*({PATTERN})\s*")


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
    """The key by which versions sort."""
    return tuple(int(digits) for digits in re.findall(r"[0-9]{1,100}", version))


def satisfies(version: str, constraint: str) -> bool:
    """Whether every term holds. An unknown (empty) version satisfies no term."""
    return all(bool(version) and _holds(version, *term) for term in terms(constraint))


def _holds(version: str, operator: str, bound: str) -> bool:
    have, want = numbers(version), numbers(bound)
    if not have or not want:
        return version != bound if operator == "!=" else version == bound
    have += (0,) * (len(want) - len(have))
    if operator in ("==", "!="):
        return (have[: len(want)] == want) == (operator == "==")
    want += (0,) * (len(have) - len(want))
    return operator.endswith("=") if have == want else (have < want) == operator.startswith("<")
