"""`install --prefix`: what it writes, whom it serves, and what it leaves alone."""

import json
import os
import shutil

from workbench import PLAIN, REPOSITORY, snapshot, write

SHAPE = {
    "shape/package.toml": """\
        version = "2.1.0"
        scripts = ["shape-config"]
        data = [{ from = "sides.txt", to = "shape/" }]

        [[library]]
        name = "shape"
        sources = ["shape.c"]
        soversion = "2"

        [[program]]
        name = "sides"
        sources = ["main.c"]

        [[test]]
        name = "shape_t"
        sources = ["main.c"]
    """,
    "shape/shape/shape.h": "int sides(void);\n",
    "shape/shape.c": "int sides(void) { return 4; }\n",
    "shape/main.c": """\
        #include "shape/shape.h"
        int printf(const char*, ...);
        int main(void) { printf("%d\\n", sides()); }
    """,
    "shape/shape-config": "#!/bin/sh\necho shape\n",
    "shape/sides.txt": "4\n",
}
AREA = {
    "area/package.toml": """\
        depends = ["shape"]
        [[library]]
        name = "area"
        sources = ["area.f90"]
    """,
    "area/area.f90": """\
        module area
          interface
            integer(4) function sides() bind(c)
            end function
          end interface
        contains
          integer function square()
            square = sides()**2
          end function
        end module
    """,
}
CONSUMER = {
    "CMakeLists.txt": """\
        cmake_minimum_required(VERSION 3.16)
        project(consumer C)
        find_package(shape 2.0 REQUIRED)
        add_executable(use use.c)
        target_link_libraries(use PRIVATE shape::shape)
    """,
    "use.c": SHAPE["shape/main.c"],
    "use.f90": "use area\nprint '(i0)', square()\nend\n",
}
CONTROL = """\
    Package: shape
    Version: 2.1.0
    Architecture: all
    Maintainer: nobody <nobody@example.invalid>
    Description: a test
"""


def files(folder):
    return {name for name, content in snapshot(folder).items() if content is not None}


def runpath(bench, path):
    return bench.run("patchelf", "--print-rpath", path).stdout.strip()


def test_a_debian_package_serves_programs_cmake_and_fortran_with_all_else_gone(bench):
    bench.write(SHAPE | AREA)
    bench.create()
    stage, root, lib = bench.top / "stage", bench.top / "root", "usr/lib/test-linux-gnu"
    command = f"umask 077; ctenv -C inst install --prefix /usr --libdir {lib.removeprefix('usr/')}"
    done = bench.run("sh", "-c", command, env={"DESTDIR": str(stage)})
    assert "warning" not in done.output
    described = (
        "pkgconfig/{0}.pc",
        "cmake/{0}/{0}Config.cmake",
        "cmake/{0}/{0}ConfigVersion.cmake",
    )
    assert files(stage) == {
        *("usr/bin/sides", "usr/bin/shape-config", "usr/share/shape/sides.txt"),
        *("usr/include/shape/shape.h", "usr/include/area.mod", f"{lib}/libarea.so"),
        *(f"{lib}/libshape.so{end}" for end in ("", ".2", ".2.1.0")),
        *(f"{lib}/{file.format(base)}" for file in described for base in ("shape", "area")),
    }
    for name, content in snapshot(stage).items():
        assert not isinstance(content, bytes) or os.fsencode(bench.top) not in content, name
        assert (stage / name).stat().st_mode & 0o777 in (0o644, 0o755), name

    write(stage, {"DEBIAN/control": CONTROL})
    bench.run("dpkg-deb", "--root-owner-group", "-Znone", "--build", stage, "shape.deb")
    bench.run("ctenv", "remove", bench.inst, "--yes")
    shutil.rmtree(bench.src)
    shutil.rmtree(stage)
    bench.run("dpkg-deb", "--extract", "shape.deb", root)
    assert os.readlink(root / lib / "libshape.so") == "libshape.so.2"
    assert bench.run(root / "usr/bin/sides").stdout == "4\n"
    assert runpath(bench, root / "usr/bin/sides") == "$ORIGIN/../lib/test-linux-gnu"

    write(bench.top / "consumer", CONSUMER)
    found = f"-DCMAKE_PREFIX_PATH={root}/{lib}/cmake"
    bench.run("cmake", "-S", "consumer", "-B", "made", "-G", "Ninja", found)
    bench.run("cmake", "--build", "made")
    assert bench.run(bench.top / "made/use").stdout == "4\n"
    script = "gfortran consumer/use.f90 $(pkg-config --cflags --libs area) -o use && ./use"
    paths = {"PKG_CONFIG_PATH": f"{root}/{lib}/pkgconfig", "LD_LIBRARY_PATH": f"{root}/{lib}"}
    assert bench.run("sh", "-c", script, env=paths).stdout == "16\n"


