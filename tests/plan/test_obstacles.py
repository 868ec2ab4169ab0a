"""Many faults are told in a screenful."""

import pytest

from ctenv.errors import CtenvError
from ctenv.features.table import extensions_for
from ctenv.plan.goals import Goal, make_plan


def large_tree():
    files = {f"p{n}/LIBDEPS": f"common rare{n % 30}\n" for n in range(60)}
    files |= {f"loop{n}/LIBDEPS": f"loop{n ^ 1}\n" for n in range(20)}
    files |= {f"typo{n}/COMPONENTS": "absent\n" for n in range(5)}
    return files | {"sound/LIBDEPS": ""}


def test_faults_are_grouped_by_cause_with_the_most_packages_first(project):
    described = project(large_tree())
    with pytest.raises(CtenvError) as caught:
        make_plan(described, [Goal()], extensions_for(described))
    said = str(caught.value)
    lines = said.splitlines()
    assert len(lines) < 30
    assert lines[:2] == [
        "85 of 86 packages cannot be built",
        "31 externals are missing, which stops 60 packages:",
    ]
    assert lines[2].split()[0] == "common"
    assert {f"rare{n}" for n in range(30)} <= set(said.split())
    assert said.count("ctenv pkg install --missing") == said.count("dependency cycle") == 1
    cycles = said.index("with 9 more like it, this stops 20 packages")
    assert cycles < said.index("with 4 more like it, this stops 5 packages")
    assert caught.value.in_full().count("dependency cycle") == 10

    plan = make_plan(described, [Goal()], extensions_for(described), keep_going=True)
    assert {unit.package for unit in plan.wanted} == {"sound"}
    assert str(plan.stopped) == said


def test_the_rest_is_there_on_request(bench):
    bench.write({name: text for name, text in large_tree().items() if "typo" not in name})
    bench.create()
    assert bench.ctenv("build", "-v", status=2).stderr.count("named 'common'") == 60
    assert len(bench.ctenv("show").stderr.splitlines()) < 20
    assert len(bench.ctenv("check").stdout.splitlines()) < 30
    assert bench.ctenv("check", "-v").stdout.count("named 'common'") == 60
    said = bench.ctenv("pkg", "install", "--missing", "--offline", status=2).stderr
    assert {"common", *(f"rare{n}" for n in range(30))} <= set(said.split())
    assert len(said.splitlines()) < 10
