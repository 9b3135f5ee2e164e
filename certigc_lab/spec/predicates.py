"""The paper's invariants, under its names. Each takes time linear in the graph."""

from collections.abc import Iterator
from itertools import pairwise

from certigc_lab.machine import WORD
from certigc_lab.spec.graph import Field, Graph, OutlierWord, Root, Slot, Stray, Value, Vertex
from certigc_lab.spec.shape import impossibilities
from certigc_lab.spec.verdict import Verdict, all_of, failure, holds


def graph_heap_compatible(g: Graph) -> Verdict:
    """Each space is a run of whole objects, then free words, then its remembered set."""
    name = "graph_heap_compatible"
    for problem, address in g.layout.flaws if g.layout else ():
        return Verdict(name, problem, (address,))
    for problem in () if g.as_read else impossibilities(g):
        return Verdict(name, problem)
    for k, generation in enumerate(g.generations):
        for label in generation.labels:
            if not label.finished:
                vertex = Vertex(k, generation.labels.index(label))
                return failure(name, g, f"{g.name(vertex)} is only partly initialised.", vertex)
    return holds(name)


def dangles(g: Graph, value: Value) -> bool:
    """Whether a value is a pointer that leads to nothing."""
    return isinstance(value, (Vertex, OutlierWord, Stray)) and not g.has(value)


def _dangling(name: str, g: Graph, slot: Slot, value: Value) -> Verdict:
    return failure(name, g, f"{g.name(slot)} points to {g.name(value)}, {nothing(g, value)}.", slot)


def nothing(g: Graph, value: Value) -> str:
    """Why a pointer leads to no object."""
    if isinstance(value, OutlierWord):
        return "which does not exist"
    for space in g.layout.spaces if g.layout and isinstance(value, Stray) else ():
        if isinstance(value, Stray) and space.next <= value.address < space.rem_limit:
            return "which has been freed"
    return "where no object starts"


def no_dangling_dst(g: Graph) -> Verdict:
    """Every pointer in a field leads to a vertex, or an outlier word, that exists."""
    for k, generation in enumerate(g.generations):
        for index, i, value in generation.pointers:
            if not g.has(value) and dangles(g, value):
                return _dangling("no_dangling_dst", g, Field(Vertex(k, index), i), value)
    return holds("no_dangling_dst")


def roots_compatible(g: Graph) -> Verdict:
    """Every root is an integer, or an outlier word or a vertex that exists."""
    for i, value in enumerate(g.roots):
        if type(value) is not int and dangles(g, value):
            return _dangling("roots_compatible", g, Root(i), value)
    return holds("roots_compatible")


def outlier_compatible(g: Graph) -> Verdict:
    """Every pointer that an outlier holds is valid too."""
    for i, value in enumerate(g.outliers):
        if dangles(g, value):
            return _dangling("outlier_compatible", g, OutlierWord(i), value)
    return holds("outlier_compatible")


def graph_unmarked(g: Graph) -> Verdict:
    """No vertex carries the forwarding mark."""
    for k, generation in enumerate(g.generations):
        for index, _ in generation.marked:
            vertex = Vertex(k, index)
            problem = f"{g.name(vertex)} is marked as forwarded, but its space is still in use."
            return failure("graph_unmarked", g, problem, vertex)
    return holds("graph_unmarked")


def copy_compatible(g: Graph) -> Verdict:
    """Every marked vertex has a copy of its own: alike, unmarked and in another generation."""
    originals: dict[Vertex, Vertex] = {}
    for k, generation in enumerate(g.generations):
        for index, label in generation.marked:
            vertex, copy = Vertex(k, index), label.copy
            assert copy is not None
            if not isinstance(copy, Vertex) or not g.has(copy):
                problem = f"leads to {g.name(copy)}, where no object starts"
            elif copy.generation == k or (other := g.label(copy)).copy is not None:
                problem = f"leads to {g.name(copy)}, which is not a copy in another generation"
            elif (other.tag, len(other.fields)) != (label.tag, len(label.fields)):
                problem = (
                    f"leads to an object of tag {other.tag} and size {len(other.fields)}, and the "
                    f"original has tag {label.tag} and size {len(label.fields)}"
                )
            elif originals.setdefault(copy, vertex) != vertex:
                problem = f"is also that of {g.name(originals[copy])}"
            else:
                continue
            problem = f"the forwarding pointer of {g.name(vertex)} {problem}."
            return failure("copy_compatible", g, problem, vertex)
    return holds("copy_compatible")


def graph_has_gen(g: Graph, *generations: int) -> Verdict:
    """Each of these generations exists."""
    for i in generations:
        if not 0 <= i < len(g.generations):
            return Verdict("graph_has_gen", f"Generation {i} has not been created.")
    return holds("graph_has_gen")


def enough_space_to_copy(g: Graph, source: int, target: int, *, remset: bool = False) -> Verdict:
    """`target` has room for all that is unmarked in `source` and, if asked, for its entries."""
    if (both_exist := graph_has_gen(g, source, target)).problem:
        return both_exist
    old = g.generations[source]
    needed = old.used - sum([1 + len(label.fields) for _, label in old.marked])
    needed += len(old.remset) if remset else 0
    free = g.generations[target].free
    if free >= needed:
        return holds("enough_space_to_copy")
    problem = f"g{target} has {free} free words, and up to {needed} may arrive from g{source}."
    return Verdict("enough_space_to_copy", problem)


def forward_condition(g: Graph, source: int, target: int) -> Verdict:
    """What `forward` needs, and what every phase of a copy preserves."""
    if source == target and graph_has_gen(g, source):
        return Verdict("forward_condition", f"g{source} is both from-space and to-space.")
    conjuncts = (
        graph_has_gen(g, source, target),
        copy_compatible(g),
        enough_space_to_copy(g, source, target),
        no_dangling_dst(g),
    )
    return all_of("forward_condition", conjuncts)


