"""The projects that Clang builds by default, with a GCC that can report modules."""

import pytest
from sample_projects import copy_project, read_commands, run_command

pytestmark = pytest.mark.stack


@pytest.mark.parametrize("name", ["stack/cxx-modules", "stack/cxx-modules-faults"])
def test_gcc_gives_the_same_results(bench, conda, name):
    (compiler,) = conda("root_base").glob("bin/*-conda-linux-gnu-c++")
    copy_project(name, bench.src)
    for command in read_commands(name):
        command.text = command.text.replace("clang++-19", str(compiler))
        run_command(bench, command)
