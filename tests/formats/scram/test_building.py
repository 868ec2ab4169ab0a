"""SCRAM packages, built by the real compilers."""

from scram_project import DETECTOR, PRINT
from workbench import snapshot, write

TOOL = """
    <doc type=BuildSystem::ToolDoc version=1.0>
    <Tool name=Field version=3>
    <lib name=field>
    <Client>
     <Environment name=FIELD_BASE default="{}">The top of the distribution.</Environment>
     <Environment name=INCLUDE default="$FIELD_BASE/inc"></Environment>
     <Environment name=LIBDIR default="$FIELD_BASE/shlib"></Environment>
    </Client>
    <flags CPPDEFINES="SCALE=2">
    <Runtime name=FIELD_PATH value="$FIELD_BASE/maps" type=path>
    <use name=f77compiler>
    </Tool>
"""


def test_a_project_builds_tests_and_installs(bench):
    bench.write(DETECTOR)
    before = snapshot(bench.src)
    bench.create()
    assert "warning" not in bench.ctenv("build").output
    assert [(t["name"], t["status"]) for t in bench.query("test")["tests"]] == [
        ("Reco/Track/Track_t", "passed")
    ]
    bench.ctenv("install")
    assert sorted(path.name for path in bench.inst.glob("lib/*.so")) == [
        "libGeoShape.so",
        "libLoaded.so",
        "libRecoTrack.so",
        "libStubs.so",
        "pluginFinder.so",
    ]
    assert (bench.inst / "include/Geo/Shape/interface/Shape.h").is_file()
    script = f". {bench.inst}/sbin/setup.sh; refit; release"
    assert bench.run("sh", "-c", script).stdout == "1114\nDet_1_2\n"
    assert snapshot(bench.src) == before and bench.ran() == []

    group = DETECTOR["src/Geo/BuildFile"].replace("GROUPED=100", "GROUPED=200")
    bench.write({"src/Geo/BuildFile": group, "src/Geo/Shape/src/New.cc": "int added;\n"})
    assert "compile:Geo/Shape/src/New.cc" in bench.ran()
    assert bench.output("fit") == "1214"


def test_a_tool_is_an_external_that_the_registry_can_move(bench):
    for name, value in (("default", 3), ("moved", 4)):
        prefix = bench.top / name
        write(
            prefix,
            {"inc/field.h": "int field();", "shlib/f.cc": f"int field() {{return {value};}}"},
        )
        bench.run("g++", "-shared", "-fPIC", "f.cc", "-o", "libfield.so", cwd=prefix / "shlib")
    bench.write(
        {
            "config/toolbox/linux/tools/selected/field": TOOL.format(bench.top / "default"),
            "config/toolbox/linux/tools/selected/unused.xml": TOOL.format("/nowhere"),
            "src/Mag/Map/bin/BuildFile": "<use name=Field>\n<bin file=map.cpp>",
            "src/Mag/Map/bin/map.cpp": PRINT
            + '#include <field.h>\nint main() { printf("%d", SCALE * field()); }',
        }
    )
    bench.run("ctenv", "create", bench.inst, "--source", bench.src / "src")
    bench.ctenv("build")
    assert bench.output("map") == "6"
    bench.run("ctenv", "pkg", "add", "field", bench.top / "moved")
    bench.ctenv("install")
    script = f'. {bench.inst}/sbin/setup.sh; map; echo " $FIELD_PATH"'
    assert bench.run("sh", "-c", script).stdout == f"8 {bench.top}/moved/maps\n"


def test_what_is_not_supported_stops_only_the_product_that_needs_it(bench):
    bench.write(
        {
            "A/B/BuildFile": "<export><lib name=1></export>\nall:: extra\n",
            "A/B/src/b.c": "int b;\n",
            "A/B/bin/BuildFile": "<bin file=main.c>\n  <rootdict name=x>\n</bin>\n",
            "A/B/bin/main.c": "int main(void) { return 0; }\n",
        }
    )
    bench.create()
    built = bench.ctenv("build", "--target", "lib").stderr
    assert "A/B/BuildFile:2: warning: makefile text is not run" in built
    assert "A/B/bin/BuildFile:2: warning: <rootdict> is not supported" in built
    assert (bench.inst / "build/lib/libAB.so").is_file()
    refused = bench.ctenv("build", status=2).stderr
    assert "A/B/bin/BuildFile:2: <rootdict> is not supported" in refused


def test_a_test_library_keeps_its_dependencies_to_itself(bench):
    bench.write(
        {
            "A/Kit/BuildFile.xml": '<export><lib name="1"/><flags CPPDEFINES="KIT"/></export>',
            "A/Kit/src/kit.c": "int kit;\n",
            "A/Base/BuildFile.xml": '<export><lib name="1"/></export>',
            "A/Base/src/base.c": "int base;\n",
            "A/Base/test/BuildFile.xml": '<library file="stub.c"><use name="A/Kit"/></library>',
            "A/Base/test/stub.c": "extern int kit;\nint stub(void) { return kit + KIT; }\n",
            "A/Top/BuildFile.xml": '<use name="A/Base"/>',
            "A/Top/src/top.c": "#ifdef KIT\n#error leaked\n#endif\nint top;\n",
        }
    )
    bench.create()
    bench.ctenv("build", "A/Base", "A/Top")
    assert bench.query("show", "A/Top")["fulldeps"] == ["A/Base"]


def test_a_test_is_a_command_and_a_library_may_lack_its_subsystem(bench):
    bench.write(
        {
            "S/PX/BuildFile": "<export><lib name=PX></export>",
            "S/PX/src/px.cc": "int px() { return 2; }\n",
            "S/PX/test/BuildFile.xml": """
                <test name="count" command="count one"/>
                <bin name="count" file="count.cc"><use name="S/PX"/></bin>
                <test name="has" command="has.sh ${value} $(SCRAM_TEST_PATH)/words" for="2"/>
            """,
            "S/PX/test/count.cc": "int px();\nint main(int n, char**) { return n - px(); }\n",
            "S/PX/test/has.sh": '#!/bin/sh\ncount "$1" && grep -q "$1" "$2"\n',
            "S/PX/test/words": "1 2\n",
        }
    )
    (bench.src / "S/PX/test/has.sh").chmod(0o755)
    bench.create()

    def results(status):
        tests = bench.query("test", status=status)["tests"]
        return {test["name"].removeprefix("S/PX/"): test["status"] for test in tests}

    assert results(0) == {"count": "passed", "has_1": "passed", "has_2": "passed"}
    bench.write({"S/PX/test/words": "1\n"})
    assert results(1) == {"count": "passed", "has_1": "passed", "has_2": "failed"}
