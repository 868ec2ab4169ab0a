"""CMT packages built by the real program, compilers and make."""

import os
import shutil

import pytest
from workbench import Workbench, snapshot

PRINT = "int printf(const char*, ...);\n"

POLICY = {
    "Policy/cmt/requirements": r"""
        package Policy
        use Settings *
        use Python * Interfaces -no_auto_imports
        macro cflags "-Wall -DSCALE=10 " debug "-DSCALE=1000 "
        pattern -global no_src include_path none
        pattern install_more_includes \
            document install_more_includes install_more_includes more=<more>
        pattern install_python_modules document install_python <package>_python
        pattern linker_library \
            macro_append <package>_linkopts " -l<library> " ; \
            private ; \
            macro <library>_shlibflags "$(<library>_use_linkopts)" ; \
            end_private
        """
}
TREE = {
    **POLICY,
    "Tools/Geo/v1r2/cmt/requirements": """
        package Geo
        use Policy v*
        use units *
        apply_pattern install_more_includes more=Geo
        apply_pattern install_python_modules
        library Geo -no_static *.c -x=old
        apply_pattern linker_library library=Geo
        library GeoPlugin -s=plugin *.c
        macro Geo_cflags -DOFFSET=3
        set GEO_MODE flat
        """,
    "Tools/Geo/v1r2/Geo/area.h": "int area(void);\n",
    "Tools/Geo/v1r2/python/geo/__init__.py": "SIDES = 4\n",
    "Tools/Geo/v1r2/src/area.c": "#include <units/unit.h>\n"
    "int area(void) { return 4 * SCALE * unit(); }\n",
    "Tools/Geo/v1r2/src/plugin/load.c": "int loaded = 1;\n",
    "units/package.toml": '[[library]]\nname = "units"\nsources = ["unit.c"]\n',
    "units/units/unit.h": "int unit(void);\n",
    "units/unit.c": "int unit(void) { return 2; }\n",
    "App/cmt/requirements": """
        use Geo v1r* Tools
        library Parts -no_share parts.c
        macro App_linkopts "-L$(APPROOT)/$(App_tag) -lParts -lm"
        application survey survey.c
        application verify -check -group=tests ../test/verify.c
        macro verify_check_args "../test/expected"
        application viewer -group=graphics -import=Qt survey.c
        action where "$(APPROOT)/$(tag)/survey.exe && basename `pwd`"
        """,
    "App/src/parts.c": "int parts(void) { return OFFSET; }\n",
    "App/src/survey.c": f'#include "Geo/area.h"\n{PRINT}int parts(void);\n'
    'int main(void) { printf("%d\\n", area() + parts()); }\n',
    "App/test/verify.c": "int access(const char*, int);\n"
    "int main(int n, char** v) { return access(v[1], 0); }\n",
    "App/test/expected": "",
    "client/LIBDEPS": "Tools/Geo\n",
    "client/BINARIES": "client\n",
    "client/src/client.c": f'#include "Geo/area.h"\n{PRINT}'
    'int main(void) { printf("%d\\n", area() - OFFSET); }\n',
}
GENERATED = {
    "Gen/cmt/requirements": """
        make_fragment table -header=table_header -trailer=table_trailer -suffix=h
        language count -suffix=count -fragment=counting
        macro expand "sh $(Gen_root)/scripts/expand.sh"
        """,
    "Gen/scripts/expand.sh": 'echo "#define $1 ($(cat "$2"))"\n',
    "Gen/cmt/fragments/table_header": "${CONSTITUENT}_output = $(src)\n",
    "Gen/cmt/fragments/table": "$(${CONSTITUENT}_output)${NAME}${SUFFIX} : ${FULLNAME}\n"
    "\t$(expand) ${symbol} $< > $@\n",
    "Gen/cmt/fragments/table_trailer": "${CONSTITUENT} :: dirs ${OBJS}\n",
    "Gen/cmt/fragments/counting": "$(bin)${NAME}.o : $(${NAME}_count_dependencies)\n"
    '\techo "int ${NAME}(void) { return `wc -l < $<` * STEP; }" > $(bin)${NAME}.c\n'
    "\tcd $(bin); $(ccomp) ${NAME}.c\n",
    "Use/cmt/requirements": """
        use Gen *
        macro cflags -DSTEP=100
        make_fragment emit -header=emit_header
        make_fragment report -header=report_header
        document table tables symbol=BASE ../data/base.txt
        application emitter emitter.c
        document emit emitted
        macro emitted_dependencies emitter
        library Use use.c lines.count -s=$(bin) extra.c
        macro Use_dependencies "tables emitted"
        macro Use_linkopts -lUse
        application total total.c
        document report summary
        """,
    "Use/cmt/fragments/emit": "",
    "Use/cmt/fragments/emit_header": "${CONSTITUENT} ::\n"
    "\t$(bin)emitter.exe > $(USEROOT)/$(tag)/extra.c\n",
    "Use/cmt/fragments/report": "",
    "Use/cmt/fragments/report_header": "${CONSTITUENT} ::\n\t$(bin)total.exe > ../total.txt\n",
    "Use/data/base.txt": "1\n",
    "Use/src/lines.count": "a\nb\n",
    "Use/src/emitter.c": f'{PRINT}int main(void) {{ printf("int extra = 30;\\n"); }}\n',
    "Use/src/use.c": '#include "base.h"\nextern int extra;\nint lines(void);\n'
    "int use(void) { return BASE + extra + lines(); }\n",
    "Use/src/total.c": f'{PRINT}int use(void);\nint main(void) {{ printf("%d\\n", use()); }}\n',
}


