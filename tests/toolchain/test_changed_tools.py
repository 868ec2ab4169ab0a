"""Changes to the programs behind the compiler's name, and to files that they do not report."""

import pytest
from workbench import write


def script(bench, name, text):
    write(bench.top, {name: f"#!/bin/sh\n{text}\n"})
    (bench.top / name).chmod(0o755)


def value(bench):
    bench.ctenv("build")
    assert bench.ran() == []
    return bench.output("show_a")


def test_a_wrapper_is_asked_again_when_a_file_that_it_names_changes(bench):
    top = bench.top
    bench.package("a", body="return M + N;", program=True)
    for number in (10, 20):
        script(bench, f"v{number}/g++", f'exec /usr/bin/g++ -DM={number} "$@"')
    script(bench, "cxx", f'. {top}/site\necho >> {top}/log\nexec {top}/now/g++ -DN=$N "$@"')
    write(top, {"site": "N=1\n"})
    bench.run("ln", "-s", "v10", "now")
    bench.create("--cxx", top / "cxx")
    assert value(bench) == "11"
    write(top, {"site": "N=2\n"})
    assert value(bench) == "12"
    bench.run("ln", "-sfn", "v20", "now")
    assert value(bench) == "22"
    write(top, {"site": "N=2 # the same\n"})
    assert bench.ran() == []


def test_the_programs_that_a_package_chooses_are_dependencies(bench):
    bench.package("a")
    flags = f'ldflags = ["-fuse-ld=gold"]\ncxxflags = ["-B{bench.top}/tools"]\n'
    bench.write({"a/package.toml": flags})
    bench.create("--path", f"bin={bench.top}/bin")
    bench.ctenv("build")
    script(bench, "bin/ld.gold", 'exec /usr/bin/ld.gold "$@"')
    assert bench.ran() == ["link:a/liba.so"]
    script(bench, "tools/as", 'exec /usr/bin/as "$@"')
    assert bench.ran() == ["compile:a/src/a.cxx"]
    bench.write({"a/package.toml": '[[library]]\nname = "a"\nstatic = true\n'})
    bench.ctenv("build")
    script(bench, "bin/ar", 'exec /usr/bin/ar "$@"')
    assert bench.ran() == ["link:a/liba.a"]


def test_clang_turns_to_a_newer_gcc(bench):
    machine = bench.run("gcc", "-dumpmachine").stdout.strip()

    def install(version):
        files = {f"lib/gcc/{machine}/{version}/crtbegin.o": "", f"include/c++/{version}/n": ""}
        write(bench.top / "gcc", files)

    bench.package("a")
    bench.write({"a/a/a.h": "#include <n>\n"})
    install(12)
    bench.create("--cxx", "clang++", f"--cxxflags=--gcc-toolchain={bench.top}/gcc")
    bench.write({"a/package.toml": '[[library]]\nname = "a"\nstatic = true\n'})
    bench.ctenv("build")
    install(13)
    assert "compile:a/src/a.cxx" in bench.ran()


def test_ccache_under_the_compilers_name_sees_a_shadowing_header(bench):
    top = bench.top
    bench.package("a", body="return N;", program=True)
    bench.write({"a/a/a.h": "#include <n.h>\nint a();\n"})
    write(top, {"late/n.h": "#define N 1\n"})
    script(bench, "cxx", 'exec ccache g++ "$@"')
    # Otherwise ccache would not trust files as new as these.
    sloppy = "CCACHE_SLOPPINESS=include_file_mtime,include_file_ctime"
    cache = "--env", f"CCACHE_DIR={top}/cache", "--env", sloppy
    bench.create("--cxx", top / "cxx", *cache, "--path", f"include={top}/early:{top}/late")
    assert value(bench) == "1"
    write(top, {"early/n.h": "#define N 2\n"})
    assert value(bench) == "2"


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_a_file_that_the_assembler_reads_is_a_dependency(bench, compiler):
    embed = r'#define EMBED(file) asm(".data\ntable: .incbin \"" file "\"\n.text");'
    source = """\
        #include "a/a.h"
        EMBED("table")
        extern char table __attribute__((visibility("hidden")));
        int a() { return table; }
        """
    bench.package("a", program=True)
    bench.write({"a/a/a.h": f"{embed}\nint a();\n", "a/src/a.cxx": source})
    write(bench.top, {"late/table": b"\1"})
    paths = f"include={bench.top}/early:{bench.top}/late"
    bench.create("--cxx", compiler, "--cxxflags=-Werror", "--path", paths)
    assert value(bench) == "1"
    for number, folder in ((2, "late"), (3, "early")):
        write(bench.top, {f"{folder}/table": bytes([number])})
        assert value(bench) == str(number)


def test_an_archive_appears_beside_a_shared_library_that_was_passed_over(bench):
    def archive(folder, number):
        write(bench.top / folder, {"n.c": f"int n = {number};\n"})
        bench.run("gcc", "-fPIC", "-c", "n.c", cwd=bench.top / folder)
        bench.run("ar", "rc", "libn.a", "n.o", cwd=bench.top / folder)

    bench.package("a", body="extern int n; return n;", program=True)
    bench.write({"a/package.toml": 'ldflags = ["-Wl,-Bstatic", "-ln", "-Wl,-Bdynamic"]\n'})
    archive("late", 1)
    write(bench.top, {"early/libn.so": ""})
    bench.create("--path", f"lib={bench.top}/early:{bench.top}/late")
    assert value(bench) == "1"
    archive("early", 2)
    assert value(bench) == "2"


def test_a_file_named_in_the_word_after_its_option(bench):
    bench.package("a")
    write(bench.top, {"kept": "one\n"})
    bench.create(f"--ldflags=-Wl,--retain-symbols-file,{bench.top}/kept")
    bench.ctenv("build")
    write(bench.top, {"kept": "two\n"})
    assert bench.ran() == ["link:a/liba.so"]


def test_coverage_notes_are_made_again_and_follow_a_moved_installation(bench):
    bench.package("a", program=True)
    bench.create("--cxxflags=--coverage")
    bench.ctenv("build")
    next(bench.inst.rglob("a.cxx.gcno")).unlink()
    assert "compile:a/src/a.cxx" in bench.ran()
    old, bench.inst = bench.inst, bench.inst.rename(bench.top / "moved")
    assert value(bench) == "1"
    assert not old.exists()
    assert bench.ran() == []


def test_a_program_that_is_no_compiler_is_refused(bench):
    bench.package("a")
    script(bench, "cxx", "exit 0")
    created = bench.create("--cxx", bench.top / "cxx", status=None)
    refused = created if created.returncode else bench.ctenv("build", status=None)
    assert refused.returncode
    assert "is not a C++ compiler" in refused.output
