"""The dependency graph as SVG."""

import itertools
import unicodedata

from markupsafe import Markup

from ctenv.report import layers
from ctenv.report.markup import render
from ctenv.report.view import View

# The advance of a 12-pixel monospaced font.
_LETTER, _PADDING = 7.3, 18


def as_svg(view: View) -> Markup:
    graph = view.graph
    widths = {name: round(_PADDING + _LETTER * _cells(name)) for name in view.nodes}
    picture = layers.arrange(graph, widths)
    cycle_of = {name: index for index, names in enumerate(graph.cyclic_sets) for name in names}
    edges = []
    for name, need, edge in view.triples():
        route = picture.routes[name, need]
        classes = edge.notes + ["minor"] * route.minor
        classes += ["cycle"] * (cycle_of.get(name, -1) == cycle_of.get(need))
        ends = graph.position[name], graph.position[need]
        edges.append((name, need, edge.notes, ends, classes, _curve(route.points)))
    boxes = [
        (node, graph.position[name], *map(round, picture.boxes[name]), widths[name])
        for name, node in view.nodes.items()
    ]
    # An edge that closes a cycle swings out beyond the boxes.
    swing = 36 if cycle_of else 0
    frame = -swing, -swing, round(picture.width) + 2 * swing, round(picture.height) + swing
    return render("graph.svg.j2", frame=frame, edges=edges, boxes=boxes, tall=layers.BOX_HEIGHT)


def _cells(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _curve(points: list[layers.Point]) -> str:
    words = ["M{:.0f} {:.0f}".format(*points[0])]
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        if x1 < x0:
            top, middle = min(y0, y1) - 30, (x0 + x1) / 2
            words.append(f"C{x0 + 40:.0f} {y0:.0f} {x0 + 40:.0f} {top:.0f} {middle:.0f} {top:.0f}")
            words.append(f"S{x1 - 40:.0f} {y1:.0f} {x1:.0f} {y1:.0f}")
        elif y0 == y1:
            words.append(f"H{x1:.0f}")
        else:
            middle = (x0 + x1) / 2
            words.append(f"C{middle:.0f} {y0:.0f} {middle:.0f} {y1:.0f} {x1:.0f} {y1:.0f}")
    return "".join(words)
