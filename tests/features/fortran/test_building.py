import shutil

from workbench import snapshot, write


def module(name, value, uses=""):
    return f"module {name}\n{uses}\ninteger, parameter :: {name}_n = {value}\nend module\n"


def program(uses, value):
    return f"{uses}\nprint '(i0)', {value}\nend\n"


def compiled(bench, *argv):
    return [name[8:] for name in bench.ran(*argv) if name.startswith("compile:")]


def test_modules_are_ordered_published_and_rebuilt_only_on_change(bench):
    body = "module user\nuse KINDS\ncontains\ninteger function f()\nf = kinds_n + {}\nend\nend\n"
    bench.write(
        {
            "low/FCOMPONENTS": "user kinds\n",
            "low/src/user.f90": body.format(1),
            "low/src/kinds.f90": module("first", 4) + module("kinds", "first_n", "use first"),
            "app/LIBDEPS": "low\n",
            "app/BINARIES": "app\n",
            "app/src/app.f": b"      U SE\n     & USER\n      print '(i0)', f()\n      end\n",
        }
    )
    bench.create()
    bench.ctenv("install", "-j8")
    assert bench.output("app") == "5"
    installed = bench.inst / "include"
    assert sorted(p.name for p in installed.iterdir()) == ["first.mod", "kinds.mod", "user.mod"]
    assert bench.ran() == []

    bench.write({"low/src/user.f90": body.format(2)})
    assert compiled(bench) == ["low/src/user.f90"]
    assert bench.output("app") == "6"

    # The second module must be made from the new first one, not from the published old one.
    bench.write({"low/src/kinds.f90": module("first", 7) + module("kinds", "first_n", "use first")})
    assert compiled(bench) == ["app/src/app.f", "low/src/kinds.f90", "low/src/user.f90"]
    assert bench.output("app") == "9"

    bench.write({"low/src/kinds.f90": module("kinds", 1)})
    bench.ctenv("install")
    assert not list(bench.inst.rglob("first.mod"))
    (bench.inst / "build/include/kinds.mod").write_text("damaged")
    assert compiled(bench) == ["low/src/kinds.f90"]


def test_submodules_spare_the_users_of_their_parent(bench):
    leaf = "submodule (api:middle) leaf\ncontains\nmodule procedure f\nf = k + {}\nend\nend\n"
    bench.write(
        {
            "p/FCOMPONENTS": "leaf middle api\n",
            "p/BINARIES": "app\n",
            "p/src/leaf.f90": leaf.format(1),
            "p/src/middle.f90": "submodule (api) middle\ninteger :: k = 10\nend\n",
            "p/src/api.f90": "module api\ninterface\nmodule integer function f()\nend\n"
            "end interface\nend\n",
            "p/src/app.f90": program("use api", "f()"),
        }
    )
    bench.create()
    bench.run("doit", "-n", "4", cwd=bench.inst)
    bench.write({"p/src/leaf.f90": leaf.format(2)})
    assert compiled(bench) == ["p/src/leaf.f90"]
    assert bench.output("app") == "12"


def test_the_preprocessor_decides_what_is_used(bench):
    uses = '#include "p/choice.h"\n#ifdef B\nuse b, n => b_n\n#else\nuse a, n => a_n\n#endif'
    bench.write(
        {
            "p/FCOMPONENTS": "a b pick\n",
            "p/BINARIES": "app\n",
            "p/p/choice.h": "",
            "p/src/pick.F90": module("pick", "n", uses),
            "p/src/a.f90": module("a", 1),
            "p/src/b.F90": module("b", 2, "#ifdef NEVER\nuse pick\n#endif"),
            "p/src/app.f90": program("use pick", "pick_n"),
        }
    )
    bench.create("--fflags=-Wall", "--path", f"include={bench.top}/not-there")
    assert "Warning" not in bench.ctenv("build").output
    assert bench.output("app") == "1"
    bench.write({"p/p/choice.h": "#define B\n"})
    assert compiled(bench) == ["p/src/app.f90", "p/src/pick.F90"]
    assert bench.output("app") == "2"
    bench.write({"p/src/p/choice.h": '#include "absent.h"\n'})
    assert "absent.h" in bench.ctenv("build", status=1).output
    bench.write({"p/src/p/absent.h": ""})
    bench.ctenv("build")
    assert bench.output("app") == "1"


def test_include_files_and_what_shadows_them(bench):
    bench.write(
        {
            "p/BINARIES": "app\n",
            "p/p/outer.inc": b"      include 'p/in ner.inc'\n",
            "p/p/in ner.inc": b"      parameter (n=1)\n",
            "p/src/app.f77": b"      INCLUDE 'p/outer.inc'\n      print '(i0)', n\n      end\n",
        }
    )
    bench.create()
    bench.ctenv("build")
    for value, path in enumerate(["p/p/in ner.inc", "p/src/p/in ner.inc"], 2):
        bench.write({path: f"      parameter (n={value})\n".encode()})
        bench.ctenv("build")
        assert bench.output("app") == str(value)
    assert bench.ran() == []
    bench.write({"p/p/outer.inc": b"\n      wrong\n"})
    assert f"{bench.src}/p/p/outer.inc:2" in bench.ctenv("build", status=1).output
    for name, hint in {"p/OUTER.INC": "p/outer.inc differs", "outer.inc": "'p/outer.inc'"}.items():
        bench.write({"p/src/app.f77": f"      INCLUDE '{name}'\n      end\n".encode()})
        assert hint in bench.ctenv("build", status=1).output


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


def test_programs_may_each_have_a_module_of_one_name(bench):
    files = {
        f"p/src/{n}.f90": module("own", v) + program("use own", "own_n") for n, v in ("a1", "b2")
    }
    bench.write({"p/BINARIES": "a b\n", **files})
    bench.create("--profile", "debug")
    bench.ctenv("install")
    assert [bench.output(name) for name in "ab"] == ["1", "2"]
    assert not list((bench.inst / "include").glob("*.mod"))
    first = (bench.inst / "bin/a").read_bytes()
    bench.ctenv("clear")
    bench.ctenv("build")
    assert (bench.inst / "build/bin/a").read_bytes() == first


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


def test_a_module_may_move_between_packages(bench):
    bench.write(
        {
            "a/FCOMPONENTS": "x\n",
            "a/src/x.f90": module("m", 1),
            "b/FCOMPONENTS": "x\n",
            "b/src/x.f90": module("n", 2),
        }
    )
    bench.create()
    bench.ctenv("build")
    bench.write({"a/src/x.f90": module("n", 2), "b/src/x.f90": module("m", 1)})
    bench.ctenv("build", "b")
    bench.ctenv("install")
    assert sorted(path.name for path in (bench.inst / "include").iterdir()) == ["m.mod", "n.mod"]
    assert bench.ran("install") == []
