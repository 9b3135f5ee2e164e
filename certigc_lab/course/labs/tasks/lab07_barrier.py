"""Lab 7: back pointers, the write barrier, and a client that stores."""

from collections.abc import Callable, Iterator
from random import Random
from string import ascii_lowercase
from typing import Any

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Cases,
    Judge,
    Lab,
    Part,
    Run,
    Student,
    Task,
    client,
    inputs,
    keeps_contracts,
    satisfies,
    scenarios,
)
from certigc_lab.course.labs.tasks import stores
from certigc_lab.course.labs.tasks.common import (
    COLLECT,
    CONVERSIONS,
    alloc,
    boxes,
    cells,
    difference,
    elements,
    lists,
    numbers,
)
from certigc_lab.course.labs.tasks.store_advice import barrier_advice, promotion_advice
from certigc_lab.course.labs.tasks.stores import YOUNG, ageing, program, store
from certigc_lab.errors import brief
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Value
from certigc_lab.scenarios.format import Scenario

Generations = list[dict[str, list[str | int]]]

_TWO_GENERATIONS: list[Generations] = [
    [{"a": ["b"]}, {"b": [7, "a"]}],
    [{"a": [0]}, {"b": [0], "c": ["b"]}],
    [{"a": ["a"]}, {"b": ["a", "b", "a"], "c": ["a", "b", "a"]}],
    [{}, {"a": ["a"]}],
    [{}, {}],
    # A name is not its first letter, nor a part of another, nor the integer that it spells.
    [{"old": [0], "A": [0], "7": [0]}, {"older": [7, "a", "old", "A"], "a": ["older", "7"]}],
]


def _many_generations(rng: Random) -> Iterator[Generations]:
    yield [{"a": [0]}, {"b": [0]}, {"c": ["a", "b"]}]
    yield [{"a": ["a"]}]
    yield [{}, {"b": ["a"]}, {}, {"a": ["b"]}, {}]
    yield [{name: [*"abcde"]} for name in "cadbe"]
    yield [{"a": [0]}, {"b": [*inputs.integers(rng, 0), *[0] * inputs.WIDE, "a"]}]
    many = range(inputs.MANY)
    yield [{f"y{i}": [0] for i in many}, {f"x{i}": [f"y{i}"] for i in many}]
    yield [{f"x{i}": [f"x{max(i - 1, 0)}", "x0", f"x{many[-1]}"]} for i in many]


def _heaps(fixed: Callable[[Random], Iterator[Generations]], counts: range) -> Cases:
    def cases(rng: Random) -> Iterator[tuple[Any, ...]]:
        yield from ((heap,) for heap in fixed(rng))
        for size in sorted(rng.randint(3, 9) for _ in range(25)):
            names = rng.sample(ascii_lowercase, size)
            heap: Generations = [{} for _ in range(rng.choice(counts))]
            for name in names:
                rng.choice(heap)[name] = rng.choices([*names, 0, 7], k=rng.randint(1, 4))
            yield (heap,)

    return cases


def _test_back_pointers(result: Any, heap: Generations) -> str | None:
    home = {name: g for g, objects in enumerate(heap) for name in objects}
    held = {(name, i): v for name, g in home.items() for i, v in enumerate(heap[g][name])}
    found = set(map(tuple, result))
    for stray in sorted(found - set(held), key=repr):
        return f"`{brief(stray)}` is not a field. Give the holder's name, and the field's number."
    for (name, i), value in held.items():
        if isinstance(value, int):
            if (name, i) in found:
                return f"Field {i} of `{name}` holds an integer, which points nowhere."
        elif (needed := stores.needs_entry(home[name], home[value])) != ((name, i) in found):
            here, there = home[name], home[value]
            field = f"Field {i} of `{name}` points from g{here} to `{value}` in g{there}"
            if needed:
                return f"{field}. It is missing: g{there} can be collected while g{here} is not."
            return f"{field}. That is no back pointer: its holder is not the older of the two."
    return None


