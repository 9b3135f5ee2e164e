"""The steps of the paper's isomorphism argument, each checkable on one collection.

The paper proves them for every graph. Here they are checked on the graph at hand.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from certigc_lab.spec import model, predicates
from certigc_lab.spec.graph import Graph, Root, Slot, Vertex
from certigc_lab.spec.isomorphism import Isomorphism, gc_graph_iso, is_witness
from certigc_lab.spec.verdict import Verdict, all_of, wrapped


def ordinary_roots(g: Graph) -> list[Slot]:
    """The slots of the stack of frames."""
    return [Root(i) for i in range(len(g.roots))]


def augmented_roots(g: Graph, i: int) -> list[Slot]:
    """The remembered slots outside generation `i` that point into it, then the ordinary roots."""
    remembered = [
        slot
        for slot in model.promoted(g, i)
        if isinstance(value := g.read(slot), Vertex) and value.generation == i
    ]
    return remembered + ordinary_roots(g)


def augmented_isomorphism(before: Graph, after: Graph, i: int) -> Isomorphism:
    """Collecting generation `i` preserves what the augmented roots lead to."""
    return gc_graph_iso(before, after, augmented_roots(before, i))


def restrict(iso: Isomorphism, before: Graph, after: Graph) -> Isomorphism:
    """Cut a map down to what the ordinary roots lead to, and check that it is still a witness."""
    live = before.reachable(before.roots)
    vmap = {old: new for old, new in iso.vmap.items() if old in live}
    return is_witness("the restriction", vmap, before, after, ordinary_roots(before))


def advance(before: Graph, after: Graph, i: int) -> Verdict:
    """The indexed invariant holds from `i` before, and from `i + 1` after, with g0 to gi empty."""
    left = [k for k, g in enumerate(after.generations[: i + 1]) if g.labels or g.remset]
    return all_of(
        f"no_unrecorded_backward_edge_from({i + 1})",
        [
            predicates.no_unrecorded_backward_edge_from(before, i),
            Verdict("reset", f"g{left[0]} is not empty." if left else ""),
            predicates.no_dangling_dst(after),
            predicates.no_unrecorded_backward_edge_from(after, i + 1),
        ],
    )


def compose(first: Isomorphism, second: Isomorphism, start: Graph, end: Graph) -> Isomorphism:
    """Follow one map with another, and check that the result is a witness from start to end."""
    vmap = {old: second.vmap[mid] for old, mid in first.vmap.items() if mid in second.vmap}
    return is_witness("the composition", vmap, start, end, ordinary_roots(start))


@dataclass(frozen=True)
class Step:
    """One claim of the argument, about the collection of one generation."""

    generation: int
    claim: str
    verdict: Verdict

    def __repr__(self) -> str:
        line = f"{'✓' if self.verdict else '✗'} g{self.generation}: {self.claim}"
        if isinstance(self.verdict, Isomorphism) and self.verdict:
            count = len(self.verdict.vmap)
            line += f" ({count} {'vertex' if count == 1 else 'vertices'})"
        return line if self.verdict else f"{line}\n    {self.verdict.problem}"


class Argument(tuple[Step, ...]):
    """The steps in order. True if all of them hold."""

    def __bool__(self) -> bool:
        return all(step.verdict for step in self)

    def __repr__(self) -> str:
        return "\n".join(map(repr, self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(wrapped(repr(self)))


def isomorphism_argument(stages: Iterable[tuple[Graph, Graph]]) -> Argument:
    """Check every step, given the graph before and after each `do_generation` of a collection."""
    steps: list[Step] = []
    for i, (before, after) in enumerate(stages):
        if i == 0:  # the base case of the induction: a graph is isomorphic to itself
            start = before
            so_far = gc_graph_iso(start, start, ordinary_roots(start))
        augmented = augmented_isomorphism(before, after, i)
        ordinary = restrict(augmented, before, after)
        so_far = compose(so_far, ordinary, start, after)
        steps += [
            Step(i, "isomorphic from the augmented roots", augmented),
            Step(i, "restricted to the ordinary roots", ordinary),
            Step(i, f"the invariant advances from {i} to {i + 1}", advance(before, after, i)),
            Step(i, "composed with the generations before it", so_far),
        ]
    return Argument(steps)
