import os
import shutil
import tarfile

import pytest
from workbench import Workbench, snapshot, write


def unpack(bench, archive, folder="a much longer path/with spaces"):
    target = bench.top / folder
    target.mkdir(parents=True)
    assert bench.run("tar", "-xzf", archive, "-C", target).output == ""
    (tree,) = target.iterdir()
    return tree


@pytest.fixture(scope="module")
def shipped(release, tmp_path_factory):
    """Archives of a second build of the release's sources, of which nothing else is left."""
    bench = Workbench(tmp_path_factory.mktemp("gone"))
    archives = tmp_path_factory.mktemp("archives")
    shutil.copytree(release.src, bench.src, dirs_exist_ok=True)
    bench.env["CTENV_REGISTRY"] = release.env["CTENV_REGISTRY"]
    moved = (f"include={bench.top}/headers", f"sbin={bench.inst}/etc")
    bench.create(*(word for dest in moved for word in ("--dest", dest)))
    bench.run("sh", "-c", f"umask 077 && ctenv -C {bench.inst} install")
    bench.ctenv("pack", archives / "plain.tar.gz")
    bench.ctenv("pack", archives / "whole.tar.gz", "--with-externals", "--name", "whole")
    shutil.rmtree(bench.top)
    return archives


def test_the_bytes_depend_on_no_place_time_or_umask(shipped, release, tmp_path):
    told = release.query("pack", tmp_path / "again.tgz")
    assert (tmp_path / "again.tgz").read_bytes() == (shipped / "plain.tar.gz").read_bytes()
    assert release.run("sha256sum", tmp_path / "again.tgz").stdout.split()[0] == told["sha256"]
    assert (told["bundled"], told["needed"]) == ([], ["greet"])


def test_it_runs_elsewhere_with_that_machines_external(shipped, bench, greet, after_setup):
    tree = unpack(bench, shipped / "plain.tar.gz")
    greet(bench, bench.top / "theirs", 500)
    bench.run("ctenv", "pkg", "add", "greet", bench.top / "theirs", "--version", "1.0")
    assert after_setup(bench, tree, 'show_top && cat "$CTENV_DATA_PATH"/cuts.txt') == "511\n20"

    checked = bench.run("sha256sum", "-c", "SHA256SUMS", cwd=tree).stdout.splitlines()
    assert len(checked) == sum(path.is_file() for path in tree.rglob("*")) - 1
    (tree / "data/cuts.txt").write_text("21\n")
    bench.run("sha256sum", "-c", "SHA256SUMS", cwd=tree, status=1)


def test_the_unpacked_tree_describes_itself_and_can_be_removed(shipped, bench):
    bench.inst = unpack(bench, shipped / "whole.tar.gz")
    before = snapshot(bench.top)
    shown = bench.query("show", "top")
    assert (shown["version"], shown["fulldeps"]) == ("1.0.0", ["base/core", "user", "greet"])
    assert "base/core" in bench.ctenv("show").stdout
    assert bench.output("show_top") == "111"
    assert "--use" in bench.ctenv("build", status=2).stderr
    assert "has no build area" in bench.ctenv("why", status=2).stderr
    bench.ctenv("pack", bench.top / "again.tar.gz", "--name", "whole")
    assert (bench.top / "again.tar.gz").read_bytes() == (shipped / "whole.tar.gz").read_bytes()
    (bench.top / "again.tar.gz").unlink()
    assert snapshot(bench.top) == before

    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert list(bench.inst.parent.iterdir()) == list(bench.home.iterdir()) == []


def test_a_work_area_on_an_unpacked_tree(shipped, release, bench, after_setup):
    tree = unpack(bench, shipped / "whole.tar.gz")
    shutil.copytree(release.src / "base", bench.src / "base")
    bench.write({"base/core/core/limits.h": "#define LIMIT 6\n"})
    bench.package("mine", ["top"], "return top() + greet() + sizeof NOTE;", program=True)
    bench.create("--use", tree)
    bench.ctenv("install")
    assert after_setup(bench, bench.inst, "show_mine") == "216"
    assert bench.query("show", "greet")["external"]["prefix"] == f"{tree}/externals/greet"
    assert "cannot rebuild 'deep'" in bench.ctenv("stale", "--rebuild", status=2).stderr
    bench.run("ctenv", "-C", tree, "config", "--source", release.src)
    assert bench.query("stale", "--rebuild")["rebuilt"] == ["deep"]
    bench.ctenv("install")

    thin = bench.query("pack", "thin.tar.gz", "--thin")
    assert thin["packages"] == ["base/core", "deep", "mine"]
    bench.ctenv("pack", "full.tar.gz")
    shutil.rmtree(bench.inst)
    both = "show_mine && show_deep && show_top"
    assert after_setup(bench, unpack(bench, "thin.tar.gz", "thin"), both) == "216\n6\n111"
    shutil.rmtree(tree)
    assert after_setup(bench, unpack(bench, "full.tar.gz", "full"), both) == "216\n6\n111"


