"""Programs with weak boxes and ephemerons, in which each field holds every kind of value."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from random import Random

from certigc_lab.course.labs.given.unfinished import EPHEMERON_TAG, WEAK_TAG
from certigc_lab.course.labs.tasks.common import COLLECT, alloc
from certigc_lab.errors import InputError
from certigc_lab.machine import STRING_TAG, make_header
from certigc_lab.scenarios.edges import LOOKALIKES, NO_SCAN_TAGS, WIDE
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op, Shadow

#: The names of the fields of each kind of object.
FIELDS = {WEAK_TAG: ("field",), EPHEMERON_TAG: ("key", "value")}

box, entry = partial(alloc, tag=WEAK_TAG), partial(alloc, tag=EPHEMERON_TAG)


def program(*ops: Op, nursery: int = 24, outliers: int = 0, slots: int = 3) -> Scenario:
    """Some root slots, these operations, and a collection."""
    return Scenario([("push", slots), *ops, COLLECT], nursery, outliers=outliers)


def drop(slot: str) -> Op:
    """The operation that lets go of what a root slot holds."""
    return ("set", slot, 0)


def _special(tag: int, slot: str, key: str, value: str) -> Op:
    return alloc(slot, *(key, value)[: len(FIELDS[tag])], tag=tag)


_KEY, _VALUE, _HELD, _TRIED, _OLD, _OLDER = (f"r{i}" for i in range(6))
_NURSERY = 240


def _values(tag: int, slot: str) -> list[tuple[Op, ...]]:
    """Each way to put a kind of value in `slot`. Unless it is held, nothing else leads to it."""
    hold, young = alloc(_HELD, slot, _HELD), alloc(slot, 7)
    inner = young, hold, _special(tag, slot, slot, slot)
    return [
        *((("set", slot, x),) for x in (0, -3, LOOKALIKES[0], "o0", _OLD, _OLDER)),
        (young, hold),
        (young, ("store_outlier", "o0", slot)),
        (young, ("store", _OLDER, 0, slot)),
        (alloc(slot, _OLD),),  # its first field looks like a forwarding pointer
        (young, alloc(slot, slot), alloc(slot, 0, slot)),
        (young, alloc(slot, slot, tag=STRING_TAG)),
        inner,
        (*inner, hold),
    ]


def every_kind(tag: int) -> Iterator[Scenario]:
    """Each kind of key, and each kind of value. They are collected young, and again when old."""
    cascade = alloc(_KEY, *[0] * (_NURSERY - 1), tag=STRING_TAG), COLLECT, drop(_KEY)
    start = alloc(_OLDER, 1), *cascade, alloc(_OLD, 2), COLLECT, alloc(_KEY, 3)
    make = _special(tag, _VALUE, _KEY, _VALUE), alloc(_TRIED, _VALUE, _TRIED)
    values = [(), (alloc(_VALUE, _KEY),), (("set", _VALUE, _KEY),), *_values(tag, _VALUE)]
    for key in _values(tag, _KEY):
        # What befalls a value depends only on its key's fate, so three keys go with them all.
        with_all = key[-1] in (drop(_KEY), alloc(_HELD, _KEY, _HELD), alloc(_KEY, _OLD))
        count = 1 if tag == WEAK_TAG else None if with_all else 3
        made = [op for value in values[:count] for op in (*value, *make)]
        end = drop(_KEY), drop(_VALUE), COLLECT, drop(_HELD), drop(_OLD), *cascade[:1]
        yield program(*start, *key, *made, *end, nursery=_NURSERY, outliers=1, slots=6)


def among_strings(tag: int) -> Iterator[Scenario]:
    """Other no-scan objects of the same size, and a wide one, whose raw words look like keys."""
    last = _special(tag, "r1", "r0", "r0")
    for other in (other for other in NO_SCAN_TAGS if other not in FIELDS):
        string = alloc("r2", *["r0"] * len(FIELDS[tag]), tag=other)
        yield program(alloc("r0", 7), string, last)
        yield program(alloc("r0", 7), string, last, drop("r0"))
    wide = alloc("r0", *["r0"] * WIDE, tag=STRING_TAG)
    yield program(alloc("r0", 7), last, wide, nursery=WIDE + 6)


def many(tag: int, groups: int) -> Scenario:
    """A long list of groups, in each of which two keys die and one lives."""
    dead = alloc("r0", 1), _special(tag, "r1", "r0", "r0"), _special(tag, "r0", "r0", "r0")
    live = alloc("r2", "r0", "r1", "r3"), _special(tag, "r3", "r2", "r2"), alloc("r3", "r2", "r3")
    return program(*(*dead, *live) * groups, nursery=18 * groups, slots=4)


def behind_an_ephemeron(scenario: Scenario) -> Scenario:
    """The same objects, but found late: only an ephemeron's value leads to them."""
    slots = [f"r{i}" for i in range(scenario.ops[0][1])]
    hide = alloc("r0", *slots), *map(drop, slots[1:]), entry("r0", "r1", "r0")
    return replace(scenario, ops=[*scenario.ops[:-1], *hide, COLLECT], nursery=scenario.nursery + 8)


