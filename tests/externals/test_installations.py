"""Externals as an installation sees them."""

import shutil

import pytest
from workbench import write


@pytest.fixture
def app(kitchen, bench):
    """A program that prints `top()`, which is 10 more than the first number of base's version."""
    kitchen.library("base", ["1.0", "2.0"])
    kitchen.library("top", value="10", uses=["base"], extra='depends = ["base"]')
    main = '#include <top.h>\nextern "C" int printf(const char*, ...);\n'
    main += 'int main() { printf("%d %d", top(), base()); }\n'
    bench.write({"app/LIBDEPS": "top\n", "app/BINARIES": "app\n", "app/src/app.cxx": main})
    return bench


def test_missing_external_is_one_command_away(app, kitchen, tmp_path):
    optional = {"NAME": "extra", "OPTIONAL": "build run"}
    write(app.src / "external/extra/external", optional)
    write(app.src, {"external/extra/VERSION": "1.0.0", "app/LIBDEPS": "top\nexternal/extra\n"})
    app.create("--pin", "base=1")
    assert "ctenv pkg install --missing" in app.ctenv("build", status=2).stderr
    assert "extra: optional" in kitchen.pkg("install", "--missing", cwd=app.inst).stderr
    app.ctenv("install")
    assert app.run(app.inst / "bin/app").stdout == "11 1"
    assert kitchen.install("--missing", cwd=app.inst) == {}
    assert [result["name"] for result in app.query("pkg", "verify")] == ["top"]

    assert (
        f"in use by the installation {app.inst}" in kitchen.pkg("uninstall", "top", status=2).stderr
    )
    assert kitchen.query("gc", "--all")["prefixes"] == []
    # The installed program still needs the old builds when the next build would not.
    kitchen.install("top", "--fresh", "--cc", "clang")
    assert kitchen.query("gc")["prefixes"] == []
    app.ctenv("install")
    assert len(kitchen.query("gc")["prefixes"]) == 2
    assert (
        app.run(
            "sh", "-c", "cd inst && . sbin/setup.sh && app", env={"CTENV_PREFIX": str(app.inst)}
        ).stdout
        == "11 1"
    )

    app.ctenv("pkg", "lock")
    app.run("ctenv", "remove", app.inst, "--yes")
    kitchen.pkg("gc", "--all")
    assert not app.inst.exists() and not kitchen.store.exists()


def test_lock_holds_an_installation_to_its_versions(app, kitchen):
    app.create()
    app.ctenv("pkg", "lock")
    kitchen.library("base", ["3.0"])
    kitchen.install("top")
    kitchen.install("--locked", cwd=app.inst)
    app.ctenv("build")
    assert app.output("app") == "12 2"
    app.write({"app/LIBDEPS": "top\nzlib\n"})
    said = kitchen.pkg("install", "--locked", cwd=app.inst, status=2).stderr
    assert "LIBDEPS:2: zlib is needed" in said


def test_missing_takes_what_the_machine_has_and_skips_an_optional_build(kitchen, bench):
    bench.write({"app/LIBDEPS": "zlib\n", "app/VERSION": "1.0.0"})
    write(bench.src / "cern/external", {"NAME": "root", "OPTIONAL": "build run"})
    bench.write({"cern/VERSION": "1.0.0"})
    bench.create("--pin", "root=6.32.08")
    done = kitchen.install("--missing", cwd=bench.inst)
    assert {name: item["prefix"] for name, item in done.items()} == {"zlib": "/usr"}
    bench.ctenv("build")
    locked = bench.query("pkg", "lock", "--fresh")["externals"]
    assert [item["recipe"]["name"] for item in locked] == [
        *("freetype", "lz4", "nlohmann_json", "pcre2", "root", "xxhash", "xz", "zlib", "zstd")
    ]


def test_unreadable_installation_keeps_the_store(app, kitchen):
    app.create()
    kitchen.install("--missing", cwd=app.inst)
    shutil.rmtree(app.src)
    assert "counts as using the whole store" in kitchen.pkg("gc").stderr
    assert len(kitchen.prefixes()) == 2
    kitchen.pkg("uninstall", "top", "--force")
    shutil.rmtree(app.inst)
    kitchen.pkg("gc")
    assert kitchen.prefixes() == []


def test_verify_uses_the_installations_description(kitchen, bench):
    files = {"NAME": "zlib", "INCDIRS": "include", "LIBDIRS": "lib", "LIBS": "z\nno_such\n"}
    write(bench.src / "external/zlib/external", files)
    bench.write({"external/zlib/VERSION": "1.0.0"})
    kitchen.pkg("find", "zlib")
    bench.create()
    assert "no libno_such.so" in bench.ctenv("pkg", "verify", status=1).stdout
    bench.write({"external/zlib/external/LIBS": "z\nm\n"})
    assert bench.ctenv("pkg", "verify").stdout.endswith(": ok\n")


def test_build_against_another_copy_of_an_external_in_use_is_named_and_mended(app, kitchen):
    kitchen.install("base@1", "top")
    kitchen.install("base@2")
    app.write({"app/LIBDEPS": "top\nbase\n"})
    app.create()
    said = app.ctenv("pkg", "verify", "top", status=1).stdout
    assert "also uses base 2.0" in app.ctenv("build").stderr
    assert "LIBDEPS:1: top was built against base 1.0" in said and "also uses base 2.0" in said
    assert [item["version"] for item in app.query("pkg", "lock")["externals"]] == ["2.0", "1.0"]
    done = kitchen.install("--missing", cwd=app.inst)
    assert (done["base"]["version"], done["top"]["state"]) == ("2.0", "built")
    app.write({"app/LIBDEPS": "top\n"})
    shutil.rmtree(done["base"]["prefix"])
    kitchen.install("--missing", cwd=app.inst)
    app.ctenv("pkg", "verify")


def test_externals_that_are_an_installation_or_have_no_entry(kitchen, bench):
    bench.package("units")
    bench.create()
    bench.ctenv("install")
    kitchen.pkg("add", "units", bench.inst)
    kitchen.pkg("verify", "units")
    described = f'version = "3.1"\n[external]\nname = "calib"\nlocation = "{kitchen.archives}"\n'
    bench.write({"calib/package.toml": described})
    assert bench.query("pkg", "lock")["externals"] == [{"name": "calib", "version": "3.1"}]
    assert kitchen.install("--locked", cwd=bench.inst)["calib"]["prefix"] == str(kitchen.archives)


def test_externals_that_came_in_an_archive_are_verified_and_locked(app, kitchen):
    app.write({"app/LIBDEPS": "top\nbase\n"})
    app.create()
    kitchen.install("--missing", cwd=app.inst)
    app.ctenv("install")
    app.ctenv("pack", "a.tar.gz", "--with-externals")
    kitchen.pkg("uninstall", "top", "base", "--force")
    app.run("tar", "xf", "a.tar.gz")
    there = app.top / "ctenv-release"
    assert [result["ok"] for result in kitchen.query("verify", cwd=there)] == [True, True]
    locked = kitchen.query("lock", "-o", "../lock", cwd=there)["externals"]
    assert [item["recipe"]["name"] for item in locked] == ["base", "top"]


def test_a_pin_holds_for_what_an_external_was_built_against(app, kitchen):
    kitchen.install("base@1", "top")
    app.create("--pin", "base=2")
    assert "but the pin is base==2" in app.ctenv("build").stderr
    app.ctenv("pkg", "verify", status=1)
    kitchen.install("--missing", cwd=app.inst)
    assert "the pin" not in app.ctenv("build").stderr
    assert app.output("app") == "12 2"
