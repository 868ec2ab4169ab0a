import os
import shutil
import sys

import pytest
from workbench import write

from ctenv import elf
from ctenv.externals.store.relocation import Outcome, Relocation

SCRIPT = """\
#!/bin/sh
# It's in @P@.
bare=@P@/a
echo "$bare" '@P@/b' "it's @P@/c" "$(echo '@P@/d' "@P@/e")" `echo @P@/f` ${none:-"@P@/g"}
case $# in 0) echo -I@P@/h $((1<<2)) /mnt@P@ @P@2 >&2;; esac
cat <<-END
\tdon't @P@/i
\tEND
echo \\'@P@/j
"""
PRINTS = "@P@/a @P@/b it's @P@/c @P@/d @P@/e @P@/f @P@/g\ndon't @P@/i\n'@P@/j\n"
DESCRIPTIONS = {
    "lib/pkgconfig/x.pc": "prefix=@P@\nName: x\nDescription: x\nVersion: 1\nCflags: -I${prefix}\n",
    "lib/x.cmake": 'macro(show)\nmessage("@P@/include")\nendmacro()\n',
}
BOTH_WAYS = pytest.mark.parametrize("anywhere", [False, True], ids=["cache", "archive"])


def moved(bench, anywhere, top="a much longer place's $name"):
    """Moves `old`, and returns its new place and what could not be moved."""
    old, new = bench.top / "old", bench.top / top / "externals/x"
    place = "externals/x" if anywhere else str(new)
    shutil.copytree(old, new)
    moving, obstacles = Relocation({str(old): place}), {}
    for name in [str(path.relative_to(old)) for path in old.rglob("*") if path.is_file()]:
        outcome = moving.file(f"{old}/{name}", f"{place}/{name}", f"{bench.top}/draft")
        if outcome.is_rewritten:
            os.replace(bench.top / "draft", new / name)
        obstacles |= {name: outcome.obstacle} if outcome.obstacle else {}
    shutil.rmtree(old)
    return new, obstacles


def put(bench, files):
    for name, text in files.items():
        write(bench.top / "old", {name: text.replace("@P@", f"{bench.top}/old").encode()})
        (bench.top / "old" / name).chmod(0o755)


@BOTH_WAYS
def test_a_script_in_every_kind_of_quotes(bench, anywhere):
    put(bench, {"bin/x": SCRIPT})
    new, obstacles = moved(bench, anywhere)
    (bench.top / "link").symlink_to(new / "bin/x")
    done, old = bench.run("./link"), bench.top / "old"
    assert (done.stdout, obstacles) == (PRINTS.replace("@P@", str(new)), {})
    assert done.stderr == f"-I{new}/h 4 /mnt{old} {old}2\n"


@BOTH_WAYS
def test_pkg_config_and_cmake_files(bench, anywhere):
    put(bench, DESCRIPTIONS)
    new, obstacles = moved(bench, anywhere, "with space")
    flags = bench.run(
        "pkg-config", "--cflags", "x", env={"PKG_CONFIG_PATH": f"{new}/lib/pkgconfig"}
    )
    assert os.path.normpath(flags.stdout.strip()[2:]) == str(new).replace(" ", "\\ ")
    write(bench.top, {"use.cmake": f'include("{new}/lib/x.cmake")\nshow()\n'})
    assert (bench.run("cmake", "-P", "use.cmake").stderr, obstacles) == (f"{new}/include\n", {})


def test_text_that_cannot_be_moved_is_named(bench):
    files = {
        "bin/tool": "#!@P@/bin/perl -w\nprint 1;\n",
        "bin/literal": "#!/bin/sh\ncat <<'END'\n@P@\nEND\n",
        "bin/python": "#!/bin/sh\n'''exec' @P@/bin/python \"$0\"\n' '''\n",
        "etc/x.conf": "data = @P@/share\n",
    }
    put(bench, files)
    new, obstacles = moved(bench, anywhere=True)
    assert sorted(obstacles) == ["bin/literal", "bin/python", "etc/x.conf"]
    assert (new / "bin/tool").read_text() == "#!/usr/bin/env -S perl -w\nprint 1;\n"
    put(bench, files)
    new, obstacles = moved(bench, False, "with space")
    assert list(obstacles) == ["bin/tool"] and "#! line" in obstacles["bin/tool"]
    assert (new / "etc/x.conf").read_text() == f"data = {new}/share\n"


def make_binaries(bench):
    """The symbol `b` shares its text with the end of the search path."""
    old = bench.top / "old"
    sources = {
        "a.c": f'const char *a(void) {{ return "{old}/include/a.h"; }}',
        "b.c": "int b(void) { return 7; }",
        "c.c": f'const char *c = "{old}/share";',
        "main.c": "char *a(void); int b(void); int main() { return a() ? b() : 0; }",
    }
    write(old, sources)
    script = """mkdir lib bin && gcc -g -fPIC -c *.c && gcc -shared a.o -o lib/liba.so
        gcc -shared b.o -o lib/libb.so && ar rc lib/debug.a a.o b.o && ar rc lib/data.a b.o c.o
        gcc main.o -o bin/x -Llib -la $PWD/lib/libb.so -Wl,--disable-new-dtags,-rpath,$PWD/lib
        rm *.c *.o"""
    bench.run("sh", "-ec", script, cwd=old)


@BOTH_WAYS
def test_binaries(bench, anywhere):
    make_binaries(bench)
    new, obstacles = moved(bench, anywhere, "a much longer place")
    bench.run(new / "bin/x", status=7)
    assert elf.dynamic_section(f"{new}/bin/x").has_rpath
    assert list(obstacles) == ["lib/data.a"] and "compiled in" in obstacles["lib/data.a"]


def test_a_missing_patchelf_is_named(bench, monkeypatch):
    make_binaries(bench)
    monkeypatch.setenv("PATH", str(bench.home))
    monkeypatch.setattr(sys, "executable", str(bench.home / "python"))
    assert "takes patchelf; install it" in moved(bench, False)[1]["bin/x"]


def test_links_and_bytecode(tmp_path):
    moving = Relocation({"/s/a": "/t/a", "/s/b": "/other/b"})
    targets = ["x", "/s/a/lib/x", "../../b/x", "/s/b2/x", "../../../usr/x"]
    expected = ["x", "/t/a/lib/x", "/other/b/x", "/s/b2/x", "/usr/x"]
    assert [moving.link("/s/a", "lib/link", target) for target in targets] == expected
    write(tmp_path, {"x.pyc": b"\0/s/a/x.py"})
    outcome = moving.file(f"{tmp_path}/x.pyc", "/t/a/__pycache__/x.pyc", f"{tmp_path}/draft")
    assert outcome == Outcome(is_spare=True)
