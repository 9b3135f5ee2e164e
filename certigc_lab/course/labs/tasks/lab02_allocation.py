"""Lab 2: testing for room, allocating, and one test for several objects."""

import re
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
    Student,
    Task,
    Wrong,
    call_on_heap,
    client,
    inputs,
    keeps_contracts,
    satisfies,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT, alloc, difference, elements, plural
from certigc_lab.errors import LabError
from certigc_lab.machine import STRING_TAG, WORD
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.scenarios.format import Scenario
from certigc_lab.search.verify import Counterexample

ROOMY_THEN_FULL = Scenario([("push", 1), *[alloc("r0", 1, 2, 3)] * 2], nursery=5)

#: An object meets one word too few, just enough, and one to spare.
CLOSE_FITS = [
    Scenario([("push", 1), alloc("r0", 1), alloc("r0", *[0] * n)], nursery=3 + n + spare)
    for n in inputs.SIZES
    for spare in (-1, 0, 1)
]
#: A store takes the word that the last object would need.
LOWERED_LIMIT = Scenario(
    [("push", 1), alloc("r0", 1), COLLECT, ("store", "r0", 0, "r0"), alloc("r0", 1, 2)], nursery=3
)


def _why_room(found: Counterexample) -> str | None:
    """Ask about every size in one nursery, and see where the answer draws the line."""
    free = 8
    thread = BareMutator(free, collector=found.collector).thread
    try:
        fit = [n for n in range(1, 2 * free * WORD) if thread.available(n)]
    except LabError:
        return None
    if not fit or fit[-1] != len(fit):
        return "Is a `return` missing?" if "answered None" in str(found.error) else None
    in_bytes = "`ti.limit - ti.alloc` counts bytes, not words."
    cause = {
        free: "The header takes a word too.",
        free - 2: "An object may take the very last free word.",
        **dict.fromkeys((free * WORD - 1, free * WORD), in_bytes),
    }.get(len(fit))
    return cause and f"With {free} words free, it says yes to `n` up to {len(fit)}. {cause}"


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
            keeps_contracts(scenarios(0, ROOMY_THEN_FULL), advice=_why_room),
        ),
        Part(
            "To the last word",
            1,
            keeps_contracts(
                inputs.scenarios(2, *CLOSE_FITS, LOWERED_LIMIT, large=()), advice=_why_room
            ),
        ),
    ),
)

ONE_FIELD = Scenario([("push", 1), alloc("r0", 7), alloc("r0", 8)])
OVER_OLD_WORDS = Scenario([("push", 1), alloc("r0", 1, 2), COLLECT, alloc("r0", 0, tag=STRING_TAG)])

_ALLOC_ADVICE = {
    "separation": "The object takes the words from the old `ti.alloc` on: one for the header, "
    "and then one for each field.",
}


def _stores_any_object(student: Student) -> None:
    any_program = inputs.scenarios(2, OVER_OLD_WORDS, large=())
    keeps_contracts(any_program, advice=_ALLOC_ADVICE)(student)
    # A program makes only white objects, from lists. The rest are handed over directly.
    for header, fields in inputs.objects(student.rng, 0):
        m, wanted = BareMutator(len(fields) + 1), [header, *fields]
        start = m.ti.alloc
        pointer = call_on_heap(student, m.mem, m.ti, header, tuple(fields))
        given = f"Given the header {header:#x} and {plural(len(fields), 'field')}"
        for i, word in enumerate(wanted):
            if (stored := m.mem[start + i * WORD]) != word:
                part = f"field {i - 1}" if i else "the header"
                raise Wrong(f"{given}, it left {stored:#x} in {part}, which should be {word:#x}.")
        if (pointer, m.ti.alloc) != (start + WORD, m.ti.limit):
            raise Wrong(f"{given}, it left `ti.alloc` in the wrong place, or missed field 0.")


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
        Part("Objects of any size", 2, _stores_any_object),
    ),
)


def _lists(*spare: int) -> Callable[[Random], Iterator[Run]]:
    """Runs in which this many words more than the list needs are free, or fewer if negative."""

    def runs(rng: Random) -> Iterator[Run]:
        for items in filter(None, inputs.lists(rng, 1)):
            needed = 3 * len(items)
            for free in dict.fromkeys(max(0, needed + extra) for extra in spare):
                # The second nursery is no larger than the list, where garbage can make it so.
                for nursery in (needed + 16, *[needed] * (free == needed or free <= needed - 2)):
                    yield Run((Plain(items),), nursery, False, thread=True, garbage=nursery - free)

    return runs


