"""Generators, run for real."""

import shutil
import sys

from workbench import REPOSITORY, snapshot


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def test_bison_flex_a_tool_of_the_tree_and_a_document(bench):
    shutil.copytree(REPOSITORY / "examples/calculator", bench.src, dirs_exist_ok=True)
    sources = snapshot(bench.src)
    bench.create()
    bench.ctenv("test", "-j4")
    assert bench.ctenv("do", "demo").stdout == "91.188 GeV\n"
    assert bench.ran() == []
    assert snapshot(bench.src) == sources

    manual = bench.inst / "build/data/manual.html"
    assert not manual.exists()
    assert bench.ran("build", "--group", "docs") == [
        "generate:calc/manual",
        "generate:calc/rows",
        "stage:data/manual.html",
    ]
    assert "<td>TeV</td>" in manual.read_text()

    edit(bench.src / "calc/src/parser.y", "$1 + $3", "$1 - $3")
    assert bench.ran() == [
        "compile:calc/generated/parser.c",
        "generate:calc/yacc/src/parser.y",
        "link:calc/libcalc.so",
    ]
    assert manual.exists()

    # The tool changes, and what it prints for the library does not.
    edit(bench.src / "tabulate/src/tabulate.c", "<tr>", "<tr class=unit>")
    ran = bench.ran("install", "--group", "docs")
    assert "generate:calc/units" in ran
    assert "compile:calc/src/units.c" not in ran
    assert "<tr class=unit>" in (bench.inst / "data/manual.html").read_text()


def test_a_generator_runs_again_for_all_that_it_reads_and_cleans_up_after_itself(bench):
    tools = bench.top / "tools"
    tools.mkdir()
    (tools / "stamp").write_text('#!/bin/sh\necho v1; exec sh "$@"\n')
    (tools / "stamp").chmod(0o755)
    name = "it's $(a) b"
    bench.write(
        {
            "policy/package.toml": """
                [generators.g]
                command = "stamp {provider}/g.sh {input} {folder}"
                stdout = "{stem}.out"
                depfile = "d"
                """,
            "policy/g.sh": 'cat "$1" "$2/extra"; echo "x: $2/extra" > d',
            "a/package.toml": """
                depends = ["policy"]
                data = ["{generated}/*.out"]
                generate = [{ name = "g", generator = "g", inputs = ["*.in"] }]
                """,
            f"a/{name}.in": "in\n",
            "a/extra": "extra\n",
        }
    )
    bench.create("--path", f"bin={tools}")
    for path, old, new in [
        (bench.src / "a/extra", "extra", "extra"),
        (bench.src / "a/extra", "extra", "more"),
        (bench.src / "policy/g.sh", "cat", "echo script; cat"),
        (tools / "stamp", "v1", "v2"),
    ]:
        edit(path, old, new)
        bench.ctenv("build")
        assert (
            new.removeprefix("echo ").split(";")[0]
            in (bench.inst / f"build/data/{name}.out").read_text()
        )
    (bench.src / f"a/{name}.in").rename(bench.src / "a/new.in")
    bench.ctenv("build")
    assert [p.name for p in sorted(bench.inst.rglob("*.out"))] == ["new.out", "new.out"]


def test_a_python_generator_follows_its_modules_and_leaves_the_sources_alone(bench):
    bench.write(
        {
            "a/package.toml": f"""
                [[generate]]
                name = "g"
                command = ["{sys.executable}", "{{source}}/gen.py"]
                stdout = "out"
                """,
            "a/gen.py": "import os\nfrom tables import masses\nprint(masses.Z)",
            "a/tables/__init__.py": "",
            "a/tables/masses.py": "from .units import GEV\nZ = 91 * GEV",
            "a/tables/units.py": "GEV = 1",
        }
    )
    bench.create()
    sources = snapshot(bench.src)
    bench.ctenv("build")
    assert snapshot(bench.src) == sources
    assert bench.ran() == []
    bench.write({"a/tables/units.py": "GEV = 1000"})
    bench.ctenv("build")
    assert [file.read_text() for file in bench.inst.glob("build/packages/a/*/out")] == ["91000\n"]