def built(bench, files):
    bench.write(files)
    bench.create()
    bench.first = bench.ctenv("build")
    return bench


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return built(Workbench(tmp_path_factory.mktemp("mixed")), TREE)


def products(bench):
    return {
        f"{kind}/{name}" for kind in ("bin", "lib", "data") for name in listing(bench, kind)
    } | set(listing(bench, "include"))


def listing(bench, kind):
    return snapshot(bench.inst / "build" / kind)


def test_formats_depend_on_each_other_in_one_tree(mixed):
    assert mixed.output("survey") == mixed.output("survey.exe") == "83"
    assert mixed.output("client") == "77"
    shown = mixed.query("show", "Tools/Geo")
    assert (shown["version"], shown["fulldeps"]) == ("v1r2", ["Policy", "units"])
    assert {"lib/libGeo.so", "lib/libGeoPlugin.so", "lib/libParts.a"} <= products(mixed)
    assert "GeoPlugin" not in mixed.run("readelf", "-d", mixed.inst / "build/bin/survey").stdout
    assert mixed.ran() == []


def test_what_a_policy_lacks_is_only_a_warning(mixed):
    assert "Policy/cmt/requirements:3: warning: no package or external named 'Settings'" in (
        mixed.first.output
    )


def test_checks_run_and_groups_wait_to_be_asked_for(mixed):
    assert "run:App/verify" in mixed.ran("test")
    assert "bin/viewer" not in products(mixed)
    refused = mixed.ctenv("build", "--group", "graphics", status=2)
    assert "App/cmt/requirements:8: no package or external named 'Qt'" in refused.output


def test_an_action_runs_in_the_cmt_folder(mixed):
    assert mixed.ctenv("do", "where").stdout.split()[-2:] == ["83", "cmt"]


def test_an_installation_has_headers_modules_and_variables(mixed):
    mixed.ctenv("install")
    assert (mixed.inst / "include/Geo/area.h").read_text() == "int area(void);\n"
    script = (
        f". {mixed.inst}/sbin/setup.sh; survey.exe; echo $GEO_MODE $GEOROOT; "
        "python3 -B -c 'import geo; print(geo.SIDES)'"
    )
    root = str(mixed.src / "Tools/Geo/v1r2")
    assert mixed.run("sh", "-c", script).stdout.split() == ["83", "flat", root, "4"]


def convert(bench, other, names):
    shutil.copytree(bench.src, other.src, dirs_exist_ok=True)
    for name in names:
        (other.src / name / "package.toml").write_text(bench.ctenv("convert", name).stdout)
        for requirements in (other.src / name).rglob("requirements"):
            requirements.unlink()
    other.create()
    other.ctenv("build")


def test_converted_packages_give_the_same_products(mixed, bench):
    convert(mixed, bench, ["Policy", "Tools/Geo", "App"])
    assert products(bench) == products(mixed)
    for name in ("bin/survey", "bin/client", "lib/libGeo.so", "lib/libParts.a"):
        kind, file = name.split("/")
        assert listing(bench, kind)[file] == listing(mixed, kind)[file], name


def test_fragments_and_languages_go_through_make(bench, tmp_path):
    bench.write(GENERATED)
    before = snapshot(bench.src)
    built(bench, {})
    assert bench.output("total") == "231"
    assert [file.read_text() for file in bench.inst.rglob("summary/total.txt")][:1] == ["231\n"]
    assert snapshot(bench.src) == before
    assert bench.ran() == []

    other = Workbench(tmp_path / "converted")
    convert(bench, other, ["Gen", "Use"])
    assert other.output("total") == "231"

    bench.write({"Use/data/base.txt": "2\n", "Use/src/lines.count": "a\n"})
    bench.ctenv("build")
    assert bench.output("total") == "132"
    bench.write({"Gen/scripts/expand.sh": 'echo "#define $1 7"\n'})
    bench.ctenv("build")
    assert bench.output("total") == "137"


def test_a_folder_with_a_space_and_windows_files(tmp_path):
    bench = Workbench(tmp_path / "my work")
    requirements = (
        "\ufeffinclude_dirs $(PROOT)/inc\r\napplication p \\\r\n  $(PROOT)/src/*.c\r\n"
        "make_fragment f\r\ndocument f d n.txt\r\n"
    )
    files = {
        "P/cmt/requirements": requirements.encode(),
        "P/cmt/fragments/f": b"${CONSTITUENT} ::\r\n\tcp ${FULLNAME} $(PROOT)/inc/n.h\r\n",
        "P/inc/print.h": PRINT,
        "P/src/n.txt": "#define N 9\n",
        "P/src/p.c": '#include <print.h>\n#include <n.h>\nint main(void) { printf("%d", N); }\n',
    }
    assert built(bench, files).output("p") == "9"
    assert not os.path.exists(bench.src / "P/inc/n.h")


def test_a_work_area_uses_the_patterns_and_packages_of_its_release(mixed, bench):
    mixed.ctenv("install")
    requirements = "use Geo * Tools\napply_pattern install_more_includes more=Mine\n"
    bench.write(
        {
            "Mine/cmt/requirements": requirements + "application mine mine.c\n",
            "Mine/Mine/mine.h": f'#include "Geo/area.h"\n{PRINT}',
            "Mine/src/mine.c": '#include "Mine/mine.h"\n'
            'int main(void) { printf("%d", area() / SCALE); }\n',
        }
    )
    bench.create("--use", mixed.inst)
    bench.ctenv("build")
    assert bench.output("mine") == "8"
