"""What `build`, `install` and `clear` make, and where."""

import os

import pytest
from workbench import snapshot


@pytest.fixture
def stack(bench):
    bench.package("core/base", test=True)
    bench.package("mid", ["core/base"], "return base() + 10;", test=True)
    bench.package("apps/top", ["mid"], "return mid() + 100;", program=True)
    bench.package("aside")
    bench.write({"apps/top/SCRIPTS": "go\n", "apps/top/scripts/go": "#!/bin/sh\nshow_top\n"})
    return bench


def products(bench):
    own = (".state", ".editor", "compile_commands.json")
    return {name for name in snapshot(bench.inst / "build") if not name.startswith(own)}


def test_a_stack_builds_installs_moves_and_runs(stack):
    sources = snapshot(stack.src)
    stack.create()

    def outside():
        return {k: v for k, v in snapshot(stack.inst).items() if not k.startswith("build")}

    created = outside()
    stack.ctenv("test")
    assert outside() == created
    assert stack.output("go") == "111"
    assert (stack.inst / "build/packages/top/FULLDEPS").read_text() == "core/base\nmid\n"
    assert stack.query("show", "top")["fulldeps"] == ["core/base", "mid"]
    assert (stack.inst / "build/include/mid/mid.h").is_symlink()

    stack.ctenv("install")
    assert not (stack.inst / "include/mid/mid.h").is_symlink()
    assert snapshot(stack.src) == sources
    moved = stack.inst.rename(stack.top / "moved away")
    assert stack.run(moved / "bin/show_top").stdout == "111\n"
    assert stack.run("bash", "-c", '. "$0" && go', moved / "sbin/setup.sh").stdout == "111\n"
    again = stack.run("ctenv", "-C", moved, "build").stdout
    assert "compile " not in again.replace("compile_commands", "")


def test_one_package_brings_only_what_it_needs(stack):
    stack.create()
    stack.ctenv("build", "mid")
    assert sorted(os.listdir(stack.inst / "build/lib")) == ["libbase.so", "libmid.so"]
    assert (stack.inst / "build/packages/mid/tests/mid_t").exists()
    assert not (stack.inst / "build/packages/base/tests").exists()


def test_only_touches_no_other_package(stack):
    stack.create()
    assert "core/base" in stack.ctenv("build", "mid", "--only", status=1).stderr
    assert not (stack.inst / "build/lib").exists()
    stack.ctenv("build", "base", "--target", "lib")
    assert {name.split(":")[1].split("/")[0] for name in stack.ran("build", "mid", "--only")} == {
        "mid"
    }
    stack.package("core/base", body="return 2;", test=True)
    assert "base.cxx changed" in stack.ctenv("build", "mid", "--only", status=1).stderr


def test_clearing_a_target_deletes_nothing_else(stack):
    stack.create()
    stack.ctenv("build")
    everything = products(stack)
    (stack.inst / "build/lib/notes.txt").write_text("mine")
    cases = {
        ("mid", "lib"): "lib/libmid.so",
        ("mid", "include"): "include/mid/mid.h",
        ("mid", "ctest"): "packages/mid/tests/mid_t",
        ("top", "bin"): "bin/show_top",
        ("top", "script"): "scripts/go",
    }
    for (package, target), product in cases.items():
        stack.ctenv("clear", package, "--target", target)
        gone = everything - products(stack)
        assert gone & set(cases.values()) == {product}
        assert not [name for name in gone if "base" in name or "aside" in name]
        stack.ctenv("build", package, "--target", target)
        assert everything <= products(stack)
    stack.ctenv("clear")
    assert products(stack) == {"lib", "lib/notes.txt"}


def test_destinations_can_be_elsewhere(stack):
    away = stack.top / "site"
    stack.create("--dest", f"lib={away}/lib64", "--dest", f"bin={away}/x86/bin")
    stack.ctenv("install", "top")
    assert stack.run(away / "x86/bin/show_top").stdout == "111\n"
    assert not (stack.inst / "lib").exists()
    assert not (away / "lib64/libaside.so").exists()
    stack.ctenv("config", "--dest", "lib=", "--dest", "bin=")
    stack.ctenv("install")
    assert not away.exists()
    assert stack.run(stack.inst / "bin/show_top").stdout == "111\n"


