"""How compilers report, make and find C++20 named modules. The report's format is P1689."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.model import versions
from ctenv.model.languages import Words
from ctenv.model.project import CompilerInfo
from ctenv.toolchain import options, standards
from ctenv.toolchain.families import compiler_of

ABLE = "GCC 14 or Clang 16, or a newer one"
STANDARD = "-std=c++20"
_SWITCHES = ("-fmodules-ts", "-fmodules", "-fcxx-modules")
# A compiler refuses an interface that was compiled with other choices among these.
_DIALECT = re.compile(
    r"--?std(lib)?=.*|-pthread|-m(arch|abi)=.*|-m(32|64)|-f(no-)?(openmp|exceptions|rtti|char8_t"
    r"|(un)?signed-char|short-|fast-math|coroutines|sized-deallocation|aligned-|ms-|pack-).*"
)


class Report(NamedTuple):
    provides: str
    requires: Words
    header_units: Words


def parse_report(text: str) -> Report:
    """Warnings may stand around it. Raises ValueError or LookupError if it is not there."""
    start = re.search(r"^\{", text, re.M)
    rule = json.JSONDecoder().raw_decode(text, start.start() if start else 0)[0]["rules"][0]
    names = {
        each["logical-name"]: each.get("lookup-method", "by-name") == "by-name"
        and not re.search(r'[/<"]', each["logical-name"])
        for each in rule.get("requires", ())
    }
    return Report(
        "".join(each["logical-name"] for each in rule.get("provides", ())[:1]),
        tuple(sorted(name for name, is_named in names.items() if is_named)),
        tuple(sorted(name for name, is_named in names.items() if not is_named)),
    )


def has_standard(flags: Iterable[str]) -> bool:
    option = standards.chosen(flags)
    return bool(option) and standards.year(option) >= standards.year(STANDARD)


def may_enable(flags: Iterable[str]) -> bool:
    """Whether any one of these flags would let a source use modules."""
    return any(flag in _SWITCHES or ("std=" in flag and has_standard([flag])) for flag in flags)


def dialect(argv: Words) -> Words:
    words = dict.fromkeys(filter(_DIALECT.fullmatch, argv))
    return (standards.chosen(argv), *sorted(word for word in words if not standards.chosen([word])))


def in_dialect(argv: Words, wanted: Words) -> Words:
    kept = (word for word in argv[:-2] if not _DIALECT.fullmatch(word))
    return (*kept, *wanted, *argv[-2:])


class Modules:
    """Every `argv` is a planned compilation, which ends with `-c SOURCE`."""

    since = 0

    def __init__(self, info: CompilerInfo) -> None:
        self.info, self.compiler = info, compiler_of(info)

    def scanner(self, disk: Disk, folders: Words) -> str | None:
        """The program that writes reports, if it is there."""
        return self.info.path

    def scanning(self, scanner: str, argv: Words, depfile: str, report: str) -> Words:
        """It writes to `report`, or else to its standard output."""
        raise NotImplementedError

    def compiling(self, argv: Words, is_interface: bool) -> Words:
        raise NotImplementedError

    def finding(
        self,
        argv: Words,
        read: Mapping[str, str],
        made: Mapping[str, str],
        keep: Callable[[str], str],
    ) -> Words:
        """With the file of each module. `keep` puts a text in a file, and returns its path."""
        raise NotImplementedError

    def as_plain(self, argv: Words) -> Words:
        """For a source whose suffix the compiler may not know."""
        return _with(argv, "-x", "c++")


class _Gcc(Modules):
    since = 14

    def scanning(self, scanner: str, argv: Words, depfile: str, report: str) -> Words:
        words = options.without_depfile(self.compiling(argv, False))
        asked = ("-fdeps-format=p1689r5", f"-fdeps-file={report}", "-fdeps-target=object")
        rule = self.compiler.reporting(depfile)
        return (*words[:-2], "-E", words[-1], *asked, *rule, "-o", os.devnull)

    def compiling(self, argv: Words, is_interface: bool) -> Words:
        return self.as_plain(_with(argv, "-fmodules-ts"))

    def finding(
        self,
        argv: Words,
        read: Mapping[str, str],
        made: Mapping[str, str],
        keep: Callable[[str], str],
    ) -> Words:
        table = "".join(f"{name} {path}\n" for name, path in {**read, **made}.items())
        return _with(
            argv, "-Mno-modules", f"-fmodule-mapper={keep('$root .' + os.linesep + table)}"
        )


class _Clang(Modules):
    since = 16

    def scanner(self, disk: Disk, folders: Words) -> str | None:
        beside = (os.path.dirname(os.path.realpath(self.info.path)),)
        versioned = f"clang-scan-deps-{_major(self.info)}"
        own = None if self.info.is_wrapper else disk.which("clang-scan-deps", beside)
        return own or disk.which(versioned, folders) or disk.which("clang-scan-deps", folders)

    def scanning(self, scanner: str, argv: Words, depfile: str, report: str) -> Words:
        words = (*options.without_depfile(self.as_plain(argv)), *self.compiler.reporting(depfile))
        return (scanner, "-format=p1689", "--", *self.compiler.writing(words, "object"))

    def compiling(self, argv: Words, is_interface: bool) -> Words:
        if not is_interface:
            return self.as_plain(argv)
        # Otherwise importers need the sources to be where they were, and as they were.
        return _with(argv, "-Xclang", "-fmodules-embed-all-files", "-x", "c++-module")

    def finding(
        self,
        argv: Words,
        read: Mapping[str, str],
        made: Mapping[str, str],
        keep: Callable[[str], str],
    ) -> Words:
        files = (f"-fmodule-file={name}={path}" for name, path in read.items())
        return _with(argv, *files, *(f"-fmodule-output={path}" for path in made.values()))


_FAMILIES: Mapping[str, type[Modules]] = {"gcc": _Gcc, "clang": _Clang}


def modules_of(info: CompilerInfo) -> Modules | None:
    """None for a compiler that cannot report them."""
    family = _FAMILIES.get(info.family)
    return family(info) if family and _major(info) >= family.since else None


def _major(info: CompilerInfo) -> int:
    return next(iter(versions.numbers(info.version)), 0)


def _with(argv: Words, *words: str) -> Words:
    return (*argv[:-2], *words, *argv[-2:])
