"""The selection rules, on the model alone."""

import dataclasses
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ctenv.errors import CtenvError, Place
from ctenv.model.decisions import Selection
from ctenv.model.package import CMakeProject, Dependency, External, Package, Product
from ctenv.model.selection import select


def tree(**specs):
    """`?x` is optional, `t:x` for tests and `/x` a subpackage; `ST` and `EX` are classes."""
    packages = {}
    for name, spec in specs.items():
        words = spec.split()
        grade = "secondary" if "ST" in words else "experimental" if "EX" in words else "primary"
        needs = [word for word in words if word not in ("ST", "EX")]
        parts = tuple(word.lstrip("?/") for word in needs if "/" in word)
        depends = tuple(
            Dependency(
                word.removeprefix("t:").lstrip("?/"),
                Place(f"{name}/package.toml", 1),
                optional="?" in word,
                test=word.startswith("t:"),
            )
            for word in needs
        )
        products = () if parts else (Product("library", name, ()),)
        packages[name] = Package(
            name,
            name,
            f"/{name}",
            depends=depends,
            grade=grade,
            subpackages=parts,
            products=products,
        )
    for need in [need.name for package in packages.values() for need in package.depends]:
        packages.setdefault(need, Package(need, need, external=External(need, bare=True)))
    return packages


PROJECT = tree(
    core="blas ?boost",
    kit="",
    util="ST core",
    io="core ?util t:kit",
    lab="EX core",
    toy="lab",
    fit="io ?lab",
    check="t:io",
    simA="core",
    simB="ST simA",
    simC="simA",
    sim="/simA ?/simB /simC",
)


def chosen(enable="", disable="", **switches):
    return select(PROJECT, Selection(tuple(enable.split()), tuple(disable.split()), **switches))


@pytest.mark.parametrize(
    ("asked", "packages", "tests"),
    [
        ({}, "core kit util io fit check simA simB simC sim", None),
        ({"enable": "fit"}, "core io fit", ""),
        ({"enable": "fit", "tests": True}, "core io fit", "fit"),
        ({"enable": "io", "tests": True}, "core kit io", "io"),
        ({"enable": "io", "secondary": True}, "core util io", ""),
        ({"enable": "io", "secondary": True, "optional": False}, "core io", ""),
        ({"enable": "io io:util"}, "core util io", ""),
        ({"enable": "fit fit:lab"}, "core io lab fit", ""),
        ({"enable": "lab toy"}, "core lab toy", ""),
        ({"enable": "sim", "tests": True}, "core simA simC sim", "simA simC sim"),
        ({"enable": "sim", "secondary": True}, "core simA simB simC sim", ""),
        ({"enable": "simA"}, "core simA sim", ""),
        ({"all": True}, "core kit io fit check simA simC sim", ""),
        ({"all": True, "disable": "sim"}, "core kit io fit check", ""),
        ({"all": True, "disable": "blas"}, "kit check", ""),
        (
            {"all": True, "disable": "io", "tests": True},
            "core kit check simA simC sim",
            "core kit simA simC sim",
        ),
        ({"enable": "io", "forward": True, "tests": True}, "core kit io fit check", "io fit check"),
        ({"enable": "kit", "forward": True}, "core kit io", "kit io"),
        ({"enable": "kit", "forward": True, "tests": False}, "core kit io", ""),
        ({"enable": "fit kit", "disable": "core", "disable_wins": True}, "kit", ""),
    ],
)
def test_what_is_enabled(asked, packages, tests):
    choice = chosen(**asked).choice
    assert set(choice.packages) == set(packages.split())
    assert set(choice.tests) == set((packages if tests is None else tests).split())


def test_forward_tests_a_package_that_cmake_builds():
    packages = {**PROJECT, "fit": dataclasses.replace(PROJECT["fit"], cmake=CMakeProject("/"))}
    choice = select(packages, Selection(("io",), forward=True)).choice
    assert choice.reason("tests", "fit") == "--forward"


