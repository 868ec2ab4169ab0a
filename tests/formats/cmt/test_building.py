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


def test_a_few_lines_stand_in_for_an_absent_policy(bench):
    bench.write(
        {
            "P/cmt/requirements": "use Policy v1\nlibrary P *.c\n"
            "apply_pattern linker_library library=P\napplication p ../app/p.c\n",
            "P/src/n.c": "int n = N;\n",
            "P/app/p.c": f'{PRINT}extern int n;\nint main(void) {{ printf("%d\\n", n); }}\n',
        }
    )
    bench.create()
    refused = bench.ctenv("build", status=2).output
    assert "P/cmt/requirements:1: no package or external named 'Policy'" in refused
    assert "P/cmt/requirements:3: no pattern named 'linker_library'" in refused
    policy = "pattern linker_library macro <package>_linkopts -l<library>\nmacro cflags -DN={}\n"
    for number in (5, 6):
        bench.write({"Policy/cmt/requirements": policy.format(number)})
        bench.ctenv("build")
        assert bench.output("p") == str(number)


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


def test_a_fragment_calls_the_programs_and_scripts_of_used_packages(bench):
    bench.write(
        {
            "Tool/cmt/requirements": "application seven seven.c\n",
            "Tool/src/seven.c": f'{PRINT}int main(void) {{ printf("7"); }}\n',
            "Tool/scripts/define": '#!/bin/sh\necho "#define N $1"\n',
            "P/cmt/requirements": "use Tool * -no_auto_imports\napplication p p.c\n"
            "action header 'define `$(TOOLROOT)/$(tag)/seven.exe` > ../src/n.h'\n"
            "macro p_dependencies header\n",
            "P/src/p.c": f'#include "n.h"\n{PRINT}int main(void) {{ printf("%d", N); }}\n',
        }
    )
    (bench.src / "Tool/scripts/define").chmod(0o755)
    assert built(bench, {}).output("p") == "7"
    bench.write({"Tool/src/seven.c": f'{PRINT}int main(void) {{ printf("8"); }}\n'})
    bench.ctenv("build")
    assert bench.output("p") == "8"


def test_a_failing_fragment_fails_the_build(bench):
    bench.write(
        {
            "P/cmt/requirements": "make_fragment f\ndocument f notes a.txt\n",
            "P/cmt/fragments/f": "${CONSTITUENT} ::\n\t@echo cannot read ${FILENAME}; false\n",
            "P/src/a.txt": "",
        }
    )
    bench.create()
    assert "cannot read a.txt" in bench.ctenv("build", status=1).output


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


def test_lex_and_yacc_sources(bench):
    files = {
        "P/cmt/requirements": "application sum sum.y words.l\n",
        "P/src/words.l": '%option noyywrap\n%{\n#include "sum.tab.h"\n%}\n%%\nx return X;\n%%\n'
        'int main(void) { yy_scan_string("xxx"); return yyparse(); }\n',
        "P/src/sum.y": f"%{{\n{PRINT}int yylex(void);\nvoid yyerror(const char* m) {{}}\n%}}\n"
        '%token X\n%%\nall: xs { printf("%d", $1); };\n'
        "xs: X { $$ = 1; } | xs X { $$ = $1 + 1; };\n",
    }
    assert built(bench, files).output("sum") == "3"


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


def test_a_declared_fortran_and_two_libraries_from_one_source(bench):
    requirements = """
        language fortran90 -suffix=f90 -linker=$(f90link)
        macro f90link $(for)
        make_fragment fortran90
        make_fragment rootcint
        library Model model.f90
        macro P_linkopts -lModel
        application run run.f90
        document rootcint dictionary d.h
        library One -suffix=1 d.c
        library Two -suffix=2 d.c
        macro One_cflags -DV=1
        macro Two_cflags -DV=2
        application which which.c
        macro whichlinkopts -lTwo
        """
    files = {
        "P/v1/cmt/requirements": requirements,
        "P/v1/cmt/fragments/fortran90": "$(bin)${NAME}.o : ${FULLNAME}\n"
        "\tcd $(bin); $(fcomp) ${FULLNAME}\n",
        "P/v1/cmt/fragments/rootcint": "$(src)${NAME}.c :: ${FULLNAME}\n\tcp $< $@\n",
        "P/v1/src/d.h": "int v = V;\n",
        "P/v1/src/model.f90": "module model\ninteger :: k = 3\nend module\n",
        "P/v1/src/run.f90": "use model\nprint *, k\nend\n",
        "P/v1/src/which.c": f'{PRINT}extern int v;\nint main(void) {{ printf("%d", v); }}\n',
    }
    built(bench, files)
    assert (bench.output("run.exe"), bench.output("which.exe")) == ("3", "2")


