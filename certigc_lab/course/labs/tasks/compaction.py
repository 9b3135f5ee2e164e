"""Judges for the two phases of a sliding collector. Each is tried without the other."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, count, islice
from random import Random

import numpy as np

from certigc_lab.collector.hybrid import mark
from certigc_lab.course.labs.authoring import Judge, Student, Wrong, call_on_heap, inputs
from certigc_lab.course.labs.given.unfinished import SLIDING
from certigc_lab.course.labs.tasks.common import alloc
from certigc_lab.errors import brief
from certigc_lab.machine import (
    BLACK,
    STRING_TAG,
    WORD,
    Address,
    colour_of,
    make_header,
    size_of,
    survey,
    tag_of,
)
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.spec import gc_graph_iso, graph_heap_compatible, read_graph
from certigc_lab.spec.graph import Value

#: The most values in a row, and objects in a heap, that feedback lists.
_SHOWN = 12


class Heap:
    """One space, as a scenario leaves it if nothing is ever collected.

    gaps  the numbers of the objects before which a dead one is put
    """

    def __init__(self, scenario: Scenario, gaps: range = range(0)) -> None:
        ops = [op for op in scenario.ops if op[0] not in ("collect", "interrupt")]
        sizes = [1 + len(op[3]) for op in ops if op[0] == "alloc"]
        stores = any(op[0].startswith("store") for op in ops)  # one would collect a full space
        spare = 2 if gaps or stores or not sizes else 0
        nursery = sum(sizes) + 2 * sum(i in gaps for i in range(len(sizes))) + spare
        self.m = BareMutator(collector=SLIDING, **settings(replace(scenario, nursery=nursery)))
        self.mem, self.space = self.m.mem, self.m.ti.heap.space(0)
        player, made = Player(self.m, scenario.outliers), count()
        for op in ops:
            if op[0] == "alloc" and next(made) in gaps:
                self.m.alloc(0, 99)
            player.apply(op)
        self.space.next = self.m.ti.alloc
        if gaps:  # the free words hold whatever an earlier collection left there
            self.mem[self.space.next] = make_header(1, 0, BLACK)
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

            return f"[{', '.join(_abridged([*map(show, values)]))}]"

        lines = ["The heap before the collection:", f"  roots {row(g.roots)}"]
        lines += [f"  outliers {row(g.outliers)}"] * bool(g.outliers)
        objects = []
        for vertex, label in g.vertices():
            state = "live" if g.address(vertex) in self.live else "dead"
            place, fields = self.place(g.address(vertex)), row(label.fields, label.no_scan)
            objects.append(f"{place:6} {state}  tag {label.tag} {fields}")
        return "\n".join(lines + [f"  {line}" for line in _abridged(objects, 2 * _SHOWN)])


def _abridged(items: list[str], most: int = _SHOWN) -> list[str]:
    if len(items) <= most + 1:
        return items
    return [*items[: most // 2], f"... {len(items) - most:,} more ...", *items[-most // 2 :]]


Test = Callable[[Student, Heap], None]


def on_heaps(test: Test, *fixed: Scenario) -> Judge:
    """`test` raises nothing on the heaps of these scenarios."""
    return lambda student: _try_each(test, student, map(Heap, fixed))


def on_any_heap(test: Test, *fixed: Scenario) -> Judge:
    """`test` raises nothing on those, nor on heaps at the edges, nor on random ones."""
    return lambda student: _try_each(test, student, chain(map(Heap, fixed), _heaps(student.rng)))


def _heaps(rng: Random) -> Iterator[Heap]:
    # After one gap, an object's new address is often another's old one. After many, none overlaps.
    # If the first comes late, some objects stay while others move.
    one, many = range(1), range(edges.MANY)
    for scenario in inputs.scenarios(10, large=())(rng):
        yield from (Heap(scenario, gaps) for gaps in (range(0), one, many, many[1:]))
    wide = edges.wide_object(edges.WIDE)
    yield Heap(replace(wide, ops=[*wide.ops, alloc("r0", 1)]))  # in which it is garbage
    yield from (Heap(scenario, one) for scenario in (wide, edges.wide_string(edges.WIDEST)))
    down, up = (edges.long_list(edges.MANY, ascending=way) for way in (False, True))
    for scenario in (down, up, edges.wide_frame(edges.MANY), edges.many_outliers(edges.MANY)):
        yield Heap(_with_ballast(scenario), one)
    yield Heap(_with_ballast(down), many)


def _with_ballast(scenario: Scenario) -> Scenario:
    """The lines that an answer may run grow with the heap, so a string allows a quadratic one."""
    string = alloc("r0", *[0] * 2 * edges.WIDE, tag=STRING_TAG)
    first = ("push", 1), string, ("store_outlier", f"o{scenario.outliers}", "r0"), ("pop",)
    return replace(scenario, ops=[*first, *scenario.ops], outliers=scenario.outliers + 1)


def _try_each(test: Test, student: Student, heaps: Iterable[Heap]) -> None:
    for heap in heaps:
        try:
            test(student, heap)
        except Wrong as wrong:
            raise Wrong(wrong.message, broken=wrong.broken, code=str(heap)) from None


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
            if i == 0 and colour_of(found) and make_header(size_of(found), tag_of(found)) == wanted:
                problem = f"The header of {whose} is not WHITE, so the next `mark` would skip it."
                raise Wrong(problem, broken="still marked")
            raise Wrong(
                f"{f'Field {i - 1}' if i else 'The header'} of {whose} held {wanted:#x}, and its "
                f"new place, {place(heap.destination[old])}, holds {found:#x}."
                f"{_why_damaged(heap, words, i)}",
                broken="object damaged",
            )
    if space.next != heap.end:
        raise Wrong(
            f"`space.next` is {place(space.next)}, and should be {place(heap.end)}, just past the "
            "last live object."
            + " Until it moves, nothing has been freed."
            * (space.next == heap.m.ti.alloc),
            broken="nothing freed",
        )
    space.next = heap.m.ti.alloc
    for index in np.flatnonzero(mem.array != heap.original.array).tolist():
        if not space.contains(index * WORD):
            problem = f"It changed {place(index * WORD)}, which is outside the space."
            raise Wrong(problem, broken="separation")


def _why_damaged(heap: Heap, words: range, i: int) -> str:
    """The mistake that would leave just this in word `i` of an object, if one would."""
    new = [heap.destination[old] for old in words]
    found, wanted = heap.mem[new[i]], heap.original[words[i]]
    if i == 0:
        lost_tag = size_of(found) == size_of(wanted) and tag_of(found) != tag_of(wanted)
        return f" Its tag was {tag_of(wanted)}, and is {tag_of(found)}." * lost_tag
    if wanted in heap.live and found == heap.destination[wanted]:
        return " That is where the pointer's object has gone. Leave the pointers to `relocate`."
    backwards = {old: heap.original[old] for old in words}
    for old in reversed(words[1:]):
        backwards[heap.destination[old]] = backwards[old]
    if all(heap.mem[at] == backwards[at] for at in new[1:]):
        return " An object can overlap its own new place: read each word before you write over it."
    return ""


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
            problem = f"The table lacks the live object at {place(at)}."
            problem += " Even one that stays counts." * (heap.destination[at] == at)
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
    ti.alloc = heap.space.next
    after = read_graph(heap.m)
    verdict = graph_heap_compatible(after) and gc_graph_iso(heap.graph, after)
    if not verdict:
        lines = [f"Broken: `{verdict.predicate}`. {verdict.problem}"]
        lines += islice(_why_not_relocated(heap, roots), 1)
        raise Wrong("\n".join(lines), broken=verdict.predicate)
    for at in moves.values():
        if colour_of(mem[at - WORD]):
            problem = f"The header of {heap.place(at)} is not WHITE, so `mark` would skip it."
            raise Wrong(problem, broken="still marked")


def _why_not_relocated(heap: Heap, roots: list[Address]) -> Iterator[str]:
    """What has happened to each slot, or raw word, that does not hold what it should."""
    g, new = heap.graph, heap.destination
    slots = [(slot, slot, False) for slot in roots]
    for vertex in sorted(g.reachable()):
        fields = heap.live[g.address(vertex) or 0][1:]
        slots += [(field, new[field], g.label(vertex).no_scan) for field in fields]
    for old, slot, raw in slots:
        was, found, place = heap.original[old], heap.mem[slot], heap.place(slot)
        if was not in heap.live or found == (was if raw else new[was]):
            continue
        if raw:
            yield "The words of a no-scan object are data, even if they look like pointers."
        elif found == was:
            which = f"The field at {place}" if old in new else f"One of `roots`, {place},"
            yield f"{which} still holds an old address."
        elif new[was] in heap.live and found == new[new[was]]:
            yield f"The pointer in {place} was updated twice: its new address is in `moves` too."
