"""Reading list files, in both layouts, through the reader alone."""

import codecs
import os

import pytest
from workbench import write

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.formats import ctest, discover
from ctenv.formats.description import Candidate, Context
from ctenv.formats.lower import lower
from ctenv.model.settings import Settings

FILES = dict.fromkeys(["src/a.cxx", "src/a_t.cxx", "src/b.cxx", "p/a.h", "p/c.h"], "")


def read(top, files):
    write(top / "p", files)
    candidate = Candidate("p", str(top / "p"), str(top), "ctest")
    return ctest.read(candidate, Context(Disk(), Settings(str(top))))


def said(faults):
    return [(os.path.basename(str(fault.place)), fault.cause) for fault in faults]


CLEAN = "# caf\xe9\na\nb\nc\n"
SAVED = {
    "comments": b"# one\n\n  a  # two\n\t\nb\t\n#d\nc",
    "one line": b"a b\tc\n",
    "continued": b"a \\\n b\\\n c\n",
    "twice": b"a\nb\na\n./b\nc\nc\n",
    "suffixes": b"a.cxx\na\na.h\nb.cxx\nc.h\n",
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "mark": codecs.BOM_UTF8 + b"a\nb\nc\n",
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 bare": CLEAN.encode("utf-16-le"),
    "latin-1": CLEAN.encode("latin-1"),
    "pasted": "a\xa0\nb\u200b\nc\n\x1a".encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_list_means_the_same_however_it_was_saved(tmp_path, how):
    description = read(tmp_path, {**FILES, "COMPONENTS": SAVED[how]})
    assert description.faults == []
    assert description.data == {
        "headers": [{"from": "p", "to": "p"}],
        "library": [{"name": "p", "sources": ["src/a.cxx", "src/b.cxx"]}],
        "test": [{"name": "a_t", "sources": ["src/a_t.cxx"]}],
    }
    assert [fault.cause for fault in description.conventions.untested] == [
        "'b' has no test",
        "'c' has no test",
    ]


@pytest.mark.parametrize(
    ("files", "place"),
    [
        ({"COMPONENTS": "\nB\n"}, "COMPONENTS:2"),
        ({"COMPONENTS": "c\n", "src/C.cpp": ""}, "COMPONENTS:1"),
        ({"COMPONENTS": "C\n"}, "COMPONENTS:1"),
        ({"BINARIES": "B.cxx\n"}, "BINARIES:1"),
        ({"SCRIPTS": "run\n", "scripts/Run": ""}, "SCRIPTS:1"),
        ({"SUBDIRS": "Src\n"}, "SUBDIRS:1"),
        ({"Components": "a\n"}, "Components"),
        ({"SUBDIRS": "src\n", "src/binaries": "a\n"}, "binaries"),
        ({"COMPONENTS": "b\n", "src/B_t.cxx": ""}, "B_t.cxx"),
        ({"ITESTS": "b\n", "src/B.sh": ""}, "ITESTS:1"),
        ({"external/NAME": "z\n", "external/libs": "z\n"}, "libs"),
    ],
)
def test_a_wrong_letter_case_is_called_that(tmp_path, files, place):
    description = read(tmp_path, {**FILES, **files})
    [(where, cause)] = said(description.faults + description.warnings)
    assert where == place and "letter case" in cause


def test_names_that_lead_nowhere(tmp_path):
    files = {"COMPONENTS": "../../x\n/etc/x\n*\n", "SUBDIRS": "gone\n..\n", "CODEGEN": "x\n"}
    description = read(tmp_path, {**FILES, **files})
    assert said(description.faults) == [
        ("SUBDIRS:2", "'..' is not inside the package"),
        ("COMPONENTS:1", "'../../x' is not inside the package"),
        ("COMPONENTS:2", "'/etc/x' is not inside the package"),
        ("COMPONENTS:3", "there is no src/*.cxx"),
    ]
    assert [place for place, _ in said(description.warnings)] == ["SUBDIRS:1", "CODEGEN"]


def test_a_source_in_the_list_of_another_language(tmp_path):
    files = {"COMPONENTS": "f\n", "FCOMPONENTS": "b\n", "OBJECT_COMPONENTS": "f\n", "src/f.F": ""}
    assert [fault.remedy for fault in read(tmp_path, {**FILES, **files}).faults] == [
        "move 'f' to OBJECT_COMPONENTS_F",
        "move 'f' to FCOMPONENTS",
        "move 'b' to COMPONENTS",
    ]


def test_a_name_that_fits_two_fortran_sources(tmp_path):
    files = {f"src/{name}{suffix}": "" for name in "abc" for suffix in (".f", ".F")}
    description = read(tmp_path, {**files, "FCOMPONENTS": "a\nb.F\nc c.F\n"})
    assert said(description.warnings) == [
        ("FCOMPONENTS:1", "'a' is taken to mean src/a.f, and src/a.F is not compiled")
    ]


def test_droppings_are_not_published_and_loops_end(tmp_path):
    junk = ["CVS/Entries", "a.h~", "#a.h#", ".a.h.swp", ".#a.h.1.2", "a.h.orig", ".cvsignore"]
    files = {**FILES, **{f"p/{name}": "" for name in junk}}
    write(tmp_path / "p", {**files, "src/SUBDIRS": ". up again self\n", "src/COMPONENTS": "b\n"})
    for link, target in {"src/up": "..", "src/again": ".", "src/self": "self", "p/in": "."}.items():
        (tmp_path / "p" / link).symlink_to(target)
    (tmp_path / "around").symlink_to(".")
    description = read(tmp_path, {"SUBDIRS": "src .\n"})
    context = Context(Disk(), Settings("/nowhere", sources=(str(tmp_path),)))
    [candidate] = discover.find_packages(context.disk, context.settings).values()
    package = lower(candidate, description, context)
    assert [header.name for header in package.headers] == ["p/a.h", "p/c.h"]
    assert description.data["library"][0]["sources"] == ["src/b.cxx"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"LIBDEPS": b"a\n" * (5 << 20)}, "limit of 8 MiB"),
        ({"LIBDEPS": " ".join(f"n{i}" for i in range(20_001))}, "LIBDEPS:1: more entries"),
        ({"COMPONENTS": "\n" + "x" * 1025}, "COMPONENTS:2: a name is longer"),
        ({"COMPONENTS": b"ab\n\0\0"}, "COMPONENTS:2: holds a NUL"),
        ({"d/" * depth + "SUBDIRS": "d\n" for depth in range(66)}, "limit of 64"),
    ],
    ids=["size", "names", "length", "binary", "nesting"],
)
def test_limits(tmp_path, files, message):
    with pytest.raises(CtenvError, match=message):
        read(tmp_path, files)


