import os
import shutil
import signal
from pathlib import Path

import pytest
from waiting import wait_until
from workbench import snapshot, write

CMAKE = """\
cmake_minimum_required(VERSION 3.16)
project(mid C)
find_library(BASE base REQUIRED)
add_library(mid mid.c)
target_link_libraries(mid ${BASE})
install(TARGETS mid)
install(FILES mid.h DESTINATION include)
"""
MESON = """\
project('top', 'c')
library('top', 'top.c', dependencies: meson.get_compiler('c').find_library('mid'), install: true)
install_headers('top.h')
"""


def test_chain_of_make_cmake_and_meson_in_a_store_with_a_space(kitchen, server, tmp_path):
    kitchen.bench.env |= {"CTENV_STORE": f"{tmp_path}/my store", "CFLAGS": "--no-such-flag"}
    kitchen.library("base", ["1.0", "2.0", "4.0"], base=server.url)
    mid = kitchen.pack("mid-1", kitchen.sources("mid", "10", ["base"]) | {"CMakeLists.txt": CMAKE})
    top = kitchen.pack("top-1", kitchen.sources("top", "100", ["mid"]) | {"meson.build": MESON})
    kitchen.recipe("mid", {"1": mid}, "cmake", 'depends = ["base>=1.2,<3"]')
    kitchen.recipe("top", {"1": top}, "meson", 'depends = ["mid"]')
    server.script += ["drop"]
    done = kitchen.install("top")
    assert [(name, item["version"]) for name, item in done.items()] == [
        ("base", "2.0"),
        ("mid", "1"),
        ("top", "1"),
    ]
    assert kitchen.call("top", done["top"]["prefix"]) == 112
    assert "meson compile" in Path(done["top"]["prefix"], ".ctenv/build.log").read_text()
    assert kitchen.query("verify", "top")[0]["ok"]
    assert {item["state"] for item in kitchen.install("top").values()} == {"in the store"}


def test_real_autotools_source(kitchen, tmp_path):
    source = tmp_path / "ltdl"
    shutil.copytree("/usr/share/libtool", source / "libltdl")
    (source / "libltdl" / "build-aux").rename(source / "build-aux")
    # Debian ships these files with one date, which would make `make` generate them again.
    extra = """subdir = "libltdl"
        languages = ["c"]
        args = ["--enable-ltdl-install", "--disable-static", "--disable-dependency-tracking"]
        environment = { CFLAGS = "-O0", MAKEFLAGS = "ACLOCAL=: AUTOCONF=: AUTOMAKE=: AUTOHEADER=:" }
        provides = { headers = ["ltdl.h"], libs = ["ltdl"] }
    """
    kitchen.recipe("ltdl", {"2.4": kitchen.pack("ltdl-2.4", source)}, "autotools", extra)
    prefix = kitchen.install("ltdl")["ltdl"]["prefix"]
    assert Path(prefix, "lib/libltdl.so.7").exists()
    assert kitchen.call("ltdl", prefix, "lt_dlinit") == 0


def test_real_cmake_source(kitchen):
    extra = """args = ["-DBUILD_GMOCK=OFF", "-DCMAKE_BUILD_TYPE=None"]
        detect.pkgconfig = ["gtest"]
    """
    archive = kitchen.pack("googletest-1", Path("/usr/src/googletest"))
    kitchen.recipe("googletest", {"1": archive}, "cmake", extra)
    kitchen.install("googletest")
    assert kitchen.query("locate", "googletest")["libs"][0] == "gtest"
    assert kitchen.query("verify")[0]["ok"]


def test_recipe_variant_patch_dependency_and_compiler_each_change_the_hash(kitchen):
    extra = 'args = ["EXTRA=-DN={n}"]\nvariants.n = {default = "1", values = ["1", "2"]}\n'
    base = kitchen.library("base", value="N", extra=extra)
    kitchen.library("top", value="10", uses=["base"], extra='depends = ["base"]')
    seen = []

    def install(*options):
        seen.append(kitchen.install("top", *options)["top"]["prefix"])
        return kitchen.call("top", seen[-1])

    assert install() == 11
    assert install("--variant", "base:n=2") == 12
    old = "int base(void) { return N; }"
    patch = f'--- a/base.c\n+++ b/base.c\n@@ -1,2 +1,2 @@\n #include "base.h"\n-{old}\n'
    (kitchen.recipes / "fix.patch").write_text(patch + f"+{old.replace('N', 'N * 3')}\n")
    base.write_text('patches = [{file = "fix.patch"}]\n' + base.read_text())
    assert install() == 16
    assert install("--cc", "clang") == 16
    assert len(set(seen)) == 4
    assert kitchen.call("top", seen[0]) == 11
    assert "'3' is not a value" in kitchen.pkg("install", "base", "--variant=n=3", status=2).stderr


