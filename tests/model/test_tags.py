import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from workbench import write

from ctenv.model.tags import Rules, activate, holds


@pytest.mark.parametrize(
    "expression", ["a", "!a", "a & b | c", "a | b & c", "!(a | b) & c", "!!a&&!b"]
)
def test_an_expression_means_what_it_would_in_python(expression):
    python = expression.replace("&&", "&").replace("!", " not ").replace("&", " and ")
    for values in itertools.product([False, True], repeat=3):
        names = dict(zip("abc", values, strict=True))
        expected = eval(python.replace("|", " or ").strip(), names.copy())
        assert holds(expression, {name for name in names if names[name]}) == expected


@pytest.mark.parametrize(
    "text", ["", "a b", "a &", "& a", "(a", "a)", "()", "a, b", "a !b", "a (b)"]
)
def test_what_is_no_expression_is_refused(text):
    with pytest.raises(ValueError, match=r"out of place|missing|clos"):
        holds(text, ())


@given(st.text("ab&|!() ,", max_size=12))
def test_any_text_is_judged_or_refused(text):
    try:
        assert holds(text, {"a"}) in (True, False)
    except ValueError:
        with pytest.raises(ValueError, match=r"\w"):
            holds(text, {"b"})


def test_implication_is_followed_and_exclusion_cuts_it():
    rules = [Rules("file", implies={"a": ["b"], "b & c": ["d"], "d": ["a"]}, excludes={"x": ["b"]})]
    assert list(activate({"a": "", "c": ""}, rules)) == ["a", "c", "b", "d"]
    assert list(activate({"a": "", "c": "", "x": ""}, rules)) == ["a", "c", "x"]


def test_of_two_that_exclude_each_other_the_stronger_stays():
    rules = [Rules("file", excludes={"fast": ["safe"], "safe": ["fast"]})]
    assert list(activate({"safe": "", "fast": ""}, rules)) == ["safe"]


def test_a_negation_waits_for_what_is_implied():
    rules = [Rules("file", implies={"!batch": ["graphics"], "grid": ["batch"]})]
    assert "graphics" not in activate({"grid": ""}, rules)
    assert "graphics" in activate({}, rules)


POLICY = {"policy/package.toml": 'tags = { apply = ["grid"], implies = { grid = ["batch"] } }'}
SEEN = '\nwhen.batch.cppflags = ["-DBATCH"]'


def test_tags_reach_the_packages_that_require_them(project):
    needs = {
        "direct": 'depends = ["policy"]',
        "further": 'depends = ["direct"]',
        "hiding": 'private_depends = ["policy"]',
        "behind": 'depends = ["hiding"]',
        "maybe": 'optional = ["policy"]',
        "refusing": 'depends = ["policy"]\ntags.excludes.opt = ["batch"]',
        "chained": 'depends = ["site"]\nwhen.cern.depends = ["policy"]',
        "site": 'tags.apply = ["cern"]',
    }
    files = {f"{name}/package.toml": text + SEEN for name, text in needs.items()}
    packages = project(POLICY | files).packages
    tagged = {name for name in packages if packages[name].flags.cppflags}
    assert tagged == {"direct", "further", "hiding", "chained"}


def test_a_tag_that_takes_its_own_dependency_away(complaints):
    said = complaints(POLICY | {"a/package.toml": 'when."!grid".depends = ["policy"]'})
    assert "take away the dependency that gives them" in said


def test_a_release_passes_its_tags_on(bench):
    bench.write(POLICY)
    bench.create()
    bench.ctenv("install")
    write(bench.top, {"mine/a/package.toml": 'depends = ["policy"]' + SEEN})
    area = bench.top / "area"
    bench.ctenv("create", area, "--source", bench.top / "mine", "--use", bench.inst)
    assert "-DBATCH" in bench.ctenv("-C", area, "show", "a").stdout


def test_a_tag_that_no_expression_could_name_is_refused(bench):
    bench.package("a")
    assert "a tag has no spaces" in bench.create("--tag", "fast gpu", status=2).stderr
    assert not bench.inst.exists()
