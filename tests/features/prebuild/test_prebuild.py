import shutil

import pytest
from workbench import snapshot

MAIN = '#include "p/gen.h"\nextern "C" int printf(const char*, ...);\nint made(); int low();\n'
MAIN += 'int main() { printf("%d %s\\n", N + made() + low(), __FILE__); }\n'


@pytest.fixture
def made(bench):
    """A package whose dependencies, components, source and header are all generated."""
    bench.package("low")
    log = bench.top / "log"

    def rule(word, *commands):
        return "all:\n" + "".join(f"\t{c}\n" for c in (f"echo {word} >> {log}", *commands))

    bench.write(
        {
            "p/VERSION": "1.2.3\n",
            "p/MAKEDIRS": "gen\nsrc\n",
            "p/BINARIES": "app\n",
            "p/gen/.value": "10",
            "p/gen/DepMakefile": rule("dep", "echo low > ../LIBDEPS"),
            "p/gen/CompMakefile": rule(
                "comp", "grep -q low ../FULLDEPS", "echo made > ../COMPONENTS"
            ),
            "p/gen/Makefile.in": rule(
                "gen-@PACKAGE@-@VERSION@-@unknown@",
                "echo '#include \"low/low.h\"' | @CXX@ @CPPFLAGS@ -E - > /dev/null",
                'echo "#define N `cat @srcdir@/.value`" > @top_srcdir@/p/gen.h',
            ),
            "p/src/CompMakefile": rule("comp2"),
            "p/src/Makefile": rule("src", "echo 'int made() { return 100; }' >> made.cxx"),
            "p/src/made.cxx": "// appended to\n",
            "p/src/app.cxx": MAIN,
        }
    )
    (bench.src / "p/p").mkdir()
    bench.create()

    def runs(*argv):
        log.write_text("")
        bench.ctenv(*argv or ["build"])
        return log.read_text().split()

    bench.runs = runs
    return bench


ALL = ["dep", "comp", "comp2", "gen-p-1.2.3-@unknown@", "src"]


def test_makes_run_in_order_and_again_only_after_a_change(made):
    before = snapshot(made.src)
    assert made.runs("install") == ALL
    assert snapshot(made.src) == before
    assert made.output("app") == "111 build/mirror/p/src/app.cxx"
    assert (made.inst / "include/p/gen.h").read_text() == "#define N 10\n"
    assert made.query("show", "p")["fulldeps"] == ["low"]
    assert made.runs() == []
    made.package("unrelated")
    assert made.runs() == []

    made.write({"p/gen/.value": "20"})
    assert made.runs() == ALL
    assert made.output("app").startswith("121 ")
    made.write({"low/low/low.h": "int low(); // changed\n"})
    assert made.runs() == ALL
    assert made.runs("refresh") + made.runs() == ALL
    assert made.ran() == []

    (made.inst / "build/mirror/p/p/gen.h").write_text("#define N 0\n")
    assert made.runs() == ALL[1:]
    assert made.output("app").startswith("121 ")


def test_faults_lead_to_the_file_to_edit(made):
    made.write({"p/BINARIES": "app\nabsent\n"})
    assert f"{made.src}/p/BINARIES:2: there is no" in made.ctenv("build", status=2).output
    made.write({"p/BINARIES": "app\n", "p/src/app.cxx": "\nint main() { return nothing; }\n"})
    assert f"{made.src}/p/src/app.cxx:2" in made.ctenv("build", status=1).output
    made.write({"p/src/Makefile": "all:\n\techo the reason; false\n"})
    for _ in range(2):
        output = made.ctenv("build", status=1).output
        assert "the reason" in output and f"{made.src}/p/src/Makefile" in output


def test_mirrors_go_with_their_package_and_with_the_installation(made):
    made.ctenv("show")
    (made.src / "p").rename(made.top / "p")
    made.ctenv("show")
    assert not list((made.inst / "build").glob("*mirror"))
    shutil.move(made.top / "p", made.src / "p")
    before = snapshot(made.src)
    made.run("doit", cwd=made.inst)
    made.run("ctenv", "remove", made.inst, "--yes")
    assert not made.inst.exists()
    assert snapshot(made.src) == before


