"""`ctenv install`"""

import argparse

from ctenv.cli import building
from ctenv.errors import refusal

EXAMPLE = "ctenv install tracking -j 8"


def configure(parser: argparse.ArgumentParser) -> None:
    building.add_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.target != "all":
        raise refusal("install takes every target of a package", "leave --target out")
    return building.run("install", args)
