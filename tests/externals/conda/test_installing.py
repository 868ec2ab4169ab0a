"""Externals from a conda channel: installing, using, locking and removing them."""

import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

from conda_channel import PLACEHOLDER, SUBDIR, Channel
from waiting import wait_until
from workbench import REPOSITORY, snapshot

from ctenv.externals import lockfile

ACTIVATE = """\
export CONDA_BACKUP_TABLES="$TABLES" TABLES="$CONDA_PREFIX/share/tables"
export PLUGINS="$CONDA_PREFIX/a:$CONDA_PREFIX/b${PLUGINS:+:$PLUGINS}"
export LAST="${LAST:+$LAST:}/elsewhere"
export WORDS="$WORDS -I$CONDA_PREFIX/include 'a \\$b'"
export HOME_OF="${HOME_OF:-$CONDA_PREFIX/x}" CACHE="$HOME/cache"
export MACROS="$HOME_OF/macros:$MACROS" PATH="$HOME_OF/bin:$PATH"
echo chatter
"""


def library(bench, name, value):
    """The files of a package with `int NAME()`."""
    source, made = bench.top / "library.c", bench.top / "library.so"
    source.write_text(f"int {name}(void) {{ return {value}; }}\n")
    bench.run("gcc", "-shared", "-fPIC", source, "-o", made)
    module = f"prefix={PLACEHOLDER}\nName: {name}\nDescription: x\nVersion: 1\n"
    return {
        f"lib/lib{name}.so": made.read_bytes(),
        f"include/{name}.h": f"int {name}(void);\n",
        f"lib/pkgconfig/{name}.pc": module
        + f"Cflags: -DHOME=1\nLibs: -L${{prefix}}/lib -l{name}\n",
    }


def prefixes(bench):
    return sorted(str(path) for path in (bench.top / "store").glob("[!.]*"))


def test_one_command_gets_all_that_an_installation_lacks(bench, channel):
    channel.add("fit", "2.1", library(bench, "fit", 41), ["tables"])
    channel.add("fit", "3.0")
    channel.add("openmpi", "5.0")
    channel.add("libboost-devel", "1!1.86")
    variables = {
        "etc/conda/activate.d/tables.sh": ACTIVATE,
        "etc/conda/env_vars.d/tables.json": '{"UNITS": "GeV"}',
        "bin/.tables-post-link.sh": 'echo linked > "$PREFIX/linked"\n',
        "linked": "before\n",
    }
    channel.add("tables", files=variables, subdir="noarch")
    bench.write(
        {
            "app/package.toml": """
                depends = ["fit<3"]
                run_depends = ["boost"]
                optional = ["absent"]
                [[program]]
                name = "app"
                sources = ["app.c"]
            """,
            "app/app.c": "#include <fit.h>\nint main(void) { return fit() + HOME; }\n",
        }
    )
    before = snapshot(bench.top)
    bench.create()
    words = ("pkg", "install", "--missing", "--from", "conda", "--channel", channel.folder)
    assert {item["state"] for item in bench.query(*words, "--dry-run")} == {"to install"}
    assert prefixes(bench) == []
    done = bench.ctenv(*words, "--json")
    assert "getting 3 packages" in done.stderr
    (prefix,) = prefixes(bench)
    assert json.loads(done.stdout) == [
        {"name": "boost", "version": "1.86", "prefix": prefix, "state": "installed"},
        {"name": "fit", "version": "2.1", "prefix": prefix, "state": "installed"},
    ]
    assert Path(prefix, "linked").read_text() == "linked\n"
    assert "solving" not in bench.ctenv(*words).stderr

    bench.ctenv("install")
    script = ". inst/sbin/setup.sh; app; echo $?; printenv TABLES PLUGINS LAST WORDS UNITS; env"
    lines = bench.run("sh", "-c", script, env={"PLUGINS": "/p", "LAST": "/l"}).stdout.split("\n")
    assert lines[:6] == [
        "42",
        f"{prefix}/share/tables",
        f"{prefix}/a:{prefix}/b:/p",
        "/l:/elsewhere",
        f" -I{prefix}/include 'a $b'",
        "GeV",
    ]
    assert not [line for line in lines if line.startswith(("CONDA", "CACHE"))]
    assert f"MACROS={prefix}/x/macros" in lines
    assert f"{prefix}/x/bin:" in next(line for line in lines if line.startswith("PATH="))
    assert Path(prefix, "conda-meta/fit-2.1-0.json").stat().st_mode & 0o044
    assert channel.pkg("run", "fit", "--", "printenv", "UNITS").stdout == "GeV\n"

    assert "in use by the installation" in channel.pkg("uninstall", "fit", status=2).stderr
    assert channel.pkg("gc").stdout == "nothing to delete\n"
    bench.run("ctenv", "remove", bench.inst, "--yes")
    assert channel.pkg("gc").stdout == f"deleted {prefix}\n"
    assert snapshot(bench.top) == before


