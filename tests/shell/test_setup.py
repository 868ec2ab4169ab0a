"""What sourcing a script does, in each real shell."""

import dataclasses
import os
import re
import subprocess

import pytest
from shells import CSH, ONE_OF_EACH, PATH, SH, SHELLS, external, family, package, project
from workbench import snapshot, write

from ctenv.errors import CtenvError
from ctenv.model.environment import Operation
from ctenv.model.package import Dependency, Product
from ctenv.shell.setup import scripts

HOSTILE = "a 'b' \"c\"  $(touch run) `touch run` $HOME !! * ~ ; & | %0A # é \\n\ttab\nline\\"


@pytest.mark.parametrize("shell", [*SHELLS, "busybox sh"])
def test_all_six_operators_and_the_folders(machine, shell):
    at, top = machine.register("geo"), machine.top / "inst"
    envs = ["A=text", "B==share", "C==", "P-=front", "P-==p", "P+=back", "P+==", "E="]
    sbin = machine.install("inst", external("geo", *envs, libdirs=("lib", "plugins")))
    before, after = machine.session(shell, sbin / "setup", env={"P": "mine"})
    assert after.status == 0
    assert after.env == before.env | {
        "A": "text",
        "B": f"{at}/share",
        "C": f"{at}",
        "E": "",
        "P": f"{at}/p:front:mine:back:{at}",
        "PATH": f"{top}/bin:{top}/scripts:{at}/bin:{PATH}",
        "LD_LIBRARY_PATH": f"{top}/lib:{at}/lib:{at}/plugins",
        "CTENV_DATA_PATH": f"{top}/data",
        "PKG_CONFIG_PATH": f"{top}/lib/pkgconfig",
        "CMAKE_PREFIX_PATH": f"{top}:{at}",
    }


@pytest.mark.parametrize("shell", SHELLS)
def test_values_arrive_as_text_and_come_back_as_text(machine, shell):
    at = machine.register("geo", folder='it\'s a "place" $(touch run) `x` !y \\ * %41')
    sbin = machine.install("inst", external("geo", f"A={HOSTILE}", f"B-={HOSTILE}", "C=="))
    start = {"A": f"old {HOSTILE}", "LC_ALL": "C.UTF-8"}
    before, after, undone = machine.session(shell, sbin / "setup", sbin / "unsetup", env=start)
    assert [after.env[name] for name in "ABC"] == [HOSTILE, HOSTILE, str(at)]
    assert undone == before
    assert not (machine.top / "run").exists()


@pytest.mark.parametrize("shell", SHELLS)
def test_twice_equals_once(machine, shell):
    machine.register("geo")
    sbin = machine.install("inst", external("geo", "A=1", "P+=x"))
    _, once, twice = machine.session(shell, sbin / "setup", sbin / "setup")
    assert twice == once


@pytest.mark.parametrize("shell", SHELLS)
def test_a_missing_external_is_named_and_changes_nothing(machine, shell):
    machine.register("here")
    sbin = machine.install("inst", external("here", "A=1"), external("gone"), external("lost"))
    before, after = machine.session(shell, sbin / "setup", quiet=False)
    assert after.status == 1
    assert after.everything == before.everything
    assert "'gone' is not on this machine" in machine.stderr
    assert "ctenv pkg add lost PREFIX" in machine.stderr


@pytest.mark.parametrize("shell", SH)
def test_failure_can_be_caught_under_errexit(machine, shell):
    sbin = machine.install("inst", external("gone"))
    text = f". {sbin}/setup.sh || echo caught\nif . {sbin}/setup.sh; then :; else echo again; fi"
    assert machine.run(shell, text, options=["-eu"]).stdout == "caught\nagain\n"


def test_externals_that_a_run_can_do_without(machine):
    at = machine.register("here")
    sbin = machine.install(
        "inst",
        external("extra", "EXTRA=1", optional_run=True),
        external("gtest", "GTEST=1"),
        external("here", "HERE==", optional_run=True),
        package("app", depends=["extra", "here", Dependency("gtest", test=True)]),
    )
    for script in ("setup", "extsetup_app"):
        _, after = machine.session("dash", sbin / script)
        assert (after.status, after.env["HERE"]) == (0, str(at))
        assert not {"EXTRA", "GTEST"} & set(after.env)