BACK_POINTERS = Task(
    "back_pointers",
    lines=8,
    hints=(
        "First make a dict from each object's name to the number of its generation.",
        "A higher number is an older generation. Compare the holder's number with the number of "
        "the object that the field points to, and pass over integers.",
    ),
    novel=True,
    parts=(
        Part(
            "Two generations",
            1,
            satisfies(_heaps(lambda _: iter(_TWO_GENERATIONS), range(2, 3)), _test_back_pointers),
        ),
        Part(
            "Any number of generations",
            2,
            satisfies(_heaps(_many_generations, range(3, 7)), _test_back_pointers),
        ),
    ),
)

_BACKWARD = program(YOUNG, store(1), ("set", "r1", 0), COLLECT)
_TWICE = program(alloc("r1", 1, 2), store(0), YOUNG, store(1), COLLECT)
_YOUNG_HOLDER = program(YOUNG, ("store", "r1", 0, "r1"), store(0), COLLECT)
#: A field that already holds a pointer, or has had an entry, still needs a new one.
_OVERWRITTEN = [
    program(store(0, "r0"), COLLECT, *[YOUNG, store(0), COLLECT] * 2, age=age) for age in (1, 2)
]
#: A field in g2 points into the nursery and then, after one collection, into g1.
_TWO_APART = program(YOUNG, store(0), COLLECT, age=2)
#: The same field is made to point into g1, so collecting the nursery does not change it.
_UNMOVED = program(YOUNG, COLLECT, store(0), COLLECT, age=2)
#: g1 has an entry when the next arrives, and then both move on to g2.
_ONE_BY_ONE = program(YOUNG, store(0), COLLECT, YOUNG, store(1), COLLECT, *ageing(2), age=3)
_INTEGERS = program(*(store(0, n) for n in inputs.integers(Random(), 0)), COLLECT)
_CROWD = program(
    *(YOUNG, *map(store, range(inputs.MANY)), COLLECT),
    age=2,
    fields=inputs.MANY,
    nursery=inputs.MANY + 2,
)


def _any_program(count: int, *fixed: Scenario, advice: Callable[..., str | None]) -> Judge:
    """Outliers are lab 9's subject, so no program here has one."""
    programs = stores.programs(count, *fixed, change=stores.without_outliers)
    return keeps_contracts(programs, advice=advice)


def _any_store(student: Student) -> None:
    _any_program(6, _UNMOVED, *_OVERWRITTEN, _INTEGERS, _CROWD, advice=barrier_advice)(student)
    stores.remembers_at_any_height(student)


MUTABLE_UPDATE = Task(
    "mutable_update",
    lines=4,
    hints=(
        "Do the store. If the value is an integer, that is all.",
        "The remembered set grows downwards. Lower `ti.limit` by one word, and put the address "
        "of the field in the word that it now points to.",
    ),
    forbidden=(paper.mutable_update,),
    parts=(
        Part(
            "Remembers a back pointer",
            2,
            keeps_contracts(scenarios(0, _BACKWARD, _TWICE), advice=barrier_advice),
        ),
        Part("Any store", 1, _any_store),
    ),
)


def _forwards(*fixed: Scenario) -> Judge:
    return keeps_contracts(scenarios(0, *fixed), advice=promotion_advice)


def _promotes(student: Student) -> None:
    fixed = _TWO_APART, _UNMOVED, *_OVERWRITTEN, _ONE_BY_ONE, _CROWD
    _any_program(8, *fixed, advice=promotion_advice)(student)
    stores.promotes_at_any_height(student)


FORWARD_REMSET = Task(
    "forward_remset",
    lines=6,
    hints=(
        "There are three addresses: the entry's, the field's, which is `mem[entry]`, and the "
        "object's, which is `mem[field]`. `forward` wants the field's.",
        "`source.contains(field)` picks the entries to drop.",
        "Promote an entry as `mutable_update` makes one, but at `target.limit`.",
    ),
    forbidden=(paper.forward_remset,),
    parts=(
        Part("Forwards the remembered fields", 2, _forwards(_BACKWARD, _TWICE)),
        Part("Drops fields of the from-space", 1, _forwards(_YOUNG_HOLDER)),
        Part("Promotes the other entries", 2, _promotes),
    ),
)


