"""How to ask for a link or an archive, and how to learn what the linker read."""

import contextlib
import os
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ctenv.model.languages import Words
from ctenv.toolchain import options
from ctenv.toolchain.link_items import Item, Line

ARCHIVER = "ar"
_SONAME = "-soname="


class LinkLine(NamedTuple):
    """What goes into a shared library, which has a `soname`, or into a program.

    `kept` libraries are needed even if no symbol of theirs is used. `rest` follows them.
    """

    soname: str = ""
    options: Words = ()
    objects: Words = ()
    folders: Words = ()
    kept: tuple[Item, ...] = ()
    rest: Line = Line()
    runpath: Words = ()

    def words(self) -> Words:
        return (
            *(("-shared", "-Xlinker", _SONAME + self.soname) if self.soname else ()),
            *self.options,
            *self.objects,
            *map(search, self.folders),
            # A library may be wanted only for its static initialisers, whatever the default is.
            "-Wl,--no-as-needed",
            *(word for item in self.kept for word in item),
            "-Wl,--as-needed",
            *self.rest.words(),
            "-Wl,--enable-new-dtags",
            *runpath(self.runpath),
        )


def library(name: str) -> str:
    return f"-l{name}"


def search(folder: str) -> str:
    return f"-L{folder}"


def runpath(folders: Iterable[str]) -> Words:
    return "-Xlinker", "-rpath=" + ":".join(folders)


def libraries_named(words: Sequence[str]) -> list[str]:
    return options.values(words, "-l")


def folders_named(words: Sequence[str]) -> list[str]:
    return options.values(words, "-L")


def without_folders(words: Sequence[str]) -> Words:
    """The words less those of `search` and `runpath`."""
    after = (*words[1:], "")
    kept = (w for w, then in zip(words, after, strict=False) if not then.startswith("-rpath="))
    return tuple(word for word in kept if not word.startswith(("-L", "-rpath=")))


def makes_a_program(argv: Words) -> bool:
    return "-shared" not in argv


def without_soname(words: Iterable[str]) -> Words:
    return tuple(word for word in words if not word.startswith(_SONAME))


def link_command(argv: Words, output: str, input_list: str = "") -> Words:
    """With `input_list`, the linker writes there what it read."""
    return (*argv, *([f"-Wl,--dependency-file={input_list}"] if input_list else ()), "-o", output)


def listed_inputs(text: str) -> list[str]:
    """The file ends with one empty rule for each input, which is easier to read than the list."""
    return sorted({line[:-1].rstrip(":") for line in text.split("\n\n")[1:] if line})


def unescaped(path: str) -> str:
    """GNU ld lists names as they are, and lld as make would read them."""
    return re.sub(r"\\(.)", r"\1", path).replace("$$", "$")


def archive_command(argv: Words, output: str) -> Words:
    return (argv[0], "qcsD", output, *argv[1:])


def thin_members(path: str) -> list[str]:
    """A thin archive holds only the names of its objects, in a table after that of the symbols."""
    with contextlib.suppress(OSError, ValueError), open(path, "rb") as stream:
        if stream.read(8) != b"!<thin>\n":
            return []
        while header := stream.read(60):
            size = int(header[48:58])
            table = stream.read(size + size % 2)
            if header.startswith(b"// "):
                names = os.fsdecode(table).split("/\n")[:-1]
                return [os.path.join(os.path.dirname(path), name) for name in names]
    return []
