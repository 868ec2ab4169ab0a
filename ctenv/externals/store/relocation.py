"""Makes the files of a prefix work in another place.

The cache knows that place, and writes it into them. An archive may be unpacked anywhere, so its
files are made to find the place from their own.
"""

import contextlib
import mmap
import os
import re
import shlex
import shutil
import struct
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ctenv import elf, patchelf
from ctenv.errors import CtenvError, some
from ctenv.externals.store.shell_quoting import Quotes, Quoting
from ctenv.files import is_within

_TOP = "_ctenv_top"
_SHELL = re.compile(rb"#![ \t]*(\S*/env[ \t]+(-S[ \t]+)?|\S*/)(ba|da|k|z|a)?sh\s")
# The rest of such a script is in another language, in which a line for the shell is an error.
_RESTARTS = re.compile(rb"""^['"]*exec\b.*\$\{?0""", re.MULTILINE)
_LONGEST_FIRST_LINE = 255
_PATH_BEFORE = re.compile(rb"(/[\w.+-]+|\.)/*\Z")
_NAME_GOES_ON = re.compile(rb"[\w+-]|\.\w")
# An assertion in a dependency's header names that header, and only ever prints the name.
_HEADER = re.compile(rb"[^\0\s:]*\.(h|hh|hpp|hxx|icc|inl|ipp|tcc)\0")
_BYTECODE = re.compile(r".*/__pycache__/[^/]+\.pyc")
_AR, _AR_HEADER = b"!<arch>\n", 60
_STRINGS, _EMPTY, _LOADED = 3, 8, 2

Mention = re.Match[bytes]


class Outcome(NamedTuple):
    """`obstacle` says why the file still leads to the old place. One that is `spare` can go."""

    is_rewritten: bool = False
    obstacle: str = ""
    is_spare: bool = False


class _Immovable(Exception):
    pass