def _test_list(run: Run, m: BareMutator, result: Any, items: list[int]) -> str | None:
    if problem := difference(found := elements(result), items):
        cause = " A cell is made after the one it points to, so start with the last item."
        return problem + cause * (found == items[::-1])
    needed, free = 3 * len(items), run.nursery - run.garbage
    if free >= needed and m.collections:
        cause = " `thread.available(n)` asks for `n` words and one more, for a header."
        return (
            f"It collected, although the list takes {needed} words and {free} were free."
            f"{cause * (free == needed)}"
        )
    if m.collections > 1:
        return f"It collected {m.collections} times. Once will do: make room for the whole list."
    if m.collections and m.ti.nalloc != needed:
        cause = " `garbage_collect` counts every word, headers included."
        return (
            f"It asked the collector for {plural(m.ti.nalloc, 'word')}, and the list takes "
            f"{needed}.{cause * (m.ti.nalloc in (needed - 1, 2 * len(items)))}"
        )
    return None


#: The machine's errors recommend a frame, which lesson 3 has yet to explain.
_USE_A_FRAME = re.compile(r"Save your roots .*? first\.|A Python variable is not .*? may collect\.")
_ONE_TEST = (
    "Test once, before the first cell, for all the words of all the cells: each has a header "
    "and two fields."
)


def _makes_lists(*spare: int) -> Judge:
    def judge(student: Student) -> None:
        try:
            client(_lists(*spare), _test_list)(student)
        except Wrong as wrong:
            message = _USE_A_FRAME.sub(_ONE_TEST, wrong.message)
            raise Wrong(message, broken=wrong.broken, code=wrong.code) from None

    return judge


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
        Part("With too little room", 2, _makes_lists(-3, -4, -1000)),
        Part("To the last word", 2, _makes_lists(0, -1, 1, -2)),
    ),
)


def _programs(fields: tuple[int, ...], nurseries: tuple[int, ...], *fixed: Any) -> Cases:
    def cases(rng: Random) -> Iterator[tuple[Any, ...]]:
        yield from fixed
        for count in sorted(rng.randint(1, 12) for _ in range(40)):
            yield rng.choices(fields, k=count), rng.choice(nurseries)

    return cases


#: Many objects under one test, and wide objects in the paper's nursery.
_ONE_TEST_FOR = ([2, 1], 8), ([1], 8), ([1] * inputs.WIDE, 1000), (list(inputs.SIZES), 2**16)
#: Many tests, and an object that misses its neighbour's test by one word.
_SEVERAL_FOR = ([3, 3, 1], 7), ([1, 5, 1], 7), ([3, 1, 5] * inputs.MANY, 7), ([2**15] * 3, 2**16)
_FILLED_BY = ([2, 2, 1], 6), ([5], 6), ([1, 5, 5, 1], 6), ([1, 1], 2), ([2**15 - 1] * 3, 2**16)


def _test_plan(plan: Any, sizes: list[int], nursery: int) -> str | None:
    if not isinstance(plan, list | tuple) or not all(
        isinstance(test, list | tuple) and list(map(type, test)) == [int, int] for test in plan
    ):
        return "The result is a list of pairs of integers, each `(object, words)`."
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
            "One test is enough",
            1,
            satisfies(_programs((1, 2, 3), (64,), *_ONE_TEST_FOR), _test_plan),
        ),
        Part(
            "Several tests",
            2,
            # Even objects never fill an odd nursery, which leaves that case to the last part.
            satisfies(_programs((1, 3, 5), (7, 9, 13), *_SEVERAL_FOR), _test_plan),
        ),
        Part(
            "Objects that fill the nursery exactly",
            2,
            satisfies(_programs((1, 2, 3, 5), (6, 8, 9), *_FILLED_BY), _test_plan),
        ),
    ),
)

LAB = Lab(
    "02_allocation",
    "Allocation",
    lesson="02_allocation",
    tasks=(AVAILABLE, ALLOC, MAKE_LIST, PLACE_TESTS),
)
