"""Templates of configuration headers, as written for CMake, Meson and Autoconf."""

import pytest

from ctenv.errors import CtenvError
from ctenv.formats.templates import filled
from ctenv.model.configuration import Value

VALUES = {"YES": Value("1"), "NO": Value(None), "ZERO": Value("0"), "NAME": Value("a b", True)}


@pytest.mark.parametrize(
    ("template", "result"),
    [
        ("#cmakedefine YES\r\n#  cmakedefine NO 1\r\n", "#define YES\r\n/* #undef NO */\r\n"),
        ("#cmakedefine ZERO\n#cmakedefine OTHER @OTHER@", "/* #undef ZERO */\n/* #undef OTHER */"),
        ('\ufeff# cmakedefine NAME "@NAME@ ${NAME} ${X}"', '\ufeff# define NAME "a b a b ${X}"'),
        ("#cmakedefine01 NO\n#cmakedefine01 NAME", "#define NO 0\n#define NAME 1"),
        ("#mesondefine ZERO\n#undef YES", "#define ZERO 0\n#undef YES"),
        ("#undef NAME\n#undef NO\n#undef min", '#define NAME "a b"\n/* #undef NO */\n#undef min'),
        ("n = @YES@ + @NO@ ! me@example.org \udce9", "n = 1 + 0 ! me@example.org \udce9"),
    ],
)
def test_a_template_is_filled_in(template, result):
    assert filled(template, VALUES, "config.h.in") == result


def test_a_name_with_no_value_is_an_error_at_its_line():
    with pytest.raises(CtenvError, match=r"config.h.in:2: @NAMES@ has no value\s+did you mean"):
        filled("\r\n@NAMES@", VALUES, "config.h.in")
