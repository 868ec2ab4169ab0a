"""`gc`, `uninstall` and `remove` take only what was asked for, and only what ctenv made."""

import os
import shutil
from pathlib import Path

from workbench import snapshot, write


def test_copies_and_the_users_files_in_the_store_stay(kitchen):
    kitchen.library("base")
    prefix = kitchen.install("base")["base"]["prefix"]
    mine = {f".ctenv/{area}/mine/x": "" for area in ("stage", "locks")}
    write(
        kitchen.store, mine | {".ctenv/downloads/a.tgz": "", ".ctenv/logs/a.log": "", "mine/x": ""}
    )
    for name in ("trial", "base-1.0-0123456789ab", os.path.basename(prefix) + ".old"):
        shutil.copytree(prefix, kitchen.store / name)
    before = snapshot(kitchen.store)
    assert "not in the store" in kitchen.pkg("uninstall", "trial", status=2).stderr
    deleted = kitchen.query("gc", "--all")
    assert (deleted["prefixes"], len(deleted["leftovers"])) == ([prefix], 1)
    gone = {f"{kitchen.store}/{name}" for name in before.keys() - snapshot(kitchen.store).keys()}
    others = {p for p in gone if not p.startswith(f"{prefix}/") and "/claims" not in p}
    assert others == {prefix, *deleted["leftovers"]}


def test_files_added_to_a_build_or_changed_stay(kitchen):
    kitchen.library("base")
    prefix = Path(kitchen.install("base")["base"]["prefix"])
    mine = {"include/base.h": "patched", "notes/old.txt": "a week of work"}
    write(prefix, mine | {"lib/__pycache__/a.cpython-311.pyc": ""})
    for name in mine:
        os.utime(prefix / name, (1, 1))
    (prefix / "lib").chmod(0o555)
    kept = [str(prefix / name) for name in mine]
    assert kitchen.query("gc", "--all", "--dry-run")["kept"] == kept
    assert f"except {kept[0]}" in kitchen.pkg("uninstall", "base").stdout
    assert kitchen.pkg("gc").stdout == "nothing to delete\n"
    assert sorted(snapshot(prefix)) == ["include", "include/base.h", "notes", "notes/old.txt"]
    assert "move it away" in kitchen.pkg("install", "base", status=2).stderr


def test_in_a_build_with_no_list_the_dates_tell(kitchen):
    kitchen.library("base")
    prefix = Path(kitchen.install("base")["base"]["prefix"])
    (prefix / ".ctenv/files.json").unlink()
    for path in prefix.rglob("*"):
        os.utime(path, (1000, 1000))
    write(prefix, {"notes": ""})
    assert kitchen.query("uninstall", "base")["kept"] == [f"{prefix}/notes"]


def test_copy_of_a_store_is_not_taken_as_built_and_a_link_to_one_is(kitchen, tmp_path):
    kitchen.library("base")
    kitchen.install("base")
    shutil.copytree(kitchen.store, tmp_path / "copy")
    env = {"CTENV_STORE": str(tmp_path / "copy"), "CTENV_REGISTRY": str(tmp_path / "second")}
    said = kitchen.pkg("install", "base", env=env, status=2).stderr
    assert f"was built at {kitchen.store}/" in said
    shutil.rmtree(kitchen.store)
    kitchen.store.symlink_to("copy")
    assert kitchen.install("base", env=env)["base"]["state"] == "in the store"


def test_a_version_is_not_taken_for_its_neighbour(kitchen):
    kitchen.library("ssl", ["1.1.1a", "1.1.1w"])
    kitchen.install("ssl@1.1.1w")
    assert "not in the store" in kitchen.pkg("uninstall", "ssl@1.1.1a", status=2).stderr
    kitchen.install("ssl@1.1.1a")
    kitchen.pkg("uninstall", "ssl@1.1.1a")
    assert [name.split("-")[1] for name in kitchen.prefixes()] == ["1.1.1w"]
    kitchen.registry.write_text("geo\t1.2.1\t/usr\ngeo\t1.2\t/\n")
    assert [entry["version"] for entry in kitchen.query("remove", "geo@1.2")] == ["1.2"]


def test_registry_past_its_limits_is_refused_and_not_written(kitchen, tmp_path):
    kitchen.registry.write_text(f"a\t1\t/usr\nb\t1\t/{'x' * 100_000}\n")
    assert f"{kitchen.registry}:2: a line is longer" in kitchen.pkg("list", status=2).stderr
    full = ("#" * 1023 + "\n") * 8192
    kitchen.registry.write_text(full)
    assert "limit of 8 MiB" in kitchen.pkg("add", "geo", tmp_path, status=2).stderr
    assert kitchen.registry.read_text() == full
