"""Lab 7: back pointers, the write barrier, and a client that stores."""

from collections.abc import Callable, Iterator
from random import Random
from string import ascii_lowercase
from typing import Any

from certigc_lab import spec
from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Cases,
    Judge,
    Lab,
    Part,
    Run,
    Task,
    client,
    keeps_contracts,
    satisfies,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import (
    COLLECT,
    CONVERSIONS,
    alloc,
    boxes,
    cells,
    elements,
    linked,
    numbers,
)
from certigc_lab.errors import brief
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.values import Value
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op

Generations = list[dict[str, list[str | int]]]


def _heaps(*fixed: Generations, counts: tuple[int, ...]) -> Cases:
    def cases(rng: Random) -> Iterator[tuple[Any, ...]]:
        yield from ((heap,) for heap in fixed)
        for size in sorted(rng.randint(3, 7) for _ in range(25)):
            names = ascii_lowercase[:size]
            heap: Generations = [{} for _ in range(rng.choice(counts))]
            for name in names:
                rng.choice(heap)[name] = rng.choices([*names, 0, 7], k=rng.randint(1, 3))
            yield (heap,)

    return cases


def _test_back_pointers(found: Any, heap: Generations) -> str | None:
    """A field is a back pointer if the specification objects when it alone is not remembered."""
    at = {
        name: spec.Vertex(g, i) for g, objects in enumerate(heap) for i, name in enumerate(objects)
    }
    held = {
        (name, i): v for objects in heap for name in objects for i, v in enumerate(objects[name])
    }
    labels = [
        tuple(
            spec.Label(0, tuple(at.get(str(v), 0) for v in fields)) for fields in objects.values()
        )
        for objects in heap
    ]
    found = set(map(tuple, found))
    for stray in sorted(found - set(held), key=repr):
        return f"`{brief(stray)}` is not a field. Give the holder's name, and the field's number."
    for (name, i), value in held.items():
        others = tuple(spec.Field(at[holder], k) for holder, k in held.keys() - {(name, i)})
        graph = spec.Graph(tuple(spec.Generation(64, objects, others) for objects in labels))
        needed = not spec.no_unrecorded_backward_edge(graph)
        if needed == ((name, i) in found):
            continue
        if isinstance(value, int):
            return f"Field {i} of `{name}` holds an integer, which points nowhere."
        here, there = at[name].generation, at[value].generation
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
            satisfies(
                _heaps(
                    [{"a": ["b"]}, {"b": [7, "a"]}],
                    [{"a": [0]}, {"b": [0], "c": ["b"]}],
                    counts=(2,),
                ),
                _test_back_pointers,
            ),
        ),
        Part(
            "Any number of generations",
            2,
            satisfies(
                _heaps([{"a": [0]}, {"b": [0]}, {"c": ["a", "b"]}], counts=(3, 4)),
                _test_back_pointers,
            ),
        ),
    ),
)


def _with_old_object(*ops: Op, outliers: int = 0) -> Scenario:
    """r0 points to an object in g1, and r1 to one in the nursery. Then these operations."""
    start = ("push", 2), alloc("r0", 1, 2), COLLECT, alloc("r1", 3)
    return Scenario([*start, *ops, COLLECT], nursery=12, outliers=outliers)


BACKWARD = _with_old_object(("store", "r0", 1, "r1"), ("set", "r1", 0))
TWICE = _with_old_object(("store", "r0", 0, "r1"), alloc("r1", 4), ("store", "r0", 1, "r1"))
INTEGER = _with_old_object(("store", "r0", 0, 5), ("store", "r0", 1, "r1"))
YOUNG_HOLDER = _with_old_object(("store", "r1", 0, "r1"), ("store", "r0", 0, "r1"))
OUTLIER = _with_old_object(("store_outlier", "o0", "r1"), ("set", "r1", 0), outliers=1)
#: A field in g2 points into the nursery and then, after one collection, into g1.
TWO_APART = Scenario(
    [
        *(("push", 2), alloc("r0", 1, 2, 3), alloc("r0", "r0"), COLLECT),
        *(alloc("r1", 4), ("store", "r0", 0, "r1"), COLLECT),
    ],
    nursery=4,
)
#: The same field is made to point into g1, so collecting the nursery does not change it.
UNMOVED = Scenario([*TWO_APART.ops[:5], COLLECT, *TWO_APART.ops[5:]], nursery=4)

