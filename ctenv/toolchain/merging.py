"""Joins the flags of several packages into those of one product."""

from collections.abc import Iterable, Sequence

from ctenv.model.languages import Flags
from ctenv.toolchain.link_items import Line, joined


def merge(parts: Iterable[Flags]) -> Flags:
    """Flags that come from one place, each list after the one before."""
    columns = zip(Flags(), *parts, strict=True)
    return Flags(*(tuple(word for words in column for word in words) for column in columns))


def nearest_wins(parts: Sequence[Flags]) -> Flags:
    """Join flags given dependencies first: the last option wins, but the first folder does."""
    options, searches = merge(parts), merge(parts[::-1])
    line = joined([Line.of(part) for part in parts if part.ldflags or part.libs])
    return line.stored_in(options)._replace(
        include_dirs=tuple(dict.fromkeys(searches.include_dirs)),
        lib_dirs=tuple(dict.fromkeys(searches.lib_dirs)),
        first_libs=tuple(dict.fromkeys(searches.first_libs)),
    )
