"""Pictures of the specification's labelled graph, which has vertices and no addresses."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from certigc_lab.errors import InputError, ValueKindError, brief
from certigc_lab.machine.words import NO_SCAN_TAG
from certigc_lab.spec import Field, Graph, OutlierWord, Root, Vertex, gc_graph_iso
from certigc_lab.spec.graph import Slot, Value
from certigc_lab.trace.narration import count
from certigc_lab.views import palette
from certigc_lab.views.diagram import MOST_ROWS, Arrow, Box, Diagram, raw_text, shorten
from certigc_lab.views.heaps import MOST_BOXES, diagram_picture, side_by_side
from certigc_lab.views.picture import Picture

_Place = tuple[str, int]  # a box's key, and a row of it


def draw(
    g: Graph,
    roots: Sequence[Slot] | None = None,
    *,
    to: Graph | None = None,
    vmap: Mapping[Vertex, Vertex] | None = None,
) -> Picture:
    """A labelled graph, read from memory or made by the model. Vertex (1,0) is the first in g1.

    With `roots`, whatever those slots do not lead to is faded. With `to`, that graph stands beside
    `g`, and a vertex map joins them: `vmap`, or else the one that the roots require.
    """
    if to is not None:
        return _map_picture(g, to, roots, vmap)
    if vmap is not None:
        raise InputError(
            "A vertex map needs the graph that it leads to: draw(g, to=..., vmap=...)."
        )
    diagram = _diagram(g, roots)
    size = len(list(g.vertices()))
    description = f"a labelled graph of {size} {'vertex' if size == 1 else 'vertices'}"
    faded = "garbage" if roots is None else "not reachable from these roots"
    return diagram_picture(diagram, description, faded=faded)


def _map_picture(
    g: Graph, to: Graph, roots: Sequence[Slot] | None, vmap: Mapping[Vertex, Vertex] | None
) -> Picture:
    """The two vertices of a pair share a colour, and those in no pair are faded."""
    sides, note = (_diagram(g, roots), _diagram(to, roots)), ""
    if vmap is None:
        iso = gc_graph_iso(g, to, roots)
        vmap, note = iso.vmap, "" if iso else repr(iso)
    if not isinstance(vmap, Mapping):
        raise ValueKindError(
            f"vmap is a dictionary of vertices, such as iso.vmap, not {brief(vmap)}."
        )
    for side in sides:
        side.boxes = {key: box for key, box in side.boxes.items() if box.kind != "remset"}
        for box in side.boxes.values():
            if box.kind == "object":
                box.faded, box.fill = True, palette.RULE
    # By its place in the graph, so that a pair keeps its colour in a part of the map.
    fills = dict(zip(dict(g.vertices()), cycle(palette.OBJECT_FILLS)))
    pairs = {}
    for pair in vmap.items():
        for vertex, graph, which in zip(pair, (g, to), ("first", "second"), strict=True):
            if not (isinstance(vertex, Vertex) and graph.has(vertex)):
                raise InputError(
                    f"vmap has {brief(vertex)}, which is no vertex of the {which} graph."
                )
        old, new = (side.boxes[_key(vertex)] for side, vertex in zip(sides, pair, strict=True))
        old.fill = new.fill = fills[pair[0]]
        old.faded = new.faded = False
        old.place = f"↔ {to.short(pair[1])}"
        pairs[old.key] = new.key
    description = f"two labelled graphs, before and after, and a map of {count(len(pairs), 'pair')}"
    return diagram_picture(side_by_side(*sides, pairs), description, note, "outside the map")


def _key(vertex: Vertex) -> str:
    return f"v{vertex.generation}_{vertex.index}"


def _diagram(g: Graph, roots: Sequence[Slot] | None) -> Diagram:
    if not isinstance(g, Graph):
        raise ValueKindError(f"draw takes a graph, such as read_graph(m), not {brief(g)}.")
    labels = dict(g.vertices())
    if len(labels) > MOST_BOXES:
        raise InputError(f"{len(labels):,} vertices are too many to draw: {MOST_BOXES} at most.")
    diagram = Diagram({"frames": ("not vertices", "")})
    places: dict[object, _Place] = {}
    pointers: list[tuple[_Place, Value | Slot, str]] = []

    def add(box: Box, rows: Sequence[tuple[object, str, Value | Slot, str]]) -> None:
        """Each row is a slot, its text, where its arrow goes, and the kind of that arrow."""
        diagram.boxes[box.key] = box
        box.rows += [text for _, text, _, _ in rows[:MOST_ROWS]]
        if len(rows) > MOST_ROWS:
            box.rows[-1] = f"{len(rows) - MOST_ROWS + 1:,} more"
        for i, (slot, _, head, kind) in enumerate(rows):
            places[slot] = place = (box.key, min(i, MOST_ROWS - 1))
            pointers.append((place, head, kind))

    outside: dict[str, Sequence[Slot]] = {
        "extra roots": [slot for slot in roots or () if not isinstance(slot, Root)],
        "roots": [Root(i) for i in range(len(g.roots))],
        "outliers": [OutlierWord(i) for i in range(len(g.outliers))],
    }
    for title, slots in outside.items():
        if slots:
            rows = [(s, f"{g.short(s)} {_text(g, g.read(s), '= ')}") for s in slots]
            box = Box(title.split()[0], "frame", "frames", title, [])
            add(box, [(slot, text, g.read(slot), "pointer") for slot, text in rows])
    seen = g.reachable(None if roots is None else map(g.read, roots))
    copies = {label.copy for label in labels.values()}
    for vertex, label in labels.items():
        key, group = _key(vertex), f"g{vertex.generation}"
        box = Box(key, "object", group, g.short(vertex), [], f"tag {label.tag}")
        box.fill, places[vertex] = palette.CONJUNCT_FILLS["graph"], (key, -1)
        box.faded = vertex not in seen and label.copy is None
        if label.copy is not None:
            box.title = f"★ {box.title}"
            add(box, [(None, f"⇢ {g.short(label.copy)}", label.copy, "forwarding")])
        elif label.tag >= NO_SCAN_TAG:
            words = [word for word in label.fields if isinstance(word, int)]
            add(box, [(None, raw_text(label.tag, words), 0, "")])
        else:
            fields = [(Field(vertex, i), value) for i, value in enumerate(label.fields)]
            fresh = vertex in copies  # a copy that waits to be scanned makes no back pointer
            add(box, [(f, _text(g, v), v, _kind(vertex, v, fresh)) for f, v in fields])
    for i, generation in enumerate(g.generations):
        diagram.groups[f"g{i}"] = (f"g{i}", count(generation.size, "word"))
        if entries := generation.remset[::-1]:
            box = Box(f"m{i}", "remset", f"g{i}", "remembered", [])
            add(box, [(None, g.short(entry), entry, "remembered") for entry in entries])
    for tail, head, kind in pointers:
        if head in places and (places[head][0] != tail[0] or isinstance(head, Vertex)):
            diagram.arrows[Arrow(*tail, *places[head], kind)] = None
    return diagram


def _text(g: Graph, value: Value, equals: str = "") -> str:
    if isinstance(value, int):
        return shorten(f"{equals}{value}")
    missing = isinstance(value, Vertex) and not g.has(value)
    return f"→ {g.short(value)}{' ?' * missing}"


def _kind(holder: Vertex, value: Value, fresh: bool) -> str:
    backward = isinstance(value, Vertex) and value.generation < holder.generation
    return "back" if backward and not fresh else "pointer"