_UPDATE_ADVICE = {
    "mutable_graph_update": "Whatever the value is, it has to be stored.",
    "The new entry holds": "The collector will have to change that field, so it needs the "
    "field's address. Lower `ti.limit` first, and then write the entry there.",
    "no_unrecorded_backward_edge": "The field may now point backward, so it needs an entry: "
    "lower `ti.limit` by one word, and write the field's address there.",
    "separation": "`ti.limit` is just past the last free word. Lower it by `WORD` first, and "
    "then write the entry there.",
}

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
            keeps_contracts(scenarios(0, BACKWARD, TWICE), advice=_UPDATE_ADVICE),
        ),
        Part(
            "Any store",
            1,
            keeps_contracts(scenarios(10, INTEGER, YOUNG_HOLDER, OUTLIER), advice=_UPDATE_ADVICE),
        ),
    ),
)

_REMSET_ADVICE = {
    "although it is remembered": "Every word from `source.limit` up to `source.rem_limit` is an "
    "entry, and the field whose address it holds is to be forwarded.",
    "lies in the from-space": "Drop an entry whose field is in `source`. If that field's object "
    "is alive, the scan will come to its copy.",
    "is not the address of": "An entry holds the address of a field. Forward that field, "
    "`mem[entry]`, and not the entry itself.",
    "no_unrecorded_backward_edge": "That field still points backward, so its entry has to move "
    "to `target`'s remembered set, whether or not `forward` changed the field.",
    "remset_compatible": "A promoted entry holds what the old one held: the address of a field "
    "outside `source`. Lower `target.limit` first, and then write the entry there.",
}


def _forwards(random: int, *fixed: Scenario) -> Judge:
    return keeps_contracts(scenarios(random, *fixed), advice=_REMSET_ADVICE)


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
        Part("Forwards the remembered fields", 2, _forwards(0, BACKWARD, TWICE)),
        Part("Drops fields of the from-space", 1, _forwards(0, YOUNG_HOLDER)),
        Part("Promotes the other entries", 2, _forwards(12, TWO_APART, UNMOVED, OUTLIER)),
    ),
)


def _roomy(rng: Random) -> Iterator[Run]:
    for length in (2, 0, 1, 3, rng.randint(4, 9)):
        yield Run((numbers(rng, length),), 64, False, thread=True)


def _cramped(rng: Random) -> Iterator[Run]:
    for free in (0, 1, 2):
        yield Run((numbers(rng, 4),), 16, False, thread=True, garbage=4 - free)
    for length in (3, rng.randint(10, 14)):  # these lie in several generations
        yield Run((numbers(rng, length),), 6, False, thread=True)


def _stressed(rng: Random) -> Iterator[Run]:
    for length, nursery in ((2, 16), (3, 3), (4, 4), (5, 3), (rng.randint(6, 8), 5)):
        yield Run((boxes(rng, length),), nursery, thread=True)


def _test_turned(run: Run, m: BareMutator, result: Any, xs: Value) -> str | None:
    found = [m.to_python(element) for element in elements(result)]
    if linked(found[::-1]) != run.args[0]:
        cause = " Read each link before you overwrite it, and return the cell that was last."
        return f"The result holds `{found}`, which is not the whole list in reverse.{cause}"
    if found and cells(result)[-1] != xs:
        return "The cell that was first should now be last. Turn the links of the same cells round."
    start = run.start()
    collected = m.collections > start.collections
    if not collected and len(m.objects()) > len(start.objects()):
        return "It allocated. Turn the links of the same cells round."
    if collected and not run.stress and start.thread.headroom >= len(found):
        return "It collected although there was room. Ask `thread.available(0)` first."
    return None


def _turns(runs: Callable[[Random], Iterator[Run]]) -> Judge:
    advice = {
        "is stale": "A collection may move every cell: the one that you store into, the one "
        "that you store, and the rest of the list. Fetch them all from slots afterwards.",
        "A store needs 1 free word": "Each store may use up a word, for its entry in the "
        "remembered set, so each needs a test of its own.",
        "no_unrecorded_backward_edge": "A link that is turned round may point from an older "
        "cell to a younger one. Only `mutable_update` records that.",
        "is a cycle": "The cell that was first has to end the list: store 0 in its field 1.",
    }
    return client(runs, _test_turned, advice=advice)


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
