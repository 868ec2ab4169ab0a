"""An installed file is ctenv's only while it holds what ctenv put there."""

import json
import os
import shutil

import pytest
from workbench import snapshot, write

from ctenv.installation.owned import Owned
from ctenv.installation.places import OWNED

NAMES = ["edited", "linked", "moved-in", "touched", "untouched"]
THEIRS = NAMES[:3]


@pytest.fixture(params=["today", "with no contents on record"])
def shared(bench, request):
    """A destination in which someone has been at work."""
    bench.write({f"one/{name}": "shipped\n" for name in NAMES})
    bench.write({"one/package.toml": f"data = {json.dumps(NAMES)}\n", "two/package.toml": ""})
    folder = bench.top / "shared"
    folder.mkdir()
    bench.create("--dest", f"data={folder}")
    bench.ctenv("install")
    if request.param != "today":
        lines = (bench.inst / OWNED).read_text().splitlines(keepends=True)
        write(bench.inst, {OWNED: "".join(line for line in lines if len(json.loads(line)) < 3)})
    meddle(folder, bench.src / "one")
    return folder


def meddle(folder, source):
    before = (folder / "edited").stat()
    (folder / "edited").write_text("SHIPPED\n")
    os.utime(folder / "edited", ns=(before.st_atime_ns, before.st_mtime_ns))
    (folder / "linked").unlink()
    (folder / "linked").symlink_to(source / "linked")
    write(folder, {"new": "mine\n"})
    (folder / "new").rename(folder / "moved-in")
    (folder / "touched").chmod(0o555)


def test_remove_keeps_and_lists_them(bench, shared):
    answer = json.loads(bench.run("ctenv", "remove", bench.inst, "--yes", "--json").stdout)
    assert answer["kept"] == answer["replaced"] == [f"{shared}/{name}" for name in THEIRS]
    assert sorted(os.listdir(shared)) == THEIRS
    assert not bench.inst.exists()


def test_they_outlive_their_package(bench, shared):
    shutil.rmtree(bench.src / "one")
    said = bench.ctenv("install").stderr
    assert all(f"{shared}/{name}: warning: has been changed" in said for name in THEIRS)
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert sorted(os.listdir(shared)) == THEIRS


def test_install_does_not_overwrite_them(bench, shared):
    bench.write({f"one/{name}": "second\n" for name in NAMES})
    done = bench.ctenv("install", "--keep-going", status=1)
    for name in THEIRS:
        assert f"{shared}/{name}: has been changed since" in done.stdout + done.stderr
    assert sorted(os.listdir(shared)) == NAMES
    assert (shared / "linked").is_symlink()
    assert (shared / "edited").read_text() == "SHIPPED\n"

    # Nothing is lost where the same change has been made in the sources.
    bench.write({"one/edited": "SHIPPED\n", "one/moved-in": "mine\n"})
    (shared / "linked").unlink()
    bench.ctenv("install")
    assert (shared / "touched").read_text() == "second\n"
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert snapshot(shared) == {}


def test_what_was_only_cut_short_is_mended(bench):
    bench.package("one", program=True)
    bench.create()
    bench.ctenv("install")
    files = [bench.inst / name for name in ("lib/libone.so", "bin/show_one", "sbin/setup.sh")]
    whole = [file.read_bytes() for file in files]
    for file, size in zip(files, (1000, 0, 50), strict=True):
        os.truncate(file, size)
    bench.ctenv("install")
    assert [file.read_bytes() for file in files] == whole
    os.truncate(files[0], 1000)
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert not bench.inst.exists()


def test_an_unpacked_archive_and_the_files_of_the_installation_itself(bench):
    bench.write({f"one/{name}": "shipped\n" for name in NAMES})
    bench.write({"one/package.toml": f"data = {json.dumps(NAMES)}\n"})
    bench.create()
    bench.ctenv("install")
    bench.ctenv("pack", "--name", "job", bench.top / "job.tar.gz")
    bench.run("tar", "xzf", "job.tar.gz")
    for tree, own in ((bench.top / "job", "sbin/setup.sh"), (bench.inst, "dodo.py")):
        meddle(tree / "data", bench.src / "one")
        write(tree, {own: "# mine\n"})
        said = bench.run("ctenv", "remove", tree, "--yes").stdout
        assert f"kept {tree}/{own}, which has been changed" in said
        left = {str(path.relative_to(tree)) for path in tree.rglob("*") if not path.is_dir()}
        assert left == {own, *(f"data/{name}" for name in THEIRS)}


def test_a_file_stays_ours_through_a_kill_and_a_change_of_owner(tmp_path):
    write(tmp_path, {"file": "first", "draft": "second"})
    owned = Owned(str(tmp_path), OWNED)
    owned.claim(["file"], "install:one")
    owned.note_contents(["file"])
    owned.deliver("draft", "file")
    owned = Owned(str(tmp_path), OWNED)
    assert not owned.is_replaced("file")
    owned.note_contents(["file"])
    owned.claim(["file"], "install:two")
    write(tmp_path, {"file": "someone else's"})
    assert Owned(str(tmp_path), OWNED).is_replaced("file")


def test_a_copy_leaves_the_outside_files_of_its_original_alone(bench):
    bench.write({"one/package.toml": 'data = ["a", "b"]\n', "one/a": "a", "one/b": "b"})
    shared = bench.top / "shared"
    bench.create("--dest", f"data={shared}")
    bench.ctenv("install")
    before = snapshot(shared)
    shutil.copytree(bench.inst, bench.top / "copy", symlinks=True)
    bench.write({"one/package.toml": 'data = ["a"]\n', "one/a": "altered"})
    # As another user would, whose list does not have the original.
    theirs = {"XDG_STATE_HOME": str(bench.top / "state")}
    refused = bench.run("ctenv", "-C", "copy", "install", env=theirs, status=1)
    assert f"belongs to {bench.inst}, which this installation was copied from" in refused.output
    bench.run("ctenv", "remove", "copy", "--yes", env=theirs)
    assert snapshot(shared) == before

    bench.inst.rename(bench.top / "moved")
    bench.run("ctenv", "-C", "moved", "install")
    assert snapshot(shared) == {"a": b"altered"}
    bench.run("ctenv", "remove", "moved", "--yes")
    assert not shared.exists()
