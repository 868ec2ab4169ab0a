"""The libraries of a link, as ordered items.

A linker reads an archive once, where it stands, and some of its options hold only for what follows
them. So a line is not a set of words. It is `options`, whose place does not matter, and `items`,
whose order does. An item is one library, or a whole run such as `-Wl,--start-group -la -lb
-Wl,--end-group`.

`Flags` holds a line as `ldflags` followed by `libs`, which is also how releases record it.
"""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ctenv.model.languages import Flags, Words

Item = Words

_FILE = re.compile(r"[^-@].*\.(a|o|so(\.\d+)*)")
_PAIRED = ("-Xlinker", "-l", "-L", "-T", "-u", "-z", "-Wl,-soname", "-Wl,--exclude-libs")
_NAMING = ("-soname", "-h", "-exclude-libs", "-R", "-just-symbols")
# Each of the linker's options that begins a run, with those that end it.
_RUNS = {
    "-whole-archive": ("-no-whole-archive",),
    "-no-as-needed": ("-as-needed",),
    "-start-lib": ("-end-lib",),
    **dict.fromkeys(("-start-group", "-("), ("-end-group", "-)")),
    **dict.fromkeys(("-Bstatic", "-static", "-dn"), ("-Bdynamic", "-dy", "-call_shared")),
}


class Line(NamedTuple):
    options: Words = ()
    items: tuple[Item, ...] = ()

    @classmethod
    def of(cls, flags: Flags) -> "Line":
        options, items = parse(flags.ldflags)
        return cls(options, (*items, *map(named, flags.libs)))

    def words(self) -> Words:
        return (*self.options, *(word for item in self.items for word in item))

    def stored_in(self, flags: Flags) -> Flags:
        """`libs` gets the plain names at the end of the line, and `ldflags` all before them."""
        split = len(self.items)
        while split and name_of(self.items[split - 1]):
            split -= 1
        ldflags = self._replace(items=self.items[:split]).words()
        return flags._replace(ldflags=ldflags, libs=tuple(map(name_of, self.items[split:])))


def named(name: str) -> Item:
    return (f"-l{name}",)


def name_of(item: Item) -> str:
    """The name after `-l`, if that is all that the item is."""
    return item[0][2:] if len(item) == 1 and item[0].startswith("-l") else ""


def is_file(word: str) -> bool:
    return bool(_FILE.fullmatch(word))


def kept(*words: str) -> Item:
    """Shared libraries that a product needs even if it uses no symbol of theirs."""
    return ("-Wl,--push-state,--no-as-needed", *words, "-Wl,--pop-state")


def grouped(*words: str) -> Item:
    """Archives that need each other."""
    return ("-Wl,--start-group", *words, "-Wl,--end-group")


def libraries(items: Iterable[Item]) -> Iterator[str]:
    """Each `-lNAME` and each file, inside a run or not."""
    for item in items:
        yield from _libraries([part for words in _arguments(item) for part in _for_linker(words)])


@functools.lru_cache(maxsize=1024)
def parse(words: Words) -> Line:
    """Words that name no library are all options, which then hold for the whole line."""
    if not any(libraries([words])):
        return Line(words)
    options: list[str] = []
    items: list[Item] = []
    # The runs that are open, and those that were at each --push-state.
    states: list[set[str]] = [set()]
    for argument in _arguments(words):
        was_inside = len(states) > 1 or bool(states[0])
        parts = _for_linker(argument)
        for part in parts if argument[0].startswith(("-Wl,", "-Xlinker")) else ():
            _follow(states, part)
        if was_inside:
            items[-1] += argument
        elif len(states) > 1 or states[0] or any(_libraries(parts)):
            items.append(argument)
        else:
            options += argument
    return Line(tuple(options), tuple(items))


def joined(lines: Sequence[Line]) -> Line:
    """One line from several, given dependencies first. The last option wins.

    The items of each keep their order and their repeats, ahead of those of its dependencies. They
    are left out only where the same ones follow anyway, in the same order.
    """
    backwards: list[Item] = []
    for line in lines:
        pending = list(line.items)
        for later in backwards if pending else ():
            if pending and pending[-1] == later:
                pending.pop()
        for item in reversed(pending):
            if not (_is_taken_whole(item) and item in backwards):
                backwards.append(item)
    return Line(tuple(word for line in lines for word in line.options), tuple(backwards[::-1]))


def _is_taken_whole(item: Item) -> bool:
    """If so, a second mention would define its symbols again."""
    return any("-whole-archive" in word or word.endswith(".o") for word in item)


def _arguments(words: Words) -> Iterator[Words]:
    """The words, with each option joined to its value."""
    rest = iter(words)
    for word in rest:
        value = next(rest, None) if word in _PAIRED else None
        if value is None:
            yield (word,)
        elif word == "-Xlinker" and value.replace("--", "-") in _NAMING:
            yield (word, value, *(each for _, each in zip(range(2), rest, strict=False)))
        else:
            yield (word + value,) if word == "-l" else (word, value)


def _for_linker(argument: Words) -> list[str]:
    """An argument as the linker gets it, with one dash to each option."""
    first, *values = argument
    parts = [*first.split(",")[1:], *values] if first.startswith("-Wl,") else argument
    return [re.sub("^--(?!l)", "-", part) for part in parts if part != "-Xlinker"]


def _libraries(parts: Sequence[str]) -> Iterator[str]:
    for before, part in zip(("", *parts), parts, strict=False):
        if (part.startswith("-l") or is_file(part)) and before not in (*_NAMING, "-T"):
            yield part


def _follow(states: list[set[str]], option: str) -> None:
    if option == "-push-state":
        states.append(set(states[-1]))
    elif option == "-pop-state" and len(states) > 1:
        states.pop()
    elif option in _RUNS:
        states[-1].add(option)
    else:
        states[-1] = {begun for begun in states[-1] if option not in _RUNS[begun]}
