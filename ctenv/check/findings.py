"""Every finding of `ctenv check`, package by package."""

import functools
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ctenv.check.unused import Needs
from ctenv.check.uses import Survey, Uses
from ctenv.engine.tracking.ledger import Ledger
from ctenv.errors import Fault, Place
from ctenv.model.graph import reachable
from ctenv.model.languages import CORE_SUFFIXES
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan.usage import direct_needs
from ctenv.summary import in_brief

KINDS = ("missing", "undeclared", "unused", "order", "untested", "unlisted", "description")


class Finding(NamedTuple):
    package: str
    kind: str
    fault: Fault


def findings(project: Project, ledger: Ledger, packages: Sequence[Package]) -> list[Finding]:
    survey = Survey(project, ledger, packages)
    found: list[Finding] = []
    for package in packages:
        uses = survey.uses(package)
        by_kind: dict[str, Iterable[Fault]] = {
            "missing": _missing(project, package, uses),
            "undeclared": _undeclared(project, package, uses),
            "unused": _unused(survey, package, uses),
            "order": _out_of_order(project, package),
            "untested": package.conventions.untested,
            "unlisted": _unlisted(survey, package, uses),
            "description": (*package.warnings, *package.findings),
        }
        for kind in KINDS:
            found += [Finding(package.name, kind, fault) for fault in sorted(set(by_kind[kind]))]
    return found


def grouped(project: Project, found: Sequence[Finding]) -> list[Fault]:
    concerns: dict[Fault, set[str]] = {}
    for finding in found:
        concerns.setdefault(finding.fault, set()).add(finding.package)
    return in_brief(concerns, project.missing_externals(), "concerns", "", "-v lists every finding")


def _missing(project: Project, package: Package, uses: Uses) -> Iterator[Fault]:
    yield from package.blockers
    for product in package.products:
        yield from (fault for fault in product.blockers if fault not in package.warnings)
    places = {need.place for need in package.all_depends}
    for need in package.all_depends:
        if not (other := project.packages[need.name]).folder:
            yield from (fault for fault in other.blockers if fault.place in places)
    named = {need.name for need in package.all_depends}
    for top, (name, place) in uses.unknown.items():
        if top not in named:
            yield Fault(
                place,
                f"no package or external here provides {name}",
                f"correct the name, or add what provides {top}/ to the sources and to "
                + _list_name(package),
            )


def _list_name(package: Package) -> str:
    files = (os.path.basename(need.place.file) for need in package.depends)
    return next(files, package.conventions.ordered_list or "its description")


def _undeclared(project: Project, package: Package, uses: Uses) -> Iterator[Fault]:
    named = {(p.kind, p.name): direct_needs(package, p) for p in package.products}
    of_headers = direct_needs(package, Product("program", "", ()))
    file = _list_name(package)

    @functools.cache
    def remedy(owner: str) -> str:
        if owner in project.needs and package.name in reachable(project.needs, [owner]):
            return f"{owner} needs {package.name}, so move what both use to a third package"
        chain = project.graph.path(package.name, owner)[1:-1]
        through = f"; today it is reached only through {chain[0]}" if chain else ""
        return f"add {owner} to {file}{through}"

    for place, (owner, what, products) in uses.direct.items():
        if any(owner not in (named[p.kind, p.name] if p else of_headers) for p in products):
            cause = f"uses {what} from '{owner}', which {file} does not name"
            yield Fault(place, cause, remedy(owner))


def _unused(survey: Survey, package: Package, uses: Uses) -> Iterator[Fault]:
    # A package with no code is there to gather others.
    if not uses.files:
        return
    project = survey.project
    needs = Needs(project, survey.disk, package, uses.files)
    for need in package.depends:
        if need.run or need.default or need.name in uses.reached:
            continue
        if not needs.may_need(project.packages[need.name]):
            remedy = "take it off the list, unless it is wanted for what it does when it is loaded"
            yield Fault(need.place, f"the dependency '{need.name}' is never used", remedy)


def _out_of_order(project: Project, package: Package) -> Iterator[Fault]:
    file = package.conventions.ordered_list
    listed = [d for d in package.depends if file and os.path.basename(d.place.file) == file]
    position = project.graph.position
    for index, need in enumerate(listed):
        # Only what comes earlier in the graph's order can be needed, which spares most searches.
        later = [d for d in listed[index + 1 :] if position[d.name] < position[need.name]]
        below = reachable(project.needs, [need.name]) if later else set()
        for other in reversed(later):
            if other.name in below and need.name not in reachable(project.needs, [other.name]):
                yield Fault(
                    need.place,
                    f"out of order: '{need.name}' needs '{other.name}', which is listed after it",
                    f"move it after {other.name}, on line {other.place.line}",
                )
                break


def _unlisted(survey: Survey, package: Package, uses: Uses) -> Iterator[Fault]:
    paths: list[str] = []
    for folder in package.conventions.listed_folders:
        below = survey.disk.walk if folder else survey.disk.listing
        paths += (
            os.path.join(folder, name) for name in below(os.path.join(package.folder, folder))
        )
    published = (*package.headers, *package.scripts, *package.data)
    known = uses.files | {survey.real(file.path) for file in published}
    for path in paths:
        stem, suffix = os.path.splitext(path)
        if (
            suffix in CORE_SUFFIXES
            and (real := survey.real(f"{package.folder}/{path}")) not in known
        ):
            name = os.path.basename(stem).removesuffix("_t")
            remedy = f"list '{name}' as a component or a program, or delete the file"
            yield Fault(Place(real, 1), f"no list names {path}", remedy)
