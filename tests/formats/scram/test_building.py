"""SCRAM packages, built by the real compilers."""

from workbench import write

PRINT = 'extern "C" int printf(const char*, ...);\n'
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
