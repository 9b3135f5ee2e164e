"""Pictures of a heap as a graph: whole, in part, in summary, or beside its isomorphic twin."""

from collections import deque
from dataclasses import replace

import graphviz

from certigc_lab.machine import WORD, Address, survey, words
from certigc_lab.spec.isomorphism import gc_graph_iso
from certigc_lab.spec.reading import read_graph
from certigc_lab.trace.data import Placement
from certigc_lab.trace.narration import count
from certigc_lab.trace.snapshot import Snapshot, unnamed
from certigc_lab.views import dot, drawing, palette
from certigc_lab.views.columns import text_width
from certigc_lab.views.descriptions import describe, listed
from certigc_lab.views.diagram import Arrow, Diagram, heap_diagram
from certigc_lab.views.dot import cell, table, text
from certigc_lab.views.picture import Picture

MOST_BOXES = 80
MOST_SLOTS = 1_000
MOST_NEIGHBOURS = 24
_LONGEST_BAR, _SHORTEST_BAR = 384, 12  # points

_LEGEND = {
    "back": ("━━", palette.BACK_POINTER, "back pointer"),
    "forwarding": ("★ ···", palette.FORWARDING, "forwarded"),
    "remembered": ("- - - ", palette.REMEMBERED, "remembered field"),
    "variable": ("- - - ", palette.MUTED, "variable, not a root"),
    "black": ("black:", palette.INK, "marked"),
    "maps": ("- - - ", palette.PINK, "the vertex map"),
    "garbage": ("faded:", palette.FADED, "garbage"),
    "dangling": ("?", palette.BLAME, "points to no object"),
    "blame": ("□", palette.BLAME, "at fault"),
}


def is_drawable(snapshot: Snapshot) -> bool:
    """Whether a graph of all of it could be read."""
    slots = sum(p.size for p in snapshot.objects.values() if p.tag < words.NO_SCAN_TAG)
    slots += sum(len(holder.slots) for holder in snapshot.holders)
    slots += sum(max(space.remembered, 0) for space in snapshot.spaces)
    boxes = len(snapshot.objects) + len(snapshot.holders)
    return snapshot.complete and boxes <= MOST_BOXES and slots <= MOST_SLOTS


def heap_picture(snapshot: Snapshot, blame: tuple[Address, ...] = ()) -> Picture:
    """The whole heap or, if that is too much to read, how full each generation is."""
    if not is_drawable(snapshot):
        many = "more than " * (not snapshot.complete) + count(len(snapshot.objects), "object")
        note = (
            f"Too much to draw: {many}, and the frames and pointers, are left out. "
            "To see a part, use m.picture(around=pointer)."
        )
        return occupancy_picture(snapshot.spaces, note)
    diagram = heap_diagram(snapshot, blame)
    garbage = sum(box.faded for box in diagram.boxes.values())
    description = (
        f"a heap of {count(len(snapshot.objects), 'object')}, {garbage} of them garbage, "
        f"in {count(len(snapshot.spaces), 'generation')}"
    )
    return diagram_picture(diagram, description)


def diagram_picture(
    diagram: Diagram, description: str, note: str = "", faded: str = "garbage"
) -> Picture:
    """A diagram with its legend, in which `faded` says what a faded box is."""
    graph = drawing.to_graphviz(diagram)
    boxes = diagram.boxes.values()
    present = {arrow.kind for arrow in diagram.arrows}
    present |= {"garbage" for box in boxes if box.faded} | {"blame" for box in boxes if box.blamed}
    present |= {"black" for box in boxes if box.black}
    present |= {"dangling" for box in boxes for row in box.rows if row.endswith(" ?")}
    keys = [
        cell(
            text(sample, 12, colour, bold=True)
            + text(f" {faded if kind == 'garbage' else meaning}    ", 12)
        )
        for kind, (sample, colour, meaning) in _LEGEND.items()
        if kind in present
    ]
    _footer(graph, ["".join(keys)] * bool(keys), note)
    sentences = f"{description.rstrip('.')}. {describe(diagram, faded)}"
    return Picture(graph.source, sentences.strip())


def _footer(graph: graphviz.Digraph, rows: list[str], note: str) -> None:
    tables = [table([row]) for row in rows]
    tables += [
        text(line.strip(), 12, palette.MUTED) for line in note.replace(". ", ".\n").splitlines()
    ]
    if tables:
        graph.attr(label=f"<{table([cell(inner) for inner in tables])}>", labelloc="b")


