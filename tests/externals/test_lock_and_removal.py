import json
import os
import shutil

import pytest
from workbench import snapshot, write


@pytest.fixture
def pair(kitchen):
    kitchen.library("base")
    kitchen.library("top", value="10", uses=["base"], extra='depends = ["base", "zlib"]')
    kitchen.registry.write_text("# ctenv registry 1\nzlib\t1\t/usr\n")
    return kitchen


def test_lock_reproduces_the_set_on_a_machine_with_no_recipes(pair, tmp_path):
    pair.pkg("add", "zlib", "/usr")
    here = pair.install("top")
    pair.library("base", ["2.0"])
    pair.pkg("lock", "top")
    shutil.rmtree(pair.recipes)
    pair.archives.rename(tmp_path / "mirror")
    other = {"CTENV_STORE": f"{tmp_path}/other", "CTENV_REGISTRY": f"{tmp_path}/other.registry"}
    there = pair.install("--locked", "--mirror", "mirror", env=other)
    for name in ("base", "top"):
        assert there[name]["prefix"] == f"{tmp_path}/other/{os.path.basename(here[name]['prefix'])}"
    assert there["zlib"] == here["zlib"]
    assert pair.call("top", there["top"]["prefix"]) == 11
    (tmp_path / "link").symlink_to("again.lock")
    pair.pkg("lock", "-o", "link", env=other)
    assert (tmp_path / "again.lock").read_text() == (tmp_path / "ctenv.lock").read_text()
    assert pair.install("top", "--cc=clang", "--dry-run", env=other)["top"]["state"] == "to build"


def test_failed_write_leaves_the_old_lock_whole(pair, tmp_path):
    pair.pkg("lock", "zlib")
    before = snapshot(tmp_path)
    done = pair.bench.run("sh", "-c", "ulimit -f 0; exec ctenv pkg lock top", status=1)
    assert "File too large" in done.stderr
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{\n<<<<<<<", "ctenv.lock:2: not a lock file"),
        ({"format": 99}, "written in format 99"),
        ({"format": 1, "externals": [{"name": "../x", "version": "1"}]}, "a name has letters"),
        (
            {"format": 1, "externals": [{"name": "zlib", "version": "0/1"}]},
            "ctenv.lock -> zlib 0/1",
        ),
    ],
)
def test_lock_that_cannot_be_followed(kitchen, tmp_path, content, message):
    write(tmp_path, {"ctenv.lock": content if isinstance(content, str) else json.dumps(content)})
    assert message in kitchen.pkg("install", "--locked", status=2).stderr


def test_lock_does_not_overwrite_another_file(pair, tmp_path):
    pair.pkg("lock", "-o", pair.registry, status=2)
    assert pair.registry.read_text().startswith("# ctenv registry")
    os.mkfifo(tmp_path / "pipe")
    assert "cannot be a lock file" in pair.pkg("lock", "-o", "pipe", status=2).stderr


def test_version_that_was_upgraded_in_place_does_not_pass_for_the_old(kitchen):
    kitchen.registry.write_text("zlib\t0.9\t/usr\torigin=found\n")
    assert "it is now version 1." in kitchen.pkg("verify", status=1).stdout
    kitchen.pkg("lock")
    assert "pkg lock --fresh" in kitchen.pkg("install", "--locked", status=2).stderr


def test_uninstall_and_gc_leave_the_tree_as_it_was(pair, tmp_path):
    before = snapshot(tmp_path)
    pair.install("top")
    assert "in use by top@1.0" in pair.pkg("uninstall", "base", status=2).stderr
    assert "pkg remove" in pair.pkg("uninstall", "zlib", status=2).stderr
    assert pair.query("gc", env={"CTENV_REGISTRY": "another"})["prefixes"] == []
    pair.pkg("uninstall", "top")
    assert len(pair.query("gc", "--dry-run")["prefixes"]) == len(pair.prefixes()) == 1
    pair.pkg("gc")
    assert snapshot(tmp_path) == before


def test_gc_takes_old_and_unfinished_builds_and_nothing_of_the_users(kitchen):
    kitchen.library("base", ["1.0", "2.0"])
    kitchen.install("base@1")
    old = kitchen.install("base@2")["base"]["prefix"]
    kitchen.library("base", ["1.0", "2.0"], value="7")
    kitchen.install("base@2")
    assert "base@1.0 base@2.0" in kitchen.pkg("uninstall", "base", status=2).stderr
    litter = {".ctenv/stage/half-1-abc/a.o": "", "half-1-abc/lib/x": "", "notes-1-abc/mine": ""}
    write(kitchen.store, litter)
    (kitchen.store / "half-1-abc" / "link").symlink_to(kitchen.store / "notes-1-abc")
    assert kitchen.query("gc")["prefixes"] == [old]
    assert len(kitchen.prefixes()) == 3
    shutil.rmtree(next(kitchen.store.glob("base-1.0-*")))
    kitchen.pkg("gc", "--all")
    assert list(snapshot(kitchen.store)) == ["notes-1-abc", "notes-1-abc/mine"]
    assert not kitchen.registry.exists()


def test_default_places_are_gone_after_uninstall(kitchen):
    home = kitchen.bench.home
    del kitchen.bench.env["CTENV_STORE"], kitchen.bench.env["CTENV_REGISTRY"]
    kitchen.library("base")
    assert kitchen.install("base")["base"]["prefix"].startswith(f"{home}/.local/share/ctenv/store/")
    kitchen.pkg("uninstall", "base")
    assert snapshot(home) == {}


@pytest.mark.parametrize("order", [1, -1])
def test_folders_go_with_their_last_user_unless_they_were_there(kitchen, order):
    bench = kitchen.bench
    del bench.env["CTENV_STORE"], bench.env["CTENV_REGISTRY"]
    (bench.home / ".config").mkdir()
    kitchen.library("base")
    bench.create()
    kitchen.install("base")
    for words in [("remove", bench.inst, "--yes"), ("pkg", "uninstall", "base")][::order]:
        bench.run("ctenv", *words)
    assert list(snapshot(bench.home)) == [".config"]


def test_store_that_was_moved_is_not_taken_as_built(kitchen, tmp_path):
    kitchen.library("base")
    del kitchen.bench.env["CTENV_RECIPES"]
    kitchen.install("base", "--recipes", kitchen.recipes)
    kitchen.pkg("lock")
    kitchen.install("--locked")
    kitchen.bench.env["CTENV_STORE"] = str(kitchen.store.rename(tmp_path / "moved"))
    assert f"was built at {kitchen.store}/" in kitchen.pkg("install", "base", status=2).stderr
    kitchen.pkg("uninstall", "base", "--force")
    assert kitchen.install("base")["base"]["state"] == "built"
