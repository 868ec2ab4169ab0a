import io
import os
import pty
import subprocess
import tarfile
import zipfile

import pytest
from workbench import snapshot

from ctenv.disk import Disk
from ctenv.errors import BuildError
from ctenv.externals import recipes
from ctenv.externals.store import download
from ctenv.externals.store.download import Mirrors
from ctenv.externals.store.unpack import unpack


@pytest.fixture
def fetch(kitchen, server, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "_FIRST_PAUSE", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    recipe = recipes.load(Disk(), str(kitchen.library("geo", base=server.url)))
    expected = (kitchen.archives / "geo-1.0.tar.gz").read_bytes()

    def run(*script, **sources):
        server.script += script
        download.fetch(recipe, "1.0", Mirrors(**sources), str(tmp_path / "got"))
        assert (tmp_path / "got").read_bytes() == expected

    return run


def test_dropped_connection_is_resumed(fetch, server):
    fetch("drop", "hang up", "drop")
    assert [asked for _, asked in server.requests] == [None, *["bytes=100-"] * 2, "bytes=200-"]


@pytest.mark.parametrize("script", [("drop", "no resume"), ("busy", "wrong bytes")])
def test_passing_trouble(fetch, server, script):
    fetch(*script)
    assert not server.script


@pytest.mark.parametrize(
    ("mishap", "message", "requests"),
    [("wrong bytes", "checksum mismatch", 2), ("busy", "HTTP 503", 4)],
)
def test_lasting_trouble_leaves_nothing(fetch, server, tmp_path, mishap, message, requests):
    with pytest.raises(BuildError, match=message):
        fetch(*[mishap] * 9)
    assert len(server.requests) == requests
    assert not list(tmp_path.glob("got*"))


def test_bad_mirrors_and_a_damaged_copy_are_passed_over(fetch, server, tmp_path):
    for name in ("got", "geo-1.0.tar.gz"):
        (tmp_path / name).write_text("damaged")
    fetch(places=[str(tmp_path), f"{server.url}/mirror"])
    assert [path for path, _ in server.requests] == ["/mirror/geo-1.0.tar.gz", "/geo-1.0.tar.gz"]


def test_offline_folder_with_any_name(fetch, kitchen, server):
    with pytest.raises(BuildError, match="--offline"):
        fetch(offline=True)
    (kitchen.archives / "geo-1.0.tar.gz").rename(kitchen.archives / "geo_1.0.orig.tar.gz")
    fetch(places=[str(kitchen.archives)], offline=True)
    assert not server.requests


def test_filling_a_mirror_shows_a_bar_on_a_terminal(kitchen, server, tmp_path):
    kitchen.library("geo", base=server.url)
    ours, theirs = pty.openpty()
    argv = ["ctenv", "pkg", "install", "geo", "--download-to", tmp_path / "mirror"]
    subprocess.run(argv, env=kitchen.bench.env | {"TERM": "xterm"}, stderr=theirs, check=True)
    os.close(theirs)
    size = (kitchen.archives / "geo-1.0.tar.gz").stat().st_size
    with open(ours, "rb", buffering=0) as terminal:
        assert f"{size}/{size} bytes".encode() in terminal.read(1 << 16)
    assert snapshot(tmp_path / "mirror") == snapshot(kitchen.archives)
    assert not kitchen.store.exists()


def make_tar(path, members):
    with tarfile.open(path, "w") as tar:
        for name, kind, link in members:
            info = tarfile.TarInfo(name)
            info.type, info.linkname, info.mode, info.mtime = kind, link, 0o4555, 1000
            tar.addfile(info, io.BytesIO())
    return str(path)


FILE, LINK, HARD = tarfile.REGTYPE, tarfile.SYMTYPE, tarfile.LNKTYPE


@pytest.mark.parametrize(
    "members",
    [
        [("top/../../victim", FILE, "")],
        [("{outside}/victim", FILE, "")],
        [("door", LINK, "{outside}"), ("door/victim", FILE, "")],
        [("door", LINK, "../victim")],
        [("a/up", LINK, ".."), ("door", LINK, "a/up/..")],
        [("twin", HARD, "../victim")],
        [("door", LINK, ".."), ("twin", HARD, "door/victim")],
        [("pipe", tarfile.FIFOTYPE, "")],
    ],
)
def test_no_member_leaves_its_folder(tmp_path, members):
    (tmp_path / "victim").write_text("mine")
    placed = [(n.format(outside=tmp_path), k, t.format(outside=tmp_path)) for n, k, t in members]
    with pytest.raises(BuildError, match="not safe to unpack"):
        unpack(make_tar(tmp_path / "a.tar", placed), str(tmp_path / "out"), "geo")
    assert (tmp_path / "victim").read_text() == "mine"
    assert sorted(os.listdir(tmp_path)) == ["a.tar", "out", "victim"]


def test_links_modes_and_dates_survive(tmp_path):
    members = [("./top/run", FILE, ""), ("top/a/soft", LINK, "../run"), ("top/b", HARD, "top/run")]
    top = unpack(make_tar(tmp_path / "a.tar", members), str(tmp_path / "out"), "geo")
    status = os.stat(f"{top}/a/soft")
    assert (status.st_mode & 0o7777, status.st_mtime, status.st_nlink) == (0o755, 1000, 2)


def test_zip_and_what_is_no_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as packed:
        packed.writestr("top/a.c", "int a;")
    assert unpack(str(tmp_path / "a.zip"), str(tmp_path / "one"), "geo") == f"{tmp_path}/one/top"
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as packed:
        packed.writestr("../b.c", "int b;")
    with pytest.raises(BuildError, match="not safe to unpack"):
        unpack(str(tmp_path / "a.zip"), str(tmp_path / "two"), "geo")
    with pytest.raises(BuildError, match="cannot be read"):
        unpack(__file__, str(tmp_path / "three"), "geo")
