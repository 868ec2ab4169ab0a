"""`ctenv select`"""

import argparse

from ctenv.cli import choosing
from ctenv.cli.printing import add_json, fault_json, print_json, print_table
from ctenv.errors import warn
from ctenv.model.project import Decision
from ctenv.session import load_project

EXAMPLE = "ctenv select --enable geometry --forward"


def configure(parser: argparse.ArgumentParser) -> None:
    choosing.add_selection_options(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    project = load_project(args.directory, selection=choosing.selection(args), depth="dependencies")
    choice = project.choice
    warn(project.brief_warnings(project.warnings))
    if args.json:
        print_json(
            {
                **choice._asdict(),
                "prebuilt": [name for name in choice.packages if project.packages[name].prebuilt],
                "decisions": [decision._asdict() for decision in choice.decisions],
                "warnings": [fault_json(fault) for fault in project.warnings],
            }
        )
        return 0
    print_table([[_subject(d), "on" if d.on else "off", d.reason] for d in choice.decisions])
    total = sum(decision.about == "package" for decision in choice.decisions)
    print(f"\n{len(choice.packages)} of {total} packages enabled, {len(choice.tests)} with tests")
    return 0


def _subject(decision: Decision) -> str:
    return {
        "package": decision.name,
        "external": f"{decision.name} (external)",
        "tests": "  tests",
        "support": f"  with {decision.name.partition(':')[2]}",
    }[decision.about]