@pytest.mark.parametrize("shell", ONE_OF_EACH)
def test_extsetup_has_one_packages_externals_in_dependency_order(machine, shell):
    names = ["low", "mid", "side", "tool", "other"]
    for name in names:
        machine.register(name)
    program = Product("program", "p", (), depends=(Dependency("tool"),))
    sbin = machine.install(
        "inst",
        *(
            external(n, f"UP-={n}", f"DOWN+={n}", depends=["low"] if n == "mid" else [])
            for n in names
        ),
        package("core", depends=["side"]),
        package("app", "OWN=1", depends=["core", "mid"], products=(program,)),
        package("plain"),
    )
    before, plain, after = machine.session(shell, sbin / "extsetup_plain", sbin / "extsetup_app")
    assert plain == before
    assert (after.env["DOWN"], after.env["UP"]) == ("side:low:mid:tool", "tool:mid:low:side")
    assert "OWN" not in after.env
    assert str(sbin.parent) not in after.env["PATH"]


def test_packages_in_a_cycle_share_their_externals(machine):
    machine.register("geo")
    cycle = package("a", depends=["b"]), package("b", depends=["a", "geo"])
    sbin = machine.install("inst", external("geo", "GEO=1"), *cycle, package("c", depends=["a"]))
    assert machine.session("dash", sbin / "extsetup_c")[1].env["GEO"] == "1"


def test_system_folders_are_never_put_in_front(machine):
    machine.register("z", folder="/usr")
    envs = ["PKG_CONFIG_PATH-==lib/pkgconfig", "ROOTS-==", "PATH-=/usr/sbin", "Z=="]
    libdirs = ("lib", "lib64", "lib/x86_64-linux-gnu")
    sbin = machine.install("inst", external("z", *envs, libdirs=libdirs))
    start = {"PATH": f"/mine:{PATH}", "PKG_CONFIG_PATH": "/mine", "ROOTS": "/mine"}
    before, after = machine.session("bash", sbin / "extsetup_z", env=start)
    assert after.env == before.env | {
        "PKG_CONFIG_PATH": "/mine:/usr/lib/pkgconfig",
        "ROOTS": "/mine:/usr",
        "Z": "/usr",
    }


@pytest.mark.parametrize("shell", SHELLS)
def test_no_empty_entry_except_in_manpath(machine, shell):
    machine.register("geo")
    envs = ["UNSET-=a", "EMPTY+=b", "BLANK-=", "GAPS-=:c::d:", "MANPATH-=m"]
    sbin = machine.install("inst", external("geo", *envs))
    env = machine.session(shell, sbin / "setup", env={"EMPTY": ""})[1].env
    got = [env.get(name) for name in ("UNSET", "EMPTY", "BLANK", "GAPS", "MANPATH")]
    assert got == ["a", "b", None, "c:d", "m:"]


@pytest.mark.parametrize("shell", SHELLS)
def test_under_another_path_nothing_of_the_authors_appears(machine, shell, monkeypatch):
    monkeypatch.setenv("PATH", f"/authors/bin:{os.environ['PATH']}")
    at, top = machine.register("geo"), machine.top / "inst"
    sbin = machine.install("inst", external("geo"))
    _, after = machine.session(shell, sbin / "setup", env={"PATH": "/nowhere"})
    assert after.env["PATH"] == f"{top}/bin:{top}/scripts:{at}/bin:/nowhere"
    assert not any(b"/authors" in text for text in snapshot(sbin).values())


@pytest.mark.parametrize("shell", SHELLS)
def test_an_empty_environment_and_strict_options(machine, shell):
    at = machine.top / "geo"
    at.mkdir()
    sbin = machine.install("inst", external("geo"), built={"geo": (at, "")})
    before, after, found, undone = machine.session(
        shell,
        sbin / "setup",
        "cat /dev/null",
        sbin / "unsetup",
        env=dict.fromkeys(machine.env) | {"HOME": machine.top if shell == "fish" else None},
        options=["-eu"] if shell in SH else [],
    )
    assert f"{at}/bin" in after.env["PATH"].split(":")
    assert found.status == 0
    # dash has no way to stop exporting PATH.
    if shell == "dash":
        assert str(machine.top) not in undone.everything.pop("PATH")
    assert undone == before


@pytest.mark.parametrize("shell", SH)
def test_the_shells_own_state_does_not_matter_and_is_kept(machine, shell):
    at = machine.register("geo")
    sbin = machine.install("inst", external("geo", "GEO=="))
    text = f"""
        set -o noglob -C -- one 'two three'; IFS=/; CDPATH=/usr
        awk() {{ false; }}; readlink() {{ false; }}; cd() {{ false; }}
        . "{sbin}/setup.sh"
        echo "$GEO $# $2 $IFS" *
    """
    assert machine.run(shell, text).stdout == f"{at} 2 two three / *\n"


