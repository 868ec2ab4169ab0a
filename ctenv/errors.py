"""Faults in what a user gave us: where each is, its cause and the way out."""

import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ctenv.addresses import without_logins

_MOST_SEARCHES = 200


class Place(NamedTuple):
    """A file, and a line in it when one is to blame."""

    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


NOWHERE = Place()


class Fault(NamedTuple):
    place: Place
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        head = f"{self.place}: {self.cause}" if self.place.file else self.cause
        return without_logins("\n  ".join([head, *self.remedy.splitlines()]))


class CtenvError(Exception):
    """Bad usage or a bad description. The command line prints its faults and exits."""

    status = 2

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))

    def __str__(self) -> str:
        return self.in_full()

    def in_full(self) -> str:
        return "\n".join(map(str, self.faults))


class BuildError(CtenvError):
    """The request was sound, and the work failed."""

    status = 1


def refusal(cause: str, remedy: str = "", place: Place = NOWHERE) -> CtenvError:
    """An error with a single fault."""
    return CtenvError(Fault(place, cause, remedy))


class Speller:
    """Finds the nearest spelling among some names, matching the last part of a path too.

    Each search looks at every name. Nobody reads past the first few, so it then gives up.
    """

    def __init__(self, known: Iterable[str]) -> None:
        self._known = known
        self._spellings: dict[str, str] = {}
        self._hints: dict[str, str] = {}

    def hint(self, word: str, otherwise: str = "") -> str:
        if word not in self._hints and len(self._hints) < _MOST_SEARCHES:
            self._hints[word] = self._search(word)
        return self._hints.get(word) or otherwise

    def _search(self, word: str) -> str:
        import difflib

        from ctenv import pasted

        if not self._hints:
            names = list(self._known)
            self._spellings = {name.rpartition("/")[2].lower(): name for name in names}
            self._spellings.update({name.lower(): name for name in names})
        nearest = difflib.get_close_matches(word[:200].lower(), self._spellings, n=1, cutoff=0.7)
        hints = [pasted.remedy(word), *(f"did you mean '{self._spellings[n]}'?" for n in nearest)]
        return "\n".join(filter(None, hints))


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy for one word that is not among the known ones."""
    return Speller(known).hint(word, otherwise)


def warn(faults: Iterable[Fault]) -> None:
    for fault in faults:
        print(fault._replace(cause=f"warning: {fault.cause}"), file=sys.stderr)


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if names[8:] else "")


def describe_os_error(error: OSError) -> str:
    return (f"{error.filename}: " if error.filename else "") + str(error.strerror or error)
