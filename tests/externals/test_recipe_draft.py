"""`pkg new`."""

import pytest

from ctenv.externals import recipe_draft


def test_a_draft_builds_as_it_is_and_overwrites_nothing(kitchen, server):
    kitchen.pack("base-1.2", kitchen.sources("base", "7"))
    url = f"{server.url}/base-1.2.tar.gz"
    made = kitchen.query("new", url.replace("://", "://me:secret@"))
    path = kitchen.recipes / "base.toml"
    assert made == {"name": "base", "version": "1.2", "build": "make", "file": str(path)}
    text = path.read_text()
    assert 'languages = ["c"]' in text and "secret" not in text
    assert kitchen.call("base", kitchen.install("base")["base"]["prefix"]) == 7
    assert "to add this version" in kitchen.pkg("new", url, status=2).stderr
    assert path.read_text() == text
    assert "HTTP 404" in kitchen.pkg("new", f"{url}.absent", status=1).stderr


@pytest.mark.parametrize(
    ("files", "build"),
    [
        ({"CMakeLists.txt": "", "Makefile": "", "pyproject.toml": "[tool.ruff]"}, "cmake"),
        ({"CMakeLists.txt": "", "pyproject.toml": "[build-system]"}, "pip"),
        ({"src/configure.ac": ""}, "autotools"),
        ({"README": ""}, "script"),
    ],
)
def test_the_build_system_is_recognised(kitchen, files, build):
    archive = kitchen.pack("geo-3.1", files).rename(kitchen.archives / "v3.1.tar.gz")
    assert recipe_draft.draft(str(archive))[:3] == ("geo", "3.1", build)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("xerces-c-3.3.0.tar.xz", ("xerces-c", "3.3.0")),
        ("boost_1_87_0.tar.bz2", ("boost", "1.87.0")),
        ("root_v6.36.12.source.tar.gz", ("root", "6.36.12")),
        ("HepMC3-3.2.7rc1.tgz", ("hepmc3", "3.2.7rc1")),
        ("hdf5_1.10.8.orig.tar.gz", ("hdf5", "1.10.8")),
        ("v1.2.zip", ("", "1.2")),
        ("latest.zip", ("", "")),
    ],
)
def test_names_of_archives(file, expected):
    assert recipe_draft.name_and_version(file) == expected
