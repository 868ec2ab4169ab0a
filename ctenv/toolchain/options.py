"""Reads and spells the options that all compilers take from GCC.

Descriptions and settings give their flags in this form too. Options that differ from compiler to
compiler belong to each one's class.
"""

import functools
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from ctenv.model.languages import Words

_SEARCH = ("-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros")
_DEPFILE_VALUES = ("-MF", "-MT", "-MQ")
_DEPFILE = ("-MD", "-MMD", "-MP", "-Wp,-MD,", "-Wp,-MMD,", *_DEPFILE_VALUES)
_NAMING = re.compile(
    r"(?:--?specs|--config|--ld-path|-fplugin|-fpass-plugin|-fauto-profile|-fprofile-list"
    r"|-fprofile-(?:instr-|sample-)?use|-fsanitize-[a-z-]*list|-frandomize-layout-seed-file"
    r"|--?retain-symbols-file|--?symbol-ordering-file|--?section-ordering-file)=(.+)"
)
_NAMING_NEXT = frozenset(
    dashes + name
    for name in ("specs", "retain-symbols-file", "symbol-ordering-file", "section-ordering-file")
    for dashes in ("-", "--")
)
_WORD = re.compile(r"""(?:\\.|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s\\'"])+""", re.DOTALL)
_QUOTING = re.compile(r"""\\(.)|'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)\"""", re.DOTALL)
_INDIRECT = ("@", "-Wl,", "-Wp,", "-Wa,")
_LINKER_B = re.compile(r"static|dynamic|group|shareable|(no-)?symbolic.*")
_COMPILING, _LINKING = ("specs", "cc1", "cc1plus", "f951", "as"), ("specs", "collect2", "ld")

# With these, the compiler writes the folder that it runs in into its product. It is searched for
# in a command whose words are joined by NUL.
LOCATING = re.compile(r"\0-(?:g|-?coverage|fprofile-|flto)")
NO_WARNINGS = "-w"
PREFIX_MAP = re.compile(r"-f(debug|file|macro)-prefix-map=")


def define(macro: str) -> str:
    return f"-D{macro}"


def include(folder: str) -> str:
    return f"-I{folder}"


def include_last(folder: str) -> Words:
    return ("-idirafter", folder)


def macros(argv: Sequence[str]) -> list[str]:
    """The options that define or undefine a macro, in their order and each as one word."""
    words = zip(argv, (*argv[1:], ""), strict=True)
    return [word + after * (len(word) == 2) for word, after in words if word[:2] in ("-D", "-U")]


def values(argv: Sequence[str], option: str) -> list[str]:
    """The values of an option that is written as one word or as two."""
    found: list[str] = []
    for index, word in enumerate(argv):
        if word.startswith(option):
            found += [word[len(option) :]] if word != option else argv[index + 1 : index + 2]
    return found


def without(flags: Sequence[str], starts: Words, with_value: Words) -> Words:
    """The flags less those with one of these `starts`, and the word after one `with_value`."""
    return tuple(
        flag
        for before, flag in zip(("", *flags), flags, strict=False)
        if not flag.startswith(starts) and before not in with_value
    )


def without_depfile(flags: Sequence[str]) -> Words:
    """Flags taken from a makefile often have these. -MMD would hide the system's headers."""
    return without(flags, _DEPFILE, _DEPFILE_VALUES)


def without_searches(flags: Sequence[str]) -> Words:
    return without(flags, _SEARCH, _SEARCH)


def without_includes(flags: Sequence[str]) -> Words:
    return without(flags, ("-I",), ("-I",))


def include_folders(argv: Sequence[str]) -> list[str]:
    """Those that the assembler and Fortran search as well."""
    return values(argv, "-I")


@functools.lru_cache(maxsize=256)
def header_path(argv: Words, builtin: Words) -> tuple[Words, Words]:
    """The folders that only `#include "x"` searches, and those that every include does."""
    system = {os.path.normpath(folder) for folder in builtin}
    given = [*values(argv, "-I"), *values(argv, "-isystem")]
    own = [folder for folder in given if os.path.normpath(folder) not in system]
    angled = dict.fromkeys((*own, *builtin, *values(argv, "-idirafter")))
    return tuple(values(argv, "-iquote")), tuple(angled)


def forced_headers(argv: Sequence[str]) -> list[str]:
    if "-include" not in argv:
        return []
    return [name for word, name in itertools.pairwise(argv) if word == "-include"]


def response_files(argv: Iterable[str]) -> Words:
    return tuple(word[1:] for word in argv if word.startswith("@"))


def opened(words: Iterable[str], read: Callable[[str], str], within: Words = ()) -> Iterator[str]:
    """The words as the tools see them: response files read, and those for other tools unpacked."""
    for word in words:
        if not word.startswith(_INDIRECT):
            yield word
        elif word[0] == "-":
            yield from opened(word.split(",")[1:], read, within)
        elif word not in within:
            yield from opened(response_words(read(word[1:])), read, (*within, word))


def response_words(text: str) -> list[str]:
    return [_QUOTING.sub(_unquoted, found) for found in _WORD.findall(text)]


def _unquoted(match: re.Match[str]) -> str:
    return match[1] or re.sub(r"\\(.)", r"\1", match[2] or match[3] or "", flags=re.DOTALL)


def named_files(words: Sequence[str], product: str) -> Iterator[str]:
    """The files that a compiler or linker reads because an option names them, and never reports."""
    yield from (named[1] for named in map(_NAMING.fullmatch, words) if named)
    if "-fprofile-use" in words and product.endswith(".o"):
        yield product.removesuffix(".o") + ".gcda"
    if not _NAMING_NEXT.isdisjoint(words):
        pairs = itertools.pairwise(word for word in words if word != "-Xlinker")
        yield from (path for option, path in pairs if option in _NAMING_NEXT)


def chosen_linker(words: Sequence[str]) -> str:
    """Empty for the usual one."""
    linker = "".join(values(words, "-fuse-ld=")[-1:])
    return f"ld.{linker}" if linker and "/" not in linker else linker


def program_prefixes(words: Sequence[str]) -> list[str]:
    """The values of the driver's -B, which are not the linker's -Bstatic and the like."""
    return [value for value in values(words, "-B") if not _LINKER_B.fullmatch(value)]


def prefixed_programs(words: Sequence[str], links: bool) -> Iterator[str]:
    """The paths at which -B has the driver look for the programs that it runs."""
    for prefix in program_prefixes(words):
        names = (*_LINKING, chosen_linker(words)) if links else _COMPILING
        # It is a folder, or else the start of each program's name.
        for start in dict.fromkeys((os.path.join(prefix, ""), prefix)):
            yield from (start + name for name in names if name)
