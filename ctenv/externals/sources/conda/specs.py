"""Says in conda's words what is asked of an external."""

import functools
import os
import re
import tomllib
from collections.abc import Collection

from ctenv.errors import refusal
from ctenv.externals.recipes import Need
from ctenv.model import versions

_VARIANTS = {"package": r"[A-Za-z0-9_][\w.-]*", "build": r"[\w.*+]+"}


@functools.cache
def _table() -> dict[str, list[str]]:
    with open(os.path.join(os.path.dirname(__file__), "names.toml"), "rb") as stream:
        return tomllib.load(stream)


def packages(need: Need, beside: Collection[str] = ()) -> list[str]:
    """Those that may provide it, the best first. `mpi` goes with an MPI named `beside` it."""
    if chosen := variant(need, "package"):
        return [chosen.lower()]
    name = need.name.lower()
    mapped = sorted(_table().get(name, ()), key=lambda package: package not in beside)
    return list(dict.fromkeys([*mapped, name]))


def variant(need: Need, key: str) -> str:
    for name, value in need.variants:
        if not re.fullmatch(_VARIANTS.get(name, "(?!)"), value):
            remedy = "from conda, the variants are package=NAME and build=PATTERN"
            raise refusal(f"--variant {need.name}:{name}={value} means nothing to conda", remedy)
    return dict(need.variants).get(key, "")


def condition(need: Need) -> str:
    """What follows a package's name in a match spec. To ctenv, `==1.2` takes in 1.2.13."""
    terms = []
    for operator, version in versions.terms(need.constraint):
        dotted = versions.dotted(version).replace("~", "")
        is_loose = operator in ("==", "!=")
        terms.append(f"{operator.replace('==', '')}{dotted}.*" if is_loose else operator + dotted)
    return f"{','.join(terms) or '*'} {variant(need, 'build')}".strip()


def plain_version(version: str) -> str:
    """Without conda's epoch, as in `1!2.0`."""
    return version.rpartition("!")[2]
