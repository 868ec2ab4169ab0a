"""Sorts the words that pkg-config, a `*-config` program, CMake or a wrapper gives into Flags."""

import os
import re
from collections.abc import Iterable, Sequence

from ctenv.model.languages import Flags, Words
from ctenv.toolchain import link_items

_CXX_STANDARD = re.compile(r"-std=(c|gnu)\+\+")
_RPATH = re.compile(r"-Wl,-rpath(?:-link)?[,=](/[^,]*)")
_WITH_VALUE = ("-I", "-isystem", "-L", "-l", "-D", "-U")


def sorted_flags(compiling: Iterable[str], linking: Sequence[Iterable[str]]) -> Flags:
    """`linking` has the words of each module, dependencies first."""
    plain, rest = _take(_joined(compiling), "-I")
    system, rest = _take(rest, "-isystem")
    lib_dirs: list[str] = []
    lines = []
    for words in linking:
        folders, others = _take(_joined(words), "-L")
        lines.append(link_items.parse(tuple(others)))
        files = (w for w in link_items.libraries(lines[-1].items) if w[0] == "/" and ".so" in w)
        # The loader must find a library that is named by its path, too.
        lib_dirs[:0] = [*folders, *map(os.path.dirname, files)]
    # A compiler searches every -I before any -isystem, and a folder given as both with the latter.
    system_folders = _folders(system)
    flags = Flags(
        cppflags=tuple(flag for flag in rest if not _CXX_STANDARD.match(flag)),
        cxxflags=tuple(filter(_CXX_STANDARD.match, rest)),
        include_dirs=(*(f for f in _folders(plain) if f not in system_folders), *system_folders),
        lib_dirs=_folders(lib_dirs),
    )
    return link_items.joined(lines).stored_in(flags)


def rpaths_as_folders(words: Iterable[str]) -> list[str]:
    """Products get a search path for every folder of their link, so need no option for it."""
    text = re.sub(r"-Wl,(-rpath(?:-link)?)\0-Wl,", r"-Wl,\1,", "\0".join(words))
    found: list[str] = []
    for word in filter(None, text.split("\0")):
        match = _RPATH.fullmatch(word)
        found += (f"-L{folder}" for folder in match[1].split(":") if folder) if match else [word]
    return found


def _folders(paths: Iterable[str]) -> Words:
    return tuple(dict.fromkeys(map(_normal, paths)))


def _normal(path: str) -> str:
    """A `..` after a link leads elsewhere than it seems to."""
    tidy = os.path.normpath(path)
    is_astray = ".." in path and path[0] == "/" and os.path.realpath(tidy) != os.path.realpath(path)
    return os.path.realpath(path) if is_astray else tidy


def _joined(words: Iterable[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in _WITH_VALUE:
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _take(words: list[str], option: str) -> tuple[list[str], list[str]]:
    taken = [word[len(option) :] for word in words if word.startswith(option) and word != option]
    return taken, [word for word in words if not word.startswith(option)]
