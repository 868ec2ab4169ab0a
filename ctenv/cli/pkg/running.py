"""`ctenv pkg run`"""

import argparse
import os

from ctenv.cli.pkg.context import Context
from ctenv.cli.run import become
from ctenv.errors import refusal
from ctenv.externals import one_off
from ctenv.externals.recipes import Need
from ctenv.model.settings import Settings
from ctenv.shell.environment import for_externals


def run_run(args: argparse.Namespace) -> int:
    if not getattr(args, "passed_on", ()):
        raise refusal("no command to run", "write it after --: ctenv pkg run gsl -- gsl-config")
    context = Context(args)
    settings = context.settings or Settings("")
    needs = list(map(Need.parse, args.specs))
    project = one_off.project(needs, settings, context.entries(), context.recipes())
    remedy = "check the name; `ctenv pkg locate NAME --json` shows an external's folders"
    return become(args.passed_on, for_externals(project, os.environ), remedy)