def test_a_list_of_missing_names_is_reported_briefly(tmp_path):
    description = read(tmp_path, {"COMPONENTS": "".join(f"n{i}\n" for i in range(500))})
    assert len(description.faults) == 51


def test_the_older_suffixes_and_folders(tmp_path):
    lists = {
        "CXXTYPE": ".C\n",
        "HXXTYPE": "hdr\n",
        "TXXTYPE": "_test.C\n",
        "CTEST_DIR": "checks\n",
        "SUBDIRS": "one\ntwo\n",
        "one/COMPONENTS": "a inline\n",
        "two/SUBDIRS": "deep\n",
        "two/deep/COMPONENTS": "a\n",
        "two/deep/COMPONENTS_FF": "f\n",
        "unlisted/COMPONENTS": "absent\n",
    }
    files = "one/a.C one/a.cpp one/a_test.C one/inline.hdr checks/inline_test.C"
    files += " two/deep/a.C two/deep/a_test.C two/deep/f.f two/deep/f.F"
    description = read(tmp_path, {**lists, **dict.fromkeys(files.split(), "")})
    assert description.faults == []
    assert description.data == {
        "library": [{"name": "p", "sources": ["one/a.C", "two/deep/a.C", "two/deep/f.F"]}],
        "headers": [{"from": "one/inline.hdr", "to": "p/inline.hdr"}],
        "test": [
            {"name": "a_t", "sources": ["one/a_test.C"]},
            {"name": "inline_t", "sources": ["checks/inline_test.C"]},
            {"name": "two_deep_a_t", "sources": ["two/deep/a_test.C"]},
        ],
    }
