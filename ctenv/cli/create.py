"""`ctenv create`"""

import argparse
import os
import shlex

from ctenv.cli import configuring
from ctenv.errors import refusal, warn
from ctenv.installation.creation import create, usual_settings
from ctenv.workflows.editors import update_database

EXAMPLE = "ctenv create inst --source src --profile debug --cxxflags=-Wall"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where the installation goes")
    configuring.add_options(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.sources or args.uses or args.externals):
        raise refusal(
            "create needs --source, or --external for an environment", f"for example: {EXAMPLE}"
        )

    defaults = usual_settings(os.path.realpath(os.path.join(args.directory or "", args.folder)))
    settings = configuring.apply(defaults, args)
    create(settings)
    if settings.uses:
        from ctenv.features.releases.bases import mismatches_in_advance

        warn(mismatches_in_advance(settings))
    print(f"created {defaults.root}", flush=True)
    project = update_database(defaults.root)
    here = f"ctenv -C {shlex.quote(os.path.join(args.directory or '', args.folder))}"
    if settings.externals and not settings.sources:
        lacks = project is None or any(package.blockers for package in project.packages.values())
        print("next: " + f"{here} pkg install --missing && " * lacks + f"{here} install")
        return 0
    if project is None:
        print("there is no compile_commands.json yet; a build writes it, or lists the faults")
    elif not (project.packages or project.disabled):
        print("the sources have no package yet; `ctenv new PKG` writes one")
    print(f"next: {here} build")
    return 0
