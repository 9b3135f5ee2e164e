"""Lab 9: registering roots outside the heap, and remembered sets that do not leak."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from certigc_lab.course.labs.authoring import (
    Judge,
    Lab,
    Part,
    Run,
    Student,
    Task,
    Wrong,
    as_python,
    call_on_heap,
    client,
    keeps_contracts,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Outlier
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.replay import Player, settings
from certigc_lab.scenarios.shadow import Op
from certigc_lab.spec import (
    Field,
    Generation,
    Graph,
    OutlierWord,
    Stray,
    Verdict,
    Vertex,
    read_graph,
)
from certigc_lab.spec import no_unrecorded_backward_edge as all_recorded
from certigc_lab.spec.graph import Slot

YOUNG = ("alloc", "r1", 0, [7])
INTO_OUTLIER = ("store_outlier", "o0", "r1")


def _store(i: int, value: int | str = "r1") -> Op:
    return ("store", "r0", i, value)


def _program(*ops: Op, age: int = 1) -> Scenario:
    """These operations, after r0 has been given an object of two fields in generation `age`."""
    start = [("push", 3), ("alloc", "r0", 0, [0, 0]), *_ageing(age)]
    return Scenario([*start, *ops], nursery=8, outliers=1)


def _ageing(generation: int) -> list[Op]:
    """What takes a new object to that generation, when all the younger ones are empty."""
    ballast = [("alloc", "r2", 0, [0] * 7), COLLECT]
    return [[], [COLLECT], ballast, ballast * 4][generation]


def _is_exported(run: Run, m: BareMutator, struct: Any, record: Any) -> str | None:
    if not isinstance(struct, Outlier):
        return f"It returned `{struct!r}`, and should return the outlier."
    if struct.size != len(record):
        return f"The record has {len(record)} fields, and the outlier {struct.size} words."
    for i, value in enumerate(record):
        if (found := m.read_outlier(struct, i)) != value:
            return f"Word {i} of the outlier holds `{found!r}`, and field {i} holds `{value!r}`."
    return None


def _records(rng: Random) -> list[tuple[Any, ...]]:
    return [((1,),), ((1,), 2, (3, 4)), tuple((rng.randrange(100),) for _ in range(4))]


def _with_room(rng: Random) -> list[Run]:
    return [Run((record,), 32, stress=False, thread=True) for record in _records(rng)]


def _without_room(rng: Random) -> Iterator[Run]:
    for record in _records(rng):
        yield from (Run((record,), nursery, stress=False, thread=True) for nursery in range(5, 16))
        yield Run((record,), thread=True)


_EXPORT_ADVICE = {
    "no_unrecorded": "Only a store through the barrier registers a word of an outlier.",
    "is stale": "A collection moves the record and all that it points to. Read them afterwards.",
}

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
        Part("With room to spare", 1, client(_with_room, _is_exported, advice=_EXPORT_ADVICE)),
        Part(
            "When a store has to collect",
            2,
            client(_without_room, _is_exported, advice=_EXPORT_ADVICE),
        ),
    ),
)


def _repeated(g: Graph, generations: Sequence[int]) -> Verdict:
    for i in generations:
        for slot, count in Counter(g.generations[i].remset).most_common(1):
            if count > 1:
                problem = f"g{i}'s remembered set has {count} entries for {g.name(slot)}."
                return Verdict("one_entry_per_slot", problem)
    return Verdict("one_entry_per_slot")


def _once_in_the_nursery(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    return _repeated(after, [0])


_BARRIER_ADVICE = {
    "one_entry_per_slot": "The nursery's entries are all the words from `ti.limit` up to "
    "`rem_limit`. The `limit` in its descriptor is out of date while the mutator runs.",
    "no_unrecorded": "Only an entry in the nursery's own set will do: an older generation's is "
    "not looked at when g0 is collected.",
}


def _barrier(count: int, *fixed: Scenario) -> Judge:
    programs = scenarios(count, *fixed, change=lambda s: replace(s, nursery=s.nursery + 8))
    return keeps_contracts(programs, after_store=_once_in_the_nursery, advice=_BARRIER_ADVICE)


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
        Part(
            "The same slot twice in a row",
            1,
            _barrier(0, _program(YOUNG, _store(0), _store(0, "r0"), INTO_OUTLIER, INTO_OUTLIER)),
        ),
        Part(
            "Any order of stores and collections",
            2,
            _barrier(
                8,
                _program(YOUNG, _store(0), _store(1), _store(0), COLLECT),
                _program(YOUNG, _store(0), COLLECT, YOUNG, _store(0), COLLECT),
            ),
        ),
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
    """Whether the invariant would fail if every slot but this one were remembered."""
    others = [field for field, _ in g.edges] + [word for word, _ in g.exterior()]
    nursery = Generation(0, g.generations[0].labels, tuple(s for s in others if s != slot))
    older = (generation._replace(remset=()) for generation in g.generations[1:])
    return not all_recorded(replace(g, generations=(nursery, *older)))


def _tells_backward(count: int, *fixed: Scenario, outliers: bool) -> Judge:
    def judge(student: Student) -> None:
        for scenario in scenarios(count, *fixed)(student.rng):
            m = BareMutator(**settings(scenario))
            Player(m, scenario.outliers).play(scenario)
            g = read_graph(m)
            slots: list[Slot] = [OutlierWord(i) for i in range(len(g.outliers) * outliers)]
            for vertex, label in g.vertices():
                slots += [Field(vertex, i) for i in range(len(label.fields)) if not label.no_scan]
            for slot in slots[:30]:
                said = call_on_heap(student, m.mem, m.ti.heap, g.address(slot))
                if said is None or bool(said) != _needs_an_entry(g, slot):
                    verb = "holds" if isinstance(g.read(slot), int) else "points to"
                    raise Wrong(
                        f"It returned `{said!r}` for {g.name(slot)}, which {verb} "
                        f"{g.name(g.read(slot))}. "
                        + ("Is a `return` missing?" if said is None else _reason(g, slot))
                        + "\nThis program makes that heap:",
                        code=as_python(scenario),
                    )

    return judge


_FIELDS = (
    _program(YOUNG, _store(0), ("store", "r1", 0, "r0")),
    _program(YOUNG, COLLECT, _store(0), ("store", "r1", 0, "r0")),
    _program(_store(0, 0x8008 // 2), _store(1, "o0")),
)
_DEEP = _program(YOUNG, *_ageing(2), _store(0), ("store", "r1", 0, "r0"), INTO_OUTLIER, age=3)
_OUTLIERS = (
    _program(YOUNG, INTO_OUTLIER),
    _program(("store_outlier", "o0", "r0")),
    _program(("store_outlier", "o0", "o0")),
)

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
        Part("Fields of objects", 2, _tells_backward(0, *_FIELDS, outliers=False)),
        Part(
            "Outliers, and any number of generations",
            2,
            _tells_backward(10, *_OUTLIERS, _DEEP, outliers=True),
        ),
    ),
)


def _once_in_each(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    return _repeated(after, range(len(after.generations)))


def _promoted(before: Graph, after: Graph) -> Iterator[tuple[int, Slot | Stray]]:
    """The entries that a collection has added, which come first in their sets."""
    for i, generation in enumerate(after.generations):
        kept = len(before.generations[i].remset) if i < len(before.generations) else 0
        added = max(len(generation.remset) - kept, 0)
        yield from ((i, slot) for slot in generation.remset[:added])


def _no_integers(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    for i, slot in _promoted(before, after):
        if not isinstance(slot, Stray) and isinstance(value := after.read(slot), int):
            problem = f"The entry for {after.name(slot)} was promoted to g{i}, although that slot "
            return Verdict("no_entry_for_an_integer", f"{problem}holds the integer {value}.")
    return Verdict("no_entry_for_an_integer")


def _no_leak(before: Graph, after: Graph, m: BareMutator) -> Verdict:
    return _once_in_each(before, after, m) and _no_integers(before, after, m)


_REMSET_ADVICE = {
    "one_entry_per_slot": "A repeat may come from the same collection, or be in `target` already "
    "from an earlier one.",
    "although it is remembered": "An entry that is not promoted is still a root: forward its slot.",
    "no_unrecorded": "An entry has been dropped that a later collection needs.",
    "lies in the from-space": "Skip an entry whose slot is in `source`, as the paper does.",
}
_TWICE = _program(YOUNG, INTO_OUTLIER, _store(0), INTO_OUTLIER, _store(0), COLLECT)
_AGAIN = replace(_program(*[YOUNG, INTO_OUTLIER, COLLECT] * 2), nursery=16)
_CLEARED = _program(
    YOUNG, INTO_OUTLIER, _store(0), _store(1), ("store_outlier", "o0", 0), _store(0, 0), COLLECT
)
_BUSY = _program(*[YOUNG, INTO_OUTLIER] * 20, COLLECT)
_CASCADE = replace(_DEEP, ops=[*_DEEP.ops, *_ageing(3)])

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
            "No slot is in a set twice",
            2,
            keeps_contracts(
                scenarios(0, _TWICE, _AGAIN, _BUSY), also=_once_in_each, advice=_REMSET_ADVICE
            ),
        ),
        Part(
            "A slot that holds an integer is let go",
            2,
            keeps_contracts(scenarios(0, _CLEARED), also=_no_integers, advice=_REMSET_ADVICE),
        ),
        Part(
            "Both, through many generations and on random programs",
            2,
            keeps_contracts(
                scenarios(
                    8, _AGAIN, _CLEARED, _CASCADE, _program(YOUNG, _store(0), COLLECT, age=0)
                ),
                also=_no_leak,
                advice=_REMSET_ADVICE,
            ),
        ),
    ),
)

LAB = Lab(
    "09_remsets",
    "Remembered sets that do not leak",
    lesson="09_outliers",
    tasks=(EXPORT, MUTABLE_UPDATE, POINTS_BACKWARD, FORWARD_REMSET),
)
