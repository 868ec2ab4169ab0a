"""A script finds its own installation, wherever that is now."""

import os
from pathlib import Path

import pytest
from shells import ONE_OF_EACH, PATH, SH, SHELLS, external, package, project

from ctenv.model.layout import installed
from ctenv.shell.environment import for_build_area
from ctenv.shell.setup import scripts


def test_the_scripts_do_not_depend_on_the_installations_place():
    def made(root):
        packages = external("geo", "A=="), package("app", "B==data/x", depends=["geo"])
        return scripts(project(root, *packages, dest={"sbin": "etc/env"}))

    assert made("/one") == made("/another/place")


@pytest.mark.parametrize("shell", SHELLS)
def test_a_moved_installation(machine, shell):
    sbin = machine.install("inst", package("p"), dest={"sbin": "etc/my env"})
    other = machine.install("other", package("p"), dest={"sbin": "etc/my env"})
    top = sbin.parent.parent.rename(machine.top / "a much longer 'path' with $paces")
    (machine.top / "latest").symlink_to(top)
    ending = {"tcsh": "csh", "bsd-csh": "csh", "fish": "fish"}.get(shell, "sh")
    (machine.top / f"link.{ending}").symlink_to(top / f"etc/my env/setup.{ending}")
    ways = [top / "etc/my env/setup", Path("latest/etc/my env/setup"), machine.top / "link"]
    steps = [step for way in ways for step in (way, top / "etc/my env/unsetup")]
    # CTENV_PREFIX may be left over from another installation.
    before, *seen = machine.session(shell, *steps, env={"CTENV_PREFIX": other.parent.parent})
    assert [each.env["PATH"] for each in seen[::2]] == [f"{top}/bin:{top}/scripts:{PATH}"] * 3
    assert seen[1::2] == [before] * 3


@pytest.mark.parametrize("shell", SHELLS)
def test_with_no_readlink_and_nothing_on_path(machine, shell):
    sbin = machine.install("my inst", package("p"))
    for script in sbin.glob("*setup.*"):
        assert "readlink" in script.read_text()
        script.write_text(script.read_text().replace("readlink", "absent"))
    env = {"PATH": "/nowhere", "CTENV_PREFIX": "my inst"}
    before, during, after = machine.session(shell, sbin / "setup", sbin / "unsetup", env=env)
    assert during.env["PATH"] == f"{sbin.parent}/bin:{sbin.parent}/scripts:/nowhere"
    assert after == before


def test_a_missing_release_changes_nothing(machine):
    base = str(machine.top / "release")
    sbin = machine.install("inst", package("p"), bases={base: installed({}).under(base)})
    before, after = machine.session("bash", sbin / "setup", quiet=False)
    assert after == (1, before.everything) and f"the release {base}" in machine.stderr


@pytest.mark.parametrize("shell", SH)
def test_sourced_from_a_subshell_a_function_and_a_script_of_the_same_name(machine, shell):
    sbin = machine.install("inst", package("p"))
    show = 'echo "$CMAKE_PREFIX_PATH"'
    (machine.top / "setup.sh").write_text(f"f() {{ . inst/sbin/setup.sh; }}; f; {show}")
    text = f'( . ./setup.sh )\necho "$(cd inst/sbin; . ./setup.sh; {show})"'
    assert machine.run(shell, text).stdout == f"{sbin.parent}\n" * 2


@pytest.mark.parametrize("shell", ["dash", "bash", "fish"])
def test_ctenv_prefix_tells_a_script_that_cannot_know(machine, shell):
    sbin = machine.install("inst", package("p"))
    blind, tell = f'eval "$(cat {sbin}/setup.sh)"', f"CTENV_PREFIX={sbin.parent}"
    if shell == "fish":
        blind, tell = f"cat {sbin}/setup.fish | source", f"set CTENV_PREFIX {sbin.parent}"
    before, lost, _, told = machine.session(shell, blind, tell, blind, quiet=False)
    assert (lost.status, lost.everything) == (1, before.everything)
    assert machine.stderr.count("set CTENV_PREFIX") == 1
    assert told.env["CMAKE_PREFIX_PATH"] == str(sbin.parent)


@pytest.mark.parametrize("shell", ONE_OF_EACH)
def test_folders_outside_the_installation(machine, shell):
    top, out = machine.top / "inst", machine.top / "out side"
    dest = {"lib": f"{out}/lib", "sbin": f"{out}/sbin", "bin": "x/bin"}
    env = machine.session(shell, machine.install("inst", dest=dest) / "setup")[1].env
    assert env["PATH"] == f"{top}/x/bin:{top}/scripts:{PATH}"
    assert env["LD_LIBRARY_PATH"] == f"{out}/lib"
    assert env["CMAKE_PREFIX_PATH"] == f"{top}:{out}/lib/cmake"


def test_bases_stand_behind_the_work_area(machine):
    at, top = machine.register("geo"), machine.top / "work"
    near, far = str(machine.top / "near"), str(machine.top / "far")
    os.mkdir(near)
    os.mkdir(far)
    bases = {base: installed({}).under(base) for base in (near, far)}
    packages = external("geo"), package("old", "CALIB==data/c", "OLD==", prebuilt=far)
    keywords = {"bases": bases, "built": {"geo": (at, "")}}
    env = machine.session("dash", machine.install("work", *packages, **keywords) / "setup")[1].env
    assert env["LD_LIBRARY_PATH"] == f"{top}/lib:{near}/lib:{far}/lib:{at}/lib"
    assert env["CMAKE_PREFIX_PATH"] == f"{top}:{near}:{far}:{at}"
    assert (env["CALIB"], env["OLD"]) == (f"{far}/data/c", far)

    env = for_build_area(project(top, *packages, **keywords), ["geo", "old"], {})
    assert env["LD_LIBRARY_PATH"] == f"{top}/build/lib:{near}/lib:{far}/lib:{at}/lib"
    assert env["CMAKE_PREFIX_PATH"] == f"{top}/build:{near}:{far}:{at}"
    assert env["CALIB"] == f"{far}/data/c"


def test_a_damaged_folder_is_reported(machine):
    sbin = machine.install("inst", package("p"))
    os.unlink(sbin / "operations.tsv")
    assert machine.session("bash", sbin / "setup", quiet=False)[1].status == 1
    assert f"cannot read {sbin}/operations.tsv" in machine.stderr
