"""`compile_commands.json`, for editors and analysers.

Published headers are links. clangd takes a user to a link to a file, but it sees through a link
to a folder. So the commands are the build's own, with links to the headers' folders searched first.
"""

import json
import os
from collections import Counter
from collections.abc import Iterable

from ctenv.disk import Disk, digest
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.compiling import compilations, compile_step
from ctenv.plan.steps import Step, Unit, UnitId, write
from ctenv.plan.targets import is_built_here
from ctenv.plan.usage import Usages
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.options import include

DATABASE = UnitId("database")
_EDITOR = f"{BUILD}/.editor"
_PUBLISHED = include(BUILD_AREA.include)


class _Shortcuts:
    """Search folders in which the published headers are found in their real folders."""

    def __init__(self, packages: Iterable[Package]) -> None:
        self.links: dict[str, str] = {}
        self._layers: dict[str, None] = {}
        self._flat: dict[str, list[str]] = {}
        taken: Counter[str] = Counter()
        for package in packages:
            for published, real in _folders(package):
                if not published:
                    self._flat.setdefault(package.name, []).append(real)
                    continue
                # All links of a layer are equally deep, so that none is ever made through another,
                # which would write to a source tree.
                layer = f"{_EDITOR}/{published.count('/')}-{taken[published]}"
                taken[published] += 1
                self._layers[layer] = None
                link = f"{layer}/{published}"
                relative = not real.startswith("/")
                self.links[link] = (
                    os.path.relpath(real, os.path.dirname(link)) if relative else real
                )

    def options(self, packages: Iterable[str]) -> list[str]:
        """A header that is included by its bare name needs no link, but a search of its folder."""
        flat = [f for name in packages for f in self._flat.get(name, ())] if self._flat else []
        return [include(folder) for folder in (*self._layers, *flat)]


def database_unit(project: Project, usages: Usages) -> Unit:
    def expand(disk: Disk) -> list[Step]:
        packages = list(filter(is_built_here, project.packages.values()))
        shortcuts, entries = _Shortcuts(packages), []
        for package in packages:
            used = {(p.kind, p.name): usages.of(package, p) for p in package.products}
            for compilation in compilations(package):
                if compilation.source.language not in project.compilers:
                    continue
                usage = used[compilation.product.kind, compilation.product.name]
                words = list(compile_step(project, compilation, usage).argv)
                compiler = compiler_of(project.compilers[compilation.source.language])
                if compiler.reads_headers and _PUBLISHED in words:
                    at = words.index(_PUBLISHED)
                    words[at:at] = shortcuts.options((package.name, *reversed(usage.packages)))
                entry = {
                    "directory": project.settings.root,
                    "file": disk.absolute(compilation.source.path),
                    "arguments": compiler.writing(words, compilation.object),
                    "output": compilation.object,
                }
                entries.append(json.dumps(entry))
        text = "[\n" + ",\n".join(entries) + "\n]\n"
        steps = [write("write:compile_commands.json", f"{BUILD}/compile_commands.json", text)]
        if links := shortcuts.links:
            steps.append(Step("publish:.editor", "files.publish", (*links,), (*links.values(),)))
        return steps

    return Unit(DATABASE, (), digest("".join(project.digests.values()).encode()), expand)


def _folders(package: Package) -> list[tuple[str, str]]:
    """Each folder that headers are published in with a real one, unless a parent covers it."""
    pairs = {
        (os.path.dirname(header.name), os.path.dirname(header.path))
        for header in package.headers
        if os.path.basename(header.name) == os.path.basename(header.path)
    }
    return [
        (published, real)
        for published, real in sorted(pairs)
        if os.path.basename(published) != os.path.basename(real)
        or (os.path.dirname(published), os.path.dirname(real)) not in pairs
    ]
