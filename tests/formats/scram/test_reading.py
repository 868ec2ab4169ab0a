"""What each statement of a BuildFile becomes."""

import pytest
from workbench import write

from ctenv.disk import Disk
from ctenv.formats import discover, schema
from ctenv.formats.description import Context
from ctenv.model.settings import Settings

SOURCES = {"A/B/src/b.cc": "", "A/B/bin/one.cpp": "", "A/B/bin/two.cc": ""}


def context_of(folder, files, **settings):
    write(folder, files)
    disk, settings = Disk(), Settings("/installation", (str(folder),), **settings)
    return Context(disk, settings, discover.find_packages(disk, settings))


def read(folder, files, name="A/B", **settings):
    context = context_of(folder, files, **settings)
    description = discover.read(context.candidates[name], context)
    assert schema.validate("package", description) == []
    return description


def program(folder, text, **settings):
    return read(folder, {**SOURCES, "A/B/bin/BuildFile": text}, **settings)


@pytest.mark.parametrize(
    "text",
    [
        '<bin name="x" file="one.cpp,two.cc"><use name="zlib"/></bin>',
        "<BIN NAME=x FILE=one.cpp,two.cc>\n<Use Name=ZLib>",
        "<bin name = 'x'\n  file=one.cpp, two.cc><use name=zlib/></Bin>",
        '<?xml version="1.0"?>\n<use name=zlib></use><bin file="one.cpp two.cc" name=x/>',
        "#<use name=no>\n<!-- <use name=no>\n-->\n<bin name=x file=one.cpp,two.cc/><use name=zlib>",
        '<use name="zlib"/>\r\n<bin name="x" file="one.cpp,two.cc"/>\r\n'.encode("utf-16"),
    ],
)
def test_every_spelling_gives_the_same(tmp_path, text):
    description = program(tmp_path, text)
    expected = {"name": "x", "sources": ["bin/one.cpp", "bin/two.cc"], "depends": ["zlib"]}
    assert description.data["program"] == [expected]
    assert not description.warnings and not description.blocked


def test_words_between_a_products_tags_only_describe_it(tmp_path):
    assert not program(tmp_path, "<bin file=one.cpp>Test for leaks (slow)</bin>").warnings
    assert program(tmp_path, "<bin file=one.cpp>\nextra: one.cpp\n</bin>").warnings


def test_a_package_of_headers_may_be_alone_in_its_subsystem(bench):
    bench.write({"A/B/BuildFile": "<use name=C/D>", "C/D/interface/d.icpp": ""})
    bench.create()
    assert bench.query("show", "A/B")["fulldeps"] == ["C/D"]
    assert "not found" not in bench.ctenv("show").stdout


def test_an_environment_limits_its_statements(tmp_path):
    text = (
        "<environment><lib name=m position=first><bin file=one.cpp></environment><bin file=two.cc>"
    )
    one, two = program(tmp_path, text).data["program"]
    assert (one["name"], one["first_libs"], two["name"]) == ("one", ["m"], "two")
    assert "first_libs" not in two


@pytest.mark.parametrize(("tags", "used"), [((), "c"), (("slc6_amd64_gcc472",), "a")])
def test_conditions_follow_the_architecture_tag(tmp_path, tags, used):
    text = """
        <ifarchitecture name="slc6.*"><use name="a"/>
        <elif name="!amd64|aarch64"/><use name="b"/>
        <else/><use name="c"/></ifarchitecture><bin file="one.cpp"/>
    """
    assert program(tmp_path, text, tags=tags).data["program"][0]["depends"] == [used]


@pytest.mark.parametrize(
    ("file", "public", "private"),
    [("BuildFile", ["a"], ["b"]), ("BuildFile.xml", ["a", "b"], None)],
)
def test_only_the_old_form_hides_what_it_does_not_export(tmp_path, file, public, private):
    text = "<use name=a><use name=b><include_path path=inc><export><use name=a></export>"
    data = read(tmp_path, {**SOURCES, f"A/B/{file}": text}).data
    assert (data["depends"], data.get("private_depends")) == (public, private)
    assert data["export"] == {"include_dirs": ["inc"]}
    assert data["library"][0]["exported"] is False