def safe_to_copy(g: Graph) -> Verdict:
    """The space invariant: each generation has room for the whole of the one before it."""
    # A nursery that does not exist is graph_heap_compatible's concern.
    nursery = g.nursery if g.nursery in range(len(g.generations)) else 0
    for i, (young, old) in enumerate(pairwise(g.generations)):
        if i < nursery and young.free < young.size:
            return Verdict("safe_to_copy", f"g{i} is not empty, yet g{nursery} is the nursery.")
        if i >= nursery and old.free < young.size:
            return Verdict(
                "safe_to_copy",
                f"g{i + 1} has {old.free} free words, fewer than the {young.size} of g{i}, so "
                f"the next collection of g{i} may overflow it.",
            )
    return holds("safe_to_copy")


def remset_compatible(g: Graph, first: int = 0) -> Verdict:
    """From generation `first` up, each entry is an outlier word or a field that is no younger."""
    for k, generation in enumerate(g.generations):
        for n, entry in enumerate(generation.remset) if k >= first else ():
            if problem := _unfit_entry(g, k, entry):
                problem = f"g{k}'s remembered set holds the address of {g.name(entry)}, {problem}."
                blame = (g.layout.spaces[k].limit + n * WORD,) if g.layout and g.as_read else ()
                return Verdict("remset_compatible", problem, blame)
    return holds("remset_compatible")


def _unfit_entry(g: Graph, k: int, entry: Slot | Stray) -> str:
    if isinstance(entry, OutlierWord):
        return "" if g.has(entry) else "which does not exist"
    if not isinstance(entry, Field) or not isinstance(entry.vertex, Vertex):
        return "which is neither a field of an object nor an outlier word"
    if not g.has(entry.vertex):
        return "and there is no such vertex"
    label = g.label(entry.vertex)
    if entry.i not in range(len(label.fields)):
        return f"which does not exist: that object's size is {len(label.fields)}"
    if entry.vertex.generation < k:
        return f"which will have moved by the time that g{k} is collected"
    return "which is a raw word of a no-scan object" if label.no_scan else ""


def no_unrecorded_backward_edge_from(g: Graph, first: int) -> Verdict:
    """Each pointer into a younger generation d is in a remembered set from `first` to d.

    An outlier counts as older than every generation. Pointers into generations below `first`
    are left to `no_dangling_dst`: once those have been emptied, there can be none.
    """
    name = f"no_unrecorded_backward_edge{f'_from({first})' if first else ''}"
    pointers = list(_back_pointers(g, first))
    youngest: dict[Slot | Stray, int] = {}
    for k in reversed(range(max(first, 0), len(g.generations))) if pointers else ():
        youngest.update(dict.fromkeys(g.generations[k].remset, k))
    for slot, value in pointers:
        d = value.generation
        if youngest.get(slot, d + 1) > d:
            sets = f"g{d}'s remembered set does not hold"
            if first < d:
                sets = f"no remembered set from g{first} to g{d} holds"
            problem = f"{g.name(slot)} points back to {g.name(value)}, and {sets} its address."
            return failure(name, g, problem, slot)
    return holds(name)


def _back_pointers(g: Graph, first: int) -> Iterator[tuple[Slot, Vertex]]:
    for k, generation in enumerate(g.generations):
        for index, i, value in generation.pointers if k > first else ():
            if type(value) is Vertex and first <= value.generation < k:
                yield Field(Vertex(k, index), i), value
    for i, value in enumerate(g.outliers):
        if type(value) is Vertex and first <= value.generation:
            yield OutlierWord(i), value


def no_unrecorded_backward_edge(g: Graph) -> Verdict:
    """`no_unrecorded_backward_edge_from` generation 0, as it holds between collections."""
    return no_unrecorded_backward_edge_from(g, 0)


def intact(g: Graph) -> Iterator[Verdict]:
    """Memory holds a graph in which nothing is marked and no pointer dangles."""
    yield graph_heap_compatible(g)
    yield graph_unmarked(g)
    yield roots_compatible(g)
    yield outlier_compatible(g)
    yield no_dangling_dst(g)


def remembered(g: Graph, first: int) -> Iterator[Verdict]:
    """The remembered sets from generation `first` up hold what they must, and what they may."""
    yield remset_compatible(g, first)
    yield no_unrecorded_backward_edge_from(g, first)


def well_formed(g: Graph, first: int = 0) -> Iterator[Verdict]:
    """What holds each time that the loop of `garbage_collect` reaches generation `first`."""
    yield from intact(g)
    yield from remembered(g, first)


def full_gc(g: Graph) -> Verdict:
    """All that holds between collections, the remembered-set discipline included."""
    return all_of("full_gc", well_formed(g)) and all_of("full_gc", [safe_to_copy(g)])


def frame_shells_eq(g1: Graph, g2: Graph) -> Verdict:
    """The same frames lie at the same addresses. Only what their slots hold may differ."""
    shapes = [[len(frame) for frame in g.frames] for g in (g1, g2)]
    if shapes[0] != shapes[1]:
        problem = f"The frames had {shapes[0]} slots, from the bottom up, and now have {shapes[1]}."
        return Verdict("frame_shells_eq", problem)
    if g1.layout and g2.layout:
        for i, (old, new) in enumerate(zip(g1.layout.shells, g2.layout.shells, strict=True)):
            if old != new:
                return Verdict("frame_shells_eq", f"Frame {i} from the bottom has moved.", old[:1])
    return holds("frame_shells_eq")
