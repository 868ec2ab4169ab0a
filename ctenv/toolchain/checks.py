"""The programs and flags with which a C or C++ compiler is asked what it has."""

import os
import re
from collections.abc import Collection, Iterator

from ctenv.model.configuration import Check
from ctenv.model.languages import Words

SUFFIXES = {"c": ".c", "cxx": ".cxx"}
_MAIN = "int main(void) {{ return {}; }}\n"
# glibc has some functions that link and always fail, and marks them in a header that this reads.
_NO_STUB = "#if defined __stub_{0} || defined __stub___{0}\n#error only a stub\n#endif\n"
_FATAL_WARNINGS = re.compile(r"-Werror(?:[=-].*)?|--?pedantic-errors")
_ACCIDENT = re.compile(
    r"internal compiler error|signal terminated|terminated with signal|PLEASE submit a bug report"
    r"|failed due to signal|No space left|quota exceeded|[Oo]ut of memory|memory exhausted"
)


def program(check: Check, language: str) -> str:
    """The source that compiles, and perhaps links, when the answer is yes."""
    name, include = check.function, f"#include <{check.header}>\n" * bool(check.header)
    if check.code:
        return f"{check.code}\n"
    if not name:
        return include + _MAIN.format(0)
    no_stub = _NO_STUB.format(name)
    if not include:
        linkage = 'extern "C" ' * (language == "cxx")
        hidden = f"#define {name} hidden_{name}\n#include <limits.h>\n#undef {name}\n"
        return f"{hidden}{no_stub}{_kept(f'{linkage}char {name}(void);', name)}"
    if language == "cxx":
        # A function may be overloaded, and then has no one address.
        use = f"namespace check {{ using ::{name}; }}\n{_MAIN.format(0)}"
    else:
        use = _kept("", name)
    return f"{include}{no_stub}#ifdef {name}\n{_MAIN.format(0)}#else\n{use}#endif\n"


def _kept(declaration: str, name: str) -> str:
    """A reference that no optimiser can drop, so that the linker must find the name."""
    main = _MAIN.format("!address")
    return f"{declaration}\nvoid *volatile address = (void *)&{name};\n{main}"


def lenient(flags: Words, unmade: Collection[str]) -> Words:
    """A package's flags, without those that would turn a yes into a no.

    Those make warnings fatal, or force in one of the `unmade` headers, which wait for the answers.
    """
    names = set(map(os.path.basename, unmade))

    def kept() -> Iterator[str]:
        words = iter(flags)
        for word in words:
            if word in ("-include", "-imacros"):
                header = next(words, "")
                yield from () if os.path.basename(header) in names else (word, header)
            elif not _FATAL_WARNINGS.fullmatch(word):
                yield word

    return tuple(kept())


def strictness(check: Check, language: str) -> Words:
    """Older C compilers let a call of an undeclared function pass, which would be a false yes."""
    if not check.code:
        return ("-w",)
    return ("-Werror=implicit-function-declaration",) if language == "c" else ()


def is_accident(output: str) -> bool:
    """Whether a compiler failed for a reason that says nothing about the question."""
    return bool(_ACCIDENT.search(output))
