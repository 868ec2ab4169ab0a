"""The table of languages agrees with the compilers, the model and the schemas."""

import dataclasses
import json
from pathlib import Path

import pytest

from ctenv.files import shipped
from ctenv.model.languages import BY_FLAGS, CONFIGURABLE, CORE, LANGUAGES, CompilerSettings, Flags
from ctenv.toolchain.abi import abi_flags, platform_flags
from ctenv.toolchain.families import recognise
from ctenv.toolchain.includes import live_directives


def schema(name):
    return json.loads(Path(shipped("schemas"), f"{name}.json").read_text())


def test_every_key_of_a_language_is_declared():
    keys = {key for language in CONFIGURABLE for key in (language.setting, language.flags)}
    assert keys == {field.name for field in dataclasses.fields(CompilerSettings)}
    assert keys <= schema("installation")["properties"].keys()
    assert BY_FLAGS.keys() <= set(Flags._fields)
    package = schema("package")["$defs"]
    assert package["compile_flags"]["properties"].keys() == {"cppflags", *BY_FLAGS}
    assert set(package["language"]["properties"]["compiler"]["enum"]) == LANGUAGES.keys()
    assert all(f'"{language.name}"' in json.dumps(schema("recipe")) for language in CORE)


@pytest.mark.parametrize("language", LANGUAGES.values(), ids=LANGUAGES)
def test_every_language_can_be_compiled_and_linked(language):
    assert language.name in recognise(language.name).languages
    assert language.link_rank or LANGUAGES[language.host].link_rank


def test_an_external_gets_only_the_flags_that_its_stored_hash_has_always_had():
    given = [
        "-m64",
        "-stdlib=libc++",
        "--sysroot=/s",
        "--gcc-toolchain=/g",
        "-D_GLIBCXX_USE_CXX11_ABI=0",
    ]
    others = ["-O2", "-std=c++20", "-fno-rtti", "-D_GLIBCXX_DEBUG", "-m16"]
    assert platform_flags([*others, *given]) == tuple(given)
    assert abi_flags(given, "cxx") == ["-D_GLIBCXX_USE_CXX11_ABI=0", "-stdlib=libc++"]


def test_only_live_directives_count_as_uses():
    text = b'#include "a"\n// #include "b"\n#if 0\n#include <c>\n#else\n #  include D\n#endif\n'
    found = [(line, each.name, each.quoted) for line, each in live_directives(text, False)]
    assert found == [(1, "a", True), (6, "", False)]
    assert [each.name for _, each in live_directives(b"      INCLUDE 'e'\n", True)] == ["e"]
