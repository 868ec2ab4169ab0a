"""How large, long and deep anything that ctenv reads may be. docs/limits.md lists the same.

Each limit is far above what real files need. Its purpose is that a wrong or generated file is
refused at once, before it can cost minutes or gigabytes.
"""

from typing import NamedTuple

from ctenv.errors import CtenvError, Fault, Place

_MIB = 1 << 20
_WRONG_FILE = "check that it is the right file"
_SPLIT = f"{_WRONG_FILE}, or split the package"


class Limit(NamedTuple):
    """`cause` has {} where the figure goes."""

    most: int
    cause: str
    remedy: str = _WRONG_FILE

    @property
    def figure(self) -> str:
        return f"{self.most:,}" if self.most % _MIB else f"{self.most // _MIB} MiB"

    def fault(self, place: Place, subject: str = "") -> Fault:
        cause = self.cause.format(self.figure)
        return Fault(place, f"{subject} {cause}".lstrip(), self.remedy)

    def require(self, amount: int, place: Place, subject: str = "") -> None:
        if amount > self.most:
            raise CtenvError(self.fault(place, subject))


FILE_SIZE = Limit(8 * _MIB, "larger than the limit of {} for a description", _SPLIT)
LIST_ENTRIES = Limit(20_000, "more entries than the limit of {} for one list", _SPLIT)
NAME_LENGTH = Limit(1024, "a name is longer than the limit of {} characters")
FOLDER_DEPTH = Limit(
    64,
    "folders nest deeper than the limit of {}",
    "flatten them, or give --source a folder that holds only packages",
)
FAULTS = Limit(50, "more than {} names are wrong, and those from here on are not listed")

PATH_LENGTH = Limit(4096, "a path or glob is longer than the limit of {} characters")
GLOBS = Limit(
    2000,
    "more globs and exclusions than the limit of {} for one package",
    "use fewer and wider ones, or name the files",
)
TAG_EXPRESSION = Limit(
    1024,
    "a tag expression is longer than the limit of {} characters",
    "give a part of it a name, with `implies` under [tags]",
)
TAG_RULES = Limit(1000, "more tags than the limit of {} in one file's rules")

TOML_NESTING = Limit(32, "nested deeper than the limit of {}", "flatten the value")
TOML_VALUES = Limit(200_000, "more keys and values than the limit of {} for one file", _SPLIT)

RECORD_SIZE = Limit(256 * _MIB, "larger than the limit of {} for a record")
RECORD_NESTING = Limit(64, "nested deeper than the limit of {}")

REGISTRY_LINE = Limit(100_000, "a line is longer than the limit of {} characters")
ARCHIVE_GIB = Limit(64, "larger than the limit of {} GiB")
ARCHIVE_MEMBERS = Limit(2_000_000, "more members than the limit of {}")
ARCHIVE_HEADER = Limit(_MIB, "a member's header is larger than the limit of {}")
ARCHIVE_DEPTH = Limit(256, "folders nest deeper than the limit of {}")
CACHE_INDEX = Limit(64 * _MIB, "larger than the limit of {} for a build's index")

CMT_STATEMENTS = Limit(50_000, "more statements than the limit of {} for one file", _SPLIT)
CMT_VALUE = Limit(
    _MIB, "expands to more than {}", "look for a macro that repeats another many times over"
)
CMT_MACRO_DEPTH = Limit(100, "macros refer to one another more than {} deep", "shorten the chain")
CMT_PATTERN_DEPTH = Limit(
    50, "patterns apply one another more than {} deep", "take one apply_pattern out"
)
CMT_WORK = Limit(
    1_000_000,
    "the macros and patterns expand beyond any reasonable size: the limit is {} steps",
    "look for one that uses another many times over",
)
EXPRESSION_LENGTH = Limit(200, "it is longer than {} characters")

SCRAM_TAGS = Limit(50_000, "more tags and lines than the limit of {} for one file", _SPLIT)
SCRAM_TAG_LENGTH = Limit(100_000, "a tag is longer than the limit of {} characters")
SCRAM_NESTING = Limit(64, "tags nest deeper than the limit of {}", "end each one that is open")
SCRAM_STATEMENTS = Limit(
    200_000, "the products' statements come to more than the limit of {}", _SPLIT
)
SCRAM_TESTS = Limit(1000, "`for` must give from 1 to {} tests")

CMAKE_WORDS = Limit(200_000, "more words than the limit of {} for one file")
CMAKE_NESTING = Limit(40, "blocks nest deeper than the limit of {}", "end each block")
CMAKE_CONDITION = Limit(20, "a condition that nests deeper than {}")
CMAKE_DEPTH = Limit(
    60, "this goes on without end: macros and files nest deeper than {}", "break the loop"
)
CMAKE_WORK = Limit(
    500_000, "this goes on without end: it takes more than {} steps", "break the loop"
)

FORTRAN_DEPTH = Limit(64, "INCLUDE files nest deeper than the limit of {}", "include fewer levels")
FORTRAN_INCLUDES = Limit(
    100_000,
    "more INCLUDE lines than the limit of {} for one source",
    "look for files that include one another many times over",
)
FORTRAN_SIZE = Limit(
    256 * _MIB, "with its INCLUDE files, larger than the limit of {} for one source", "split it"
)
