"""Lab 10: writing parts of the specification, as functions on graphs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import (
    Judge,
    Lab,
    Part,
    Student,
    Task,
    Wrong,
    collections,
    graphs,
    returns,
    satisfies,
)
from certigc_lab.course.labs.tasks import specimens
from certigc_lab.errors import brief
from certigc_lab.spec import Graph, Vertex, gc_graph_iso, model, predicates

#: Arguments, each with what to say to a student who gets that case wrong.
Notes = Mapping[tuple[Any, ...], str]


def _difference(found: Any, wanted: set[Vertex], note: str) -> str | None:
    if missing := sorted(wanted - set(found)):
        return f"It lacks `{missing[0]}`. {note}".strip()
    if extra := sorted(set(found) - wanted, key=repr):
        return f"It should not contain `{brief(extra[0])}`. {note}".strip()
    return None


def _finds_reachable(notes: Notes, count: int = 0) -> Judge:
    return satisfies(
        lambda rng: [*notes, *((g,) for g in graphs(rng, count))],
        lambda found, g: _difference(found, g.reachable(), notes.get((g,), "")),
    )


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
        Part("Paths from the root slots", 1, _finds_reachable(specimens.PATHS)),
        Part("Cycles, outliers and random graphs", 2, _finds_reachable(specimens.TANGLES, 30)),
    ),
)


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
            raise Wrong(
                f"{call} returned a graph whose parts are of the wrong kinds. Compare it with the "
                "example. A tuple of one item needs a comma: `(Label(0, (7,)),)`."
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


def _with_remsets(g: Graph, remsets: Sequence[Sequence[Any]]) -> Graph:
    pairs = zip(g.generations, remsets, strict=False)
    return replace(g, generations=tuple(old._replace(remset=tuple(new)) for old, new in pairs))


def _forgetful(rng: Random, count: int) -> Iterator[tuple[Graph, int]]:
    """Sound graphs, and the same with their entries lost or promoted too soon."""
    for g in graphs(rng, count):
        sets = [generation.remset for generation in g.generations]
        for changed in (sets, [(), *sets], [entries[1:] for entries in sets]):
            yield _with_remsets(g, changed), rng.choice((0, 0, 1))


def _judges_back_pointers(notes: Notes, count: int = 0) -> Judge:
    holds = predicates.no_unrecorded_backward_edge_from
    return returns(
        lambda rng: [*notes, *_forgetful(rng, count)],
        lambda g, first: bool(holds(g, first)),
        why=lambda _, g, first: f"{holds(g, first).problem} {notes.get((g, first), '')}".strip(),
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
        Part("Fields, between collections", 2, _judges_back_pointers(specimens.BACK_POINTERS)),
        Part("Outliers", 1, _judges_back_pointers(specimens.OUTLIERS)),
        Part("Part way through a collection", 1, _judges_back_pointers(specimens.MIDWAY, 25)),
    ),
)


def _copied_in_vain(g: Graph) -> set[Vertex]:
    """Give each young object a tag that no other has, collect, and see which tags arrive."""
    nursery, *older = g.generations
    labels = tuple(label._replace(tag=-1 - i) for i, label in enumerate(nursery.labels))
    _, after = next(model.stages(replace(g, generations=(nursery._replace(labels=labels), *older))))
    arrived = {Vertex(0, -1 - label.tag) for _, label in after.vertices() if label.tag < 0}
    return arrived - g.reachable()


def _abandoned(rng: Random, count: int) -> Iterator[tuple[Graph]]:
    """Graphs in which the mutator has just let go of some of its roots."""
    for g in graphs(rng, count):
        frames = tuple(tuple(rng.choice((0, 0, value)) for value in frame) for frame in g.frames)
        yield (replace(g, frames=frames),)


def _finds_floating(notes: Notes, count: int = 0) -> Judge:
    return satisfies(
        lambda rng: [*notes, *_abandoned(rng, count)],
        lambda found, g: _difference(found, _copied_in_vain(g), notes.get((g,), "")),
    )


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
        Part("Held by a dead old object", 2, _finds_floating(specimens.NEPOTISM)),
        Part("Any remembered set", 2, _finds_floating(specimens.IDLE_ENTRIES, 30)),
    ),
)


def _collected_or_damaged(rng: Random, count: int) -> Iterator[tuple[Graph, Graph]]:
    """Real collections, and the same with one field of one object changed, live or not."""
    for before, after in collections(rng, count):
        yield before, after
        vertices = [vertex for vertex, label in after.vertices() if not label.no_scan]
        if vertices:
            i, index = rng.choice(vertices)
            generations, labels = list(after.generations), list(after.generations[i].labels)
            fields = list(labels[index].fields)
            values: list[int | Vertex] = [0, *vertices]
            fields[rng.randrange(len(fields))] = rng.choice(values)
            labels[index] = labels[index]._replace(fields=tuple(fields))
            generations[i] = generations[i]._replace(labels=tuple(labels))
            yield before, replace(after, generations=tuple(generations))


def _judges_isomorphism(notes: Notes, count: int = 0) -> Judge:
    def why(_: object, g1: Graph, g2: Graph) -> str:
        problem = gc_graph_iso(g1, g2).problem
        return notes.get((g1, g2)) or (problem and f"Going from `graph1` to `graph2`: {problem}")

    return returns(
        lambda rng: [*notes, *_collected_or_damaged(rng, count)],
        lambda g1, g2: bool(gc_graph_iso(g1, g2)),
        why=why,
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
        Part("Trees", 2, _judges_isomorphism(specimens.TREES)),
        Part("Sharing", 2, _judges_isomorphism(specimens.SHARING)),
        Part("Cycles, outliers and real collections", 2, _judges_isomorphism(specimens.CYCLES, 25)),
    ),
)

LAB = Lab(
    "10_specification",
    "The specification",
    lesson="10_the_specification",
    tasks=(REACHABLE, BREAKS_ONLY, INVARIANT, FLOATING_GARBAGE, ISOMORPHIC),
)
