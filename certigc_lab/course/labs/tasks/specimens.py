"""Lab 10's small graphs. Each is there to catch one mistake, and has the words that explain it."""

from collections.abc import Mapping, Sequence

from certigc_lab.spec import Field, Generation, Graph, Label, OutlierWord, Vertex
from certigc_lab.spec.graph import Slot, Value

Object = Label | Sequence[Value]


def _graph(
    roots: Sequence[Value],
    *generations: Sequence[Object],
    outliers: Sequence[Value] = (),
    remsets: Mapping[int, Sequence[Slot]] | None = None,
) -> Graph:
    """An object is given as its label or, if its tag is 0, as its fields."""
    spaces = (
        Generation(
            16 << i,
            tuple(x if isinstance(x, Label) else Label(0, tuple(x)) for x in objects),
            tuple((remsets or {}).get(i, ())),
        )
        for i, objects in enumerate(generations)
    )
    return Graph(tuple(spaces), (tuple(roots),), tuple(outliers))


A, B, C = Vertex(0, 0), Vertex(0, 1), Vertex(0, 2)
OLD, OLD2, OLDER = Vertex(1, 0), Vertex(1, 1), Vertex(2, 0)
O0 = OutlierWord(0)

PATHS = {
    (_graph([A, 5], [[7], [8]]),): "A root slot can hold a vertex, or an integer.",
    (_graph([C], [[7], [1, A], [B]]),): "A path can be of any length, and go through any field.",
    (_graph([A], [[OLD], [OLD2]], [[7], [8]]),): "What only garbage points to is garbage too.",
}
TANGLES = {
    (_graph([A], [[B], [A], [C]]),): "A cycle is alive if, and only if, a root leads to it.",
    (_graph([0], [[7]], outliers=[A], remsets={0: [O0]}),): "An outlier word is a root too.",
    (_graph([A], [[O0]], outliers=[0]),): "An outlier is not a vertex.",
}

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
    (_graph([], [[7]], [[A]]), 0): "",
    (_graph([], [[7]], [[A]], remsets={0: [_OLD_0]}), 0): "The one back pointer is remembered.",
    (_graph([], [[OLD]], [[OLD2], [OLD]]), 0): "A pointer to an object of the same generation, or "
    "of an older one, needs no entry.",
    (_graph([], [[7]], [[A, A]], remsets={0: [_OLD_0]}), 0): "An entry covers just one field.",
    (_graph([], [[7]], [[A]], remsets={1: [_OLD_0]}), 0): "An entry in g1 comes too late: by the "
    "time that it is read, g0 has been collected.",
    (_graph([], [], [[7]], [[OLD]], remsets={0: [_OLDER_0]}), 0): "An entry in g0 covers a pointer "
    "into g1, because it will have been promoted by the time that g1 is collected.",
    (_graph([], [], [[7]], [[OLD]], remsets={1: [_OLDER_0]}), 0): "The entry is in g1, which is "
    "just in time.",
}
OUTLIERS = {
    (_graph([], [], [[7]], outliers=[OLD]), 0): "An outlier is older than every generation.",
    (_graph([], [[7]], outliers=[A], remsets={0: [O0]}), 0): "The outlier word is remembered.",
    (_graph([A], [[O0]], outliers=[5]), 0): "Neither a root slot, nor an integer, nor a pointer to "
    "an outlier needs an entry.",
}
MIDWAY = {
    (_graph([], [], [[7]], [[OLD]], remsets={0: [_OLDER_0]}), 1): "The sets below `first` have "
    "had their turn, so an entry there counts for nothing.",
    (_graph([], [[7]], [[A]]), 1): "A pointer into a generation below `first` is ignored.",
}

NEPOTISM = {
    (_graph([0], [[7], [8]], [[A]], remsets={0: [_OLD_0]}),): "The collector forwards a remembered "
    "field even if its object is dead, and copies no other garbage.",
    (_graph([OLD], [[7]], [[A]], remsets={0: [_OLD_0]}),): "That one is copied, but it is alive.",
    (_graph([0], [[7], [A]], [[B]], remsets={0: [_OLD_0]}),): "A copy is scanned like any other, "
    "so all that it leads to in g0 is copied too.",
    (_graph([0], [[OLD2]], [[A], [7]], remsets={0: [_OLD_0]}),): "Only objects of g0 are copied.",
}
IDLE_ENTRIES = {
    (_graph([0], [[7], [A]], [[B]], remsets={0: [Field(A, 0), _OLD_0]}),): "",
    (_graph([0], [[7], [A]], [], remsets={0: [Field(B, 0)]}),): "An entry whose field lies in g0 "
    "is dropped, and is no root.",
    (_graph([0], [[7]], [[5, A]], remsets={0: [_OLD_0, _OLD_1]}),): "A remembered field may have "
    "been given an integer since.",
    (_graph([0], [[7]], [], outliers=[A], remsets={0: [O0]}),): "What an outlier holds is alive.",
}

_PAIR = _graph([B, 5], [[7], [A, 8]])
TREES = {
    (_PAIR, _graph([OLD, 5], [], [[OLD2, 8], [7]])): "The objects have moved and changed places, "
    "but the roots lead to the same structure. Vertices need not be equal, only paired.",
    (_PAIR, _graph([B, 5], [[9], [A, 8]])): "An integer in a field has changed from 7 to 9.",
    (_PAIR, _graph([B, 6], [[7], [A, 8]])): "An integer in a root slot has changed from 5 to 6.",
    (_PAIR, _graph([B, 5], [Label(1, (7,)), [A, 8]])): "An object's tag has changed.",
    (_PAIR, _graph([B, 5], [[7, 0], [A, 8]])): "An object has gained a field. Note that `zip` "
    "stops at the end of the shorter sequence.",
    (_PAIR, _graph([B, 5], [[7], [7, 8]])): "A pointer has become an integer.",
    (_PAIR, _graph([B, A], [[7], [A, 8]])): "An integer has become a pointer.",
    (_graph([A], [[7], [8]]), _graph([A], [[7]])): "Only garbage is gone, and that does not count.",
}
_SHARED, _TWINS = _graph([A, A], [[7]]), _graph([A, B], [[7], [7]])
SHARING = {
    (_SHARED, _graph([OLD, OLD], [], [[7]])): "Both roots share one object, before and after.",
    (_SHARED, _TWINS): "One shared object has become two. A store through one root would no "
    "longer be seen through the other.",
    (_TWINS, _SHARED): "Two objects have become one. The pairing must be one to one: a store "
    "through one root would now be seen through the other.",
    (_TWINS, _graph([B, A], [[7], [7]])): "The two objects have only changed places.",
}
_RING = _graph([A], [[B], [A]])
CYCLES = {
    (_RING, _graph([B], [[B], [A]])): "Both are rings of two objects.",
    (_RING, _graph([A], [[A]])): "A ring of two objects has become a ring of one.",
    (_graph([0], [[7]], outliers=[A]), _graph([0], [[8]], outliers=[A])): "The outlier words are "
    "roots too, and what this one leads to has changed.",
}
