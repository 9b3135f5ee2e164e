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
from certigc_lab.views.diagram import Arrow, Diagram, heap_diagram
from certigc_lab.views.dot import cell, table, text
from certigc_lab.views.picture import Picture

MOST_BOXES = 80
MOST_SLOTS = 1_000
MOST_NEIGHBOURS = 24

_LEGEND = {
    "back": ("━━", palette.BACK_POINTER, "back pointer"),
    "forwarding": ("★ ···", palette.FORWARDING, "forwarded"),
    "remembered": ("- - -", palette.REMEMBERED, "remembered field"),
    "maps": ("- - -", palette.PINK, "the vertex map"),
    "garbage": ("faded", drawing.FADED, "garbage"),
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
    return Picture(graph.source, description)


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


def occupancy_picture(spaces: list[survey.Extent], note: str = "") -> Picture:
    """A bar for each generation: objects, free words, and remembered set."""
    rows = []
    for space in spaces:
        parts = (
            (space.used, palette.CONJUNCT_FILLS["graph"]),
            (space.free, palette.PAPER),
            (space.remembered, palette.REMEMBERED),
        )
        bar = "".join(
            cell(
                "",
                width=max(3, round(260 * min(1, n / max(space.size, 1)))),
                height=18,
                bgcolor=fill,
                fixedsize="true",
            )
            for n, fill in parts
            if n > 0
        )
        numbers = f"{space.used:,} of {space.size:,} words hold objects"
        numbers += f"; {space.remembered:,} remembered" * bool(space.remembered)
        rows.append(
            cell(text(f"g{space.generation}", bold=True))
            + cell(table([bar or cell("")], border=1, color=palette.MUTED))
            + cell(text(numbers), align="left", width=text_width(numbers))
        )
    graph = dot.new_graph()
    graph.node("spaces", f"<{table(rows, cellpadding=3)}>")
    _footer(graph, [], note)
    return Picture(graph.source, f"how full each generation is. {note}".strip())


def isomorphism_picture(before: Snapshot, after: Snapshot) -> Picture:
    """What the roots lead to before and after, with the map between the two, as far as it goes."""
    if not (is_drawable(before) and is_drawable(after)):
        return heap_picture(after if is_drawable(before) else before)
    g1, g2 = (read_graph(s.mem, collecting=s.context.collecting) for s in (before, after))
    iso = gc_graph_iso(g1, g2)
    both = Diagram()
    for side, snapshot, blame in (("before", before, ()), ("after", after, iso.blame)):
        diagram = heap_diagram(snapshot, blame, prefix=side)
        both.groups[side] = (side, "")
        for key, box in diagram.boxes.items():
            if not box.faded and box.kind != "remset":
                both.boxes[key] = replace(box, group=side)
        for arrow in diagram.arrows:
            if {arrow.tail, arrow.head} <= both.boxes.keys() and arrow.kind != "prev":
                both.arrows[arrow._replace(kind="pointer")] = None
    for old, new in iso.vmap.items():
        keys = f"beforeo{g1.address(old)}", f"aftero{g2.address(new)}"
        if set(keys) <= both.boxes.keys():
            both.arrows[Arrow(keys[0], -1, keys[1], -1, "maps")] = None
    note = "" if iso else repr(iso)
    return diagram_picture(both, f"the reachable graph before and after: {iso!r}", note)
