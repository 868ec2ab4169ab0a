"""`ctenv create`"""

import argparse
import os
import shlex
import shutil

from ctenv.cli import configuring
from ctenv.errors import refusal, warn
from ctenv.externals.registry import default_files
from ctenv.installation.creation import create
from ctenv.model.settings import Settings
from ctenv.workflows.editors import update_database

EXAMPLE = "ctenv create inst --source src --profile debug --cxxflags=-Wall"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where the installation goes")
    configuring.add_options(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.sources or args.uses):
        raise refusal("create needs --source", f"for example: {EXAMPLE}")

    def usual(*names: str) -> str:
        """Fixed now, so that no later PATH can change it. One that is missing may come later."""
        return next((os.path.abspath(p) for p in map(shutil.which, names) if p), names[0])

    defaults = Settings(
        root=os.path.realpath(os.path.join(args.directory or "", args.folder)),
        cxx=usual("g++", "clang++", "c++"),
        cc=usual("gcc", "clang", "cc"),
        fc=usual("gfortran"),
        registries=default_files(os.environ),
    )
    settings = configuring.apply(defaults, args)
    create(settings)
    if settings.uses:
        from ctenv.features.releases.bases import mismatches_in_advance

        warn(mismatches_in_advance(settings))
    print(f"created {defaults.root}", flush=True)
    project = update_database(defaults.root)
    if project is None:
        print("there is no compile_commands.json yet; a build writes it, or lists the faults")
    elif not (project.packages or project.disabled):
        print("the sources have no package yet; `ctenv new PKG` writes one")
    print(f"next: ctenv -C {shlex.quote(os.path.join(args.directory or '', args.folder))} build")
    return 0
