"""Lab 5: objects that are never scanned, and copying depth first."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, product
from random import Random
from typing import Any, Literal

from certigc_lab.collector import paper
from certigc_lab.course.labs.authoring import (
    Failure,
    Judge,
    Lab,
    Part,
    Run,
    Task,
    client,
    inputs,
    keeps_contracts,
    satisfies,
    scenarios,
)
from certigc_lab.course.labs.tasks.common import COLLECT, CONVERSIONS, alloc, heap_value, plural
from certigc_lab.course.labs.tasks.depth import as_deep_as_told, predicts_order
from certigc_lab.course.labs.tasks.lab04_cheney import why_forward
from certigc_lab.machine import STRING_TAG, WORD, pack_bytes
from certigc_lab.machine.structs import MAX_DEPTH
from certigc_lab.mutator.bare import BareMutator
from certigc_lab.mutator.thread import Thread
from certigc_lab.mutator.values import Pointer
from certigc_lab.scenarios import edges
from certigc_lab.scenarios.format import Scenario
from certigc_lab.scenarios.shadow import Op
from certigc_lab.spec import model


def _addresses(rng: Random) -> list[tuple[int]]:
    """Among them are addresses with high bytes, with zeros at either end, and of plain text."""
    words = 0x8008, 0x8000, 8, 0x2020_2020_2020, 0x0A00_0000_0030, *inputs.raw_words(rng)
    return [(word % 2**48 // WORD * WORD,) for word in words]


def _test_lookalike(text: Any, address: int) -> str | None:
    if not isinstance(text, bytes):
        return "The result should be `bytes`."
    word = pack_bytes(text)[0] % 2**64
    if word == address:
        return None
    cause = ""
    if word % 2**56 == address and len(text) < WORD:
        cause = " The highest byte of a string's last word counts its padding, and has to be 0 too."
    elif int.from_bytes(text, "big") == address:
        cause = " The first byte of a string is the lowest byte of the word."
    return f"Field 0 of that string is {word:#x}.{cause}"


def _test_short_lookalike(text: Any, address: int) -> str | None:
    if isinstance(text, bytes) and len(text) >= WORD:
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

_LENGTHS = 0, 1, 4, 7, 8, 19


def _words(*texts: bytes) -> int:
    """The room that these strings take, headers included."""
    return sum(2 + len(text) // WORD for text in texts)


def _roomy(a: bytes, b: bytes, *, same: bool = False) -> Run:
    return Run((a, b), _words(a, b, a + b) + 4, stress=False, thread=True, same=same)


def _of_lengths(*pairs: tuple[int, int]) -> Callable[[Random], Iterable[Run]]:
    lower = b"abcdefghijklmnopqrstuvwxyz"
    return lambda _: (_roomy(lower[:a], lower.upper()[:b]) for a, b in pairs)


def _any_bytes(rng: Random) -> Iterator[Run]:
    texts = [text[: WORD * inputs.MANY] for text in inputs.byte_strings(rng)]
    for text in (text for text in texts if len(text) < 4 * WORD):
        yield from (_roomy(text, b""), _roomy(b"a", text))
    yield _roomy(b"twice", b"twice", same=True)
    yield from (_roomy(a, b) for a, b in pairwise(texts))


def _little_room(rng: Random) -> Iterator[Run]:
    """The result just fits in what is free, or just does not, or fills the whole nursery."""
    for a, b in ((b"ab", b"CDE"), (b"generational ", b"heap"), (b"", b"headroom"), (b"heap", b"")):
        needed = _words(a + b)
        for free in (needed, needed - 1, 0):
            yield Run((a, b), 16, stress=False, thread=True, garbage=16 - _words(a, b) - free)
        yield from (Run((a, b), needed, stress, thread=True) for stress in (False, True))
    yield Run((b"twice", b"twice"), 4, stress=False, thread=True, same=True)


def _bytes(words: Iterable[Any], order: Literal["little", "big"] = "little") -> bytes:
    return b"".join((word % 2**64).to_bytes(WORD, order) for word in words)


def _test_joined(run: Run, m: BareMutator, result: Any, a: Pointer, b: Pointer) -> str | None:
    if isinstance(heap_value(result), int):
        return f"It returned {result}, and should return a pointer to the new string."
    if result in (a, b):
        return f"It returned `{'a' if result == a else 'b'}` itself, and not a new string."
    if [list(a), list(b)] != [list(pack_bytes(text)) for text in run.args]:
        return "It changed one of its arguments."
    if result.tag != STRING_TAG:
        return f"The result has tag {result.tag}, and a string has `STRING_TAG`, {STRING_TAG}."
    return _test_text(result, *run.args)


def _test_text(result: Pointer, a: bytes, b: bytes) -> str | None:
    text = a + b
    found, wanted = _bytes(result), _bytes(pack_bytes(text))
    if len(found) != len(wanted):
        return (
            f"The result has {plural(len(result), 'field')}. Its {len(text)} bytes, and one more "
            f"to count the padding, take {len(wanted) // WORD}."
        )
    if not found.startswith(text):
        first = next(k for k, byte in enumerate(text) if found[k] != byte) // WORD * WORD
        field, cause = slice(first, first + WORD), ""
        if _bytes(result, "big") == wanted:
            cause = " The first byte of each word is its lowest."
        elif found.startswith(_bytes(pack_bytes(a))):
            cause = " The padding of `a` has to be left out."
        return (
            f"Field {first // WORD} of the result has the bytes `{found[field]!r}`, and should "
            f"have `{wanted[field]!r}`.{cause}"
        )
    if found != wanted:
        return (
            f"After the text come the bytes `{list(found[len(text) :])}`. They should be "
            f"`{list(wanted[len(text) :])}`: the zeros of the padding, and then their number."
        )
    return None


def _why_concat(run: Run, problem: str) -> str | None:
    unsigned = {word % 2**64 for word in pack_bytes(b"".join(run.args)) if word < 0}
    if "fit in 64 bits" in problem and unsigned & set(map(int, re.findall(r"\d+", problem))):
        return "Those are the right bits, but a word is a signed number: take 2**64 off."
    return None


def _joins(runs: Callable[[Random], Iterable[Run]]) -> Judge:
    return client(runs, _test_joined, advice=_why_concat, thrifty=True)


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
        Part("Results of one field", 1, _joins(_of_lengths((2, 3), (0, 4), (3, 4), (0, 0)))),
        Part("Any length", 2, _joins(_of_lengths((5, 6), *product(_LENGTHS, _LENGTHS)))),
        Part("Any bytes", 1, _joins(_any_bytes)),
        Part("When the room runs out", 2, _joins(_little_room)),
    ),
)


def _why_deep(found: Failure) -> str | None:
    assert found.call
    problem, inner = found.error.verdict.problem, found.call.to("forward")
    if "raw word of a no-scan object" in problem:
        return (
            "The scan steps over such an object, and so must the recursion. The C collector once "
            "had this very bug."
        )
    if "lies in the from-space" in problem:
        return "Forward the fields of the copy, and not those of the original."
    return None if inner or found.error.verdict.predicate == "depth" else why_forward(found)


def _goes_deep(cases: Callable[[Random], Iterable[Scenario]]) -> Judge:
    return keeps_contracts(cases, each_call=as_deep_as_told, advice=_why_deep)


def _collected(*ops: Op, depths: Iterable[int] = (2,)) -> list[Scenario]:
    return [Scenario([("push", 2), *ops, COLLECT], nursery=32, depth=depth) for depth in depths]


_LONGER = alloc("r0", "r0")
_SHAPES = [
    *_collected(alloc("r0", 1), *[_LONGER] * 4, depths=(1, 0, 2, 3, 9)),
    *_collected(  # a tree, in which each branch gets the same depth
        *(alloc("r0", 1), _LONGER, _LONGER, alloc("r1", 2), *[alloc("r1", 3, "r1")] * 2),
        *(alloc("r0", "r0", 4, "r1"), ("set", "r1", 0)),
        depths=(1, 2, 3),
    ),
    *_collected(  # the second root finds a copy whose fields have not been forwarded
        alloc("r1", 1), alloc("r1", "r1"), alloc("r0", "r1"), depths=(1,)
    ),
    *_collected(alloc("r0", 1), alloc("r1", "r0", 2, "r0")),
    *_collected(alloc("r0", 1), alloc("r1", "r0"), ("store", "r0", 0, "r1")),
]
_STRINGS = [
    scenario
    for tag in edges.NO_SCAN_TAGS
    for scenario in _collected(alloc("r0", 1), alloc("r0", "r0", tag=tag))
]
_LARGE = (
    edges.wide_object(edges.WIDE),
    edges.wide_string(edges.WIDEST),
    replace(edges.long_list(edges.MANY), depth=edges.MANY - 3),
)


def _deeper(scenario: Scenario) -> Scenario:
    return replace(scenario, depth=scenario.depth or 2)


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
        Part("Goes as deep as it is told", 2, _goes_deep(scenarios(0, *_SHAPES))),
        Part("Never follows a raw word", 2, _goes_deep(scenarios(0, *_STRINGS))),
        Part("Any program", 1, _goes_deep(inputs.scenarios(4, large=_LARGE, change=_deeper))),
    ),
)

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
        Part("Depth 0: breadth first", 2, predicts_order(0)),
        Part("A depth that never runs out", 1, predicts_order(MAX_DEPTH)),
        Part("Any depth", 3, predicts_order(1, 2, 3, 5)),
    ),
)

LAB = Lab(
    "05_strings",
    "Strings and depth",
    lesson="05_depth_and_no_scan",
    tasks=(LOOKALIKE, CONCAT, FORWARD, COPY_ORDER),
)
