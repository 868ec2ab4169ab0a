"""Reads and compares the options that choose a C++ standard."""

import re
from collections.abc import Iterable

_OPTION = re.compile(r"--?std=(c|gnu)\+\+(\w\w)")
# The names that standards had as drafts.
_DRAFTS = {"0x": "11", "1y": "14", "1z": "17", "2a": "20", "2b": "23", "2c": "26"}


def chosen(flags: Iterable[str]) -> str:
    """The option that counts, which is the last; empty if there is none."""
    return "".join([flag for flag in flags if _OPTION.fullmatch(flag)][-1:])


def year(option: str) -> int:
    """A draft that we do not know is newer than all that we do."""
    digits = _DRAFTS.get(option[-2:], option[-2:])
    return 1998 if digits == "98" else 2000 + (int(digits) if digits.isdecimal() else 99)


def at_least(option: str, least: str) -> str:
    """`option` in its own dialect, raised to the standard of `least` if it is older."""
    return option if year(option) >= year(least) else option[:-2] + least[-2:]
