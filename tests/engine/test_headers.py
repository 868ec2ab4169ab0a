"""Headers that move along the search path, and names that upset other tools."""

import pytest
from workbench import write

COMPILERS = pytest.mark.parametrize("compiler", ["g++", "clang++"])


def value(bench):
    bench.ctenv("build")
    assert bench.ran() == []
    return int(bench.output("show_a"))


def program(bench, text):
    bench.package("a", program=True)
    bench.write({"a/src/a.cxx": text + "\nint a() { return N; }\n"})


@COMPILERS
def test_each_earlier_place_shadows_the_later_ones(bench, compiler):
    program(bench, '#include "a/outer.h"')
    bench.write({"a/a/outer.h": '#include "sub/n.h"\n'})
    first, second, system = (bench.top / name for name in ("first", "second", "system"))
    places = [system, second, first, bench.src / "a/a"]
    write(system, {"sub/n.h": "#define N 0\n"})
    options = ["--path", f"include={first}:{second}", f"--cxxflags=-isystem {system}"]
    bench.create("--cxx", compiler, *options)
    assert value(bench) == 0
    for number, place in enumerate(places[1:], 1):
        write(place, {"sub/n.h": f"#define N {number}\n"})
        assert value(bench) == number
    bench.write({"a/src/a/outer.h": "#define N 9\n"})
    assert value(bench) == 9
    (bench.src / "a/src/a/outer.h").unlink()
    for number, place in reversed(list(enumerate(places[1:]))):
        (place / "sub/n.h").unlink()
        assert value(bench) == number
    write(system, {"sub/n.h": "#define N 7\n"})
    assert value(bench) == 7


@pytest.mark.parametrize(
    "text",
    [
        '#define NAME "n.h"\n#include NAME',
        "#if __has_include(<n.h>) && __has_include(<new.h>)\n#include <new.h>\n"
        "#else\n#include <n.h>\n#endif",
        "# /* odd */ include \\\n <n.h>",
        "#include <wrap.h>",
        "",
    ],
    ids=["computed", "has_include", "spaced", "include_next", "forced"],
)
def test_unusual_directives_are_followed(bench, text):
    program(bench, text)
    first, second, third = (bench.top / name for name in ("first", "second", "third"))
    write(first, {"wrap.h": "#include_next <wrap.h>\n"})
    write(third, dict.fromkeys(["n.h", "wrap.h"], "#define N 1\n"))
    forced = "" if text else "-include n.h"
    bench.create("--path", f"include={first}:{second}:{third}", f"--cxxflags={forced}")
    assert value(bench) == 1
    name = next((name for name in ("new.h", "wrap.h") if name in text), "n.h")
    write(second, {name: "#define N 2\n"})
    assert value(bench) == 2


def test_a_standard_header_can_be_shadowed(bench):
    program(bench, "#include <errno.h>\n#define N EDOM")
    bench.create("--path", f"include={bench.top}/early")
    assert value(bench) == 33
    write(bench.top, {"early/unrelated.h": ""})
    assert bench.ran() == []
    write(bench.top, {"early/linux/errno.h": "#define EDOM 5\n"})
    assert value(bench) == 5


def test_a_link_to_a_system_folder_is_moved(bench):
    program(bench, "#include <n.h>")
    write(bench.top, {"1/n.h": "#define N 1\n", "2/n.h": "#define N 2\n"})
    current = bench.top / "current"
    current.symlink_to("1")
    bench.create(f"--cxxflags=-isystem {current}")
    assert value(bench) == 1
    current.unlink()
    current.symlink_to("2")
    assert value(bench) == 2


@COMPILERS
def test_awkward_names(bench, compiler):
    names = ["a b", "a#b", "a$b", "a%sb", "a=b", "a:b", "a{b}", "a*b", "a'b", "é", "a: b"]
    bench.src = bench.top / "s r#c $x %d=:{y}"
    bench.inst = bench.top / "in st#$x %d={y},z"
    includes = "".join(f'#include "a/{name}/{name}.h"\n' for name in names)
    program(bench, includes + "#define N " + "+".join(f"N{i}" for i in range(len(names))))
    bench.write({f"a/a/{name}/{name}.h": f"#define N{i} 0\n" for i, name in enumerate(names)})
    bench.write({"a/COMPONENTS": "a\nx=%s*$y\n", "a/src/x=%s*$y.cxx": "int x;\n"})
    bench.create("--cxx", compiler)
    assert value(bench) == 0
    for index, name in enumerate(names):
        bench.write({f"a/a/{name}/{name}.h": f"#define N{index} 1\n"})
    assert len(bench.query("why", "a")["steps"][0]["reasons"]) == len(names)
    assert value(bench) == len(names)
    bench.ctenv("install")
    assert bench.run(bench.inst / "bin/show_a").stdout == f"{len(names)}\n"


def test_an_undeclared_include_needs_no_earlier_build(bench):
    program(bench, '#include "b/n.h"')
    bench.package("b")
    bench.write({"b/b/n.h": "#define N 4\n"})
    bench.create()
    bench.ctenv("build", "a")
    assert bench.output("show_a") == "4"
    assert not (bench.inst / "build/lib/libb.so").exists()

    bench.ctenv("build")
    (bench.src / "b/b/n.h").rename(bench.src / "b/b/m.h")
    bench.write({"a/src/a.cxx": '#include "b/m.h"\nint a() { return N + 1; }\n'})
    bench.ctenv("build", "a")
    assert bench.output("show_a") == "5"
    assert bench.ran() == []


def test_a_copy_that_pragma_once_passed_over_is_edited(bench):
    text = "#pragma once\n#undef N\n#define N 1\n"
    bench.package("a", body="return N;", program=True)
    both = '#include "x.h"\n#include "y.h"\nint a();\n'
    bench.write({"a/a/a.h": both, "a/a/x.h": text, "a/a/y.h": text})
    bench.run("touch", "-r", "x.h", "y.h", cwd=bench.src / "a/a")
    bench.create()
    bench.ctenv("build")
    bench.write({"a/a/y.h": text.replace("1", "2")})
    bench.ctenv("build")
    assert bench.output("show_a") == "2"
