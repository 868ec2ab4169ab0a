"""What an fpm.toml means."""

import pytest
from reading import linked_files, read_packages
from workbench import write

from ctenv.errors import CtenvError

NAME = 'name = "p"\n'
FEATURES = """\
version = "VERSION"
preprocess.cpp.macros = ["V={version}"]
[features]
base.preprocess.cpp.macros = "BASE"
debug.preprocess.cpp.macros = "DEBUG"
fast.flags = "-O3 -I '/a b'"
fast.gfortran.linux.flags = "-funroll-loops"
fast.ifx.flags = "-unroll"
fast.windows.preprocess.cpp.macros = "WINDOWS"
wide.preprocess.cpp.macros = ["WIDE"]
[profiles]
default = ["base"]
both = ["fast", "wide"]
"""


def program(*uses):
    return "program x\n" + "".join(f"use {name}\n" for name in uses) + "end\n"


def module(name, *uses):
    return f"module {name}\n" + "".join(f"use {other}\n" for other in uses) + "end module\n"


def test_programs_are_found_named_and_given_what_they_use(tmp_path):
    manifest = """\
        build.auto-examples = false
        [[example]]
        name = "p"
        source-dir = "./demo"
        main = "SHOW.f90"
        link = "z"
        """
    files = {
        "fpm.toml": NAME + manifest,
        "src/l.f90": module("l"),
        "src/stray.f90": program(),
        "src/not_fpms.cxx": "",
        "app/main.f90": program("a"),
        "app/more/other.f90": program("b"),
        "app/a.f90": module("a", "b"),
        "app/more/b.f90": module("b"),
        "app/unused.f90": module("unused"),
        "app/glue.c": "",
        "test/main.f90": program(),
        "test/second.F90": program(),
        "example/off.f90": program(),
        "demo/show.f90": program(),
    }
    write(tmp_path, files)
    package = read_packages(tmp_path)["p"]
    assert linked_files(package) == {
        "library p": ["src/l.f90"],
        "program p": ["app/a.f90", "app/glue.c", "app/main.f90", "app/more/b.f90"],
        "program other": ["app/more/b.f90", "app/more/other.f90"],
        "program p-example": ["demo/show.f90"],
        "test p-test": ["test/main.f90"],
        "test second": ["test/second.F90"],
    }
    products = {product.name: product for product in package.products}
    assert (products["p-example"].group, products["p-example"].flags.libs) == ("examples", ("z",))
    assert products["second"].run.working_folder == str(tmp_path)


@pytest.mark.parametrize(
    ("settings", "macros", "flags"),
    [
        ({}, ["BASE"], []),
        ({"profile": "debug"}, ["BASE"], []),
        ({"tags": ("debug",)}, ["BASE", "DEBUG"], []),
        ({"tags": ("wide", "unrelated")}, ["WIDE"], []),
        ({"tags": ("both",)}, ["WIDE"], ["-O3", "-I", "/a b", "-funroll-loops"]),
        ({"tags": ("fast",), "fc": "/opt/bin/ifx"}, [], ["-O3", "-I", "/a b", "-unroll"]),
    ],
)
def test_tags_choose_features(tmp_path, settings, macros, flags):
    write(tmp_path, {"fpm.toml": NAME + FEATURES, "src/l.f90": "", "VERSION": "1.2\r\n"})
    package = read_packages(tmp_path, **settings)["p"]
    assert package.flags.cppflags == tuple(f"-D{macro}" for macro in ("V=1.2", *macros))
    assert list(package.flags.fflags[package.flags.fflags.index("-cpp") + 1 :]) == flags


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("", ["libp.a"]),
        ('library.type = "shared"', ["libp.so"]),
        ('library.type = ["static", "shared"]', ["libp.so", "libp.a"]),
    ],
)
def test_the_kind_of_library(tmp_path, line, files):
    write(tmp_path, {"fpm.toml": NAME + line, "src/l.f90": ""})
    assert [product.file for product in read_packages(tmp_path)["p"].products] == files


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = '1'", "'name' is a required"),
        ('name = "1st"', "fpm.toml:1: '1st' is not allowed"),
        (NAME + "[build]\nauto-test = false", r"fpm.toml:3: unknown key.*\n.*'auto-tests'"),
        (NAME + 'version = "1.0-rc1"', "fpm.toml:2: '1.0-rc1' is not a version"),
        (NAME + 'library.source-dir = "../x"', r"fpm.toml:2: \.\./x is outside"),
        (NAME + '[[test]]\nname = "t"', "fpm.toml:2: there is no test/main.f90"),
        (NAME + 'dependencies.a = "*"', "fpm.toml:2: 'a' is not one of fpm's metapackages"),
        (NAME + 'dependencies.a.namespace = "n"', "fpm.toml:2: 'a' comes from fpm's registry"),
        (NAME + 'dependencies.a = { git = "g", path = "p" }', ":2: .* needs either git or path"),
        (NAME + 'dependencies.a = { git = "" }', "fpm.toml:2: '' is not allowed in 'git'"),
        (NAME + 'dependencies.a = { git = "g", tag = "t", rev = "r" }', "both a tag and a rev"),
        (
            NAME + 'profiles.x = ["fats"]\nfeatures.fast.flags = ""',
            ":2: no feature is named",
        ),
        (NAME + 'features.a.flags = "\'"', "fpm.toml:2: a quote is never closed"),
        (NAME + "build.module-naming = true", "l.f90:1: the module 'l_x' is not named after"),
    ],
)
def test_faults(tmp_path, text, message):
    write(tmp_path, {"fpm.toml": text, "src/l.f90": module("l_x")})
    with pytest.raises(CtenvError, match=message):
        read_packages(tmp_path)


def test_a_prefix_satisfies_module_naming_and_an_empty_package_is_refused(tmp_path):
    write(tmp_path, {"fpm.toml": NAME + 'build.module-naming = "l"'})
    with pytest.raises(CtenvError, match="neither a library nor a program"):
        read_packages(tmp_path)
    write(tmp_path, {"src/l.f90": module("l_x"), "src/p.f90": module("p__y")})
    assert read_packages(tmp_path)["p"].products
