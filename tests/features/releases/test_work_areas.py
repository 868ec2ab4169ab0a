import json
import shutil

import pytest
from sample_projects import copy_project
from workbench import Workbench, snapshot, write

from ctenv.disk import Disk
from ctenv.features.releases import symbols
from ctenv.features.releases.mismatches import abi_flags

CORE = "base/core/src/core.cxx"


def stale(bench):
    return {package["name"]: package["causes"] for package in bench.query("stale")["stale"]}


def test_only_local_packages_are_built_and_they_win(work, release, after_setup):
    before = snapshot(release.top)
    work.write({CORE: "int table[2];\nint core() { return 2; }\n"})
    work.write({"base/core/core/unused.h": "#define ADDED 1000\n"})
    work.package("mine", ["top"], "return top() + ADDED;", test=True, program=True)
    work.write({"mine/mine/mine.h": '#include "core/unused.h"\nint mine();\n'})
    steps = work.query("install")["steps"]
    assert {step["unit"].partition(":")[2] for step in steps} == {"base/core", "mine", ""}
    assert work.run(work.inst / "bin/show_mine").stdout == "1112\n"
    assert work.output("show_top") == "112"
    assert after_setup(work, work.inst, "show_top && show_mine").split() == ["112", "1112"]
    assert "1 passed" in work.ctenv("test").stdout
    assert work.ran() == []
    assert snapshot(release.top) == before


def test_stale_names_exactly_those_that_used_what_changed(work):
    body = 'extern "C" int puts(const char*);\nint more() { return puts(""); }\n'
    work.write({CORE: f"{body}int table[2];\nint core() {{ return 2; }}\n"})
    work.write({"base/core/core/unused.h": "int unused(int);\n"})
    assert stale(work) == {}
    work.write({"base/core/core/limits.h": "#define LIMIT 6\n"})
    assert stale(work) == {"deep": {"base/core": ["core/limits.h has changed"]}}
    work.write({"base/core/core/limits.h": "#define LIMIT 5\n"})
    work.write({CORE: "int table[3];\nint core(int) { return 2; }\n"})
    grown = "table in libcore.so was data of 8 bytes, and is now data of 12 bytes"
    assert stale(work) == {
        "aloof": {"base/core": [grown]},
        "user": {"base/core": ["libcore.so no longer has _Z4corev"]},
    }


def test_an_exported_flag_makes_all_that_compile_with_it_stale(work):
    work.write({"base/core/package.toml": '[export]\ncppflags = ["-DWIDE"]\n'})
    assert set(stale(work)) == {"user", "top", "deep", "aloof"}


def test_every_build_warns_until_the_stale_are_rebuilt(work, release):
    before = snapshot(release.top)
    for _ in range(2):
        assert "stale" not in work.ctenv("build").stderr
    work.write({"base/core/core/limits.h": "#define LIMIT 6\n"})
    for _ in range(2):
        assert "changed: deep\n" in work.ctenv("build").stderr
    assert work.output("show_deep") == "5"
    assert work.query("stale", "--rebuild") == {"stale": [], "dropped": {}, "rebuilt": ["deep"]}
    assert work.output("show_deep") == "6"
    assert work.ctenv("build").output == "nothing to do\n"
    assert snapshot(release.top) == before

    work.ctenv("config", "--rebuild", "")
    work.ctenv("build")
    assert work.output("show_deep") == "5"


def test_a_program_that_a_stale_library_breaks_is_mended_by_rebuilding(work):
    work.write({CORE: "int table[2];\nint core(int n) { return n; }\n"})
    work.write({"base/core/core/core.h": "int core(int = 7);\n"})
    work.package("mine", ["user"], "return user();", program=True)
    failed = work.ctenv("build", status=1).stderr
    assert "undefined reference" in failed and "changed: user\n" in failed
    assert work.query("stale", "--rebuild")["rebuilt"] == ["user"]
    assert work.output("show_mine") == "17"

    work.write({"base/core/core/limits.h": "#define LIMIT 6\n", CORE: "not C++\n"})
    partial = work.ctenv("stale", status=1)
    assert partial.stdout.startswith("deep\n") and "more may be stale" in partial.stderr


def test_a_header_that_the_override_dropped_is_not_taken_from_the_release(work):
    (work.src / "base/core/core/limits.h").unlink()
    assert stale(work) == {"deep": {"base/core": ["core/limits.h is gone"]}}
    work.package("mine", ["relay"], "return LIMIT;")
    assert "no longer has it" in work.ctenv("build", status=1).stderr


def test_a_program_that_the_override_dropped_is_not_taken_from_the_release(work, after_setup):
    work.write({"deep/package.toml": 'version = "2.0"\n'})
    work.ctenv("install")
    assert "no longer has it" in work.ctenv("run", "--", "show_deep", status=127).stderr
    assert after_setup(work, work.inst, "show_deep || echo $?") == "127"
    work.package("deep", body="return 9;", program=True)
    (work.src / "deep/package.toml").unlink()
    work.ctenv("install")
    assert after_setup(work, work.inst, "show_deep") == "9"
    assert not (work.inst / "scripts/show_deep").exists()


def test_releases_stack(work, release, tmp_path, after_setup):
    work.write({CORE: "int table[2];\nint core() { return 2; }\n"})
    work.write({"base/core/core/limits.h": "#define LIMIT 6\n"})
    work.ctenv("stale", "--rebuild")
    work.ctenv("install")
    upper = Workbench(tmp_path / "upper")
    upper.package("mine", ["top", "relay"], "return top() + LIMIT;", program=True)
    # The lower release is named first, and still comes after the one that is built on it.
    upper.create("--use", release.inst, "--use", work.inst)
    upper.ctenv("install")
    assert after_setup(upper, upper.inst, "show_mine && show_deep").split() == ["118", "6"]

    shutil.copytree(release.src / "base", upper.src / "base")
    assert upper.query("stale", "--rebuild")["rebuilt"] == ["deep"]
    assert upper.output("show_deep") == "5"
    circle = work.ctenv("config", "--use", upper.inst, status=2)
    assert "use each other" in circle.stderr


