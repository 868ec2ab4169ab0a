"""The files of `sbin/`.

A script for any shell only finds its own folder and evaluates what the engine there prints. The
engine, in POSIX awk, reads the table of operations, the registry and the environment. So looking
up, stacking and undoing are written once, and a script that fails has changed nothing.
"""

import os.path
import re
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import jinja2

from ctenv.errors import refusal
from ctenv.model.environment import Operation
from ctenv.model.graph import reachable
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.shell import operations

SHELLS = ("sh", "csh", "fish")
ALIAS_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.+-]*")
_FIELD_ESCAPES = str.maketrans({"%": "%25", "\t": "%09", "\n": "%0A"})


class Lookup(NamedTuple):
    """How a script finds an external. `version` and `prefix` are those seen at build time."""

    name: str
    optional: bool
    version: str
    constraint: str
    prefix: str
    bundled: str


class Section(NamedTuple):
    """Operations with one anchor: the external of `lookup`, or else the installation.

    `guesses` apply only away from the place seen at build time, and to folders that are there.
    """

    package: str
    lookup: Lookup | None
    operations: tuple[Operation, ...]
    guesses: tuple[Operation, ...] = ()


def scripts(project: Project, bundled: Mapping[str, str] = MappingProxyType({})) -> dict[str, str]:
    """The text of each file, by its name below `sbin/`.

    `bundled` gives, by an external's name, a folder in the installation that wins over the
    registry. The installation's own path appears only if `sbin` lies outside it.
    """
    sections = list(_sections(project, bundled))
    externals = {section.package: section for section in sections if section.lookup}
    templates = _templates(project)
    files = {
        "engine.sh": templates.get_template("engine.sh.j2").render(),
        "engine.awk": templates.get_template("engine.awk.j2").render(),
        "operations.tsv": templates.get_template("operations.tsv.j2").render(sections=sections),
        "modulefile": templates.get_template("modulefile.j2").render(script="modulefile"),
    }

    def add(stem: str, chosen: list[Section]) -> None:
        changes = (change for section in chosen for change in section.guesses + section.operations)
        names = sorted({change.name for change in changes if change.action != "alias"})
        wanted = [_key(section.package) for section in chosen] if stem.startswith("ext") else []
        for shell in SHELLS:
            script = f"{stem}.{shell}"
            files[script] = templates.get_template(f"script.{shell}.j2").render(
                script=script, variables=names, wanted=wanted, empty=not chosen
            )

    add("setup", sections)
    add("unsetup", sections)
    for name, used in _externals_used(project).items():
        if project.packages[name].folder:
            add(f"extsetup_{project.packages[name].base}", [externals[each] for each in used])
    return files


def _sections(project: Project, bundled: Mapping[str, str]) -> Iterator[Section]:
    layout = project.settings.layout
    for_tests = _only_for_tests(project)
    for name, package in project.packages.items():
        located = project.externals.get(name)
        if external := located.external if located else package.external:
            lookup = Lookup(
                external.name,
                external.optional_run or name in for_tests,
                located.version if located else "",
                external.constraint,
                located.prefix if located else "",
                bundled.get(external.name, ""),
            )
            guesses = tuple(operations.of_unseen_layout(external))
            yield Section(name, lookup, tuple(operations.of_external(external)), guesses)
        if package.environment:
            _check_aliases(package)
            yield Section(name, None, tuple(operations.of_package(package, project, layout)))
    yield Section("", None, tuple(operations.of_folders(project, layout, "")))


def _check_aliases(package: Package) -> None:
    for operation in package.environment:
        if operation.action == "alias" and not ALIAS_NAME.fullmatch(operation.name):
            raise refusal(
                f"'{operation.name}' cannot be the name of an alias",
                "use letters, digits and _ . + -",
                package.place,
            )


def _run_needs(package: Package) -> list[str]:
    """What the package's installed products use directly."""
    products = (product for product in package.products if product.kind != "test")
    depends = (*package.depends, *(need for product in products for need in product.depends))
    return [need.name for need in depends if not need.test]


def _only_for_tests(project: Project) -> set[str]:
    """The packages that are there for tests alone: a batch node need not have their externals."""
    used = {need for needs in project.graph.edges.values() for need in needs}
    ends = [
        name
        for name, package in project.packages.items()
        if name not in used or package.products or not (package.external or package.prebuilt)
    ]
    edges = {name: _run_needs(package) for name, package in project.packages.items()}
    return set(project.packages) - reachable(edges, ends)


def _externals_used(project: Project) -> dict[str, list[str]]:
    """For each package, the externals that it runs with, in the order of its FULLDEPS."""
    packages = project.packages
    knotted = {name for knot in project.graph.knots for name in knot}
    inherited: dict[str, list[str]] = {}

    def through(needs: Iterable[str], name: str) -> list[str]:
        found = [external for need in needs for external in inherited[need]]
        return list(dict.fromkeys([*found, name] if packages[name].external else found))

    # Joining the dependencies' lists gives what a walk from each package would, in one pass.
    for name in project.graph.order:
        if name in knotted:
            inherited[name] = [n for n in (*project.fulldeps(name), name) if packages[n].external]
        else:
            inherited[name] = through(project.needs[name], name)
    return {n: through([*project.needs[n], *_run_needs(p)], n) for n, p in packages.items()}


def _key(name: str) -> str:
    """A name as a word that needs no quoting in any shell."""
    return re.sub(r"[^A-Za-z0-9_./+-]", lambda match: f"%{ord(match[0]):02X}", name)


def _templates(project: Project) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(os.path.join(os.path.dirname(__file__), "templates")),
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
        # The usual `{#` is everyday shell.
        comment_start_string="{##",
        comment_end_string="##}",
    )
    templates.filters.update(
        key=_key,
        field=lambda text: text.translate(_FIELD_ESCAPES),
        sh=lambda text: "'" + text.replace("'", "'\\''") + "'",
        csh=lambda text: re.sub(r"([^A-Za-z0-9_./+-])", r"\\\1", text),
        fish=lambda text: "'" + re.sub(r"(['\\])", r"\\\1", text) + "'",
        tcl=lambda text: '"' + re.sub(r'([][$"\\{}])', r"\\\1", text) + '"',
    )
    root, sbin = project.settings.root, os.path.normpath(project.settings.layout.sbin)
    outside = os.path.isabs(sbin) or sbin.split("/")[0] == ".."
    templates.globals.update(
        finder=templates.get_template("finder.sh").render(),
        sbin=os.path.normpath(os.path.join(root, sbin)) if outside else sbin,
        root=root if outside else os.path.relpath(root, os.path.join(root, sbin)),
        system_folder=operations.SYSTEM_FOLDER,
        default_path=operations.DEFAULT_PATH,
        searches_system=operations.SEARCHES_SYSTEM,
    )
    return templates
