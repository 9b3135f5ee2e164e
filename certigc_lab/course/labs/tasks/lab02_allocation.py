"""Lab 2: testing for room, allocating, and one test for several objects."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Cases,
    Judge,
    Lab,
    Part,
    Plain,
    Run,
    Task,
    client,
    keeps_contracts,
    satisfies,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT, alloc, elements, plural
from certigc_lab.machine import STRING_TAG
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.format import Scenario

ROOMY_THEN_FULL = Scenario([("push", 1), *[alloc("r0", 1, 2, 3)] * 2], nursery=5)
ONE_WORD_SHORT = Scenario([("push", 1), *[alloc("r0", 1, 2)] * 2], nursery=5)
EXACT_FIT = Scenario([("push", 1), *[alloc("r0", 1, 2)] * 3], nursery=6)

_ROOM_ADVICE = {
    "answered None": "Is a `return` missing?",
    "answered True": "That is not enough room. The header takes a word too, and "
    "`ti.limit - ti.alloc` counts bytes, not words.",
    "answered False": "That is enough room. An object may take the very last free word, and "
    "`ti.limit - ti.alloc` counts bytes, not words.",
}

AVAILABLE = Task(
    "available",
    lines=1,
    hints=(
        "The free words lie from `ti.alloc` up to, but not including, `ti.limit`.",
        "The difference of two addresses is in bytes. The object takes `1 + n` words.",
    ),
    forbidden=(paper.available,),
    parts=(
        Part(
            "Plenty of room, or far too little",
            1,
            keeps_contracts(scenarios(0, ROOMY_THEN_FULL), advice=_ROOM_ADVICE),
        ),
        Part(
            "To the last word",
            1,
            keeps_contracts(scenarios(4, ONE_WORD_SHORT, EXACT_FIT), advice=_ROOM_ADVICE),
        ),
    ),
)

ONE_FIELD = Scenario([("push", 1), alloc("r0", 7), alloc("r0", 8)])
ANY_FIELDS = Scenario(
    [("push", 2), alloc("r0", 1, 2, 3), alloc("r1", "r0", 4), alloc("r0", 6, tag=STRING_TAG)]
)
REUSED = Scenario([("push", 1), alloc("r0", 1, 2), COLLECT, alloc("r0", "r0", 0, 3)])

_ALLOC_ADVICE = {
    "It returned": "The header goes at the old `ti.alloc`, and field 0 one word further on.",
    "ti.alloc moved by": "`ti.alloc` has to end up just past the last field, and it counts bytes.",
    "of the new object holds": "The header and the fields are words already: store them as "
    "they are, the header first.",
    "separation": "The object takes the words from the old `ti.alloc` on: one for the header, "
    "and then one for each field.",
}

ALLOC = Task(
    "alloc",
    lines=6,
    hints=(
        "Note where the object will start before you move `ti.alloc`.",
        "The header goes at the old `ti.alloc`. Field `i` goes `1 + i` words further on.",
        "Return the address of field 0, and leave `ti.alloc` just past the last field.",
    ),
    forbidden=(paper.alloc,),
    parts=(
        Part(
            "Objects of one field",
            1,
            keeps_contracts(scenarios(0, ONE_FIELD), advice=_ALLOC_ADVICE),
        ),
        Part(
            "Objects of any size",
            2,
            keeps_contracts(scenarios(5, ANY_FIELDS, REUSED), advice=_ALLOC_ADVICE),
        ),
    ),
)


def _lists(*spare: int) -> Callable[[Random], Iterator[Run]]:
    """Runs in which this many words more than the list needs are free, or fewer if negative."""

    def runs(rng: Random) -> Iterator[Run]:
        for length in (2, 3, rng.randint(4, 7)):
            items = Plain(rng.sample(range(1, 100), length))
            for extra in spare:
                yield Run((items,), 32, False, thread=True, garbage=32 - 3 * length - extra)

    return runs


def _test_list(run: Run, m: BareMutator, result: Any, items: list[int]) -> str | None:
    if (found := elements(result)) != items:
        cause = " A cell is made after the one it points to, so start with the last item."
        return (
            f"The list holds `{found}`, and should hold `{items}`.{cause * (found == items[::-1])}"
        )
    needed, free = 3 * len(items), run.start().thread.headroom
    if free >= needed and m.collections:
        return (
            f"It collected, although the list takes {needed} words and {free} were free. "
            "`thread.available(n)` asks for `n` words and one more, for a header."
        )
    if m.collections > 1 or (m.collections and m.objects(1)):
        return "Collect at most once, and before the first cell: make room for the whole list."
    if m.collections and m.ti.nalloc != needed:
        return (
            f"It asked the collector for {plural(m.ti.nalloc, 'word')}, and the list takes "
            f"{needed}. `garbage_collect` counts every word, headers included."
        )
    if len(m.objects(0)) > len(items) + (not m.collections):
        return "It allocated objects that are not part of the list."
    return None


def _makes_lists(*spare: int) -> Judge:
    advice = {
        "free words, and the allocation space": "You need no frame here. Test once, before the "
        "first cell, for all the words of all the cells: each has a header and two fields.",
        "is stale": "You need no frame here. Collect before the first cell exists, and then "
        "there is no pointer to go stale.",
    }
    return client(_lists(*spare), _test_list, advice=advice)


MAKE_LIST = Task(
    "make_list",
    lines=7,
    hints=(
        "Each cell takes three words: a header and two fields.",
        "`thread.available(n)` is true if `n + 1` words are free. To ask for `w` words, "
        "pass `w - 1`. `thread.garbage_collect(w)` takes the words as they are.",
        "After the test, start from the integer 0 and put the items in front, the last first.",
    ),
    novel=True,
    parts=(
        Part("With room to spare", 1, _makes_lists(5)),
        Part("With too little room", 2, _makes_lists(-3, -4, -6)),
        Part("To the last word", 2, _makes_lists(0, -1, 1)),
    ),
)


def _programs(fields: tuple[int, ...], nurseries: tuple[int, ...], *fixed: Any) -> Cases:
    def cases(rng: Random) -> Iterator[tuple[Any, ...]]:
        yield from fixed
        for count in sorted(rng.randint(1, 12) for _ in range(40)):
            yield rng.choices(fields, k=count), rng.choice(nurseries)

    return cases


def _test_plan(plan: Any, sizes: list[int], nursery: int) -> str | None:
    firsts = [first for first, _ in plan]
    if firsts != sorted(set(firsts)) or not set(firsts) <= set(range(len(sizes))):
        return "Each test stands before a different one of the objects, and they come in order."
    if 0 not in firsts:
        return "No test comes before object 0, so there may be no room for it."
    for (first, words), end in zip(plan, [*firsts[1:], len(sizes)], strict=True):
        test, taken = f"The test before object {first}", end - first + sum(sizes[first:end])
        if words != taken:
            objects = f"objects {first} to {end - 1} take" if end > first + 1 else "it takes"
            return f"{test} asks for {words} words, and {objects} {taken}, headers included."
        if words > nursery:
            return f"{test} asks for {words} words, and no collection can free more than {nursery}."
        if end < len(sizes) and words + sizes[end] < nursery:
            return (
                f"{test} could cover object {end} too: that makes {words + 1 + sizes[end]} words, "
                f"and the nursery has {nursery}."
            )
    return None


PLACE_TESTS = Task(
    "place_tests",
    lines=8,
    hints=(
        "Go through the objects in order. Each either joins the latest test or starts a new one.",
        "An object of `n` fields adds `1 + n` words. It may join unless that takes the test past "
        "the size of the nursery.",
    ),
    novel=True,
    parts=(
        Part(
            "One test is enough", 1, satisfies(_programs((1, 2, 3), (64,), ([2, 1], 8)), _test_plan)
        ),
        Part(
            "Several tests",
            2,
            # Even objects never fill an odd nursery, which leaves that case to the last part.
            satisfies(_programs((1, 3, 5), (7, 9, 13), ([3, 3, 1], 7)), _test_plan),
        ),
        Part(
            "Objects that fill the nursery exactly",
            2,
            satisfies(_programs((1, 2, 3, 5), (6, 8, 9), ([2, 2, 1], 6), ([5], 6)), _test_plan),
        ),
    ),
)

LAB = Lab(
    "02_allocation",
    "Allocation",
    lesson="02_allocation",
    tasks=(AVAILABLE, ALLOC, MAKE_LIST, PLACE_TESTS),
)
