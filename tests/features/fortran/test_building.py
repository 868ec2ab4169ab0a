import shutil

from workbench import snapshot, write


def module(name, value, uses=""):
    return f"module {name}\n{uses}\ninteger, parameter :: {name}_n = {value}\nend module\n"


def program(uses, value):
    return f"{uses}\nprint '(i0)', {value}\nend\n"


def compiled(bench, *argv):
    return [name[8:] for name in bench.ran(*argv) if name.startswith("compile:")]


def test_flags_taken_from_a_makefile(bench):
    shared = bench.top / "shared"
    write(shared, {"n.inc": "parameter (n=1)\n", "k.h": "#define K 10\n", "flags": f"-I{shared}"})
    bench.write(
        {
            "p/FCOMPONENTS": "m\n",
            "p/BINARIES": "app\n",
            "p/src/m.F90": "#include <k.h>\n" + module("m", "K"),
            "p/src/app.f90": program("use m\ninclude 'n.inc'", "m_n + n"),
        }
    )
    bench.create(f"--fflags=-MMD -MP -MF deps.d -J mods -Jmore @{shared}/flags")
    bench.ctenv("build")
    assert not list(bench.top.rglob("*.d"))
    write(shared, {"n.inc": "parameter (n=2)\n"})
    assert compiled(bench) == ["p/src/app.f90"]
    write(shared, {"k.h": "#define K 20\n"})
    bench.ctenv("build")
    assert bench.output("app") == "22"


def test_a_module_file_left_beside_the_sources_is_not_used(bench):
    bench.write({"p/src/m.f90": module("m", 1)})
    bench.run("gfortran", "-fsyntax-only", "m.f90", cwd=bench.src / "p/src")
    bench.write(
        {
            "p/FCOMPONENTS": "m\n",
            "p/BINARIES": "app\n",
            "p/src/m.f90": module("m", 2) + module("n", "m_n", "use m"),
            "p/src/app.f90": program("use m\nuse n", "m_n * n_n"),
        }
    )
    before = snapshot(bench.src)
    bench.create()
    bench.ctenv("build")
    assert bench.output("app") == "4"
    assert snapshot(bench.src) == before


def test_modules_of_an_external_and_of_a_release(bench):
    prefix = bench.top / "ext"

    def provide(value):
        write(prefix / "include", {"e.f90": module("e", value)})
        bench.run("gfortran", "-fsyntax-only", "e.f90", cwd=prefix / "include")

    provide(1)
    bench.run("ctenv", "pkg", "add", "ext", prefix)
    write(bench.top / "old", {"low/FCOMPONENTS": "r\n", "low/src/r.f90": module("r", 10)})
    release = bench.top / "release"
    bench.run("ctenv", "create", release, "--source", bench.top / "old")
    bench.run("ctenv", "-C", release, "install")
    bench.write(
        {
            "p/LIBDEPS": "ext low\n",
            "p/BINARIES": "app\n",
            "p/src/app.f90": program("use e\nuse r", "e_n + r_n"),
        }
    )
    bench.create("--use", release)
    bench.ctenv("build")
    assert bench.output("app") == "11"
    provide(2)
    bench.ctenv("build")
    assert bench.output("app") == "12"
    bench.write({"low/FCOMPONENTS": "r\n", "low/src/r.f90": module("r", 20)})
    bench.ctenv("build")
    assert bench.output("app") == "22"
    shutil.rmtree(bench.src / "low")
    bench.ctenv("build")
    assert bench.output("app") == "12"


def test_impossible_modules_are_explained(bench):
    sources = {
        "loop": [module("la", 1, "use lb"), module("lb", 1, "use la")],
        "late": [module("x", 1, "use y") + module("y", 1), ""],
        "twice": [module("t", 1), module("t", 2)],
        "one": [module("shared", 1), module("fine", 1)],
        "other": [module("shared", 2), module("o", 1, "use nowhere")],
    }
    for name, (a, b) in sources.items():
        write(bench.src / name, {"FCOMPONENTS": "a b\n", "src/a.f90": a, "src/b.f90": b})
    bench.create()
    output = bench.ctenv("build", "-k", status=1).output
    assert "loop/src/a.f90:2: these sources need each other's modules: src/a.f90 -> src/b" in output
    assert "late/src/a.f90:2: module 'y' is used before this file defines it" in output
    assert f"twice/src/b.f90:1: module 't' is defined here and at {bench.src}/twice" in output
    assert "module 'shared' is defined here and in '" in output
    assert "other/src/b.f90:2: neither this package nor its dependencies provide module" in output

    bench.write({"other/src/a.f90": module("oa", 1), "other/src/b.f90": module("o", 1, "use fine")})
    bench.ctenv("build", "one", "other", "-k", status=1)
    assert "add one to the dependencies" in bench.ctenv("build", "other", status=1).output
    bench.write({"other/LIBDEPS": "one\n"})
    bench.ctenv("build", "other")
