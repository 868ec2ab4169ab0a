import pytest

from ctenv.errors import CtenvError
from ctenv.externals.recipes import Need, Recipe, Recipes
from ctenv.externals.registry import Entry
from ctenv.externals.request import Request
from ctenv.model import versions


def recipe(name, listed, *depends, **keys):
    releases = [{"version": version} for version in listed.split()]
    return Recipe({"name": name, "versions": releases, "depends": depends, **keys})


def solve(specs, recipes, entries=(), pins=()):
    known = Recipes([], {"HOME": "/absent"})
    for each in recipes:
        known.put(each)
    request = Request(entries, known, dict(map(versions.split, pins)))
    request.add_named(map(Need.parse, specs.split()), [], fresh=False)
    return request.resolve()


def names(choices):
    return [f"{c.name}-{c.version}" + " registered" * bool(c.entry) for c in choices]


def test_newest_unless_a_registered_one_fits():
    recipes = [recipe("app", "1", "base>=1.5"), recipe("base", "1.9 1.10")]
    assert names(solve("app", recipes)) == ["base-1.10", "app-1"]
    entries = [
        Entry("base", "1.0", "/usr"),
        Entry("base", "1.7", "/gone"),
        Entry("base", "1.6", "/"),
    ]
    assert names(solve("app", recipes, entries)) == ["base-1.6 registered", "app-1"]


def test_named_version_comes_before_its_later_patches():
    assert names(solve("base@1.2", [recipe("base", "1.2 1.2.1")])) == ["base-1.2"]


def test_goes_back_to_an_older_version():
    recipes = [
        recipe("app", "1 2", {"external": "base>=2", "when": ">=2"}, "base"),
        recipe("tool", "1", "base<2"),
        recipe("base", "1 2"),
    ]
    assert sorted(names(solve("app tool", recipes))) == ["app-1", "base-1", "tool-1"]
    assert names(solve("app", recipes, pins=["base<2", "tool==7"])) == ["base-1", "app-1"]


def test_conflict_is_explained_by_its_chains():
    recipes = [
        recipe("app", "1", "fit", "io"),
        recipe("fit", "3", "base>=2"),
        recipe("io", "4", "base<2"),
        recipe("base", "1 2"),
    ]
    with pytest.raises(CtenvError) as error:
        solve("app", recipes)
    assert "you -> app 1 -> fit 3 -> base>=2" in str(error.value)
    assert "you -> app 1 -> io 4 -> base<2" in str(error.value)


def test_variants_are_merged_or_in_conflict():
    base = recipe("base", "1", variants={"mpi": {"default": False}})
    on, off = ({"external": "base", "variants": {"mpi": value}} for value in (True, False))
    recipes = [base, recipe("fit", "1", on), recipe("io", "1", off)]
    assert solve("base fit", recipes)[0].variants == {"mpi": "on"}
    with pytest.raises(CtenvError, match="io 1 -> base mpi=off"):
        solve("fit io", recipes)


def test_unknown_name_and_cycle():
    with pytest.raises(CtenvError, match=r"(?s)app 1 -> zlb.*did you mean 'zlib'"):
        solve("app", [recipe("app", "1", "zlb")])
    with pytest.raises(CtenvError, match="a -> b -> a"):
        solve("a", [recipe("a", "1", "b"), recipe("b", "1", "a")])