def test_a_prebuilt_package_makes_all_upstream_of_it_prebuilt(bench, release):
    shutil.copytree(release.src, bench.src, dirs_exist_ok=True)
    bench.write({CORE: "not C++\n"})
    bench.create("--use", release.inst, "--prebuilt", "user")
    compiled = [name for name in bench.ran() if name.startswith("compile:")]
    assert {name[8:].split("/")[0] for name in compiled} == {"top", "deep", "aloof"}
    assert bench.output("show_top") == "111"
    assert "did you mean 'user'" in bench.ctenv("config", "--prebuilt", "usr", status=2).stderr


def test_a_mismatch_is_reported_with_its_remedy(bench, release):
    bench.package("mine", ["user"])
    abi = "--cxxflags=-Wall -D_GLIBCXX_USE_CXX11_ABI=0"
    created = bench.create("--use", release.inst, "--cxx", "clang++", abi)
    for warnings in (created.stderr, *(bench.ctenv("build").stderr for _ in range(3))):
        assert "built with gcc" in warnings and "uses clang" in warnings
        assert "the work area has -D_GLIBCXX_USE_CXX11_ABI=0" in warnings
        assert "--cxxflags=-Wall`" in warnings
    bench.ctenv("config", "--cxx", "g++", "--cxxflags=-Wall", "--profile", "debug")
    assert bench.ctenv("build").stderr == ""


@pytest.mark.parametrize(
    ("flags", "language", "expected"),
    [
        ("-O2 -g -Wall -DX=1 -march=native -fsanitize=undefined", "cxx", ""),
        ("-std=c++17 -std=gnu++20", "cxx", "-std=c++20"),
        ("-std=c99 -fshort-enums", "c", "-fshort-enums"),
        ("-D _GLIBCXX_DEBUG -fno-rtti -frtti", "cxx", "-D_GLIBCXX_DEBUG"),
        ("-D_GLIBCXX_DEBUG -U_GLIBCXX_DEBUG -D_GLIBCXX_USE_CXX11_ABI=1", "cxx", ""),
        ("-fsanitize=undefined,address -m32", "cxx", "-fsanitize=address -m32"),
        ("-fdefault-real-8 -fno-underscoring", "fortran", "-fdefault-real-8 -fno-underscoring"),
    ],
)
def test_which_flags_bear_on_the_abi(flags, language, expected):
    assert abi_flags(flags.split(), language) == expected.split()


def test_an_external_of_another_version_is_reported(work, greet):
    greet(work, work.top / "newer", 200)
    work.run("ctenv", "pkg", "add", "greet", work.top / "newer", "--version", "2.0")
    assert "built with greet 1.0, and 2.0 is found here" in work.ctenv("show").stderr


def test_bad_bases_are_refused(bench, release, tmp_path):
    assert "not an installation" in bench.create("--use", tmp_path / "typo", status=2).stderr
    empty = tmp_path / "empty"
    bench.run("ctenv", "create", empty, "--source", bench.src)
    assert "nothing is installed" in bench.create("--use", empty, status=2).stderr
    assert "not a work area" in bench.run("ctenv", "-C", empty, "stale", status=2).stderr
    shared = bench.create("--use", release.inst, "--dest", f"lib={release.inst}/lib", status=2)
    assert "belongs to the base" in shared.stderr
    assert not bench.inst.exists()

    copy = tmp_path / "copy"
    shutil.copytree(release.inst, copy, symlinks=True)
    bench.package("core")
    bench.create("--use", copy)
    assert f"move this one to {bench.src}/base/core" in bench.ctenv("build", status=2).stderr
    record = copy / ".ctenv/packages/user.json"
    record.write_text(json.dumps({**json.loads(record.read_text()), "format": 2}))
    assert "upgrade ctenv" in bench.ctenv("build", status=2).stderr
    record.write_text('{"format": 1, "package": {"name": 3}}')
    assert f"{record}: is damaged" in bench.ctenv("build", status=2).stderr


def test_versioned_symbols_and_copies_in_fixed_programs_count_as_taken(bench):
    bench.write({"l.c": "int table[2]; int f(void) { return 0; }", "map": "V1 { global: *; };"})
    bench.write({"m.c": "extern int table[]; int f(void); int main() { return f() + table[1]; }"})
    script = "-Wl,--version-script=map"
    bench.run("gcc", "-shared", "-fPIC", script, "l.c", "-o", "libl.so", cwd=bench.src)
    bench.run("gcc", "-no-pie", "-fno-pie", "m.c", "libl.so", "-o", "m", cwd=bench.src)
    disk = Disk(str(bench.src))
    given = symbols.given_by(disk, "libl.so")
    taken = {name: given[name] for name in symbols.taken_by(disk, "m") & given.keys()}
    assert taken == {"f": "function", "table": "data of 8 bytes"}


def test_a_tribits_package_is_not_prebuilt_in_part(bench):
    write(bench.top, {"old/LinearDense/package.toml": 'version = "1.0"\n'})
    bench.run("ctenv", "create", "release", "--source", "old")
    bench.run("ctenv", "-C", "release", "install")
    copy_project("tribits-solvers", bench.src)
    bench.create("--use", "release", "--prebuilt", "LinearDense")
    assert "takes all of 'Linear' or none" in bench.ctenv("build", status=2).stderr
