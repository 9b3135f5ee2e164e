"""Graphviz places the boxes and routes the arrows. Static pictures and the player both use this.

A group is a lane, drawn behind its columns afterwards. As a cluster it would be an obstacle, and
dot would send a root's arrow to g2 the long way round g0 and g1.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import graphviz

from certigc_lab.views import dot
from certigc_lab.views.columns import (
    CAPTION_HEIGHT,
    ROW_HEIGHT,
    TITLE_HEIGHT,
    columns,
    size,
    text_width,
)
from certigc_lab.views.diagram import Arrow, Box, Diagram
from certigc_lab.views.dot import cell, table

HEADING_HEIGHT = 46
_PADDING = 8


@dataclass(frozen=True)
class Layout:
    """In points, from the top left corner."""

    size: tuple[int, int]
    groups: dict[str, tuple[int, int]]  # left edge and width
    boxes: dict[str, tuple[int, int, int]]  # left, top and width
    arrows: dict[str, list[int]]  # x and y of a Bézier spline's points, then of the arrow's tip


def arrow_id(arrow: Arrow) -> str:
    """What a layout knows an arrow by. Its kind may change while its route stays."""
    return f"{arrow.tail}.{arrow.tail_row}>{arrow.head}.{arrow.head_row}"


def lay_out(diagram: Diagram, budget: int, height: int) -> Layout:
    """Aim at `budget` columns of boxes, each about `height` points tall."""
    placed = columns(diagram, budget, height)
    order = [
        group for group, (_, subtitle) in diagram.groups.items() if group in placed or subtitle
    ]
    outliers = (box for box in diagram.boxes.values() if box.kind == "outlier")
    pointing_in = any("→" in row for box in outliers for row in box.rows)
    pointing_in |= any(diagram.boxes[arrow.tail].kind == "outlier" for arrow in diagram.arrows)
    if "outliers" in order and not pointing_in:
        order.append(order.pop(order.index("outliers")))
    lanes = {group: placed.get(group, [[]]) for group in order}
    return _read(
        json.loads(dot.render(_blank_graph(diagram, lanes).source, "json0")), diagram, lanes
    )


def _blank_graph(diagram: Diagram, lanes: dict[str, list[list[str]]]) -> graphviz.Digraph:
    graph = dot.new_graph(rankdir="LR", nodesep="0.14", ranksep="0.38")
    rank: dict[str, int] = {}
    struts: list[str] = []  # one to a column, to keep columns in order and lanes wide enough
    for group, lane in lanes.items():
        title, subtitle = diagram.groups[group]
        width = max(text_width(title), text_width(subtitle, 11)) / len(lane)
        for i, column in enumerate(lane):
            rank.update(dict.fromkeys(column, len(struts)))
            struts.append(f"{group}_{i}")
            with graph.subgraph() as same:
                same.attr(rank="same")
                same.node(struts[-1], "", shape="box", width=f"{width / 72:.2f}", height="0.01")
                for key in column:
                    same.node(key, _blank_label(diagram.boxes[key]))
    graph.edges(pairwise(struts))
    for name, arrow in {arrow_id(arrow): arrow for arrow in diagram.arrows}.items():
        tail, head = f"{arrow.tail}:p{arrow.tail_row + 1}", f"{arrow.head}:p{arrow.head_row + 1}"
        if arrow.kind == "prev":
            graph.edge(arrow.tail, arrow.head, id=name, arrowsize="0.5")
        elif arrow.tail == arrow.head:
            graph.edge(f"{tail}:e", f"{head}:e", id=name)
        else:
            distance = rank[arrow.head] - rank[arrow.tail]
            # An arrow is given from its far end if need be, so that dot sees it run left to right.
            left, right, way = (tail, head, "forward") if distance > 0 else (head, tail, "back")
            graph.edge(f"{left}:e", f"{right}:w", id=name, dir=way)
            groups = {diagram.boxes[key].group for key in (arrow.tail, arrow.head)}
            if abs(distance) == 1 and len(groups) == 1 and arrow.head_row < 0:
                # Keep the titles level, or a list would run downhill like a staircase.
                ends = (f"{end.partition(':')[0]}:p0" for end in (left, right))
                graph.edge(*ends, weight="3", style="invis")
    return graph


def _blank_label(box: Box) -> str:
    width, _ = size(box)
    rows = [cell("", port="p0", width=width, height=TITLE_HEIGHT)]
    rows += [cell("", height=CAPTION_HEIGHT)] * bool(box.caption)
    rows += [cell("", port=f"p{i + 1}", height=ROW_HEIGHT) for i in range(len(box.rows))]
    return f"<{table(rows)}>"


def _read(graph: dict[str, Any], diagram: Diagram, lanes: dict[str, list[list[str]]]) -> Layout:
    def point(text: str) -> tuple[float, float]:
        x, y = text.split(",")[-2:]
        return float(x), -float(y)

    extents = {}  # left, top, right and bottom
    for node in graph["objects"]:
        if "pos" in node:
            (x, y), box = point(node["pos"]), diagram.boxes.get(node["name"])
            w, h = size(box) if box else (72 * float(node["width"]), 0)
            extents[node["name"]] = (x - w / 2, y - h / 2, x + w / 2, y + h / 2)
    routes = {}
    for edge in graph.get("edges", ()):
        if edge.get("id") and "pos" in edge:
            tip, *curve = edge["pos"].split()
            routes[edge["id"]] = [
                *map(point, reversed(curve) if tip[0] == "s" else curve),
                point(tip),
            ]
    _part_ends(routes)
    drawn = [xy for route in routes.values() for xy in _along(route[:-1])]
    drawn += [xy for key in diagram.boxes for xy in (extents[key][:2], extents[key][2:])]
    top = min((y for _, y in drawn), default=0) - HEADING_HEIGHT
    bottom = max((y for _, y in drawn), default=20) + _PADDING
    groups = {}
    for group, lane in lanes.items():
        keys = [key for i, column in enumerate(lane) for key in (*column, f"{group}_{i}")]
        left, right = min(extents[key][0] for key in keys), max(extents[key][2] for key in keys)
        groups[group] = (round(left), round(right - left) + 2 * _PADDING)
    width = max([*(x + w for x, w in groups.values()), *(x + _PADDING + 2 for x, _ in drawn)])
    return Layout(
        (round(width), round(bottom - top)),
        groups,
        {
            key: (round(extents[key][0] + _PADDING), round(extents[key][1] - top), size(box)[0])
            for key, box in diagram.boxes.items()
        },
        {
            name: [round(n) for x, y in route for n in (x + _PADDING, y - top)]
            for name, route in routes.items()
        },
    )


def _part_ends(routes: dict[str, list[tuple[float, float]]]) -> None:
    """Where one arrow arrives and another leaves, move them apart, each the way that it bends."""
    leaving = defaultdict(list)
    for name, route in routes.items():
        leaving[name.partition(">")[0]].append(route)
    moves = {}  # by end, so that each moves once
    for name, route in routes.items():
        for other in leaving[name.partition(">")[2]]:
            if other is not route and math.dist(route[-1], other[0]) < _PADDING:
                way = 1 if _slope(route[::-1]) >= _slope(other) else -1
                moves[id(route), -1] = route, [-3, -2, -1], 5 * way
                moves[id(other), 0] = other, [0, 1], -4 * way
    for route, points, down in moves.values():
        for i in points:
            route[i] = route[i][0], route[i][1] + down


def _slope(route: list[tuple[float, float]]) -> float:
    """The angle at which a route sets out, downward being positive."""
    (x, y), far = route[0], route[-1]
    u, v = next((point for point in route if math.dist(point, route[0]) > 30), far)
    return math.atan2(v - y, abs(u - x))


def _along(spline: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """Points on a spline. Its control points lie too far out to measure it by."""
    for i in range(0, len(spline) - 3, 3):
        xs, ys = zip(*spline[i : i + 4], strict=True)
        yield xs[0], ys[0]
        yield (xs[0] + 3 * (xs[1] + xs[2]) + xs[3]) / 8, (ys[0] + 3 * (ys[1] + ys[2]) + ys[3]) / 8
