"""The standard layout, and the keys that go with it."""

import pytest
from reading import linked_files, read_packages
from workbench import write

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.formats.standard.outline import outline

MAIN = "int main(void) { return 0; }\n"
STANDARD = 'name = "p"\nlayout = "standard"\n'


@pytest.mark.parametrize(
    ("name", "text", "is_program"),
    [
        ("a.c", "int\nmain (int c, char **v)\n{}", True),
        ("a.c", "\ufeffmain() {}\r\n", True),
        ("a.cpp", "auto main() -> int {}", True),
        ("a.cpp", "#define CATCH_CONFIG_MAIN\n", True),
        ("a.c", "/* int main() */\n// int main()\nint domain(void);", False),
        ("a.c", "#if 0\nint main() {}\n#endif\n", False),
        ("a.cpp", 'auto s = "int main()";\nauto r = R"x(\nint main() {}\n)x";', False),
        ("a.f90", "module m\nend\nPROGRAM p\nend", True),
        ("a.f90", "print *, 1\nend\n", True),
        ("a.f", "C     PROGRAM OLD\n      SUBROUTINE S\n      END\n", False),
        ("a.f", "      PRO\n     &GRAM P\n      END\n", True),
        ("a.f90", "real(8) function f(x)\nprogram = 1\nend\n", False),
        ("a.f90", "integer, parameter :: n = 1\n", False),
    ],
)
def test_which_files_are_main_programs(tmp_path, name, text, is_program):
    write(tmp_path, {name: text.encode()})
    assert outline(Disk(), str(tmp_path / name)).is_program == is_program


def test_what_is_linked_into_what(tmp_path):
    mains = ["src/main.c", "app/a.c", "app/x/b.c", "app/y/b.c", "test/u/t.c", "example/a.c"]
    others = ["src/l.c", "src/d/l.cxx", "app/all.c", "app/x/own.c", "test/kit/k.c"]
    write(tmp_path / "p", dict.fromkeys(mains, MAIN) | dict.fromkeys(others, ""))
    package = read_packages(tmp_path / "p")["p"]
    assert linked_files(package) == {
        "library p": ["src/d/l.cxx", "src/l.c"],
        "program p": ["src/main.c"],
        "program a": ["app/a.c", "app/all.c"],
        "program x-b": ["app/all.c", "app/x/b.c", "app/x/own.c"],
        "program y-b": ["app/all.c", "app/y/b.c"],
        "program example-a": ["example/a.c"],
        "test t": ["test/kit/k.c", "test/u/t.c"],
    }
    assert [p.name for p in package.products if p.group == "examples"] == ["example-a"]
    compiled = [source.path for product in package.products for source in product.sources]
    assert len(compiled) == len(set(compiled))


def test_cases_take_the_main_beside_them_or_the_frameworks(tmp_path):
    case = "TEST(Suite, Name) {}\n"
    write(tmp_path / "p", {"test/a/main.cc": MAIN, "test/a/x.cc": case, "test/b/y.cc": case})
    package = read_packages(tmp_path / "p")["p"]
    assert linked_files(package) == {
        "test main": ["test/a/main.cc", "test/a/x.cc"],
        "test y": ["test/b/y.cc"],
    }
    assert [product.flags.libs for product in package.products] == [(), ("gtest_main", "gtest")]


def test_a_folder_with_no_main_program_is_not_passed_over_in_silence(tmp_path):
    write(tmp_path / "p", {"src/l.c": "", "app/tool.c": "int mian(void) {}"})
    (warning,) = read_packages(tmp_path / "p")["p"].warnings
    assert "app/tool.c: this is not built" in str(warning)


def test_entries_add_to_the_layout_and_take_files_from_it(tmp_path):
    description = """\
        exclude = ["old.c", "test/slow"]
        [[library]]
        name = "p"
        static = true
        [[test]]
        name = "t"
        args = ["1"]
        [[program]]
        name = "tool"
        sources = ["src/tool*.c"]
        """
    mains = ["src/tool.c", "test/t.c", "test/slow/s.c"]
    files = {"package.toml": STANDARD + description, "src/l.c": "", "src/d/old.c": ""}
    write(tmp_path, dict.fromkeys(mains, MAIN) | files | {"include/p/p.h": ""})
    package = read_packages(tmp_path)["p"]
    assert linked_files(package) == {
        "library p": ["src/l.c"],
        "program tool": ["src/tool.c"],
        "test t": ["test/t.c"],
    }
    assert package.products[0].static and package.products[-1].run.args == ("1",)
    assert [header.name for header in package.headers] == ["p/p.h"]


def test_it_is_not_implied_beside_a_described_package(tmp_path):
    write(tmp_path, {"a/src/a.c": "", "b/src/b.c": ""})
    assert list(read_packages(tmp_path)) == ["a", "b"]
    write(tmp_path, {"b/package.toml": ""})
    assert list(read_packages(tmp_path)) == ["b"]


def test_a_stated_name_replaces_the_folders(tmp_path):
    top = 'name = "lab/kit"\nsubpackages = ["one", "two"]'
    write(tmp_path, {"kit-main/package.toml": top, "kit-main/one/package.toml": ""})
    write(tmp_path, {"kit-main/two/package.toml": "# [a]\n'name' = 'second'"})
    write(tmp_path, {"plain/package.toml": '[[library]]\nname = "x"\nsources = []'})
    packages = read_packages(tmp_path)
    assert list(packages) == ["lab/kit", "lab/kit/one", "second", "plain"]
    assert packages["lab/kit"].base == "kit"
    assert packages["lab/kit"].subpackages == ("lab/kit/one", "second")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"package.toml": STANDARD}, "package.toml:2: the standard layout finds no sources"),
        ({"package.toml": 'layout = "standart"'}, "did you mean 'standard'"),
        ({"package.toml": 'name = "a b"'}, "package.toml:1: 'a b' is not allowed"),
        ({"package.toml": 'exclude = ["a.c"]'}, "package.toml:1: 'exclude' has nothing to"),
        ({"package.toml": STANDARD + "exclude = 3\nlibrary = 4"}, ":3: 'exclude' has 3 where"),
        ({"package.toml": 'when.debug.name = "a"'}, "`name` cannot depend on tags"),
        ({"a/package.toml": "", "b/package.toml": 'name = "a"'}, "b: this package is named 'a'"),
    ],
)
def test_faults(tmp_path, files, message):
    write(tmp_path, files)
    with pytest.raises(CtenvError, match=message):
        read_packages(tmp_path)
