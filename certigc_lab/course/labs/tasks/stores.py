"""What labs 7 and 9 share: programs that store, and judges of the barrier and of promotion."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from random import Random

from certigc_lab import spec
from certigc_lab.course.labs.authoring import Student, Wrong, inputs, student_collector
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.errors import InputError, LabError
from certigc_lab.machine import NO_SCAN_TAG, WORD, Address, encode_int, make_header, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op

YOUNG = alloc("r1", 7)

#: Past 16, where a search of the generations may have been cut short.
_TALL = 18


def store(i: int, value: int | str = "r1") -> Op:
    """The operation that stores into field `i` of r0's object."""
    return ("store", "r0", i, value)


def ageing(generation: int, nursery: int = 8) -> list[Op]:
    """What takes a new object to that generation, from a heap whose younger ones are empty."""
    ballast = [alloc("r2", *[0] * (nursery - 1), tag=NO_SCAN_TAG), COLLECT]
    return [[], [COLLECT], ballast, ballast * 3][generation]


def program(*ops: Op, age: int = 1, fields: int = 2, nursery: int = 8) -> Scenario:
    """These operations, after r0 has been given an object in generation `age`."""
    start = [("push", 3), alloc("r0", *[0] * fields), *ageing(age, nursery)]
    return Scenario([*start, *ops], nursery, outliers=int(any("o0" in op for op in ops)))


def without_outliers(scenario: Scenario) -> Scenario | None:
    """The same program less each use of an outlier, unless the rest depends on one."""

    def plain(x: object) -> object:
        if isinstance(x, tuple):
            return tuple(map(plain, x))
        return 0 if isinstance(x, str) and x.startswith("o") else x

    ops = [tuple(map(plain, op)) for op in scenario.ops if not op[0].endswith("_outlier")]
    try:
        return replace(scenario, ops=ops, outliers=0)
    except InputError:
        return None


def programs(
    count: int, *fixed: Scenario, change: Callable[[Scenario], Scenario | None] = lambda s: s
) -> Callable[[Random], Iterator[Scenario]]:
    """As `inputs.scenarios`, but only those that store."""

    def storing(scenario: Scenario) -> Scenario | None:
        changed = change(scenario)
        return changed if changed and any(op[0].startswith("store") for op in changed.ops) else None

    def generate(rng: Random) -> Iterator[Scenario]:
        others: tuple[int | str, ...] = 7, "r0", "o0"
        yield from fixed
        yield from filter(None, map(storing, map(_among_others, others)))
        yield from inputs.scenarios(count, large=_large(), change=storing)(rng)

    return generate


@cache
def _large() -> tuple[Scenario, ...]:
    far = program(YOUNG, store(edges.WIDE - 1), COLLECT, fields=edges.WIDE, nursery=edges.WIDE + 1)
    return edges.stores_between(), far


def _among_others(value: int | str) -> Scenario:
    """Between two entries that are needed lies one whose field has since been given `value`."""
    ops = YOUNG, store(0), store(1), store(2), store(1, value), COLLECT
    return program(*ops, age=2, fields=3)


@cache
def needs_entry(holder: int, value: int) -> bool:
    """Whether the specification wants a pointer between these generations to be remembered."""
    labels = [[spec.Label(0, (0,))] for _ in range(max(holder, value) + 1)]
    labels[holder].append(spec.Label(0, (spec.Vertex(value, 0),)))
    graph = spec.Graph(tuple(spec.Generation(8, tuple(objects)) for objects in labels))
    return not spec.no_unrecorded_backward_edge(graph)


def tall_heap(size: int) -> tuple[BareMutator, list[Address]]:
    """Many generations of this size, and the one object of each. A program would take too long."""
    m = BareMutator(size)
    objects = [m.alloc(0, 0).address]
    for i in range(1, _TALL):
        space = m.ti.heap.space(i)
        space.create(size)
        m.mem[space.start], m.mem[space.start + WORD] = make_header(1, 0), encode_int(0)
        space.next += 2 * WORD
        objects.append(space.start + WORD)
    return m, objects


def tall_pairs() -> list[tuple[int, int]]:
    """Some generations of `tall_heap`, the older first: all neighbours, and the two ends."""
    return [*((old, young) for young, old in pairwise(range(_TALL))), (_TALL - 1, 0)]


def remembers_at_any_height(student: Student) -> None:
    """The barrier remembers a back pointer, however old the two generations are."""
    for holder, value in tall_pairs():
        m, objects = tall_heap(8)
        field, pointer = objects[holder], objects[value]
        story = f"In a heap of {_TALL} generations, a field in g{holder} is to point into g{value}."
        _call(student, story, m.mem, m.ti, field, pointer)
        if m.mem[field] != pointer or field not in survey.remset(m.mem, m.generations[0]):
            problem = "That is a back pointer, so it has to be stored and remembered."
            raise Wrong(f"{story} {problem}", broken="no_unrecorded_backward_edge")


def promotes_at_any_height(student: Student) -> None:
    """`forward_remset` hands an entry on, however old the two generations are."""
    for i in range(1, _TALL - 2):
        m, objects = tall_heap(8)
        source, target, field = m.ti.heap.space(i), m.ti.heap.space(i + 1), objects[-1]
        source.limit -= WORD
        m.mem[source.limit], m.mem[field] = field, objects[i]
        story = (
            f"`source` is g{i}, and has an entry for a field in g{_TALL - 1} that points into it."
        )
        _call(student, story, m.mem, source, target, 0)
        promoted = survey.remset(m.mem, m.generations[i + 1])
        if not target.contains(m.mem[field]) or promoted != [field]:
            problem = "That field has to be forwarded, and its entry promoted."
            raise Wrong(f"{story} {problem}", broken="forward_remset_relation")


def _call(student: Student, story: str, *args: object) -> None:
    try:
        getattr(student_collector(student).link(), student.task.id)(*args)
    except LabError as error:
        raise Wrong(f"{story} {error}", broken="safety") from None
