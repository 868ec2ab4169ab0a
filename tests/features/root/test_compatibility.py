"""What using a real ROOT gives a package, and what it asks of the compiler."""

import pytest

pytestmark = pytest.mark.stack

PROGRAM = '[[program]]\nname = "app"\nsources = ["app.cxx"]\n'
SAYS_STANDARD = (
    'extern "C" int printf(const char *, ...);\nint main() { printf("%ld", __cplusplus); }\n'
)


def test_a_component_brings_the_libraries_that_it_needs(bench, root):
    source = """\
        #include <RooGaussian.h>
        #include <RooRealVar.h>
        int main() {
            RooRealVar x("x", "", 1), width("width", "", 2, 1, 3);
            return RooGaussian("g", "", x, x, width).getVal() != 1;
        }
        """
    bench.write(
        {"app/package.toml": f'depends = ["root:RooFit"]\n{PROGRAM}', "app/app.cxx": source}
    )
    bench.create("--cxxflags=-O0")
    bench.ctenv("build")
    bench.ctenv("run", "app")
    bench.write({"app/package.toml": f'depends = ["root:RooFat"]\n{PROGRAM}'})
    assert "has no component 'RooFat'" in bench.ctenv("build", status=2).stderr


def test_roots_standard_is_taken_up_unless_a_newer_one_is_asked_for(bench, root):
    own = bench.run(root / "bin/root-config", "--cxxstandard").stdout.strip()
    bench.write(
        {"app/package.toml": f'depends = ["root"]\n{PROGRAM}', "app/app.cxx": SAYS_STANDARD}
    )
    bench.create()
    assert "-std" not in bench.ctenv("build").stderr
    usual = bench.output("app")
    assert usual.startswith(f"20{own}")

    bench.write({"app/package.toml": f'depends = ["root"]\ncxxflags = ["-std=gnu++0x"]\n{PROGRAM}'})
    assert "asks for -std=gnu++0x: it gets ROOT's" in bench.ctenv("build").stderr
    assert bench.output("app") == usual

    bench.write({"app/package.toml": f'depends = ["root"]\n{PROGRAM}'})
    bench.ctenv("config", "--cxxflags=-std=c++2b")
    said = bench.ctenv("build").stderr
    assert own == "23" or ("asks for -std=c++2b" in said and bench.output("app") > usual)


def test_a_compiler_that_cannot_link_root_is_refused_before_compiling(bench, root):
    bench.write(
        {"app/package.toml": f'depends = ["root"]\n{PROGRAM}', "app/app.cxx": SAYS_STANDARD}
    )
    bench.write(
        {"other/package.toml": PROGRAM.replace('"app"', '"other"'), "other/app.cxx": SAYS_STANDARD}
    )
    old = bench.top / "old-g++"
    old.write_text('#!/bin/sh\nexec g++ -D_GLIBCXX_USE_CXX11_ABI=0 "$@"\n')
    old.chmod(0o755)
    bench.create("--cxx", old)
    said = bench.ctenv("build", "app", status=2).stderr
    assert f"{old} cannot build a program with this ROOT" in said
    bench.ctenv("build", "other")
    bench.run("bash", "-c", said[said.index("ctenv config") :].splitlines()[0], cwd=bench.inst)
    bench.ctenv("build", "app")
