import pytest
from workbench import snapshot


def found(bench, *argv):
    return [
        (f["kind"], f"{f['file'].removeprefix(f'{bench.src}/')}:{f['line']}")
        for f in bench.query("check", *argv)["findings"]
    ]


def test_each_kind_of_finding_before_and_after_a_build(bench):
    for name in ("low", "idle", "stranger", "named"):
        bench.package(name, test=True)
    bench.package("mid", ["low"], test=True)
    bench.package("top", ["mid", "low", "idle"])
    bench.package("far", ["mid"], test=True)
    bench.write(
        {
            "top/VERSION": "p21-br-44\n",
            "top/src/top.cxx": """\
                #include "mid/mid.h"
                #include "low/low.h"
                #ifdef NEVER
                #include "idle/idle.h"
                #endif
                #include "private.h"
                #define WHICH "named/named.h"
                #include WHICH
                #include "part.cxx"
                """,
            "top/src/private.h": '// #include "idle/idle.h"\n#include <stranger/stranger.h>\n',
            "top/src/part.cxx": "",
            "top/src/forgotten.cxx": "",
            "top/macros/plot.C": "",
            "far/far/alone.h": '#if 0\n#include "idle/idle.h"\n#endif\n#include "low/low.h"\n',
        }
    )
    bench.create()
    expected = [
        ("undeclared", "top/src/private.h:2"),
        ("undeclared", "top/src/top.cxx:8"),
        ("unused", "top/LIBDEPS:3"),
        ("order", "top/LIBDEPS:1"),
        ("untested", "top/COMPONENTS:1"),
        ("unlisted", "top/src/forgotten.cxx:1"),
        ("description", "top/VERSION:1"),
    ]
    before = snapshot(bench.src)
    assert found(bench, "top") == expected
    assert snapshot(bench.src) == before and not (bench.inst / "build/include").exists()
    bench.ctenv("build", "stranger", "named", "top")
    assert found(bench, "top") == expected
    assert found(bench, "far") == [("undeclared", "far/far/alone.h:4")]
    assert "reached only through mid" in bench.ctenv("check", "far", "--strict", status=1).stdout
    bench.ctenv("check", "far", "mid", "--strict", "--ignore", "undeclared")

    # The record of the last build is out of date, and must not be believed.
    bench.write({"top/src/private.h": '#include "idle/idle.h"\n'})
    assert found(bench, "top")[:2] == [expected[1], expected[3]]


def test_a_dependency_may_be_used_without_a_header(bench):
    bench.package("cxx")
    bench.write(
        {
            "f77/FCOMPONENTS": "f\n",
            "f77/src/f.f90": "subroutine Legacy\nend\n",
            "mods/FCOMPONENTS": "m\n",
            "mods/src/m.f90": "module m\nend\n",
            "other/FCOMPONENTS": "o\n",
            "other/src/o.f90": "module o\nend\n",
            "p/LIBDEPS": "cxx\nf77\nmods\n",
            "p/COMPONENTS": "a\n",
            "p/FCOMPONENTS": "b\n",
            "p/src/a.cxx": "int cxx();\nint a() { return cxx(); }\n",
            "p/src/b.f90": "subroutine b\nuse m\ncall LEGACY\nend\n",
        }
    )
    bench.create()
    bench.ctenv("build", "p")
    quiet = ["p", "--ignore", "untested", "--ignore", "description"]
    assert found(bench, *quiet) == []
    bench.write({"p/src/b.f90": ""})
    bench.ctenv("build", "p")
    bench.write({"p/src/b.f90": "subroutine b\nuse O\nend\n"})
    assert found(bench, *quiet) == [
        ("undeclared", "p/src/b.f90:2"),
        ("unused", "p/LIBDEPS:2"),
        ("unused", "p/LIBDEPS:3"),
    ]


def test_a_tree_that_cannot_be_compiled_is_still_checked(bench):
    bench.package("low", test=True)
    bench.package("p", test=True)
    text = '#include "TH1.h"\n#include "low/low.h"\n#include "gone/a.h"\n#include "gone/b.h"\n'
    bench.write({"p/LIBDEPS": "root\n", "p/src/p.cxx": text})
    bench.create()
    assert found(bench) == [
        ("missing", "p/LIBDEPS:1"),
        ("missing", "p/src/p.cxx:3"),
        ("undeclared", "p/src/p.cxx:2"),
    ]


def test_new_packages_pass_their_tests_and_the_check(bench):
    bench.run("ctenv", "new", "group/my-tracks", cwd=bench.src)
    bench.create()
    bench.ctenv("new", "plain", "--language", "c")
    bench.run("ctenv", "new", "src/3d", "--language", "fortran")
    assert "3 passed" in bench.ctenv("test").output
    assert "no findings in 3 packages" in bench.ctenv("check", "--strict").stdout


@pytest.mark.parametrize("name", ["taken", "taken/VERSION", "two words", "src", "a$b"])
def test_new_changes_nothing_when_it_refuses(bench, name):
    bench.package("taken")
    before = snapshot(bench.src)
    bench.run("ctenv", "new", name, cwd=bench.src, status=2)
    assert snapshot(bench.src) == before


def test_many_lines_with_one_remedy_are_shortened(bench):
    bench.package("low", test=True)
    bench.package("p", test=True)
    bench.write({"p/src/p.cxx": '#include "low/low.h"\n' * 8})
    bench.create()
    short = bench.ctenv("check").stdout
    assert short.count("uses low/low.h") == 5 and "3 more lines" in short
    assert bench.ctenv("check", "-v").stdout.count("uses low/low.h") == 8


def test_package_toml_beside_the_lists(bench):
    bench.package("low", test=True)
    bench.package("p", test=True)
    (bench.src / "p/VERSION").unlink()
    toml = 'version = "2.0.0"\ntest_depends = ["low"]\n'
    bench.write({"p/package.toml": toml, "p/src/p_t.cxx": '#include "low/low.h"\n'})
    bench.create()
    assert found(bench) == []
    bench.write({"p/src/p.cxx": '#include "low/low.h"\n'})
    assert found(bench) == [("undeclared", "p/src/p.cxx:1")]


def test_a_dependency_may_give_its_headers_by_an_exported_folder(bench):
    made = '[[generate]]\nname = "v"\ncommand = ["true"]\nstdout = "v.h"\n'
    library = '[[library]]\nname = "g"\nsources = ["g.c"]\n'
    head = 'version = "1.0.0"\nexport.include_dirs = ["{generated}"]\n'
    bench.write({"g/package.toml": head + made + library, "g/g.c": "int g;\n"})
    program = 'depends = ["g"]\nprogram = [{name = "a", sources = ["a.c"]}]\n'
    bench.write({"a/package.toml": program, "a/a.c": '#include "v.h"\nint main(void) {}\n'})
    bench.create()
    bench.ctenv("build")
    output = bench.ctenv("check").stdout
    assert "never used" not in output and "a/package.toml: the package states no version" in output
    bench.write({"a/a.c": "int main(void) {}\n"})
    assert "the dependency 'g' is never used" in bench.ctenv("check").stdout


def test_new_and_refresh_tell_an_editor_of_new_sources(bench):
    database = bench.inst / "build/compile_commands.json"
    bench.create()
    bench.ctenv("new", "first")
    assert "first/src/square.cxx" in database.read_text()
    bench.package("second")
    bench.ctenv("refresh")
    assert "second/src/second.cxx" in database.read_text()