def test_bundled_externals_bring_what_they_need(bench, greet, after_setup):
    inner, outer = bench.top / "opt/greet", bench.top / "opt/loud"
    greet(bench, inner, 7)
    pc = f"prefix={outer}\nName: loud\nDescription: x\nVersion: 1\nLibs: -L{outer}/lib -lloud"
    write(outer, {"lib/pkgconfig/loud.pc": f"{pc} -L{inner}/lib -lgreet\n"})
    write(outer, {"loud.c": "int greet(void);\nint loud(void) { return 2 * greet(); }\n"})
    linking = (f"-L{inner}/lib", "-lgreet", f"-Wl,-rpath,{inner}/lib")
    bench.run("gcc", "-shared", "-fPIC", "loud.c", *linking, "-o", "lib/libloud.so.1", cwd=outer)
    (outer / "lib/libloud.so").symlink_to(outer / "lib/libloud.so.1")
    write(bench.top, {"opt/notes": "text\n"})
    for name, target in {"notes": "../notes", "up": "..", "sh": "/bin/sh", "lost": "no"}.items():
        (outer / name).symlink_to(target)
    for name, prefix in {"greet": inner, "loud": outer, "m": "/usr"}.items():
        bench.run("ctenv", "pkg", "add", name, prefix)
    bench.package("app", body="return loud();", program=True)
    bench.write({"app/LIBDEPS": "loud\nm\n", "app/app/app.h": 'extern "C" int loud();\nint app();'})
    bench.create()
    bench.ctenv("install")
    told = bench.query("pack", "app.tar.gz", "--with-externals")
    assert (told["bundled"], told["needed"]) == (["greet", "loud"], ["m"])
    for gone in ("opt", "inst", "src"):
        shutil.rmtree(bench.top / gone)
    tree = unpack(bench, "app.tar.gz")
    assert after_setup(bench, tree, "show_app") == "14"
    assert os.readlink(tree / "externals/loud/lib/libloud.so") == "libloud.so.1"
    assert (tree / "externals/loud/notes").read_text() == "text\n"
    bench.run("ctenv", "remove", tree, "--yes")
    assert not tree.exists() and os.path.exists("/bin/sh")


def test_what_cannot_be_packed_is_refused_and_an_old_archive_stays(bench):
    bench.write({"one/package.toml": 'data = ["a.txt"]\n', "one/a.txt": "a\n"})
    bench.create()
    assert "nothing is installed" in bench.ctenv("pack", "x.tar.gz", status=2).stderr
    bench.ctenv("install")
    write(bench.inst, {"data/mine.txt": "not a product\n"})
    bench.ctenv("pack", "x.tar.gz")
    with tarfile.open(bench.top / "x.tar.gz") as tar:
        assert [n for n in tar.getnames() if "/data/" in n] == ["ctenv-release/data/a.txt"]
    (bench.inst / "data/a.txt").write_text("altered\n")
    before = snapshot(bench.top)
    assert "a.txt: is not what was installed" in bench.ctenv("pack", "x.tar.gz", status=2).stderr
    for words in (["x.zip"], ["no/x.tar.gz"], ["x.tar.gz", "--name", "../up"]):
        bench.ctenv("pack", *words, status=2)
    assert snapshot(bench.top) == before


def test_an_exported_flag_that_names_the_sources_is_a_warning(bench):
    described = '[export]\ncppflags = ["-include", "%s"]\n'
    bench.write({"p/package.toml": described % "{source}/p/x.h", "p/p/x.h": ""})
    bench.create()
    bench.ctenv("install")
    assert f"'p' passes on {bench.src}/p/p/x.h" in bench.ctenv("pack", "x.tar.gz").stderr
    bench.write({"p/package.toml": described % "p/x.h"})
    bench.ctenv("install")
    assert not bench.ctenv("pack", "x.tar.gz").stderr


def test_debug_builds_with_mapped_folders_give_one_archive(tmp_path):
    archives = set()
    for name in ("here", "somewhere-else"):
        bench = Workbench(tmp_path / name)
        bench.package("one", program=True)
        bench.create("--profile", "debug", f"--cxxflags=-ffile-prefix-map={bench.top}=.")
        bench.ctenv("install")
        archives.add(bench.query("pack", "x.tar.gz")["sha256"])
    assert len(archives) == 1
