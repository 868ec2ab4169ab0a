import os
import threading

import pytest
from workbench import snapshot, write

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.externals import registry
from ctenv.externals.registry import Entry


def test_add_locate_list_remove(kitchen, tmp_path):
    old, new = tmp_path / "old", tmp_path / "it's $(new) é"
    old.mkdir()
    new.mkdir()
    before = snapshot(tmp_path)
    kitchen.pkg("add", "geo", "old", "--version", "1.4")
    kitchen.pkg("add", "geo", new, "--version", "2.0")
    assert kitchen.registry.read_text() == f"# ctenv registry 1\ngeo\t2.0\t{new}\ngeo\t1.4\t{old}\n"
    assert kitchen.pkg("locate", "geo").stdout == f"{new}\n"
    assert kitchen.query("locate", "geo<2")["prefix"] == str(old)
    assert [e["state"] for e in kitchen.query("list")] == ["default", "other"]
    assert "version 1.4 is registered" in kitchen.pkg("locate", "geo@3", status=2).stderr
    kitchen.pkg("remove", "geo@2.0")
    assert "did you mean 'geo'" in kitchen.pkg("remove", "geom", status=2).stderr
    kitchen.pkg("remove", "geo")
    assert snapshot(tmp_path) == before


def test_first_registry_wins_and_is_the_only_one_written(kitchen, tmp_path):
    site = tmp_path / "site"
    site.write_text("geo\t1\t/usr\nfit\t1\t/usr\n")
    env = {"CTENV_REGISTRY": f"{kitchen.registry}:{site}"}
    kitchen.pkg("add", "geo", tmp_path, env=env)
    assert kitchen.query("locate", "geo", env=env)["prefix"] == str(tmp_path)
    assert f"{site}:2:" in kitchen.pkg("remove", "fit", env=env, status=2).stderr
    assert site.read_text() == "geo\t1\t/usr\nfit\t1\t/usr\n"


def test_default_files():
    home = {"HOME": "/h", "XDG_CONFIG_HOME": "relative"}
    assert registry.default_files(home) == ("/h/.config/ctenv/registry", "/etc/ctenv/registry")
    assert registry.default_files({"XDG_CONFIG_HOME": "/x"})[0] == "/x/ctenv/registry"
    assert registry.default_files({"CTENV_REGISTRY": "/a::/b"}) == ("/a", "/b")


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["a b", "."], "cannot be the name"),
        (["geo", "nowhere"], "nowhere: no such folder"),
        (["geo", "a\tb"], "control character"),
        (["geo", ".", "--version", "1\n2"], "not a version"),
    ],
)
def test_add_refuses(kitchen, argv, message):
    assert message in kitchen.pkg("add", *argv, status=2).stderr
    assert not kitchen.registry.exists()


def test_hand_written_file_keeps_its_comments_link_and_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("# ours\r\ngeo\t\t-\t/opt/geo/\towner=me\r\n", encoding="utf-16")
    real.chmod(0o664)
    link.symlink_to(real)
    registry.register(str(link), Entry("fit", "1", "/opt/fit"))
    assert real.read_text() == (
        "# ctenv registry 1\nfit\t1\t/opt/fit\n# ours\ngeo\t\t-\t/opt/geo/\towner=me\n"
    )
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o664
    assert registry.entries(Disk(), [str(link)])[1][:3] == ("geo", "", "/opt/geo")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# ctenv registry 2\n", "registry:1: written in format 2"),
        ("\ngeo 1 /opt\n", "registry:2: not a registry entry"),
        ("geo\t1\topt\n", "registry:1: not a registry entry"),
    ],
)
def test_unreadable_registry_is_not_overwritten(tmp_path, text, message):
    write(tmp_path, {"registry": text})
    with pytest.raises(CtenvError, match=message):
        registry.register(str(tmp_path / "registry"), Entry("fit", "1", "/usr"))
    assert snapshot(tmp_path) == {"registry": text.encode()}


def test_concurrent_changes_lose_none(tmp_path):
    file = str(tmp_path / "new" / "registry")

    def add(writer):
        for number in range(10):
            registry.register(file, Entry(f"x{writer}-{number}", "1", "/usr"))

    # Each opens the lock for itself, so threads contend for it just as processes do.
    threads = [threading.Thread(target=add, args=(writer,)) for writer in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(registry.entries(Disk(), [file])) == 80
    assert set(os.listdir(tmp_path / "new")) == {".ctenv-made", "registry"}


def test_a_place_that_cannot_be_used_is_refused_with_the_way_out(bench):
    (bench.top / "file").write_text("")
    for variable, words in (("CTENV_REGISTRY", ["add", "x", "."]), ("CTENV_STORE", ["gc"])):
        refused = bench.run("ctenv", "pkg", *words, env={variable: "file/below"}, status=2)
        assert "file: is not a folder" in refused.stderr and variable in refused.stderr
    bench.run("ctenv", "-C", "mistyped", "pkg", "add", "x", ".", status=2)
    assert not (bench.top / "registry").exists()