def test_what_is_added_later_joins_the_one_prefix(bench, channel):
    channel.add("zlib", "9.1")
    channel.add("fit", "1.0", depends=["zlib"])
    channel.add("plot", "1.0", depends=["zlib"])
    channel.pkg("find", "zlib")
    bench.run("ctenv", "create", "inst", "--external", "fit", "zlib")
    words = ("pkg", "install", "--missing", "--from", "conda")
    first = bench.query(*words, "--channel", channel.url)
    assert [(item["name"], item["version"]) for item in first] == [("fit", "1.0"), ("zlib", "9.1")]

    channel.add("fit", "2.0", depends=["zlib"])
    channel.add("zlib", "9.2")
    channel.install("plot")
    bench.ctenv("config", "--external", "fit", "plot", "zlib")
    assert "two conda prefixes, with different builds of zlib" in bench.ctenv("build").stderr
    joined = bench.query(*words)
    assert [item["version"] for item in joined] == ["1.0", "1.0", "9.1"]
    assert len({item["prefix"] for item in joined}) == 1
    assert "warning" not in bench.ctenv("build").stderr
    assert [item["version"] for item in bench.query(*words, "--fresh")] == ["2.0", "1.0", "9.2"]
    channel.pkg("gc")
    assert len(prefixes(bench)) == 1 and bench.output("fit") == "fit 2.0"


def test_a_lock_file_gives_the_same_builds_with_no_solve(bench, channel):
    archive = channel.add("fit", "1.0", depends=["base", "__linux"], build="h1_0")
    channel.add("base", "1.0")
    bench.run("ctenv", "create", "inst", "--external", "fit")
    early = bench.query("pkg", "lock", "--from", "conda", "--channel", channel.url)
    assert prefixes(bench) == []
    prefix = channel.install("fit")["fit"]["prefix"]
    lock = bench.query("pkg", "lock", "-o", bench.top / "ctenv.lock")
    assert lock == early and lock["format"] == 3
    assert lock["externals"] == [{"name": "fit", "version": "1.0", "conda": 0}]
    fit = lock["conda"][0]["packages"][1]
    assert (fit["build"], fit["sha256"]) == (
        "h1_0",
        hashlib.sha256(archive.read_bytes()).hexdigest(),
    )
    channel.pkg("install", "--locked", "--download-to", "mirror")
    channel.pkg("uninstall", "fit", "--force")

    channel.add("base", "2.0")
    for index in channel.folder.glob("*/repodata.json"):
        index.unlink()
    assert "solving" not in channel.pkg("install", "--locked").stderr
    assert prefixes(bench) == [prefix] and bench.output("base") == "base 1.0"
    channel.pkg("uninstall", "fit", "--force")

    archive.write_bytes(archive.read_bytes() + b"\0")
    assert "expected sha256" in channel.pkg("install", "--locked", status=1).stderr
    assert prefixes(bench) == []
    shutil.rmtree(channel.folder)
    assert "is not a conda channel" in channel.pkg("install", "--locked", status=2).stderr
    channel.pkg("install", "--locked", "--offline", "--mirror", "mirror")
    assert bench.output("fit") == "fit 1.0"
    channel.pkg("uninstall", "fit", "--force")

    text = (bench.top / "ctenv.lock").read_text()
    for (old, new), message in {
        ('"__linux"', '"__glibc >=99"'): "fit needs __glibc >=99, and this machine has",
        (f'"{SUBDIR}"', '"osx-arm64"'): "is for osx-arm64",
        ('"conda": 0', '"conda": 1'): "the conda packages of fit are missing",
        ('"file": "', '"file": "../'): "file name",
        ('"format": 3', '"format": 4'): "upgrade ctenv",
    }.items():
        (bench.top / "ctenv.lock").write_text(text.replace(old, new))
        assert message in channel.pkg("install", "--locked", "--mirror", "mirror", status=2).stderr


