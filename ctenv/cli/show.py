"""`ctenv show`"""

import argparse
import itertools
import json
from collections.abc import Mapping
from typing import Any

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, fault_json, print_json, print_table
from ctenv.errors import warn
from ctenv.installation import settings as stored
from ctenv.model.package import Package
from ctenv.model.project import Project
from ctenv.plan.targets import is_built_here
from ctenv.plan.usage import Usages
from ctenv.project.origins import Origins, Setting
from ctenv.session import Session, viewing

EXAMPLE = "ctenv show tracking --json"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("package", nargs="?", metavar="PKG", help="default: the installation")
    add_json(parser)
    choosing.add_selection_options(parser)


def run(args: argparse.Namespace) -> int:
    with viewing(
        choosing.request(args, packages=[args.package] if args.package else [])
    ) as session:
        project = session.project
        package = project.find(args.package) if args.package else None
        tags, settings = _effective(session, package) if package else (project.tags, [])
    if package:
        data = _package(project, package) | {"tags": tags, "settings": list(map(_json, settings))}
        faults = [*package.warnings, *package.blockers]
    else:
        data = _installation(project) | {"tags": tags}
        faults = [*project.warnings, *(f for p in project.packages.values() for f in p.blockers)]
    if args.json:
        print_json(data)
        return 0
    if package:
        _print_package(data)
        _print_settings(settings, package)
    else:
        _print_installation(project, data)
    print()
    _print_tags(tags)
    warn(project.brief_warnings(dict.fromkeys(faults)))
    return 0


def _effective(session: Session, package: Package) -> tuple[Mapping[str, str], list[Setting]]:
    project = session.project
    if not is_built_here(package):
        return project.tags, []
    origins = Origins(project, session)
    description, tags = origins.read(package)
    settings = list(origins.own(description))
    if package.name in project.packages:
        usages = Usages(project)
        visible = usages.visible(package)
        settings += origins.inherited(package, visible)
        for name in (*visible, package.name):
            through = name if name != package.name else "an optional dependency"
            settings += (Setting("cppflags", *define, through) for define in usages.defines(name))
    return tags, settings


def _json(setting: Setting) -> dict[str, Any]:
    place = setting.place._asdict()
    return {"key": setting.key, "value": setting.value, **place, "through": setting.through}


def _package(project: Project, package: Package) -> dict[str, Any]:
    located = project.externals.get(package.name)
    external = package.external and {
        "name": package.external.name,
        "prefix": located.prefix if located else None,
        "version": located.version if located else None,
    }
    return {
        "name": package.name,
        "base": package.base,
        "version": package.version,
        "folder": package.folder,
        "format": package.format,
        "class": package.grade,
        "enabled": package.name in project.packages,
        "reason": project.choice.reason("package" if package.folder else "external", package.name),
        "prebuilt": package.prebuilt or None,
        "subpackages": package.subpackages,
        "depends": list(dict.fromkeys(dependency.name for dependency in package.depends)),
        "fulldeps": project.fulldeps(package.name) if package.name in project.packages else [],
        "products": [
            {"kind": p.kind, "name": p.name, "file": p.file, "sources": [s.path for s in p.sources]}
            for p in package.products
        ],
        "headers": [file.name for file in package.headers],
        "scripts": [file.name for file in package.scripts],
        "data": [file.name for file in package.data],
        "generated": [name for run in package.generations for name in run.generator.outputs],
        "actions": [action.name for action in package.actions],
        "external": external,
        "blockers": [fault_json(fault) for fault in package.blockers],
    }


def _installation(project: Project) -> dict[str, Any]:
    settings = project.settings
    return {
        "root": settings.root,
        "settings": stored.as_data(settings),
        "destinations": settings.layout.under(settings.root)._asdict(),
        "compilers": {
            language: {"path": c.path, "family": c.family, "version": c.version}
            for language, c in project.compilers.items()
        },
        "packages": [
            {"name": package.name, "version": package.version, "folder": package.folder}
            for package in project.packages.values()
        ],
        "disabled": list(project.disabled),
    }


def _print_package(data: dict[str, Any]) -> None:
    rows = [[key, data[key]] for key in ("name", "version", "folder", "format", "class")]
    rows.append(["enabled" if data["enabled"] else "not enabled", data["reason"]])
    rows += [[key, " ".join(data[key])] for key in ("depends", "fulldeps")]
    for kind in dict.fromkeys(product["kind"] for product in data["products"]):
        rows.append([kind, " ".join(p["file"] for p in data["products"] if p["kind"] == kind)])
    rows += [
        [key, " ".join(data[key])] for key in ("headers", "scripts", "data", "generated", "actions")
    ]
    if external := data["external"]:
        rows.append(["external", f"{external['name']}: {external['prefix'] or 'not found'}"])
    print_table([row for row in rows if row[1]])


def _print_settings(settings: list[Setting], package: Package) -> None:
    """One row for the values that one line gave to one key."""
    rows = []
    for (key, place, through), same in itertools.groupby(settings, lambda s: (s[0], *s[2:])):
        text = " ".join(map(_text, same))
        where = str(place).removeprefix(f"{package.root}/")
        rows.append([f"{where} ({through})" if through else where, key, text])
    if rows:
        print()
        print_table([["from", "setting", "value"], *rows])


def _text(setting: Setting) -> str:
    value = setting.value
    if isinstance(value, dict):
        return ", ".join(f"{key} = {json.dumps(item)}" for key, item in value.items())
    if not isinstance(value, str) or not value.isprintable() or " " in value or not value:
        return json.dumps(value, ensure_ascii=False)
    return value


def _print_tags(tags: Mapping[str, str]) -> None:
    groups = itertools.groupby(tags, tags.__getitem__)
    rows = [[" ".join(names), origin] for origin, names in groups]
    print_table([["tags", "from"], *rows])


def _print_installation(project: Project, data: dict[str, Any]) -> None:
    settings = project.settings
    rows = [["installation", settings.root], ["profile", settings.profile]]
    rows += [["source", source] for source in settings.sources]
    rows += [["uses", base] for base in settings.uses if base != settings.root]
    rows += [[name, " ".join(compiler.values())] for name, compiler in data["compilers"].items()]
    print_table(rows)
    print()
    table = []
    for name, package in project.packages.items():
        located = project.externals.get(name)
        where = f"external: {located.prefix if located else 'not found'}"
        table.append([name, package.version, where if package.external else package.prebuilt])
    table += [
        [name, p.version, "not enabled"] for name, p in project.disabled.items() if not p.on_demand
    ]
    print_table(table)
