"""How a script chooses an external from the registry of the machine that it is on."""

import itertools
import random
import subprocess

import pytest
from shells import external, install, project

from ctenv.model import versions


def found(machine, sbin, **env):
    _, after = machine.session("dash", sbin / "setup", env=env, quiet=False)
    assert after.status == ("GEO" not in after.env)
    return after.env.get("GEO", "").removeprefix(f"{machine.top}/")


@pytest.fixture
def sbin(machine):
    return machine.install("inst", external("geo", "GEO=="))


def test_the_first_match_of_the_first_file_wins(machine, sbin):
    machine.register("geometry")
    machine.register("geo", folder="second")
    machine.registry.rename(machine.top / "site")
    machine.register("other")
    files = f"{machine.top}/absent::{machine.top}:registry:site"
    assert found(machine, sbin, CTENV_REGISTRY=files) == "second"
    machine.register("geo", folder="first")
    machine.register("geo", folder="later")
    assert found(machine, sbin, CTENV_REGISTRY=files) == "first"


def test_the_users_own_registry_is_the_default(machine, sbin):
    for folder, prefix in ((".config", "home"), ("xdg", "by-xdg")):
        machine.registry = machine.top / folder / "ctenv/registry"
        machine.registry.parent.mkdir(parents=True)
        machine.register("geo", folder=prefix)
    assert found(machine, sbin, CTENV_REGISTRY=None) == "home"
    assert found(machine, sbin, CTENV_REGISTRY="", XDG_CONFIG_HOME=machine.top / "xdg") == "by-xdg"


@pytest.mark.parametrize(
    "text",
    [
        "# ctenv registry 1\r\n\r\n# note\r\ngeo\t1\t{}\r\n",
        "\ufeff# ctenv registry 1\ngeo\t1\t{}",
        "\ufeffgeo\t-\t{}/\torigin=found\n",
        "  geo\t\t1\t{} \n",
    ],
)
def test_a_registry_is_read_however_it_was_saved(machine, sbin, text):
    at = machine.register("geo", folder="my geo")
    machine.registry.write_bytes(text.format(at).encode())
    assert found(machine, sbin) == "my geo"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# ctenv registry 2\ngeo\t1\t/usr\n", "registry:1: this registry has format 2"),
        ("# ctenv registry 1\ngeo 1 /usr\n", "registry:2: not a registry entry"),
        ("geo\t1\t/not/there\n", "/not/there is registered, but is not there"),
        ("geo\t1\t/etc/passwd\n", "/etc/passwd is registered, but is not there"),
    ],
)
def test_a_registry_that_cannot_be_used(machine, sbin, text, message):
    machine.registry.write_text(text)
    assert found(machine, sbin) == ""
    assert message in machine.stderr


def test_a_prefix_that_cannot_go_on_a_path(machine, sbin):
    machine.register("geo", folder="a:b")
    assert found(machine, sbin) == ""
    assert "because of the ':' in it" in machine.stderr


def test_the_built_version_then_a_compatible_one_then_the_built_place(machine):
    built = machine.top / "built"
    built.mkdir()
    geo = external("geo", "GEO==", constraint=">=1.2,<2")
    sbin = machine.install("inst", geo, built={"geo": (built, "1.4")})
    for version in ("2.0", "-", "1.1"):
        machine.register("geo", version)
    assert found(machine, sbin) == "built"
    built.rmdir()
    assert found(machine, sbin) == ""
    assert "'geo>=1.2,<2'" in machine.stderr
    assert "geo-2.0 has version 2.0" in machine.stderr
    machine.register("geo", "1.10")
    assert found(machine, sbin) == "geo-1.10"
    exact = machine.register("geo", "1.4")
    assert found(machine, sbin) == "geo-1.4"
    exact.rmdir()
    assert found(machine, sbin) == "geo-1.10"


def test_versions_that_are_equal_only_as_numbers_differ(machine):
    sbin = machine.install("inst", external("geo", "GEO=="), built={"geo": ("/gone", "1.10")})
    machine.register("geo", "1.1")
    machine.register("geo", "1.10")
    assert found(machine, sbin) == "geo-1.10"


def test_ranges_mean_what_they_mean_to_ctenv(machine):
    known = ["1", "1.2", "1.2.0", "1.2.3", "1.10", "1.02", "v1r2p3", "2-0", "master", ""]
    ranges = [f"{op}{v}" for op in ("", "==", "!=", "<", "<=", ">", ">=") for v in ("1.2", "1.2.3")]
    ranges += ["", "==master", "!=master", " >= 1 , < 2 ", "==1.2.0.0"]
    cases = {f"e{n}": case for n, case in enumerate(itertools.product(known, ranges))}
    machine.registry.write_text("".join(f"{n}\t{v or '-'}\t/usr\n" for n, (v, _) in cases.items()))
    externals = [
        external(name, f"{name}=yes", constraint=constraint, optional_run=True)
        for name, (_, constraint) in cases.items()
    ]
    env = machine.session("dash", machine.install("inst", *externals) / "setup")[1].env
    assert {case: name in env for name, case in cases.items()} == {
        case: versions.satisfies(*case) for case in cases.values()
    }


@pytest.mark.parametrize("awk", ["mawk", "gawk", "busybox awk"])
def test_every_awk_compares_random_versions_as_ctenv_does(machine, sbin, awk):
    draw = random.Random(1)
    pieces = [*"0012..-~+abcprvwR", "10", "01", "e1", "9" * 20, *versions.STAGES]

    def version(start):
        return start + "".join(draw.choices(pieces, k=draw.randrange(4)))

    stems = [version(draw.choice("v12")) for _ in range(3000)]
    signs = ["", "==", "!=", "<", "<=", ">", ">="]
    cases = [(version(stem), draw.choice(signs) + version(stem)) for stem in stems]
    cases = [case for case in cases if versions.numbers(case[1]) or case[1][0] not in "<>"]
    engine = (sbin / "engine.awk").read_text()
    assert "    main()\n" in engine
    loop = "while ((getline) > 0) print satisfies($1, $2) + 0\n"
    (sbin / "compare.awk").write_text(engine.replace("    main()\n", loop))
    answers = subprocess.check_output(
        [*awk.split(), "-f", sbin / "compare.awk"],
        input="".join(f"{have} {bound}\n" for have, bound in cases),
        env={**machine.env, "LC_ALL": "C"},
        text=True,
    ).split()
    expected = {case: str(int(versions.satisfies(*case))) for case in cases}
    assert dict(zip(cases, answers, strict=True)) == expected


def test_a_bundled_external_wins_over_the_registry(machine):
    machine.register("geo")
    model = project(machine.top / "inst", external("geo", "GEO=="))
    sbin = install(model, bundled={"geo": "externals/geo"})
    (machine.top / "inst/externals/geo").mkdir(parents=True)
    moved = sbin.parent.rename(machine.top / "moved")
    assert found(machine, moved / "sbin") == "moved/externals/geo"


def test_a_bare_external_may_have_another_layout_elsewhere(machine):
    geo = external("geo", bare=True, bindirs=(), libdirs=("lib/x86_64-linux-gnu",))
    sbin = machine.install("inst", geo, built={"geo": ("/usr", "")})
    at = machine.register("geo")
    (at / "lib64").mkdir()
    env = machine.session("dash", sbin / "extsetup_geo")[1].env
    assert env["LD_LIBRARY_PATH"] == f"{at}/lib64"
    assert env["PATH"] == machine.env["PATH"]
