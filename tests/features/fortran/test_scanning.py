"""The scanner's answers, each held to the module files that gfortran itself writes and opens."""

import subprocess

import pytest

from ctenv.formats.fortran import modules, statements
from ctenv.toolchain.fortran import dialect_of

SEPARATE = "module a\ninterface\n{}\nend {}\nend interface\nend module\n"
WIDE = "      use x" + " " * 61 + "y\n      end\n"

CASES = [
    ("a.f90", "MODULE One\nEND MODULE\nmodule two; use ONE; use X; end", [], "one two", "x"),
    ("a.f90", "us&\n ! note\n\n  &e &\n  x, only: i\nend", [], "", "x"),
    (
        "a.f90",
        "use, non_intrinsic :: x\nuse :: xy\nuse,intrinsic::iso_c_binding\nend",
        [],
        "",
        "x xy",
    ),
    (
        "a.f90",
        "print *, 'a; use x &\n &; module b' ! ; use xy\nuse = 1; module = 2\nend",
        [],
        "",
        "",
    ),
    ("a.f90", "\ufeffmodule a\r\n10 use x\r\nend\r\n", [], "a", "x"),
    ("a.f90", "!$ use x\nend", [], "", ""),
    ("a.f90", "!$ use x\n!$omp parallel\n!$omp end parallel\nend", ["-fopenmp"], "", "x"),
    ("a.f90", "!$ use x\nend", ["-fopenmp-simd", "-fno-openmp"], "", "x"),
    ("a.f90", "module procedures\nend", [], "procedures", ""),
    (
        "a.f90",
        "module a\ninterface g\nmodule procedure s\nend interface g\ncontains\n"
        "subroutine s\nend subroutine\nend\nmodule b\nend",
        [],
        "a b",
        "",
    ),
    ("a.f90", SEPARATE.format("module subroutine s", "subroutine"), [], "a a.smod", ""),
    (
        "a.f90",
        SEPARATE.format("real(kind(1.)) pure module function f()", "function"),
        [],
        "a a.smod",
        "",
    ),
    ("a.f90", SEPARATE.format("subroutine module_function(a)", "subroutine"), [], "a", ""),
    (
        "a.f90",
        SEPARATE.format("module subroutine s", "subroutine")
        + "submodule (a) b\nend\nsubmodule (a : b) c\ncontains\nmodule subroutine s\n"
        "end subroutine\nend",
        [],
        "a a.smod a@b.smod a@c.smod",
        "",
    ),
    (
        "a.f",
        "      MO DULE\nC     use xy\n     &  A B\n      U S\n\n     !E X\n      END",
        [],
        "ab",
        "x",
    ),
    ("a.f", "\tuse\n\t1 x\n*     use xy\n     0end", [], "", "x"),
    ("a.f", WIDE, [], "", "x"),
    ("a.f", WIDE, ["-ffixed-line-length-132"], "", "xy"),
    ("a.f", WIDE, ["-ffixed-line-length-none"], "", "xy"),
    ("a.f", "c$    use x\n      end", ["-fopenmp"], "", "x"),
    ("a.f", "d     use x\n      end", ["-fd-lines-as-code"], "", "x"),
    ("a.f", "d     use x\n      end", ["-fd-lines-as-comments"], "", ""),
    ("a.f", "use x\nend", ["-ffree-form"], "", "x"),
    ("a.f", "      Include 'uses.inc' ! why\n      end", [], "", "x"),
]


def files(names):
    return {name if "." in name else f"{name}.mod" for name in names.split()}


@pytest.fixture(scope="module")
def provided(tmp_path_factory):
    folder = tmp_path_factory.mktemp("modules")
    (folder / "all.f90").write_text("module x\ninteger i\nend\nmodule xy\nend\n")
    (folder / "uses.inc").write_text("      use x\n")
    subprocess.run(["gfortran", "-fsyntax-only", "all.f90"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(("name", "text", "flags", "makes", "needs"), CASES)
def test_scan_agrees_with_the_compiler(tmp_path, provided, name, text, flags, makes, needs):
    def opener(file, place):
        return file, (provided / file).read_text()

    source = statements.decode(text.encode())
    scan = modules.scan(statements.statements(name, source, dialect_of(name, flags), opener))
    assert (set(scan.makes), set(scan.needs)) == (files(makes), files(needs))

    (tmp_path / name).write_bytes(text.removeprefix("\ufeff").encode())
    command = ["gfortran", "-cpp", "-M", f"-I{provided}", *flags, name]
    rule = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert {path.name for path in tmp_path.glob("*mod")} == files(makes)
    assert {path.name for path in provided.glob("*.mod") if str(path) in rule} == files(needs)


def test_a_file_that_includes_itself_ends():
    text = "use x\ninclude 'again'\n"
    found = statements.statements("a.f90", text, dialect_of("a.f90", []), lambda n, _: (n, text))
    assert set(modules.scan(found).needs) == {"x.mod"}


def test_places_follow_the_preprocessor():
    text = '# 1 "a.F90"\n\n# 7 "uses.h" 1\n\nuse x\n'
    found = statements.statements("a.F90", text, dialect_of("a.F90", []), lambda *_: None)
    assert str(modules.scan(found).needs["x.mod"]) == "uses.h:8"