def test_install_does_not_overwrite_what_it_did_not_make(stack):
    theirs = stack.top / "site/show_top"
    theirs.parent.mkdir()
    theirs.write_text("theirs")
    stack.create("--dest", f"bin={theirs.parent}")
    assert "is in the way" in stack.ctenv("install", status=1).stderr
    assert theirs.read_text() == "theirs"


def test_a_broken_build_leaves_the_installed_tree_alone(stack):
    stack.create()
    stack.ctenv("install")
    before = snapshot(stack.inst / "lib")
    stack.package("core/base", body="return 5;", test=True)
    stack.package("apps/top", ["mid"], "return oops;", program=True)
    stack.ctenv("install", "-k", status=1)
    assert snapshot(stack.inst / "lib") == before


def test_the_callers_environment_changes_nothing(bench):
    bench.package("a", program=True)
    bench.write({"evil/a/a.h": "#error wrong header\n", "evil/g++": "#!/bin/sh\nexit 1\n"})
    (bench.src / "evil/g++").chmod(0o755)
    bench.create()
    evil = str(bench.src / "evil")
    env = dict.fromkeys(["CPATH", "CPLUS_INCLUDE_PATH", "LD_LIBRARY_PATH", "COMPILER_PATH"], evil)
    env |= {"CXXFLAGS": "--bad", "CXX": "false", "LC_ALL": "tr_TR.UTF-8", "TMPDIR": "/nowhere"}
    env["PATH"] = f"{evil}:{bench.env['PATH']}"
    bench.ctenv("build", env=env)
    assert bench.ran() == []


def test_the_first_source_root_wins(bench):
    bench.package("a", body="return 1;", program=True)
    other = bench.src.rename(bench.top / "other")
    bench.package("a", body="return 2;", program=True)
    bench.create("--source", other)
    bench.ctenv("build")
    assert bench.output("show_a") == "2"
    (bench.src / "a").rename(bench.top / "gone")
    bench.ctenv("build")
    assert bench.output("show_a") == "1"


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_three_languages_link_with_their_runtimes(bench, compiler):
    bench.write(
        {
            "mix/COMPONENTS": "glue\nplain\nonly_header\n",
            "mix/FCOMPONENTS": "report\n",
            "mix/BINARIES": "go\n",
            "mix/mix/only_header.h": "inline int three() { return 3; }\n",
            "mix/src/plain.c": "int plain(void) { int class = 4; return class; }\n",
            "mix/src/report.f": b"      subroutine report(i)\n      print '(I0)', i\n      end\n",
            "mix/src/glue.cxx": """\
                #include "mix/only_header.h"
                extern "C" { int plain(); void report_(int*); }
                void glue() { try { throw three() + plain(); } catch (int n) { report_(&n); } }
                """,
            "mix/src/go.cxx": "void glue(); int main() { glue(); }\n",
        }
    )
    bench.create("--cxx", compiler)
    bench.ctenv("build")
    assert bench.output("go") == "7"
    families = {name: c["family"] for name, c in bench.query("show")["compilers"].items()}
    family = "clang" if compiler == "clang++" else "gcc"
    assert families == {"cxx": family, "c": family, "fortran": "gcc"}


def test_coverage_notes_lie_beside_their_object(bench):
    bench.package("a", test=True)
    bench.create("--cxxflags=--coverage")
    bench.ctenv("test")
    names = os.listdir(bench.inst / "build/packages/a/obj/src")
    assert {"a.cxx.gcno", "a.cxx.gcda"} <= set(names)
    assert bench.ran() == []
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_the_python_api_runs_commands(bench):
    bench.package("a")
    code = "import ctenv; print([ctenv.main(w.split()) for w in %r])"
    commands = ["create inst --source src", "-C inst build", "-C inst build", "-C inst build b"]
    assert bench.run("python", "-c", code % commands).stdout.endswith("[0, 0, 0, 2]\n")


def test_names_that_the_terminal_cannot_show_stop_nothing(bench):
    bench.write({"détecteur/LIBDEPS": ""})
    bench.create()
    assert "d\\xe9tecteur" in bench.ctenv("show", env={"PYTHONIOENCODING": "ascii"}).stdout
