"""The options that choose packages and targets, which several commands share."""

import argparse
from typing import Any

from ctenv.errors import refusal
from ctenv.plan.goals import TARGETS, Goal, chosen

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
    if args.words[0] == "test" and "tests" not in chosen:
        # Said only when it makes a difference, so that `build` and `test` share their project.
        whole = {**_stored(args), **chosen}
        if not whole.get("tests", not (whole.get("enable") or whole.get("all"))):
            chosen["tests"] = True
    return chosen


def goal(verb: str, args: argparse.Namespace) -> Goal:
    return Goal(verb, args.packages, args.target)


def test_goal(args: argparse.Namespace) -> Goal | None:
    """None when no package is left to test."""
    wanted, overrides = goal("test", args), selection(args)
    if args.changed_since is None and not (args.packages and (overrides or _stored(args))):
        return wanted
    from ctenv.session import reading

    with reading(args.directory, overrides) as session, session.disk.recording() as facts:
        project = session.remembered_project() or session.project
    names = chosen(project, wanted)
    for name in names if args.packages else ():
        if name not in project.choice.tests and (why := project.choice.reason("tests", name)):
            raise refusal(f"the tests of '{name}' are off: {why}", "`ctenv select` says more")
    if args.changed_since is None:
        return wanted
    from ctenv.cli.printing import warn
    from ctenv.project import changes
    from ctenv.project.affected import affected
    from ctenv.project.origins import Origins

    files, warnings = changes.since(project.settings.sources, args.changed_since)
    warn(warnings)
    with reading(args.directory, overrides) as session:
        reached = affected(Origins(project, session), files, facts) & set(project.choice.tests)
    names = [name for name in names if name in reached]
    return wanted._replace(packages=names) if names else None


def _stored(args: argparse.Namespace) -> dict[str, Any]:
    """Read without checking, which describing the project does anyway."""
    import tomllib

    from ctenv.disk import Disk
    from ctenv.formats.text import read_text
    from ctenv.installation import places

    text = read_text(Disk(), f"{places.find(args.directory)}/{places.SETTINGS}") or ""
    try:
        stored = tomllib.loads(text).get("selection") if "selection" in text else None
    except (ValueError, RecursionError):
        return {}
    return stored if isinstance(stored, dict) else {}
