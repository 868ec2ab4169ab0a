"""`ctenv build`"""

import argparse

from ctenv.cli import building

EXAMPLE = "ctenv build tracking -j 8"


def configure(parser: argparse.ArgumentParser) -> None:
    building.add_options(parser)


def run(args: argparse.Namespace) -> int:
    return building.run("build", args)
