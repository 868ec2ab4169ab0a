"""The options that choose packages and targets, which several commands share."""

import argparse
from typing import Any

from ctenv.engine.request import Request
from ctenv.plan.goals import TARGETS, Goal

_LISTS = {
    "enable": ("--enable", "PKG", "enable a package, an external, or one optional PKG:DEP"),
    "disable": ("--disable", "PKG", "disable one, and all that require it"),
    "groups": ("--group", "GROUP", "include a group of products that is built on request"),
}
_SWITCHES = {
    "all": "enable every primary package",
    "forward": "enable all that is downstream of the enabled packages, with its tests",
    "tests": "turn on the tests of the chosen packages",
    "secondary": "let secondary packages be enabled as primary ones are",
    "optional": "enable the optional packages upstream (the default)",
    "disable_wins": "only warn when an enable conflicts with a disable",
}


def add_goal_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("packages", nargs="*", metavar="PKG", help="default: every package")
    parser.add_argument("--target", choices=TARGETS, default="all", help="default: all")
    parser.set_defaults(intermixed=True)


def add_selection_options(parser: argparse.ArgumentParser) -> None:
    """The options that enable and disable packages."""
    add = parser.add_argument_group(
        "selection", "With no package enabled, all that are not experimental are built and tested."
    ).add_argument
    for key, (option, metavar, text) in _LISTS.items():
        add(option, dest=f"select_{key}", action="append", metavar=metavar, help=text)
    for key, text in _SWITCHES.items():
        option = "--" + key.replace("_", "-")
        add(option, dest=f"select_{key}", action=argparse.BooleanOptionalAction, help=text)


def add_change_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--changed-since",
        metavar="REV",
        help="only the packages that the changes since this git revision can affect",
    )


def selection(args: argparse.Namespace) -> dict[str, Any]:
    """The keys of the stored selection that this command line overrides."""
    given = {key: getattr(args, f"select_{key}", None) for key in (*_LISTS, *_SWITCHES)}
    chosen = {key: value for key, value in given.items() if value is not None}
    for key in chosen.keys() & _LISTS.keys():
        words = (word.strip() for text in chosen[key] for word in text.split(","))
        chosen[key] = tuple(dict.fromkeys(filter(None, words)))
    return chosen


def goal(verb: str, args: argparse.Namespace) -> Goal:
    return Goal(verb, args.packages, args.target)


def request(args: argparse.Namespace, **more: Any) -> Request:
    return Request(args.directory, selection(args), **more)
