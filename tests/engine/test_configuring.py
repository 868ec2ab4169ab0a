"""`[[configure]]`: checks are steps like any other, and a version header follows git."""

import re
import shutil

import pytest
from workbench import snapshot, write

PRINT = "int puts(const char*);\nint main(void) { puts(TEXT); }\n"


def defined(bench, name="config.h"):
    text = (bench.inst / "build/packages/fit/generated" / name).read_text()
    return dict(re.findall(r"(?m)^#define (\w+) ?(.*)", text))


def checked(bench):
    """The checks that the next build runs, by their macros."""
    names = (name for name in bench.ran() if name.startswith("check:"))
    return {name.rpartition("/")[2].removesuffix(".o") for name in names}


@pytest.mark.parametrize(("suffix", "options"), [("c", ()), ("cxx", ("--cxx", "clang++"))])
def test_checks_answer_with_the_flags_of_the_package_and_its_dependencies(bench, suffix, options):
    bench.write(
        {
            "base/package.toml": """\
                export = { cppflags = ["-DFROM_BASE"] }
                library = [{ name = "base", sources = ["base.c"], soversion = "1" }]
            """,
            "base/base/base.h": "int base(void);\n",
            "base/base.c": "int base(void) { return 1; }\n",
            "fit/package.toml": f"""\
                version = "1.2"
                depends = ["base"]
                cppflags = ["-Wall", "-Werror", "-include", "config.h"]
                program = [{{ name = "fit", sources = ["main.{suffix}"] }}]
                [[configure]]
                name = "config.h"
                headers = ["base/base.h", "no/such.h"]
                functions = ["base", "memcpy", "no_such", "revoke", "math.h:erf", "errno.h:cos"]
                libs = ["m"]
                compiles.FLAGGED = "int f(void) {{ int unused; return FROM_BASE; }}"
                compiles.UNDECLARED = "int f(void) {{ return undeclared(); }}"
                links.UNLINKED = "int nowhere(void); int main(void) {{ return nowhere(); }}"
                values = {{ TEXT = 'v{{version}} "q" \\ ??/', N = 0, ON = true, OFF = false }}
                when.optdebug.values.real = {{ code = "double" }}
            """,
            f"fit/main.{suffix}": 'extern "C" ' * (suffix == "cxx") + PRINT,
        }
    )
    bench.create("--profile", "optdebug", *options)
    assert "warning" not in bench.ctenv("build").output
    answers = defined(bench)
    yes = {"HAVE_BASE_BASE_H", "HAVE_BASE", "HAVE_MEMCPY", "HAVE_ERF", "FLAGGED", "ON"}
    assert {macro for macro, value in answers.items() if value == "1"} == yes
    assert answers.keys() - yes == {"TEXT", "N", "real"}
    assert (answers["N"], answers["real"]) == ("0", "double")
    assert bench.output("fit") == 'v1.2 "q" \\ ??/'
    log = (bench.inst / "build/packages/fit/checks/config.h.log").read_text()
    assert re.search(r"HAVE_NO_SUCH_H: no\n +.*no/such.h", log)
    assert bench.ran() == []


