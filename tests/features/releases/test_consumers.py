import shlex
import shutil

import pytest
from workbench import Workbench, write

MAIN = """\
    #include "top/top.h"
    #include "user/user.h"
    extern "C" int printf(const char*, ...);
    int main() { printf("%d %d %d %s\\n", top(), user(), greet(), NOTE); }
    """
LISTS = """\
    cmake_minimum_required(VERSION 3.16)
    set(CMAKE_CXX_COMPILER_WORKS ON)
    project(consumer CXX)
    find_package({0} 99 CONFIG QUIET)
    if({0}_FOUND)
      message(FATAL_ERROR "any version is accepted")
    endif()
    find_package({0} 1.0 CONFIG REQUIRED)
    add_executable(main main.cxx)
    target_link_libraries(main {0}::{0})
    """


def with_pkg_config(bench, tree, package, *options):
    env = {"PKG_CONFIG_PATH": f"{tree}/lib/pkgconfig"}
    flags = bench.run("pkg-config", *options, "--cflags", "--libs", f"{package} >= 1.0", env=env)
    bench.run("g++", "main.cxx", *shlex.split(flags.stdout), "-o", "main")
    return bench.top / "main"


def with_cmake(bench, tree, package):
    write(bench.top, {"CMakeLists.txt": LISTS.format(package)})
    bench.run("cmake", "-S", ".", "-B", "out", f"-DCMAKE_PREFIX_PATH={tree}")
    bench.run("cmake", "--build", "out")
    return bench.top / "out/main"


@pytest.fixture
def moved(release, bench, greet):
    """A copy of the installed tree, on a machine that has the external somewhere else."""
    tree = bench.top / "moved to here"
    shutil.copytree(release.inst, tree, ignore=shutil.ignore_patterns("build"))
    for path in (tree / "lib").rglob("*.*"):
        assert str(release.inst).encode() not in path.read_bytes()
    greet(bench, bench.top / "theirs", 500)
    bench.run("ctenv", "pkg", "add", "greet", bench.top / "theirs", "--version", "1.0")
    write(bench.top, {"main.cxx": MAIN})
    return tree


def test_a_consumer_builds_with_pkg_config(bench, moved, after_setup):
    program = with_pkg_config(
        bench, moved, "top", f"--define-variable=greet_prefix={bench.top}/theirs"
    )
    assert after_setup(bench, moved, program) == "511 11 500 a ;#"
    told = after_setup(bench, moved, "pkg-config --define-variable=greet_prefix=/x --libs top")
    assert "-L/x/lib -ltop -luser -lcore -lgreet" in told


def test_a_consumer_builds_with_cmake_and_this_machines_registry(bench, moved):
    assert bench.run(with_cmake(bench, moved, "top")).stdout == "511 11 500 a ;#\n"


@pytest.fixture(scope="module")
def unusual(tmp_path_factory):
    """An archive with a static Fortran library, and an include folder that is only exported."""
    bench = Workbench(tmp_path_factory.mktemp("unusual"))
    bench.write(
        {
            "calc/package.toml": """\
                version = "1.2"
                headers = [{ from = "api/*.h", to = "calc" }]
                [export]
                include_dirs = ["api", "detail"]
                cxxflags = ["-DSIGN=>"]
                [[library]]
                name = "sums"
                sources = ["twice.f90"]
                static = true
                """,
            "calc/api/calc.h": '#include "inner/step.h"\nextern "C" int twice_(const int*);\n',
            "calc/detail/inner/step.h": "const int step = 21;\n",
            "calc/twice.f90": """\
                integer function twice(n)
                  character(9) :: text
                  write(text, '(i9)') 2 * n
                  read(text, *) twice
                end
                """,
        }
    )
    bench.create()
    bench.ctenv("install")
    bench.ctenv("pack", "calc.tar.gz")
    bench.run("tar", "xzf", "calc.tar.gz")
    for gone in (bench.src, bench.inst):
        shutil.rmtree(gone)
    return bench.top / "ctenv-release"


def with_a_work_area(bench, tree, package):
    toml = f'depends = ["{package}"]\n[[program]]\nname = "main"\nsources = ["main.cxx"]\n'
    bench.write({"app/package.toml": toml, "app/main.cxx": (bench.top / "main.cxx").read_text()})
    bench.create("--use", tree)
    bench.ctenv("build")
    return bench.inst / "build/bin/main"


@pytest.mark.parametrize("build", [with_pkg_config, with_cmake, with_a_work_area])
def test_exported_folders_and_archives_outlive_the_sources(bench, unusual, build):
    main = '#include "calc.h"\nint main() { return 2 SIGN 1 ? twice_(&step) : 0; }\n'
    write(bench.top, {"main.cxx": main})
    bench.run(build(bench, unusual, "calc"), status=42)
