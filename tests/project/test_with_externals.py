"""Packages that use software outside the tree."""

import pytest
from workbench import write


def make_external(bench, folder, value):
    prefix = bench.top / folder
    write(prefix, {"inc/ext.h": "int ext();\n", "share/table/a.txt": "a", "share/b.txt": "b"})
    write(prefix, {"ext.cxx": f"int ext() {{ return {value}; }}\n", "lib/README": ""})
    bench.run("g++", "-shared", "-fPIC", "-o", prefix / "lib/libext.so", prefix / "ext.cxx")
    return prefix


@pytest.fixture
def user(bench):
    files = {"NAME": "ext", "INCDIRS": "inc", "LIBDIRS": "lib", "LIBS": "ext"}
    write(bench.src / "external/ext/external", files)
    bench.package("a", program=True)
    bench.write({"a/LIBDEPS": "external/ext\n"})
    bench.write({"a/src/a.cxx": "#include <ext.h>\nint a() { return ext(); }\n"})
    bench.create()
    return bench


def test_an_external_is_followed_when_it_moves(user):
    user.write({"external/ext/external/DATA": "share/table\nshare/b.txt\n"})
    user.write({"external/ext/external/ENVS": "EXT_HOME==\n"})
    user.run("ctenv", "pkg", "add", "ext", make_external(user, "one place", 5))
    user.ctenv("install")
    assert user.run(user.inst / "bin/show_a").stdout == "5\n"
    assert (user.inst / "data/table/a.txt").read_text() == "a"
    assert (user.inst / "data/b.txt").read_text() == "b"

    second = make_external(user, "an,other", 6)
    user.run("ctenv", "pkg", "add", "ext", second)
    script = '. "$0"/sbin/extsetup_a.sh && "$0"/bin/show_a && echo "$EXT_HOME"'
    assert user.run("bash", "-c", script, user.inst).stdout == f"6\n{second}\n"
    assert "compile:a/src/a.cxx" in user.ran()
    assert user.run(user.inst / "build/bin/show_a").stdout == "6\n"


def test_an_optional_external_comes_and_goes(user):
    user.write({"external/ext/external/OPTIONAL": "build run\n"})
    text = "#ifdef CTENV_HAVE_EXT\n#include <ext.h>\n#else\n#define ext() 0\n#endif\n"
    user.write({"a/src/a.cxx": text + "int a() { return ext(); }\n"})
    prefix = make_external(user, "ext", 5)
    for words, value in [(["list"], "0"), (["add", "ext", prefix], "5"), (["remove", "ext"], "0")]:
        user.run("ctenv", "pkg", *words)
        user.ctenv("build")
        assert user.output("show_a") == value


def test_a_library_appears_earlier_on_the_path_and_vanishes(user):
    user.run("ctenv", "pkg", "add", "ext", make_external(user, "ext", 5))
    early = user.top / "early"
    user.ctenv("config", "--path", f"lib={early}")
    user.ctenv("build")
    write(early, {"ext.cxx": "int ext() { return 9; }\n"})
    user.run("g++", "-c", "-fPIC", "ext.cxx", cwd=early)
    assert user.ran() == []
    user.run("ar", "rc", "libext.a", "ext.o", cwd=early)
    assert "early/libext.a has appeared" in user.ctenv("why", "liba.so").stdout
    assert "link:a/liba.so" in user.ran()
    assert user.output("show_a") == "9"
    (early / "libext.a").unlink()
    assert "link:a/liba.so" in user.ran()
    assert user.output("show_a") == "5"
