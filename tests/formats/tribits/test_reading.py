"""Reading a TriBITS project, for `show` and `select`. CMake does not run here."""

import pytest
from sample_projects import project_files
from workbench import Workbench, write

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.formats.tribits.project import Project
from ctenv.model.settings import Settings

SOLVERS = project_files("tribits-solvers")
CORE = "packages/core/cmake/Dependencies.cmake"
CALLBACK = "cmake/CallbackSetupExtraOptions.cmake"


@pytest.fixture(scope="module")
def solvers(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("solvers"))
    bench.write(SOLVERS)
    bench.create()
    return bench


def read(folder, files, *options):
    write(folder, {**SOLVERS, **files})
    return Project(Disk(), str(folder), Settings("", cmake_options=options))


def test_show_gives_the_graph(solvers):
    shown = solvers.query("show", "Linear")
    assert (shown["format"], shown["version"]) == ("tribits", "2.5")
    assert shown["fulldeps"] == ["Core", "LinearDense", "LinearSparse"]


@pytest.mark.parametrize(
    ("flags", "packages", "tests"),
    [
        ("--all", "Core LinearDense Linear", ""),
        ("--enable Linear --secondary", "Core LinearDense LinearSparse Linear", ""),
        ("--enable LinearSparse --tests", "Core LinearDense LinearSparse Linear", "LinearSparse"),
        ("--enable Trial", "Core LinearDense Linear Trial", ""),
    ],
)
def test_select_follows_classifications_and_subpackages(solvers, flags, packages, tests):
    chosen = solvers.query("select", *flags.split())
    assert chosen["packages"] == packages.split()
    assert set(chosen["tests"]) - {"Linear"} == set(tests.split())


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        ("#[[ set(X a) ]] set(X [==[units]==])", ["units"]),
        ('set(X "units;Blas") # comment', ["units", "Blas"]),
        (
            "if(NOT WIN32 AND (UNIX OR APPLE))\nset(X units)\nelse()\nset(X Blas)\nendif()",
            ["units"],
        ),
        ("if(2 LESS 1)\nelseif(1.10 VERSION_GREATER 1.9)\nset(X Blas)\nendif()", ["Blas"]),
        ('if(CMAKE_SYSTEM_NAME MATCHES "^Dar|^Li.*x$")\nset(X Blas)\nendif()', ["Blas"]),
        ("if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/../core.c)\nset(X units)\nendif()", ["units"]),
        ("foreach(n units Blas)\nlist(APPEND X ${n})\nbreak()\nendforeach()", ["units"]),
        (
            "macro(want)\nlist(APPEND X ${ARGN})\nendmacro()\nwant(Blas)\nWANT(units)",
            ["Blas", "units"],
        ),
        ("function(f v)\nset(X Blas)\nset(Y ${v} PARENT_SCOPE)\nendfunction()\nf(1)", []),
        ("set(A B)\nset(B units)\nset(X ${${A}})", ["units"]),
        ('option(FAST "" ON)\nif(FAST)\nset(X Blas)\nendif()', ["Blas"]),
    ],
)
def test_dependencies_may_be_computed(tmp_path, text, needs):
    text += "\ntribits_package_define_dependencies(LIB_REQUIRED_TPLS ${X})\n"
    core = read(tmp_path, {CORE: text}).members["Core"]
    assert ([word.text for word in core.needs["LIB_REQUIRED"]], core.blockers) == (needs, [])


def test_a_project_can_turn_a_package_off_and_an_option_can_stop_it(tmp_path):
    callback = """
        macro(TRIBITS_REPOSITORY_SETUP_EXTRA_OPTIONS)
          if(NOT WITH_LINEAR)
            set(${PROJECT_NAME}_ENABLE_Linear OFF)
          endif()
        endmacro()
    """
    reason = read(tmp_path, {CALLBACK: callback}).members["Linear"].disabled
    assert reason.endswith(f"{CALLBACK}:4 sets Solvers_ENABLE_Linear to OFF")
    assert not read(tmp_path, {}, "-DWITH_LINEAR:BOOL=ON").members["Linear"].disabled