def test_externals_of_one_prefix_are_uninstalled_together(bench, channel):
    channel.add("openmpi")
    channel.add("mpich", "4.2")
    channel.add("hdf", "1.14", build="nompi_0")
    channel.add("hdf", "1.12", {"bin/hdf": "parallel"}, build="mpi_0")
    other = Channel(bench, "other")
    other.add("plotter")
    got = channel.install(
        *("mpi", "mpich", "HDF", "plot", "--channel", other.url),
        *("--variant", "HDF:build=mpi_*", "--variant", "plot:package=plotter"),
    )
    assert {n: item["version"] for n, item in got.items()} == {
        "HDF": "1.12",
        "mpi": "4.2",
        "mpich": "4.2",
        "plot": "1.0",
    }
    assert channel.pkg("gc").stdout == "nothing to delete\n"
    assert "name mpich too" in channel.pkg("uninstall", "mpi", "HDF", "plot", status=2).stderr
    edited = Path(got["mpi"]["prefix"], "bin/mpich")
    edited.write_text("mine")
    deletion = json.loads(channel.pkg("uninstall", *got, "--json").stdout)
    assert deletion["kept"] == [str(edited)] and edited.read_text() == "mine"
    assert json.loads(channel.pkg("list", "--json").stdout) == []


def test_compilers_come_too_and_are_kept_while_they_are_used(bench, channel):
    channel.add("gcc", "15.1", {"bin/gcc": f'#!/bin/sh\nexec {shutil.which("gcc")} "$@"\n'})
    module = gzip.compress(b"GFORTRAN module version '99' created from fit.f90\n")
    channel.add("fit", files={"include/fit.mod": module})
    words = ("--from", "conda", "--channel", channel.url)
    said = channel.pkg("install", "gcc", *words).stderr
    (prefix,) = prefixes(bench)
    assert f"ctenv config --cc {prefix}/bin/gcc\n" in said
    bench.package("core")
    bench.create("--cc", f"{prefix}/bin/gcc")
    assert channel.pkg("gc", "--all").stdout == "nothing to delete\n"
    said = channel.pkg("install", "fit", *words).stderr
    assert "fit.mod: warning" in said and "name gfortran in this command" in said


def test_a_failure_says_why_and_leaves_nothing(bench, channel):
    channel.add("fit", depends=["base >=2"])
    channel.add("base")
    channel.add("hooked", files={"bin/.hooked-post-link.sh": "exit 3\n"})
    channel.add("rude", files={"etc/conda/activate.d/rude.sh": "echo no licence; exit 1\n"})
    before = snapshot(bench.top)
    for words, (status, message) in {
        ("root", "base"): (2, "no package named 'root_base' or 'root'"),
        ("fit",): (2, "base >=2"),
        ("base", "--variant", "shared=on"): (2, "means nothing to conda"),
        ("hooked",): (1, "post-link script of hooked failed"),
        ("rude",): (1, "no licence"),
    }.items():
        done = channel.pkg(
            "install", *words, "--from", "conda", "--channel", channel.url, status=status
        )
        assert message in done.stderr
    assert "add --from conda" in channel.pkg("install", "a", "--channel", "b", status=2).stderr
    channel.pkg("gc")
    assert snapshot(bench.top) == before


