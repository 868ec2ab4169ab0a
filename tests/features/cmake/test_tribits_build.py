"""Building, testing and installing through the real CMake."""

import os
import shutil

import pytest
from sample_projects import project_files
from workbench import snapshot

SOLVERS = project_files("tribits-solvers")
VALUE = "packages/core/include/value.h"


@pytest.fixture
def solvers(bench):
    bench.write(SOLVERS)
    return bench


def results(bench, *argv, **keywords):
    return {test["name"]: test for test in bench.query("test", *argv, **keywords)["tests"]}


def test_build_test_install_and_remove(solvers):
    before = snapshot(solvers.top)
    outside = solvers.top / "outside"
    solvers.create("--dest", f"lib={outside}/lib")
    tests = results(solvers)
    assert {name: test["status"] for name, test in tests.items()} == {
        "Core/Core_positive": "passed",
        "LinearDense/Dense_runs": "passed",
        "LinearDense/Dense_answer": "passed",
    }
    assert all(test["cached"] for test in results(solvers).values())
    assert not (solvers.inst / "bin").exists()

    solvers.ctenv("install")
    assert os.readlink(outside / "lib/libcore.so") == "libcore.so.2"
    assert (solvers.inst / "data/share/examples/solve.c").is_file()
    assert (solvers.inst / "include/sparse.h").is_file()

    local = solvers.top / "local"
    solvers.ctenv("install", "--prefix", local)
    assert (local / "share/examples/solve.c").is_file()
    assert os.readlink(local / "lib/libcore.so") == "libcore.so.2"
    assert solvers.run(local / "bin/solve").stdout == "1\n"
    assert str(outside) not in solvers.run("ldd", local / "bin/solve").stdout
    solvers.run("ctenv", "remove", solvers.inst, "--prefix", local, "--yes")

    solvers.write({"packages/linear/dense/answer.txt": "41\n"})
    assert results(solvers, status=1)["LinearDense/Dense_answer"]["status"] == "failed"
    solvers.write(SOLVERS)

    shutil.rmtree(solvers.inst / "build")
    assert solvers.run(solvers.inst / "bin/solve").stdout == "1\n"
    solvers.run("ctenv", "remove", solvers.inst, "--yes")
    assert snapshot(solvers.top) == before


def test_an_edit_reruns_only_the_tests_that_it_can_reach(solvers):
    def rerun(files):
        solvers.write(files)
        return {name.split("/")[1] for name, test in results(solvers).items() if not test["cached"]}

    core, dense = "packages/core/CMakeLists.txt", {"Dense_runs", "Dense_answer"}
    solvers.create()
    assert len(rerun({"packages/linear/sparse/tables/t.txt": "1"})) == 3
    assert rerun({"packages/linear/dense/answer.txt": "42 \n"}) == dense
    assert rerun({"packages/linear/notes.txt": "the parent's"}) == dense
    assert rerun({"packages/linear/sparse/sparse.h": "/* a sibling's */"}) == set()
    assert rerun({"packages/core/table.txt": "upstream"}) == {"Core_positive", *dense}
    assert rerun({"common.txt": "no package's"}) == {"Core_positive", *dense}

    (solvers.src / "packages/core/tables").symlink_to("../linear/sparse/tables")
    peek = "add_test(NAME Peek COMMAND cat ${CMAKE_SOURCE_DIR}/packages/linear/dense/answer.txt)"
    rerun({core: SOLVERS[core] + peek})
    assert "Peek" in rerun({"packages/linear/dense/answer.txt": "42\n"})
    assert "Core_positive" in rerun({"packages/linear/sparse/tables/t.txt": "2"})


def test_what_ninja_would_miss_is_rebuilt(solvers):
    def solve():
        solvers.ctenv("build")
        assert solvers.ran() == []
        return solvers.output("solve")

    def write_with_old_date(name, text):
        solvers.write({name: text})
        os.utime(solvers.src / name, (1e9, 1e9))

    solvers.create()
    assert solve() == "1"
    tree = solvers.inst / "build/cmake/Solvers/tree/packages"
    untouched = tree / "linear/dense/CMakeFiles/solve.dir/solve.c.o"
    compiled = untouched.stat().st_mtime_ns

    write_with_old_date(VALUE, "#define VALUE 2\n")
    assert solve() == "2"
    write_with_old_date("packages/core/first/value.h", "#define VALUE 3\n")
    assert solve() == "3"
    lists = "packages/core/CMakeLists.txt"
    write_with_old_date(lists, SOLVERS[lists].replace("CORE_OFFSET 0", "CORE_OFFSET 10"))
    assert solve() == "13"
    (tree / "core/libcore.so.2").write_bytes(b"")
    assert solve() == "13"
    assert untouched.stat().st_mtime_ns == compiled

    solvers.write({lists: SOLVERS[lists].replace("configure_file(", "# (")})
    assert "core_config.h" in solvers.ctenv("build", status=1).output


def test_the_selection_and_options_reach_cmake(solvers):
    solvers.create("--cmake-option=-DCORE_OFFSET=6")
    solvers.ctenv("install")
    assert solvers.run(solvers.inst / "bin/solve").stdout == "7\n"
    assert solvers.ran("install") == []

    lists = SOLVERS["PackagesList.cmake"].replace("Linear  packages/linear  PT", "")
    solvers.write({"PackagesList.cmake": lists})
    solvers.ctenv("install", "--enable", "Core")
    assert sorted(os.listdir(solvers.inst / "include")) == ["core.h"]
    assert not (solvers.inst / "bin/solve").exists()
    assert not (solvers.inst / "build/bin/solve").exists()

    shutil.rmtree(solvers.src)
    solvers.package("other")
    solvers.ctenv("build")
    assert not (solvers.inst / "build/cmake").exists()


def test_warnings_outlast_a_build_of_other_files(solvers):
    def warned(*packages):
        return [step["package"] for step in solvers.query("warnings", *packages)["steps"]]

    core = "packages/core/core.c"
    solvers.write({core: "#warning careful\nint core(void) { return 1; }\n"})
    solvers.create()
    solvers.ctenv("build")
    solvers.write({"packages/linear/dense/solve.c": "int main(void) { return 0; }\n"})
    assert solvers.query("warnings") == {"steps": [], "stale": 1}
    solvers.ctenv("build")
    assert (warned(), warned("LinearDense")) == (["Core"], [])
    assert "careful" in solvers.query("report")["warnings"][0]["output"]
    solvers.write({core: SOLVERS[core]})
    solvers.ctenv("build")
    assert warned() == []
