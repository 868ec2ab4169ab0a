"""Generators, run for real."""

import shutil
import sys

from workbench import REPOSITORY, snapshot

PRINTF = "int printf(const char*, ...);\n"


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


def test_a_generated_header_is_there_before_anything_that_may_include_it(bench):
    bench.write(
        {
            "a/package.toml": """
                headers = [{ from = "{generated}/n.h", to = "a/n.h" }]
                library = [
                    { name = "a", sources = ["a.c"] },
                    { name = "seed", sources = ["seed.c"], exported = false },
                ]
                program = [{ name = "make_n", sources = ["make_n.c"], uses = ["seed"] }]
                generate = [{ name = "n", command = "sleep 0.2; {program:make_n}", stdout = "n.h" }]
                """,
            "a/seed.c": "int seed(void) { return 1; }",
            "a/make_n.c": PRINTF
            + 'int seed(void); int main() { printf("#define N %d\\n", seed()); }',
            "a/a.c": '#include "n.h"\nint a(void) { return N; }',
            "mid/package.toml": 'depends = ["a"]',
            "b/package.toml": 'depends = ["mid"]\nprogram = [{ name = "b", sources = ["b.c"] }]',
            "b/b.c": PRINTF
            + '#include "a/n.h"\nint a(void); int main() { printf("%d", N + a()); }',
            "careless/package.toml": 'program = [{ name = "c", sources = ["c.c"] }]',
            "careless/c.c": '#include "a/n.h"\nint main() { return N; }',
        }
    )
    bench.create()
    bench.ctenv("build", "-j8")
    assert bench.output("b") == "2"
    assert bench.ran() == []
    # Only a library that the tool loads changes; the tool is not even linked again.
    edit(bench.src / "a/seed.c", "1", "5")
    ran = bench.ran("build", "-j8")
    assert "link:a/make_n" not in ran
    assert "compile:careless/c.c" in ran
    assert bench.output("b") == "10"
    assert bench.ran() == []


def test_make_runs_in_a_copy_of_the_package(bench):
    bench.write(
        {
            "a/package.toml": """
                data = [{ from = "{generated}/made", to = "site" }]
                program = [{ name = "p", sources = ["p.c", "{generated}/made/src/v.o"] }]
                [[generate]]
                name = "g"
                mirror = true
                folder = "src"
                files."src/rules" = "all: ; cp v.txt v.c; {cc} {cflags} -c v.c; touch `wc -l <v.c`"
                command = ["make", "-f", "rules"]
                keep = "made"
                """,
            "a/src/v.txt": "int v = 3;\n",
            "a/p.c": PRINTF + 'extern int v; int main() { printf("%d", v); }',
        }
    )
    bench.create()
    bench.ctenv("install")
    assert bench.output("p") == "3"
    assert sorted(snapshot(bench.inst / "data/site/src")) == ["1", "v.c", "v.o"]
    bench.write({"a/src/v.txt": "int v = 4;\n\n"})
    bench.ctenv("install")
    assert bench.output("p") == "4"
    assert sorted(snapshot(bench.inst / "data/site/src")) == ["2", "v.c", "v.o"]
    (bench.inst / "build/packages/a/generated/made/src/v.o").write_text("damaged")
    assert bench.ran() == ["generate:a/g"]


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


def test_a_generator_that_fails_says_how_and_delivers_nothing(bench):
    bench.write(
        {
            "a/package.toml": """
                generate = [
                    { name = "absent", command = ["no-such-tool"], stdout = "y" },
                    { name = "lazy", command = "touch other", outputs = ["wanted"] },
                    { name = "broken", command = "echo half; echo oops >&2; exit 3", stdout = "x" },
                ]
                """
        }
    )
    bench.create()
    output = bench.ctenv("build", "-k", status=1).output
    assert "there is no program 'no-such-tool'" in output
    assert "it did not make wanted" in output
    assert "it made other" in output
    assert "oops" in output
    assert not (bench.inst / "build/packages/a/generated").exists()


def test_a_fortran_tool_generates_a_module(bench):
    bench.write(
        {
            "a/package.toml": """
                program = [
                    { name = "tool", sources = ["tool.f90"] },
                    { name = "p", sources = ["p.f90", "{generated}/m.f90"] },
                ]
                generate = [{ name = "m", command = ["tool"], stdout = "m.f90" }]
                """,
            "a/tool.f90": "print '(a)', 'module m', 'integer :: n = 7', 'end module'\nend\n",
            "a/p.f90": "use m\nprint '(i0)', n\nend\n",
        }
    )
    bench.create()
    bench.ctenv("build", "-j4")
    assert bench.output("p") == "7"
    assert bench.ran() == []


def test_packages_in_a_cycle_include_what_each_other_generates(bench):
    for name, other in ("ab", "ba"):
        bench.write(
            {
                f"{name}/package.toml": f"""
                    depends = ["{other}"]
                    headers = ["{{generated}}/{name}.h"]
                    library = [{{ name = "{name}", sources = ["x.c"] }}]
                    generate = [{{ name = "h", command = "echo 1", stdout = "{name}.h" }}]
                    """,
                f"{name}/x.c": f'int {name} =\n#include "{other}.h"\n;',
            }
        )
    bench.create("--allow-cycles")
    assert {"link:a/liba.so", "link:b/libb.so"} <= set(bench.ran("build", "-j8"))


def test_a_command_written_for_the_package_folder_is_told_so(bench):
    bench.write(
        {
            "a/package.toml": """
                generate = [
                    { name = "program", command = ["make.sh"], stdout = "1" },
                    { name = "file", command = "cat table.txt", stdout = "2" },
                    { name = "list", command = ["cat", ">", "3"], outputs = ["3"] },
                ]
                """,
            "a/make.sh": "",
            "a/table.txt": "",
        }
    )
    bench.create()
    output = bench.ctenv("build", "-k", status=1).output
    for advice in ("write {source}/make.sh", "write {source}/table.txt", "> needs a shell"):
        assert advice in output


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
