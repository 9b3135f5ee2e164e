"""Lab 10: writing parts of the specification, as functions on graphs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, combinations
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import (
    Cases,
    Judge,
    Lab,
    Part,
    Student,
    Task,
    Wrong,
    returns,
    satisfies,
)
from certigc_lab.course.labs.tasks import specimens
from certigc_lab.errors import brief
from certigc_lab.judging import graph_inputs as families
from certigc_lab.spec import (
    Field,
    Generation,
    Graph,
    Label,
    OutlierWord,
    Vertex,
    gc_graph_iso,
    model,
    predicates,
)
from certigc_lab.spec.graph import Slot

#: Arguments, each with what to say to a student who gets that case wrong.
Notes = Mapping[tuple[Any, ...], str]
Graphs = Callable[[Random], Iterable[Graph]]


def _finds(
    graphs: Graphs,
    wanted: Callable[[Graph], set[Vertex]],
    why_in: Callable[[Graph, Slot], str | None],
    why_out: Callable[[Graph, Vertex], str],
) -> Judge:
    """The result is `wanted(g)`. `why_in` says why the value in a slot belongs, if it can."""

    def test(result: Any, g: Graph) -> str | None:
        found, right = set(result), wanted(g)
        if found == right:
            return None
        for slot, value in families.slots(g):
            # The first vertex that is lacking along a path tells more than those beyond it.
            beyond = isinstance(slot, Field) and slot.vertex in right and slot.vertex not in found
            if value in right and value not in found and not beyond and (why := why_in(g, slot)):
                return f"It lacks `{value}`, to which {g.name(slot)} points. {why}"
        extra = min(found ^ right, key=repr)
        is_vertex = isinstance(extra, tuple) and not isinstance(extra, Field) and g.has(extra)
        why = why_out(g, Vertex(*extra)) if is_vertex else "That is not a vertex of `g`."
        return f"It should not contain `{brief(extra)}`. {why}"

    return satisfies(lambda rng: ((g,) for g in graphs(rng)), test)


def _why_reachable(g: Graph, slot: Slot) -> str | None:
    if isinstance(slot, Field):
        return "That vertex is reachable." if slot.vertex in g.reachable() else None
    return (
        "An outlier word is a root too." if isinstance(slot, OutlierWord) else "Paths start there."
    )


def _finds_reachable(graphs: Graphs) -> Judge:
    return _finds(graphs, Graph.reachable, _why_reachable, lambda *_: "No path leads to it.")


REACHABLE = Task(
    "reachable",
    lines=7,
    hints=(
        "Keep a list of values still to visit, and a set of the vertices found.",
        "Take a value from the list. If it is a `Vertex` that is new, note it and add its fields.",
        "The list starts as `[*g.roots, *g.outliers]`.",
    ),
    forbidden=(Graph.reachable, gc_graph_iso),
    parts=(
        Part("Paths from the root slots", 1, _finds_reachable(lambda _: specimens.PATHS)),
        Part(
            "Cycles, outliers, and large and random graphs",
            2,
            _finds_reachable(lambda rng: chain(specimens.TANGLES, families.sound(rng))),
        ),
    ),
)


def _lacks_a_comma(part: object) -> bool:
    """Whether an item stands anywhere in a graph where a tuple of such items should."""
    match part:
        case Graph(generations=Generation()) | Generation(labels=Label()):
            return True
        case Generation(remset=Field() | OutlierWord()) | Label(fields=int() | Vertex()):
            return True
        case Graph(generations=items) | Generation(labels=items):
            return isinstance(items, tuple | list) and any(map(_lacks_a_comma, items))
    return False


def _only_broken(name: str) -> Part:
    def judge(student: Student) -> None:
        g = student.call(name)
        call = f'`breaks_only("{name}")`'
        if not isinstance(g, Graph):
            raise Wrong(f"{call} returned `{brief(g)}`, and should return a `Graph`.")
        try:
            verdicts = [*predicates.well_formed(g), predicates.safe_to_copy(g)]
            code = f"Your graph:\n{g!r}"
        except (TypeError, ValueError, LookupError, AttributeError):
            advice = "A tuple of one item needs a comma: `(Label(0, (7,)),)`."
            raise Wrong(
                f"{call} returned a graph whose parts are of the wrong kinds. "
                f"{advice if _lacks_a_comma(g) else 'Compare it with the example.'}"
            ) from None
        if all(verdict for verdict in verdicts if verdict.predicate == name):
            raise Wrong(f"`{name}` holds of {call}. {specimens.TO_BREAK[name]}", code=code)
        for verdict in verdicts:
            if not verdict and verdict.predicate != name:
                problem = f"{call} breaks `{verdict.predicate}` as well. {verdict.problem}"
                raise Wrong(problem, code=code)

    return Part(f"`{name}`", 1, judge)


BREAKS_ONLY = Task(
    "breaks_only",
    lines=12,
    hints=(
        "Start from the example's two generations, which are sound, and change one thing.",
        "`full_gc(g)` tells you the first conjunct that fails, and why.",
        "Objects and entries both use up room: g1 must keep as many words free as g0 has in all.",
        "An entry of generation `k` must name a field in generation `k` or an older one.",
    ),
    novel=True,
    parts=tuple(map(_only_broken, specimens.TO_BREAK)),
)


def _entries_anywhere(of: type) -> Iterator[Graph]:
    """One pointer in a slot `of` that kind, with entries in any sets, or for another slot."""
    for g, slot in families.one_pointer():
        if isinstance(slot, of):
            sets = range(len(g.generations))
            for chosen in (chosen for count in range(3) for chosen in combinations(sets, count)):
                yield families.with_remsets(g, dict.fromkeys(chosen, (slot,)))
            others = [other for other, _ in families.slots(g) if other != slot]
            yield families.with_remsets(g, {0: others})


def _forgetful(rng: Random) -> Iterator[tuple[Graph, int]]:
    """Sound graphs, and the same with an entry lost, or with all promoted too soon."""
    for g in families.sound(rng):
        sets = {i: x.remset for i, x in enumerate(g.generations) if x.remset}
        yield g, 0
        if sets:
            late = families.with_remsets(g, {i + 1: entries for i, entries in sets.items()})
            yield from ((g, 1), (late, 0), (late, 1))
        for i, entries in sets.items():
            for lost in entries if len(entries) < 5 else (entries[0], entries[-1]):
                rest = [entry for entry in entries if entry != lost]
                yield families.with_remsets(g, sets | {i: rest}), 0


def _between_collections(of: type) -> Cases:
    return lambda _: ((g, 0) for g in _entries_anywhere(of))


def _at_any_stage(rng: Random) -> Iterator[tuple[Graph, int]]:
    for g in _entries_anywhere(object):
        yield from ((g, first) for first in range(1, len(g.generations)))
    yield from _forgetful(rng)


def _judges_back_pointers(notes: Notes, more: Cases) -> Judge:
    holds = predicates.no_unrecorded_backward_edge_from

    def why(_: object, g: Graph, first: int) -> str:
        said = f"{holds(g, first).problem} {notes.get((g, first), '')}".strip()
        return said or f"No pointer back into g{first}, or an older generation, lacks its entry."

    return returns(
        lambda rng: chain(notes, more(rng)), lambda g, first: bool(holds(g, first)), why=why
    )


INVARIANT = Task(
    "no_unrecorded_backward_edge_from",
    lines=10,
    hints=(
        "Make one list of every slot with its value and its generation. For an outlier word, take "
        "a generation beyond the oldest.",
        "A slot matters if its value is a `Vertex` whose generation `d` is at least `first`, and "
        "less than the slot's own.",
        "Such a slot must be in the `remset` of one of `g.generations[first : d + 1]`.",
    ),
    forbidden=(predicates.no_unrecorded_backward_edge_from,),
    parts=(
        Part(
            "Fields, between collections",
            2,
            _judges_back_pointers(specimens.BACK_POINTERS, _between_collections(Field)),
        ),
        Part(
            "Outliers",
            1,
            _judges_back_pointers(specimens.OUTLIERS, _between_collections(OutlierWord)),
        ),
        Part(
            "Part way through a collection",
            1,
            _judges_back_pointers(specimens.MIDWAY, _at_any_stage),
        ),
    ),
)


def _copied_in_vain(g: Graph) -> set[Vertex]:
    """Give each young object a tag that no other has, collect, and see which tags arrive."""
    nursery, *older = g.generations
    labels = tuple(label._replace(tag=-1 - i) for i, label in enumerate(nursery.labels))
    _, after = next(model.stages(replace(g, generations=(nursery._replace(labels=labels), *older))))
    arrived = {Vertex(0, -1 - label.tag) for _, label in after.vertices() if label.tag < 0}
    return arrived - g.reachable()


def _abandoned(rng: Random) -> Iterator[Graph]:
    """Sound graphs, and the same just after the mutator has let go of its roots."""
    yield from specimens.IDLE_ENTRIES
    for g in families.sound(rng):
        yield g
        if g.roots:
            yield replace(g, frames=())


def _why_copied(g: Graph, slot: Slot) -> str | None:
    if not isinstance(slot, Field):
        return None
    if slot.vertex.generation > 0:
        return "The collector forwards a remembered field even if its object is dead."
    copied = slot.vertex in _copied_in_vain(g)
    return "A copy is scanned like any other, so that is copied too." if copied else None


def _why_not_floating(g: Graph, vertex: Vertex) -> str:
    if vertex.generation > 0:
        return "Only objects of g0 are copied."
    if vertex in g.reachable():
        return "That one is copied, but it is alive."
    if any(
        g.read(entry) == vertex for entry in g.generations[0].remset if isinstance(entry, Field)
    ):
        return "It is not copied. An entry whose field lies in g0 is dropped, and is no root."
    return "It is not copied, since nothing that the collector forwards leads to it."


def _finds_floating(graphs: Graphs) -> Judge:
    return _finds(graphs, _copied_in_vain, _why_copied, _why_not_floating)


FLOATING_GARBAGE = Task(
    "floating_garbage",
    lines=4,
    hints=(
        "What does `do_generation` treat as roots? Not only the stack.",
        "Each slot in g0's remembered set is one, unless the slot lies in g0 itself. Nobody asks "
        "whether the object that has the slot is alive.",
        "Take what those slots' values lead to, keep the part in g0, and remove what is alive.",
    ),
    forbidden=(model.promoted,),
    parts=(
        Part("Held by a dead old object", 2, _finds_floating(lambda _: specimens.NEPOTISM)),
        Part("Any remembered set", 2, _finds_floating(_abandoned)),
    ),
)


def _judges_isomorphism(notes: Notes, more: Cases) -> Judge:
    def why(_: object, g1: Graph, g2: Graph) -> str:
        if problem := gc_graph_iso(g1, g2).problem:
            return notes.get((g1, g2), f"Going from `graph1` to `graph2`: {problem}")
        return notes.get((g1, g2), "Whatever is reachable corresponds, and nothing else counts.")

    return returns(
        lambda rng: chain(notes, more(rng)), lambda g1, g2: bool(gc_graph_iso(g1, g2)), why=why
    )


ISOMORPHIC = Task(
    "isomorphic",
    lines=17,
    hints=(
        "There is nothing to search for. Root `i` must go with root `i`, and field `i` with field "
        "`i`, so walk the two graphs in step.",
        "Keep a list of pairs of values that must correspond, and a dict from the vertices of "
        "`graph1` that you have met to their partners.",
        "When you meet a vertex again, it must have the same partner as before. Do not follow its "
        "fields a second time.",
        "Two vertices of `graph1` must not have the same partner. Check that at the end, or keep a "
        "second dict that goes the other way.",
    ),
    forbidden=(gc_graph_iso,),
    parts=(
        Part("Trees", 2, _judges_isomorphism(specimens.TREES, specimens.trees)),
        Part("Sharing", 2, _judges_isomorphism(specimens.SHARING, specimens.shared)),
        Part(
            "Cycles, outliers and real collections",
            2,
            _judges_isomorphism(specimens.CYCLES, specimens.any_pairs),
        ),
    ),
)

LAB = Lab(
    "10_specification",
    "The specification",
    lesson="10_the_specification",
    tasks=(REACHABLE, BREAKS_ONLY, INVARIANT, FLOATING_GARBAGE, ISOMORPHIC),
)