def neighbourhood_picture(snapshot: Snapshot, centre: Address, radius: int) -> Picture:
    """The objects within `radius` pointers of one. It reads no other part of the heap."""
    near: dict[Address, Placement] = {}
    queue = deque([(centre, 0)])
    while queue and len(near) < MOST_NEIGHBOURS:
        address, distance = queue.popleft()
        inside = any(space.start < address < space.next for space in snapshot.spaces)
        if inside and address % WORD == 0 and address not in near and distance <= radius:
            placement = snapshot.objects.get(address) or unnamed(snapshot.mem, address)
            near[address] = placement = replace(placement, size=min(placement.size, 200))
            queue += [(snapshot.mem[f], distance + 1) for f in snapshot.pointer_fields(placement)]
    diagram = heap_diagram(replace(snapshot, objects=near, holders=[], complete=False))
    used = {box.group for box in diagram.boxes.values()}
    diagram.groups = {name: titles for name, titles in diagram.groups.items() if name in used}
    description = f"{count(len(near), 'object')} near {snapshot.place(centre)}"
    note = f"Only {description}, following pointers outward. All else is left out."
    return diagram_picture(diagram, description, note)


def occupancy_picture(spaces: list[survey.Extent], note: str = "", largest: int = 1) -> Picture:
    """A bar for each generation: objects, free words, and remembered set.

    Pictures that are given the same `largest` size of a space share a scale.
    """
    largest = max([largest, *(space.size for space in spaces)])
    to_scale = all(_LONGEST_BAR * space.size >= _SHORTEST_BAR * largest for space in spaces)
    if not to_scale:
        note = f"Not to scale, since the sizes differ too much: each bar is one whole space. {note}"
    rows, said = [], []
    for space in spaces:
        per_word = _LONGEST_BAR / (largest if to_scale else max(space.size, 1))
        parts = (
            (space.used, palette.CONJUNCT_FILLS["graph"]),
            (space.free, palette.PAPER),
            (space.remembered, palette.REMEMBERED),
        )
        bar = "".join(
            cell(
                "",
                width=max(2, round(per_word * min(n, space.size))),
                height=18,
                bgcolor=fill,
                fixedsize="true",
            )
            for n, fill in parts
            if n > 0
        )
        numbers = f"{space.used:,} of {space.size:,} words hold objects"
        numbers += f"; {space.remembered:,} remembered" * bool(space.remembered)
        said.append(f"in g{space.generation}, {numbers}")
        # Without the empty cell beside it, a short bar would be stretched to the longest.
        outline = cell(table([bar or cell("")], border=1, color=palette.MUTED))
        rest = round(_LONGEST_BAR - per_word * space.size)
        rows.append(
            cell(text(f"g{space.generation}", bold=True))
            + cell(table([outline + cell("", width=max(rest, 1))]))
            + cell(text(numbers), align="left", width=text_width(numbers))
        )
    graph = dot.new_graph()
    graph.node("spaces", f"<{table(rows, cellpadding=3)}>")
    _footer(graph, [], note.strip())
    return Picture(graph.source, f"how full each generation is: {listed(said)}. {note}".strip())


def isomorphism_picture(before: Snapshot, after: Snapshot) -> Picture:
    """What the roots lead to before and after, with the map between the two, as far as it goes."""
    if not (is_drawable(before) and is_drawable(after)):
        return heap_picture(after if is_drawable(before) else before)
    before, after = (replace(snapshot, variables=[]) for snapshot in (before, after))
    g1, g2 = (read_graph(s.mem, collecting=s.context.collecting) for s in (before, after))
    iso = gc_graph_iso(g1, g2)
    sides = heap_diagram(before), heap_diagram(after, iso.blame)
    for side in sides:
        side.boxes = {k: b for k, b in side.boxes.items() if not b.faded and b.kind != "remset"}
    pairs = {f"o{g1.address(old)}": f"o{g2.address(new)}" for old, new in iso.vmap.items()}
    description = f"the reachable graph before and after: {iso!r}"
    return diagram_picture(side_by_side(*sides, pairs), description, "" if iso else repr(iso))


def side_by_side(before: Diagram, after: Diagram, pairs: dict[str, str]) -> Diagram:
    """Two diagrams in one, with an arrow for each pair of a box before and a box after."""
    both = Diagram()
    for side, diagram in ("before", before), ("after", after):
        both.groups[side] = (side, "")
        for key, box in diagram.boxes.items():
            both.boxes[side + key] = replace(box, key=side + key, group=side)
        for tail, tail_row, head, head_row, kind in diagram.arrows:
            if {tail, head} <= diagram.boxes.keys() and kind != "prev":
                both.arrows[Arrow(side + tail, tail_row, side + head, head_row, "pointer")] = None
    for old, new in pairs.items():
        if old in before.boxes and new in after.boxes:
            both.arrows[Arrow(f"before{old}", -1, f"after{new}", -1, "maps")] = None
    return both
