"""The first command in a source folder, and how later ones find what it made."""

import os
import shutil
import subprocess
import sys

import pytest
from workbench import snapshot, write

from ctenv.errors import CtenvError
from ctenv.installation import places
from ctenv.installation import settings as stored
from ctenv.workflows.starting import ensure_installation

MAIN = 'int puts(const char*);\nint main(void) { puts("%s"); return 0; }\n'
STANDARD = {"src/a.c": "int a(void) { return 1; }\n", "src/deep/b.c": "int b;\n"}
LISTED = {"COMPONENTS": "a\n", "src/COMPONENTS": "b\n"}


@pytest.fixture
def top(bench, monkeypatch):
    for name, value in bench.env.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("XDG_STATE_HOME", raising=False)
    return bench.top / "tree"


def test_from_a_clone_to_nothing_left(bench, top):
    write(top, {**STANDARD, "app/hello.c": MAIN % "one", "test/t.c": MAIN % "t"})
    bench.run("git", "init", "-q", cwd=top)
    status = bench.run("git", "status", "--short", cwd=top).stdout
    before, deep = snapshot(top), top / "src/deep"

    assert "no installation" in bench.run("ctenv", "build", "-n", cwd=top, status=2).stderr
    first = bench.run("ctenv", "run", "hello", cwd=deep)
    assert first.stdout == "one\n" and f"created {top}/inst" in first.stderr
    assert "1 passed" in bench.run("ctenv", "test", cwd=top / "test").stdout
    write(top, {"app/hello.c": MAIN % "two"})
    assert bench.run("ctenv", "run", "hello", cwd=top).stdout == "two\n"
    write(top, {"app/hello.c": "int main(void) { broken }"})
    assert "without building" in bench.run("ctenv", "run", "hello", cwd=top, status=1).stderr
    assert bench.run("ctenv", "-C", "inst", "run", "hello", cwd=top).stdout == "two\n"
    write(top, {"app/hello.c": MAIN % "one"})
    bench.run("ctenv", "install", cwd=deep)
    assert bench.run(top / "inst/bin/hello").stdout == "one\n"
    assert bench.run("git", "status", "--short", cwd=top).stdout == status

    for _ in range(2):
        bench.run("ctenv", "build", cwd=deep)
    script = "import ctenv, sys; ctenv.main(['build']); print(*sys.modules)"
    said = bench.run(sys.executable, "-c", script, cwd=deep).stdout
    assert said.startswith("nothing to do\n")
    assert not {"tomllib", "argparse", "ctenv.errors"} & set(said.split())

    bench.run("ctenv", "remove", "inst", "--yes", cwd=top)
    assert snapshot(top) == before and not snapshot(bench.home)


@pytest.mark.parametrize(
    ("files", "start", "home", "source"),
    [
        (STANDARD, "src", ".", "."),
        ({**STANDARD, ".git/HEAD": ""}, "src/deep", ".", "."),
        ({"fpm.toml": 'name = "a"', "doc/api/x.md": ""}, "doc/api", ".", "."),
        ({"fpm.toml": 'name = "a"', "samples/b/fpm.toml": ""}, "samples/b", *["samples/b"] * 2),
        ({"ctenv.toml": "", "group/a/package.toml": ""}, "group/a", ".", "."),
        ({"ctenv.toml": "", "a/package.toml": "", "a/.git": ""}, "a", "a", "a"),
        (LISTED, "src", ".", "."),
        ({"one/a/COMPONENTS": "", "two/b/package.toml": ""}, ".", ".", "."),
        ({"src/a/COMPONENTS": "", "src/a/src/a.c": "", "src/b/package.toml": ""}, ".", ".", "src"),
    ],
)
def test_it_is_made_at_the_top_of_the_tree(top, files, start, home, source):
    write(top, files)
    ensure_installation(str(top / start))
    root = os.path.normpath(top / home / "inst")
    assert places.search(str(top / start)) == root
    assert stored.load(root).profile == ("debug" if "fpm.toml" in files else "opt")
    assert stored.load(root).sources == (os.path.normpath(top / source),)


@pytest.mark.parametrize(
    ("files", "start", "message"),
    [
        ({"README": "", "main.c": ""}, ".", r"no package in it\n.*fpm\.toml(.|\n)*src/, include/"),
        ({**STANDARD, "inst/CITATION": "mine"}, ".", "inst: is in the way"),
        ({**STANDARD, "inst": "a script"}, ".", "inst: is in the way"),
        ({"src/one/a.c": "", "src/two/b.c": ""}, "src/one", "no package in it"),
        ({"a/src/a.c": "", "b/src/b.c": ""}, ".", "no package in it"),
    ],
)
def test_a_stray_folder_is_left_alone(top, files, start, message):
    write(top, files)
    before = snapshot(top)
    with pytest.raises(CtenvError, match=message):
        ensure_installation(str(top / start))
    assert snapshot(top) == before


def test_home_is_no_project_unless_it_says_so(bench, top):
    write(bench.home, {**STANDARD, "work/a/package.toml": ""})
    with pytest.raises(CtenvError, match="no project's own folder"):
        ensure_installation(str(bench.home))
    with pytest.raises(CtenvError, match="no package in it"):
        ensure_installation(str(bench.home / "src"))
    write(bench.home, {"package.toml": ""})
    ensure_installation(str(bench.home))
    assert places.search(str(bench.home)) == str(bench.home / "inst")


def test_an_inst_of_other_sources_is_not_used(bench, top):
    bench.create()
    write(top, STANDARD)
    assert places.search(str(bench.src)) == places.search(str(bench.top)) == str(bench.inst)
    assert places.search(str(top)) is None
    assert places.search(str(bench.top), from_above=False) is None
    bench.run("ctenv", "create", top / "inst", "--source", bench.src)
    with pytest.raises(CtenvError, match="installation of other sources"):
        ensure_installation(str(top))


@pytest.mark.parametrize("name", ["plain", 'a "quoted" \\ name'])
def test_a_copy_of_the_tree_finds_its_own(top, name):
    write(top / name, STANDARD)
    ensure_installation(str(top / name))
    shutil.copytree(top / name, top / "copy")
    for tree in (name, "copy"):
        assert places.search(str(top / tree / "src/deep")) == str(top / tree / "inst")


def test_two_first_builds_share_one_installation(bench, top):
    write(top, STANDARD)
    command = {"args": ["ctenv", "build", "-q"], "cwd": top, "env": bench.env, "text": True}
    both = [subprocess.Popen(**command, stderr=subprocess.PIPE) for _ in range(2)]
    said = "".join(process.communicate()[1] for process in both)
    assert [process.returncode for process in both] == [0, 0], said
    assert said.count("created") == 1


def test_sources_with_no_package_are_an_error_every_time(bench):
    bench.write({"solver/main.c": MAIN % "", "solver/Makefile": ""})
    bench.create()
    for command in ("build", "build", "test", "install"):
        said = bench.ctenv(command, status=2).stderr
        assert f"no package in {bench.src}" in said and "package.toml" in said


def test_only_a_folder_that_is_all_ours_is_hidden_from_git(bench):
    bench.package("a")
    bench.run("ctenv", "create", ".", "--source", "src")
    assert not (bench.top / ".gitignore").exists()


def test_a_glob_does_not_reach_into_the_installation(bench, top):
    write(top, {"package.toml": 'headers = ["**/*.h"]', "a/a.h": ""})
    for _ in range(2):
        bench.run("ctenv", "install", cwd=top)
    assert list(snapshot(top / "inst/include")) == ["a", "a/a.h"]
