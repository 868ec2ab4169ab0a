"""Exactly what each kind of change rebuilds."""

import os
import shutil

import pytest
from workbench import PLAIN, snapshot, write

from ctenv.engine.tracking.ledger import Ledger


@pytest.fixture
def pair(bench):
    bench.package("a", test=True)
    bench.package("b", ["a"], "return a() + 10;", test=True, program=True)
    bench.create()
    bench.ctenv("build")
    return bench


def value_after_build(bench, program="show_b"):
    bench.ctenv("build")
    assert bench.ctenv("build").stdout == "nothing to do\n"
    return bench.output(program)


def test_touching_everything_compiles_nothing(pair):
    for path in [*pair.src.rglob("*"), *(pair.inst / "build/lib").iterdir()]:
        os.utime(path)
    assert pair.ran() == []


def test_an_identical_object_relinks_nothing(pair):
    with open(pair.src / "a/src/a.cxx", "a") as source:
        source.write("// a comment\n")
    assert pair.ran() == ["compile:a/src/a.cxx"]


def test_the_same_interface_relinks_no_dependant_but_its_tests_run(pair):
    pair.ctenv("test")
    pair.package("a", body="volatile int n = 2; return n;", test=True)
    assert pair.ran() == ["compile:a/src/a.cxx", "link:a/liba.so"]
    assert pair.ran("test") == ["run:a/a_t", "run:b/b_t"]
    assert pair.output("show_b") == "12"


def test_new_calls_relink_dependants_only_when_nothing_defines_them(pair):
    def define(body):
        calls = 'extern "C" int puts(const char*); int nowhere();'
        pair.write({"b/src/b.cxx": f'#include "a/a.h"\n{calls}\nint b() {{ {body} }}\n'})

    for body in ("return 1;", 'puts("x"); delete new volatile int; return a();'):
        define(body)
        assert pair.ran() == ["compile:b/src/b.cxx", "link:b/libb.so"]
    define("return nowhere();")
    assert "nowhere()" in pair.ctenv("build", status=1).stderr


@pytest.mark.parametrize("kind", ["", "const", "__attribute__((weak))", "thread_local"])
def test_an_exported_array_that_grows_relinks_dependants(bench, kind):
    def define(values):
        declaration = f"extern {kind} int table[];\n"
        bench.write({"a/a/a.h": declaration})
        bench.write({"a/src/a.cxx": f"{declaration}{kind} int table[] = {{{values}}};\n"})

    bench.package("a", program=True)
    main = '#include "a/a.h"\nint main(int n, char**) { return table[n - 1]; }\n'
    bench.write({"a/src/show_a.cxx": main})
    define("1")
    bench.create()
    bench.ctenv("build")
    define("1, 2, 3, 4, 5, 6, 7, 8, 9")
    assert "link:a/show_a" in bench.ran()
    assert bench.run(bench.inst / "build/bin/show_a", *"12345678", status=9).stderr == ""


