"""`ctenv check`"""

import argparse
from collections import Counter

from ctenv.check.findings import KINDS, Finding, findings, grouped
from ctenv.cli.printing import add_json, fault_json, print_json
from ctenv.engine.request import Request
from ctenv.plan.goals import Goal, chosen
from ctenv.plan.targets import is_built_here
from ctenv.session import reading

EXAMPLE = "ctenv check tracking --strict --ignore untested"

_MOST_ALIKE = 5
_MOST_LISTED = 100


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("packages", nargs="*", metavar="PKG", help="default: every package")
    add("--strict", action="store_true", help="exit with status 1 if there is a finding")
    add(
        "--ignore",
        action="append",
        default=[],
        choices=KINDS,
        metavar="KIND",
        help="leave out one kind of finding: " + ", ".join(KINDS),
    )
    add("-v", "--verbose", action="store_true", help="list every finding, however many are alike")
    add_json(parser)
    parser.set_defaults(intermixed=True)


def run(args: argparse.Namespace) -> int:
    with reading(Request(args.directory, packages=args.packages)) as session:
        project = session.project
        names = dict.fromkeys(chosen(project, Goal(packages=args.packages)))
        packages = [project.packages[n] for n in names if is_built_here(project.packages[n])]
        found = findings(project, session.ledger, packages)
    found = [finding for finding in found if finding.kind not in args.ignore]
    if args.json:
        rows = [{"package": f.package, "kind": f.kind, **fault_json(f.fault)} for f in found]
        print_json({"packages": [package.name for package in packages], "findings": rows})
    else:
        if args.verbose or len(found) <= _MOST_LISTED:
            _print(found, args.verbose)
        else:
            print(*grouped(project, found), sep="\n")
        counts = Counter(finding.kind for finding in found)
        tally = ", ".join(f"{counts[kind]} {kind}" for kind in KINDS if counts[kind])
        total = f"{len(found) or 'no'} finding{'s' * (len(found) != 1)}"
        where = f"{len(packages)} package{'s' * (len(packages) != 1)}"
        print(f"{total} in {where}" + (f": {tally}" if tally else ""))
    return 1 if found and args.strict else 0


def _print(found: list[Finding], verbose: bool) -> None:
    """One missing dependency can be used on hundreds of lines, and one edit mends them all."""
    groups: dict[object, list[Finding]] = {}
    for finding in found:
        alike = finding.kind == "undeclared" and not verbose
        key = (finding.package, finding.fault.remedy) if alike else finding
        groups.setdefault(key, []).append(finding)
    for group in groups.values():
        *first, last = group[:_MOST_ALIKE]
        for finding in first:
            print(finding.fault._replace(remedy=""))
        print(last.fault)
        if len(group) > _MOST_ALIKE:
            print(f"  the same goes for {len(group) - _MOST_ALIKE} more lines; -v lists them")
