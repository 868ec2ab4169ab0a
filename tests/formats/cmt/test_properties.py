"""No requirements file gives a traceback, a hang or a description that its schema refuses."""

import contextlib
import re

from hypothesis import example, given, settings
from hypothesis import strategies as st

from ctenv.errors import CtenvError
from ctenv.formats.cmt.regexp import Expression
from ctenv.formats.cmt.symbols import KEYWORDS

STATEMENTS = """use library application document pattern apply_pattern ignore_pattern private public
    end_private tag apply_tag tag_exclude include_dirs include_path make_fragment language version
    cmtpath_pattern build_strategy setup_script project p f"""
WORDS = """P Q L p f a b cflags cppflags P_linkopts Llinkopts L_dependencies constituents includes
    src bin tag a.c *.c ../* a.x /x .. . * [ Linux a&b -global -s=.. -s=/ -x=a* -k=( -group=g
    -group=/ -check -import=Q -import=Z> -suffix=x -header=f -no_share -no_auto_imports -I -L -l
    -lL -DA -Wl,-rpath -isystem $(a) ${b} $($(a)) $(PROOT) $(bin)a.c $(use_linkopts) $( $() $$
    ` `a-config`
    " ' "" ; # \\ <a> <package> a=<a> more=.. more=src prefix=/ installer install_python {x} \x01
    install_more_includes data_installer <cmt:lf/> é ="""

word = st.sampled_from(WORDS.split())
line = st.builds(
    lambda keyword, words: " ".join([keyword, *words]),
    st.sampled_from(sorted(KEYWORDS)) | st.sampled_from(STATEMENTS.split()),
    st.lists(word | word | st.builds(str.__add__, word, word), max_size=5),
)
requirements = st.lists(line, max_size=8).map("\n".join)
START = "use Q\nlibrary L a.c\nmake_fragment f\ndocument f d a.x\n"
OTHERS = {"P/src/a.c": "", "P/src/a.x": ""}


@settings(max_examples=250)
@given(own=requirements, used=requirements, rules=requirements)
@example(own="include_dirs \x01", used="", rules="")
def test_any_statements(describe, own, used, rules):
    fragment = "${CONSTITUENT} $(bin)${NAME}.o :: " + rules
    files = {"P": START + own, "Q": used, "./cmt/project.cmt": rules, "P/cmt/fragments/f": fragment}
    with contextlib.suppress(CtenvError):
        description = describe({**files, **OTHERS})
        assert all(fault.place.file for fault in (*description.blockers, *description.warnings))


SHELL = """cp cp install ln mv rm mkdir -r -m -p > ; && ' $@ $< $^ $$f ../src ../src/* ../src/. .. [
    $(bin)*.so $(bin)libL.so $(wildcard ../src/*) $(CMTINSTALLAREA) $(CMTINSTALLAREA)/lib done
    $(CMTINSTALLAREA)/lib/x.so $(CMTINSTALLAREA)/include/.. ../../InstallArea/bin/{x} \x01"""
starts = st.sampled_from(["cp", "cp -r", "mv", "mkdir", "for f in ../src/*; do cp", ""])
command = st.builds(
    lambda start, words: " ".join(["\n\t", start, *words]),
    starts,
    st.lists(st.sampled_from(SHELL.split()), max_size=4),
)


@settings(max_examples=100)
@given(commands=st.lists(command, max_size=4))
def test_any_recipe(describe, commands):
    fragment = "${CONSTITUENT} :: ${FULLNAME}" + "".join(commands)
    describe({"P": START, "Q": "", "P/cmt/fragments/f": fragment.encode(), **OTHERS})


@settings(max_examples=60)
@given(data=st.binary(max_size=200) | st.text(max_size=200).map(str.encode))
@example(data=b"macro cflags " + b"$(" * 3000 + b")" * 3000 + b"\nlibrary L a.c")
@example(data=b'macro a "' + b'\\"x' * 20000)
@example(data=b"library L -x=" + b"(" * 90 + b"a*" + b")" * 90 + b"*b a.c")
def test_any_bytes(describe, data):
    with contextlib.suppress(CtenvError):
        assert "headers" in describe({"P": data, **OTHERS}).data


atom = st.sampled_from(["a", "b", ".", "[ab]", "[^a]", "[a-c]", "\\."])
expression = st.recursive(
    atom,
    lambda inner: (
        st.builds("{}{}".format, inner, inner)
        | st.builds("({}|{})".format, inner, inner)
        | st.builds("({}){}".format, inner, st.sampled_from("*+?"))
    ),
    max_leaves=5,
)


@given(
    body=expression, ends=st.sampled_from(["{}", "^{}", "{}$"]), text=st.text("abc.", max_size=6)
)
def test_expressions_match_as_pythons_do(body, ends, text):
    pattern = ends.format(body)
    found, expected = Expression(pattern).search(text), re.search(pattern, text)
    assert (found and found[0]) == (expected and expected.start())
    if found:
        longest = max(n for n in range(len(text) + 1) if re.fullmatch(body, text[found[0] : n]))
        assert found[1] == longest
