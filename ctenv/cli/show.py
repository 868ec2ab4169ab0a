"""`ctenv show`"""

import argparse
from typing import Any

from ctenv.build.session import load_project
from ctenv.cli.printing import add_json, fault_json, print_json, print_table, warn
from ctenv.installation import settings as stored
from ctenv.model.package import Package
from ctenv.model.project import Project

EXAMPLE = "ctenv show tracking --json"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("package", nargs="?", metavar="PKG", help="default: the installation")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    project = load_project(args.directory)
    if args.package:
        package = project.find(args.package)
        data = _package(project, package)
        faults = [*package.warnings, *package.blockers]
    else:
        data = _installation(project)
        faults = [*project.warnings, *(f for p in project.packages.values() for f in p.blockers)]
    if args.json:
        print_json(data)
        return 0
    if args.package:
        _print_package(data)
    else:
        _print_installation(project, data)
    warn(dict.fromkeys(faults))
    return 0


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
        "depends": [dependency.name for dependency in package.depends],
        "fulldeps": project.fulldeps(package.name) if package.name in project.packages else [],
        "products": [
            {"kind": p.kind, "name": p.name, "file": p.file, "sources": [s.path for s in p.sources]}
            for p in package.products
        ],
        "headers": [file.name for file in package.headers],
        "scripts": [file.name for file in package.scripts],
        "data": [file.name for file in package.data],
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
    }


def _print_package(data: dict[str, Any]) -> None:
    rows = [[key, data[key]] for key in ("name", "version", "folder", "format")]
    rows += [[key, " ".join(data[key])] for key in ("depends", "fulldeps")]
    for kind in dict.fromkeys(product["kind"] for product in data["products"]):
        rows.append([kind, " ".join(p["file"] for p in data["products"] if p["kind"] == kind)])
    rows += [[key, " ".join(data[key])] for key in ("headers", "scripts", "data")]
    if external := data["external"]:
        rows.append(["external", f"{external['name']}: {external['prefix'] or 'not found'}"])
    print_table([row for row in rows if row[1]])


def _print_installation(project: Project, data: dict[str, Any]) -> None:
    settings = project.settings
    rows = [["installation", settings.root], ["profile", settings.profile]]
    rows += [["source", source] for source in settings.sources]
    rows += [["uses", base] for base in settings.uses]
    rows += [[name, " ".join(compiler.values())] for name, compiler in data["compilers"].items()]
    print_table(rows)
    print()
    table = []
    for name, package in project.packages.items():
        located = project.externals.get(name)
        where = f"external: {located.prefix if located else 'not found'}"
        table.append([name, package.version, where if package.external else package.prebuilt])
    print_table(table)
