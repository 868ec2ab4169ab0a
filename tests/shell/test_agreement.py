"""For random operations and values, every shell and every awk agrees with `ctenv run`."""

import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shells import SHELLS, Machine, external, install, package, project

from ctenv.model.environment import Operation
from ctenv.model.layout import BUILD_AREA, KINDS
from ctenv.shell.environment import for_build_area

NAMES = ["A", "LIST_PATH", "MANPATH", "LD_LIBRARY_PATH"]
PIECES = [*":::/ab \t\n'\"\\`$!*?~#%|@=;&(){}[]<>-é", "$(x)", "%0A", "/usr/lib", "1", "1.0", "a:b"]
texts = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)
actions = st.sampled_from(["prepend", "append", "prepend", "append", "set", "remove"])
operations = st.builds(Operation, actions, st.sampled_from(NAMES), texts, st.booleans())
changes = st.lists(operations, min_size=3, max_size=12)
starts = st.dictionaries(st.sampled_from(NAMES), texts)


def made(machine, folder, of_external, of_package):
    """A project that is installed into its build area, so that both have the same folders."""
    return project(
        machine.top / folder,
        external("geo", *of_external),
        package("app", *of_package, depends=["geo"]),
        built={"geo": (machine.register("geo"), "")},
        dest=dict(zip(KINDS, BUILD_AREA, strict=True)),
    )


def compared(env):
    return {name: env.get(name) for name in [*NAMES, "PATH", "CTENV_DATA_PATH"]}


def check(machine, shell, first, second, start, awk=None):
    a, b = made(machine, "a", *first), made(machine, "b", *second)
    in_a, in_b = install(a), install(b)
    for engine in (in_a / "engine.sh", in_b / "engine.sh") if awk else ():
        assert 'exec "$_ctenv_awk"' in engine.read_text()
        engine.write_text(engine.read_text().replace('exec "$_ctenv_awk"', f"exec /usr/bin/{awk}"))
    steps = in_a / "setup", in_b / "setup", in_b / "setup", in_a / "unsetup", in_b / "unsetup"
    before, one, both, again, other, none = machine.session(shell, *steps, env=start)
    names = ["geo", "app"]
    assert compared(one.env) == compared(for_build_area(a, names, before.env))
    assert compared(both.env) == compared(for_build_area(b, names, one.env))
    assert again == both
    assert compared(other.env) == compared(for_build_area(b, names, before.env))
    assert none == before


@pytest.mark.parametrize(
    ("shell", "awk"),
    [*((shell, None) for shell in SHELLS), ("dash", "gawk"), ("dash", "busybox awk")],
)
@settings(max_examples=12)
@given(st.tuples(changes, changes), st.tuples(changes, changes), starts)
def test_shells_agree_with_python(tmp_path_factory, shell, awk, first, second, start):
    check(Machine(tmp_path_factory.mktemp("machine")), shell, first, second, start, awk)


def test_ctenv_run_does_not_pay_for_templates():
    code = "import sys, ctenv.shell.environment; sys.exit('jinja2' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
