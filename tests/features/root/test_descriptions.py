"""How dictionaries are described, and what becomes of them and of CMS's names without a ROOT."""

import pytest
from workbench import write

from ctenv.disk import Disk
from ctenv.externals import aliases
from ctenv.formats import discover, schema
from ctenv.formats.description import Context
from ctenv.formats.lower import lower
from ctenv.model.settings import Settings
from ctenv.toolchain import standards


@pytest.fixture
def read(tmp_path):
    """A package's dictionaries, as the files of each by its library; and its description."""

    def read(files, name="P", registered=("root",)):
        write(tmp_path, files)
        disk, settings = Disk(), Settings("/installation", (str(tmp_path),))
        candidates = discover.find_packages(disk, settings)
        context = Context(disk, settings, candidates, registered=frozenset(registered))
        description = discover.read(candidates[name], context)
        assert schema.validate("package", description) == []
        package = lower(candidates[name], description, context)
        found = [
            (product.name, *(path.removeprefix(f"{package.folder}/") for path in each.files))
            for product in package.products
            for each in product.dictionaries
        ]
        return found, description

    return read


def empty(package, *names):
    return {f"{package}/{name}": "" for name in names}


def test_headers_are_files_globs_or_published_names(read):
    text = """\
        headers = [{ from = "include/p", to = "p" }]
        [[dictionary]]
        headers = ["p/A.h", "src/*.h"]
        linkdef = "src/LinkDef.h"
        """
    files = empty("P", "include/p/A.h", "include/p/B.h", "src/C.h", "src/LinkDef.h")
    found, description = read({"P/package.toml": text, **files})
    assert found == [("P", "include/p/A.h", "src/C.h", "src/LinkDef.h")]
    assert not description.faults


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('library = "on"\nheaders = ["a.h"]', "this package has no library 'on'"),
        ('headers = ["a.h"]', "this package has no library 'P'"),
        ('library = "one"\nheaders = ["b.h"]', "there is no b.h"),
        ('library = "one"\nselection = "s.xml"', "this dictionary has no headers"),
        ('library = "one"\nheaders = ["*.hh"]', "this dictionary has no headers"),
        ('library = "one"\nlinkdef = "*.hh"', "*.hh matches 0 files"),
        ('library = "one"\nlinkdef = "a.h"\nselection = "s.xml"', "not both"),
    ],
)
def test_a_wrong_entry_is_blamed(read, entry, cause):
    libraries = "".join(f'[[library]]\nname = "{n}"\nsources = ["a.c"]\n' for n in ("one", "two"))
    text = f"{libraries}[[dictionary]]\n{entry}\n"
    (fault,) = read({"P/package.toml": text, **empty("P", "a.c", "a.h", "s.xml")})[1].faults
    assert cause in fault.cause
    assert fault.place.line >= 7


def test_scram_goes_by_file_names_and_flags(read):
    own = ("classes.h", "classes_def.xml", "classes_2.h", "classes_def_2.xml", "OldLinkDef.h")
    files = {
        **empty("A/B", "BuildFile.xml", "plugins/p.cc", "plugins/c.h", "plugins/d.xml"),
        **empty("A/B/src", *own, "classes_def_lone.xml"),
        **empty("A/B/test", "t.cc", "classes.h", "classes_def.xml"),
        "A/B/test/BuildFile.xml": '<library name="T" file="t.cc"/><library name="U" file="t.cc"/>',
        "A/B/plugins/BuildFile.xml": '<library name="Plug" file="p.cc">'
        '<flags LCG_DICT_HEADER="c.h" LCG_DICT_XML="d.xml"/></library>',
    }
    assert sorted(read(files, "A/B")[0]) == [
        ("AB", "src/OldLinkDef.h"),
        ("AB", "src/classes.h", "src/classes_def.xml"),
        ("AB", "src/classes_2.h", "src/classes_def_2.xml"),
        ("Plug", "plugins/c.h", "plugins/d.xml"),
        ("T", "test/classes.h", "test/classes_def.xml"),
    ]
    named = {"A/B/BuildFile.xml": '<flags LCG_DICT_HEADER="gone.h"/>'}
    blocked = read(named, "A/B")[1].blocked.values()
    assert "there is no src/gone.h" in [fault.cause for faults in blocked for fault in faults]


