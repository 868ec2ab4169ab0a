"""Neither too many nor too few, where generators, archives and CMake are involved."""

import shutil

import pytest
from workbench import Workbench

CORE = "int table[2];\nint core(void) { return 1; }\n"
CMAKE = """\
    cmake_minimum_required(VERSION 3.20)
    project(cm C)
    find_library(CORE core REQUIRED)
    find_path(INC core/core.h REQUIRED)
    add_library(cm SHARED cm.c)
    set_target_properties(cm PROPERTIES VERSION 1.0 SOVERSION 1)
    target_include_directories(cm PRIVATE ${INC})
    target_link_libraries(cm ${CORE})
    install(TARGETS cm)
    install(FILES cm.h spare.h DESTINATION include)
    """
ARCHIVE = 'static = true\nuses = ["part"]\n[[object]]\nname = "part"\nsources = ["part.cxx"]'
TOOL = """\
    depends = ["core"]
    [generators.emit]
    command = ["{program:emit}"]
    stdout = "{stem}.c"
    [languages.number]
    suffixes = [".num"]
    generator = "emit"
    [[program]]
    name = "emit"
    sources = ["emit.c"]
    """


def product(kind, name, source, depends="", more=""):
    return f'{depends}\n[[{kind}]]\nname = "{name}"\nsources = ["{source}"]\n{more}\n'


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """With debug information, so that no binary has the bytes that a work area gives it."""
    bench = Workbench(tmp_path_factory.mktemp("mixed"))
    bench.write(
        {
            "core/package.toml": product(
                "library", "core", "c.c", 'headers = ["core"]\ndata = ["*.txt"]'
            )
            + product("plugin", "plug", "p.c"),
            "core/c.c": CORE,
            "core/p.c": "int plug;\n",
            "core/core/core.h": "int core(void);\nextern int table[];\n",
            "core/core/unused.h": "int unused(void);\n",
            "core/old.txt": "old\n",
            "core/kept.txt": "kept\n",
            "tool/package.toml": TOOL,
            "tool/emit.c": "int core(void), printf(const char*, ...);\n"
            'int main() { printf("int made = %d;\\n", core()); }\n',
            "made/package.toml": product("library", "made", "v.num", 'run_depends = ["tool"]'),
            "made/v.num": "",
            "solid/package.toml": product("library", "solid", "s.c", more=ARCHIVE),
            "solid/part.cxx": "int *part = new int;\n",
            "solid/s.c": "int solid(void) { return 0; }\n",
            "cm/package.toml": 'depends = ["core"]\ncmake = { project = "." }\n'
            '[[library]]\nname = "all"\nsources = []\n',
            "cm/CMakeLists.txt": CMAKE,
            "cm/cm.c": "#include <core/core.h>\nint cm(void) { return table[1]; }\n",
            "cm/cm.h": "int cm(void);\n",
            "cm/spare.h": "int spare(void);\n",
            "app/package.toml": product("program", "app", "m.c", 'depends = ["cm", "solid"]'),
            "app/m.c": "#include <cm.h>\nint solid(void);\nint main() { return cm() + solid(); }\n",
        }
    )
    bench.create("--profile", "debug")
    bench.ctenv("install")
    return bench


def overriding(bench, mixed, *names):
    for name in names:
        shutil.copytree(mixed.src / name, bench.src / name)
    bench.create("--use", mixed.inst, "--profile", "debug")


def stale(bench):
    return {package["name"]: package["causes"] for package in bench.query("stale")["stale"]}


def test_the_same_code_built_elsewhere_is_no_change(bench, mixed):
    overriding(bench, mixed, "core", "tool", "solid")
    bench.write({"core/c.c": f"// A remark.\n{CORE}", "core/core/unused.h": "int unused(int);\n"})
    assert stale(bench) == {}
    bench.ctenv("install")
    assert bench.ctenv("pack", "all.tgz").stderr == ""

    bench.write({"core/c.c": CORE.replace("1", "2"), "solid/s.c": "int solid() { return 1; }\n"})
    assert stale(bench) == {
        "made": {"core": ["libcore.so has changed"]},
        "app": {"solid": ["libsolid.a has changed"]},
    }
    bench.ctenv("install")
    assert "has changed: app, made\n" in bench.ctenv("pack", "all.tgz").stderr


def test_a_released_archive_brings_the_runtime_of_its_objects(bench, mixed):
    bench.write({"mine/package.toml": product("program", "mine", "m.c", 'depends = ["solid"]')})
    bench.write({"mine/m.c": "extern int *part;\nint main() { return !part; }\n"})
    overriding(bench, mixed)
    bench.ctenv("build")


def test_a_cmake_package_is_stale_by_what_it_read_and_took(bench, mixed):
    overriding(bench, mixed, "core")
    bench.write({"core/core/core.h": "extern int table[];\n"})
    assert stale(bench) == {"cm": {"core": ["core/core.h has changed"]}}
    shutil.copy(mixed.src / "core/core/core.h", bench.src / "core/core")
    bench.write({"core/c.c": CORE.replace("table", "chair")})
    assert stale(bench)["cm"] == {"core": ["libcore.so no longer has table"]}


def test_an_override_that_cmake_builds(bench, mixed):
    overriding(bench, mixed, "cm")
    bench.write({"cm/CMakeLists.txt": CMAKE.replace("1.0", "1.1").replace("spare.h", "")})
    found = bench.query("stale")
    assert (found["stale"], found["dropped"]) == ([], {"cm": ["include/spare.h"]})
    bench.write({"cm/cm.c": "int renamed(void) { return 0; }\n"})
    assert stale(bench) == {"app": {"cm": ["libcm.so.1 no longer has cm"]}}
    assert '"family": "gcc"' in (mixed.inst / ".ctenv/packages/cm.json").read_text()


def test_what_is_dropped_and_still_found_is_named(bench, mixed):
    overriding(bench, mixed, "core")
    (bench.src / "core/old.txt").unlink()
    toml = (bench.src / "core/package.toml").read_text()
    bench.write({"core/package.toml": toml.partition("[[plugin]]")[0]})
    for command in ("build", "stale"):
        assert "core does not make data/old.txt, lib/libplug.so here" in bench.ctenv(command).stderr
