"""Which column each box stands in. Graphviz orders the columns' boxes and routes the arrows.

Left alone, dot would draw a list as one long row, and let generations overlap. So the groups get
columns of their own, in order; long chains fold back; and no arrow stays within a column, which
is the one kind that dot routes badly.
"""

import math
import unicodedata
from collections import defaultdict, deque

from certigc_lab.views.diagram import Box, Diagram

TITLE_HEIGHT, CAPTION_HEIGHT, ROW_HEIGHT = 20, 16, 18
GAP = 12


def text_width(text: str, size: int = 13) -> int:
    """A generous estimate, since the reader's browser chooses the font."""
    units = sum(
        1.05
        if unicodedata.east_asian_width(c) in "WF" or c in "→⇢★…mwMW@"
        else 0.34
        if c in " .,:;iljtf'\"()"
        else 0.72
        if c.isupper()
        else 0.6
        for c in text
    )
    return math.ceil(units * size)


def size(box: Box) -> tuple[int, int]:
    """The width and height of a box, in points."""
    title = text_width(box.title, 14) + text_width(box.place, 11)  # 14 allows for bold
    title += 6 * bool(box.title and box.place)
    width = max(title, text_width(box.caption, 11), *map(text_width, box.rows), 30) + 12
    return width, TITLE_HEIGHT + CAPTION_HEIGHT * bool(box.caption) + ROW_HEIGHT * len(box.rows)


def columns(diagram: Diagram, budget: int, height: int) -> dict[str, list[list[str]]]:
    """For each group, its columns of boxes. It aims at `budget` columns, each `height` tall."""
    children, neighbours = defaultdict(list), defaultdict(set)
    for tail, _, head, _, kind in diagram.arrows:
        if (
            tail != head
            and kind != "prev"
            and diagram.boxes[tail].group == diagram.boxes[head].group
        ):
            neighbours[tail].add(head)
            neighbours[head].add(tail)
            if kind != "remembered":
                children[tail].append(head)
    entries = {a.head for a in diagram.arrows if diagram.boxes[a.tail].kind == "frame"}
    walks = {
        group: _walk(
            [k for k, box in diagram.boxes.items() if box.group == group], children, entries
        )
        for group in diagram.groups
    }
    heights = {key: size(box)[1] + GAP for key, box in diagram.boxes.items()}
    crowding = max(1.0, math.sqrt(sum(heights.values()) / (0.7 * budget * height)))
    budget, height = round(budget * crowding), round(height * crowding)

    def widths(most: int) -> dict[str, int]:
        return {
            group: max(
                math.ceil(sum(heights[key] for key, _, _ in walk) / height) * (group != "frames"),
                min(most, 1 + max(depth for _, _, depth in walk)),
            )
            for group, walk in walks.items()
            if walk
        }

    most = next((n for n in range(budget, 2, -1) if sum(widths(n).values()) <= budget), 2)
    return {
        group: _fill(walks[group], width, neighbours, heights, height)
        for group, width in widths(most).items()
    }


_Walk = list[tuple[str, str, int]]  # each box, the box that led to it, and its depth


def _walk(keys: list[str], children: dict[str, list[str]], entries: set[str]) -> _Walk:
    """Breadth first from the boxes that nothing in the group points to, and then from the rest."""
    pointed_to = {child for key in keys for child in children[key]}
    walk: _Walk = []
    seen = set()
    for start in sorted(keys, key=lambda key: (key in pointed_to, key not in entries)):
        queue = deque([(start, "", 0)])
        while queue:
            key, parent, depth = queue.popleft()
            if key not in seen:
                seen.add(key)
                walk.append((key, parent, depth))
                queue += [(child, key, depth + 1) for child in children[key]]
    return walk


def _fill(
    walk: _Walk, width: int, neighbours: dict[str, set[str]], heights: dict[str, int], most: int
) -> list[list[str]]:
    column: dict[str, int] = {}
    heading = {"": 1}
    filled: dict[int, int] = defaultdict(int)
    for key, parent, _ in walk:
        start = column.get(parent, -1)
        heading[key] = heading[parent] if 0 <= start + heading[parent] < width else -heading[parent]
        wanted = start + heading[key]
        taken = {column[other] for other in neighbours[key] if other in column}
        costs = {
            c: abs(c - wanted) + 100 * (c >= width) + max(0, filled[c] + heights[key] - most) / 20
            for c in range(width + len(taken))
            if c not in taken
        }
        column[key] = min(costs, key=costs.__getitem__)
        filled[column[key]] += heights[key]
    return [[key for key in column if column[key] == c] for c in sorted(set(column.values()))]
