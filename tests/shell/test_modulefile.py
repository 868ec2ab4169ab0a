"""The modulefile, in Environment Modules and in Lmod."""

import os
import re
import string

import pytest
from shells import ONE_OF_EACH, PATH, external, package

from ctenv.model.environment import Operation

PROGRAMS = {
    "modules": "/usr/bin/modulecmd",
    "lmod": os.environ.get("CTENV_TEST_LMOD", "/usr/share/lmod/lmod/libexec/lmod"),
}
HOSTILE = "a 'b' \"c\"  $(touch run) `touch run` $HOME [exit] {x ! * ; & | # \\n z"
BOOKKEEPING = ("_", "LMOD", "MODULE", "LOADEDMODULES")

pytestmark = pytest.mark.parametrize("system", PROGRAMS)


def session(machine, system, sbins, *steps, **keywords):
    """A step that starts with `module` is run by the system. Modules are named as in `sbins`."""
    assert os.path.exists(PROGRAMS[system]), "set CTENV_TEST_LMOD; see scripts/unpack-lmod"
    for name, sbin in sbins.items():
        (machine.top / "modules" / name).mkdir(parents=True, exist_ok=True)
        (machine.top / "modules" / name / "1.0").symlink_to(sbin / "modulefile")
    machine.env |= {"MODULEPATH": machine.top / "modules", "LMOD_IGNORE_CACHE": "1"}
    define = f'module() {{ eval "$({PROGRAMS[system]} bash "$@")"; }}'
    return [
        (each.status, {k: v for k, v in each.env.items() if not k.startswith(BOOKKEEPING)})
        for each in machine.session("bash", define, *steps, **keywords)[1:]
    ]


def test_loading_equals_sourcing_and_unloading_undoes_it(machine, system):
    machine.register("geo", folder="my geo")
    machine.register("z", folder="/usr")
    envs = ["A=new", "B==share", "P-=front", "P-==p", "P+=back", "P+==", f"T={HOSTILE}", "Q-=q"]
    sbin = machine.install(
        "an inst",
        external("z"),
        external("geo", *envs, "MANPATH-==man"),
        external("gone", "GONE=1", optional_run=True),
    )
    steps = "module load app", "module unload app", sbin / "setup"
    start = {"A": "old", "P": "mine"}
    before, loaded, unloaded, sourced = session(machine, system, {"app": sbin}, *steps, env=start)
    # Lmod writes the empty entry as two.
    loaded[1]["MANPATH"] = loaded[1]["MANPATH"].replace("::", ":")
    assert loaded[1] == sourced[1]
    assert loaded[1]["T"] == HOSTILE
    assert unloaded == before
    assert not (machine.top / "run").exists()


def test_a_missing_external_fails_the_load(machine, system):
    machine.register("here")
    sbin = machine.install("inst", external("here", "A=1"), external("gone"))
    before, after = session(machine, system, {"app": sbin}, "module load app", quiet=False)
    assert after == (1, before[1])
    assert "'gone' is not on this machine" in " ".join(machine.stderr.split())


def test_shared_entries_stay_and_unloading_needs_no_registry(machine, system):
    at = machine.register("geo")
    sbins = {name: machine.install(name, external("geo", f"WHO={name}")) for name in "ab"}
    steps = "module load a b", "rm registry", "module unload a", "module unload b"
    before, _, _, one, none = session(machine, system, sbins, *steps, env={"WHO": "me"})
    assert one[1]["PATH"] == f"{machine.top}/b/bin:{machine.top}/b/scripts:{at}/bin:{PATH}"
    assert none == before


def test_aliases_removal_and_queries(machine, system):
    own = Operation("alias", "go", "echo 'a  b'"), Operation("remove", "P", "old")
    sbin = machine.install("inst", package("p", *own))
    steps = "module whatis app", "module show app", "module load app", "shopt -s expand_aliases"
    seen = session(
        machine, system, {"app": sbin}, *steps, "go", env={"P": "/a:/old/x:/b"}, quiet=False
    )
    assert seen[-1][1]["P"] == "/a:/b"
    assert machine.stdout == "a  b\nfinished\n"
    assert "An installation made by ctenv" in machine.stderr
    assert f"{sbin.parent}/bin" in machine.stderr


@pytest.mark.parametrize("shell", ONE_OF_EACH)
def test_any_text_arrives_whole_or_is_left_out_by_name(machine, system, shell):
    marks = [*re.sub("[:/]", "", string.punctuation), *" \t\n\r\x1b", "é", "\N{SNOWMAN}"]
    texts = [form.format(mark) for mark in marks for form in ("{0}a{0}b", "a{0}")]
    texts += ["[a]", "{a,b}", "a:~/b", "%self", "x\ntouch run\n"]
    changes = [
        Operation(action, f"{action.upper()}{number}_", text)
        for action in ("set", "prepend")
        for number, text in enumerate(texts)
    ]
    sbin = machine.install("café", package("p", *changes))
    (machine.top / "modules").mkdir()
    (machine.top / "modules/app").symlink_to(sbin / "modulefile")
    call = f"{PROGRAMS[system]} {shell} load app"
    in_csh = f'eval "`{call}`"' if system == "modules" else f"eval `{call}`"
    load = {"bash": f'eval "$({call})"', "tcsh": in_csh, "fish": f"{call} | source"}[shell]
    start = {"MODULEPATH": machine.top / "modules", "LMOD_IGNORE_CACHE": "1", "LANG": "C.UTF-8"}
    env = machine.session(shell, load, env=start, quiet=False)[1].env
    named = set(re.findall(r"(\w+) is left out", machine.stderr))
    expected = {c.name: None if c.name in named else c.value for c in changes}
    assert {name: env.get(name) for name in expected} == expected
    assert len(named) < len(changes) / 4
    assert env["PATH"].startswith(f"{machine.top}/café/bin:")
    assert not (machine.top / "run").exists()