def _roomy(rng: Random) -> Iterator[Run]:
    for xs in lists(rng, longest=9):
        yield Run((xs,), 64, False, thread=True)
    yield Run((boxes(rng, 5),), 64, False, thread=True)
    yield Run((numbers(rng, inputs.MANY),), 8 * inputs.MANY, False, thread=True)


def _cramped(rng: Random) -> Iterator[Run]:
    for length in (4, 2, 1):  # the room runs out at each store in turn, and then just suffices
        for free in range(length + 2):
            yield Run((numbers(rng, length),), 3 * length + 8, False, thread=True, garbage=8 - free)
    for length in (3, rng.randint(10, 14), inputs.MANY):  # these lie in several generations
        yield Run((numbers(rng, length),), 6, False, thread=True)
    yield Run((boxes(rng, 9),), 5, False, thread=True)


def _stressed(rng: Random) -> Iterator[Run]:
    for length, nursery in ((2, 16), (0, 4), (1, 3), (3, 3), (4, 4), (rng.randint(6, 12), 5)):
        yield Run((boxes(rng, length),), nursery, thread=True)


def _test_turned(run: Run, m: BareMutator, result: Any, xs: Value) -> str | None:
    start = run.start()
    given = start.thread.stack[0][0]
    found = [m.to_python(element) for element in elements(result)]
    if problem := difference(found, [start.to_python(x) for x in reversed(elements(given))]):
        if len(found) == 1 and result == xs:
            problem += " It returned the cell that was first, which now ends the list."
        return problem
    same_cells = "Turn the links of the same cells round, and leave each its own element."
    if found and cells(result)[-1] != xs:
        return f"The cell that was first should now be last. {same_cells}"
    moved = m.collections > start.collections
    if len(m.objects(0)) > (0 if moved else len(start.objects(0))):
        return f"It allocated. {same_cells}"
    if not moved and [c.address for c in cells(result)] != [c.address for c in cells(given)][::-1]:
        return f"The elements are in reverse order, but the cells are not. {same_cells}"
    return None


def _turns(runs: Callable[[Random], Iterator[Run]]) -> Judge:
    advice = {
        "is stale": "A collection may move every cell: the one that you store into, the one "
        "that you store, and the rest of the list. Fetch them all from slots afterwards.",
        "A store needs 1 free word": "Each store may use up a word, for its entry in the "
        "remembered set, so each needs a test of its own.",
        "This object needs": "Make no new cells. Turn the links of the same cells round.",
        "no_unrecorded_backward_edge": "A link that is turned round may point from an older "
        "cell to a younger one. Only `mutable_update` records that.",
    }
    return client(runs, _test_turned, advice=advice, thrifty=True)


REVERSE_IN_PLACE = Task(
    "reverse_in_place",
    lines=10,
    hints=(
        "Keep two lists: the cells that are done, and the rest. Each step takes the first cell "
        "of the rest, and makes it point to the done ones.",
        "Read a cell's link before you overwrite it, or the rest of the list is lost.",
        "Test for room at the top of each step, when only those two lists matter. Keep both in "
        "slots, and read the cell only after the test.",
    ),
    novel=True,
    forbidden=CONVERSIONS,
    parts=(
        Part("With room to spare", 2, _turns(_roomy)),
        Part("When the room runs out", 2, _turns(_cramped)),
        Part("Under stress", 3, _turns(_stressed)),
    ),
)

LAB = Lab(
    "07_barrier",
    "The write barrier",
    lesson="07_back_pointers",
    tasks=(BACK_POINTERS, MUTABLE_UPDATE, FORWARD_REMSET, REVERSE_IN_PLACE),
)
