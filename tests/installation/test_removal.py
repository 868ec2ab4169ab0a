import json
import os
import shutil

import pytest
from workbench import snapshot, write

from ctenv.installation import index, removal
from ctenv.installation.owned import Owned
from ctenv.installation.places import OWNED_IN_BUILD

DATA = {"one/package.toml": 'data = [{ from = "a.txt", to = "one/a.txt" }]\n', "one/a.txt": "a\n"}


@pytest.fixture
def small(bench):
    bench.write(DATA)
    return bench


def remove(bench, folder=None, *options, **keywords):
    return bench.run("ctenv", "remove", folder or bench.inst, "--yes", *options, **keywords)


def listed(bench):
    rows = json.loads(bench.run("ctenv", "list", "--json").stdout)
    return {os.path.basename(row["path"]): row for row in rows}


def test_the_file_tree_is_as_it_was(bench):
    bench.package("one", test=True, program=True)
    (bench.top / "there/lib").mkdir(parents=True)
    before = snapshot(bench.top)
    bench.inst = bench.top / "new/parent/inst"
    destinations = (f"lib={bench.top}/there/lib", f"bin={bench.top}/fresh/bin")
    bench.create("--cxxflags=--coverage", *(w for d in destinations for w in ("--dest", d)))
    bench.run("doit", "test", "install", cwd=bench.inst)
    full = snapshot(bench.top)
    foretold = remove(bench, None, "--dry-run").stdout
    assert f"would delete {bench.top}/fresh/bin/show_one\n" in foretold
    assert "--yes" in bench.run("ctenv", "remove", bench.inst, status=2).stderr
    assert snapshot(bench.top) == full
    assert remove(bench).stdout == f"removed {bench.inst}\n"
    assert snapshot(bench.top) == before


def test_what_others_made_is_kept_and_listed(small):
    small.create()
    small.ctenv("install")
    theirs = ["build/notes", "data/one/mine.txt", "log"]
    write(small.inst, dict.fromkeys([*theirs, "build/tree/known", "build/tree/other"], "mine\n"))
    Owned(str(small.inst), OWNED_IN_BUILD).claim(["build/tree/", "build/tree/known"], "lib:one")
    kept = json.loads(remove(small, None, "--json").stdout)["kept"]
    assert kept == [f"{small.inst}/{name}" for name in theirs]
    assert [name for name, content in snapshot(small.inst).items() if content] == theirs
    assert "is not an installation" in remove(small, status=2).stderr
    write(small.inst, {"installation.toml": "[another]\ntool = 1\n"})
    remove(small, status=2)


@pytest.mark.parametrize("name", ["data", "data/one", "build", "build/.state", "build/data", "lib"])
def test_no_link_is_followed(small, name):
    (small.inst / "lib").mkdir(parents=True)
    small.create()
    small.ctenv("install")
    elsewhere = small.top / "elsewhere"
    shutil.move(small.inst / name, elsewhere)
    (small.inst / name).symlink_to(elsewhere)
    before = snapshot(elsewhere)
    assert f"kept {small.inst / name}," in remove(small).stdout
    assert snapshot(elsewhere) == before != {}


def test_links_that_were_there_at_creation_lead_to_its_own_files(small):
    small.inst.mkdir()
    for name in ("build", "data"):
        (small.top / f"big-{name}").mkdir()
        (small.inst / name).symlink_to(small.top / f"big-{name}")
    before = snapshot(small.top)
    small.create()
    small.ctenv("install")
    assert remove(small).stdout == f"removed {small.inst}\n"
    assert snapshot(small.top) == before


def test_a_shared_folder_goes_with_its_last_user(small):
    before = snapshot(small.top)
    for name in ("first", "second"):
        small.inst = small.top / "all" / name
        small.create("--dest", f"data={small.top}/shared/{name}")
        small.ctenv("install")
    shutil.copytree(small.inst, small.top / "copy")
    small.run("ctenv", "-C", "copy", "build")
    remove(small, small.top / "copy")
    remove(small, small.top / "all/first")
    assert (small.top / "shared/second/one/a.txt").exists()
    remove(small)
    assert snapshot(small.top) == before


