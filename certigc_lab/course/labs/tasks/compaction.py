"""Judges for the two phases of a sliding collector. Each is tried without the other."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from certigc_lab.collector.hybrid import mark
from certigc_lab.course.labs.authoring import Judge, Student, Wrong, call_on_heap, scenarios
from certigc_lab.course.labs.given.unfinished import SLIDING
from certigc_lab.errors import brief
from certigc_lab.machine import WORD, Address, colour_of, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player
from certigc_lab.spec import gc_graph_iso, graph_heap_compatible, read_graph
from certigc_lab.spec.graph import Value


class Heap:
    """One space, as a scenario leaves it if nothing is ever collected."""

    def __init__(self, scenario: Scenario) -> None:
        self.m = BareMutator(1024, collector=SLIDING)
        self.mem, self.space = self.m.mem, self.m.ti.heap.space(0)
        ops = [op for op in scenario.ops if op[0] != "collect"]
        Player(self.m, scenario.outliers).play(replace(scenario, ops=ops))
        self.space.next = self.m.ti.alloc
        self.graph = g = read_graph(self.m)
        self.original = self.mem.copy()
        #: The addresses of the words of each live object, header first, by its pointer.
        self.live = {
            at: range(at - WORD, at + len(g.label(vertex).fields) * WORD, WORD)
            for vertex in sorted(g.reachable())
            if (at := g.address(vertex))
        }
        words = (word for run in self.live.values() for word in run)
        self.destination = dict(zip(words, count(self.space.start, WORD), strict=False))
        self.end = self.space.start + len(self.destination) * WORD

    def place(self, address: object) -> str:
        """An address as a message names it."""
        return survey.describe(self.mem, address) if type(address) is int else brief(address)

    def __str__(self) -> str:
        g = self.graph

        def row(values: tuple[Value, ...], raw: bool = False) -> str:
            def show(value: Value) -> str:
                if isinstance(value, int):
                    return hex(value) if raw else str(value)
                return g.name(value).split()[-1]

            return f"[{', '.join(map(show, values))}]"

        lines = ["The heap before the collection:", f"  roots {row(g.roots)}"]
        lines += [f"  outliers {row(g.outliers)}"] * bool(g.outliers)
        for vertex, label in g.vertices():
            state = "live" if g.address(vertex) in self.live else "dead"
            place, fields = self.place(g.address(vertex)), row(label.fields, label.no_scan)
            lines.append(f"  {place:6} {state}  tag {label.tag} {fields}")
        return "\n".join(lines)


def on_heaps(test: Callable[[Student, Heap], None], count: int, *fixed: Scenario) -> Judge:
    """`test` raises nothing on the `fixed` heaps, nor on `count` random ones."""

    def judge(student: Student) -> None:
        for heap in map(Heap, scenarios(count, *fixed)(student.rng)):
            try:
                test(student, heap)
            except Wrong as wrong:
                raise Wrong(wrong.message, broken=wrong.broken, code=str(heap)) from None

    return judge


def slides(student: Student, heap: Heap) -> None:
    """The live objects end up packed, in order and unchanged, and the table says where."""
    mem, space, place = heap.mem, heap.space, heap.place
    mark(mem, heap.m.ti.heap, heap.m.ti.fp)
    _check_table(call_on_heap(student, mem, space), heap)
    for at, words in heap.live.items():
        for i, old in enumerate(words):
            found, wanted = mem[heap.destination[old]], heap.original[old]
            if found == wanted:
                continue
            whose = f"the object that was at {place(at)}"
            if i == 0 and colour_of(found) and found >> 10 == wanted >> 10:
                problem = f"The header of {whose} is not WHITE, so the next `mark` would skip it."
                raise Wrong(problem, broken="still marked")
            raise Wrong(
                f"{f'Field {i - 1}' if i else 'The header'} of {whose} held {wanted:#x}, and its "
                f"new place, {place(heap.destination[old])}, holds {found:#x}. An object can "
                "overlap its own new place: read each word before you write over it.",
                broken="object damaged",
            )
    if space.next != heap.end:
        raise Wrong(
            f"`space.next` is {place(space.next)}, and should be {place(heap.end)}, just past the "
            "last live object. Until it moves, nothing has been freed.",
            broken="nothing freed",
        )
    space.next = heap.m.ti.alloc
    for index in np.flatnonzero(mem.array != heap.original.array).tolist():
        if not space.contains(index * WORD):
            problem = f"It changed {place(index * WORD)}, which is outside the space."
            raise Wrong(problem, broken="separation")


def _check_table(moves: object, heap: Heap) -> None:
    place = heap.place
    if not isinstance(moves, dict):
        raise Wrong(f"It returned `{brief(moves)}`, and should return a dict.")
    for key in moves.keys() - heap.live.keys():
        why = "No live object is there: only those whose header is BLACK survive."
        if isinstance(key, int) and key + WORD in heap.live:
            why = "That is a header. A pointer is the address of field 0, one word further on."
        raise Wrong(f"The table has the key {place(key)}. {why}", broken="wrong table")
    for at in heap.live:
        if at not in moves:
            problem = f"The table lacks the live object at {place(at)}. Even one that stays counts."
            raise Wrong(problem, broken="wrong table")
        if moves[at] != heap.destination[at]:
            raise Wrong(
                f"The table takes {place(at)} to {place(moves[at])}, and should take it to "
                f"{place(heap.destination[at])}. The survivors keep their order and leave no gaps, "
                "and each takes a word for its header, just below its pointer.",
                broken="wrong table",
            )


def relocates(student: Student, heap: Heap) -> None:
    """Once the judge has slid the objects, the answer restores the mutator's contract."""
    mem, ti = heap.mem, heap.m.ti
    for old, new in heap.destination.items():
        mem[new] = heap.original[old]
    ti.alloc = heap.space.next = heap.end
    moves: dict[Address, Address] = {at: heap.destination[at] for at in heap.live}
    roots = [*survey.root_slots(mem), *survey.outlier_words(mem)]
    call_on_heap(student, mem, heap.space, roots, moves)
    after = read_graph(heap.m)
    verdict = graph_heap_compatible(after) and gc_graph_iso(heap.graph, after)
    if not verdict:
        if "raw word" in verdict.problem:
            advice = "The words of a no-scan object are data, even if they look like pointers."
        elif any(slot in roots for slot in verdict.blame):
            advice = "`roots` holds the addresses of slots. Update the pointer in each, once."
        else:
            advice = "Update every field of every object, once. They are at their new addresses."
        message = f"Broken: `{verdict.predicate}`. {verdict.problem}\n{advice}"
        raise Wrong(message, broken=verdict.predicate)
