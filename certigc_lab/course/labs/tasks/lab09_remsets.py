"""Lab 9: registering roots outside the heap, and remembered sets that do not leak."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from random import Random

from certigc_lab.course.labs.authoring import (
    Judge,
    Lab,
    Part,
    Student,
    Task,
    Wrong,
    as_python,
    call_on_heap,
    inputs,
    keeps_contracts,
    scenarios,
)
from certigc_lab.course.labs.tasks import stores
from certigc_lab.course.labs.tasks.common import COLLECT
from certigc_lab.course.labs.tasks.exporting import exports, with_room, without_room
from certigc_lab.course.labs.tasks.store_advice import promotion_advice
from certigc_lab.course.labs.tasks.stores import YOUNG, ageing, program, store
from certigc_lab.course.labs.tasks.tidy_barrier import one_entry_per_slot, remembers_once
from certigc_lab.judging.judges.collectors import Property
from certigc_lab.machine import Address, Word, survey
from certigc_lab.machine.words import MAX_INT
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.edges import LOOKALIKES
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.scenarios.shadow import Op
from certigc_lab.spec import Field, Graph, OutlierWord, Stray, Verdict, Vertex, read_graph
from certigc_lab.spec.graph import Slot

INTO_OUTLIER = ("store_outlier", "o0", "r1")

EXPORT = Task(
    "export",
    lines=8,
    hints=(
        "`thread.mutable_update(struct, i, value)` stores into word `i` and registers it.",
        "Each store needs one free word. `thread.available(0)` says whether there is one, and "
        "`thread.garbage_collect(1)` makes one.",
        "That collection moves the record. Keep it in a frame's slot, and read each field from "
        "there only after you have made room for its store.",
    ),
    novel=True,
    parts=(
        Part("With room to spare", 1, exports(with_room)),
        Part("When a store has to collect", 2, exports(without_room)),
    ),
)


def _each_store_twice(scenario: Scenario) -> Scenario:
    ops = [again for op in scenario.ops for again in [op] * (1 + op[0].startswith("store"))]
    return replace(scenario, ops=ops)


def _crowd(*rounds: Sequence[int]) -> Scenario:
    """In each round, one new object is stored into these outliers. A collection ends it."""
    ops: list[Op] = [("push", 2)]
    for chosen in rounds:
        ops += [YOUNG, *(("store_outlier", f"o{i}", "r1") for i in chosen), COLLECT]
    return Scenario(ops, 3 * inputs.MANY, outliers=inputs.MANY)


_ALL, _SOME = range(inputs.MANY), (0, inputs.MANY // 2, inputs.MANY - 1)
_IN_A_ROW = program(YOUNG, store(0), store(0, "r0"), INTO_OUTLIER, INTO_OUTLIER)
_ORDERS = (
    program(YOUNG, store(0), store(1), store(0), store(1), COLLECT),
    program(YOUNG, store(0), COLLECT, YOUNG, store(0), COLLECT),
    program(*[YOUNG, INTO_OUTLIER, COLLECT] * 2),
    program(YOUNG, store(0), store(0, 0), store(1), store(0), YOUNG, store(0), COLLECT),
    program(YOUNG, store(0, "r0"), store(0), store(1, "o0"), store(1), COLLECT),
    _crowd([*_ALL, *_SOME]),
)


def _any_order(student: Student) -> None:
    remembers_once(stores.programs(6, *_ORDERS, change=_each_store_twice))(student)
    stores.remembers_at_any_height(student)


MUTABLE_UPDATE = Task(
    "mutable_update",
    lines=6,
    hints=(
        "Start from the paper's barrier, and look through the entries before you add one.",
        "The entries are the words from `ti.limit` up to `ti.heap.space(0).rem_limit`.",
        "The store itself happens every time, whether or not an entry is added.",
    ),
    novel=True,
    parts=(
        Part("The same slot twice in a row", 1, remembers_once(scenarios(0, _IN_A_ROW))),
        Part("Any order of stores and collections", 2, _any_order),
    ),
)


def _reason(g: Graph, slot: Slot) -> str:
    value = g.read(slot)
    if not isinstance(value, Vertex):
        kind = "An integer, whatever its bits," if isinstance(value, int) else "An outlier"
        return f"{kind} never moves, so the slot needs no entry."
    if not isinstance(slot, Field):
        return "An outlier counts as older than every generation."
    here, there = slot.vertex.generation, value.generation
    if here == there:
        return "The two are collected together, whichever of them lies at the lower address."
    return f"g{there} is {'younger' if there < here else 'older'} than g{here}."


def _needs_an_entry(g: Graph, slot: Slot) -> bool:
    value = g.read(slot)
    holder = slot.vertex.generation if isinstance(slot, Field) else len(g.generations)
    return isinstance(value, Vertex) and stores.needs_entry(holder, value.generation)


def _ask(student: Student, m: BareMutator, g: Graph, slot: Slot) -> None:
    def refuse(address: Address, word: Word) -> None:
        raise Wrong(f"It wrote to {survey.describe(m.mem, address)}, and should write nothing.")

    m.mem.watch(refuse)
    said = call_on_heap(student, m.mem, m.ti.heap, g.address(slot))
    m.mem.unwatch()
    if said is None or bool(said) != _needs_an_entry(g, slot):
        verb = "holds" if isinstance(g.read(slot), int) else "points to"
        raise Wrong(
            f"It returned `{said!r}` for {g.name(slot)}, which {verb} {g.name(g.read(slot))}. "
            + ("Is a `return` missing?" if said is None else _reason(g, slot))
        )


def _ask_of_each_slot(student: Student, scenario: Scenario, *, outliers: bool) -> None:
    """Of the heap after the last store, when the nursery is still in use."""
    last = max(i for i, op in enumerate(scenario.ops) if op[0].startswith("store"))
    scenario = replace(scenario, ops=scenario.ops[: last + 1])
    m = BareMutator(**settings(scenario))
    Player(m, scenario.outliers).play(scenario)
    g = read_graph(m)
    slots: list[Slot] = [OutlierWord(i) for i in range(len(g.outliers) * outliers)]
    for vertex, label in g.vertices():
        slots += [Field(vertex, i) for i in range(len(label.fields)) if not label.no_scan]
    zeros = [slot for slot in slots if g.read(slot) == 0]
    try:
        for slot in [slot for slot in slots if g.read(slot) != 0] + zeros[:1]:
            _ask(student, m, g, slot)
    except Wrong as wrong:
        message = f"{wrong.message}\nThis program makes that heap:"
        raise Wrong(message, broken=wrong.broken, code=as_python(scenario)) from None


def _tells_fields(student: Student) -> None:
    for scenario in (
        program(YOUNG, store(0), ("store", "r1", 0, "r0")),
        program(YOUNG, COLLECT, store(0), ("store", "r1", 0, "r0")),
        program(YOUNG, store(0, LOOKALIKES[0]), store(1, "o0")),
    ):
        _ask_of_each_slot(student, scenario, outliers=False)


def _tells_any_slot(student: Student) -> None:
    in_outlier = [program(YOUNG, ("store_outlier", "o0", x)) for x in ("r1", "r0", "o0", 0)]
    lookalikes = [
        program(YOUNG, store(0, n), ("store_outlier", "o0", n), age=2) for n in LOOKALIKES
    ]
    all_young = program(YOUNG, INTO_OUTLIER, store(0), age=0)
    for scenario in stores.programs(8, *in_outlier, all_young, *lookalikes)(student.rng):
        _ask_of_each_slot(student, scenario, outliers=True)
    m, objects = stores.tall_heap(2)  # so each pointer is to the last word of its space
    outside = len(objects)
    objects.append(m.outlier().address)
    for pair in (*stores.tall_pairs(), (outside, outside - 1)):
        for holder, value in (pair, pair[::-1]):
            m.mem[objects[holder]] = objects[value]
            slot = OutlierWord(0) if holder == outside else Field(Vertex(holder, 0), 0)
            _ask(student, m, read_graph(m), slot)


POINTS_BACKWARD = Task(
    "points_backward",
    lines=10,
    hints=(
        "Write a helper that gives the generation of an address, and use it twice.",
        "`heap.space(i).contains(address)` tests one generation. They end at the first whose "
        "`start` is `NULL`.",
        "Let an address in no generation count as older than all of them. That is right for an "
        "outlier that is stored into, and also for one that is pointed to.",
    ),
    novel=True,
    parts=(
        Part("Fields of objects", 2, _tells_fields),
        Part("Outliers, and any number of generations", 2, _tells_any_slot),
    ),
)


def _once_in_each(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    return one_entry_per_slot(before, after, range(len(after.generations)))


def _promoted(before: Graph, after: Graph) -> Iterator[tuple[int, Slot | Stray]]:
    """The entries that a collection has added, each with its generation."""
    for i, generation in enumerate(after.generations):
        kept = set(before.generations[i].remset if i < len(before.generations) else ())
        yield from ((i, slot) for slot in generation.remset if slot not in kept)


def _no_integers(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    for i, slot in _promoted(before, after):
        if not isinstance(slot, Stray) and isinstance(value := after.read(slot), int):
            problem = f"The entry for {after.name(slot)} was promoted to g{i}, although that slot "
            return Verdict("no_entry_for_an_integer", f"{problem}holds the integer {value}.")
    return Verdict("no_entry_for_an_integer")


def _no_leak(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    return _once_in_each(before, after, m) and _no_integers(before, after, m)


def _leaks_not(programs: Callable[[Random], Iterator[Scenario]], also: Property) -> Judge:
    return keeps_contracts(programs, also=also, advice=promotion_advice)


def _clear(integer: int = 0) -> tuple[Op, Op]:
    return ("store_outlier", "o0", integer), store(0, integer)


_TWICE = program(YOUNG, INTO_OUTLIER, store(0), INTO_OUTLIER, store(0), COLLECT)
_AGAIN = program(*[YOUNG, INTO_OUTLIER, COLLECT] * 2, nursery=16)
_CLEARED = [
    program(YOUNG, INTO_OUTLIER, store(0), store(1), *_clear(n), COLLECT, age=age)
    for age, n in zip(cycle((1, 2)), (0, 7, *LOOKALIKES, -1, MAX_INT))
]
_FILL = YOUNG, INTO_OUTLIER, store(0), COLLECT
#: Repeats, and slots that are cleared, meet in g2 and beyond.
_CASCADES = (
    program(*_FILL * 9, age=3),
    program(*[*_FILL, *ageing(2)] * 6),
    program(*_FILL, *_clear(), *ageing(2), age=3),
    program(*_FILL, *ageing(2), *_clear(), *ageing(3), *_FILL, age=3),
)


def _never_leaks(student: Student) -> None:
    fixed = _AGAIN, *_CASCADES, _crowd([*_ALL, *_SOME], _SOME)
    _leaks_not(stores.programs(6, *fixed, change=_each_store_twice), _no_leak)(student)
    stores.promotes_at_any_height(student)


FORWARD_REMSET = Task(
    "forward_remset",
    lines=9,
    hints=(
        "Forward every slot that the paper's function forwards. Only the promotion changes.",
        "Start with a Python set of the entries that `target` has already, from `target.limit` up "
        "to `target.rem_limit`, and add to it as you promote.",
        "`is_pointer(mem[field])` tells whether the slot holds a pointer now.",
    ),
    novel=True,
    parts=(
        Part(
            "No slot is in a set twice", 2, _leaks_not(scenarios(0, _TWICE, _AGAIN), _once_in_each)
        ),
        Part(
            "A slot that holds an integer is let go",
            2,
            _leaks_not(scenarios(0, *_CLEARED), _no_integers),
        ),
        Part("Both, through many generations and on random programs", 2, _never_leaks),
    ),
)

LAB = Lab(
    "09_remsets",
    "Remembered sets that do not leak",
    lesson="09_outliers",
    tasks=(EXPORT, MUTABLE_UPDATE, POINTS_BACKWARD, FORWARD_REMSET),
)
