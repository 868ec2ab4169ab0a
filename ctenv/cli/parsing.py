"""argparse, with mistakes reported as all others are: the cause, then the way out."""

import argparse
import re
from collections.abc import Iterator
from typing import NoReturn

from ctenv.errors import did_you_mean, refusal


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        remedy = self._remedy(message) or f"`{self.prog} --help` has the options and an example"
        raise refusal(f"{self.prog}: {message}", remedy)

    def _remedy(self, message: str) -> str:
        if found := re.match(r"unrecognized arguments: (?:.* )??(-[^\s=]+)", message):
            if found[1].startswith("-C"):
                return f"-C goes before the command: {self.prog.replace(' ', ' -C DIR ', 1)}"
            return did_you_mean(found[1], _long_options(self))
        if found := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            return did_you_mean(found[1], found[2].replace("'", "").split(", "))
        if found := re.match(r"argument (--\w+flags|--cmake-option): expected one", message):
            return f"a value that starts with '-' needs an '=': {found[1]}=-..."
        if message.endswith("required: DIR") and "--source" in _long_options(self):
            return f"--source takes all the words after it: {self.prog} DIR --source SRC"
        return ""


def _long_options(parser: argparse.ArgumentParser) -> Iterator[str]:
    for action in parser._actions:
        yield from (option for option in action.option_strings if option.startswith("--"))
        if isinstance(action, argparse._SubParsersAction):
            for child in action.choices.values():
                yield from _long_options(child)