def test_the_users_libraries_and_locale_do_not_reach_awk(machine):
    machine.register("geo")
    (machine.top / "broken").mkdir()
    (machine.top / "broken/libm.so.6").write_text("not a library")
    sbin = machine.install("inst", external("geo", "LC_ALL=C"))
    start = {"LD_LIBRARY_PATH": machine.top / "broken", "LC_ALL": "POSIX"}
    before, after, undone = machine.session("dash", sbin / "setup", sbin / "unsetup", env=start)
    assert after.env["LD_LIBRARY_PATH"].endswith("/broken")
    assert undone == before


@pytest.mark.parametrize("shell", SHELLS)
def test_nothing_is_left_behind_but_the_record(machine, shell):
    machine.register("geo")
    sbin = machine.install("inst", external("geo", "A=1"))
    broken = machine.install("broken", external("gone"))
    listing = {
        "dash": "set; alias",
        "fish": "set -n; functions -an",
        **dict.fromkeys(CSH, "set; alias"),
    }.get(shell, "set; alias; typeset -f")

    def names(label):
        lines = (machine.top / label).read_text(errors="replace").splitlines()
        return {line.replace("=", " ").split()[0] for line in lines if line.strip()}

    steps = [f"{part} >>{{}}" for part in listing.split("; ")]
    first, second, third = ("; ".join(steps).replace("{}", n) for n in ("one", "two", "three"))
    scripts_run = sbin / "setup", broken / "setup", second, sbin / "unsetup", third
    before, *_, after, _, _ = machine.session(shell, first, first, *scripts_run, quiet=False)
    shells_own = {"pipestatus", "PIPESTATUS", "_", "path", "ld_library_path"}
    made = set(after.everything) - set(before.everything)
    assert names("two") - names("one") - shells_own <= made
    assert names("three") - names("one") - shells_own == set()
    assert {name for name in made if name[0] == "_"} == {
        f"_CTENV_UNDO_{name}" for name in made | {"PATH"} if name[0] != "_"
    }


def test_many_jobs_at_once_write_no_file(machine):
    at = machine.register("geo")
    sbin = machine.install("inst", external("geo", "GEO=="))
    before = snapshot(machine.top)
    # Permissions do not hold root back, but a limit on the size of files does.
    command = ["bash", "-euc", f"ulimit -f 0; . {sbin}/setup.sh; echo $GEO"]
    env = machine.env | {"TMPDIR": str(machine.top)}
    jobs = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(32)]
    assert {job.communicate()[0].decode() for job in jobs} == {f"{at}\n"}
    assert snapshot(machine.top) == before


@pytest.mark.parametrize("shell", ["dash", "bash", "tcsh", "fish"])
def test_hundreds_of_externals(machine, shell):
    names = [f"e{number}" for number in range(300)]
    places = [machine.register(name) for name in names]
    sbin = machine.install("inst", *(external(name, f"{name}_DIR==") for name in names))
    before, after, undone = machine.session(shell, sbin / "setup", sbin / "unsetup")
    assert after.env["PATH"].split(":")[2:-2] == [f"{place}/bin" for place in reversed(places)]
    assert undone == before


@pytest.mark.parametrize(("shell", "length"), [("bash", 140_000), ("bsd-csh", 4100)])
def test_a_value_too_long_for_the_kernel_or_the_shell_is_refused(machine, shell, length):
    fits = machine.install("fits", package("p", f"BIG={'x' * 3800}"))
    assert len(machine.session(shell, fits / "setup")[1].env["BIG"]) == 3800
    sbin = machine.install("inst", package("p", "A=1", f"BIG={'x' * length}"))
    before, after = machine.session(shell, sbin / "setup", quiet=False)
    assert (after.status, after.everything) == (1, before.everything)
    assert "BIG would be longer" in machine.stderr


@pytest.mark.parametrize("shell", ["dash", "tcsh"])
def test_where_bin_sh_is_bash(machine, shell):
    at = machine.register("geo")
    sbin = machine.install("inst", external("geo", "GEO=="))
    (machine.top / "sh").symlink_to("/bin/bash")
    for script in sbin.glob("*setup.*sh"):
        script.write_text(script.read_text().replace("/bin/sh", f"{machine.top}/sh"))
    start = {"SHELLOPTS": "errexit:nounset"}
    before, after, undone = machine.session(shell, sbin / "setup", sbin / "unsetup", env=start)
    assert after.env["GEO"] == str(at)
    assert undone == before


