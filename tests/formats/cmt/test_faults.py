"""What cannot be honoured is reported at its line, as an error only where a product needs it."""

import pytest

from ctenv.errors import CtenvError

PACKAGE = {"P/src/a.c": "", "P/src/b.java": "", "Q/v1/cmt/requirements": ""}
LIBRARY = "library L a.c\n"


def errors(description):
    blocked = [fault for faults in description.blocked.values() for fault in faults]
    return [*description.blockers, *blocked]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('macro a "$(b)"\nmacro b "x $(a)"\nmacro cflags $(b)', 2, "itself: a -> b -> a"),
        ('macro a "$(a) -g"\nmacro cflags $(a)', 2, "macro 'a' refers to itself"),
        ('macro a "$(a)"\nuse $(a)', 2, "macro 'a' refers to itself"),
        ("pattern p apply_pattern p\napply_pattern p", 3, "applies itself: p -> p"),
        ("pattern p q n=<n>x ; q\npattern q p n=<n>\np", 4, "applies itself"),
        ("apply_pattern linker library=L", 2, "no pattern named 'linker'"),
        ("aplication A a.c", 2, "no statement or pattern named 'aplication'"),
        ('macro cflags "-D`date`"', 2, "the command `date` is not run"),
        ('macro cflags "$(shell uname -m)"', 2, "the command `uname -m` is not run"),
        ('macro cflags "$(subst a,b,c)"', 2, "$(subst ...) is not supported"),
        ("macro cflags '-DA=\"'", 2, "a quote is left open"),
        ("library M A.c", 2, "differs only in letter case"),
        ("library M *.cpp", 2, "'M' has no source"),
        ("library M b.java", 2, "nothing says how to compile b.java"),
        ("library M $(NOWHERE)/a.c", 2, "'NOWHERE' is not defined"),
        ("library M -x=( a.c", 2, "not a regular expression"),
        ("library M -prototypes a.c", 2, "-prototypes is not supported"),
        ("library M -fast a.c", 2, "the option -fast"),
        ("application L a.c", 2, "already the name of a library"),
        ("application a/b a.c", 2, "needs a name"),
        ("document tex notes a.c", 2, "no make fragment named 'tex'"),
        ("make_fragment f\ndocument f d", 3, "cmt/fragments/f, which"),
        ("language java -suffix=java\nlibrary M b.java", 3, "how to compile b.java"),
        ("library M a.c\nmacro L_dependencies M\nmacro M_dependencies L", 2, "each need"),
        ("use Q v2", 2, "asks for Q v2, but gets v1"),
    ],
)
def test_errors(describe, text, line, cause):
    found = errors(describe({"P": LIBRARY + text, **PACKAGE}))
    assert [(f.place.line, f.place.file[-18:]) for f in found if cause in f.cause][:1] == [
        (line, "P/cmt/requirements")
    ], found
    assert all(fault.remedy for fault in found)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('macro a "$(a)"', "refers to itself"),
        ("apply_pattern install_docs", "no pattern named 'install_docs'"),
        ("frobnicate yes", "no statement or pattern named 'frobnicate'"),
        ("setup_script setup", "setup_script is not supported"),
        ("use Absent * -no_auto_imports", "no package or external named 'Absent'"),
        ("use Q * -native_version=3", "-native_version=3 of `use` has no effect"),
        ("make_fragment c_library", "is not used"),
        ("macro cc icc", "'icc' is not run"),
        ("macro cflags $(typo)", "'typo' is not defined"),
        ("macro cflags -g -O2", "'-O2' stands where a tag does"),
        ('macro cflags "-g', "a quote is not closed"),
        ("include_dirs $(X_home)/include", "'X_home' is not defined"),
        ("set WHERE ${HOME}/x", "WHERE is left as it is"),
        ("set WHEN `date`", "not plain text"),
        ("path_remove PATH /old/", "only a whole entry"),
        ("build_strategy rebuild_makefiles", "has no effect"),
        ("set_append CFLAGS -g", "only a path can be added to"),
        ("macro", "needs a name"),
    ],
)
def test_warnings(describe, text, cause):
    description = describe({"P": LIBRARY + text, **PACKAGE})
    assert errors(description) == []
    assert [(f.place.line, cause in f.cause) for f in description.warnings] == [(2, True)]


def test_a_pattern_that_should_have_declared_the_products_is_an_error(describe):
    description = describe({"P": "use Policy\napply_pattern component_library", **PACKAGE})
    (fault,) = description.blockers
    assert "Policy/cmt/requirements" in fault.remedy and fault.place.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "macro m0 x\n"
        + "".join(f'macro m{n + 1} "$(m{n})$(m{n})"\n' for n in range(45))
        + "macro cflags $(m45)",
        "macro m x\n" + 'macro m "$(m)$(m)"\n' * 60,
        "pattern p0 tag a\n"
        + "".join(f"pattern p{n + 1} p{n} ; p{n}\n" for n in range(40))
        + "p40",
        "pattern p p n=<n><n><n><n>\np n=x",
    ],
    ids=["macros", "one macro", "patterns", "templates"],
)
def test_explosive_growth_is_refused(describe, text):
    with pytest.raises(CtenvError, match=r"P/cmt/requirements.*expand"):
        describe({"P": LIBRARY + text, **PACKAGE})


def test_long_chains_need_no_recursion(describe):
    chain = {f"N{n}": f"use N{n + 1}" for n in range(1200)}
    assert describe({"P": "use N0", **chain}).data["depends"] == ["N0"]
    macros = "".join(f"macro m{n} $(m{n + 1})\n" for n in range(300))
    found = errors(describe({"P": f"{LIBRARY}{macros}macro cflags $(m0)", **PACKAGE}))
    assert "more than 100 deep" in found[0].cause
