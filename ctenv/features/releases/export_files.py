"""The pkg-config file and the CMake package configuration of an installed package.

Each is complete by itself, with the flags that a dependant gets in ctenv's own builds, and finds
the installation from its own place.
"""

import dataclasses
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.features.releases.released import as_released
from ctenv.files import is_within
from ctenv.model import versions
from ctenv.model.languages import CONFIGURABLE, own_flags, with_hosts
from ctenv.model.layout import is_system
from ctenv.model.package import Dependency, Flags, Located, Package, Product, Words
from ctenv.model.project import CompilerInfo, Project
from ctenv.plan.usage import Usages, nearest_wins
from ctenv.toolchain.families import compiler_of

_CMAKE_LOCATE = """\
# Where an external is: in <NAME>_ROOT, or else where the setup scripts find it, or where it was.
function(_ctenv_locate result sbin name version range place)
  string(TOUPPER "${name}_ROOT" chosen)
  set(found "${${chosen}}")
  if(found STREQUAL "" AND EXISTS "${sbin}/engine.sh")
    execute_process(
      COMMAND /bin/sh "${sbin}/engine.sh" "${sbin}/registered" "${name}" "${version}" "${range}"
      OUTPUT_VARIABLE found)
  endif()
  if(found STREQUAL "")
    set(found "${place}")
  endif()
  set(${result} "${found}" PARENT_SCOPE)
endfunction()
"""
_CMAKE_VERSION = """\
# Written by ctenv. Any version that is at least the one asked for will do.
set(PACKAGE_VERSION "{}")
set(PACKAGE_VERSION_COMPATIBLE TRUE)
if(PACKAGE_FIND_VERSION AND PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE FALSE)
elseif(PACKAGE_FIND_VERSION_RANGE AND (PACKAGE_VERSION VERSION_GREATER PACKAGE_FIND_VERSION_MAX
    OR (PACKAGE_FIND_VERSION_RANGE_MAX STREQUAL "EXCLUDE"
      AND PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION_MAX)))
  set(PACKAGE_VERSION_COMPATIBLE FALSE)
elseif(PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_EXACT TRUE)
endif()
"""


class _Needs(NamedTuple):
    """What a consumer needs, by absolute path. `own` are the folders that move with `top`."""

    package: Package
    flags: Flags
    libraries: Words
    externals: Mapping[str, Located]
    top: str
    own: Words
    sbin: str


class _AsReleased(dict[str, Package]):
    def __init__(self, project: Project, disk: Disk) -> None:
        self.project, self.disk = project, disk

    def __missing__(self, name: str) -> Package:
        self[name] = as_released(self.project, self.project.packages[name], self.disk)
        return self[name]


def files(project: Project, package: Package, own: Collection[str], disk: Disk) -> dict[str, str]:
    """The text of each file, by its name in a record. `own` are the package's other files.

    A package that only describes an external of its own name gets none, as they would hide the
    external's. Nor do they replace those that a package installs by itself.
    """
    base, external = package.base, package.external
    if external and external.name.lower() == base.lower() and not package.products:
        return {}
    needs = _needs(project, package, disk)
    version = ".".join(map(str, versions.numbers(package.version))) or "0"
    texts = {}
    if f"lib/pkgconfig/{base}.pc" not in own:
        texts[f"lib/pkgconfig/{base}.pc"] = _pkgconfig(needs)
    if not any(file.startswith(f"lib/cmake/{base}/") for file in own):
        texts[f"lib/cmake/{base}/{base}Config.cmake"] = _cmake(needs)
        texts[f"lib/cmake/{base}/{base}ConfigVersion.cmake"] = _CMAKE_VERSION.format(version)
    return texts


def _needs(project: Project, package: Package, disk: Disk) -> _Needs:
    settings = project.settings
    layout = settings.layout.under(settings.root)
    consumer = Package("", "", depends=(Dependency(package.name),))
    packages = _AsReleased(project, disk)
    packages[""] = consumer
    view = dataclasses.replace(project, packages=packages)
    usage = Usages(view).of(consumer, Product("program", "", ()))

    def folders(*paths: str) -> Words:
        return tuple(path for path in dict.fromkeys(paths) if not is_system(path))

    archives = [library.product for library in usage.libraries if library.product.static]
    flags = nearest_wins([*(archive.flags for archive in archives[::-1]), usage.flags])
    languages = sorted(with_hosts({s.language for product in archives for s in product.sources}))
    compilers = (
        project.compilers.get(name, CompilerInfo())._replace(language=name) for name in languages
    )
    runtimes = (word for info in compilers for word in compiler_of(info).foreign_runtime())
    by_name = {
        library.product.name: (project.bases.get(library.package.prebuilt) or layout).lib
        + f"/{library.product.file}"
        for library in usage.libraries
    }
    linked = dict.fromkeys([*flags.first_libs, *by_name, *flags.libs])
    flags = flags._replace(
        include_dirs=folders(
            *flags.include_dirs,
            layout.include,
            *(base.include for base in project.bases.values()),
            *settings.path.get("include", ()),
            *usage.external_includes,
        ),
        lib_dirs=folders(*settings.path.get("lib", ()), *flags.lib_dirs),
    )
    found = (project.externals[name] for name in usage.packages if name in project.externals)
    return _Needs(
        package,
        flags,
        (*(by_name.get(name, f"-l{name}") for name in linked), *runtimes),
        {re.sub(r"\W", "_", located.external.name): located for located in found},
        os.path.dirname(layout.lib),
        (settings.root, layout.include, layout.lib),
        layout.sbin,
    )


