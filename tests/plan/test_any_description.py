"""Whatever a sound schema lets through is planned or refused, and never ends in a traceback."""

import contextlib

import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.features.table import extensions_for
from ctenv.model.graph import reachable
from ctenv.plan.goals import Goal, make_plan


def some(*values, most=2):
    return st.lists(st.sampled_from(values), min_size=1, max_size=most, unique=True)


def table(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


def named(names, **keys):
    entries = (
        table({"name": st.just(name), **keys.get("always", {})}, **keys["maybe"]) for name in names
    )
    return st.lists(st.one_of(*entries), max_size=2, unique_by=lambda entry: entry["name"])


GROUP = st.sampled_from(["g", "h"])
FILES = some("x.c", "*.c", "x.y", "{generated}/*.c", "{generated}/*.o", "{root}/a/x.c", "x.f90")
RECIPE = {
    "outputs": some("one.c", "two.o", "sub/three.h"),
    "keep": st.just("kept"),
    "mirror": st.booleans(),
    "needs": some("x.y", "{generated}/*.h"),
}
COMMAND = st.sampled_from([["a1"], ["a2", "{cppflags}"], "b1 {outputs} {inputs} {package:a}"])


def description(name, others):
    needs = some(*others, "zlib", most=1)

    def products(*names, **more):
        maybe = {"group": GROUP, "optional": needs, **more}
        return named([name + n for n in names], always={"sources": FILES}, maybe=maybe)

    return table(
        depends=some(*others) if others else st.just([]),
        optional=needs,
        test_optional=needs,
        static=st.booleans(),
        headers=some("{generated}/sub/*", "x.y"),
        data=some("{generated}/*.o", "x.y"),
        library=products("", "x", exported=st.booleans()),
        program=products("1", "2"),
        object=products("o"),
        test=products("t"),
        generate=named(
            "pq",
            always={"command": COMMAND},
            maybe={"group": GROUP, "late": st.booleans(), **RECIPE},
        ),
        generators=st.just({"y": {"command": ["a1", "{input}"], "outputs": ["{stem}.c"]}}),
        languages=st.just({"y": {"suffixes": [".y"], "generator": "y"}}),
    )


@settings(max_examples=80)
@given(description("a", []), description("b", ["a"]), table(groups=some("g"), tests=st.booleans()))
def test_any_description_is_planned_or_refused(project, a, b, selection):
    files = {f"{name}/{file}": "" for name in "ab" for file in ("x.c", "x.y", "x.f90")}
    files |= {"a/package.toml": tomli_w.dumps(a), "b/package.toml": tomli_w.dumps(b)}
    with contextlib.suppress(CtenvError):
        found = project(files, selection=selection)
        try:
            plan = make_plan(found, [Goal(), Goal("test")], extensions_for(found))
        except CtenvError as error:
            assert "wait for each other" not in str(error)
            raise
        steps = [
            (u, s)
            for u in plan.units.values()
            if u.expand
            for s in u.expand(Disk(found.settings.root))
        ]
        makers = {path: unit.id for unit, step in steps for path in step.outputs}
        assert len(makers) == sum(len(step.outputs) for _, step in steps)
        edges = {name: unit.after for name, unit in plan.units.items()}
        for unit, step in steps:
            before = reachable(edges, [name for name in step.after if name in edges]) | {unit.id}
            for path in (*step.inputs, *step.interfaces):
                assert path.startswith("/") or makers[path] in before, (step.name, path)
