"""How a compiler will read a source, given its name and the flags."""

import os
from collections.abc import Sequence
from typing import NamedTuple

_FIXED = (".f", ".for", ".ftn", ".fpp", ".f77")
_CONDITIONAL = ("openmp", "openmp-simd")
_LINE_LENGTH = "-ffixed-line-length-"


class Dialect(NamedTuple):
    """`width` is the last column of fixed form, or 0 for no limit. With `openmp`, lines that
    start with `!$` are code; with `debug_lines`, those that start with `D`.
    """

    fixed: bool = False
    width: int = 72
    preprocessed: bool = False
    openmp: bool = False
    debug_lines: bool = False


def dialect_of(path: str, flags: Sequence[str]) -> Dialect:
    suffix = os.path.splitext(path)[1]
    fixed, preprocessed = suffix.lower() in _FIXED, suffix == ".fpp" or suffix[1:2] == "F"
    switches: dict[str, bool] = {}
    width = 72
    for before, flag in zip(("", *flags), flags, strict=False):
        language = flag if before == "-x" else flag[2:] if flag.startswith("-x") else ""
        if language.startswith(("f77", "f95")):
            fixed, preprocessed = fixed or language[:3] == "f77", language.endswith("cpp-input")
        elif flag in ("-ffixed-form", "-ffree-form"):
            switches["fixed"] = flag == "-ffixed-form"
        elif flag in ("-cpp", "-nocpp"):
            switches["preprocessed"] = flag == "-cpp"
        elif (feature := flag.removeprefix("-f").removeprefix("no-")) in _CONDITIONAL:
            switches[feature] = not flag.startswith("-fno-")
        elif flag in ("-fd-lines-as-code", "-fd-lines-as-comments"):
            switches["debug_lines"] = flag == "-fd-lines-as-code"
        elif flag.startswith(_LINE_LENGTH):
            value = flag.removeprefix(_LINE_LENGTH)
            width = int(value) if value.isdecimal() else 0
    return Dialect(
        fixed=switches.get("fixed", fixed),
        width=width,
        preprocessed=switches.get("preprocessed", preprocessed),
        openmp=any(map(switches.get, _CONDITIONAL)),
        debug_lines=switches.get("debug_lines", False),
    )