def test_what_a_fragment_puts_in_the_install_area_is_installed(bench):
    rules = [
        "${CONSTITUENT} :: $(CMTINSTALLAREA)/share/${NAME}.up",
        "\tmkdir -p $(CMTINSTALLAREA)/$(tag)/bin $(CMTINSTALLAREA)/include/P",
        "\tcp ${FULLNAME} $(CMTINSTALLAREA)/$(tag)/bin",
        "\techo '#define N 1' >$(CMTINSTALLAREA)/include/P/${NAME}.h",
        "$(CMTINSTALLAREA)/share/${NAME}.up : ${FULLNAME}",
        "\tmkdir -p $(@D); tr a-z A-Z < $< > $@",
        "unused :",
        "\tcp ${FULLNAME} $(CMTINSTALLAREA)/share/never",
    ]
    bench.write(
        {
            "P/cmt/requirements": "make_fragment up\ndocument up Up note.txt\n",
            "P/cmt/fragments/up": "\n".join(rules).encode(),
            "P/src/note.txt": "hello\n",
        }
    )
    bench.create()
    assert "warning" not in bench.ctenv("install").output
    assert (bench.inst / "data/share/note.up").read_text() == "HELLO\n"
    assert (bench.inst / "scripts/note.txt").read_text() == "hello\n"
    assert (bench.inst / "include/P/note.h").read_text() == "#define N 1\n"
    rules[2] = "\tcp `ls ../src/*` $(CMTINSTALLAREA)/$(tag)/bin"
    bench.write({"P/cmt/fragments/up": "\n".join(rules).encode()})
    assert "requirements:2: warning: some of what 'Up' puts" in bench.ctenv("install").output
    assert not (bench.inst / "scripts/note.txt").exists()


def test_globs_loops_folders_and_libraries_are_installed(bench):
    vendor = [
        "${CONSTITUENT} ::",
        "\tmkdir -p $(CMTINSTALLAREA)/share/maps $(P_cmtpath)/InstallArea/python",
        "\tcp ../maps/*.map $(CMTINSTALLAREA)/share/maps",
        "\tcp -r ../tables $(P_cmtpath)/$(cmt_installarea_prefix)/share",
        "\tfor f in ../py/*; do install -m 644 $$f ../../InstallArea/python/`basename $$f`; done",
        "\t$(cc) -shared -fPIC -o $(bin)libv.so.1 -Wl,-soname,libv.so.1 ../src/v.c",
        "\tcp $(bin)libv.so.1 $(CMTINSTALLAREA)/$(tag)/lib",
        "\tcp $(bin)libv.so.1 $(CMTINSTALLAREA)/$(tag)/lib/libv.so",
    ]
    own = "${CONSTITUENT} ::\n\tcp $(bin)*.so $(CMTINSTALLAREA)/$(tag)/lib\n"
    bench.write(
        {
            "P/cmt/requirements": """
                make_fragment vendor
                make_fragment own
                document vendor Vendor v.c
                library P p.c
                macro P_shlibflags -lv
                document own Own p.c
                macro P_linkopts "-lP -L$(CMTINSTALLAREA)/$(tag)/lib -lv"
                action maps "ls $(CMTINSTALLAREA)/share/maps"
            """,
            "P/cmt/fragments/vendor": "\n".join(vendor).encode(),
            "P/cmt/fragments/own": own.encode(),
            "P/src/v.c": "int v(void) { return 2; }\n",
            "P/src/p.c": "int v(void); int p(void) { return v(); }\n",
            **dict.fromkeys(["P/maps/a b.map", "P/maps/.c.map", "P/tables/x/t", "P/py/m.py"], ""),
            "Q/cmt/requirements": "use P *\napplication q q.c\n",
            "Q/src/q.c": "int v(void), p(void); int main(void) { return v() + p() - 4; }\n",
        }
    )
    bench.create()
    before = snapshot(bench.src)
    assert "warning" not in bench.ctenv("install").output
    assert bench.ran("install") == []
    assert "a b.map" in bench.ctenv("do", "maps").stdout
    bench.write({"P/maps/d.map": ""})
    bench.ctenv("install")
    (bench.src / "P/maps/d.map").unlink()
    assert snapshot(bench.src) == before
    for name in ("share/maps/a b.map", "share/maps/d.map", "share/tables/x/t", "python/m.py"):
        assert (bench.inst / "data" / name).is_file()
    shutil.rmtree(bench.inst / "build")
    bench.run(bench.inst / "bin/q")


def test_a_program_without_its_source_does_not_stop_the_library(bench):
    text = "library P p.c\napplication gone gone.c\n"
    bench.write({"P/cmt/requirements": text, "P/src/p.c": "int p;\n"})
    bench.create()
    bench.ctenv("build", "--target", "lib")
    assert "requirements:2: there is no src/gone.c" in bench.ctenv("build", status=2).stderr


def test_a_check_runs_again_when_a_file_that_it_is_given_changes(bench):
    bench.write(
        {
            "P/cmt/requirements": "application c -check c.c\nmacro c_check_args ../in.txt\n",
            "P/src/c.c": "#include <stdio.h>\n"
            "int main(int n, char** v) { return getc(fopen(v[1], \"r\")) != 'y'; }\n",
            "P/in.txt": "y",
        }
    )
    bench.create()
    bench.ctenv("test")
    bench.write({"P/in.txt": "n"})
    bench.ctenv("test", status=1)
