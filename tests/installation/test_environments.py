"""Installations that have externals and no sources, and `pkg run`."""

import json
import os

import pytest
from workbench import snapshot, write


@pytest.fixture
def tool(bench):
    """Two versions of an external with one program. The later is the default."""
    for version in ("1.2", "2.0"):
        prefix = bench.top / f"opt/tool-{version}"
        write(prefix, {"bin/tool": f'#!/bin/sh\necho tool {version} "$@"\nexit ${{STATUS:-0}}\n'})
        (prefix / "bin/tool").chmod(0o755)
        bench.run("ctenv", "pkg", "add", "tool", prefix, "--version", version)


def test_an_environment_is_an_installation_like_any_other(bench, tool):
    before = snapshot(bench.top)
    said = bench.run("ctenv", "create", "inst", "--external", "tool@1").stdout
    assert said.endswith("next: ctenv -C inst install\n")
    assert bench.output("tool") == "tool 1.2"
    bench.ctenv("install")
    script = ". inst/sbin/setup.sh; tool; . inst/sbin/unsetup.sh; command -v tool || echo gone"
    assert bench.run("sh", "-c", script).stdout == "tool 1.2\ngone\n"
    script = 'eval "$(modulecmd sh load "$PWD/inst/sbin/modulefile")"; tool'
    assert bench.run("sh", "-c", script).stdout == "tool 1.2\n"
    assert bench.query("pkg", "lock")["externals"] == [{"name": "tool", "version": "1.2"}]
    bench.ctenv("pkg", "install", "--locked")

    bench.ctenv("pack", bench.top / "env.tar.gz", "--with-externals", "--name", "away")
    script = "tar xf env.tar.gz && . away/sbin/setup.sh && command -v tool && rm -r away env.tar.gz"
    assert bench.run("sh", "-c", script).stdout == f"{bench.top}/away/externals/tool/bin/tool\n"

    bench.run("ctenv", "create", "area", "--use", "inst")
    assert bench.run("ctenv", "-C", "area", "run", "--", "tool").stdout == "tool 1.2\n"
    for folder in ("area", "inst"):
        bench.run("ctenv", "remove", folder, "--yes")
    assert snapshot(bench.top).keys() == before.keys()


def test_the_list_of_externals_can_be_changed(bench, tool):
    bench.package("core")
    bench.create("--external", "tool<2")
    bench.ctenv("config", "--enable", "core")
    assert bench.output("tool") == "tool 1.2"
    bench.ctenv("config", "--source", "", "--enable", "", "--external", "tool", "absent")
    line = (bench.inst / "installation.toml").read_text().split("\n").index('    "absent",') + 1
    said = bench.ctenv("install", status=2).stderr
    assert f"installation.toml:{line}: no package or external named 'absent'" in said
    assert "no external" in bench.ctenv("config", "--external", "", status=2).stderr
    assert "does not name an" in bench.ctenv("config", "--external", "a b", status=2).stderr
    bench.ctenv("config", "--source", bench.src, "--external", "")
    assert "externals" not in bench.query("config")


def test_pkg_run_sets_up_for_one_command(bench, tool):
    def run(*words, **keywords):
        return bench.run("ctenv", "pkg", "run", *words, **keywords)

    before = snapshot(bench.top)
    assert run("tool", "--", "tool", "--json", "--").stdout == "tool 2.0 --json --\n"
    assert run("tool@1", "zlib", "--", "tool", env={"STATUS": "7"}, status=7).stdout == "tool 1.2\n"
    assert "no command" in run("tool", status=2).stderr
    assert "cannot run 'nothing'" in run("tool", "--", "nothing", status=2).stderr
    said = run("tool>3", "absent", "--", "true", status=2).stderr
    assert "satisfies >3" in said and "'absent' is not registered" in said
    assert snapshot(bench.top) == before


def test_an_external_brings_the_variables_of_all_that_it_depends_on(kitchen, bench):
    envs = (
        '[provides]\nenvs = [{ action = "set", name = "TABLES", value = "lib", anchored = true }]'
    )
    kitchen.library("base", extra=envs)
    kitchen.library("fit", extra='depends = ["base"]')
    kitchen.install("fit")
    base = json.loads(kitchen.pkg("locate", "base", "--json").stdout)["prefix"]
    expected = os.path.join(base, "lib\n")
    assert bench.run("ctenv", "pkg", "run", "fit", "--", "printenv", "TABLES").stdout == expected
    bench.run("ctenv", "create", "inst", "--external", "fit")
    bench.ctenv("install")
    assert bench.run("sh", "-c", ". inst/sbin/setup.sh; printenv TABLES").stdout == expected