def _speller(needs: _Needs, escape: Callable[[str], str], variable: str) -> Callable[[str], str]:
    """Writes a path from the variable for its external or for the installation, if it has one."""
    places = {at.prefix: name for name, at in needs.externals.items() if at.prefix != "/"}

    def spell(path: str) -> str:
        if any(is_within(path, folder) for folder in needs.own):
            return f"${{{variable}prefix}}/{escape(os.path.relpath(path, needs.top))}"
        for prefix in sorted(places, key=len, reverse=True):
            if is_within(path, prefix):
                return f"${{{variable}{places[prefix]}_prefix}}{escape(path[len(prefix) :])}"
        return escape(path)

    return spell


def _outside(needs: _Needs) -> dict[str, Located]:
    externals = needs.externals.items()
    return {n: at for n, at in externals if not any(is_within(at.prefix, f) for f in needs.own)}


def _pkgconfig(needs: _Needs) -> str:
    def escape(word: str) -> str:
        return re.sub(r"([^\w/.,:=+@%-])", r"\\\1", word)

    def option(library: str) -> str:
        file = os.path.basename(library)
        usual = re.fullmatch(r"lib(.+)\.(so|a)", file)
        return library if library[0] == "-" else f"-l{usual[1]}" if usual else f"-l:{file}"

    spell, flags, package = _speller(needs, escape, ""), needs.flags, needs.package
    homes = (os.path.dirname(library) for library in needs.libraries if library[0] == "/")
    # The installation's own folder comes first, so that it wins over those of its bases.
    folders = sorted(dict.fromkeys(homes), key=lambda folder: folder not in needs.own)
    compiling = [
        *(f"-I{spell(folder)}" for folder in flags.include_dirs),
        *map(escape, (*flags.cppflags, *(flags.cxxflags or flags.cflags))),
    ]
    linking = [
        *(f"-L{spell(folder)}" for folder in (*folders, *flags.lib_dirs)),
        *map(escape, (*map(option, needs.libraries), *flags.ldflags)),
    ]
    lines = [
        "prefix=${pcfiledir}/../..",
        f"includedir={spell(needs.own[1])}",
        f"libdir={spell(needs.own[2])}",
        *(f"{name}_prefix={escape(at.prefix)}" for name, at in _outside(needs).items()),
        "",
        f"Name: {package.base}",
        f"Description: The package {package.name}",
        f"Version: {versions.dotted(package.version)}",
        " ".join(["Cflags:", *compiling]),
        " ".join(["Libs:", *linking]),
    ]
    return "\n".join(lines) + "\n"


def _cmake(needs: _Needs) -> str:
    def escape(word: str) -> str:
        return re.sub(r'([\\"$;])', r"\\\1", word)

    def shell(words: Iterable[str]) -> str:
        quoted = " ".join('"' + re.sub(r'([\\"])', r"\\\1", word) + '"' for word in words)
        return escape(quoted).replace(">", "$<ANGLE-R>").replace("\\;", "\\\\$<SEMICOLON>")

    def listed(name: str, items: Iterable[str]) -> str:
        body = "".join(f'\n    "{item}"' for item in items)
        return f"  set_property(TARGET {target} PROPERTY INTERFACE_{name}{body})"

    spell, flags, base = _speller(needs, escape, "_ctenv_"), needs.flags, needs.package.base
    target = "::".join([re.sub(r"[^\w.+-]", "_", base, flags=re.ASCII)] * 2)
    languages = {language.cmake: own_flags(flags, language.name) for language in CONFIGURABLE}
    options = [f"SHELL:{shell(flags.cppflags)}"] if flags.cppflags else []
    options += [f"$<$<COMPILE_LANGUAGE:{n}>:SHELL:{shell(w)}>" for n, w in languages.items() if w]
    outside, sbin = _outside(needs), escape(os.path.relpath(needs.sbin, needs.top))
    lines = [
        f"# Written by ctenv. Link to the target {target}.",
        "cmake_policy(VERSION 3.13...3.25)",
        *([_CMAKE_LOCATE] if outside else ()),
        f"if(NOT TARGET {target})",
        '  get_filename_component(_ctenv_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)',
        *(
            f'  _ctenv_locate(_ctenv_{name}_prefix "${{_ctenv_prefix}}/{sbin}" '
            f'"{escape(at.external.name)}" "{escape(at.version)}" '
            f'"{escape(at.external.constraint)}" "{escape(at.prefix)}")'
            for name, at in outside.items()
        ),
        f"  add_library({target} INTERFACE IMPORTED)",
        "  foreach(_ctenv_folder " + " ".join(f'"{spell(d)}"' for d in flags.include_dirs) + ")",
        '    if(IS_DIRECTORY "${_ctenv_folder}")',
        f"      set_property(TARGET {target} APPEND",
        '        PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${_ctenv_folder}")',
        "    endif()",
        "  endforeach()",
        listed("COMPILE_OPTIONS", options),
        listed("LINK_OPTIONS", [f"SHELL:{shell(flags.ldflags)}"] if flags.ldflags else []),
        listed("LINK_DIRECTORIES", map(spell, flags.lib_dirs)),
        listed("LINK_LIBRARIES", map(spell, needs.libraries)),
        "endif()",
        f'set("{escape(base)}_LIBRARIES" {target})',
    ]
    return "\n".join(lines) + "\n"
