"""All that a release passes on besides C++ headers and shared libraries."""

import json
import shutil

import pytest
from workbench import Workbench

from ctenv.disk import Disk
from ctenv.installation import manifest
from ctenv.model.package import Dependency

PRINTF = "int printf(const char*, ...);\n"
TOOLS = """\
    environment = [{ action = "set", name = "UNITS", value = "data/u.txt", anchored = true }]
    data = ["u.txt"]
    [dependency_groups]
    usual = ["front", "tools"]
    [generators.constant]
    command = "{program:emit} $(cat {input}) $(sh {provider}/gen/offset.sh)"
    stdout = "{stem}.c"
    needs = ["gen/*.txt"]
    [languages.number]
    suffixes = [".num"]
    generator = "constant"
    [actions]
    units = 'cat "$UNITS"'
    count = "ls {source}"
    [[program]]
    name = "emit"
    also = ["emit2"]
    sources = ["emit.c"]
    [[program]]
    name = "extra"
    group = "extras"
    sources = ["emit.c"]
    """


def library(name, source, more=""):
    return f'{more}\n[[library]]\nname = "{name}"\nsources = ["{source}"]\n'


def program(name, sources, depends):
    return f'depends = {depends}\n[[program]]\nname = "{name}"\nsources = {sources}\n'


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    """An unpacked release. Its sources have moved, so only the tests can find them."""
    bench = Workbench(tmp_path_factory.mktemp("rich"))
    bench.write(
        {
            "tools/package.toml": TOOLS,
            "tools/u.txt": "GeV\n",
            "tools/gen/offset.sh": 'cat "${0%/*}/offset.txt"\n',
            "tools/gen/offset.txt": "30\n",
            "tools/emit.c": PRINTF + "int main(int n, char** a) {\n"
            '  printf("int value(void) { return %s + %s; }\\n", a[1], a[2]); }\n',
            "made/package.toml": library("made", "v.num", 'run_depends = ["tools"]'),
            "made/v.num": "1\n",
            "hidden/package.toml": library("hidden", "h.c"),
            "hidden/h.c": "int hidden(void) { return 100; }\n",
            "front/package.toml": library("front", "f.c", 'private_depends = ["hidden"]'),
            "front/f.c": "int hidden(void);\nint front(void) { return hidden(); }\n",
            "consts/package.toml": library("consts", "c.f90"),
            "consts/c.f90": "module consts\ninteger, parameter :: n = 3\nend module\n",
            "shown/package.toml": program("shown", ["s.f90"], ["consts"]),
            "shown/s.f90": "use consts\nprint '(i0)', n\nend\n",
        }
    )
    bench.create()
    bench.ctenv("install", "--group", "extras")
    bench.ctenv("pack", "rich.tar.gz")
    bench.run("tar", "xzf", "rich.tar.gz")
    shutil.rmtree(bench.inst)
    for path in (bench.top / "ctenv-release").rglob("*.json"):
        assert str(bench.top) not in path.read_text()
    bench.inst, bench.src = bench.top / "ctenv-release", bench.src.rename(bench.top / "moved")
    return bench


@pytest.fixture
def area(bench, rich):
    bench.create("--use", rich.inst)
    return bench


def override(area, rich, name, files=()):
    shutil.copytree(rich.src / name, area.src / name)
    area.write(dict(files))


def stale(area):
    return {package["name"]: package["causes"] for package in area.query("stale")["stale"]}


def test_generators_groups_and_actions_are_inherited(area, rich):
    main = 'int value(void), front(void);\nint main() { printf("%d", value() + front()); }\n'
    area.write({"app/package.toml": program("app", ["m.c", "v.num"], ["@usual"])})
    area.write({"app/m.c": PRINTF + main, "app/v.num": "2\n"})
    override(area, rich, "hidden", {"hidden/h.c": "int hidden(void) { return 200; }\n"})
    area.ctenv("build")
    # Not even a released library that needs `hidden` privately gets the released one.
    assert area.run(area.inst / "build/bin/app").stdout == "232"
    assert area.ctenv("do", "units").stdout == "GeV\n"
    assert [action["name"] for action in area.query("do")["actions"]] == ["units"]
    assert sorted(path.name for path in (rich.inst / "bin").iterdir()) == [
        *("emit", "emit2", "extra", "shown")
    ]


