"""Places a graph in columns, with dependants to the left of what they need.

This is Sugiyama's method: give each package a column, give each long edge a slot in every column
that it crosses, then move everything towards its neighbours. It is done here, not by Graphviz,
so that a picture needs no other program and takes about a second for thousands of packages.
"""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

from ctenv.model.graph import Graph

BOX_HEIGHT = 24
_BOX_ROOM, _SLOT_ROOM, _GAP, _MARGIN = 34, 7, 56, 12
_SWEEPS = 8
# Above this many edges, those that a longer chain implies get no slots of their own.
_FEW_EDGES = 80
_MOST_SLOTS = 20_000

Point = tuple[float, float]


class Route(NamedTuple):
    """Consecutive `points` are joined by curves. A `minor` edge may pass behind boxes."""

    points: list[Point]
    minor: bool


class Picture(NamedTuple):
    """`boxes` has the middle of each box's left side."""

    width: float
    height: float
    boxes: dict[str, Point]
    routes: dict[tuple[str, str], Route]


def arrange(graph: Graph, widths: Mapping[str, float]) -> Picture:
    number = graph.position
    needs = [
        [number[n] for n in graph.edges[name] if number[n] < number[name]] for name in graph.order
    ]
    column = _columns(needs)
    chains = _chains(needs, column)
    heights = _heights(column, chains, len(needs))

    room = [0.0] * (max(column, default=0) + 1)
    for name, index in number.items():
        room[column[index]] = max(room[column[index]], widths[name])
    left = list(itertools.accumulate((width + _GAP for width in room), initial=float(_MARGIN)))
    boxes = {name: (left[column[index]], heights[index]) for name, index in number.items()}
    routes = {}
    for name, (x, y) in boxes.items():
        for need in graph.edges[name]:
            chain = chains.get((number[name], number[need]), [])
            points = [(x + widths[name], y), (x + room[column[number[name]]], y)]
            for slot in chain[1:-1]:
                start = left[column[slot]]
                points += [(start, heights[slot]), (start + room[column[slot]], heights[slot])]
            minor = not chain and number[need] < number[name]
            routes[name, need] = Route([*points, boxes[need]], minor)
    height = max(heights, default=0) + BOX_HEIGHT / 2 + _MARGIN
    return Picture(left[-1] - _GAP + _MARGIN, height, boxes, routes)


def _columns(needs: list[list[int]]) -> list[int]:
    rank: list[int] = []
    users: list[list[int]] = [[] for _ in needs]
    for index, own in enumerate(needs):
        rank.append(max((rank[need] + 1 for need in own), default=0))
        for need in own:
            users[need].append(index)
    # Moving a package next to its dependants shortens more edges than it lengthens.
    for index in reversed(range(len(needs))):
        if len(users[index]) > len(needs[index]):
            rank[index] = min(rank[user] for user in users[index]) - 1
    top = max(rank, default=0)
    return [top - own for own in rank]


def _chains(needs: list[list[int]], column: list[int]) -> dict[tuple[int, int], list[int]]:
    """The boxes and slots that each edge passes through. The slots are added to `column`."""
    few = sum(map(len, needs)) <= _FEW_EDGES
    below: list[int] = []
    chains = {}
    for index, own in enumerate(needs):
        implied = 0
        for need in own:
            implied |= below[need]
        below.append(implied | sum(1 << need for need in own))
        for need in own:
            crossed = range(column[index] + 1, column[need])
            affordable = not crossed or len(column) + len(crossed) <= len(needs) + _MOST_SLOTS
            if affordable and (few or not implied >> need & 1):
                chains[index, need] = [index, *range(len(column), len(column) + len(crossed)), need]
                column.extend(crossed)
    return chains


def _heights(
    column: list[int], chains: Mapping[tuple[int, int], list[int]], boxes: int
) -> list[float]:
    before: list[list[int]] = [[] for _ in column]
    after: list[list[int]] = [[] for _ in column]
    for chain in chains.values():
        for one, other in itertools.pairwise(chain):
            after[one].append(other)
            before[other].append(one)
    both = [one + other for one, other in zip(before, after, strict=True)]
    columns: list[list[int]] = [[] for _ in range(max(column, default=0) + 1)]
    for item, index in enumerate(column):
        columns[index].append(item)
    heights = [0.0] * len(column)
    sweeps = [(before, columns), (after, columns[::-1])] * (_SWEEPS // 2) + [(both, columns)] * 2
    for neighbours, order in sweeps:
        for items in order:
            wanted = {
                item: sum(heights[n] for n in near) / len(near)
                if (near := neighbours[item])
                else heights[item]
                for item in items
            }
            items.sort(key=wanted.__getitem__)
            rooms = [_BOX_ROOM if item < boxes else _SLOT_ROOM for item in items]
            for item, y in zip(items, _spread([wanted[i] for i in items], rooms), strict=True):
                heights[item] = y
    shift = _MARGIN + BOX_HEIGHT / 2 - min(heights, default=0)
    return [y + shift for y in heights]


def _spread(wanted: list[float], rooms: list[int]) -> list[float]:
    """The heights nearest to those wanted that keep the order and leave each item its room."""
    ends = itertools.accumulate(rooms)
    offsets = [end - room / 2 for end, room in zip(ends, rooms, strict=True)]
    blocks: list[tuple[float, int]] = []
    for y, offset in zip(wanted, offsets, strict=True):
        total, count = y - offset, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
            above, size = blocks.pop()
            total, count = total + above, count + size
        blocks.append((total, count))
    bases = (total / count for total, count in blocks for _ in range(count))
    return [base + offset for base, offset in zip(bases, offsets, strict=True)]