def test_enabling_what_the_project_turns_off_is_only_a_warning(bench):
    optional = "tribits_package_define_dependencies(TEST_OPTIONAL_TPLS Blas)"
    bench.write({**SOLVERS, CALLBACK: "set(Solvers_ENABLE_Linear OFF)", CORE: optional})
    bench.create()
    done = bench.ctenv("select", "--enable", "Linear", "--enable", "Core")
    assert f"{CALLBACK}:1 sets Solvers_ENABLE_Linear to OFF" in done.stderr
    assert bench.query("select", "--enable", "Linear")["packages"] == []
    bench.ctenv("build", "--enable", "Linear")
    bench.ctenv("build", "Linear", status=2)
    # A test's dependency that is asked for by name is enabled even with the tests off.
    assert bench.query("select", "--enable", "Core,Core:Blas")["externals"] == ["Blas"]


def test_a_project_can_turn_optional_support_off(tmp_path):
    setup = 'if("${Core_ENABLE_Blas}" STREQUAL "")\n  set(Core_ENABLE_Blas OFF)\nendif()\n'
    core = read(tmp_path, {"cmake/RepositoryDependenciesSetup.cmake": setup}).members["Core"]
    assert [word.text for word in core.needs["LIB_OPTIONAL"]] == ["units"]


def test_a_tpl_that_is_off_by_default_must_be_enabled(bench):
    setup = 'set(TPL_ENABLE_Blas OFF CACHE BOOL "")'
    needs = "set(LIB_REQUIRED_DEP_TPLS Blas)"
    bench.write({**SOLVERS, CORE: needs, "cmake/ProjectDependenciesSetup.cmake": setup})
    bench.create()
    refused = bench.ctenv("select", "--enable", "Core", status=2).stderr
    assert "ProjectDependenciesSetup.cmake:1 sets TPL_ENABLE_Blas to OFF" in refused
    assert bench.query("select", "--enable", "Core", "--enable", "Blas")["packages"] == ["Core"]


def test_requiring_a_package_that_may_be_missing_disables(tmp_path):
    project = read(tmp_path, {CORE: "set(LIB_REQUIRED_DEP_PACKAGES Guest)"})
    assert "requires Guest" in project.members["Core"].disabled
    assert not project.members["LinearDense"].disabled and not project.warnings


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        (CORE, "\nset(A\n", ":2: set( is never closed"),
        (CORE, '\n\nset(A "b)\n', ":3: a quotation"),
        (CORE, "if(A)\n", ":1: if() is never ended"),
        (CORE, "macro(m)\nm()\nendmacro()\nm()\n", ":2: this goes on without end"),
        (CORE, "include(${CMAKE_CURRENT_LIST_FILE})\n", ":1: this goes on without end"),
        (CORE, "set(A x)\n" + "set(A ${A}${A})\n" * 80, "this goes on without end"),
        ("PackagesList.cmake", "tribits_repository_define_packages(\nA a PT\nB b)", ":3: the row"),
        ("PackagesList.cmake", "tribits_repository_define_packages(\nA a XX)", ":2: 'XX' is not"),
    ],
)
def test_a_fault_is_placed(tmp_path, file, text, message):
    with pytest.raises(CtenvError) as error:
        read(tmp_path, {file: text})
    assert file in str(error.value) and message in str(error.value)


def test_what_cannot_be_run_stops_only_a_build_that_needs_it(bench):
    sparse = "packages/linear/sparse/cmake/Dependencies.cmake"
    text = "\nexecute_process(COMMAND x)\nset(LIB_REQUIRED_DEP_PACKAGES\n  Cor)\n"
    bench.write({**SOLVERS, sparse: text})
    bench.create()
    refused = bench.ctenv("build", "LinearSparse", status=2).stderr
    assert f"{sparse}:2: execute_process() is not supported" in refused
    assert f"{sparse}:4: Solvers has no package or TPL named 'Cor'" in refused
    assert "did you mean 'Core'?" in refused
    bench.ctenv("build", "--enable", "Core", "--dry-run")


def test_what_a_tpl_uses_is_optional_for_its_users(tmp_path):
    project = read(
        tmp_path,
        {
            CORE: "tribits_package_define_dependencies(LIB_REQUIRED_TPLS Blas)",
            "cmake/tpls/FindTPLBlasDependencies.cmake": "tribits_extpkg_define_dependencies("
            "Blas DEPENDENCIES units:PUBLIC)",
        },
    )
    assert [word.text for word in project.members["Core"].needs["LIB_OPTIONAL"]] == ["units"]