def test_an_older_ctest_component_has_its_linkdef_beside_it(read):
    files = empty("P", "src/A.cpp", "src/B.cpp", "P/A.hpp", "P/B.hpp", "src/A_linkdef.h")
    found, _ = read({"P/SUBDIRS": "src\n", "P/src/COMPONENTS": "A\nB\n", **files})
    assert found == [("P", "P/A.hpp", "src/A_linkdef.h")]


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (
            'apply_pattern have_root_headers root_headers="A.h ../src/LinkDef.h" headers_lib=L',
            [("L", "P/A.h", "src/LinkDef.h")],
        ),
        (
            "apply_pattern rootcint_dictionary headerfiles=../P/A.h linkdeffile=../src/LinkDef.h",
            [("L", "P/A.h", "src/LinkDef.h")],
        ),
        (
            'apply_pattern lcgdict dict=P selectionfile=s.xml headerfiles="..\\/P/A.h"',
            [("PDict", "P/A.h", "P/s.xml")],
        ),
        (
            "reflex_dictionary dictionary=X headerfiles=$(PROOT)/P/A.h selectionfile=../P/s.xml",
            [("XDict", "P/A.h", "P/s.xml")],
        ),
        ("document rootcint Dict ../P/A.h", [("L", "P/A.h")]),
        ("document rootcint Dict B.h\nlibrary L Dict.cc", [("L", "src/B.h", "src/LinkDef.h")]),
        (
            "document linkdef Dict ?_LinkDef.h",
            [("L", "src/B.h", "src/B_LinkDef.h"), ("L", "src/C.hxx", "src/C_LinkDef.h")],
        ),
    ],
)
def test_cmts_usual_patterns_and_documents(read, statement, expected):
    sources = ("a.cxx", "LinkDef.h", "B.h", "B_LinkDef.h", "C.hxx", "C_LinkDef.h")
    files = {**empty("P/src", *sources), **empty("P/P", "A.h", "s.xml")}
    found, description = read({"P/cmt/requirements": f"library L a.cxx\n{statement}\n", **files})
    assert found == expected
    assert not (description.faults or description.blockers or description.blocked)
    assert "root" in description.data["library"][-1]["private_depends"]


def test_without_root_an_implied_dictionary_is_left_out_and_a_stated_one_is_an_error(bench):
    bench.write(
        {
            **empty("A/B", "BuildFile.xml", "src/classes.h", "src/classes_def.xml"),
            "A/B/src/b.c": "int b;\n",
            "own/package.toml": '\n[[dictionary]]\nheaders = ["a.h"]\n',
            "own/a.h": "",
        }
    )
    bench.create()
    assert "src/classes_def.xml: " in bench.ctenv("build", "A/B").stderr
    assert (bench.inst / "build/lib/libAB.so").is_file()
    said = bench.ctenv("build", "own", status=2).stderr
    assert "own/package.toml:2: no dictionary can be generated" in said


def test_cms_names_count_only_where_nothing_else_has_them(bench):
    names = ("rootcore", "rootrflx", "roofit", "boost_regex", "rootmath", "rootminuit")
    uses = "".join(f'<use name="{name}"/>' for name in names)
    bench.write({"A/B/BuildFile.xml": uses, "A/B/src/b.c": "", "rootmath/VERSION": "1.0.0"})
    bench.write({"rootmath/LIBDEPS": ""})
    bench.run("ctenv", "pkg", "add", "rootminuit", "/usr")
    bench.create()
    expected = ["root", "root:RooFit", "boost:regex", "rootmath", "rootminuit"]
    assert bench.query("show", "A/B")["depends"] == expected
    assert aliases.meaning("boost_test") == ["boost:unit_test_framework"]
    assert aliases.meaning("boost_") == aliases.meaning("zlib") == []


def test_standards_are_ordered_by_year():
    ordered = ["-std=c++98", "-std=gnu++03", "-std=c++0x", "-std=c++17", "-std=c++2a", "-std=c++2z"]
    assert [standards.year(each) for each in ordered] == [1998, 2003, 2011, 2017, 2020, 2099]
    assert standards.chosen(["-std=c++11", "-std=gnu++14", "-std=c99"]) == "-std=gnu++14"
    assert standards.at_least("-std=gnu++98", "-std=c++17") == "-std=gnu++17"
    assert standards.at_least("-std=c++2b", "-std=c++17") == "-std=c++2b"
