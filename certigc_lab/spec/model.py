"""The functional model: the paper's algorithm on graphs, with no addresses.

Every function takes a graph and returns a new one. It raises an error if it needs a generation,
a vertex or a slot that the graph lacks.
"""

from collections.abc import Iterator
from dataclasses import replace

from certigc_lab.errors import InputError, require_int
from certigc_lab.machine.structs import MAX_GROWTH
from certigc_lab.spec.graph import (
    Field,
    Generation,
    Graph,
    Label,
    Root,
    Slot,
    Stray,
    Value,
    Vertex,
)


class _Draft:
    """A private copy of a graph, so that a phase costs one copy and not one for each edge."""

    def __init__(self, g: Graph, *generations: int) -> None:
        for i in generations:
            _generation(g, i)
        if len(set(generations)) < len(generations):
            raise InputError(f"g{generations[0]} cannot be both from-space and to-space.")
        self.g = g
        self.labels = [list(generation.labels) for generation in g.generations]
        self.fields: dict[Vertex, list[Value]] = {}  # of the vertices written to
        self.roots, self.outliers = list(g.roots), list(g.outliers)

    def holder(self, slot: Slot) -> list[Value]:
        if not isinstance(slot, Field):
            return self.roots if isinstance(slot, Root) else self.outliers
        if slot.vertex not in self.fields:
            generation, index = slot.vertex
            self.fields[slot.vertex] = list(self.labels[generation][index].fields)
        return self.fields[slot.vertex]

    def forward(self, source: int, target: int, slot: Slot, depth: int) -> None:
        holder = self.holder(slot)
        old = holder[slot.i]
        if not isinstance(old, Vertex) or old.generation != source:
            return
        self.g.label(old)  # it must exist
        label = self.labels[source][old.index]
        holder[slot.i] = new = label.copy or Vertex(target, len(self.labels[target]))
        if label.copy is None:
            self.labels[target].append(label)
            self.labels[source][old.index] = Label(label.tag, (0,) * len(label.fields), new)
            if depth > 0 and isinstance(new, Vertex):
                self.forward_fields(source, new, depth - 1)

    def forward_fields(self, source: int, vertex: Vertex, depth: int) -> None:
        # Raw words are integers here, so a no-scan vertex needs no test: it has no edges.
        for i in range(len(self.labels[vertex.generation][vertex.index].fields)):
            self.forward(source, vertex.generation, Field(vertex, i), depth)

    def graph(self) -> Graph:
        for (generation, index), fields in self.fields.items():
            label = self.labels[generation][index]
            self.labels[generation][index] = label._replace(fields=tuple(fields))
        roots = iter(self.roots)
        return Graph(
            tuple(
                generation._replace(labels=tuple(labels))
                for generation, labels in zip(self.g.generations, self.labels, strict=True)
            ),
            tuple(tuple(next(roots) for _ in frame) for frame in self.g.frames),
            tuple(self.outliers),
        )


def _generation(g: Graph, i: int) -> Generation:
    if i not in range(len(g.generations)):
        raise InputError(f"This graph has no generation {i}.")
    return g.generations[i]


def _with(g: Graph, i: int, generation: Generation) -> Graph:
    generations = (*g.generations[:i], generation, *g.generations[i + 1 :])
    return replace(g, generations=generations, layout=None)


def _remember(g: Graph, i: int, slots: list[Slot]) -> Graph:
    generation = g.generations[i]
    return _with(g, i, generation._replace(remset=(*reversed(slots), *generation.remset)))


def mutable_update(g: Graph, slot: Slot, value: Value) -> Graph:
    """Store into a field or an outlier word, and remember it unless `value` is an integer."""
    g.read(slot)  # it must exist
    draft = _Draft(g)
    draft.holder(slot)[slot.i] = value
    return _remember(draft.graph(), 0, [] if isinstance(value, int) else [slot])


def forward(g: Graph, source: int, target: int, slot: Slot, depth: int = 0) -> Graph:
    """The paper's `forward_graph_and_heap`, for an interior or an exterior slot."""
    g.read(slot)  # it must exist
    draft = _Draft(g, source, target)
    draft.forward(source, target, slot, depth)
    return draft.graph()


def promoted(g: Graph, source: int) -> list[Slot]:
    """The entries that `forward_remset` processes: those that lie outside generation `source`."""
    return [
        entry
        for entry in _generation(g, source).remset
        if not isinstance(entry, Stray)
        and not (isinstance(entry, Field) and entry.vertex.generation == source)
    ]


def forward_remset(g: Graph, source: int, target: int, depth: int = 0) -> Graph:
    """Forward and promote each entry that lies outside `source`, newest first."""
    draft, slots = _Draft(g, source, target), promoted(g, source)
    for slot in slots:
        g.read(slot)  # it must exist
        draft.forward(source, target, slot, depth)
    return _remember(draft.graph(), target, slots)


def forward_roots(g: Graph, source: int, target: int, depth: int = 0) -> Graph:
    """Forward every root, top frame first."""
    draft, end = _Draft(g, source, target), len(g.roots)
    for frame in reversed(g.frames):
        for i in range(end - len(frame), end):
            draft.forward(source, target, Root(i), depth)
        end -= len(frame)
    return draft.graph()


def do_scan(g: Graph, source: int, target: int, index: int, depth: int = 0) -> Graph:
    """The paper's `do_scan_relation`: forward the fields of vertex `index` and all after it."""
    draft = _Draft(g, source, target)
    while index < len(draft.labels[target]):
        draft.forward_fields(source, Vertex(target, index), depth)
        index += 1
    return draft.graph()


def reset(g: Graph, i: int) -> Graph:
    """Empty generation `i` and its remembered set."""
    return _with(g, i, Generation(_generation(g, i).size))


def do_generation(g: Graph, source: int, target: int, depth: int = 0) -> Graph:
    """forward_remset, forward_roots, do_scan, reset."""
    index = len(_generation(g, target).labels)
    g = forward_remset(g, source, target, depth)
    g = forward_roots(g, source, target, depth)
    return reset(do_scan(g, source, target, index, depth), source)


def stages(g: Graph, depth: int = 0, growth: int = 2) -> Iterator[tuple[Graph, Graph]]:
    """The graph before and after each `do_generation` of one collection."""
    # Unless the generations grow, the loop may never find room.
    growth = require_int("growth", growth, 2, MAX_GROWTH)
    if not g.generations or g.generations[-1].size < 1:
        raise InputError("A collection needs a graph whose oldest generation has some words.")
    i = 0
    while i == 0 or g.generations[i].free < g.generations[i - 1].size:
        if len(g.generations) == i + 1:
            g = _with(g, i + 1, Generation(growth * g.generations[i].size))
        before, g = g, do_generation(g, i, i + 1, depth)
        yield before, g
        i += 1


def garbage_collect(g: Graph, depth: int = 0, growth: int = 2) -> Graph:
    """The paper's `garbage_collect_relation`, as a function."""
    for _, after in stages(g, depth, growth):
        last = after
    return last