def test_a_packages_own_variables_and_paths(machine):
    machine.register("geo")
    top, elsewhere = machine.top / "inst", machine.top / "elsewhere"
    own = ["MODE=own", "TOP==", "CALIB==data/calib", "PYTHONPATH-==python"]
    drop = Operation("remove", "P", "/old/")
    sbin = machine.install(
        "inst",
        external("geo", "MODE=external"),
        package("app", *own, drop, depends=["geo"]),
        dest={"data": str(elsewhere)},
    )
    start = {"P": "/a:/x/old/bin:/b"}
    before, after, undone = machine.session("dash", sbin / "setup", sbin / "unsetup", env=start)
    got = [after.env[name] for name in ("MODE", "TOP", "CALIB", "PYTHONPATH", "P")]
    assert got == ["own", str(top), f"{elsewhere}/calib", f"{top}/python", "/a:/b"]
    assert undone == before


@pytest.mark.parametrize("shell", SHELLS)
def test_aliases_stack_and_give_the_users_own_back(machine, shell):
    def alias(name, word):
        return Operation("alias", name, f"echo '{word}  \"$x\"'")

    def define(name, word):
        return f"alias {name}{'=' if family(shell) == 'sh' else ' '}'echo {word}'"

    a = machine.install("a", package("p", alias("my-go", "a"), alias("new", "a"), alias("k", "a")))
    b = machine.install("b", package("p", alias("my-go", "b")))
    machine.session(
        shell,
        "shopt -s expand_aliases" if shell == "bash" else "true",
        define("my-go", "mine"),
        *(a / "setup", a / "setup", "my-go", "new"),
        *(b / "setup", "my-go", define("k", "changed")),
        *(a / "unsetup", "my-go", "k"),
        *(b / "unsetup", "my-go"),
        "functions -q new; or echo gone" if shell == "fish" else "alias | grep new || echo gone",
    )
    made_by_a, made_by_b = 'a  "$x"', 'b  "$x"'
    expected = [made_by_a, made_by_a, made_by_b, made_by_b, "changed", "mine", "gone", "finished"]
    assert machine.stdout.splitlines() == expected


def test_a_bad_alias_name_is_refused():
    with pytest.raises(CtenvError, match="'a;b' cannot be the name of an alias"):
        scripts(project("/inst", package("p", Operation("alias", "a;b", "ls"))))


def test_shellcheck_finds_nothing(machine):
    sbin = machine.install("inst", external("geo", "A=1"), package("plain"))
    finder = (sbin / "setup.sh").read_text().split("/bin/sh -c '")[1].partition("'")[0]
    (sbin / "finder.sh").write_text(f"# shellcheck shell=sh disable=SC1091\n{finder}")
    done = subprocess.run(["shellcheck", *sbin.glob("*.sh")], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("shell", ONE_OF_EACH)
def test_a_package_with_an_odd_name(machine, shell):
    machine.register("geo")
    odd = dataclasses.replace(external("geo", "GEO=1"), name="é $x/50% 'a'", base="50% 'a'")
    sbin = machine.install("inst", odd)
    before, after, undone = machine.session(shell, sbin / "extsetup_50% 'a'", sbin / "unsetup")
    assert after.env["GEO"] == "1"
    assert undone == before


@pytest.mark.parametrize("shell", ["dash", "bash", "zsh", "ksh", "busybox sh"])
def test_a_read_only_variable_stops_all_changes(machine, shell):
    sbin = machine.install("inst", package("p", "A=1", "FIXED=new", "Z=1"))
    steps = "readonly FIXED=old CTENV_PREFIX=/nowhere", sbin / "setup"
    _, before, after = machine.session(shell, *steps, quiet=False)
    assert (after.status, after.everything) == (1, before.everything)
    assert machine.stderr.splitlines() == [
        "setup.sh: FIXED is read-only in this shell",
        "setup.sh: nothing was changed",
    ]


@pytest.mark.parametrize(("shell", "name"), [("tcsh", "PATH"), ("fish", "SHLVL")])
def test_nor_do_the_other_shells_set_up_in_part(machine, shell, name):
    sbin = machine.install("inst", package("p", "A=1", f"{name}=7", "Z=1"))
    lines = {"tcsh": "set -r path = ($path)\nsource {}.csh", "fish": "source {}.fish"}[shell]
    write(machine.top, {"typed": lines.format(sbin / "setup") + "\necho $status; /usr/bin/env\n"})
    options = "-f -i" if shell == "tcsh" else "--no-config"
    machine.run("dash", f"{shell} {options} <typed")
    assert "read-only" in machine.stdout + machine.stderr
    assert re.search(r"\b1$", machine.stdout, re.M)
    assert not re.search("^(A|Z|_CTENV_UNDO_.*)=", machine.stdout, re.M)