def test_a_check_runs_again_when_anything_could_change_its_answer(bench):
    outside = bench.top / "outside"
    write(outside, {"include/broken.h": '#define PART "part.h"\n#include PART\n', "lib/x": ""})
    bench.write(
        {
            "fit/package.toml": """\
                program = [{ name = "fit", sources = ["user.c", "other.c"] }]
                [[configure]]
                name = "config.h"
                headers = ["late/late.h", "broken.h"]
                compiles.FAST = "int speed = SPEED;"
                [[configure]]
                name = "linked.h"
                functions = ["extra"]
                libs = ["extra"]
            """,
            "fit/user.c": '#include "config.h"\nint main(void) { return 0; }\n',
            "fit/other.c": "int other;\n",
        }
    )

    def make_library(code):
        write(outside, {"extra.c": code})
        bench.run("gcc", "-shared", "-fPIC", "extra.c", "-o", "lib/libextra.so", cwd=outside)

    bench.create("--path", f"include={outside}/include", "--path", f"lib={outside}/lib")
    failed = bench.ctenv("build", status=1).output
    assert "-lextra" in failed
    assert "even an empty program fails" in failed
    make_library("int less;")
    bench.ctenv("build")
    assert defined(bench) == defined(bench, "linked.h") == {}

    write(outside, {"include/late/late.h": ""})
    assert bench.ran() == [
        "check:fit/config.h/HAVE_LATE_LATE_H",
        "compile:fit/user.c",
        "generate:fit/config.h",
    ]
    write(outside, {"include/part.h": "#error not yet\n"})
    assert bench.ran() == ["check:fit/config.h/HAVE_BROKEN_H", "generate:fit/config.h"]
    write(outside, {"include/part.h": ""})
    (outside / "include/late/late.h").unlink()
    assert checked(bench) == {"HAVE_BROKEN_H", "HAVE_LATE_LATE_H"}
    assert defined(bench) == {"HAVE_BROKEN_H": "1"}

    make_library("int extra(void) { return 1; }")
    assert "HAVE_EXTRA" in checked(bench)
    assert defined(bench, "linked.h") == {"HAVE_EXTRA": "1"}
    bench.ctenv("config", "--cflags=-DSPEED=1")
    assert "FAST" in checked(bench)
    assert "FAST" in defined(bench)
    bench.ctenv("config", "--cc", "clang")
    assert {"FAST", "HAVE_EXTRA", "HAVE_BROKEN_H"} <= checked(bench)
    assert bench.ctenv("build").stdout == "nothing to do\n"


def test_a_version_header_follows_git_and_rebuilds_only_its_users(bench):
    bench.write(
        {
            "fit/package.toml": """\
                version = "0.9"
                headers = [{ from = "{generated}/version.h", to = "fit/" }]
                [[configure]]
                name = "version.h"
                values = { TEXT = "{git:describe}", COMMIT = "{git:commit}", ON = "{git:branch}" }
            """,
            "app/package.toml": """\
                depends = ["fit"]
                program = [{ name = "app", sources = ["main.c", "other.c"] }]
            """,
            "app/main.c": '#include "fit/version.h"\n' + PRINT,
            "app/other.c": "int other;\n",
        }
    )

    def git(*words, folder=bench.src):
        who = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        return bench.run("git", *who, *words, cwd=folder).stdout.strip()

    def follows(folder=bench.src):
        before = snapshot(bench.src)
        ran = bench.ran()
        assert snapshot(bench.src) == before
        assert defined(bench, "version.h") == {
            "TEXT": f'"{git("describe", "--tags", "--always", folder=folder)}"',
            "COMMIT": f'"{git("rev-parse", "HEAD", folder=folder)}"',
            "ON": f'"{git("branch", "--show-current", folder=folder)}"',
        }
        return [name for name in ran if name.startswith("compile:")]

    bench.create()
    for change in (
        lambda: None,
        lambda: git("init", "-q", "-b", "main"),
        lambda: git("commit", "--allow-empty", "-m", "without the package"),
    ):
        change()
        bench.ctenv("build")
        assert defined(bench, "version.h") == {"TEXT": '"0.9"', "COMMIT": '""', "ON": '""'}
    git("add", ".")
    for words in (
        ("commit", "-m", "first"),
        ("tag", "release/1.0"),
        ("checkout", "-b", "topic/x"),
    ):
        git(*words)
        assert follows() == ["compile:app/main.c"]
    assert bench.output("app") == "release/1.0"
    git("pack-refs", "--all")
    assert follows() == []
    for words in (
        ("commit", "--allow-empty", "-m", "second"),
        ("tag", "-d", "release/1.0"),
        ("checkout", "--detach", "main"),
    ):
        git(*words)
        assert follows() == ["compile:app/main.c"]
    (bench.src / "app/main.c").touch()
    git("status")
    assert bench.ran() == []

    tree = bench.top / "tree"
    git("worktree", "add", tree, "topic/x")
    bench.ctenv("config", "--source", tree)
    follows(tree)
    git("commit", "--allow-empty", "-m", "third", folder=tree)
    assert follows(tree) == ["compile:app/main.c"]
    git("tag", "-a", "v2", "-m", "two", "topic/x")
    assert follows(tree) == ["compile:app/main.c"]
    (tree / ".git").unlink()
    shutil.rmtree(bench.src)
    bench.ctenv("build")
    assert bench.output("app") == "0.9"
