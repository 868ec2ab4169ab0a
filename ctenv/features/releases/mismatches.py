"""Differences between how a release was built and how a work area is, that can break the ABI."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ctenv.errors import Fault, Place
from ctenv.installation.manifest import Record, Toolchain
from ctenv.model import versions
from ctenv.model.package import Located
from ctenv.model.project import Compiler
from ctenv.model.settings import Settings
from ctenv.toolchain.detection import LANGUAGE_TOOLS

# Options that change the layout of types, the way calls are made, or the names of symbols.
_ABI = re.compile(
    r"-[DU](_GLIBCXX_(USE_CXX11_ABI|DEBUG|PARALLEL)|_LIBCPP_ABI_\w+|_FILE_OFFSET_BITS|_TIME_BITS)"
    r"(=.*)?|-std(lib)?=.*|-m(16|32|x32|abi=.*|float-abi=.*|long-double-\d+|(no-)?align-double)"
    r"|-m(no-)?ms-bitfields|-f(no-)?(abi-version|clang-abi-compat|pack-struct|short-enums"
    r"|short-wchar|(un)?signed-char|rtti|exceptions|pcc-struct-return|reg-struct-return|sanitize"
    r"|default-(real|integer|double)-\d+|(real|integer)-\d+-(real|integer)-\d+|underscoring"
    r"|second-underscore|f2c|pack-derived)(=.*)?"
)
_DEFAULTS = {"-frtti", "-fexceptions", "-funderscoring", "-D_GLIBCXX_USE_CXX11_ABI=1"}


def abi_flags(flags: Sequence[str], language: str) -> list[str]:
    """Those that matter and are not overridden by a later one, sorted."""
    joined = re.sub(r"(^|\0)(-[DU])\0", r"\1\2", "\0".join(flags)).split("\0")
    last = {}
    for flag in filter(_ABI.fullmatch, joined):
        if flag.startswith("-fsanitize="):
            kinds = set(flag.partition("=")[2].split(",")) & {"address", "memory", "thread"}
            last.update({kind: f"-fsanitize={kind}" for kind in kinds})
        elif language == "cxx" or not flag.startswith("-std="):
            option = re.sub(r"^-[DU]|^-[fm]no-|^-[fm]|=.*", "", flag)
            last[option] = flag.replace("=gnu++", "=c++")
    return sorted(flag for flag in last.values() if flag not in _DEFAULTS and flag[:2] != "-U")


def of_compilers(
    records: Iterable[Record], settings: Settings, compilers: Mapping[str, Compiler]
) -> Iterator[Fault]:
    used = ((r.package.prebuilt, *item) for r in records for item in r.toolchains.items())
    for root, language, then in dict.fromkeys(used):
        if language not in compilers or language not in LANGUAGE_TOOLS or root == settings.root:
            continue
        title, option = LANGUAGE_TOOLS[language][:2]
        now = compilers[language]
        if _series(then) != _series(now):
            yield Fault(
                Place(root),
                f"{title} compiler mismatch: this release was built with {_title(then)}, "
                f"and the work area uses {_title(now)}",
                f"choose the release's with `ctenv config --{option} PROGRAM`",
            )
        own = settings.flags(language)
        theirs, ours = abi_flags(then.flags, language), abi_flags(own, language)
        if theirs != ours:
            key = "fflags" if language == "fortran" else f"{language}flags"
            mended = [*(f for f in getattr(settings, key) if not _ABI.fullmatch(f)), *theirs]
            yield Fault(
                Place(root),
                f"ABI mismatch in the {title} flags: this release has {' '.join(theirs) or 'none'}"
                f", and the work area has {' '.join(ours) or 'none'}",
                f"match them with `ctenv config --{key}={shlex.quote(shlex.join(mended))}`",
            )


def of_externals(records: Iterable[Record], externals: Mapping[str, Located]) -> Iterator[Fault]:
    used = ((r.package.prebuilt, n, at.version) for r in records for n, at in r.externals.items())
    for root, name, version in dict.fromkeys(used):
        now = externals.get(name)
        if now and version and now.version and now.version != version:
            external = now.external.name
            yield Fault(
                Place(root),
                f"this release was built with {external} {version}, "
                f"and {now.version} is found here, at {now.prefix}",
                f"register the other with `ctenv pkg add {external} PREFIX --version {version}`",
            )


def _series(compiler: Toolchain | Compiler) -> tuple[object, ...]:
    """Releases of one major version agree on the ABI. The vendor in a triple means nothing."""
    return compiler.family, versions.numbers(compiler.version)[:1], compiler.machine.split("-")[0]


def _title(compiler: Toolchain | Compiler) -> str:
    return f"{compiler.family} {compiler.version} for {compiler.machine}"