def stale_words() -> Scenario:
    """The free words of the to-space, which has been used before, look like an ephemeron."""
    lookalike = make_header(2, EPHEMERON_TAG), 1, 2 * LOOKALIKES[0]
    used = alloc("r1", 1), alloc("r2", *[0] * 12, *lookalike, tag=STRING_TAG), COLLECT
    return program(*used, alloc("r0", 7), *(entry(x, x, x) for x in ("r0", "r1")), nursery=16)


def chain(length: int, *, backwards: bool, depth: int = 0) -> Scenario:
    """Ephemerons, each with the next one's key for its value, copied in that order or the other."""
    places = range(3, 3 + length)
    ops = [alloc("r0", 0), ("set", "r1", "r0")]
    for i in reversed(places) if backwards else places:
        ops += [alloc("r2", 0), entry(f"r{i}", "r1", "r2"), ("set", "r1", "r2")]
    made = program(*ops, drop("r1"), drop("r2"), nursery=5 * length + 2, slots=3 + length)
    return replace(made, depth=depth)


def nest(length: int, depth: int = 0) -> Scenario:
    """Ephemerons with one live key, each in the value of the last. The innermost's key is dead."""
    inner = alloc("r0", 1), alloc("r1", 2), entry("r1", "r1", "r1")
    ops = (alloc("r1", "r1"), entry("r1", "r0", "r1")) * length
    return replace(program(*inner, *ops, nursery=5 * length + 7), depth=depth)


def random_program(rng: Random, tag: int) -> Scenario:
    """Thirty operations on five root slots, a third of which make such an object."""
    slots = [f"r{i}" for i in range(5)]
    shadow, ops = Shadow(0), []

    def add(op: Op) -> None:
        with suppress(InputError):  # a store into what is not an ordinary object
            shadow.apply(op)
            ops.append(op)

    add(("push", len(slots)))
    for _ in range(30):
        a, b, c = rng.choices(slots, k=3)
        plain = [alloc(a, b), alloc(a, b, c), alloc(a, b, tag=STRING_TAG), ("store", a, 0, b)]
        add(rng.choice([_special(tag, a, b, c)] * 3 + plain + [drop(a), COLLECT]))
    return Scenario([*ops, COLLECT], rng.choice((6, 10, 24)), rng.choice((0, 0, 2)))


def is_fair(scenario: Scenario, tag: int) -> bool:
    """Whether shrinking has left these objects of the task's kind and size, and holding values.

    A number among the operands of a no-scan object is a raw word, which need not be a value.
    """
    special = (op for op in scenario.ops if op[0] == "alloc" and op[2] in FIELDS)
    return all((op[2], [*map(type, op[3])]) == (tag, [str] * len(FIELDS[tag])) for op in special)