def test_a_restored_file_with_its_old_date_and_size_recompiles(pair):
    source = pair.src / "a/src/a.cxx"
    status = source.stat()
    source.write_text(source.read_text().replace("return 1", "return 2"))
    os.utime(source, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert value_after_build(pair) == "12"


def test_a_damaged_product_is_repaired(pair):
    pair.ctenv("install")
    damaged = ["build/lib/liba.so", "build/packages/b/obj/src/b.cxx.o", "bin/show_b"]
    for name in damaged:
        os.truncate(pair.inst / name, 100)
    link = pair.inst / "build/include/a/a.h"
    link.unlink()
    link.write_text("#error not the header\n")
    (pair.inst / "build/bin/show_b").chmod(0o644)
    assert pair.ran("install") == [
        "compile:b/src/b.cxx",
        "copy:bin/show_b",
        "link:a/liba.so",
        "link:b/show_b",
        "publish:a",
    ]
    shutil.rmtree(pair.inst / "build")
    assert value_after_build(pair) == "11"


def test_what_is_removed_goes_from_both_trees(pair):
    pair.package("c", ["a"], program=True)
    pair.write({"a/COMPONENTS": "a\nextra\n", "a/src/extra.cxx": "int extra;\n", "a/a/x/y.h": ""})
    pair.ctenv("install")
    shutil.rmtree(pair.src / "c")
    shutil.rmtree(pair.src / "a/a/x")
    pair.write({"a/COMPONENTS": "a\n", "b/BINARIES": ""})
    before = {name for name, content in snapshot(pair.inst).items() if content is not None}
    assert "delete build/bin/show_c\n" in pair.ctenv("why").stdout
    foretold = pair.query("install", "--dry-run")["deletions"]
    pair.ctenv("build")
    assert (pair.inst / "bin/show_c").exists()
    pair.ctenv("install")
    assert foretold == sorted(before - snapshot(pair.inst).keys())
    recorded = Ledger(str(pair.inst)).steps
    assert [name for name in recorded if any(w in name for w in ("extra", "show_", ":c/"))] == []
    words = ("extra", "show_", "libc.", "/c/", "/x", "_c.")
    assert [name for name in snapshot(pair.inst) if any(w in name + "/" for w in words)] == []


def test_a_package_that_cannot_be_read_is_not_taken_for_removed(pair):
    pair.ctenv("install")
    (pair.src / "b").chmod(0)
    try:
        done = pair.run(*PLAIN, "ctenv", "-C", pair.inst, "install", status=2)
    finally:
        (pair.src / "b").chmod(0o755)
    assert f"{pair.src}/b: Permission denied" in done.stderr
    assert pair.run(pair.inst / "bin/show_b").stdout == "11\n"
    assert pair.ran() == []


def test_a_program_moves_to_another_package(pair):
    pair.ctenv("install")
    pair.write({"b/BINARIES": "", "a/BINARIES": "show_b\n", "a/src/show_b.cxx": "int main() {}\n"})
    pair.ctenv("install")
    assert pair.run(pair.inst / "bin/show_b").stdout == ""
    pair.write({"b/BINARIES": "show_b\n", "a/BINARIES": ""})
    pair.ctenv("install")
    assert pair.run(pair.inst / "bin/show_b").stdout == "11\n"


def test_flags_and_the_compiler_itself_are_dependencies(bench):
    def compiler(flag):
        write(bench.top, {"cxx": f'#!/bin/sh\nexec g++ {flag} "$@"\n'})
        (bench.top / "cxx").chmod(0o755)

    bench.package("a", body="return N;", program=True)
    compiler("-DN=1")
    bench.create("--cxx", bench.top / "cxx")
    assert value_after_build(bench, "show_a") == "1"
    compiler("-DN=2")
    assert "its compiler changed" in bench.ctenv("why").stdout
    assert value_after_build(bench, "show_a") == "2"
    bench.ctenv("config", "--cxxflags=-UN '-DN=1 + 2'")
    assert "its command changed: added -UN -DN=1 + 2" in bench.ctenv("why", "a").stdout
    assert value_after_build(bench, "show_a") == "3"


def test_why_and_dry_run_tell_what_the_build_then_does(pair):
    pair.write({"b/b/b.h": "int b(); // changed\n"})
    before = snapshot(pair.inst / "build/packages")
    steps = pair.query("why")["steps"]
    assert steps == pair.query("build", "--dry-run")["steps"]
    assert snapshot(pair.inst / "build/packages") == before
    certain = {step["name"]: step["reasons"] for step in steps if step["certain"]}
    assert certain["compile:b/src/b.cxx"] == [f"{pair.src}/b/b/b.h changed"]
    assert "link:b/libb.so" in {step["name"] for step in steps if not step["certain"]}
    assert pair.ctenv("why", "a").stdout == "nothing to do\n"
    assert "show_b" not in pair.ctenv("why", "build/lib/libb.so").stdout
    assert pair.ran() == sorted(certain)
    pair.package("a", body="return 3;", test=True)
    assert f"-c {pair.src}/a/src/a.cxx" in pair.ctenv("build", "-v").stdout


def test_nothing_to_do_is_answered_without_the_heavy_imports(pair):
    pair.ctenv("build")
    done = pair.run("python", "-X", "importtime", "-m", "ctenv", "-C", pair.inst, "build", "-j4")
    assert done.stdout == "nothing to do\n"
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "ctenv.engine.tracking.quick" in imported
    assert imported.isdisjoint({"doit", "jsonschema", "argparse", "ctenv.engine.tracking.ledger"})


def test_config_brings_the_compilation_database_up_to_date(pair):
    pair.ctenv("config", "--cxxflags=-DFRESH")
    assert "-DFRESH" in (pair.inst / "build/compile_commands.json").read_text()
    pair.write({"b/LIBDEPS": "nothing\n"})
    assert "-DLATER" in pair.ctenv("config", "--cxxflags=-DLATER").stdout


def test_refresh_rebuilds_nothing_that_is_fresh(pair):
    pair.ctenv("refresh")
    assert pair.ran() == []


def test_the_installed_tree_holds_what_was_last_selected(bench):
    bench.package("a")
    bench.package("b")
    bench.create()
    bench.ctenv("install")
    assert bench.ctenv("install", "--disable", "b").stderr == "uninstall b\n"
    assert [path.name for path in bench.inst.glob("lib/*.so")] == ["liba.so"]
    assert not [step for step in bench.ran("install") if step.startswith(("compile", "link"))]
    assert (bench.inst / "lib/libb.so").exists()


def test_a_file_and_a_folder_take_each_others_place_across_packages(pair):
    for owner, other, name in (("b", "a", "x"), ("a", "b", "x/y/z"), ("b", "a", "x")):
        manifest = f'data = [{{ from = "VERSION", to = "{name}" }}]\n'
        pair.write({f"{owner}/package.toml": manifest, f"{other}/package.toml": ""})
        pair.ctenv("install", owner)
        assert (pair.inst / "build/data" / name).is_file()
        assert (pair.inst / "data" / name).is_file()
