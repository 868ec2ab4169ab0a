"""Undoing: exactly, in any order, and around the user's own changes."""

import itertools
import shutil

import pytest
from shells import ONE_OF_EACH, PATH, SHELLS, external, package


@pytest.mark.parametrize("shell", SHELLS)
def test_unset_empty_and_odd_values_come_back(machine, shell):
    machine.register("geo")
    envs = [f"{name}{sign}=x" for name in ("U", "E", "V") for sign in ("", "-")]
    sbin = machine.install("inst", external("geo", *envs, "P-=b", "Q+=z", "MANPATH-=m"))
    start = {"E": "", "V": "old", "P": ":a::b:a:b:", "Q": "", "LD_LIBRARY_PATH": ""}
    steps = sbin / "extsetup_geo", sbin / "setup", sbin / "unsetup", sbin / "unsetup"
    before, _, after, undone, again = machine.session(shell, *steps, env=start)
    assert after.env["P"] == "b::a::a:"
    assert undone == again == before


@pytest.mark.parametrize("shell", ONE_OF_EACH)
def test_an_entry_that_was_there_stays_in_its_place(machine, shell):
    at = machine.register("geo")
    sbin = machine.install("inst", external("geo"))
    start = {"PATH": f"/usr/bin:{at}/bin:/bin"}
    steps = sbin / "extsetup_geo", sbin / "unsetup"
    before, after, undone = machine.session(shell, *steps, env=start)
    assert after.env["PATH"] == f"{at}/bin:{PATH}"
    assert undone == before


@pytest.mark.parametrize("shell", SHELLS)
def test_an_entry_that_another_installation_needs_stays(machine, shell):
    at = machine.register("geo")
    a, b = (machine.install(name, external("geo", f"WHO={name}")) for name in "ab")
    _, only_b = machine.session(shell, b / "setup")
    steps = a / "setup", b / "setup", a / "unsetup", b / "unsetup"
    before, _, both, one, none = machine.session(shell, *steps)
    assert both.env["PATH"].count(f"{at}/bin") == 1
    assert one == only_b
    assert none == before


def test_every_order_of_undoing(machine):
    sbins = {
        name: machine.install(name, package("p", f"WHO={name}", f"P-={name}:shared", f"P+={name}2"))
        for name in ("a", "ab", "c")
    }
    start = {"P": "x:shared:y", "WHO": "me"}

    def after(names, undone=()):
        steps = [sbins[n] / "setup" for n in names] + [sbins[n] / "unsetup" for n in undone]
        return machine.session("dash", *steps, env=start)[-1]

    for count in (1, 2, 3):
        for undone in itertools.permutations(sbins, count):
            assert after(sbins, undone) == after([n for n in sbins if n not in undone])


@pytest.mark.parametrize(
    ("ours", "start", "edit", "expected"),
    [
        ("V-=x", "a:b", "u:{}:w", "u:a:b:w"),
        ("V-=x", None, "u:{}", "u"),
        ("V-=x", None, "", ""),
        ("V-=x", "a:b", None, None),
        ("V-=x", "a:b", "other", "other"),
        ("V-=x", "a:b", "x:a", "a"),
        ("V-=x", "a:b", "x:a:u:b", "a:u:b"),
        ("V-=x", "a:b", "x:u:a:b", "u:a:b"),
        ("V-=x", "a:b", "x:{}", "x:a:b"),
        ("V-=x", "a:x:b", "u:{}", "u:a:x:b"),
        ("V-=x", "a:x:b", "a:b", "a:b"),
        ("V+=x", "a:b", "{}:w", "a:b:w"),
        ("V-=1.0", "1", "1.00:{}", "1.00:1"),
        ("V=x", "old", "mine", "mine"),
        ("V=host", "old", "{}:8080", "host:8080"),
        ("V=x", None, None, None),
        ("MANPATH-=x", None, "u:{}", "u:"),
    ],
)
def test_what_the_user_changed_in_between_is_kept(machine, ours, start, edit, expected):
    name = "MANPATH" if ours.startswith("MAN") else "V"
    sbin = machine.install("inst", package("p", ours))
    steps = sbin / "setup", (name, edit), sbin / "unsetup"
    before, *_, undone = machine.session("dash", *steps, env={name: start})
    assert undone.everything.pop(name, None) == expected
    before.everything.pop(name, None)
    assert undone == before


@pytest.mark.parametrize("shell", ONE_OF_EACH)
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_the_users_changes_between_installations(machine, shell, order):
    sbins = {name: machine.install(name, package("p", f"V-={name}")) for name in "ab"}
    steps = [sbins["a"] / "setup", ("V", "u:{}"), sbins["b"] / "setup", ("V", "w:{}:z")]
    steps += [sbins[name] / "unsetup" for name in order]
    seen = [each.env["V"] for each in machine.session(shell, *steps, env={"V": "0"})]
    assert seen[-3:] == ["w:b:u:a:0:z", "w:b:u:0:z" if order == "ab" else "w:u:a:0:z", "w:u:0:z"]


def test_sourcing_again_follows_the_registry_and_the_installation(machine):
    old = machine.register("geo", folder="old")
    sbin = machine.install("inst", external("geo", "DROPPED=1"))
    (machine.top / "new").mkdir()
    newer = machine.install("newer", external("geo"))
    change = f"cp {newer}/* {sbin}; sed -i 's|/old$|/new|' registry"
    _, first, _, second = machine.session("bash", sbin / "setup", change, sbin / "setup")
    assert f"{old}/bin" in first.env["PATH"]
    assert second == machine.session("bash", sbin / "setup")[1]
    assert "DROPPED" not in second.env


def test_undoing_needs_no_external_and_works_in_another_shell(machine):
    at = machine.register("geo")
    sbin = machine.install("inst", external("geo", "A=1"))
    before, after = machine.session("tcsh", sbin / "setup")
    shutil.rmtree(at)
    machine.registry.unlink()
    _, undone = machine.session("dash", sbin / "unsetup", env=after.everything)
    assert undone == before


def test_a_newer_record_is_refused(machine):
    sbin = machine.install("inst", package("p"))
    start = {"_CTENV_UNDO_PATH": "2|x"}
    before, after = machine.session("dash", sbin / "setup", env=start, quiet=False)
    assert (after.status, after.everything) == (1, before.everything)
    assert "_CTENV_UNDO_PATH was not written by this version" in machine.stderr


@pytest.mark.parametrize("awk", ["gawk", "mawk", "busybox awk"])
def test_every_awk_undoes_around_a_list_that_the_user_rewrote(machine, awk):
    sbin = machine.install("inst", package("p", "V-=x"))
    engine = sbin / "engine.sh"
    engine.write_text(engine.read_text().replace('exec "$_ctenv_awk"', f"exec /usr/bin/{awk}"))
    steps = sbin / "setup", ("V", "other"), sbin / "unsetup"
    assert machine.session("dash", *steps, env={"V": "a:b"})[-1].env["V"] == "other"
