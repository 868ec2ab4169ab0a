"""Past a limit a file is refused by name. Pasted text is refused, or warned of, by its cause."""

import re
from pathlib import Path

import pytest

from ctenv import limits
from ctenv.errors import CtenvError, Speller
from ctenv.externals import lockfile
from ctenv.formats import toml
from ctenv.formats.fortran.statements import statements
from ctenv.formats.records import parse_json
from ctenv.toolchain.fortran import Dialect

TOML = "a/package.toml"
CMT = "a/cmt/requirements"
SCRAM = "S/P/BuildFile.xml"
CMAKE = "a/cmake/Dependencies.cmake"
BESIDE = {
    "a/VERSION": {"a/LIBDEPS": ""},
    SCRAM: {"S/P/src/x.c": ""},
    CMT: {"a/src/x.c": ""},
    CMAKE: {"PackagesList.cmake": "tribits_repository_define_packages(A a PT)"},
}


def many(text, count):
    return "".join(text.replace("%", str(number)) for number in range(count))


def test_the_manual_gives_every_limit():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text()
    stated = [limit.figure for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert re.findall(r"\| ([\d,]+(?: MiB)?) \|$", page, re.M) == stated


TOO_MUCH = {
    # With this few parts, a failure costs tomllib no more than megabytes.
    "dotted key": (TOML, "\n" + "a." * 1000 + "a = 1", ":2: nested deeper than the limit of 32"),
    "quoted key": (TOML, '"a" . ' * 1000 + "a = 1", ":1: nested deeper"),
    "heading": (TOML, "[" + "a." * 1000 + "a]", ":1: nested deeper"),
    "brackets": (TOML, "a = " + "[" * 5000, ":1: nested deeper"),
    "list": (TOML, "depends = [" + '"a",' * 20_001 + "]", "more entries than the limit of 20,000"),
    "values": (TOML, "a.b.c.d.e.f.g.h.i = 1\n" * 20_001, ":20001: more keys and values"),
    "wrong keys": (TOML, many("k% = 1\n", 99), ":51: more than 50 names are wrong"),
    "path": (TOML, f'headers = ["{"*/" * 3000}"]', ":1: a path or glob is longer"),
    "globs": (TOML, "headers = [" + many('"%*",', 2001) + "]", ":1: more globs"),
    "expression": (TOML, f'[when."{"!" * 2000}a"]', ":1: a tag expression is longer"),
    "tags": (TOML, "tags.apply = [" + many('"t%",', 1001) + "]", ":1: more tags than"),
    "statements": (CMT, "public\n" * 50_001, ":50001: more statements"),
    "scram tags": (SCRAM, "<a>\n" * 50_001, ":50001: more tags and lines"),
    "scram tag": (SCRAM, f'<flags CFLAGS="{"a" * 100_000}"/>', ":1: a tag is longer"),
    "scram products": (SCRAM, '<lib name="m"/>' * 500 + "<bin/>" * 500, "statements come to more"),
    "cmake words": (CMAKE, "set(a" + " b" * 200_000 + ")", ":1: more words"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_too_much_is_refused(complaints, case):
    file, text, message = TOO_MUCH[case]
    said = complaints({file: text, **BESIDE.get(file, {})})
    assert any(line.startswith(file) and message in line for line in said.splitlines())


def test_dots_and_brackets_in_strings_comments_and_numbers_are_no_nesting():
    noise = "[{." * 40
    numbers = ", ".join(["1.5"] * 40)
    text = f'a = """{noise}\n"\\"""{noise}""""  # {noise}\nb = \'{noise}\'\nc.d = [{numbers}]\n'
    assert toml.parse(text, "x").place("c", "d", 39).line == 4


def test_hints_are_rationed():
    speller = Speller(["geometry"])
    hints = [speller.hint(f"geometry{number}", "no hint") for number in range(1000)]
    assert (hints[0], hints[-1]) == ("did you mean 'geometry'?", "no hint")
    assert speller.hint("geometry0") == hints[0]


@pytest.mark.parametrize("depth", [65, 100_000])
def test_a_deep_record_is_refused(tmp_path, depth):
    (tmp_path / "lock").write_text('{"format": 1, "a": ' + "[" * depth + "]" * depth + "}")
    with pytest.raises(CtenvError, match="lock: not a lock file: nested deeper"):
        lockfile.read(str(tmp_path / "lock"))


def test_brackets_in_a_records_strings_are_no_nesting():
    assert parse_json(b'["\\"' + b"[" * 99 + b'"]') == ['"' + "[" * 99]


@pytest.mark.parametrize(
    ("levels", "times", "message"), [(99, 1, "nest deeper"), (40, 2, "more INCLUDE lines")]
)
def test_fortran_includes_end(levels, times, message):
    def opener(name, _):
        return name, f"include '{int(name) + 1}'\n" * times * (int(name) < levels)

    with pytest.raises(CtenvError, match=message):
        list(statements("a.f90", "include '1'", Dialect(), opener))


NO_BREAK, QUOTE, FENCE = "a no-break space (U+00A0)", "a curly quote", "a Markdown fence"
PASTED = [
    (TOML, 'depends\xa0= ["b"]', 1, NO_BREAK),
    (TOML, "# \u2014 a comment\ndepends = [\u201cb\u201d]", 2, QUOTE),
    (TOML, 'version = "1\u201d\n\n', 1, QUOTE),
    (TOML, 'depends = ["a\u201d, "b"]', 1, QUOTE),
    (TOML, '```toml\nversion = "1"\n```', 1, FENCE),
    (TOML, "version = &quot;1&quot;", 1, "an HTML entity (&quot;)"),
    (TOML, 'depends = ["geo\u200bmetry"]', 1, "an invisible character (U+200B)"),
    (TOML, 'cflags = ["\u2013O2"]', 1, "a typographic dash (U+2013)"),
    (TOML, 'cflags = ["-O2\xa0-g"]', 1, NO_BREAK),
    (TOML, 'headers = ["\ufb01t.h"]', 1, "a ligature"),
    (TOML, "[when.'\u201cdebug\u201d']", 1, QUOTE),
    ("a/LIBDEPS", "\n```\nb\n```", 2, FENCE),
    ("a/VERSION", "```\n1.0.0\n```", 1, FENCE),
    ("a/LIBDEPS", "\u2022 b", 1, "a bullet"),
    ("a/LIBDEPS", "\x1b[32mb", 1, "a colour code"),
    ("a/COMPONENTS", "one \u2018two\u2019", 1, QUOTE),
    (CMT, "```\npackage a\n```", 1, FENCE),
    (CMT, "macro cflags \u201c-O2\u201d", 1, QUOTE),
    (CMT, 'macro cflags "-O2\u201d', 1, QUOTE),
    (CMT, 'library a x.c\nmacro cflags "\u2013O2"', 2, "a typographic dash"),
    (SCRAM, "<use name=\u201cS/Q\u201d/>", 1, QUOTE),
    (SCRAM, '<use name="S/Q\u201d/>', 1, QUOTE),
    (SCRAM, '```xml\n<lib name="m"/>\n```', 1, FENCE),
    (SCRAM, '<flags CFLAGS="-O2\xa0-g"/>', 1, NO_BREAK),
    (SCRAM, "&lt;use name=S/Q&gt;", 1, "an HTML entity (&lt;)"),
    (CMAKE, "```cmake\nset(A b)\n```", 1, FENCE),
    (CMAKE, "set(A\n\xa0 b\n)", 2, NO_BREAK),
    (CMAKE, "set(A \u201cb\u201d)", 1, QUOTE),
]


@pytest.mark.parametrize(("file", "text", "line", "cause"), PASTED)
def test_pasted_text_is_named(project, complaints, file, text, line, cause):
    files = {file: text, **BESIDE.get(file, {})}
    said = complaints(files) or "\n".join(map(str, project(files).warnings))
    assert re.search(rf"{file}:{line}: .*\n  this has {re.escape(cause)}.*pasted", said)


def test_prose_may_hold_anything(project):
    prose = "\u201cA\u201d\xa0\u2013 b"
    described = project(
        {
            "t/package.toml": f"# {prose}\ncflags = ['-DWHO=\"{prose}\"']\n",
            "l/LIBDEPS": f"t\xa0a # {prose}\n",
            CMT: f"author {prose}\n# {prose}\n",
            SCRAM: f"<!-- {prose} -->\n<use\xa0name=t>",
        }
    )
    assert not described.warnings
    assert described.graph.edges["l"] == ("t", "a")
    assert described.graph.edges["S/P"] == ("t",)


def test_a_fault_elsewhere_in_the_line_is_not_blamed_on_a_comment(complaints):
    assert "pasted" not in complaints({TOML: "version = one  # \u201cone\u201d"})
