"""Each project in projects/ does what its expected.txt says."""

import pytest
from sample_projects import EXPECTED, PROJECTS, copy_project, read_commands, run_command

NAMES = sorted(str(path.parent.relative_to(PROJECTS)) for path in PROJECTS.rglob(EXPECTED))
FAILING = [name for name in NAMES if name.startswith("failing/")]


def marked(name):
    return pytest.param(name, marks=[pytest.mark.stack] * name.startswith("stack/"))


def prepare(bench, name):
    """Copy a project, create its installation unless it does so itself, and give its commands."""
    commands = read_commands(name)
    copy_project(name, bench.src)
    if not any("ctenv create" in command.text for command in commands):
        bench.create()
    return commands


@pytest.mark.parametrize("name", [marked(name) for name in NAMES if name not in FAILING])
def test_a_project_gives_its_results(bench, name):
    commands = prepare(bench, name)
    assert any(command.stdout or command.claims for command in commands)
    for command in commands:
        run_command(bench, command)


@pytest.mark.parametrize("name", FAILING)
def test_a_faulty_project_gives_its_message(bench, name):
    commands = prepare(bench, name)
    failure = next(command for command in commands if command.status)
    assert failure.stdout or failure.claims.keys() & {"says", "complains"}
    for command in commands:
        objects = set(bench.inst.rglob("*.o"))
        run_command(bench, command)
        if command.status == 2:
            assert set(bench.inst.rglob("*.o")) == objects, "it compiled before it refused"
