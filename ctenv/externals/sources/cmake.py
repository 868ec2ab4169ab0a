"""Externals that describe themselves with a CMake package.

Such a package is a program, so CMake is asked what it means, and none of it is parsed. The answer
is kept for as long as the files that CMake read are the same.
"""

import os
import re
from collections.abc import Iterator

from ctenv.disk import FOLDER, Disk
from ctenv.externals.layout import cmake_package_name, library_folders
from ctenv.externals.sources.protocol import ExternalSource, Query, Usage
from ctenv.model.languages import CORE
from ctenv.model.project import CompilerInfo


class CMakeSource(ExternalSource):
    @staticmethod
    def usage(query: Query) -> Usage | None:
        disk, entry, tools = query.disk, query.entry, query.tools
        if not tools or not (config := config_file(disk, entry.prefix, entry.name)):
            return None
        from ctenv.externals.sources import cmake_probe

        found = (tools.compiler(language.name) for language in CORE)
        question = cmake_probe.Question(
            config,
            query.component,
            tuple(info for info in found if isinstance(info, CompilerInfo)),
            tuple(dict.fromkeys(each.prefix for each in (entry, *query.others))),
            tuple({each.name: each.prefix for each in query.others[::-1]}.items()),
        )
        answer: cmake_probe.Answer = tools.remember(
            f"cmake {config} {query.component}",
            repr((question, cmake_probe.settings_that_count(tools.settings))),
            lambda: cmake_probe.ask(disk, tools.settings, question),
        )
        if answer.failure:
            cause = f"CMake cannot say what using {entry.name} takes, so its flags are guessed"
            return Usage(doubts=(f"{cause}\n{answer.failure}",))
        return answer.flags and Usage(answer.flags, names_all_libs=True, stands_alone=True)


def config_file(disk: Disk, prefix: str, name: str) -> str:
    """The package's file, in the places where `find_package` looks. Case does not count."""
    own = re.compile(rf"(lib)?{re.escape(name)}\d*", re.IGNORECASE)
    for folder in _folders(disk, prefix, name):
        for file in disk.listing(folder):
            if own.fullmatch(cmake_package_name(file)):
                return os.path.join(folder, file)
    return ""


def stated_version(disk: Disk, prefix: str, name: str) -> str:
    """A search of many prefixes cannot afford to start CMake for each, and this is only a label."""
    own = re.compile(rf"(lib)?{re.escape(name)}\d*-?config-?version\.cmake", re.IGNORECASE)
    for folder in _folders(disk, prefix, name):
        for file in filter(own.fullmatch, disk.listing(folder)):
            text = (disk.read(os.path.join(folder, file)) or b"").decode("latin-1")
            if match := re.search(r'set ?\(PACKAGE_VERSION "?([\w.]+)', text):
                return match[1]
    return ""


def _folders(disk: Disk, prefix: str, name: str) -> Iterator[str]:
    spellings = dict.fromkeys((name, name.lower(), name.upper(), name.capitalize()))
    for parent in (os.path.join(prefix, each) for each in (*library_folders(), "share")):
        listed = disk.listing(f"{parent}/cmake")
        yield from (f"{parent}/cmake/{n}" for n in listed if name.lower() in n.lower())
        yield f"{parent}/cmake"
        # The system's own folders are too large to list.
        below = spellings if parent.startswith(("/usr/", "/lib")) else disk.listing(parent)
        for folder in (f"{parent}/{n}" for n in below if n.lower().startswith(name.lower())):
            if disk.kind(folder) == FOLDER:
                yield from (folder, f"{folder}/cmake", f"{folder}/CMake")
    yield from (os.path.join(prefix, "cmake"), os.path.join(prefix, "CMake"), prefix)