def test_a_changed_generator_makes_its_users_stale(area, rich):
    toml = TOOLS.replace("{stem}.c", "{stem}_.c")
    override(area, rich, "tools", {"tools/gen/offset.txt": "40\n", "tools/package.toml": toml})
    found = stale(area)
    assert list(found) == ["made"]
    reasons = {"gen/offset.txt has changed", "the generator constant has changed"}
    assert set(found["made"]["tools"]) == reasons


def test_fortran_modules(area, rich):
    area.write({"own/package.toml": program("own", ["o.f90"], ["consts"])})
    area.write({"own/o.f90": "use consts\nprint '(i0)', 10 * n\nend\n"})
    area.ctenv("build")
    assert area.output("own") == "30"
    override(area, rich, "consts")
    assert area.ctenv("build", "--target", "include").stderr == ""
    assert stale(area) == {}
    area.write({"consts/c.f90": "module consts\ninteger, parameter :: n = 4\nend module\n"})
    assert stale(area) == {"shown": {"consts": ["consts.mod has changed"]}}
    area.ctenv("build")
    assert area.output("own") == "40"


def test_a_record_of_the_first_format_stays_readable(tmp_path):
    """Never change this data: releases like it are in use."""
    package = {
        "name": "geo/core",
        "base": "core",
        "version": "2.0",
        "depends": [{"name": "zlib", "constraint": ">=1", "private": True}],
        "export": {"cppflags": ["-DP=$$"], "include_dirs": ["${include}/core"]},
        "products": [{"kind": "library", "name": "core", "sources": [], "static": True}],
        "headers": [{"path": "", "name": "core/a.h"}],
        "environment": [{"action": "set", "name": "A", "value": "data", "anchored": True}],
        "generators": [{"name": "g", "provider": "${installation}/x", "command": ["true"]}],
        "languages": [{"name": "l", "suffixes": [".l"], "generator": "g"}],
        "dependency_groups": [["all", None, [{"name": "zlib"}]]],
        "added_later": 1,
    }
    record = {
        "format": 1,
        "package": package,
        "toolchains": {"c": {"family": "gcc", "version": "12", "machine": "x", "flags": ["-O2"]}},
        "externals": {"zlib": {"external": {"name": "zlib", "libs": ["z"]}, "prefix": "/usr"}},
        "bundled": ["zlib"],
        "options": {"a": ["-DA"]},
        "generators": {"a": {"g": "12"}},
        "files": {"lib/libcore.a": "34"},
        "reads": {"lib/liba.so": "56"},
        "symbols": {"lib/liba.so": {"f": "function"}},
    }
    layout = {kind: kind for kind in ("lib", "bin", "scripts", "data", "sbin")} | {"include": "h"}
    (tmp_path / ".ctenv/packages").mkdir(parents=True)
    (tmp_path / ".ctenv/packages/core.json").write_text(json.dumps(record))
    (tmp_path / ".ctenv/manifest.json").write_text(json.dumps({"format": 1, "layout": layout}))

    folders = manifest.read_layout(Disk(), str(tmp_path))
    (read,) = manifest.read_records(Disk(), str(tmp_path), folders).values()
    assert read.package.export.include_dirs == (f"{tmp_path}/h/core",)
    assert read.package.export.cppflags == ("-DP=$",)
    assert read.package.depends == (Dependency("zlib", read.package.place, ">=1", private=True),)
    del package["added_later"]
    assert manifest.record_data(read, str(tmp_path), folders) == record


def test_an_override_that_is_not_installed_yet_leaves_the_releases_variables(
    area, rich, after_setup
):
    override(area, rich, "tools", {"tools/u.txt": "MeV\n"})
    override(area, rich, "hidden")
    area.ctenv("install", "hidden")
    assert after_setup(area, area.inst, 'cat "$UNITS"') == "GeV"
    area.ctenv("install", "tools")
    assert after_setup(area, area.inst, 'cat "$UNITS"') == "MeV"