@pytest.mark.parametrize("reason", ["it requires a GPU", "--foo is too old", "it is broken"])
def test_the_wording_of_a_disable_does_not_decide_whether_it_wins(reason):
    fit = dataclasses.replace(PROJECT["fit"], disabled=reason, cmake=CMakeProject("/"))
    with pytest.raises(CtenvError, match="conflicts with a disable"):
        select({**PROJECT, "fit": fit}, Selection(("fit",)))
    fit = dataclasses.replace(fit, disabled_wins=True)
    [warning] = select({**PROJECT, "fit": fit}, Selection(("fit",))).warnings
    assert reason in warning.cause


def test_forward_leaves_the_tests_of_a_project_that_selects_for_itself_off():
    cmake = CMakeProject("/", name="Solvers")
    packages = {**PROJECT, "fit": dataclasses.replace(PROJECT["fit"], cmake=cmake)}
    choice = select(packages, Selection(("io",), forward=True)).choice
    assert set(choice.tests) == {"io", "check"}
    assert choice.reason("tests", "fit") == "--tests is not given"


def test_an_optional_external_needs_to_be_named():
    assert chosen().choice.externals == ("blas",)
    assert "--enable boost" in chosen().choice.reason("external", "boost")
    for word in ("boost", "core:boost"):
        named = chosen(word)
        assert named.support["core"] == {"boost"}
        assert named.choice.packages == chosen().choice.packages


def test_one_edge_can_be_turned_off_while_both_ends_stay():
    selected = chosen("io util", "io:util")
    assert "util" in selected.choice.packages
    assert selected.support["io"] == set()
    assert chosen("io util").support["io"] == {"util"}


def test_a_conflict_shows_the_chain():
    with pytest.raises(CtenvError) as error:
        chosen("fit", "blas")
    assert "fit -> io -> core -> blas (--disable blas)" in str(error.value)
    assert "io/package.toml:1: io requires core" in str(error.value)
    (warning,) = chosen("fit", "blas", disable_wins=True).warnings
    assert "fit -> io -> core -> blas" in warning.cause


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"enable": "toy"}, "add --enable lab"),
        ({"enable": "io", "disable": "io"}, "--enable io conflicts"),
        ({"enable": "io:util", "disable": "io:util"}, "--enable io:util conflicts"),
        ({"enable": "chek"}, "did you mean 'check'"),
        ({"disable": "io:core"}, "its optional dependencies are: util"),
        ({"groups": ("docs",)}, "no product is in it"),
    ],
)
def test_a_request_that_cannot_be_met(asked, message):
    with pytest.raises(CtenvError, match=message):
        chosen(**asked)


def test_a_chain_of_5000_packages():
    chain = tree(p0="", **{f"p{n}": f"p{n - 1}" for n in range(1, 5000)})
    assert select(chain, Selection(("p0",), forward=True)).choice.packages == tuple(chain)
    assert select(chain, Selection(disable=("p1",))).choice.packages == ("p0",)


NAMES = st.lists(st.sampled_from(sorted(PROJECT)), max_size=3, unique=True).map(tuple)


@settings(max_examples=200)
@given(NAMES, NAMES, st.tuples(*[st.booleans()] * 5))
def test_any_selection_is_closed_ordered_and_explained(enable, disable, switches):
    selected = select(PROJECT, Selection(enable, disable, *switches, disable_wins=True))
    choice = selected.choice
    on = {*choice.packages, *choice.externals}
    assert on.isdisjoint(set(disable) - {"sim"})
    assert set(choice.tests) <= on
    for name in on - {"sim"}:
        for need in PROJECT[name].depends:
            if not need.optional and (not need.test or name in choice.tests):
                assert need.name in on
        assert selected.support[name] <= on
    for earlier, later in itertools.combinations(choice.packages, 2):
        assert later not in [need.name for need in PROJECT[earlier].depends if not need.test]
    assert {d.name for d in choice.decisions if d.about in ("package", "external")} == set(PROJECT)
    assert all(decision.reason for decision in choice.decisions)
