"""Changes to a process's environment, as data."""

from typing import Literal, NamedTuple

Action = Literal["set", "prepend", "append", "remove", "alias"]


class Operation(NamedTuple):
    """One change to a variable, or an alias. `value` is literal text.

    When `anchored`, the value is a path below a place that is only known at run time, or that
    place itself when blank: an external's location, or the installation for a package.
    """

    action: Action
    name: str
    value: str
    anchored: bool = False
