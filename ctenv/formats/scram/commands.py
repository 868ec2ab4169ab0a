"""A <test>: a line for the shell, which becomes a generated script."""

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from ctenv import limits
from ctenv.formats.scram.markup import Element
from ctenv.model.layout import BUILD, package_area
from ctenv.model.placeholders import literal

_NUMBERS = re.compile(r"\d{1,9}(,\d{1,9}){0,2}", re.ASCII)


def cases(test: Element) -> Iterator[tuple[str, str]]:
    """The name and command of each test that it stands for. ValueError for a bad loop."""
    name, command = test.get("name"), test.get("command")
    values = [value.strip() for value in test.get("foreach").split(",") if value.strip()]
    if loop := test.get("for").replace(" ", ""):
        if not _NUMBERS.fullmatch(loop):
            raise ValueError("`for` takes LAST, FIRST,LAST or FIRST,LAST,STEP")
        first, last, step, *_ = map(int, [*["1"] * ("," not in loop), *loop.split(","), "1"])
        if not step or not 0 < len(range(first, last + 1, step)) <= limits.SCRAM_TESTS.most:
            raise ValueError(limits.SCRAM_TESTS.fault(test.place).cause)
        values = [str(number) for number in range(first, last + 1, step)]
    if not command:
        raise ValueError("it has no command")
    if not values:
        yield name, command
    for value in values:
        suffix = re.sub(r"[^\w.+-]", "_", value)
        yield f"{name}_{suffix}", command.replace("${value}", value)


def script(
    name: str, command: str, base: str, folder: str, top: str, variables: Mapping[str, str]
) -> dict[str, Any]:
    """The `generate` entry for a test in `folder`. `top` leads from the package to the project."""
    programs = shlex.quote(package_area(base).removeprefix(BUILD) + "/tests")
    project = variables["SCRAM_PROJECTNAME"]
    tops = ["LOCALTOP", *([f"{project}_BASE"] if project.isidentifier() else [])]
    given = {key: value for key, value in variables.items() if key.startswith("SCRAM_")}
    lines = [
        f'export SCRAM_TEST_PATH="$package"/{shlex.quote(folder)} SCRAM_TEST_NAME="$1"',
        'export LOCAL_TEST_DIR="$SCRAM_TEST_PATH"',
        *(f'export {key}="$package/{top}"' for key in tops),
        *(f"export {key}={shlex.quote(value)}" for key, value in given.items()),
        f'PATH="$3"{programs}:"$SCRAM_TEST_PATH:$PATH"',
        # The command was written for a makefile.
        re.sub(r"\$\$|\$\((\w+)\)", lambda m: f"${{{m[1]}}}" if m[1] else "$", command),
    ]
    head = "#!/bin/bash\nIFS= read -r package <<'END'\n{source}\nEND\n"
    file = f"{name}.test.sh"
    return {
        "name": f"test-{name}",
        "files": {file: head + literal("\n".join(lines)) + "\n"},
        "command": ["true"],
        "outputs": [file],
        "for_tests": True,
        "late": True,
    }
