"""Lab 10's small graphs. Where the result is a truth value, each has the words that explain it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random

from certigc_lab.judging import graph_inputs as families
from certigc_lab.judging import inputs
from certigc_lab.judging.graph_inputs import graph
from certigc_lab.spec import Field, Graph, Label, OutlierWord, Vertex
from certigc_lab.spec.graph import Value

A, B, C = Vertex(0, 0), Vertex(0, 1), Vertex(0, 2)
OLD, OLD2, OLDER = Vertex(1, 0), Vertex(1, 1), Vertex(2, 0)
O0, O1 = OutlierWord(0), OutlierWord(1)

PATHS = (
    graph([A, 5], [[7], [8]]),
    graph([C], [[7], [1, A], [B]]),
    graph([A], [[OLD], [OLD2]], [[7], [8]]),
)
TANGLES = (
    graph([A], [[B], [A], [C]]),
    graph([0], [[7]], outliers=[A], remsets={0: [O0]}),
    graph([A], [[O0]], outliers=[0]),
)

TO_BREAK = {
    "no_dangling_dst": "It fails when a field points to a vertex that does not exist.",
    "no_unrecorded_backward_edge": "It fails when an old object points to a younger one, and no "
    "remembered set has that field.",
    "safe_to_copy": "It fails when a generation has fewer free words than the one before it has "
    "words in all.",
    "remset_compatible": "It fails when an entry names a field that is younger than the "
    "generation whose set it is in, or no field at all.",
}

_OLD_0, _OLD_1, _OLDER_0 = Field(OLD, 0), Field(OLD, 1), Field(OLDER, 0)

BACK_POINTERS = {
    (graph([], [[7]], [[A]]), 0): "",
    (graph([], [[7]], [[A]], remsets={0: [_OLD_0]}), 0): "The one back pointer is remembered.",
    (graph([], [[OLD]], [[OLD2], [OLD]]), 0): "A pointer to an object of the same generation, or "
    "of an older one, needs no entry.",
    (graph([], [[7]], [[A, A]], remsets={0: [_OLD_0]}), 0): "An entry covers just one field.",
    (graph([], [[7]], [[A]], remsets={1: [_OLD_0]}), 0): "An entry in g1 comes too late: by the "
    "time that it is read, g0 has been collected.",
    (graph([], [], [[7]], [[OLD]], remsets={0: [_OLDER_0]}), 0): "An entry in g0 covers a pointer "
    "into g1, because it will have been promoted by the time that g1 is collected.",
    (graph([], [], [[7]], [[OLD]], remsets={1: [_OLDER_0]}), 0): "The entry is in g1, which is "
    "just in time.",
}
OUTLIERS = {
    (graph([], [], [[7]], outliers=[OLD]), 0): "An outlier is older than every generation.",
    (graph([], [[7]], outliers=[A], remsets={0: [O0]}), 0): "The outlier word is remembered.",
    (graph([A], [[O0]], outliers=[5]), 0): "Neither a root slot, nor an integer, nor a pointer to "
    "an outlier needs an entry.",
}
MIDWAY = {
    (graph([], [], [[7]], [[OLD]], remsets={0: [_OLDER_0]}), 1): "The sets below `first` have "
    "had their turn, so an entry there counts for nothing.",
    (graph([], [[7]], [[A]]), 1): "A pointer into a generation below `first` is ignored.",
}

NEPOTISM = (
    graph([0], [[7], [8]], [[A]], remsets={0: [_OLD_0]}),
    graph([OLD], [[7]], [[A]], remsets={0: [_OLD_0]}),
    graph([0], [[7], [A]], [[B]], remsets={0: [_OLD_0]}),
    graph([0], [[OLD2]], [[A], [7]], remsets={0: [_OLD_0]}),
    graph([B], [[7], [A], [A]], [[C]], remsets={0: [_OLD_0]}),
)
IDLE_ENTRIES = (
    graph([0], [[7], [A]], [], remsets={0: [Field(B, 0)]}),
    graph([0], [[7], [A]], [[B]], remsets={0: [Field(A, 0), _OLD_0]}),
    graph([0], [[7]], [[5, A]], remsets={0: [_OLD_0, _OLD_1]}),
    graph([0], [[7]], [[A]], outliers=[A], remsets={0: [O0, _OLD_0]}),
)

_PAIR = graph([B, 5], [[7], [A, 8]])
TREES = {
    (_PAIR, graph([OLD, 5], [], [[OLD2, 8], [7]])): "The objects have moved and changed places, "
    "but the roots lead to the same structure. Vertices need not be equal, only paired.",
    (_PAIR, graph([B, 5], [[9], [A, 8]])): "An integer in a field has changed from 7 to 9.",
    (_PAIR, graph([B, 6], [[7], [A, 8]])): "An integer in a root slot has changed from 5 to 6.",
    (_PAIR, graph([B, 5], [Label(1, (7,)), [A, 8]])): "An object's tag has changed.",
    (_PAIR, graph([B, 5], [[7, 0], [A, 8]])): "An object has gained a field.",
    (_PAIR, graph([B, 5], [[7], [7, 8]])): "A pointer has become an integer.",
    (_PAIR, graph([B, A], [[7], [A, 8]])): "An integer has become a pointer.",
    (
        graph([B], [[0], [A, 0]]),
        graph([B], [[0, 0], [A]]),
    ): "A field has gone from one object to the other.",
    (graph([A], [[7], [8]]), graph([A], [[7]])): "Only garbage is gone, and that does not count.",
}
_SHARED, _TWINS = graph([A, A], [[7]]), graph([A, B], [[7], [7]])
SHARING = {
    (_SHARED, graph([OLD, OLD], [], [[7]])): "Both roots share one object, before and after.",
    (_SHARED, _TWINS): "One shared object has become two. A store through one root would no "
    "longer be seen through the other.",
    (_TWINS, _SHARED): "Two objects have become one. The pairing must be one to one: a store "
    "through one root would now be seen through the other.",
    (_TWINS, graph([B, A], [[7], [7]])): "The two objects have only changed places.",
}
_RING = graph([A], [[B], [A]])
CYCLES = {
    (_RING, graph([B], [[B], [A]])): "Both are rings of two objects.",
    (_RING, graph([A], [[A]])): "A ring of two objects has become a ring of one.",
    (graph([0], [[7]], outliers=[A]), graph([0], [[8]], outliers=[A])): "The outlier words are "
    "roots too, and what this one leads to has changed.",
}

# These three are damaged in every way. The last two have twins, which only sharing tells apart.
TREE = graph(
    [B, -1, OLD],
    [[0, 2**53 + 1], Label(1, (A, 1, C)), Label(251, (2, -1))],
    [Label(250, (OLD2,)), [0]],
)
LEAVES = (A, B, OLD)
DIAMONDS = graph([C, A, OLD2], [[7], [7], [A, B, OLD]], [[7], [B, OLD]])
TANGLE = replace(
    graph([], [[B, O0], [A, O0], [C, 7]], [[OLD, 1], [OLD, 1]], outliers=[OLD2, O1, B]),
    frames=((A,), (), (O1, OLD)),
)


def _against(g: Graph, changed: Iterable[Graph]) -> Iterator[tuple[Graph, Graph]]:
    """`g` with itself and each changed graph: as that lies, and moved, and in either order."""
    for other in (g, *changed):
        yield from ((g, other), (g, families.moved(other, 1)), (families.moved(other, 0), g))


def trees(_: Random) -> Iterator[tuple[Graph, Graph]]:
    """Pairs of trees that differ in one place."""
    return _against(TREE, families.damaged(TREE, (0, 1, 2)))


def shared(_: Random) -> Iterator[tuple[Graph, Graph]]:
    """Pairs with sharing and no cycle, which differ in one place."""
    g = DIAMONDS
    return _against(g, families.damaged(g, (*LEAVES, *range(5))))


def any_pairs(rng: Random) -> Iterator[tuple[Graph, Graph]]:
    """Pairs with cycles and outliers: damaged, collected, large and random."""
    g = TANGLE
    values: list[Value] = [0, 1, O0, O1, *(vertex for vertex, _ in g.vertices())]
    yield from _against(g, families.damaged(g, values))
    yield from ((g, other) for other in families.swapped(g))
    yield from inputs.collections(rng)
    for g in families.large():
        for other in (g, *families.damaged_at_the_ends(g)):
            yield g, families.moved(other, 1)
    for g in map(families.random_graph, [rng] * 10):
        yield from _against(g, rng.sample(list(families.damaged(g, [Vertex(0, 0)])), 2))
