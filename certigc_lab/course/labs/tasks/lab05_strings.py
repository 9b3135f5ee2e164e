"""Lab 5: objects that are never scanned, and copying depth first."""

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
    Wrong,
    call_on_heap,
    client,
    keeps_contracts,
    returns,
    satisfies,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT, CONVERSIONS, alloc, heap_value, plural
from certigc_lab.machine import STRING_TAG, WORD, pack_bytes, survey
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer
from certigc_lab.scenarios.format import Scenario
from certigc_lab.spec import model


def _addresses(rng: Random) -> list[tuple[int]]:
    return [(0x8008,), *((WORD * rng.randrange(2**bits),) for bits in (13, 13, 29, 45, 45))]


def _test_lookalike(text: Any, address: int) -> str | None:
    if not isinstance(text, bytes):
        return "The result should be `bytes`."
    word = pack_bytes(text)[0] % 2**64
    if word == address:
        return None
    cause = "The first byte of a string is the lowest byte of the word."
    if word % 2**56 == address:
        cause = "The highest byte of a string's last word counts its padding, and has to be 0 too."
    return f"Field 0 of that string is {word:#x}. {cause}"


def _test_short_lookalike(text: Any, address: int) -> str | None:
    if len(text) >= WORD:
        return (
            f"A string of {len(text)} bytes takes {len(pack_bytes(text))} fields, because its "
            "last word must have room for the byte that counts the padding."
        )
    return _test_lookalike(text, address)


LOOKALIKE = Task(
    "lookalike",
    lines=1,
    hints=(
        '`n.to_bytes(length, "little")` gives the bytes of a number, the lowest first.',
        "In a string of one field, the highest byte counts the padding. The highest byte of "
        "the address is 0. For which length is there no padding to count?",
    ),
    novel=True,
    parts=(
        Part("Field 0 looks like the pointer", 1, satisfies(_addresses, _test_lookalike, show=hex)),
        Part("It is the only field", 1, satisfies(_addresses, _test_short_lookalike, show=hex)),
    ),
)


