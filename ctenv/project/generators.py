"""Puts what generators make in the place of the sources and files that a package names."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping

from ctenv.formats import paths
from ctenv.model.generation import GENERATED
from ctenv.model.graph import Graph
from ctenv.model.languages import SUFFIXES
from ctenv.model.package import Package, Product, Published, Source, Words
from ctenv.project.inheritance import Heritage, inherit
from ctenv.project.runs import Runs, Workplace
from ctenv.project.staging import stage

_OBJECTS = (".o", ".a")


def resolve_all(
    packages: Mapping[str, Package], graph: Graph, workplace: Workplace
) -> dict[str, Package]:
    """The packages in dependency order. No path starts with GENERATED any more.

    What is wrong becomes a blocker, as the cause may be a dependency that is missing here.
    """
    resolved = {}
    for package, heritage in inherit(packages, graph):
        if not package.prebuilt and (package.requests or _needs_resolving(package, heritage)):
            package = _Resolution(package, heritage, workplace).package_with_runs()
        resolved[package.name] = package
    return resolved


def _needs_resolving(package: Package, heritage: Heritage) -> bool:
    suffixes = tuple(heritage.languages)
    for product in package.products:
        for source in product.sources:
            if (
                not source.language
                or source.path.endswith(suffixes)
                or source.path.startswith(GENERATED)
            ):
                return True
        if any(path.startswith(GENERATED) for path in (product.run.script, *product.run.inputs)):
            return True
    files = (*package.headers, *package.scripts, *package.data)
    return any(file.path.startswith(GENERATED) for file in files)


class _Resolution:
    def __init__(self, package: Package, heritage: Heritage, workplace: Workplace) -> None:
        self.package, self.heritage = package, heritage
        self.made = Runs(package, heritage, workplace)
        self.top = self.made.top

    def package_with_runs(self) -> Package:
        package = self.package
        for request in package.requests:
            self.made.take_request(request)
        products = tuple(self.product(product) for product in package.products)
        folders = {file: whole for file in package.data if (whole := self.kept_folder(file))}
        package = dataclasses.replace(
            package,
            products=products,
            headers=tuple(self.published(package.headers)),
            scripts=tuple(self.published(package.scripts)),
            data=tuple(self.published(file for file in package.data if file not in folders)),
            data_folders=tuple(folders.values()),
            requests=(),
        )
        late = {
            n: r.late for r in self.package.requests for n in self.made.entries.get(r.own.name, ())
        }
        runs = [self.made.joined(run) for run in self.made.runs.values()]
        package = stage(package, runs, late, self.made.workplace.toolbox, self.made.faults)
        return dataclasses.replace(package, blockers=(*package.blockers, *self.made.faults))

    def product(self, product: Product) -> Product:
        sources: dict[str, Source] = {}
        objects: list[str] = []
        # Those that name generated files come last, as a language may be what makes them.
        for given in sorted(product.sources, key=lambda source: source.path.startswith(GENERATED)):
            for path in self.made.files(given.path, product.exclude):
                self.made.maker(path, given.place)
                for source in self.translated(given._replace(path=path), ()):
                    if source.path.endswith(_OBJECTS) or product.is_copy_of(source.path):
                        objects.append(source.path)
                    else:
                        sources.setdefault(source.path, source)
        run = product.run
        script = next(iter(self.made.files(run.script)), "")
        inputs = tuple(path for given in run.inputs for path in self.made.files(given))
        for path in (script, *inputs):
            self.made.maker(path, product.place)
        return product._replace(
            sources=tuple(sources.values()),
            objects=tuple(dict.fromkeys(objects)),
            run=run._replace(
                script=script, inputs=inputs, folder=run.folder.replace(GENERATED[:-1], self.top)
            ),
        )

    def translated(self, source: Source, applied: Words) -> Iterator[Source]:
        """What to compile or link for a source. `applied` are the languages that led to it."""
        path, known = source.path, self.heritage.languages
        suffixes = [s for s in known if path.endswith(s) and known[s].name not in applied]
        language = known[max(suffixes, key=len)] if suffixes else None
        if language is None or language.compiler:
            compiler = language.compiler if language else SUFFIXES.get(os.path.splitext(path)[1])
            if compiler or not applied or path.endswith(_OBJECTS):
                yield source._replace(language=compiler or "")
            return
        name = f"{language.name}/{self.made.label(path)}"
        if name not in self.made.runs:
            if not (generator := self.made.generator(language.generator, language.place)):
                return
            self.made.runs[name] = self.made.run(
                name, generator._replace(place=source.place), (path,)
            )
        # The translation is elsewhere, and must still find the headers that were beside the source.
        beside = (*source.flags.include_dirs, os.path.dirname(path))
        source = source._replace(flags=source.flags._replace(include_dirs=beside))
        for output in self.made.runs[name].generator.outputs:
            made = source._replace(path=f"{self.top}/{output}")
            yield from self.translated(made, (*applied, language.name))

    def kept_folder(self, file: Published) -> Published | None:
        """An entry that names a whole `keep` folder, with its path and name filled in."""
        name = file.path.removeprefix(GENERATED)
        if name == file.path or all(run.generator.keep != name for run in self.made.runs.values()):
            return None
        target = os.path.normpath(file.name or os.path.basename(name))
        if target == ".":
            self.made.fault(file.place, f"{name} needs a folder of its own", "give another `to`")
        return Published(f"{self.top}/{name}", target, file.place)

    def published(self, files: Iterable[Published]) -> Iterator[Published]:
        for file in files:
            pattern = file.path.removeprefix(GENERATED)
            if pattern == file.path:
                yield file
                continue
            name = file.name or os.path.basename(pattern)
            below = [output for output in self.made.outputs if output.startswith(f"{pattern}/")]
            if paths.is_glob(pattern):
                for path in self.made.files(file.path):
                    name = paths.published_as(path[len(self.top) + 1 :], pattern, file.name)
                    yield Published(path, name, file.place)
            elif below:
                for output in below:
                    inner = os.path.normpath(name + output[len(pattern) :])
                    yield Published(f"{self.top}/{output}", inner, file.place)
            elif not self.made.is_asleep(pattern) and self.made.maker(
                f"{self.top}/{pattern}", file.place
            ):
                name = paths.published_as(pattern, pattern, file.name)
                yield Published(f"{self.top}/{pattern}", name, file.place)
