import shutil

from workbench import write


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