class Relocation:
    """`moves` gives each prefix its new place: all absolute, or all below an archive's top."""

    def __init__(self, moves: Mapping[str, str]) -> None:
        self._moves = {old: new for old, new in moves.items() if old != new}
        self._spellings = {
            os.fsencode(spelling): new
            for old, new in self._moves.items()
            for spelling in (old, old.replace(" ", "\\ "))
        }
        longest_first = sorted(self._spellings, key=len, reverse=True)
        self._pattern = re.compile(b"|".join(map(re.escape, longest_first)))

    def path(self, path: str) -> str:
        for old in sorted(self._moves, key=len, reverse=True):
            if is_within(path, old):
                return self._moves[old] + path[len(old) :]
        return path

    def link(self, prefix: str, name: str, target: str) -> str:
        """The new target of the link `name` in the old `prefix`."""
        whole = os.path.normpath(os.path.join(prefix, os.path.dirname(name), target))
        if os.path.isabs(target):
            return self.path(target)
        return target if is_within(whole, prefix) else self.path(whole)

    def file(self, source: str, place: str, draft: str) -> Outcome:
        """If `source` must change to work at `place`, write the changed file to `draft`."""
        if not self._moves or not os.path.getsize(source):
            return Outcome()
        with open(source, "rb") as stream:
            image = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        # It is unmapped once nothing refers to it; a match does.
        if not self._pattern.search(image):
            return Outcome()
        if _BYTECODE.fullmatch(place):
            return Outcome(is_spare=True)
        if image.find(b"\0") >= 0:
            outcome = self._binary(image, source, place, draft)
        else:
            outcome = self._text(image[:], place, draft)
        if outcome.is_rewritten:
            shutil.copymode(source, draft)
        return outcome

    def _text(self, before: bytes, place: str, draft: str) -> Outcome:
        text, obstacle = before, ""
        try:
            if os.path.isabs(place):
                text = self._naming_the_place(text, place)
            else:
                text = self._with_interpreter_from_path(text)
                text = self._finding_the_place(text, place)
        except _Immovable as error:
            obstacle = str(error)
        if text != before:
            with open(draft, "wb") as stream:
                stream.write(text)
        return Outcome(text != before, obstacle)

    def _replaced(self, text: bytes, spell: Callable[[Mention, str], str]) -> bytes:
        def replacement(mention: Mention) -> bytes:
            # Neither /mnt/opt/gsl nor /opt/gsl2 has to do with /opt/gsl.
            before = text[max(0, mention.start() - 256) : mention.start()]
            if _PATH_BEFORE.search(before) or _NAME_GOES_ON.match(text, mention.end()):
                return mention[0]
            return os.fsencode(spell(mention, self._spellings[mention[0]]))

        return self._pattern.sub(replacement, text)

    def _naming_the_place(self, text: bytes, place: str) -> bytes:
        is_plain = all(shlex.quote(new) == new for new in self._moves.values())
        quoting = _quoting(text) if _SHELL.match(text) and not is_plain else None

        def spell(mention: Mention, new: str) -> str:
            if quoting:
                return _as_shell_text(new, quoting.at(mention.start()))
            is_escaped = place.endswith(".pc") or b"\\ " in mention[0]
            return re.sub(r"""[ "'#]""", r"\\\g<0>", new) if is_escaped else new

        changed = self._replaced(text, spell)
        if interpreter := self._interpreter(text):
            new, line = self._spellings[interpreter[0]], changed.partition(b"\n")[0]
            if " " in new or len(line) > _LONGEST_FIRST_LINE:
                raise _Immovable("the new path has a space, or is too long, for a #! line")
        return changed

    def _interpreter(self, text: bytes) -> Mention | None:
        start = re.match(rb"#![ \t]*", text)
        return self._pattern.match(text, start.end()) if start else None

    def _with_interpreter_from_path(self, text: bytes) -> bytes:
        """A #! line cannot be relative. The setup scripts put the bundled programs on PATH."""
        if not (interpreter := self._interpreter(text)):
            return text
        line, newline, rest = text[interpreter.end() :].partition(b"\n")
        if not (command := re.fullmatch(rb"/bin/([^/\s]+)(\s.*)?", line.rstrip())):
            return text
        words = b"-S " + command[1] + command[2] if command[2] else command[1]
        return b"#!/usr/bin/env " + words + newline + rest

    def _finding_the_place(self, text: bytes, place: str) -> bytes:
        folder = os.path.dirname(place)
        if self._replaced(text, lambda mention, new: "") == text:
            return text
        if place.endswith(".pc"):
            return self._replaced(text, lambda _, new: _from("${pcfiledir}", folder, new))
        if place.endswith(".cmake"):
            # In a macro, CMAKE_CURRENT_LIST_DIR would be the caller's folder.
            top = _from("${CMAKE_CURRENT_LIST_DIR}", folder, ".")
            line = f'get_filename_component({_TOP} "{top}" ABSOLUTE)\n'
            text = text.removeprefix(b"\xef\xbb\xbf")
            return line.encode() + self._replaced(text, lambda _, new: f"${{{_TOP}}}/{new}")
        if not _SHELL.match(text) or _RESTARTS.search(text) or self._interpreter(text):
            raise _Immovable("text that cannot find its own place")
        quoting = _quoting(text)
        text = self._replaced(text, lambda at, new: _as_shell_variable(new, quoting.at(at.start())))
        first, _, rest = text.partition(b"\n")
        line = f'{_TOP}=$(readlink -f -- "${{BASH_SOURCE:-$0}}"); '
        line += f"{_TOP}=${{{_TOP}%{'/*' * (place.count('/') + 1)}}}"
        return b"\n".join([first, line.encode(), rest])

    def _binary(self, image: mmap.mmap, source: str, place: str, draft: str) -> Outcome:
        """A string in a binary must keep its length, so a shorter path is padded with slashes."""
        patches, obstacle = {}, ""
        unread = list(_unread_spans(image))
        for mention in self._pattern.finditer(image):
            if any(mention.start() in span for span in unread):
                continue
            new = os.fsencode(self._spellings[mention[0]])
            excess = len(new) - len(mention[0])
            if os.path.isabs(place) and excess <= 0:
                patches[mention.start()] = new.rjust(len(mention[0]), b"/")
            elif not _HEADER.match(image, mention.end()):
                obstacle = "the path is compiled in"
                if os.path.isabs(place):
                    obstacle += f", and the new one is longer by {excess}"
        binary = elf.parse(image, symbols=False)
        changes = list(self._loader_changes(binary, place)) if binary else []
        if not patches and not changes:
            return Outcome(False, obstacle)
        shutil.copyfile(source, draft)
        with open(draft, "r+b") as stream:
            for offset, patch in patches.items():
                stream.seek(offset)
                stream.write(patch)
        try:
            if changes:
                patchelf.change(draft, changes, source)
        except CtenvError as error:
            _, cause, remedy = error.faults[0]
            return Outcome(False, f"{cause}; {remedy.strip()}")
        return Outcome(True, obstacle)

    def _loader_changes(self, binary: elf.Binary, place: str) -> Iterator[list[str]]:
        before = binary.search_path("$ORIGIN/")
        folders = list(before)

        def renamed(library: str) -> str:
            if os.path.isabs(place):
                return self.path(library)
            folders.append(os.path.dirname(library))
            return os.path.basename(library)

        def searched(old: str) -> str:
            new = self.path(old)
            if new == old or os.path.isabs(new):
                return new
            return _from("$ORIGIN", os.path.dirname(place), new)

        # A library with no SONAME is asked for by the path that the linker was given.
        for library in binary.needed:
            if self.path(library) != library:
                yield ["--replace-needed", library, renamed(library)]
        if binary.soname and self.path(binary.soname) != binary.soname:
            yield ["--set-soname", renamed(binary.soname)]
        after = list(map(searched, folders))
        if after != before:
            kind = ["--force-rpath"] if binary.has_rpath else []
            yield [*kind, "--set-rpath", ":".join(dict.fromkeys(after))]


