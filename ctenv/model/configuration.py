"""A `[[configure]]` entry: a file that is written from checks, fixed values and git."""

from typing import NamedTuple

from ctenv.model.languages import Flags

# What `{git:NAME}` can stand for.
GIT_FIELDS = ("describe", "commit", "branch", "date")


class Check(NamedTuple):
    """A question for the compiler: about a `header`, a `function`, or a piece of `code`."""

    macro: str
    header: str = ""
    function: str = ""
    code: str = ""
    links: bool = False


class Value(NamedTuple):
    """One that `is_text` becomes a string literal. A `text` of None leaves the macro undefined."""

    text: str | None
    is_text: bool = False


class Configuration(NamedTuple):
    """`language` and `flags` are those of the checks. A template is what its generator `needs`."""

    checks: tuple[Check, ...] = ()
    values: tuple[tuple[str, Value], ...] = ()
    language: str = ""
    flags: Flags = Flags()

    @property
    def links(self) -> bool:
        return any(check.links for check in self.checks)
