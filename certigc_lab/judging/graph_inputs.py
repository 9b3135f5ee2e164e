"""Families of graphs for the judges, built directly so that every combination is there."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from random import Random
from typing import TypeVar

from certigc_lab.judging import inputs
from certigc_lab.scenarios.edges import INTEGERS, MANY, NO_SCAN_TAGS, SCANNED_TAGS, WIDEST
from certigc_lab.spec import Field, Generation, Graph, Label, OutlierWord, Vertex
from certigc_lab.spec.graph import Root, Slot, Stray, Value

T = TypeVar("T")
Remsets = Mapping[int, Sequence[Slot | Stray]]


def graph(
    roots: Sequence[Value],
    *generations: Sequence[Label | Sequence[Value]],
    outliers: Sequence[Value] = (),
    remsets: Remsets | None = None,
) -> Graph:
    """An object is given as its label or, if its tag is 0, as its fields. There is ample room."""
    spaces = [
        Generation(0, tuple(x if isinstance(x, Label) else Label(0, tuple(x)) for x in objects))
        for objects in generations
    ]
    return with_remsets(Graph(tuple(spaces), (tuple(roots),), tuple(outliers)), remsets or {})


def with_remsets(g: Graph, remsets: Remsets) -> Graph:
    """`g` with just these entries, in generations so large that `safe_to_copy` holds."""
    spaces = [x._replace(remset=tuple(remsets.get(i, ()))) for i, x in enumerate(g.generations)]
    size = max(16, *(x.size - x.free for x in spaces))
    return replace(g, generations=tuple(x._replace(size=size << i) for i, x in enumerate(spaces)))


def slots(g: Graph) -> list[tuple[Slot, Value]]:
    """Each root slot, outlier word and field, with its value."""
    fields = [(Field(v, i), x) for v, label in g.vertices() for i, x in enumerate(label.fields)]
    return [*g.exterior(), *fields]


def remembered(g: Graph) -> Graph:
    """`g` with an entry in g0 for each back pointer, and no other."""
    return with_remsets(g, {0: [slot for slot, x in slots(g) if _points_back(slot, x)]})


def _points_back(slot: Slot, value: Value) -> bool:
    if isinstance(slot, Root) or not isinstance(value, Vertex):
        return False
    return isinstance(slot, OutlierWord) or value.generation < slot.vertex.generation


@cache
def large() -> tuple[Graph, ...]:
    """Sound graphs in which all hangs from one root, or else each vertex from a slot of its own."""
    young, old = ([Vertex(generation, i) for i in range(MANY)] for generation in (0, 1))
    leaves = [[i] for i in range(MANY)]
    found = (
        graph(young[:1], [[x] for x in young[1:]] + [[0]]),
        graph(old[:1], [[0]] + [[x] for x in young[:-1]], [young[-1:]]),
        graph(old[:1], [[x] for x in (*young[1:], young[0])], [young[:1]]),
        graph(old[:1], leaves[:2], [[young[0], *old[:1] * (WIDEST - 2), young[1]]]),
        graph(old[:1], leaves, [young]),
        graph(old[:1], leaves, list(zip(young, old[1:] + old[:1], strict=True))),
        graph([], leaves, outliers=young),
        replace(graph([], leaves), frames=tuple((x,) for x in young)),
        graph([Vertex(11, 0)], [[7]], *([[Vertex(i, 0)]] for i in range(11))),
    )
    return tuple(map(remembered, found))


def one_pointer(generations: int = 4) -> Iterator[tuple[Graph, Slot]]:
    """A pointer from each generation, and from an outlier, into each. Its slot comes with it."""
    for own, into in product(range(generations + 1), range(generations)):
        g = graph([], *[[[7], [8, 9]]] * generations, outliers=[5, 6])
        slot = OutlierWord(1) if own == generations else Field(Vertex(own, 1), 1)
        yield stored(g, slot, Vertex(into, 0)), slot


def random_graph(rng: Random) -> Graph:
    """A small sound graph, thick with sharing, cycles, garbage and entries that are not needed."""
    counts = [rng.randint(2, 5), *(rng.randint(0, 3) for _ in range(rng.randint(0, 3)))]
    vertices = [Vertex(i, index) for i, count in enumerate(counts) for index in range(count)]
    outliers = rng.randint(0, 2)
    pool: list[Value] = [*vertices * 2, *INTEGERS[:4], *map(OutlierWord, range(outliers))]

    def label() -> Label:
        raw = rng.random() < 0.15
        fields = rng.choices(INTEGERS if raw else pool, k=rng.randint(1, 3))
        return Label(rng.choice(NO_SCAN_TAGS if raw else SCANNED_TAGS), tuple(fields))

    objects = [[label() for _ in range(count)] for count in counts]
    g = graph(rng.choices(pool, k=2), *objects, outliers=rng.choices(pool, k=outliers))
    remsets: dict[int, list[Slot]] = {i: [] for i in range(len(counts))}
    for slot, value in slots(g):
        if isinstance(slot, Root) or (isinstance(slot, Field) and g.label(slot.vertex).no_scan):
            continue
        own = slot.vertex.generation if isinstance(slot, Field) else len(counts)
        if isinstance(value, Vertex) and value.generation < own:
            remsets[rng.randint(0, value.generation)].append(slot)
        if rng.random() < 0.3:
            remsets[rng.randint(0, min(own, len(counts) - 1))].append(slot)
    return with_remsets(g, remsets)


def sound(rng: Random) -> Iterator[Graph]:
    """Every family that satisfies `full_gc`. The first random graphs are the same on any seed."""
    yield from (remembered(g) for g, _ in one_pointer())
    yield from map(random_graph, [Random(0)] * 40)
    yield from inputs.graphs(rng)
    yield from large()
    yield from map(random_graph, [rng] * 20)


def moved(g: Graph, to: int) -> Graph:
    """What is reachable in `g`, in the opposite order and all in generation `to`."""
    live = sorted(g.reachable(), reverse=True)
    places: dict[Value, Value] = {vertex: Vertex(to, i) for i, vertex in enumerate(live)}

    def follow(values: Iterable[Value]) -> tuple[Value, ...]:
        # A pointer to an outlier is made afresh, so that it is equal and not identical.
        return tuple(replace(x) if isinstance(x, OutlierWord) else places.get(x, x) for x in values)

    labels = [Label(x.tag, follow(x.fields)) for x in map(g.label, live)]
    new = graph([], *[[]] * to, labels, outliers=follow(g.outliers))
    return replace(new, frames=tuple(map(follow, g.frames)))


def stored(g: Graph, slot: Slot, value: Value) -> Graph:
    """`g` with another value in one slot, and no entry made for it."""
    if isinstance(slot, Field):
        label = g.label(slot.vertex)
        return _labelled(g, slot.vertex, label._replace(fields=_put(label.fields, slot.i, value)))
    if isinstance(slot, OutlierWord):
        return replace(g, outliers=_put(g.outliers, slot.i, value))
    roots = iter(_put(g.roots, slot.i, value))
    return replace(g, frames=tuple(tuple(next(roots) for _ in frame) for frame in g.frames))


def damaged(g: Graph, values: Sequence[Value]) -> Iterator[Graph]:
    """Each change to one tag, size or integer, and each of `values` put into each slot."""
    for vertex, label in g.vertices():
        tags = {*NO_SCAN_TAGS[::4]} if label.no_scan else {0, 1, 128, SCANNED_TAGS[-1]}
        for tag in sorted(tags - {label.tag}):
            yield _labelled(g, vertex, label._replace(tag=tag))
        yield _labelled(g, vertex, label._replace(fields=(*label.fields, 0)))
    for slot, old in slots(g):
        near = (old - 1, -old, old ^ 2**32) if isinstance(old, int) else ()
        raw = isinstance(slot, Field) and g.label(slot.vertex).no_scan
        yield from (stored(g, slot, new) for new in (*near, *(() if raw else values)) if new != old)


def swapped(g: Graph) -> Iterator[Graph]:
    """Each exchange of the values of two slots, other than raw words."""
    scanned = [x for x in slots(g) if not (isinstance(x[0], Field) and g.label(x[0][0]).no_scan)]
    for (one, a), (two, b) in combinations(scanned, 2):
        if a != b:
            yield stored(stored(g, one, b), two, a)


def damaged_at_the_ends(g: Graph) -> Iterator[Graph]:
    """For a large graph: the first and the last slot of each kind, with another value."""
    kinds: dict[object, list[Slot]] = {}
    for slot, _ in slots(g):
        kind = slot.vertex.generation if isinstance(slot, Field) else type(slot)
        kinds.setdefault(kind, []).append(slot)
    for slot in dict.fromkeys(same[end] for same in kinds.values() for end in (0, -1)):
        yield stored(g, slot, -7)


def _put(items: Sequence[T], i: int, item: T) -> tuple[T, ...]:
    return (*items[:i], item, *items[i + 1 :])


def _labelled(g: Graph, vertex: Vertex, label: Label) -> Graph:
    old = g.generations[vertex.generation]
    new = old._replace(labels=_put(old.labels, vertex.index, label))
    return replace(g, generations=_put(g.generations, vertex.generation, new))