def summary(obstacles: Mapping[str, str]) -> list[str]:
    """One line for each obstacle, with the files that have it."""
    files: dict[str, list[str]] = {}
    for name, obstacle in sorted(obstacles.items()):
        files.setdefault(obstacle, []).append(name)
    return [f"{some(names)}: {obstacle}" for obstacle, names in files.items()]


def _from(origin: str, folder: str, target: str) -> str:
    """The way to `target`, for a file in `folder` that calls its folder `origin`."""
    return f"{origin}/{os.path.relpath(f'/{target}', f'/{folder}')}".removesuffix("/.")


def _quoting(script: bytes) -> Quoting:
    try:
        return Quoting(script)
    except ValueError:
        raise _Immovable("a script whose quoting cannot be followed") from None


def _as_shell_text(path: str, quotes: Quotes) -> str:
    if quotes is Quotes.NONE:
        return shlex.quote(path)
    if quotes is Quotes.SINGLE:
        return path.replace("'", "'\\''")
    special = {Quotes.DOUBLE: '\\$`"', Quotes.HERE_DOCUMENT: "\\$`"}.get(quotes, "")
    return "".join(f"\\{letter}" if letter in special else letter for letter in path)


def _as_shell_variable(folder: str, quotes: Quotes) -> str:
    if quotes is Quotes.LITERAL_DOCUMENT:
        raise _Immovable("the path is in a here-document that expands no variable")
    around = {Quotes.NONE: '"{}"', Quotes.SINGLE: "'\"{}\"'"}.get(quotes, "{}")
    return around.format(f"${{{_TOP}}}") + f"/{folder}"


def _unread_spans(image: mmap.mmap) -> Iterator[range]:
    """What the code never reads: debug information, and the loader's strings."""
    for start in _archive_members(image) if image[: len(_AR)] == _AR else [0]:
        with contextlib.suppress(struct.error, IndexError, ValueError):
            for _, kind, flags, _, offset, size, *_ in elf.outline(image, start).sections:
                if kind == _STRINGS or (kind != _EMPTY and not flags & _LOADED):
                    yield range(start + offset, start + offset + size)


def _archive_members(image: mmap.mmap) -> Iterator[int]:
    start = len(_AR) + _AR_HEADER
    while (size := image[start - 12 : start - 2].strip()).isdigit():
        yield start
        start += int(size) + int(size) % 2 + _AR_HEADER