def test_a_moved_work_area_is_listed_again_and_keeps_its_base(small):
    small.create()
    small.ctenv("install")
    small.run("ctenv", "create", "work", "--source", small.src, "--use", small.inst)
    (small.top / "work").rename(small.top / "moved")
    small.run("ctenv", "-C", "moved", "build")
    assert listed(small)["moved"]["state"] == "built"
    assert f"is the base of {small.top}/moved" in remove(small, status=2).stderr


@pytest.mark.parametrize("place", ["src/one/a.txt/lib", "inst/.ctenv"])
def test_a_destination_that_cannot_be_one_is_refused(small, place):
    assert "--dest lib=" in small.create("--dest", f"lib={small.top}/{place}", status=2).stderr


def test_list_and_a_base_in_use(small):
    assert "no installations" in small.run("ctenv", "list").stdout
    small.write({"one/a.txt": "a" * 500_000})
    small.create()
    assert listed(small)["inst"]["state"] == "created"
    small.ctenv("install")
    (small.top / "alias").symlink_to(small.inst)
    small.run("ctenv", "create", "work", "--source", small.src, "--use", "alias")
    small.run("ctenv", "-C", "work", "build")
    rows = listed(small)
    assert (rows["inst"]["state"], rows["work"]["state"]) == ("installed", "built")
    assert rows["work"]["bases"] == [f"{small.top}/alias"]
    on_disk = sum(len(content or b"") for content in snapshot(small.inst).values())
    assert rows["inst"]["size"] == on_disk > 1_000_000
    assert small.run("ctenv", "list").stdout.splitlines()[1].split()[1:] == [
        *("1", "MB", "-", "installed")
    ]

    assert f"is the base of {small.top}/work" in remove(small, status=2).stderr
    assert listed(small) == rows
    remove(small, None, "--force")
    assert listed(small)["work"]["state"] == "base missing"
    assert "is gone" in small.run("ctenv", "-C", "work", "build", status=2).stderr
    shutil.rmtree(small.top / "work")
    assert listed(small)["work"]["state"] == "missing"
    remove(small, "work")
    assert list(small.home.iterdir()) == []


def test_a_removal_that_is_interrupted_anywhere_can_be_run_again(small, tmp_path, monkeypatch):
    before = snapshot(small.top)
    small.inst = small.top / "parent/inst"
    small.create("--dest", f"data={small.top}/outside/data")
    small.ctenv("install")
    saved = tmp_path.with_name(tmp_path.name + "-saved")
    shutil.copytree(small.top, saved)
    monkeypatch.setenv("HOME", str(small.home))
    monkeypatch.delenv("XDG_STATE_HOME", raising=False)
    root, allowed, left = str(small.inst), 0, 0

    def interrupting(delete):
        def counted(path):
            nonlocal left
            if left == 0 and not str(path).startswith(str(small.home)):
                raise KeyboardInterrupt
            delete(path)
            left -= 1

        return counted

    while True:
        left = allowed
        with monkeypatch.context() as patch:
            patch.setattr(os, "unlink", interrupting(os.unlink))
            patch.setattr(os, "rmdir", interrupting(os.rmdir))
            try:
                removal.remove(root)
                break
            except KeyboardInterrupt:
                assert index.find(root).removing
        removal.remove(root)
        assert snapshot(small.top) == before, allowed
        shutil.copytree(saved, small.top, dirs_exist_ok=True)
        allowed += 1
    assert allowed > 30 and snapshot(small.top) == before


def test_a_create_that_cannot_write_leaves_nothing(bench):
    bench.run("sh", "-c", "ulimit -f 0; ctenv create new/inst --source src", status=1)
    assert not (bench.top / "new").exists()