def test_rattler_is_needed_only_for_conda(bench, channel):
    channel.add("fit")
    channel.install("fit")
    script = "import sys, ctenv; sys.modules['rattler'] = None; sys.exit(ctenv.main(sys.argv[1:]))"

    def without(*words, **keywords):
        return bench.run(sys.executable, "-c", script, "pkg", *words, **keywords)

    without("lock")
    without("install", "--locked")
    said = without("install", "plot", "--from", "conda", "--channel", channel.url, status=2).stderr
    assert "pip install 'ctenv-build[conda]'" in said
    without("uninstall", "fit")


def test_from_a_folder_of_sources_to_an_archive_that_needs_no_store(bench, channel):
    files = library(bench, "fit", 41) | {"etc/conda/activate.d/tables.sh": ACTIVATE}
    channel.add("fit", files=files)
    bench.write(
        {
            "package.toml": 'layout = "standard"\ndepends = ["fit"]\n',
            "app/show.c": "#include <fit.h>\nint main(void) { return fit(); }\n",
        }
    )
    assert "--from conda" in channel.pkg("install", "--missing", cwd=bench.src, status=2).stderr
    channel.install("--missing", cwd=bench.src)
    bench.run("ctenv", "install", cwd=bench.src)
    archive = bench.top / "all.tar.gz"
    bench.run("ctenv", "pack", archive, "--with-externals", "--name", "away", cwd=bench.src)
    channel.pkg("uninstall", "fit", "--force")
    script = "tar xf all.tar.gz && . away/sbin/setup.sh && printenv TABLES && show"
    said = bench.run("sh", "-c", script, status=41).stdout
    assert said == f"{bench.top}/away/externals/fit/share/tables\n"


def test_what_a_killed_install_leaves_is_taken_away(bench, channel):
    mark = bench.top / "linking"
    wait = f'echo $$ > "{mark}.new"; mv "{mark}.new" "{mark}"; exec sleep 600\n'
    channel.add("fit", files={"bin/.fit-post-link.sh": wait})
    before = snapshot(bench.top)
    words = ["ctenv", "pkg", "install", "fit", "--from", "conda", "--channel", channel.url]
    with subprocess.Popen(
        words, env=bench.env, cwd=bench.top, stderr=subprocess.DEVNULL
    ) as process:
        wait_until(lambda: mark.exists() or process.poll() is not None)
        process.kill()
    script = Path(f"/proc/{mark.read_text().strip()}/cwd")
    wait_until(lambda: not script.exists())
    mark.unlink()
    assert len(prefixes(bench)) == 1 and channel.pkg("list", "--json").stdout.strip() == "[]"
    channel.pkg("gc")
    assert snapshot(bench.top) == before


def test_a_lock_file_of_format_3_keeps_its_meaning():
    (fit,) = lockfile.read(str(REPOSITORY / "tests/frozen/3/ctenv.lock"))
    assert (fit.requirement.need.name, fit.requirement.version) == ("fit", "2.1")
    assert fit.packages.checksums == {"libfit": "ab" * 32, "tables": "cd" * 16}
    # The prefix is named by this, so a change would have every store filled again.
    assert fit.packages.identity[:12] == "0370cf96b057"


def test_a_package_tells_which_files_of_the_prefix_are_its_own(bench, channel):
    module = f"Name: x\nDescription: x\nVersion: 2\nCflags: -I{PLACEHOLDER}/include/x\nLibs: -lx2\n"
    channel.add("xml", files={"lib/pkgconfig/x-2.0.pc": module, "include/x/a.h": ""})
    channel.add("hepmc3", files={"lib/libHepMC3.so": "", "lib/libHepMC3search.so": ""})
    prefix = channel.install("xml", "hepmc3")["xml"]["prefix"]
    xml, hepmc = (json.loads(channel.pkg("locate", n, "--json").stdout) for n in ("xml", "hepmc3"))
    assert (xml["incdirs"][0], xml["libs"], hepmc["libs"]) == ("include/x", ["x2"], ["HepMC3"])
    Path(prefix, "lib/modules.timestamp").touch()
    assert json.loads(channel.pkg("gc", "--all", "--json").stdout)["kept"] == []