def test_flags_shape_the_library(tmp_path):
    text = """<flags ADD_SUBDIR=1 SKIP_FILES=old.cc CXXFLAGS="-Wa -Wb -g" REM_CXXFLAGS="-W%">
              <flags EDM_PLUGIN=1>"""
    files = {**SOURCES, "A/B/src/deep/f.f": "", "A/B/src/old.cc": "", "A/B/BuildFile": text}
    assert read(tmp_path, files).data["plugin"] == [
        {
            "name": "AB",
            "sources": ["src/**/*.cc", "src/**/*.f"],
            "exclude": ["src/old.cc"],
            "filename": "pluginAB.so",
            "cxxflags": ["-g"],
        }
    ]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("<uses name=a>", "<uses> is not supported"),
        ("<use>", "<use> has no name"),
        ("<use name=a", "cannot read the tag"),
        ("<group name=None>", "no group named 'None'"),
        ("<include_path path=$(ROOTSYS)/include>", "the variable $(ROOTSYS) is not known"),
        ("CXXFLAGS += -DX", "makefile text is not run"),
        ("<architecture name='(a*)*b'></architecture>", "cannot match"),
        ("<bin file=One.cpp name=one>", "differs only in letter case"),
        ("<bin file=../../C/x.cc name=one>", "is not a file in the package"),
    ],
)
def test_what_a_product_needs_blocks_it(tmp_path, statement, cause):
    description = program(tmp_path, f"<bin file=one.cpp/>\n{statement}\n")
    (fault,) = description.blocked["program", 0]
    assert cause in fault.cause and fault.place == (f"{tmp_path}/A/B/bin/BuildFile", 2)
    assert list(description.blocked) == [("program", 0)] and not description.blockers


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("<flags GENREFLEX_ARGS=--deep>", "GENREFLEX_ARGS has no effect"),
        ("<flags REM_CXXFLAGS=-O%>", "-O2 is one of the installation's flags"),
        ("<libtype type=archive>", "libraries are shared"),
        ("<test name=t>", "'t' is not run: it has no command"),
        ("<test name=t command=t.sh for=1,9,0>", "must give from 1 to 1,000 tests"),
        ("<bin file=two.cc name=one>", "'one' is defined again"),
    ],
)
def test_the_rest_is_a_warning(tmp_path, statement, cause):
    description = program(tmp_path, f"\n{statement}\n<bin file=one.cpp/>")
    (fault,) = description.warnings
    assert cause in fault.cause and fault.place.line == 2 and not description.blocked


def test_groups_that_include_each_other(tmp_path):
    groups = (
        "<define_group name=X><group name=Y></define_group>\n<define_group name=Y><group name=X>"
    )
    description = read(
        tmp_path, {**SOURCES, "A/BuildFile": groups, "A/B/BuildFile": "<group name=X>"}
    )
    (fault,) = description.blocked["library", 0]
    assert "X -> Y -> X" in fault.cause and fault.place == (f"{tmp_path}/A/BuildFile", 2)


def test_class_paths_say_where_packages_are_and_the_last_wins(tmp_path):
    config = """
        <ClassPath path=+Project/+Package/lib+library>
        <ClassPath path=+Project/+Package/doc+latex>
        <ClassPath path=+Project/Old+Package/lib+donothing>
        <ProductStore name=bin path=/opt/bin>
    """
    files = {"config/BuildFile": config, "src/New/doc/a.tex": ""}
    for name in ("New", "Old"):
        files |= {f"src/{name}/BuildFile": "", f"src/{name}/lib/a.cc": ""}
    assert "library" not in read(tmp_path, files, "Old").data
    new = read(tmp_path, files, "New")
    assert new.data["library"][0]["sources"] == ["lib/*.cc"]
    store, template = new.warnings
    assert (store.place.line, store.remedy) == (5, "run `ctenv config --dest bin=/opt/bin`")
    assert template.place.line == 3 and "'latex'" in template.cause
    assert len(read(tmp_path, files, "New", dest={"bin": "/opt/bin"}).warnings) == 1


def test_packages_are_found_without_a_buildfile_of_their_own(tmp_path):
    files = {"A/B/BuildFile": "", "A/C/interface/c.h": "", "D/E/plugins/BuildFile.xml": ""}
    files["other/thing/interface/x.h"] = ""
    assert list(context_of(tmp_path, files).candidates) == ["A/B", "A/C", "D/E"]


def test_a_tree_inside_the_sources_keeps_its_names_even_when_converted(tmp_path):
    files = {
        "old/src/A/B/BuildFile": "",
        "old/src/A/C/BuildFile": "",
        "old/src/A/C/package.toml": "",
    }
    found = context_of(tmp_path, files).candidates
    assert {name: c.format for name, c in found.items()} == {"A/B": "scram", "A/C": "native"}


def test_a_package_checked_out_alone_gets_its_name_back(tmp_path):
    files = {
        "BuildFile": "",
        "interface/v.h": "",
        "src/v.cc": '#include "Core/Version/interface/v.h"',
    }
    assert read(tmp_path / "Core-Version", files, "Core/Version").data["base"] == "CoreVersion"
