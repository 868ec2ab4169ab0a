import itertools
import json
import subprocess
import textwrap
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbench import Workbench

from ctenv.model.package import Dependency, Package
from ctenv.report import layers, tree, view
from ctenv.report.drawing import as_svg

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def detector(tmp_path_factory):
    """It cannot be built: nothing provides gsl."""
    bench = Workbench(tmp_path_factory.mktemp("graph"))
    bench.package("units")
    bench.package("det/geo", ["units"])
    bench.package("fit", ["det/geo", "gsl"])
    bench.package("app", ["det/geo", "fit"])
    bench.package("alone")
    bench.create()
    return bench


def viewed(edges):
    return view.whole(
        {n: Package(n, n, depends=tuple(map(Dependency, needs))) for n, needs in edges.items()}, ()
    )


def labels(svg):
    return sorted(text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text"))


def test_the_tree_draws_each_branch_once(detector):
    assert detector.ctenv("graph").stdout == textwrap.dedent("""\
        alone 1.0.0
        app 1.0.0
        ├─ det/geo 1.0.0
        │  └─ units 1.0.0
        └─ fit 1.0.0
           ├─ det/geo 1.0.0 (see above)
           └─ gsl (external, missing)
        """)


def test_dependants_to_a_depth_in_an_ascii_locale(detector):
    done = detector.ctenv("graph", "-r", "geo", "--depth", "1", env={"PYTHONIOENCODING": "ascii"})
    assert done.stdout == "det/geo 1.0.0\n|- app 1.0.0\n`- fit 1.0.0\n"


def test_json_has_dependencies_first_and_edges_that_point_to_them(detector):
    data = detector.query("graph", "--reverse", "geo")
    assert [package["name"] for package in data["packages"]] == ["det/geo", "fit", "app"]
    edges = {(edge["from"], edge["to"]) for edge in data["edges"]}
    assert edges == {("fit", "det/geo"), ("app", "det/geo"), ("app", "fit")}


def test_the_path_is_a_shortest_one_in_either_order(detector):
    assert detector.ctenv("graph", "--path", "app", "units").stdout == "app -> det/geo -> units\n"
    assert detector.query("graph", "--path", "gsl", "app")["path"] == ["app", "fit", "gsl"]
    assert "neither" in detector.ctenv("graph", "--path", "app", "alone").stdout


def test_svg_and_dot_from_the_command(detector):
    assert labels(detector.ctenv("graph", "geo", "--format", "svg").stdout) == ["det/geo", "units"]
    assert '"det/geo" -> "units"' in detector.ctenv("graph", "geo", "--format", "dot").stdout


def test_mistakes_are_refused(detector):
    assert "did you mean 'units'" in detector.ctenv("graph", "unit", status=2).stderr
    assert "--path" in detector.ctenv("graph", "-r", "--path", "app", "fit", status=2).stderr


def test_a_cycle_and_a_bad_description_are_drawn_and_reported(bench):
    bench.package("a", ["b"])
    bench.package("b", ["a", "bad"])
    bench.write({"bad/package.toml": "version = \n"})
    bench.create()
    done = bench.ctenv("graph", "a")
    assert done.stdout.startswith("a 1.0.0\n└─ b 1.0.0\n   ├─ a 1.0.0 (cycle)\n   └─ bad")
    assert "bad/package.toml:1" in done.stderr
    assert bench.query("graph")["cycles"] == [["a", "b", "a"]]


def test_names_stay_text_in_svg_and_for_graphviz():
    names = ["<b>&amp;", 'say "x"', "back\\N\\", "node", "μ子"]
    shown = viewed({name: names[:index] for index, name in enumerate(names)})
    assert labels(as_svg(shown)) == sorted(names)
    dot = subprocess.run(["dot", "-Tsvg"], input=view.as_dot(shown).encode(), capture_output=True)
    assert labels(dot.stdout) == sorted(names)


def test_a_chain_of_5000_fits_a_terminal_in_every_form():
    names = [f"p{number}" for number in range(5000)]
    shown = viewed({"p0": [], **{b: [a] for a, b in itertools.pairwise(names)}})
    for reverse in (False, True):
        lines = list(tree.lines(shown, shown.roots(reverse), reverse, ascii_only=False))
        assert max(map(len, lines)) < 80
        assert {line.lstrip(" └─").split()[0] for line in lines} == set(names)
        assert len(lines) < 6000
    assert len(labels(as_svg(shown))) == 5000
    assert len(json.dumps(view.as_data(shown))) < 2_000_000


@settings(max_examples=60)
@given(st.lists(st.sets(st.integers(0, 13), max_size=4), min_size=14, max_size=14))
def test_any_graph_is_drawn_whole_with_no_box_on_another(needs):
    shown = viewed({f"p{n}": [f"p{other}" for other in own] for n, own in enumerate(needs)})
    lines = list(tree.lines(shown, shown.roots(False), False, ascii_only=False))
    assert sum("─" in line for line in lines) == sum(map(len, needs))
    picture = layers.arrange(shown.graph, dict.fromkeys(shown.nodes, 40))
    assert len(picture.routes) == sum(map(len, needs))
    for (x, y), (other_x, other_y) in itertools.combinations(picture.boxes.values(), 2):
        assert abs(x - other_x) > 40 or abs(y - other_y) > layers.BOX_HEIGHT
    for x, y in picture.boxes.values():
        assert 0 < x < picture.width - 40
        assert 0 < y < picture.height