def _texts(*lengths: tuple[int, int], stress: bool = False) -> Callable[[Random], Iterator[Run]]:
    def runs(rng: Random) -> Iterator[Run]:
        for pair in lengths:
            texts = tuple(bytes(rng.choices(ascii_lowercase.encode(), k=n)) for n in pair)
            for nursery in (16, 2 + sum(pair) // WORD) if stress else (32,):
                yield Run(texts, nursery, stress, thread=True)

    return runs


def _awkward_texts(rng: Random) -> Iterator[Run]:
    for texts in ((b"\0", b"a\0"), (b"abcdefg\xff", b"!"), (rng.randbytes(21), rng.randbytes(30))):
        yield Run(texts, 32, False, thread=True)


def _tight_texts(rng: Random) -> Iterator[Run]:
    """The arguments take 5 words, and the result 4."""
    for free in (4, 3):
        yield Run((b"generational ", b"heap"), 16, False, thread=True, garbage=11 - free)
    yield from _texts((2, 3), (9, 12), stress=True)(rng)


def _test_joined(run: Run, m: BareMutator, result: Any, a: Pointer, b: Pointer) -> str | None:
    text = b"".join(run.args)
    if isinstance(heap_value(result), int):
        return f"It returned {result}, and should return a pointer to the new string."
    if result.tag != STRING_TAG:
        return f"The result has tag {result.tag}. Only a no-scan tag makes its fields raw bits."
    found, wanted = (
        b"".join((word % 2**64).to_bytes(WORD, "little") for word in words)
        for words in (list(result), pack_bytes(text))
    )
    if len(found) != len(wanted):
        return (
            f"The result has {plural(len(result), 'field')}. Its {len(text)} bytes, and one more "
            f"to count the padding, take {len(wanted) // WORD}."
        )
    if not found.startswith(text):
        return (
            f"The result starts with `{found[: len(text)]!r}`, and should start with `{text!r}`. "
            "The first byte of each word is its lowest, and the padding of `a` is left out."
        )
    if found != wanted:
        return (
            f"After the text come the bytes `{list(found[len(text) :])}`. They should be "
            f"`{list(wanted[len(text) :])}`: the zeros of the padding, and then their number."
        )
    if m.collections and not run.stress and run.start().thread.headroom > len(result):
        return "It collected although there was room. `available` counts fields, and not words."
    return None


_CONCAT_ADVICE = {
    "is stale": "`a` and `b` are still to be read after the collection, so both need slots.",
    "does not fit in 64 bits": "Memory reads a word as a signed number: pass `signed=True`.",
    "is only partly initialised": "Every field needs its `initialise`, the last one too.",
    "is not initialised": "Make room before you reserve. No collection may see half an object.",
}


def _joins(runs: Callable[[Random], Iterator[Run]]) -> Judge:
    return client(runs, _test_joined, advice=_CONCAT_ADVICE)


CONCAT = Task(
    "concat",
    lines=16,
    hints=(
        "First find the length `n` of the result. It takes `n // WORD + 1` fields.",
        "If there is no room, save `a` and `b` in a frame, collect, and fetch them again. Do all "
        "that before `reserve`.",
        "Byte `k` of the result comes from `a`, or from `b`, or is a zero of the padding, or is "
        "the very last byte, which says how many such zeros there are.",
        '`int.from_bytes(eight_bytes, "little", signed=True)` makes the word for one field.',
    ),
    novel=True,
    forbidden=(Thread.alloc, pack_bytes, *CONVERSIONS),
    parts=(
        Part("Results of one field", 1, _joins(_texts((2, 3), (0, 4), (3, 4), (0, 0)))),
        Part("Any length", 2, _joins(_texts((5, 6), (4, 4), (8, 3), (15, 0), (7, 17), (19, 22)))),
        Part("Any bytes", 1, _joins(_awkward_texts)),
        Part("When the room runs out", 2, _joins(_tight_texts)),
    ),
)


def _copies(forward: Callable[..., Any], value: Any, depth: int) -> int:
    """How many objects one call of `forward` copies, from a root that holds `value`."""
    m = BareMutator(64)
    m.globals.root = m.from_python(value)
    source, target = m.ti.heap.space(0), m.ti.heap.space(1)
    source.next = m.ti.alloc
    target.create(128)
    forward(m.mem, source, target, survey.root_slots(m.mem)[0], depth)
    return len(m.objects(1))


_FORWARD_ADVICE = {
    "raw word of a no-scan object": "The scan steps over such an object, and so must the "
    "recursion. The C collector once had this very bug.",
    "lies in the from-space": "Forward the fields of the copy, and not those of the original.",
    "kept calling itself": "Mark the object and move `target.next` before you go deeper, and "
    "pass `depth - 1`.",
}


def _deep_and_sound(random: int, *fixed: Scenario) -> Judge:
    """The contract leaves the depth to `forward`, so the copies are counted as well."""
    sound = keeps_contracts(scenarios(random, *fixed), advice=_FORWARD_ADVICE)
    chain, tree = ((((1,),),),), ((1, (2,)), 3, ((4,), ((5,), 6)))

    def judge(student: Student) -> None:
        sound(student)
        for value, depth in ((chain, 1), (chain, 0), (chain, 2), (tree, 1), (tree, 2), (tree, 9)):
            found = _copies(lambda *args: call_on_heap(student, *args), value, depth)
            wanted = _copies(paper.forward, value, depth)
            if found != wanted:
                cause = "Go deeper only while `depth > 0`, and pass `depth - 1`."
                if found < wanted:
                    cause = "While `depth > 0`, forward every field of the new copy."
                raise Wrong(
                    f"With `depth` {depth}, and a slot that points to `{value}`, one call copied "
                    f"{plural(found, 'object')}. It should copy {wanted}: the slot's own, and "
                    f"those at most {plural(depth, 'pointer')} away from it. {cause}",
                    broken="wrong depth",
                )

    return judge


def _collected(*ops: Any) -> Scenario:
    return Scenario([("push", 2), *ops, COLLECT], nursery=12, depth=2)


SHARED = _collected(alloc("r0", 1), alloc("r1", "r0", 2, "r0"))
CYCLE = _collected(alloc("r0", 1), alloc("r1", "r0"), ("store", "r0", 0, "r1"))
STRINGS = [_collected(alloc("r0", 1), alloc("r0", "r0", tag=tag)) for tag in (STRING_TAG, 251, 253)]

FORWARD = Task(
    "forward",
    lines=18,
    hints=(
        "Start from the `forward` of lab 4. All that is new comes after the object is copied.",
        "Call `forward` on the address of each field of the copy, with `depth - 1`. An object "
        "that had been copied already needs none of this.",
        "`do_scan` asks `is_no_scan(header)` before it looks at any field. So must you.",
    ),
    forbidden=(paper.forward,),
    parts=(
        Part("Goes as deep as it is told", 2, _deep_and_sound(0, SHARED, CYCLE)),
        Part("Never follows a raw word", 2, _deep_and_sound(0, *STRINGS)),
        Part("Random programs", 1, _deep_and_sound(8, *STRINGS)),
    ),
)

Objects = dict[str, list[str]]


def _observed_order(objects: Objects, roots: list[str], depth: int) -> list[str]:
    """Build the heap, collect it, and read the to-space. Field 0 numbers each object."""
    m, names = BareMutator(64, depth=depth), list(objects)
    made = {name: m.alloc(0, i, *[0] * len(objects[name])) for i, name in enumerate(names)}
    for name, fields in objects.items():
        for i, field in enumerate(fields, 1):
            m.thread.unrecorded_update(made[name], i, made[field])
    frame = m.frame(*(f"r{i}" for i in range(len(roots))))
    for i, name in enumerate(roots):
        frame[i] = made[name]
    m.collect()
    return [names[m.to_python(copy[0])] for copy in m.objects(1)]


def _heaps(*depths: int) -> Cases:
    def cases(rng: Random) -> Iterator[tuple[Any, ...]]:
        fixed: list[tuple[Objects, list[str]]] = [
            ({"a": ["b", "c"], "b": ["d"], "c": [], "d": []}, ["a"]),
            ({"a": ["b"], "b": [], "c": [], "d": ["a"]}, ["a", "c"]),
            ({"a": ["b", "b"], "b": ["a"]}, ["a"]),
            ({"a": ["b", "c"], "b": ["d", "e"], "c": [], "d": ["f"], "e": [], "f": []}, ["a"]),
        ]
        yield from ((objects, roots, depths[0]) for objects, roots in fixed)
        for count in sorted(rng.randint(4, 9) for _ in range(80)):
            names = ascii_lowercase[:count]
            objects = {name: rng.choices(names, k=rng.choice((1, 2, 2))) for name in names}
            yield objects, rng.choices(names, k=rng.randint(1, 2)), rng.choice(depths)

    return cases


def _why_order(found: Any, objects: Objects, roots: list[str], depth: int) -> str | None:
    wanted = _observed_order(objects, roots, depth)
    for name in objects:
        if found.count(name) > 1:
            return f"`{name}` is copied only once: later visits find its forwarding pointer."
        if name in found and name not in wanted:
            return f"No root leads to `{name}`, so it is never copied."
        if name in wanted and name not in found:
            return f"A root leads to `{name}`. What the recursion leaves, the scan has to copy."
    for other in (0, max(depth - 1, 0), depth + 1, len(objects)):
        if list(found) == _observed_order(objects, roots, other):
            return (
                f"Yours is the order that depth {other} gives. The roots and the scan both "
                "start each `forward` at the full depth, and each pointer followed takes one off."
            )
    return (
        "All the roots are forwarded before the scan begins. The scan starts each `forward` at the "
        "full depth, and `forward` goes no further at an object that has been copied already."
    )


def _predicts(*depths: int) -> Judge:
    return returns(_heaps(*depths), _observed_order, why=_why_order)


COPY_ORDER = Task(
    "copy_order",
    lines=14,
    hints=(
        "One list can be the to-space, the forwarding marks and the scan's queue, all at once.",
        "Write a small `visit(name, depth)` that does what `forward` does: nothing if the name is "
        "in the list, and otherwise append it and perhaps go deeper.",
        "Visit the roots. Then go through the list as it grows, and visit the fields of each "
        "object. Both use the full `depth`.",
    ),
    novel=True,
    forbidden=(paper.forward, model.forward, model.forward_roots, model.do_scan),
    parts=(
        Part("Depth 0: breadth first", 2, _predicts(0)),
        Part("A depth that never runs out", 1, _predicts(10)),
        Part("Any depth", 3, _predicts(1, 1, 2)),
    ),
)

LAB = Lab(
    "05_strings",
    "Strings and depth",
    lesson="05_depth_and_no_scan",
    tasks=(LOOKALIKE, CONCAT, FORWARD, COPY_ORDER),
)
