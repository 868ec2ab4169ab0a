"""Differences between how a release was built and how a work area is, that can break the ABI."""

import shlex
from collections.abc import Iterable, Iterator, Mapping

from ctenv.errors import Fault, Place
from ctenv.installation.manifest import Record, Toolchain
from ctenv.model import versions
from ctenv.model.languages import CONFIGURABLE, LANGUAGES, own_flags
from ctenv.model.package import Located
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.toolchain.abi import abi_flags, is_compared


def of_compilers(
    records: Iterable[Record], settings: Settings, compilers: Mapping[str, CompilerInfo]
) -> Iterator[Fault]:
    used = ((r.package.prebuilt, *item) for r in records for item in r.toolchains.items())
    for root, language, then in dict.fromkeys(used):
        if language not in compilers or LANGUAGES[language] not in CONFIGURABLE:
            continue
        if root == settings.root:
            continue
        row, now = LANGUAGES[language], compilers[language]
        if _series(then) != _series(now):
            yield Fault(
                Place(root),
                f"{row.title} compiler mismatch: this release was built with {_title(then)}, "
                f"and the work area uses {_title(now)}",
                f"choose the release's with `ctenv config --{row.setting} PROGRAM`",
            )
        own = settings.flags(language)
        theirs, ours = abi_flags(then.flags, language), abi_flags(own, language)
        if theirs != ours:
            mended = [*(f for f in own_flags(settings, language) if not is_compared(f)), *theirs]
            yield Fault(
                Place(root),
                f"ABI mismatch in the {row.title} flags: this release has "
                f"{' '.join(theirs) or 'none'}"
                f", and the work area has {' '.join(ours) or 'none'}",
                f"match them with `ctenv config --{row.flags}={shlex.quote(shlex.join(mended))}`",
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


def _series(compiler: Toolchain | CompilerInfo) -> tuple[object, ...]:
    """Releases of one major version agree on the ABI. The vendor in a triple means nothing."""
    return compiler.family, versions.numbers(compiler.version)[:1], compiler.machine.split("-")[0]


def _title(compiler: Toolchain | CompilerInfo) -> str:
    return f"{compiler.family} {compiler.version} for {compiler.machine}"