def test_only_the_makes_that_a_request_needs_are_run(made):
    made.package("other")
    assert made.runs("build", "other") == []
    assert made.runs("build", "--disable", "p") == []
    assert made.runs("build", "--enable", "low") == []
    assert made.runs("build", "p") == ALL
    made.package("user", ["p"])
    made.write({"user/src/user.cxx": "int user() { return 1; }\n", "p/gen/.value": "20"})
    refused = made.ctenv("build", "user", "--only", status=1).output
    assert "makes of 'p' have yet to run" in refused
    assert made.runs("build", "other", "--only") == []
    assert (made.inst / "build/mirror/p/p/gen.h").read_text() == "#define N 10\n"
    assert made.runs() == ALL
    assert made.output("app").startswith("121 ")
    assert made.runs("build", "user", "--only") == []


def test_a_failing_make_stops_only_the_builds_that_need_it(made):
    made.package("user", ["p"])
    made.write({"p/src/CompMakefile": "all:\n\tfalse\n", "p/BINARIES": "app\nnever_made\n"})
    assert made.query("show", "user")["fulldeps"] == ["low", "p"]
    assert "a prebuild make of 'p' failed" in made.ctenv("show", "p").output
    assert made.runs("install", "low") == []
    assert "a prebuild make of 'p' failed" in made.ctenv("build", "user", status=1).output


def test_keep_going_builds_what_does_not_need_a_failed_make(made):
    made.package("user", ["p"])
    made.package("other", test=True, program=True)
    made.write({"p/src/Makefile": "all:\n\tfalse\n"})
    made.ctenv("build", status=1)
    assert not (made.inst / "build/lib").exists()
    output = made.ctenv("install", "-k", status=1).output
    assert "a prebuild make of 'p' failed" in output and "1 failed" in output
    assert sorted(p.name for p in (made.inst / "build/lib").iterdir()) == [
        "liblow.so",
        "libother.so",
    ]
    assert not (made.inst / "bin").exists()
    assert "1 passed" in made.ctenv("test", "-k", status=1).output
    # With all else done, the failure must not turn into "nothing to do".
    made.ctenv("build", "-k", status=1)
    assert made.ran("build", "user", "-k", status=1) == ["make:p"]
    made.write({"p/src/Makefile": "all:\n\techo 'int made() { return 1; }' > made.cxx\n"})
    made.write({"user/src/user.cxx": "int user() { return 1; }\n"})
    made.ctenv("build", "-k")
    assert made.output("app").startswith("12 ")


def test_a_query_runs_only_the_makes_that_can_change_its_answer(made):
    for query in ("show", "check", "why", "warnings"):
        assert made.runs(query, "low") == []
    assert made.runs("run", "--", "true") + made.runs("clear") == []
    assert made.runs("graph") + made.runs("select") == ["dep"]
    early = made.query("graph")
    assert made.runs("show", "p") == ALL[1:]
    assert made.query("graph") == early

    made.package("other")
    made.write({"p/gen/DepMakefile": "all:\n\techo low other > ../LIBDEPS\n"})
    assert made.query("select", "--enable", "p")["packages"] == ["low", "other", "p"]
    # This list matters only if a make turns out to give the folder a program.
    made.write({"p/LIBRARIES": "m\n"})
    assert made.runs("select") == ALL[1:]


def test_installing_one_package_keeps_what_an_unmade_one_needs(made):
    made.package("other")
    made.ctenv("config", "--enable", "p,other")
    made.ctenv("install")
    made.write({"p/gen/.value": "20"})
    assert made.runs("install", "other") == []
    shutil.rmtree(made.inst / "build")
    made.ctenv("install", "other")
    assert made.run(made.inst / "bin/app").stdout.startswith("111 ")


def test_sources_that_are_yet_to_be_made_cost_no_other_package_its_compile_commands(made):
    made.write({"p/COMPONENTS": "unmade\n"})
    (made.inst / "build/compile_commands.json").unlink()
    assert made.runs("config", "--profile", "debug") == []
    assert "low.cxx" in (made.inst / "build/compile_commands.json").read_text()