def test_registered_external_is_preferred_and_outlives_a_fresh_build(kitchen, tmp_path):
    kitchen.library("base")
    write(tmp_path, {"own/include/base.h": ""})
    kitchen.pkg("add", "base", "own", "--version", "1.0")
    assert kitchen.install("base")["base"]["state"] == "registered"
    assert kitchen.install("base", "--fresh", "--dry-run")["base"]["state"] == "to build"
    assert not kitchen.store.exists()
    built = kitchen.install("base", "--fresh")["base"]["prefix"]
    assert kitchen.query("locate", "base")["prefix"] == built
    kitchen.pkg("uninstall", "base")
    assert kitchen.query("locate", "base")["prefix"] == f"{tmp_path}/own"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"midway": "seq 1000 1100; exit 3"}, "| 1100\n"),
        ({"extra": 'provides.libs = ["other"]'}, "no libother.so"),
        ({"extra": 'patches = [{text = "nonsense"}]'}, "its patch step failed"),
    ],
)
def test_failed_build_leaves_only_its_log(kitchen, keywords, message):
    kitchen.library("base", **keywords)
    said = kitchen.pkg("install", "base", status=1).stderr
    assert message in said and "| 1000\n" not in said
    assert os.path.isfile(said.split("the whole log is ")[1].strip())
    assert kitchen.prefixes() == [] and not kitchen.registry.exists()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_killed_build_does_not_count_and_is_repaired(kitchen, tmp_path, stop):
    kitchen.library("base", midway=f"test -e {tmp_path}/flag || (touch {tmp_path}/flag; sleep 900)")
    with kitchen.start("install", "base") as process:
        wait_until((tmp_path / "flag").exists)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate()[1]
    assert len(kitchen.prefixes()) == (stop == signal.SIGKILL)
    assert not kitchen.registry.exists()
    assert kitchen.call("base", kitchen.install("base")["base"]["prefix"]) == 1


def test_of_two_installs_one_builds_and_the_other_waits(kitchen, tmp_path):
    gate = f"echo x >> {tmp_path}/count; "
    gate += f"timeout 900 sh -c 'until rm {tmp_path}/go; do sleep .02; done'"
    kitchen.library("base", during=gate)
    with kitchen.start("install", "base") as first:
        wait_until((tmp_path / "count").exists)
        with kitchen.start("install", "base") as second:
            assert any("waiting for another ctenv" in line for line in second.stderr)
            (tmp_path / "go").touch()
            assert (first.wait(), second.wait()) == (0, 0)
    assert (tmp_path / "count").read_text() == "x\n"
    assert len(kitchen.query("list")) == 1


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ([], "say what to install"),
        (["bass"], "did you mean 'base'"),
        (["base@7"], "its recipe has 1.0"),
        (["base@"], "does not name an external"),
        (["base", "--cc", "no-cc"], "no compiler 'no-cc'"),
        (["base", "--variant", "other:a=b"], "which nothing here needs"),
    ],
)
def test_bad_request_changes_nothing(kitchen, tmp_path, argv, message):
    kitchen.library("base")
    before = snapshot(tmp_path)
    assert message in kitchen.pkg("install", *argv, status=2).stderr
    assert snapshot(tmp_path) == before


def test_a_compiler_counts_only_with_the_variant_that_uses_it(kitchen):
    extra = """variants.f = {default = false}
        languages = ["c", {language = "fortran", when = "f=on"}]
    """
    kitchen.library("base", extra=extra)
    kitchen.install("base", "--fc", "absent")
    refused = kitchen.pkg("install", "base", "--variant=f=on", "--fc", "absent", status=2)
    assert "no compiler 'absent'" in refused.stderr
    prefix = kitchen.install("base", "--variant=f=on")["base"]["prefix"]
    assert "Fortran" in Path(prefix, ".ctenv/manifest.json").read_text()
