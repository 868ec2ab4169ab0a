"""A project as it is installed, which may lag behind the one that the sources describe."""

import dataclasses
from collections.abc import Collection, Mapping

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.features.releases.released import as_released
from ctenv.installation import releases
from ctenv.installation.manifest import Record
from ctenv.model.graph import Graph
from ctenv.model.layout import Layout
from ctenv.model.package import Located, Package
from ctenv.model.project import CompilerInfo, Project
from ctenv.model.settings import Settings
from ctenv.plan.targets import is_built_here


def from_records(
    settings: Settings, records: Mapping[str, Record], bases: Mapping[str, Layout]
) -> Project:
    packages = {name: records[name].package for name in sorted(records)}
    externals: dict[str, Located] = {}
    # The nearest release's records come last, so its externals win.
    for record in records.values():
        externals.update(record.externals)
    for name, located in sorted(externals.items()):
        packages.setdefault(name, Package(name, name, external=located.external))
    edges, needs = {}, {}
    for name, package in packages.items():
        for need in package.all_depends:
            if need.name not in packages:
                raise refusal(
                    f"'{name}' needs '{need.name}', which is not installed",
                    f"run `ctenv install {name}`",
                    Place(package.prebuilt or settings.root),
                )
        edges[name] = tuple(dict.fromkeys(need.name for need in package.all_depends))
        public = [product for product in package.products if product.is_public]
        linked = (need for part in (*public, *package.used_by(public)) for need in part.depends)
        needs[name] = tuple(dict.fromkeys(need.name for need in (*package.depends, *linked)))
    compilers = {
        language: CompilerInfo("", used.family, used.version, used.machine, language=language)
        for record in records.values()
        for language, used in record.toolchains.items()
    }
    graph = Graph(edges)
    ordered = {name: packages[name] for name in graph.order}
    return Project(settings, ordered, graph, needs, externals, compilers, bases)


def until_installed(
    project: Project, installed: Collection[str], pending: Collection[str], disk: Disk
) -> Project | None:
    """A work area in which the `pending` local packages are still the releases'.

    None if none of them overrides a released one.
    """
    released = releases.nearest(releases.stack(disk, project.settings))
    if released.keys().isdisjoint(pending):
        return None
    records = dict(released)
    for name, package in project.packages.items():
        if is_built_here(package) and not (name in pending and name in released):
            records[name] = Record(as_released(project, package, disk))
    wanted = [*installed, *filter(project.packages.__contains__, released)]
    records = {name: records[name] for name in sorted(releases.upstream(records, wanted))}
    needed = {n.name for record in records.values() for n in record.package.all_depends}
    located = {n: at for n, at in project.externals.items() if n in needed or n in records}
    records = {
        name: record._replace(externals={**record.externals, **located})
        for name, record in records.items()
    }
    whole = from_records(project.settings, records, project.bases)
    return dataclasses.replace(
        whole, compilers=project.compilers, setups=project.setups, clashing=project.clashing
    )