def test_a_second_install_and_remove_touch_only_what_is_ours(bench):
    bench.write(SHAPE)
    bench.create()
    prefix = bench.top / "my prefix"
    install = ("install", "--prefix", prefix)
    theirs = {"bin/sides": "theirs", "bin/other": "theirs", "share/shape/sides.txt": "4\n"}
    write(prefix, theirs)
    before = snapshot(prefix)
    refused = bench.ctenv(*install, status=2).stderr
    assert f"{prefix}/bin/sides: is not what this installation put there" in refused
    assert "sides.txt" not in refused
    assert f"would overwrite {prefix}/bin/sides" in bench.ctenv(*install, "--force", "-n").stdout
    assert snapshot(prefix) == before
    assert f"overwrite {prefix}/bin/sides, which" in bench.ctenv(*install, "--force").stdout
    assert "is up to date" in bench.ctenv(*install).stdout

    (prefix / "include/shape/shape.h").unlink()
    assert bench.query(*install)["written"] == [f"{prefix}/include/shape/shape.h"]

    (prefix / "bin/shape-config").write_text("edited")
    description = SHAPE["shape/package.toml"].replace('"2"', '"3"')
    bench.write({"shape/package.toml": description.replace('"shape-config"', "")})
    report = bench.query(*install)
    assert report["deleted"] == [f"{prefix}/lib/libshape.so.2{end}" for end in ("", ".1.0")]
    assert report["kept"] == [f"{prefix}/bin/shape-config"]
    assert report["overwritten"] == []
    assert os.readlink(prefix / "lib/libshape.so") == "libshape.so.3"
    assert bench.run(prefix / "bin/sides").stdout == "4\n"

    remove = ("ctenv", "remove", bench.inst)
    assert f"made in {prefix}" in bench.run(*remove, "--dry-run").stdout
    assert "add --yes" in bench.run(*remove, "--prefix", prefix, status=2).stderr
    bench.run(*remove, "--prefix", prefix, "--yes")
    left = {"bin", "bin/other", "bin/shape-config", "share", "share/shape", "share/shape/sides.txt"}
    assert set(snapshot(prefix)) == left
    assert "holds nothing from" in bench.run(*remove, "--prefix", prefix, "-y", status=2).stderr
    bench.run(*remove, "--yes")
    assert not bench.inst.exists()


def test_a_work_area_takes_along_what_it_needs_of_its_release(bench):
    bench.write(SHAPE)
    bench.package("unused")
    bench.create("--dest", f"lib={bench.top}/elsewhere/lib")
    bench.ctenv("install")
    user = 'depends = ["shape"]\ntest_depends = ["aid"]\n[sources]\naid = { path = "../../aid" }\n'
    user += '[[program]]\nname = "mine"\nsources = ["main.c"]\n'
    write(bench.top / "mine/user", {"package.toml": user, "main.c": SHAPE["shape/main.c"]})
    write(bench.top / "aid", {"package.toml": "", "aid/aid.h": ""})
    bench.run("ctenv", "create", "area", "--source", "mine", "--use", bench.inst)
    done = bench.run("ctenv", "-C", "area", "install", "--prefix", "out", "--json")
    assert json.loads(done.stdout)["packages"] == ["shape", "user"]
    for folder in ("area", "inst", "elsewhere"):
        shutil.rmtree(bench.top / folder)
    for program in ("mine", "sides"):
        assert runpath(bench, f"out/bin/{program}") == "$ORIGIN/../lib"
        assert bench.run(f"out/bin/{program}").stdout == "4\n"


def test_named_packages_add_to_a_prefix_and_bad_prefixes_are_refused(bench):
    flags = '[export]\ncppflags = ["-include", "{source}/b/b.h"]\n'
    bench.write({"a/package.toml": "", "a/a/a.h": "", "b/package.toml": flags, "b/b/b.h": ""})
    bench.create()
    bench.ctenv("install", env={"DESTDIR": str(bench.top / "ignored")})
    assert not (bench.top / "ignored").exists()
    bench.ctenv("install", "a", "--prefix", "out")
    assert os.listdir(bench.top / "out/include") == ["a"]
    assert (
        f"{bench.src}: warning: is named in"
        in bench.ctenv("install", "b", "--prefix", "out").stderr
    )
    assert sorted(os.listdir(bench.top / "out/include")) == ["a", "b"]

    write(bench.top, {"file/include": "", "folder/include/a/a.h/x": "", "closed/x": ""})
    (bench.top / "closed").chmod(0o555)
    before = snapshot(bench.top / "folder")
    for options, message in {
        ("--prefix", "inst"): "holds an installation's own files",
        ("--prefix", "inst/build/x"): "holds an installation's own files",
        ("--prefix", "file"): "is not a folder",
        ("--prefix", "folder", "--force"): "is a folder, where a file is to go",
        ("--prefix", "closed"): "is read-only",
        ("--prefix", ""): "is empty",
        ("--prefix", "out", "--libdir", "../lib"): "cannot hold the libraries",
        ("--force",): "add --prefix",
    }.items():
        done = bench.run(*PLAIN, "ctenv", "-C", "inst", "install", *options, status=2)
        assert message in done.stderr
    assert snapshot(bench.top / "folder") == before

    record = bench.inst / ".ctenv/prefixes.json"
    for text, message in {'{"format": 2}': "upgrade", '{"format": 1}': "is damaged"}.items():
        record.write_text(text)
        assert message in bench.ctenv("install", "--prefix", "out", status=2).stderr


def test_the_first_format_of_the_record_still_opens(bench):
    bench.write({"a/package.toml": ""})
    bench.create()
    frozen = (REPOSITORY / "tests/frozen/2/prefixes.json").read_text()
    write(bench.inst, {".ctenv/prefixes.json": frozen.replace("@TOP@", str(bench.top))})
    write(bench.top, {"local/include/old.h": "old\n"})
    (bench.top / "local/include/older.h").symlink_to("old.h")
    bench.run("ctenv", "remove", "inst", "--prefix", "local", "--yes")
    assert not (bench.top / "local").exists()
