"""Other names that externals and their components go by, as `aliases.toml` lists them."""

import functools
import os
import tomllib


@functools.cache
def _table() -> dict[str, list[str]]:
    with open(os.path.join(os.path.dirname(__file__), "aliases.toml"), "rb") as stream:
        return tomllib.load(stream)


def meaning(name: str) -> list[str]:
    """What to depend on in place of `name`; nothing if it is no alias."""
    start, sign, rest = name.partition("_")
    family = _table().get(f"{start}{sign}*", []) if rest.isidentifier() else []
    return _table().get(name) or [meant.replace("*", rest) for meant in family]
