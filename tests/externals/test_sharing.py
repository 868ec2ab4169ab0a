"""One store for a group. Each user has a home, a registry and installations that no other knows."""

import json
import os
import shutil
import stat

import pytest
from workbench import PLAIN, snapshot


@pytest.fixture
def bob(kitchen, bench):
    """Runs ctenv as a second user, who reads the first one's registry after his own."""
    kitchen.library("base", ["1.0", "2.0"])
    kitchen.library("top", value="10", uses=["base"], extra='depends = ["base"]')

    def run(*words, **keywords):
        env = {"HOME": str(run.home), "CTENV_REGISTRY": f"{run.home}/registry:{kitchen.registry}"}
        return bench.run("ctenv", *words, env=env, cwd=run.home, **keywords)

    run.home = bench.top / "bob"
    run.home.mkdir()
    return run


def test_build_that_another_user_named_stays_until_both_give_it_up(kitchen, bob):
    kitchen.install("base")
    bob("pkg", "install", "base", "--offline")
    assert kitchen.query("gc", "--all")["prefixes"] == []
    said = bob("pkg", "uninstall", "base", status=2).stderr
    assert f"in use by the registry {kitchen.registry}" in said
    kitchen.pkg("remove", "base")
    bob("pkg", "add", "base", kitchen.store / kitchen.prefixes()[0])
    bob.home.chmod(0)
    try:
        assert kitchen.bench.run(*PLAIN, "ctenv", "pkg", "gc").stdout == "nothing to delete\n"
    finally:
        bob.home.chmod(0o755)
    bob("pkg", "remove", "base")
    kitchen.pkg("gc")
    assert not kitchen.store.exists() and snapshot(bob.home) == {}


def test_build_in_another_store_keeps_what_it_was_built_against(kitchen, bob):
    kitchen.install("base")
    kitchen.bench.env["CTENV_STORE"] = str(bob.home / "store")
    bob("pkg", "install", "top", "--offline")
    kitchen.bench.env["CTENV_STORE"] = str(kitchen.store)
    assert f"{bob.home}/registry" in kitchen.pkg("uninstall", "base", status=2).stderr
    (bob.home / "registry").unlink()
    kitchen.pkg("uninstall", "base")
    assert not kitchen.store.exists()


def test_claim_from_another_machine_is_believed(kitchen):
    kitchen.library("base")
    kitchen.install("base")
    claim = {"format": 1, "kind": "installation", "holder": "/scratch/inst", "user": "eve"}
    claim |= {"host": "node 7", "builds": kitchen.prefixes()}
    file = kitchen.store / ".ctenv/claims/0.json"
    for text, message in [
        (json.dumps(claim), "in use by the installation /scratch/inst (eve on node 7)"),
        (json.dumps({**claim, "format": 2}), "format 2"),
        ("{", "is damaged"),
    ]:
        file.write_text(text)
        said = kitchen.pkg("uninstall", "base", status=2).stderr
        assert message in said and str(file) in said
    file.write_text(json.dumps({**claim, "host": os.uname().nodename}))
    kitchen.pkg("uninstall", "base")
    assert not kitchen.store.exists()


def test_groups_store_is_open_to_the_group_whatever_the_umask(kitchen):
    kitchen.library("base", during=f"cp -p {kitchen.store}/.ctenv.lock {kitchen.bench.top}/seen")
    kitchen.store.mkdir()
    kitchen.store.chmod(0o2770)
    kitchen.bench.run("sh", "-c", "umask 077; ctenv pkg install base --offline")
    for path in [*kitchen.store.rglob("*"), kitchen.bench.top / "seen"]:
        wanted = stat.S_IRWXG if path.is_dir() else stat.S_IRGRP
        assert path.stat().st_mode & wanted == wanted, path
    assert stat.S_IMODE(kitchen.registry.stat().st_mode) == 0o600


def test_another_users_installation_keeps_what_it_builds_and_runs_with(kitchen, bench, bob):
    kitchen.install("top")
    before = snapshot(kitchen.store)
    bench.write({"app/LIBDEPS": "top\n", "app/VERSION": "1.0.0"})
    for words in (["create", "a", "--source", bench.src], ["-C", "a", "build"]):
        bob(*words)
    said = kitchen.pkg("uninstall", "top", status=2).stderr
    assert f"in use by the installation {bob.home}/a" in said
    shutil.rmtree(bob.home / "a/build")
    bob("remove", "a", "--yes")
    assert snapshot(kitchen.store) == before

    for words in (["create", "a", "--source", bench.src], ["-C", "a", "install"]):
        bob(*words)
    kitchen.install("top", "--fresh", "--cc", "clang")
    bob("-C", "a", "build")
    assert kitchen.query("gc", "--all")["prefixes"] == []
    bob("-C", "a", "install")
    assert len(kitchen.query("gc", "--all")["prefixes"]) == 2
    shutil.rmtree(bob.home / "a")
    kitchen.pkg("gc", "--all")
    assert not kitchen.store.exists()
