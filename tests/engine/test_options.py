"""Files that only an option names, and edits that are undone before the next build."""

import json

import pytest
from workbench import write


@pytest.fixture
def shown(bench):
    bench.package("a", body="return N;", program=True)

    def after_build():
        bench.ctenv("build")
        assert bench.ran() == []
        return bench.output("show_a")

    return after_build


@pytest.mark.parametrize(
    ("option", "text"),
    [("-specs={}/inner", "*cc1plus:\n+ -DN={}\n\n"), ("@{}/outer", "'-DN={}'\n")],
    ids=["specs", "nested"],
)
def test_a_file_of_options_is_a_dependency(bench, shown, option, text):
    write(bench.top, {"outer": f'"@{bench.top}/inner"\n', "inner": text.format(1)})
    bench.create("--cxxflags=" + option.format(bench.top))
    assert shown() == "1"
    write(bench.top, {"inner": text.format(2)})
    assert shown() == "2"


def test_a_response_file_of_the_linker_is_a_dependency(bench, shown):
    write(bench.top, {"link": "--defsym=before=1\n"})
    bench.create("--cxxflags=-DN=1", f"--ldflags=-Wl,@{bench.top}/link")
    shown()
    write(bench.top, {"link": "--defsym=after=1\n"})
    assert bench.ran() == ["link:a/liba.so", "link:a/show_a"]


def test_a_member_of_a_thin_archive_is_a_dependency(bench, shown):
    def member(number):
        write(bench.top, {"n.c": f"int n = {number};\n"})
        bench.run("gcc", "-fPIC", "-c", "n.c")

    member(1)
    bench.run("ar", "rcT", "libn.a", "n.o")
    bench.write({"a/a/a.h": "extern int n;\nint a();\n"})
    whole = f"-Wl,--whole-archive {bench.top}/libn.a -Wl,--no-whole-archive"
    bench.create("--cxxflags=-DN=n", f"--ldflags={whole}")
    assert shown() == "1"
    member(2)
    assert shown() == "2"


def test_folders_in_a_response_file_are_searched_and_mmd_hides_nothing(bench, shown):
    bench.write({"a/a/a.h": "#include <n.h>\nint a();\n"})
    folders = f"-I{bench.top}/early -isystem {bench.top}/late\n"
    write(bench.top, {"folders": folders, "late/n.h": "#define N 1\n"})
    bench.create(f"--cxxflags=-MMD -MP @{bench.top}/folders")
    assert shown() == "1"
    for number, folder in ((2, "late"), (3, "early")):
        write(bench.top, {f"{folder}/n.h": f"#define N {number}\n"})
        assert shown() == str(number)
    assert not list(bench.inst.glob("*.d"))


@pytest.mark.parametrize("edit", ["echo '#define N 2' >", "rm"], ids=["saved", "deleted"])
def test_an_edit_between_two_steps_is_undone_before_the_next_build(bench, edit):
    """While `a` compiles, the header changes that only the later packages read."""
    header = {"early/n.h": "#define N 1\n"}
    hook = f'case "$*" in *"-c "*/a.cxx*) sh {bench.top}/hook ;; esac'
    write(bench.top, {**header, "late/n.h": "#define N 3\n", "hook": ""})
    write(bench.top, {"cxx": f'#!/bin/sh\n{hook}\nexec g++ "$@"\n'})
    (bench.top / "cxx").chmod(0o755)

    def sources(comment):
        bench.package("a", body=f"return 0; /* {comment} */")
        bench.package("b", ["a"], f"return N; /* {comment} */")
        bench.package("c", ["b"], f"return 10 * b() + N; /* {comment} */")
        bench.package("d", ["c"], f"return 10 * c() + N; /* {comment} */", program=True)
        bench.write({f"{n}/{n}/{n}.h": f"#include <n.h>\nint {n}();\n" for n in "bcd"})

    sources("first")
    paths = f"include={bench.top}/early:{bench.top}/late"
    bench.create("--cxx", bench.top / "cxx", "--path", paths)
    bench.ctenv("build")
    sources("second")
    write(bench.top, {"hook": f"{edit} {bench.top}/early/n.h; sleep 0.05\n"})
    bench.ctenv("build", "-j1")
    write(bench.top, {**header, "hook": ""})
    bench.ctenv("build")
    assert bench.output("show_d") == "111"


@pytest.mark.parametrize("forced", [False, True])
def test_a_precompiled_header_that_was_used_is_a_dependency(bench, shown, forced):
    header = bench.top / "extra/n.h"

    def precompile(number):
        write(bench.top, {"extra/n.h": f"#define N {number}\n"})
        bench.run("g++", "-O2", "-fPIC", "-x", "c++-header", header)

    precompile(1)
    bench.write({"a/src/a.cxx": "#include <n.h>\n" * (not forced) + "int a() { return N; }\n"})
    bench.create("--path", f"include={header.parent}", "--cxxflags=" + "-include n.h" * forced)
    assert shown() == "1"
    precompile(2)
    assert shown() == "2"
    header.write_text("#define N 3\n")
    header.with_suffix(".h.gch").unlink()
    assert shown() == "3"


@pytest.mark.parametrize("linker", ["gold", "lld"])
def test_other_linkers_say_what_they_read(bench, shown, linker):
    def archive(folder, number):
        write(bench.top / folder, {"n.c": f"int n = {number};\n"})
        bench.run("gcc", "-fPIC", "-c", "n.c", cwd=bench.top / folder)
        bench.run("ar", "rc", "libn.a", "n.o", cwd=bench.top / folder)

    archive("a $b #c", 1)
    bench.write({"a/a/a.h": "extern int n;\nint a();\n"})
    whole = f"-Wl,--whole-archive '{bench.top}/a $b #c/libn.a' -Wl,--no-whole-archive"
    bench.create("--cxxflags=-DN=n", f"--ldflags=-fuse-ld={linker} {whole}")
    assert shown() == "1"
    archive("a $b #c", 2)
    assert shown() == "2"


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_more_preprocessor_options_than_a_command_line_holds(bench, shown, compiler):
    defines = [f"-DSETTING_{number}_{'X' * 200}=1" for number in range(1000)]
    flags = [*defines, "-isystem", f"{bench.top}/a, b", "-DTWO=(1 + 1)"]
    write(bench.top, {"a, b/n.h": f"#define N (TWO + {defines[-1][2:-2]})\n"})
    manifest = f"cppflags = {json.dumps(flags)}\n"
    bench.write({"a/package.toml": manifest, "a/a/a.h": "#include <n.h>\nint a();\n"})
    bench.create("--cxx", compiler)
    assert shown() == "3"
    write(bench.top, {"a, b/n.h": "#define N 4\n"})
    assert shown() == "4"
