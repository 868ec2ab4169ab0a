"""Flags that a package passes on, and that are known only once it is built.

Its dependants are planned before that, so they name a response file for each kind of flag.
"""

from typing import Any

from ctenv.model.languages import CORE, Flags
from ctenv.model.layout import package_area

KEYS = (*(language.flags for language in CORE), "ldflags")


def path(base: str, key: str) -> str:
    return f"{package_area(base)}/passed-on/{key}"


def added_to(flags: Flags, base: str) -> Flags:
    """What the description itself says comes later, and so wins."""
    own: dict[str, Any] = {key: (f"@{path(base, key)}", *getattr(flags, key)) for key in KEYS}
    return flags._replace(**own)
