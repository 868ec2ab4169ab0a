"""The pkg-config file and the CMake package configuration of an installed package.

Each is complete by itself, with the flags that a dependant gets in ctenv's own builds, and finds
the installation from its own place.
"""

import dataclasses
import os
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.features.releases.released import as_released
from ctenv.files import is_within
from ctenv.model import versions
from ctenv.model.languages import CONFIGURABLE, own_flags
from ctenv.model.layout import is_system
from ctenv.model.package import Dependency, Flags, Located, Package, Product, Words
from ctenv.model.project import Project
from ctenv.plan.linking import link_line
from ctenv.plan.usage import Usages
from ctenv.toolchain import link_items
from ctenv.toolchain.link_items import Line
from ctenv.toolchain.linker import LinkLine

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
    line: LinkLine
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

    installed = [
        i._replace(path=f"{(project.bases.get(i.package.prebuilt) or layout).lib}/{i.product.file}")
        for i in usage.libraries
    ]
    includes = folders(
        *usage.flags.include_dirs,
        layout.include,
        *(base.include for base in project.bases.values()),
        *settings.path.get("include", ()),
        *usage.external_includes,
    )
    found = (project.externals[name] for name in usage.packages if name in project.externals)
    return _Needs(
        package,
        usage.flags._replace(include_dirs=includes),
        link_line(view, installed, usage.flags),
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


def _shared(line: LinkLine) -> list[str]:
    """The libraries that a consumer must load even if it calls none, for their initialisers."""
    words = link_items.libraries(line.kept)
    return [word for word in words if not word.endswith(".a")]


def _without_repeats(line: Line) -> Words:
    """pkg-config would drop the first mention of a library that is named twice."""
    words = Line((), line.items).words()
    named = list(link_items.libraries(line.items))
    repeats = {word for word in named if named.count(word) > 1} - {"-lm", "-ldl", "-lpthread"}
    # Groups cannot be nested.
    inner = (word for word in words if word not in link_items.grouped())
    return link_items.grouped(*inner) if repeats else words


def _pkgconfig(needs: _Needs) -> str:
    def escape(word: str) -> str:
        return re.sub(r"([^\w/.,:=+@%-])", r"\\\1", word)

    def option(library: str) -> str:
        file = os.path.basename(library)
        usual = re.fullmatch(r"lib(.+)\.(so|a)", file)
        return library if library[0] != "/" else f"-l{usual[1]}" if usual else f"-l:{file}"

    spell, flags, package = _speller(needs, escape, ""), needs.flags, needs.package
    line, ours = needs.line, [word for item in needs.line.kept for word in item]
    homes = (os.path.dirname(word) for word in ours if word[0] == "/")
    # The installation's own folder comes first, so that it wins over those of its bases.
    folders = sorted(dict.fromkeys(homes), key=lambda folder: folder not in needs.own)
    compiling = [
        *(f"-I{spell(folder)}" for folder in flags.include_dirs),
        *map(escape, (*flags.cppflags, *(flags.cxxflags or flags.cflags))),
    ]
    # One word, as pkg-config drops and moves words when it is asked for several packages.
    retained = [*(f"-L{spell(f)}" for f in folders), *(escape(option(w)) for w in _shared(line))]
    can_retain = _shared(line) and not any("," in word for word in (*folders, *retained))
    start, end = link_items.kept()
    linking = [
        *([",".join((start, *retained, end.removeprefix("-Wl,")))] if can_retain else ()),
        *map(escape, line.rest.options),
        *(f"-L{spell(folder)}" for folder in dict.fromkeys([*folders, *line.folders])),
        *(escape(option(word)) for word in ours),
        *(spell(word) if word[0] == "/" else escape(word) for word in _without_repeats(line.rest)),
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

    def quoted(word: str) -> str:
        return f'\\"{spell(word)}\\"' if word[0] == "/" else escape(shlex.quote(word))

    def listed(name: str, items: Iterable[str]) -> str:
        body = "".join(f'\n    "{item}"' for item in items)
        return f"  set_property(TARGET {target} PROPERTY INTERFACE_{name}{body})"

    spell, flags, base = _speller(needs, escape, "_ctenv_"), needs.flags, needs.package.base
    target = "::".join([re.sub(r"[^\w.+-]", "_", base, flags=re.ASCII)] * 2)
    languages = {language.cmake: own_flags(flags, language.name) for language in CONFIGURABLE}
    options = [f"SHELL:{shell(flags.cppflags)}"] if flags.cppflags else []
    options += [f"$<$<COMPILE_LANGUAGE:{n}>:SHELL:{shell(w)}>" for n, w in languages.items() if w]
    line = needs.line
    linking = [f"SHELL:{shell(line.rest.options)}"] if line.rest.options else []
    if shared := _shared(line):
        linking.append("SHELL:" + " ".join(map(quoted, link_items.kept(*shared))))
    # CMake keeps the words of one item together and in their order.
    libraries = [
        spell(item[0]) if len(item) == 1 else " ".join(map(quoted, item)) for item in line.kept
    ]
    words = list(Line((), line.rest.items).words())
    # It takes an item for options only if that begins with a dash.
    while words and words[0][0] != "-":
        libraries.append(spell(words.pop(0)))
    libraries += [" ".join(map(quoted, words))] if words else []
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
        listed("LINK_OPTIONS", linking),
        listed("LINK_DIRECTORIES", map(spell, line.folders)),
        listed("LINK_LIBRARIES", libraries),
        "endif()",
        f'set("{escape(base)}_LIBRARIES" {target})',
    ]
    return "\n".join(lines) + "\n"
