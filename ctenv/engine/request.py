"""What a user asks of an installation. It is made once, and nothing changes it."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from ctenv.engine.running.options import Options


class Request(NamedTuple):
    """`directory` is the installation, or a folder in it. `selection` overrides keys of the stored
    choice of packages for this turn.

    Reading a project can take work, so the rest says how much of it is wanted: the `packages` that
    were named, or else all, to this `depth`. A "query" takes a package that cannot be read for
    blocked, where a "build" fails; an "install" must also know all that is installed already.
    """

    directory: str | None = None
    selection: Mapping[str, Any] = {}
    packages: Sequence[str] = ()
    purpose: Literal["query", "build", "install"] = "query"
    depth: Literal["names", "dependencies", "contents"] = "contents"
    options: Options = Options()
    warns_of_stale: bool = True
    # The git sources to pin anew, with no name standing for all of them.
    repin: Sequence[str] | None = None
