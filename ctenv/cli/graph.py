"""`ctenv graph`"""

import argparse
import dataclasses
import sys
from collections.abc import Mapping

from ctenv.cli import choosing
from ctenv.cli.building import positive
from ctenv.cli.printing import print_json
from ctenv.errors import CtenvError, did_you_mean, refusal, warn
from ctenv.model.package import Package
from ctenv.report import tree, view
from ctenv.session import load_project

EXAMPLE = "ctenv graph geometry --reverse"

Packages = Mapping[str, Package]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("packages", nargs="*", metavar="PKG", help="default: every package")
    add("-r", "--reverse", action="store_true", help="show what needs PKG, not what it needs")
    add("--depth", type=positive, metavar="N", help="follow at most N edges")
    add("--path", nargs=2, metavar="PKG", help="a shortest chain of dependencies between two")
    add("--format", choices=("tree", "dot", "svg", "json"), default="tree", help="default: tree")
    add("--json", dest="format", action="store_const", const="json", help="print JSON")
    choosing.add_selection_options(parser)
    parser.set_defaults(intermixed=True)


def run(args: argparse.Namespace) -> int:
    if args.path and (args.packages or args.reverse or args.depth):
        raise refusal(
            "--path takes two packages, and no other PKG, --reverse or --depth", "leave those out"
        )
    shown, packages, disabled = _read(args)
    names = [_find(word, packages, disabled) for word in args.path or args.packages]
    chain: list[str] = []
    if args.path:
        graph = shown.graph
        chain = graph.path(*names) or graph.path(*names[::-1])
        shown, roots = shown.along(chain), chain[:1]
    else:
        roots = list(dict.fromkeys(names)) or shown.roots(args.reverse)
        shown = shown.around(roots, args.reverse, args.depth)

    if args.format == "json":
        print_json(view.as_data(shown) | ({"path": chain} if args.path else {}))
    elif args.format == "dot":
        _write(view.as_dot(shown))
    elif args.format == "svg":
        from ctenv.report.drawing import as_svg

        _write(as_svg(shown))
    elif args.path and not chain and names[0] == names[1]:
        print(f"{names[0]} is in no cycle")
    elif args.path:
        print(" -> ".join(chain) or f"neither of {' and '.join(names)} needs the other")
    else:
        ascii_only = not sys.stdout.encoding.lower().startswith("utf")
        for line in tree.lines(shown, roots, args.reverse, ascii_only):
            print(line)
    return 0


def _read(args: argparse.Namespace) -> tuple[view.View, Packages, Packages]:
    """The graph, and the enabled and disabled packages, even of a project with faults."""
    try:
        project = load_project(
            args.directory, selection=choosing.selection(args), depth="dependencies"
        )
    except CtenvError as error:
        from ctenv.project.blame import Unsound

        if not isinstance(error, Unsound):
            raise
        warn(error.brief)
        found = {name for name, package in error.packages.items() if not package.blockers}
        # The warnings have said what is wrong with each.
        packages = {n: dataclasses.replace(p, blockers=()) for n, p in error.packages.items()}
        return view.whole(packages, found), packages, {}
    return view.whole(project.packages, project.externals), project.packages, project.disabled


def _find(word: str, packages: Packages, disabled: Packages) -> str:
    word = word.rstrip("/")
    if word in packages:
        return word
    for name, package in {**packages, **disabled}.items():
        if word in (name, package.base):
            if name in packages:
                return name
            raise refusal(f"'{name}' is disabled", f"`ctenv select` says why; add --enable {name}")
    hint = did_you_mean(word, packages, "`ctenv graph` shows them all")
    raise refusal(f"no package named '{word}'", hint)


def _write(document: str) -> None:
    """DOT and SVG are UTF-8 whatever the locale."""
    sys.stdout.buffer.write(document.encode("utf-8", "replace"))
