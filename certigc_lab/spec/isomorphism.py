"""Whether two graphs look the same from their roots."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from certigc_lab.errors import brief
from certigc_lab.spec.graph import Field, Graph, Slot, Value, Vertex
from certigc_lab.spec.predicates import dangles, nothing
from certigc_lab.spec.verdict import Verdict, failure

_NAME = "gc_graph_iso"


@dataclass(frozen=True, repr=False)
class Isomorphism(Verdict):
    """A verdict with its witness: `vmap` takes each reachable vertex to its counterpart."""

    vmap: Mapping[Vertex, Vertex] = field(default_factory=dict)


def gc_graph_iso(g1: Graph, g2: Graph, slots: Sequence[Slot] | None = None) -> Isomorphism:
    """Whether what `slots` lead to in `g1` is isomorphic to what they lead to in `g2`.

    By default the slots are the roots and the outlier words. Fields are ordered, so the roots
    leave no choice: one walk over both graphs in step finds the only possible map.
    """
    queue: deque[tuple[Slot, Value, Value]]
    if slots is None:
        if (len(g1.roots), len(g1.outliers)) != (len(g2.roots), len(g2.outliers)):
            return Isomorphism(_NAME, "The graphs differ in their numbers of roots or outliers.")
        pairs = zip(g1.exterior(), g2.roots + tuple(g2.outliers), strict=True)
        queue = deque([(slot, old, new) for (slot, old), new in pairs])
    else:
        for slot in slots:
            if isinstance(slot, Vertex) or not (g1.has(slot) and g2.has(slot)):
                return Isomorphism(_NAME, f"{brief(slot)} is not a slot of both graphs.")
        queue = deque([(slot, g1.read(slot), g2.read(slot)) for slot in slots])
    vmap: dict[Vertex, Vertex] = {}
    found_at: dict[Vertex, Slot] = {}  # for each vertex of g2, the slot that first led to it

    def path(slot: Slot) -> str:
        steps, starts = [], set(slots or ())
        while isinstance(slot, Field) and slot not in starts:
            steps.append(f"[{slot.i}]")
            slot = found_at[slot.vertex]
        if len(steps) > 12:
            steps[6:-6] = [f"...{len(steps) - 12:,} more..."]
        start = g2.name(slot)
        if not steps:
            return start
        start = f"({start})" if isinstance(slot, Field) else start.split()[-1]
        return f"the path {start}{''.join(reversed(steps))}"

    def wrong(slot: Slot, problem: str) -> Isomorphism:
        verdict = failure(_NAME, g2, f"{path(slot)} {problem}.", slot)
        return Isomorphism(_NAME, verdict.problem, verdict.blame, vmap)

    while queue:
        slot, old, new = queue.popleft()
        if type(old) is Vertex and old in vmap and vmap[old] == new:
            continue
        if dangles(g2, new):
            return wrong(slot, f"now leads to {g2.name(new)}, {nothing(g2, new)}")
        if not isinstance(old, Vertex) or not isinstance(new, Vertex) or not g1.has(old):
            if type(old) is not type(new) or old != new or isinstance(old, Vertex):
                raw = isinstance(slot, Field) and g2.label(slot.vertex).no_scan
                if raw and isinstance(old, int) and isinstance(new, int):
                    return wrong(slot, f"led to the raw word {old:#x}, and now leads to {new:#x}")
                return wrong(slot, f"led to {g1.name(old)}, and now leads to {g2.name(new)}")
        elif old in vmap:
            other = path(found_at[vmap[old]])
            return wrong(slot, f"shared one object with {other}, and now they lead to two")
        elif new in found_at:
            return wrong(slot, f"and {path(found_at[new])} led to two objects, and now share one")
        else:
            before, after = g1.label(old), g2.label(new)
            if after.copy is not None:
                return wrong(slot, f"still leads to {g2.name(new)}, which has been copied away")
            if before.copy is not None:
                return wrong(slot, f"led to {g1.name(old)}, which had already been copied away")
            if (before.tag, len(before.fields)) != (after.tag, len(after.fields)):
                return wrong(
                    slot,
                    f"led to an object of tag {before.tag} and size {len(before.fields)}, and now "
                    f"leads to one of tag {after.tag} and size {len(after.fields)}",
                )
            vmap[old], found_at[new] = new, slot
            for i, (a, b) in enumerate(zip(before.fields, after.fields, strict=True)):
                if type(a) is not int or a != b:
                    queue.append((Field(new, i), a, b))
    return Isomorphism(_NAME, vmap=vmap)


def is_witness(
    name: str, vmap: Mapping[Vertex, Vertex], g1: Graph, g2: Graph, slots: Sequence[Slot]
) -> Isomorphism:
    """Whether a given map is an isomorphism between what `slots` lead to in the two graphs."""
    found = gc_graph_iso(g1, g2, slots)
    if not found:
        return Isomorphism(name, found.problem, found.blame, vmap)
    for vertex in {**found.vmap, **vmap}:
        if vmap.get(vertex) != found.vmap.get(vertex):
            problem = f"The map takes {g1.name(vertex)} to {vmap.get(vertex)}, but the roots "
            return Isomorphism(name, f"{problem}require {found.vmap.get(vertex)}.", (), vmap)
    return Isomorphism(name, vmap=vmap)
