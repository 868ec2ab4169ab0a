"""One installed release for all tests, and work areas on it."""

import shutil

import pytest
from workbench import Workbench, write


def make_greet(bench, prefix, value):
    """An external whose one function returns `value`."""
    write(prefix, {"include/greet.h": 'extern "C" int greet();\n'})
    write(prefix, {"greet.c": f"int greet(void) {{ return {value}; }}\n"})
    (prefix / "lib").mkdir()
    bench.run("gcc", "-shared", "-fPIC", prefix / "greet.c", "-o", prefix / "lib/libgreet.so")


@pytest.fixture
def greet():
    return make_greet


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """Installed once, and changed by no test.

    `user` includes core.h and calls core(). `top` sees only user.h. `deep` gets limits.h through
    the header-only `relay`. `aloof` names core but includes nothing of it, and reads its table.
    """
    bench = Workbench(tmp_path_factory.mktemp("release"))
    make_greet(bench, bench.top / "greet", 100)
    bench.run("ctenv", "pkg", "add", "greet", bench.top / "greet", "--version", "1.0")
    bench.package("base/core", body="return 1;")
    bench.package("user", ["base/core"], "return core() + 10;")
    bench.package("top", ["user"], "return user() + greet();", program=True)
    bench.package("deep", ["relay"], "return LIMIT;", program=True)
    bench.package("aloof")
    bench.write(
        {
            "base/core/core/limits.h": "#define LIMIT 5\n",
            "base/core/core/unused.h": "int unused();\n",
            "base/core/src/core.cxx": "int table[2] = {1, 2};\nint core() { return 1; }\n",
            "relay/package.toml": 'depends = ["base/core"]\nheaders = ["relay"]\n',
            "relay/relay/relay.h": '#include "core/limits.h"\n',
            "aloof/LIBDEPS": "base/core\n",
            "aloof/src/aloof.cxx": "extern int table[];\nint aloof() { return table[0]; }\n",
            "top/LIBDEPS": "user\ngreet\n",
            "top/top/top.h": "#include <greet.h>\nint top();\n",
            "top/package.toml": """\
                data = ["cuts.txt"]
                [export]
                include_dirs = ["."]
                cppflags = ['-DNOTE="a ;#"']
                """,
            "top/cuts.txt": "20\n",
        }
    )
    bench.create()
    bench.ctenv("install")
    return bench


@pytest.fixture
def work(bench, release):
    """A work area on the release, with a copy of its `base/core`. It has no registry."""
    shutil.copytree(release.src / "base", bench.src / "base")
    bench.create("--use", release.inst)
    return bench


@pytest.fixture
def after_setup():
    """What a command prints in a bare shell that has sourced a tree's setup script."""

    def run(bench, tree, command, **keywords):
        script = f'. "$1/sbin/setup.sh" && {command}'
        words = ["env", "-i", f"CTENV_REGISTRY={bench.env['CTENV_REGISTRY']}", "PATH=/usr/bin:/bin"]
        return bench.run(*words, "bash", "-c", script, "bash", tree, **keywords).stdout.strip()

    return run
