"""A bare `doit`, in an installation and in the checkout."""

import pytest
from workbench import REPOSITORY


@pytest.fixture
def doit(bench):
    bench.package("core/a", test=True)
    bench.package("b", ["core/a"], "return a() + 1;", program=True)
    bench.create()
    return lambda *words, **keywords: bench.run("doit", *words, cwd=bench.inst, **keywords).output


def test_doit_and_ctenv_share_their_state(bench, doit):
    doit("lib:core/a")
    assert [path.name for path in (bench.inst / "build/lib").iterdir()] == ["liba.so"]
    assert "compile b/src/b.cxx" in doit()
    assert bench.ran() == []
    assert "tests: 1 passed, 0 failed" in doit("test")
    assert bench.ran("test") == []
    doit("install")
    assert bench.ran("install") == []
    bench.package("core/a", body="return 5;", test=True)
    bench.ctenv("build")
    assert "compile" not in doit()
    assert "compile core/a/src/a.cxx" in doit("-a", "lib:a")
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_list_info_forget_and_clean(bench, doit):
    assert "install" in doit("list")
    assert {"lib:b", "compile:b/src/b.cxx"} <= set(doit("list", "--all").split())
    doit("build/lib/libb.so")
    assert not (bench.inst / "build/bin").exists()
    doit()
    assert "up-to-date" in doit("info", "lib:b")
    bench.write({"b/src/b.cxx": "int b() { return 3; }\n"})
    assert "b/src/b.cxx changed" in doit("info", "compile:b/src/b.cxx", status=1)
    assert "compile:b/src/b.cxx" in doit("info", "lib:b", status=1)
    assert "not a task" in doit("info", "nothing", status=3)
    doit()

    doit("forget", "lib:b")
    assert bench.ran() == ["compile:b/src/b.cxx", "link:b/libb.so"]
    doit("clean", "-n")
    doit("clean", "bin:b")
    assert bench.ran() == ["compile:b/src/show_b.cxx", "link:b/show_b"]
    doit("clean")
    left = {path.name for path in (bench.inst / "build").iterdir()}
    assert left == {".state", ".editor", "compile_commands.json"}


def test_the_other_commands_answer_or_say_why_not(bench, doit):
    assert "did you mean 'core/a'" in doit("lib:core/aa", status=3)
    assert "on trust" in doit("reset-dep", status=3)
    assert "dumpdb" in doit("strace", "lib:a", status=3)
    assert not (bench.inst / "build/include").exists()
    doit("lib:a")
    assert "core/a/src/a.cxx'" in doit("dumpdb").partition("compile:core/a/src/a.cxx -> ")[2]
    assert "dumpdb" in doit("help")
    assert "install" in doit("tabcompletion", "--hardcode-tasks")

    (bench.top / "dodo.py").write_text("def task_theirs():\n    return {'actions': ['true']}\n")
    bench.run("doit")
    assert "DBM type" in bench.run("doit", "dumpdb", status=None).stdout


def test_failures_and_faults(bench, doit):
    bench.write({"b/src/b.cxx": "nonsense\n"})
    assert doit(status=1).count("'nonsense' does not name a type") == 1
    assert "nonsense" in doit("-r", "console", status=1)
    assert "-P thread" in doit("-P", "process", "-n", "2", status=3)
    for option in ("--backend=json", "--db-file=x", "--check_file_uptodate=md5"):
        assert "its own record" in doit(option, status=3)
    bench.write({"b/LIBDEPS": "core/aa\n"})
    assert "b/LIBDEPS:1: no package or external named 'core/aa'" in doit(status=3)


def test_ctenv_ignores_doit_configuration_files(bench, doit):
    (bench.top / "doit.cfg").write_text("[GLOBAL]\nbackend = nonsense\n")
    (bench.inst / "pyproject.toml").write_text("[tool.doit]\nreporter = 'nonsense'\n")
    assert "link:b/libb.so" in bench.ran(cwd=bench.inst)


def test_the_checkout_builds_a_named_installation(bench, doit):
    env = {"CTENV_INSTALLATION": str(bench.inst)}
    bench.run("doit", cwd=REPOSITORY, env=env)
    assert bench.output("show_b") == "2"
    listed = bench.run("doit", "list", cwd=REPOSITORY, env=env).stdout.split()
    assert {"build", "lint", "typecheck", "selftest", "bench"} <= set(listed)


@pytest.mark.parametrize("blocks", [0, 4])
def test_a_write_that_fails_is_no_traceback(bench, doit, blocks):
    # Python would keep a .pyc file that the limit has cut short, and fail on it ever after.
    line = f"ulimit -f {blocks}; PYTHONDONTWRITEBYTECODE=1 exec doit"
    done = bench.run("sh", "-c", line, cwd=bench.inst, status=3)
    assert "File too large" in done.output
    doit()
    assert bench.output("show_b") == "2"
