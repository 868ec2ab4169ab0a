import pytest

from ctenv.module_lines import needed, provided


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (b"\xef\xbb\xbfexport module a.b;\r\n", ("a.b", 1)),
        (b"module;\n#include <x>\n  export  module a : b [[deprecated]];", ("a:b", 3)),
        (b"/* one\ntwo */\nmodule a:b;", ("a:b", 3)),
        (b"/* a note */ export module a; // why", ("a", 1)),
        (b"module a;\nmodule :private;", ("", 0)),
        (b'auto text = R"(\nexport module a;\n)";', ("", 0)),
        (b"// export module a;\nmodule x(1);", ("", 0)),
    ],
)
def test_the_provided_module_is_read_from_code_only(text, found):
    assert provided(text) == found


def test_each_import_has_its_line():
    text = b"module a;\nimport b.c;\nexport import:d;\nimportant e;\n// import f;\n"
    assert needed(text) == {"a": 1, "b.c": 2, "d": 3}
