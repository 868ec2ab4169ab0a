"""Setting up serves our programs, and leaves the system's and ctenv itself working."""

import shutil

import pytest
from workbench import write

SOURCES = {
    "app/package.toml": """
        depends = ["fit"]
        [[program]]
        name = "app"
        sources = ["app.c"]
        [[test]]
        name = "both"
        sources = ["both.c"]
    """,
    "app/app.c": 'int fit(void), printf(const char*, ...);\nint main() { printf("%d\\n", fit()); }',
    "app/both.c": """
        int fit(void), system(const char*);
        int main(void) { return fit() != 42 || system("git init && git hash-object -w --stdin"); }
    """,
}
# git compresses with the system's libz.
GIT = "git init -q repo && git -C repo hash-object -w --stdin >/dev/null"


def make_prefix(bench, prefix, *link):
    """An external with a libz of its own, of no use to anyone else."""
    files = {
        "z.c": "int seed(void) { return 40; }",
        "fit.c": "int seed(void); int fit(void) { return seed() + 2; }",
        "lib/pkgconfig/fit.pc": f"prefix={prefix}\nName: fit\nDescription: fit\nVersion: 2.5\n"
        "Libs: -L${prefix}/lib -lfit\n",
        "bin/README": "",
    }
    write(prefix, files)
    shared = "gcc", "-shared", "-fPIC"
    bench.run(*shared, "z.c", "-Wl,-soname,libz.so.1", "-o", "lib/libz.so.1", cwd=prefix)
    bench.run(*shared, "fit.c", "lib/libz.so.1", *link, "-o", "lib/libfit.so", cwd=prefix)
    tool = bench.src / "app/app.c", "-Llib", "-lfit", "-Wl,-rpath-link,lib", *link
    bench.run("gcc", *tool, "-o", "bin/fit-tool", cwd=prefix)


def after_setup(bench, command, tree="inst"):
    done = bench.run("sh", "-c", f". {tree}/sbin/setup.sh && {command}")
    assert done.stderr == ""
    return done.stdout.split()


@pytest.mark.parametrize("link", [["-Wl,-rpath,$ORIGIN/../lib"], []], ids=["runpath", "none"])
def test_an_external_with_its_own_libz(bench, link):
    bench.write(SOURCES)
    prefix = bench.top / "opt/fit"
    make_prefix(bench, prefix, *link)
    bench.run("sh", "-c", f"! ({GIT})", env={"LD_LIBRARY_PATH": f"{prefix}/lib"})
    bench.run("ctenv", "pkg", "add", "fit", prefix)
    bench.create("--ldflags=-Wl,--allow-shlib-undefined")
    bench.ctenv("install")
    bench.ctenv("test")
    everything = f"app && fit-tool && {GIT} && pkg-config --modversion fit"
    assert bench.output("sh", "-c", everything).split() == ["42", "42", "2.5"]
    assert after_setup(bench, everything) == ["42", "42", "2.5"]
    if link:
        assert after_setup(bench, "printenv LD_LIBRARY_PATH") == [f"{bench.inst}/lib"]
    assert str(prefix) in after_setup(bench, "printenv CMAKE_PREFIX_PATH")[0].split(":")

    bench.ctenv("pack", "--with-externals", "--name", "job", bench.top / "job.tar.gz")
    bench.run("tar", "xzf", "job.tar.gz")
    moved = bench.top / "far away/it's"
    shutil.move(prefix, moved)
    write(bench.top, {"registry": f"fit\t2.5\t{moved}\n"})
    for tree in ("inst", "job"):
        assert after_setup(bench, f"{everything} && {tree}/bin/app", tree) == [
            *("42", "42", "2.5", "42")
        ]
    assert after_setup(bench, ". inst/sbin/unsetup.sh && echo ${LD_LIBRARY_PATH-no}") == ["no"]

    # The base's program was linked when the external was elsewhere.
    bench.run("ctenv", "create", "work", "--source", bench.home, "--use", "inst")
    bench.run("ctenv", "-C", "work", "install")
    assert after_setup(bench, f"app && {GIT}", "work") == ["42"]
    assert bench.run("ctenv", "-C", "work", "run", "--", "app").stdout == "42\n"


def test_an_external_brings_the_variables_of_all_beneath_it(bench, kitchen):
    sets = (
        '[provides]\nenvs = [{{ action = "set", name = "{}", value = "include", anchored = true }}]'
    )
    kitchen.library("tables", extra=sets.format("TABLES"))
    kitchen.library("decays", extra='depends = ["tables"]\n' + sets.format("DECAYS"))
    kitchen.library("shower", extra='depends = ["decays"]', during='test -f "$$TABLES/tables.h"')
    built = kitchen.install("shower")
    bench.write({"app/package.toml": 'depends = ["shower"]\n'})
    bench.create()
    bench.ctenv("install")
    expected = [f"{built[name]['prefix']}/include" for name in ("tables", "decays")]
    show = "printenv TABLES DECAYS"
    assert bench.output(*show.split()).split() == expected
    assert (
        bench.run("sh", "-c", f". inst/sbin/extsetup_app.sh && {show}").stdout.split() == expected
    )

    # Another copy counts only once the external that was built against the first has moved.
    (bench.top / "other").mkdir()
    lines = f"tables\t1.0\t{bench.top}/other\n"
    write(bench.top, {"registry": lines})
    assert after_setup(bench, show) == expected
    bench.ctenv("pack", "--with-externals", "--name", "job", bench.top / "job.tar.gz")
    write(bench.top, {"registry": f"{lines}shower\t1.0\t{bench.top}/other\n"})
    assert after_setup(bench, "printenv TABLES") == [f"{bench.top}/other/include"]
    bench.run("tar", "xzf", "job.tar.gz")
    carried = f"{bench.top}/job/externals/tables/include"
    assert after_setup(bench, "printenv TABLES", "job") == [carried]


def test_ctenv_starts_whatever_is_on_pythonpath(bench):
    names = "argparse", "dataclasses", "json", "jsonschema", "jinja2", "doit"
    write(bench.top, {f"old/{name}.py": 'print "for another Python"\n' for name in names})
    bench.write({"app/package.toml": ""})
    bench.env["PYTHONPATH"] = str(bench.top / "old")
    bench.create()
    bench.ctenv("install")
    assert bench.output("printenv", "PYTHONPATH") == str(bench.top / "old")


def test_a_build_warns_when_a_sourced_release_hides_its_library(bench):
    library = '[[library]]\nname = "calib"\nsources = ["calib.c"]\n'
    bench.write({"calib/package.toml": library, "calib/calib.c": "int calib = 1;"})
    bench.create()
    bench.ctenv("install")
    bench.write({"calib/calib.c": "int calib = 2;"})
    bench.run("ctenv", "create", "work", "--source", "src", "--use", "inst")
    said = bench.run("sh", "-c", ". inst/sbin/setup.sh && ctenv -C work install").stderr
    assert f"{bench.inst}/lib: warning: is on LD_LIBRARY_PATH" in said
    assert "libcalib.so" in said and f"{bench.top}/work/sbin/setup.sh" in said
    bench.write({"calib/calib.c": "int calib = 3;"})
    both = ". inst/sbin/setup.sh && . work/sbin/setup.sh && ctenv -C work build"
    assert "LD_LIBRARY_PATH" not in bench.run("sh", "-c", both).output
