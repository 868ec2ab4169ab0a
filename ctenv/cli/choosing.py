"""The options that choose packages and targets, which several commands share."""

import argparse
from typing import Any

from ctenv.plan.goals import TARGETS, Goal


def add_goal_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("packages", nargs="*", metavar="PKG", help="default: every package")
    parser.add_argument("--target", choices=TARGETS, default="all", help="default: all")
    parser.set_defaults(intermixed=True)


def add_selection_options(parser: argparse.ArgumentParser) -> None:
    """The options that enable and disable packages."""


def selection(args: argparse.Namespace) -> dict[str, Any]:
    """The keys of the stored selection that this command line overrides."""
    return {}


def goal(verb: str, args: argparse.Namespace) -> Goal:
    return Goal(verb, args.packages, args.target)
